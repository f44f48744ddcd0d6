"""Present values of income, with and without the people who are never born (section 8)."""

from explore import lanes
from explore.models.kenya.demography import age
from explore.models.kenya.economy import Economy, labour
from explore.models.kenya.projection import Projection
from explore.models.kenya.record import FIRST, GROUPS, LAST, PERIODS


def present_value(yearly: lanes.Array, discount_rate: float) -> float:
    """In 1990, of a yearly flow. Each of the six dates stands for ten years."""
    decade = (1 + discount_rate) ** 10
    total = 0.0
    for t in range(LAST, FIRST - 1, -1):
        total = total / decade + 10 * yearly[t]
    return total


def income_if_spared(
    economy: Economy,
    actual: Projection,
    spared: Projection,
    educated_as: Projection,
    discount_rate: float,
) -> float:
    """The present value of GDP had the children born in `actual` survived as in `spared` (A1).

    They earn `actual`'s wage, with the schooling and human capital of `educated_as` (A2).
    """
    people, gdp = lanes.zeros((PERIODS, GROUPS)), lanes.zeros(PERIODS)
    for group in range(2, 7):
        people[FIRST, group] = actual.people[FIRST, group]
    for t in range(FIRST, LAST + 1):
        people[t, 1] = actual.people[t, 1]
        work = labour(economy, t, people, educated_as.capital, educated_as.schooling[t])
        gdp[t] = actual.wage[t] * work
        age(people, spared.survival, t)
    return present_value(gdp, discount_rate)


def per_dollar(benefit: float, cost: float) -> float:
    """A benefit–cost ratio, taken as 0 when nothing is spent."""
    return lanes.where(cost > 0, benefit / lanes.maximum(cost, 1e-100), 0.0)
