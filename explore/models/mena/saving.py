"""The optimal saving rule: Appendix B, which solves the problem of equation 8."""

from typing import NamedTuple

from explore import lanes
from explore.models.mena.horizon import LAST

MEAN_YEAR = (LAST + 1) / 2
SUM_OF_SQUARES = LAST * (LAST**2 - 1) / 12


class Technology(NamedTuple):
    """θ, δk, ρ and τ."""

    capital_share: float
    depreciation: float
    time_preference: float
    risk_aversion: float


def trend_weight(t: int) -> float:
    """Year t's weight in γ, the intercept of a least-squares line through the growth rates.

    Equations B2 and B3 are fitted to first order, as γ − γδt, since an epidemic can turn growth
    negative, and then it has no logarithm. The rule below uses γ alone.
    """
    return 1.0 / LAST - (t - MEAN_YEAR) * (MEAN_YEAR / SUM_OF_SQUARES)


def saving_rule(
    technology: Technology, efficiency_growth: float, labour_growth: float
) -> tuple[float, float]:
    """α1 and α2 of equation 9, from γT and γN.

    Two misprints are mended: κck takes a factor θ, and f2 squares the whole of f1.
    """
    theta, depreciation, time_preference, risk_aversion = technology
    growth = lanes.exp(efficiency_growth + labour_growth)
    kappa_kk = (1.0 + time_preference) * lanes.exp(risk_aversion * efficiency_growth)
    marginal_product = kappa_kk - (1.0 - depreciation)
    output_per_capital = marginal_product / theta
    kappa_kc = growth - (1.0 - depreciation) - output_per_capital
    lanes.require(
        (marginal_product > 0.0) & (kappa_kc < 0.0),
        "at this trend growth the saving rule has no steady state",
    )
    kappa_ck = (theta - 1.0) * marginal_product / kappa_kk
    f1 = growth + kappa_kk + kappa_kc * kappa_ck / risk_aversion
    f2 = lanes.sqrt(f1 * f1 - 4.0 * growth * kappa_kk)
    alpha_2 = (f1 - f2) / (2.0 * growth) - 1.0
    log_steady_capital = lanes.log(output_per_capital) / (theta - 1.0)
    return efficiency_growth - alpha_2 * log_steady_capital, alpha_2
