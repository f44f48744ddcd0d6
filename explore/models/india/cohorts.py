"""Follow everyone alive in the base year through five-year intervals, with and without HIV.

An array is indexed by age interval, or by period: five-year steps since the base year.
"""

from typing import NamedTuple

from explore import lanes
from explore.models.lifetable import discount_factor

WIDTH = 5
# The intervals in which adults are infected: from 20–24 up to, not including, 45–49.
FIRST_ADULT, FIRST_OLDER, PAST_RISK = 20 // WIDTH, 35 // WIDTH, 45 // WIDTH


class Epidemic(NamedTuple):
    risk: lanes.Array  # chance of infection, by age interval
    unprevented: lanes.Array  # share of that risk left by prevention, by period
    death_shares: lanes.Array  # of those infected, who dies in that interval and the next three


class Loss(NamedTuple):
    infections: float
    years: float
    discounted_years: float


def infection_risk(
    intervals: int, newborn: float, age_20_34: float, age_35_44: float, multiplier: float
) -> lanes.Array:
    """Table II, at the ages to which Table IV applies it. Rates are per thousand."""
    risk = lanes.zeros(intervals)
    risk[0] = lanes.minimum(multiplier * newborn / 1000, 1.0)
    for interval in range(FIRST_ADULT, FIRST_OLDER):
        risk[interval] = lanes.minimum(multiplier * age_20_34 / 1000, 1.0)
    for interval in range(FIRST_OLDER, PAST_RISK):
        risk[interval] = lanes.minimum(multiplier * age_35_44 / 1000, 1.0)
    return risk


def death_distribution(early_share: float) -> lanes.Array:
    """Table III: symmetric, so that median survival stays ten years."""
    shares = lanes.zeros(4)
    shares[0] = early_share
    shares[1] = 0.5 - early_share
    shares[2] = 0.5 - early_share
    shares[3] = early_share
    return shares


def mid_interval_discounts(intervals: int, rate: float) -> lanes.Array:
    factors = lanes.zeros(intervals)
    factors[0] = discount_factor(rate, WIDTH / 2)
    step = factors[0] * factors[0]
    for interval in range(1, intervals):
        factors[interval] = factors[interval - 1] * step
    return factors


def hiv_deaths(cases: lanes.Array, death_shares: lanes.Array, interval: int) -> float:
    """Table IV, column 4."""
    deaths = 0.0
    for lag in range(min(len(death_shares), interval + 1)):
        deaths += death_shares[lag] * cases[interval - lag]
    return deaths


def birth_cohort(
    qx: lanes.Array, epidemic: Epidemic, cohort: int
) -> tuple[lanes.Array, lanes.Array]:
    """Table IV: the cases in each interval and the survivors at its end, per birth.

    The base year, and so prevention, comes when they reach the interval `cohort`.
    """
    cases, survivors = lanes.zeros(len(qx)), lanes.zeros(len(qx))
    alive = 1.0
    for interval in range(len(qx)):
        cases[interval] = epidemic.risk[interval] * alive
        if interval >= cohort:
            cases[interval] *= epidemic.unprevented[interval - cohort]
        alive = alive * (1 - qx[interval]) - hiv_deaths(cases, epidemic.death_shares, interval)
        survivors[interval] = alive
    return cases, survivors


def published_loss(
    qx: lanes.Array, population: lanes.Array, epidemic: Epidemic, discounts: lanes.Array
) -> Loss:
    """Tables V and VI: every cohort takes its share of a birth cohort's gap in survivors."""
    infections = years = discounted_years = lanes.zeros(1)[0]
    reaching = 1.0
    for cohort in range(len(qx)):
        if population[cohort] > 0 and reaching > 0:
            cases, with_hiv = birth_cohort(qx, epidemic, cohort)
            births = population[cohort] / reaching
            without_hiv = reaching
            for interval in range(cohort, len(qx)):
                lanes.require(
                    with_hiv[interval] >= 0,
                    "the published method kills more people than are alive at this incidence",
                )
                without_hiv *= 1 - qx[interval]
                lost = births * WIDTH * (without_hiv - with_hiv[interval])
                infections += births * cases[interval]
                years += lost
                # Table VI leaves out the cohort's present interval; the text's totals count it.
                if interval > cohort:
                    discounted_years += lost * discounts[interval]
        reaching *= 1 - qx[cohort]
    return Loss(infections, years, discounted_years)


def corrected_loss(
    qx: lanes.Array, population: lanes.Array, epidemic: Epidemic, discounts: lanes.Array
) -> Loss:
    """Every cohort starts alive and uninfected, and other causes compete with HIV."""
    infections = years = discounted_years = lanes.zeros(1)[0]
    cases = lanes.zeros(len(qx))
    for cohort in range(PAST_RISK):
        alive = population[cohort]
        # Shares of those whom other causes have spared.
        uninfected, dead = 1.0, 0.0
        gap = 0.0
        for period in range(len(qx) - cohort):
            interval = cohort + period
            cases[period] = uninfected * epidemic.risk[interval] * epidemic.unprevented[period]
            infections += alive * cases[period]
            uninfected -= cases[period]
            dead += hiv_deaths(cases, epidemic.death_shares, period)
            alive *= 1 - qx[interval]
            lost = WIDTH / 2 * (gap + alive * dead)
            gap = alive * dead
            years += lost
            discounted_years += lost * discounts[period]
    return Loss(infections, years, discounted_years)
