"""Urban and rural life tables and populations: India's, or those made from a user's tables."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from explore.errors import InputError, suggest
from explore.lanes import Array
from explore.models import lifetable
from explore.models.india.cohorts import FIRST_ADULT, PAST_RISK, WIDTH

DATA = Path(__file__).parent / "data"
METHODS = ("corrected", "published")
AREAS = {"urban": (1, 0), "rural": (0, 1), "national": (1, 1)}
INDIA_URBAN_SHARE = 1 - 0.74241
AGES = 105


def area_inputs(
    area: str = "national",
    method: str = "corrected",
    mortality_table: str | None = None,
    population_table: str | None = None,
    table_country: str | None = None,
    table_year: int | None = None,
    urban_share: float | None = None,
) -> dict[str, Any]:
    """Arrays by age interval have one row for the urban area and one for the rural."""
    for name, value, options in (("area", area, AREAS), ("method", method, METHODS)):
        if value not in options:
            raise InputError(f"india has no {name} '{value}'.{suggest(value, options)}")
    own_mortality, own_population = lifetable.own_tables(
        mortality_table, population_table, table_country, table_year
    )
    qx, population = india_tables()
    mx = _national_rates()
    if own_mortality is not None:
        mx = lifetable.single_year_rates(own_mortality.age_start, own_mortality.mx, AGES)
        qx = np.tile(lifetable.death_probability(_by_interval(mx)), (2, 1))
        qx[:, -1] = 1
    if own_population is not None:
        single = lifetable.single_year_counts(
            own_population.age_start, own_population.population, mx
        )
        population = _split(_by_interval(single), urban_share)
    elif urban_share is not None:
        population = _split(population.sum(axis=0), urban_share)
    population = _closed_at(population, qx.shape[1]) * np.array(AREAS[area])[:, None]
    return {
        "published": method == "published",
        "base_year": float(table_year or 1991),
        "qx": qx,
        "population": population,
        "adult_years": _adult_years(qx, population),
    }


@cache
def india_tables() -> tuple[Array, Array]:
    """The paper's urban qx and population, and rural ones estimated as national less urban."""
    _, deaths, millions = _columns("urban")
    urban_qx, urban = deaths / 1000, millions * 1e6
    national = _columns("national_population")[1]
    national = national * urban.sum() / INDIA_URBAN_SHARE / national.sum()
    # The paper's oldest urban group, 70–74, is too large to be anything but 70 and over.
    oldest = 70 // WIDTH
    spread = np.append(urban[:oldest], urban[oldest] * national[oldest:] / national[oldest:].sum())
    rural = national - spread

    closed = slice(len(urban_qx) - 1)
    national_deaths = _by_interval(_national_rates())[closed] / WIDTH * national[closed]
    urban_deaths = lifetable.death_rate(urban_qx[closed], WIDTH) * spread[closed]
    rural_qx = lifetable.death_probability((national_deaths - urban_deaths) / rural[closed], WIDTH)
    return (
        np.array([urban_qx, np.append(rural_qx, 1.0)]),
        np.array([np.pad(urban, (0, len(rural) - len(urban))), rural]),
    )


@cache
def _national_rates() -> Array:
    age_start, mx = _columns("national_mortality")
    return lifetable.single_year_rates(age_start, mx, AGES)


def _columns(name: str) -> Array:
    return np.loadtxt(DATA / f"{name}.csv", delimiter=",", skiprows=1, unpack=True)


def _by_interval(single_years: Array) -> Array:
    return single_years.reshape(-1, WIDTH).sum(axis=1)


def _split(national: Array, urban_share: float | None) -> Array:
    share = INDIA_URBAN_SHARE if urban_share is None else urban_share
    return np.outer([share, 1 - share], national)


def _closed_at(population: Array, intervals: int) -> Array:
    return np.add.reduceat(population, np.arange(intervals), axis=1)


def _adult_years(qx: Array, population: Array) -> Array:
    """Years lived at ages 20–44 in each period by those alive in the base year."""
    alive, surviving = population[:, :PAST_RISK], 1 - qx[:, :PAST_RISK]
    years = np.zeros(PAST_RISK)
    for period in range(PAST_RISK):
        years[period] = (WIDTH * alive * (1 + surviving) / 2)[:, FIRST_ADULT:].sum()
        alive = np.pad((alive * surviving)[:, :-1], ((0, 0), (1, 0)))
    return years
