"""Appendix B's rule against a direct solution of the problem in equation 8."""

import numpy as np
import pytest
from scipy.optimize import brentq, root

from explore.models.mena.saving import Technology, saving_rule, trend_weight

HORIZON = 200
CASES = [
    (Technology(0.35, 0.05, 0.05, 0.9), 0.03, 0.02),
    (Technology(0.25, 0.08, 0.04, 2.0), 0.01, 0.035),
    (Technology(0.45, 0.04, 0.07, 0.6), -0.005, 0.0),
]


def optimal_capital(technology, efficiency_growth, labour_growth, first):
    """K/(NT) year by year, from the first-order conditions of Σ N u(C/N) / (1 + ρ)^t."""
    theta, depreciation, time_preference, risk_aversion = technology
    growth = np.exp(efficiency_growth + labour_growth)

    def euler(log_k):
        k = np.exp(log_k)
        consumption = k[:-1] ** theta + (1 - depreciation) * k[:-1] - growth * k[1:]
        gross_return = theta * k[1:-1] ** (theta - 1) + 1 - depreciation
        rise = np.exp(efficiency_growth) * consumption[1:] / consumption[:-1]
        return np.log(gross_return / (1 + time_preference)) - risk_aversion * np.log(rise)

    steady = brentq(lambda log_k: euler(np.full(3, log_k))[0], -2, 5, xtol=1e-14)

    def whole(middle):
        return np.concatenate([[steady + np.log(first)], middle, [steady]])

    guess = steady + np.log(first) * 0.9 ** np.arange(1, HORIZON)
    solved = root(lambda middle: euler(whole(middle)), guess, tol=1e-12)
    assert np.abs(solved.fun).max() < 1e-10
    return whole(solved.x), steady


@pytest.mark.parametrize("case", CASES)
def test_the_rule_is_the_optimum_near_the_steady_state(case):
    log_k, steady = optimal_capital(*case, first=0.9999)
    alpha_1, alpha_2 = saving_rule(*case)
    assert alpha_2 == pytest.approx((log_k[1] - log_k[0]) / (log_k[0] - steady), rel=1e-3)
    assert alpha_1 + alpha_2 * steady == pytest.approx(case[1], abs=1e-10)


def largest_error(case, log_gap):
    log_k, _ = optimal_capital(*case, first=np.exp(log_gap))
    alpha_1, alpha_2 = saving_rule(*case)
    ruled = [log_k[0]]
    for _ in range(25):
        ruled.append(ruled[-1] + alpha_1 + alpha_2 * ruled[-1] - case[1])
    return np.abs(ruled - log_k[:26]).max()


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("log_gap", [-0.3, 0.3])
def test_further_off_its_error_is_of_second_order(case, log_gap):
    far, near = largest_error(case, log_gap), largest_error(case, log_gap / 2)
    assert far / near == pytest.approx(4, rel=0.05)
    assert far < log_gap**2


def test_the_trend_is_the_least_squares_intercept():
    years = np.arange(1, 26)
    rates = np.random.default_rng(0).normal(0.02, 0.01, 25)
    ours = sum(trend_weight(t) * rate for t, rate in zip(years, rates, strict=True))
    assert ours == pytest.approx(np.polyfit(years, rates, 1)[1])
