"""The rates that drive the epidemic. Equation numbers are those of the paper's Appendix 1."""

import math

from explore import lanes

# Years since infection, one for each year of Table 1. The last class is open.
DURATIONS = 16


def logistic_multiple(limit: float, speed: float, years: float) -> float:
    """Equation 3 as a multiple of its first value: 1 at the start and `limit` in the end."""
    return limit / (1.0 + (limit - 1.0) * lanes.exp(-speed * years))


def profile_shift(mean_age: float, age_shift: float, speed: float, years: float) -> float:
    """Equations 5 and 6: the whole years by which infection has moved to older ages."""
    moved = mean_age * (logistic_multiple(1.0 + age_shift / mean_age, speed, years) - 1.0)
    # The margin keeps round-off from deciding the last step, as `moved` closes on `age_shift`.
    return lanes.floor(moved + 1e-6)


def aids_mortality(spending: float, full_cost: float, untreated: float, treated: float) -> float:
    """The yearly probability of death with AIDS, linear in spending up to the full cost."""
    return untreated + (treated - untreated) * lanes.minimum(spending / full_cost, 1.0)


def prevention_coverage(year: float, start_year: float, ramp_years: float) -> float:
    """Our extension: the share of a programme in place, rising evenly from its first year."""
    return lanes.minimum(lanes.maximum((year - start_year + 1.0) / ramp_years, 0.0), 1.0)


def progression_by_duration(mean: float, sd: float, conditional: bool) -> lanes.Array:
    """The yearly probability of developing AIDS, by whole years since infection.

    The normal distribution function itself is the probability unless `conditional`, which takes
    the hazard of a normally distributed incubation time instead.
    """
    probability = lanes.zeros(DURATIONS)
    free_at_start = 1.0 - normal_cdf(-mean / sd)
    for duration in range(DURATIONS):
        free_at_end = 1.0 - normal_cdf((duration + 1.0 - mean) / sd)
        if conditional:
            # Far in the tail the ratio is round-off, and the hazard is all but one.
            staying = free_at_end / lanes.maximum(free_at_start, 1e-9)
            probability[duration] = lanes.maximum(1.0 - staying, 0.0)
        else:
            probability[duration] = 1.0 - free_at_end
        free_at_start = free_at_end
    return probability


def normal_cdf(z: float) -> float:
    """Φ(z) to within 1e-14, by the series φ(z)·(z + z³/3 + z⁵/15 + …), since lanes have no erf."""
    z = lanes.minimum(lanes.maximum(z, -8.0), 8.0)
    term = z
    total = z
    for odd in range(3, 241, 2):
        term = term * (z * z * (1.0 / odd))
        total = total + term
    value = 0.5 + total * lanes.exp(-0.5 * z * z) / math.sqrt(2.0 * math.pi)
    return lanes.minimum(lanes.maximum(value, 0.0), 1.0)


def care_cost_by_duration(early: float, middle: float, late: float) -> lanes.Array:
    """Appendix 1.3: a year's examinations of a person with HIV, by whole years since infection."""
    cost = lanes.zeros(DURATIONS)
    for duration in range(DURATIONS):
        if duration >= 8:
            cost[duration] = late
        else:
            cost[duration] = early + (middle - early) * min(max(duration - 3, 0) / 3.0, 1.0)
    return cost
