"""The tables behind a run, Russia's or a user's, as arrays by sex and single year of age."""

from pathlib import Path
from typing import Any

import numpy as np

from explore.errors import InputError, suggest
from explore.lanes import Array
from explore.models import lifetable
from explore.models.russia.epidemic import DURATIONS
from explore.models.russia.projection import AGES, Country

DATA = Path(__file__).parent / "data"
SEX_NAMES = ("male", "female")

# Table 1: cases first registered in each year from 1987 to 2002.
REGISTRATIONS = (
    *(23, 47, 268, 130, 82, 86, 108, 158, 189),
    *(1_433, 3_858, 3_709, 19_851, 59_281, 88_494, 49_917),
)
# Table 2: men and women at the end of 2002 who were under 40, under 50 and of any age.
PRINTED_AGES = (40, 50, AGES)
PRINTED_POPULATION = ((40_093_177, 51_615_002, 66_893_193), (39_033_679, 51_525_854, 76_392_372))
POPULATION_2002 = sum(sex[-1] for sex in PRINTED_POPULATION)

_CONSTANT = {"incidence_limit": 1.0, "age_shift": 0.0, "risk_group_share": 0.0}
# The paper's scenarios 1 to 5.
EPIDEMICS = {
    "constant": _CONSTANT,
    "rising": {**_CONSTANT, "incidence_limit": 1.5},
    "falling": {**_CONSTANT, "incidence_limit": 0.5},
    "older": {**_CONSTANT, "age_shift": 5.0},
    "saturation": {**_CONSTANT, "risk_group_share": 500_000 / POPULATION_2002},
}
PROGRESSIONS = ("cumulative", "conditional")


def country_inputs(
    epidemic: str = "constant",
    progression: str = "cumulative",
    first_infection_age: float = 13.0,
    peak_infection_age: float = 23.0,
    profile_sharpness: float = 3.614,
    male_pension_age: float = 60.0,
    female_pension_age: float = 55.0,
    mortality_table: str | None = None,
    population_table: str | None = None,
    fertility_table: str | None = None,
    participation_table: str | None = None,
    table_country: str | None = None,
    table_year: int | None = None,
) -> dict[str, Any]:
    """What the kernel needs that is the same in every run of a case and policy."""
    _check_choice("epidemic", epidemic, tuple(EPIDEMICS))
    _check_choice("progression", progression, PROGRESSIONS)
    selection = {"country": table_country, "year": table_year}
    own_tables = (mortality_table, population_table, fertility_table)
    if all(path is None for path in own_tables) and (table_country, table_year) != (None, None):
        raise InputError(
            "table_country and table_year pick rows from your own tables, and none is given. "
            "Set mortality_table, population_table or fertility_table, or leave them out."
        )

    with lifetable.naming_table_inputs():
        mx = _death_rates(mortality_table, selection)
        population = _population(population_table, selection, mx)
        fertility = _fertility(fertility_table, selection)
    profile = incidence_profile(first_infection_age, peak_infection_age, profile_sharpness)
    country = Country(
        population=population,
        death_probability=lifetable.death_probability(mx),
        fertility=fertility,
        participation=_participation(participation_table),
        pension_age=np.array([male_pension_age, female_pension_age], dtype=np.float64),
        profile=profile,
        mean_infection_age=float(np.average(np.arange(AGES), weights=profile)),
        youngest_infected=int(np.flatnonzero(profile)[0]) + 1,
        first_cases=_first_cases(population, profile),
    )
    return {
        "country": country,
        "base_population": float(population.sum()),
        "conditional_hazard": progression == "conditional",
        **EPIDEMICS[epidemic],
    }


def incidence_profile(first_age: float, peak_age: float, sharpness: float) -> Array:
    """Our stand-in for Figures 1 and 2: (x·e^(1−x))^k, x rising from 0 at `first_age` to 1."""
    if peak_age < first_age + 1:
        raise InputError(
            f"peak_infection_age ({peak_age:g}) must be at least a year above "
            f"first_infection_age ({first_age:g}). Raise the one or lower the other."
        )
    x = np.maximum((np.arange(AGES) - first_age) / (peak_age - first_age), 0.0)
    return (x * np.exp(1.0 - x)) ** sharpness


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"'{value}' is not a value of {name}.{suggest(value, choices)}")


def _source(path: str | None, shipped: str, selection: dict[str, Any]) -> dict[str, Any]:
    """A reader's arguments. The selection applies only to a user's table."""
    return {"path": DATA / shipped} if path is None else {"path": path, **selection}


def _death_rates(path: str | None, selection: dict[str, Any]) -> Array:
    from explore.tables import read_mortality

    source = _source(path, "mortality.csv", selection)
    tables = [read_mortality(**source, sex=sex) for sex in SEX_NAMES]
    return np.array([lifetable.single_year_rates(t.age_start, t.mx, AGES) for t in tables])


def _population(path: str | None, selection: dict[str, Any], mx: Array) -> Array:
    from explore.tables import read_population

    source = _source(path, "population.csv", selection)
    population = np.empty_like(mx)
    for row, sex in enumerate(SEX_NAMES):
        table = read_population(**source, sex=sex)
        population[row] = lifetable.single_year_counts(table.age_start, table.population, mx[row])
        if path is None:
            bands = np.split(population[row], PRINTED_AGES[:-1])
            printed = np.diff(PRINTED_POPULATION[row], prepend=0)
            for band, persons in zip(bands, printed, strict=True):
                band *= persons / band.sum()
    return population


def _fertility(path: str | None, selection: dict[str, Any]) -> Array:
    from explore.tables import read_fertility

    table = read_fertility(**_source(path, "fertility.csv", selection))
    return lifetable.single_year_rates(table.age_start, table.asfr, AGES)


def _participation(path: str | None) -> Array:
    import pandas as pd

    from explore.tables import read_table

    source = DATA / "participation.csv" if path is None else path
    table = read_table(source).rename(columns=lambda name: str(name).strip().casefold())
    columns = ["age_start", *SEX_NAMES]
    if table.empty or not set(columns) <= set(table.columns):
        raise InputError(f"{source}: give rows under the headings {', '.join(columns)}.")
    table = table[columns].apply(pd.to_numeric, errors="coerce")
    ages = table["age_start"]
    bad_age = ~ages.between(0, AGES - 1) | (ages % 1 != 0) | (ages.diff() <= 0)
    if bad_age.any():
        raise InputError(
            f"{source}, line {bad_age.idxmax()}: age_start must be a whole age from 0 to "
            f"{AGES - 1}, above that of the row before."
        )
    for sex in SEX_NAMES:
        if (bad_rate := ~table[sex].between(0, 1)).any():
            raise InputError(
                f"{source}, line {bad_rate.idxmax()}: the {sex} rate must be a share from 0 to 1. "
                "Divide percentages by 100."
            )
    return np.array([lifetable.single_year_rates(ages, table[sex], AGES) for sex in SEX_NAMES])


def _first_cases(population: Array, profile: Array) -> Array:
    """The base year's cases: infected when Table 1 registered them, and older by that much."""
    age_at_infection = np.arange(AGES)[:, None] - np.arange(DURATIONS) - 1
    cases = population[:, :, None] * profile[np.maximum(age_at_infection, 0)]
    by_duration = cases.sum(axis=1, keepdims=True)
    if not by_duration.all():
        raise InputError(
            "The population has no men or no women of the ages at which people are infected. "
            "Check population_table and first_infection_age."
        )
    return cases / by_duration * (np.array(REGISTRATIONS[::-1]) / sum(REGISTRATIONS))
