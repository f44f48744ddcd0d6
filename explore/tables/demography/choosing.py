"""From a file of many countries, years and sexes to the figures of one."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from explore.errors import InputError, suggest
from explore.tables.demography import words
from explore.tables.demography.ages import Age
from explore.tables.demography.entries import Entry, Layout
from explore.tables.numbers import parse_column
from explore.tables.sheets import Sheet
from explore.tables.text import fold

_CENTRAL_VARIANTS = ("estimates", "medium", "mediumvariant", "median")
_HEADINGS = {
    "mx": "death rates. Name their column mx, or qx if they are probabilities of dying",
    "population": "population. Name its column population, or population_thousands",
    "asfr": "fertility rates. Name their column asfr, or births_per_1000_women",
}


class Figure(NamedTuple):
    age: Age
    value: float
    scale: float | None
    place: str


@dataclass(frozen=True)
class Choice:
    source: str
    measures: tuple[str, ...]
    """The first is the one wanted, and the one that figures under no name are taken for."""
    country: str | None
    year: int | None


def choose(sheets: list[Sheet], choice: Choice) -> list[Entry]:
    """The entries of one country, year and variant, from whichever sheets have them."""
    countries: dict[str, None] = {}
    years: set[str] = set()
    headings: list[str] = []
    entries: list[Entry] = []
    named = [
        sheet for sheet in sheets if choice.country and fold(sheet.name) == fold(choice.country)
    ]
    for layout in filter(None, map(Layout.find, named or sheets)):
        headings = headings or layout.headings
        entries += _of_country(layout, choice, countries, years)
        # The UN's later sheets hold other years and variants, and are slow to read.
        if entries and entries[0].variant and layout.names_countries:
            break
    if entries:
        return _central_variant(_of_one_year(entries, choice), choice)
    if not headings:
        raise InputError(
            f"{choice.source} has no ages. It needs a header with a column named age, or with "
            "age groups such as 0-4 as its headings."
        )
    if years:
        raise InputError(f"{choice.source} has no year {choice.year}. {_list_years(years)}")
    if choice.country and countries and fold(choice.country) not in map(fold, countries):
        hint = suggest(choice.country, filter(None, countries))
        raise InputError(f"{choice.source} has no country '{choice.country}'.{hint}")
    raise InputError(
        f"{choice.source} has no rows of {_HEADINGS[choice.measures[0]]}. "
        f"Its columns are: {', '.join(headings[:20])}."
    )


def figures(entries: list[Entry], decimal: str | None) -> list[Figure]:
    """Entries of one sex and measure as numbers, by ascending age."""
    texts = [entry.text for entry in entries]
    values = parse_column(texts, lambda i: entries[i].place, decimal, entries[0].likely_mark)
    by_start: dict[int, Figure] = {}
    for entry, value in zip(entries, values, strict=True):
        if isinstance(entry.age, str):
            raise InputError(
                f"{entry.place}: the age {entry.age!r} is not understood. "
                "Write it as 5, 5-9 or 85+."
            )
        if value < 0 or math.isinf(value):
            flaw = "negative" if value < 0 else "infinite"
            raise InputError(
                f"{entry.place}: {entry.text}, for age {entry.age.start}, is {flaw}. Correct it."
            )
        scale = _scale(entry)
        figure = Figure(entry.age, value * (scale or 1), scale, entry.place)
        first = by_start.setdefault(entry.age.start, figure)
        # The UN lists some regions twice, with the same figures.
        if first is not figure and (first[:2] != figure[:2] or not entry.variant):
            source = entry.place.rpartition(", line ")[0]
            raise InputError(
                f"{entry.place}: age {entry.age.start} appears a second time, after "
                f"{first.place.removeprefix(f'{source}, ')}. Keep one figure for each age, or add "
                "a country, year or sex column that tells them apart."
            )
    return [by_start[start] for start in sorted(by_start)]


def _scale(entry: Entry) -> float | None:
    """A title's "thousands" applies only to people, and its "per 1,000" only to rates."""
    counts_people = entry.measure == "population"
    if counts_people and ("%" in entry.text or (entry.scale or 1) < 1):
        raise InputError(f"{entry.place}: this is a share of the population. Give persons.")
    if "%" in entry.text or entry.measure == "ex":
        return None
    return entry.scale or next((s for s in entry.title_scales if (s > 1) == counts_people), None)


def _of_country(
    layout: Layout, choice: Choice, countries: dict[str, None], years: set[str]
) -> list[Entry]:
    """Only the wanted rows are kept, as the UN's files run to millions."""
    wanted = fold(choice.country) if choice.country else None
    matches: dict[tuple[str, ...], bool] = {}
    kept = []
    for names, row in layout.rows():
        if (key := tuple(names)) not in matches:
            countries.update(dict.fromkeys(names))
            if wanted is None and any(names):
                _refuse_second_country(choice, [*(k[0] for k in matches), names[0]])
            matches[key] = wanted is None or not any(names) or wanted in map(_country_key, names)
        if not matches[key]:
            continue
        for entry in layout.entries(row, names[0] if names else ""):
            measure = entry.measure or choice.measures[0]
            if measure in choice.measures and (entry.text or not names or any(names)):
                if _covers(entry, choice.year):
                    kept.append(entry._replace(measure=measure))
                else:
                    years.add(entry.year)
    return kept


def _country_key(name: str) -> str:
    return fold(name).rstrip(".*")


def _refuse_second_country(choice: Choice, names: list[str]) -> None:
    distinct = {_country_key(name): name for name in names if not _is_filler(name)}
    if len(distinct) > 1:
        raise InputError(
            f"{choice.source} holds several countries ({', '.join(distinct.values())}, ...). "
            "Choose one with country."
        )


def _is_filler(name: str) -> bool:
    return fold(name) in ("", "total")


def _covers(entry: Entry, year: int | None) -> bool:
    span = words.years_of(entry.year)
    if entry.year and span is None:
        raise InputError(
            f"{entry.place}: the year {entry.year!r} is not understood. Write it as 2000."
        )
    return year is None or span is None or span[0] <= year <= span[1]


def _of_one_year(entries: list[Entry], choice: Choice) -> list[Entry]:
    spans = {year: words.years_of(year) for year in {entry.year for entry in entries}}
    known = {span for span in spans.values() if span}
    if len(known) > 1 and choice.year is None:
        raise InputError(
            f"{choice.source} holds several years. Choose one with year. {_list_years(set(spans))}"
        )
    # 2015 opens 2015-2020 rather than closing 2010-2015. The HMD's 1959- precedes a border change.
    latest = max(known, key=lambda span: (span[0], -span[1]), default=None)
    kept = [year for year, span in spans.items() if span in (latest, None)]
    kept = [year for year in kept if not year.endswith("-")] or kept
    return [entry for entry in entries if entry.year in kept]


def _central_variant(entries: list[Entry], choice: Choice) -> list[Entry]:
    variants = {fold(entry.variant): entry.variant for entry in entries if entry.variant}
    if len(variants) < 2:
        return entries
    central = next((name for name in _CENTRAL_VARIANTS if name in variants), None)
    if central is None:
        raise InputError(
            f"{choice.source} holds several variants ({', '.join(variants.values())}) and none is "
            "the medium one. Keep the rows of one."
        )
    return [entry for entry in entries if fold(entry.variant) == central]


def _list_years(years: set[str]) -> str:
    known = sorted(filter(None, years))
    return f"It has {', '.join(known) if len(known) < 12 else f'{known[0]} to {known[-1]}'}."
