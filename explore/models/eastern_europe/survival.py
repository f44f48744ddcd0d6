"""Survival with and without HIV (sections 4.2 and 4.4), in single years of age.

The gap in survival that equation 10 sums is, exactly, the expected infections at each age times the
gap that one infection at that age opens. The two are computed apart.
"""

from typing import NamedTuple

from explore import lanes

AGES = 111
FIRST_AT_RISK, PAST_RISK = 15, 50
TREATED_AGE, UNTREATED_AGE = 68.0, 86.0
# The most years anyone can live with HIV, since they then survive like someone of 50 or more.
YEARS_INFECTED = AGES - PAST_RISK


class LifeTable(NamedTuple):
    px: lanes.Array  # chance of surviving each age
    curves: lanes.Array  # S(a + t, a) for every a, at a * YEARS_INFECTED + t


class Infections(NamedTuple):
    """Expected infections by age, as counted and as discounted to the base year."""

    counted: lanes.Array
    discounted: lanes.Array


def infected_survival(
    table: LifeTable, treatment_access: float, treated_age: float, untreated_age: float
) -> lanes.Array:
    """ψ·S_treat + (1 − ψ)·S_notreat, by years since infection."""
    surviving = lanes.zeros(YEARS_INFECTED)
    _add_curve(surviving, table, treated_age, treatment_access)
    _add_curve(surviving, table, untreated_age, 1 - treatment_access)
    return surviving


def _add_curve(surviving: lanes.Array, table: LifeTable, age: float, share: float) -> None:
    """Add the survival of someone of this age: between whole ages, a mixture of the two."""
    whole = lanes.floor(age)
    older = share * (age - whole)
    for year in range(YEARS_INFECTED):
        place = whole * YEARS_INFECTED + year
        surviving[year] += (share - older) * lanes.take(table.curves, place)
        surviving[year] += older * lanes.take(table.curves, place + YEARS_INFECTED)


def infection_risk(risk_per_infection: lanes.Array, annual_infections: float) -> lanes.Array:
    """η: the yearly chance of infection at each age."""
    risk = lanes.zeros(PAST_RISK)
    for age in range(FIRST_AT_RISK, PAST_RISK):
        risk[age] = lanes.minimum(risk_per_infection[age] * annual_infections, 1.0)
    return risk


def expected_infections(
    people: lanes.Array,
    table: LifeTable,
    risk: lanes.Array,
    unprevented: lanes.Array,
    discounts: lanes.Array,
) -> Infections:
    """Follow `people`, by age in the base year and all uninfected, until they are past risk."""
    counted, discounted = lanes.zeros(PAST_RISK), lanes.zeros(PAST_RISK)
    for cohort in range(PAST_RISK):
        uninfected = people[cohort]
        if lanes.all(uninfected == 0):
            continue
        for age in range(cohort, PAST_RISK):
            if age >= FIRST_AT_RISK:
                infected = uninfected * (risk[age] * unprevented[age - cohort])
                counted[age] += infected
                discounted[age] += infected * discounts[age - cohort]
                uninfected -= infected
            uninfected *= table.px[age]
    return Infections(counted, discounted)


def years_lost_by_infection(
    table: LifeTable, infected: lanes.Array, discount: float
) -> lanes.Array:
    """Σ vᵗ (S − S_infected) for an infection at each age; `discount` is v."""
    with_hiv = 0.0
    for year in range(YEARS_INFECTED - 1, -1, -1):
        with_hiv = infected[year] + discount * with_hiv
    lost = lanes.zeros(PAST_RISK)
    without_hiv = 0.0
    for age in range(AGES - 1, FIRST_AT_RISK - 1, -1):
        without_hiv = 1 + discount * table.px[age] * without_hiv
        if age < PAST_RISK:
            lost[age] = without_hiv - with_hiv
    return lost


def value_lost_by_infection(
    table: LifeTable, infected: lanes.Array, discounts: lanes.Array, values: lanes.Array
) -> lanes.Array:
    """The same sum, with each year weighted by its value at the age when it is lived."""
    lost = lanes.zeros(PAST_RISK)
    without_hiv = 0.0
    for age in range(AGES - 1, FIRST_AT_RISK - 1, -1):
        without_hiv = values[age] + discounts[1] * table.px[age] * without_hiv
        if age < PAST_RISK:
            lost[age] = without_hiv
    for year in range(YEARS_INFECTED):
        weight = discounts[year] * infected[year]
        for age in range(FIRST_AT_RISK, PAST_RISK):
            lost[age] -= weight * values[age + year]
    return lost


def life_annuity(table: LifeTable, discount: float) -> float:
    """Σ vᵗ S(t, 0): a newborn's discounted years."""
    years = 0.0
    for age in range(AGES - 1, -1, -1):
        years = 1 + discount * table.px[age] * years
    return years


def total(infections: lanes.Array, loss_by_infection: lanes.Array) -> float:
    loss = 0.0
    for age in range(FIRST_AT_RISK, PAST_RISK):
        loss += infections[age] * loss_by_infection[age]
    return loss
