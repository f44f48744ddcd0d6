"""Human capital and output (eq. 2 and 4 to 7)."""

from typing import NamedTuple

from explore import lanes
from explore.models.kenya.record import Record


class Economy(NamedTuple):
    """Technology and preferences."""

    land_exponent: float  # A
    old_age_share: float  # χ
    time_preference: float  # (β₀/β₁)^(1/20) − 1
    schooling_elasticity: float  # ε
    altruism_curvature: float  # η
    consumption_weight: float  # β₀
    child_cost: float  # b
    child_efficiency: float  # μ
    productivity_1990: float  # α₅ to α₉
    productivity_2000: float  # α₁₀
    school_quality_1920: float  # z₂ and z₃
    school_quality_1940: float  # z₄ to z₇
    school_quality: float  # z₈ to z₁₀
    productivity_recovery: float
    school_quality_recovery: float


RECOVERED_SCHOOL_QUALITY = 0.65


def productivity(economy: Economy, t: int) -> float:
    """α. Table 16's utilities for 2040 need recovery to lapse in 2060. Choices ignore it."""
    if t < 10:
        return economy.productivity_1990
    if t == 10 or t == 16:
        return economy.productivity_2000
    drop = economy.productivity_1990 - economy.productivity_2000
    return economy.productivity_2000 + economy.productivity_recovery * drop


def school_quality(economy: Economy, t: int) -> float:
    """z, the strength with which knowledge passes between generations."""
    if t < 4:
        return economy.school_quality_1920
    if t < 8:
        return economy.school_quality_1940
    if t < 11:
        return economy.school_quality
    shortfall = lanes.maximum(RECOVERED_SCHOOL_QUALITY - economy.school_quality, 0.0)
    return economy.school_quality + economy.school_quality_recovery * shortfall


def school_cost(record: Record, t: int, spending_share: float) -> float:
    """σ, the cost of a child's full schooling in a decade on record (eq. 2)."""
    return spending_share * record.gdp[t] / (record.schooling[t] * record.no_aids[t, 1])


def full_learning(economy: Economy, t: int, people: lanes.Array, capital: lanes.Array) -> float:
    """What full-time schooling adds to the efficiency of 1 that everyone has (eq. 4)."""
    parents = people[t, 2] * capital[t] + people[t, 3] * capital[t - 1]
    return 2 * school_quality(economy, t) * parents / (people[t, 2] + people[t, 3])


def next_capital(
    economy: Economy, t: int, people: lanes.Array, capital: lanes.Array, schooling: float
) -> float:
    """λ(t + 1), the efficiency that the children of period t have as adults (eq. 4)."""
    return 1 + full_learning(economy, t, people, capital) * schooling**economy.schooling_elasticity


def adult_labour(t: int, people: lanes.Array, capital: lanes.Array) -> float:
    """The first term of eq. 6."""
    total = 0.0
    for group in range(2, 7):
        total += people[t, group] * capital[t + 2 - group]
    return total


def labour(
    economy: Economy, t: int, people: lanes.Array, capital: lanes.Array, schooling: float
) -> float:
    """L, in efficiency units: adults, and children while out of school (eq. 6)."""
    children = people[t, 1] * (1 - schooling) * economy.child_efficiency
    return adult_labour(t, people, capital) + children


def wage(economy: Economy, t: int, people: lanes.Array) -> float:
    """θ, the output of a unit of labour, which falls as more adults share the land (eq. 7)."""
    adults = people[t, 2] + people[t, 3] + people[t, 4] + people[t, 5] + people[t, 6]
    return productivity(economy, t) / adults**economy.land_exponent
