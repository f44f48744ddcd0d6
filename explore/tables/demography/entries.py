"""Any layout of a demographic sheet as a list of single figures.

Ages run down a column or across the header. Years, sexes and measures may each be a column, a
heading, a row above the headings, or a word in the title.
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from explore.tables import limits
from explore.tables.cells import HEAD_ROWS, uneven_row
from explore.tables.delimited import Row
from explore.tables.demography import words
from explore.tables.demography.ages import Age, parse_age
from explore.tables.numbers import is_number, likely_mark
from explore.tables.sheets import Sheet

_NO_AGE = re.compile(r"(grand )?totals?:?|sum|all( ages)?|tot|tfr", re.IGNORECASE)


class Entry(NamedTuple):
    place: str
    country: str
    year: str
    sex: str | None
    variant: str
    measure: str | None
    age: Age | str
    """The label itself, if it is no age."""
    text: str
    scale: float | None
    title_scales: list[float]
    likely_mark: str | None


@dataclass(frozen=True)
class _Figures:
    """A column of figures, and what its headings say of them."""

    position: int
    heading: str
    measure: str | None = None
    sex: str | None = None
    year: str = ""
    age: Age | None = None
    scale: float | None = None


class Layout:
    def __init__(self, sheet: Sheet, head: list[Row], position: int) -> None:
        self._sheet = sheet
        self._header = head[position][1]
        self._body = head[position + 1 :]
        keys = [words.key(cell) for cell in self._header]
        self._roles = {
            role: [keys.index(name) for name in names if name in keys]
            for role, names in words.ROLES.items()
        }
        above = head[position - 1][1] if position else []
        self._figures = list(self._find_figures(above))
        titles = [" ".join(filter(None, cells)) for _, cells in reversed(head[:position])]
        titles.append(sheet.name)
        self._sheet_year = sheet.name if words.years_of(sheet.name) else ""
        self._title_measure = next(filter(None, map(words.measure_of, titles)), None)
        self._title_sex = next(filter(None, map(words.sex_of, titles)), None)
        self._title_scales = [s for s in map(words.scale_of, titles) if s and s != 0.01]
        sample = (cell for _, cells in self._body for cell in cells)
        self._likely_mark = likely_mark(sample, sheet.separator)

    @classmethod
    def find(cls, sheet: Sheet) -> "Layout | None":
        head = list(itertools.islice(sheet.rows, HEAD_ROWS))
        for position, (_, cells) in enumerate(head[: limits.TITLE_ROWS + 1]):
            below = head[position + 1][1] if position + 1 < len(head) else cells
            # A title split at its spaces may hold the word "age" too.
            if sheet.separator == " " and len(cells) != len(below):
                continue
            names_age = any(words.key(cell) in words.ROLES["age"] for cell in cells)
            if (names_age and sum(map(bool, cells)) > 1) or _ages_across(cells):
                return cls(sheet, head, position)
        return None

    @property
    def names_countries(self) -> bool:
        return bool(self._roles["country"])

    @property
    def headings(self) -> list[str]:
        return [cell for cell in self._header if cell]

    def rows(self) -> Iterator[tuple[list[str], Row]]:
        """Each row of figures, after the names and codes of its country."""
        width = max(i for i, cell in enumerate(self._header) if cell) + 1
        for line, cells in itertools.chain(self._body, self._sheet.rows):
            is_note = not any(cells[1:]) and parse_age(cells[0]) is None
            if is_note or cells[0].startswith("#") or cells == self._header:
                continue
            if any(cells[width:]) or (len(cells) < width and self._sheet.separator):
                raise uneven_row(self._sheet.source, line, cells, width)
            cells += [""] * (width - len(cells))
            yield [cells[i] for i in self._roles["country"]], (line, cells)

    def entries(self, row: Row, country: str) -> Iterator[Entry]:
        line, cells = row
        said = {role: cells[found[0]] if found else "" for role, found in self._roles.items()}
        if any(_NO_AGE.fullmatch(said[role]) for role in ("age", "year")):
            return
        if not said["age"] and any(map(_NO_AGE.fullmatch, cells)):
            return
        age = parse_age(said["age"])
        if line == self._body[0][0] and age is None and not any(map(is_number, cells)):
            return  # A row of units.
        if age and age.end is None and said["span"].isdecimal() and int(said["span"]):
            age = age._replace(end=age.start + int(said["span"]))
        sex = (words.sex_of(said["sex"]) or said["sex"]) if self._roles["sex"] else None
        indicator = (words.measure_of(said["indicator"]) or "other") if said["indicator"] else None
        for column in self._figures:
            yield Entry(
                place=f"{self._sheet.source}, line {line}, column '{column.heading}'",
                country=country,
                year=column.year or said["year"] or self._sheet_year,
                sex=(column.sex or self._title_sex) if sex is None else sex,
                variant=said["variant"],
                measure=column.measure or indicator or self._title_measure,
                age=column.age or age or said["age"],
                text=cells[column.position],
                scale=column.scale or words.scale_of(said["indicator"]),
                title_scales=self._title_scales,
                likely_mark=self._likely_mark,
            )

    def _find_figures(self, above: list[str]) -> Iterator[_Figures]:
        taken = {i for role, found in self._roles.items() if role != "value" for i in found}
        upper = ""
        for position, heading in enumerate(self._header):
            # A merged cell is saved in its first column only.
            upper = (above[position] if position < len(above) else "") or upper
            if position in taken:
                continue
            if not self._roles["age"]:
                if age := parse_age(heading):
                    yield _Figures(position, heading, age=age)
                continue
            measure, sex = words.measure_of(heading), words.sex_of(heading)
            year = heading if words.years_of(heading) else ""
            is_value = [position] == self._roles["value"][:1]
            if measure or year or is_value or words.is_only_sex(heading):
                scale = words.scale_of(heading) or self._scale_below(position)
                if words.key(heading) in ("popmale", "popfemale", "poptotal"):
                    scale = 1e3  # The UN's CSV files are in thousands and do not say so.
                if sum(map(bool, above)) > 1 or words.years_of(upper):
                    sex = sex or words.sex_of(upper)
                    year = year or (upper if words.years_of(upper) else "")
                yield _Figures(position, heading, measure, sex, year, None, scale)

    def _scale_below(self, position: int) -> float | None:
        units = self._body[0][1] if self._body else []
        return words.scale_of(units[position]) if position < len(units) else None


def _ages_across(cells: list[str]) -> bool:
    ages = [age for age in map(parse_age, cells) if age]
    starts = [age.start for age in ages]
    if sum(bool(age.end or age.open) for age in ages) > 2:
        return True
    return len(ages) > 15 and starts == sorted(set(starts))
