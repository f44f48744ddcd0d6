"""The ten equations of the paper's calibration (section 4), anchored to its Table 7.

With A, χ and the rate of time preference given, the equations fix the other ten parameters.
"""

from typing import NamedTuple

import numpy as np

from explore import lanes
from explore.models.kenya.demography import survival_in
from explore.models.kenya.economy import Economy, labour, next_capital, school_cost, wage
from explore.models.kenya.household import (
    consumption,
    household,
    return_to_children,
    return_to_schooling,
    schooled,
)
from explore.models.kenya.record import FIRST, PERIODS, Record, by_period

# Table 7.
PRINTED = Economy(
    land_exponent=0.10,
    old_age_share=0.133,
    time_preference=(1.8801 / 1.6132) ** (1 / 20) - 1,
    schooling_elasticity=0.53,
    altruism_curvature=1.46,
    consumption_weight=1.8801,
    child_cost=273.94,
    child_efficiency=0.538,
    productivity_1990=1357.0,
    productivity_2000=1104.0,
    school_quality_1920=1.6791,
    school_quality_1940=1.0177,
    school_quality=0.5613,
    productivity_recovery=0.0,
    school_quality_recovery=0.0,
)
PRINTED_CAPITAL = {
    1: 1.0, 2: 1.01, 3: 1.6688, 4: 2.2192, 5: 2.3917,
    6: 3.0183, 7: 4.2922, 8: 6.1094, 9: 5.2868, 10: 5.6710,
}  # fmt: skip
# Eq. 2 prints 0.04, at which Table 7 does not satisfy the conditions it was fitted to.
SCHOOL_SPENDING_SHARE = 0.045

UNKNOWNS = 10


class Anchor(NamedTuple):
    """What ties the equations to Table 7, whose rounded figures miss them slightly."""

    printed: Economy
    survival: lanes.Array
    capital_correction: lanes.Array
    residuals: lanes.Array
    inverse_jacobian: lanes.Array


def capital_history(record: Record, economy: Economy) -> lanes.Array:
    """λ from 1910 to 2000 (eq. 15)."""
    capital = lanes.zeros(PERIODS)
    capital[1], capital[2] = 1.0, 1.01
    for t in range(2, FIRST + 1):
        capital[t + 1] = next_capital(economy, t, record.aids, capital, record.schooling[t])
    return capital


def output_gap(record: Record, economy: Economy, capital: lanes.Array, t: int) -> float:
    """Step 1: the log of modelled over recorded GDP (eq. 16). 2000 has Table 9's population."""
    work = labour(economy, t, record.aids, capital, record.schooling[t])
    return lanes.log(wage(economy, t, record.aids) * work / record.gdp[t])


def choice_gaps(
    record: Record,
    economy: Economy,
    capital: lanes.Array,
    survival: lanes.Array,
    t: int,
    spending_share: float,
) -> tuple[float, float]:
    """Step 2: n·∂U/∂n and ∂U/∂e at the recorded choice, with no AIDS in prospect (eq. 14)."""
    people, cost = record.no_aids, school_cost(record, t, spending_share)
    children, schooling = people[t, 1], record.schooling[t]
    home = household(
        economy, t, people, capital, survival, record.schooling[t - 1], people[t + 2, 7], cost
    )
    child = schooled(home, schooling)
    sacrifice = home.young_weight / consumption(home, child, children)
    from_children, _ = return_to_children(home, child, children)
    from_schooling = return_to_schooling(home, child, children, schooling)
    return (
        children * (from_children - sacrifice * child.cost),
        children * (from_schooling - sacrifice * home.tuition),
    )


def anchored_history(record: Record, anchor: Anchor, economy: Economy) -> lanes.Array:
    """Eq. 15, corrected by at most 0.15% so that Table 7's parameters give Table 7's λ."""
    capital = capital_history(record, economy)
    for t in range(FIRST + 2):
        capital[t] *= anchor.capital_correction[t]
    return capital


def residuals(record: Record, anchor: Anchor, economy: Economy) -> lanes.Array:
    """Both steps' equations, less what Table 7 leaves of them."""
    capital, gaps = anchored_history(record, anchor, economy), lanes.zeros(UNKNOWNS)
    for row in range(6):
        gaps[row] = output_gap(record, economy, capital, 5 + row)
    for row, t in ((6, 7), (8, 9)):
        gaps[row], gaps[row + 1] = choice_gaps(
            record, economy, capital, anchor.survival, t, SCHOOL_SPENDING_SHARE
        )
    for row in range(UNKNOWNS):
        gaps[row] -= anchor.residuals[row]
    return gaps


def shifted(base: Economy, shifts: lanes.Array) -> Economy:
    """Move each of the ten calibrated parameters by a shift in its logarithm."""
    return Economy(
        land_exponent=base.land_exponent,
        old_age_share=base.old_age_share,
        time_preference=base.time_preference,
        schooling_elasticity=base.schooling_elasticity * lanes.exp(shifts[0]),
        altruism_curvature=base.altruism_curvature * lanes.exp(shifts[1]),
        consumption_weight=base.consumption_weight * lanes.exp(shifts[2]),
        child_cost=base.child_cost * lanes.exp(shifts[3]),
        child_efficiency=base.child_efficiency * lanes.exp(shifts[4]),
        productivity_1990=base.productivity_1990 * lanes.exp(shifts[5]),
        productivity_2000=base.productivity_2000 * lanes.exp(shifts[6]),
        school_quality_1920=base.school_quality_1920 * lanes.exp(shifts[7]),
        school_quality_1940=base.school_quality_1940 * lanes.exp(shifts[8]),
        school_quality=base.school_quality * lanes.exp(shifts[9]),
        productivity_recovery=base.productivity_recovery,
        school_quality_recovery=base.school_quality_recovery,
    )


def anchor_to_table_7(record: Record) -> Anchor:
    unanchored = capital_history(record, PRINTED)
    correction = by_period({t: value / unanchored[t] for t, value in PRINTED_CAPITAL.items()})
    survival = survival_in(record.no_aids, 7, FIRST + 2)
    anchor = Anchor(PRINTED, survival, correction, np.zeros(UNKNOWNS), np.eye(UNKNOWNS))
    anchor = anchor._replace(residuals=residuals(record, anchor, PRINTED))
    step = 1e-7
    nudged = [shifted(PRINTED, shifts) for shifts in step * np.eye(UNKNOWNS)]
    jacobian = np.column_stack([residuals(record, anchor, near) / step for near in nudged])
    return anchor._replace(inverse_jacobian=np.ascontiguousarray(np.linalg.inv(jacobian)))
