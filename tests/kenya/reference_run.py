"""A whole run by scipy: the calibration by `root`, then the projections."""

import math

import numpy as np
from scipy import optimize

from tests.kenya import reference
from tests.kenya.reference import AIDS, HISTORY, NO_AIDS, PRINTED, parameters

GDP = {5: 436e4, 6: 642e4, 7: 1089e4, 8: 2014e4, 9: 3076e4, 10: 3633e4}
SCHOOLING = reference.SCHOOLING | {10: 0.621}
OBSERVED, FORESEEN = HISTORY | AIDS, HISTORY | NO_AIDS
SURVIVAL = reference.survival_in(FORESEEN)
UNKNOWN = ("epsilon", "eta", "beta0", "b", "mu", "alpha9", "alpha10", "z2", "z5", "z")
PRINTED_PATIENCE = (PRINTED["beta0"] / PRINTED["beta1"]) ** (1 / 20) - 1


def history(p):
    capital = {1: 1.0, 2: 1.01}
    for t in range(2, 10):
        capital[t + 1] = reference.next_capital(p, t, OBSERVED[max(t, 5)], capital, SCHOOLING[t])
    return capital


def first_order_conditions(p, t):
    n, e, step = FORESEEN[t][1], SCHOOLING[t], 1e-5
    sigma = 0.045 * GDP[t] / (n * e)

    def at(n, e):
        return reference.utility(
            p, t, FORESEEN, p.capital, SCHOOLING, SURVIVAL, FORESEEN[t + 2][7], sigma, n, e
        )

    differences = at(n * (1 + step), e) - at(n * (1 - step), e), at(n, e + step) - at(n, e - step)
    return [difference / (2 * step) for difference in differences]


def gaps(p):
    output = [
        reference.theta(p, t, OBSERVED[t])
        * reference.labour(p, t, OBSERVED[t], p.capital, SCHOOLING[t])
        / GDP[t]
        for t in GDP
    ]
    return np.array(
        [*map(math.log, output), *first_order_conditions(p, 7), *first_order_conditions(p, 9)]
    )


TABLE_7 = parameters(capital=PRINTED["capital"] | {1: 1.0, 2: 1.01, 10: 5.6710})
TABLE_7_GAPS, TABLE_7_HISTORY = gaps(TABLE_7), history(TABLE_7)


def recalibrated(land, share, patience):
    def candidate(shifts):
        moved = {name: PRINTED[name] * math.exp(x) for name, x in zip(UNKNOWN, shifts, strict=True)}
        p = parameters(A=land, chi=share, beta1=moved["beta0"] / (1 + patience) ** 20, **moved)
        path = history(p)
        p.capital = {
            t: value * path[t] / TABLE_7_HISTORY[t] for t, value in TABLE_7.capital.items()
        }
        return p

    start = np.zeros(len(UNKNOWN))
    start[5:7] = (land - PRINTED["A"]) * 7.7  # ln α rises with A times the log of the workforce
    found = optimize.root(
        lambda shifts: gaps(candidate(shifts)) - TABLE_7_GAPS,
        start,
        tol=1e-8,
        options={"eps": 1e-10, "factor": 1},
    )
    assert np.abs(found.fun).max() < 1e-7, found.message
    return candidate(found.x)


def run(
    *,
    expectations="revised",
    recalibrate=True,
    land_exponent=0.10,
    old_age_share=0.133,
    time_preference=PRINTED_PATIENCE,
    severity=1.0,
    productivity_recovery=0.0,
    school_quality_recovery=0.0,
    school_fees=0.0,
    fertility_floor=1.05,
    start_year=math.inf,
    programme_size=1.0,
    discount_rate=0.007,
):
    if recalibrate:
        p = recalibrated(land_exponent, old_age_share, time_preference)
    else:
        p = parameters(
            A=land_exponent, chi=old_age_share, beta1=1.8801 / (1 + time_preference) ** 20
        )
    p.alpha_recovery, p.z_recovery = productivity_recovery, school_quality_recovery
    p.fees, p.floor = school_fees, fertility_floor
    spending = {}
    for age in range(30 if start_year < math.inf else 0):
        t = (int(start_year) + age - 1900) // 10
        spending[t] = spending.get(t, 0) + programme_size * (50e6 if age < 10 else 100e6) / 10
    return reference.welfare(p, expectations, severity, spending, discount_rate)
