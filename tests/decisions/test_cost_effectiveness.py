import numpy as np
import pytest
from scipy import stats

from explore.analysis.acceptability import acceptability
from explore.analysis.cost_effectiveness import cost_effectiveness
from explore.errors import InputError
from explore.store.layout import build_result
from tests.decisions.results import notes, row

NAMES = {"cost": "cost", "effect": "qalys"}


def options(**policies):
    costs, effects = zip(
        *(np.broadcast_arrays(*p, np.zeros(1))[:2] for p in policies.values()), strict=True
    )
    size = max(2, *map(len, costs))
    return build_result(
        {
            "cost": [np.broadcast_to(each, size) for each in costs],
            "qalys": [np.broadcast_to(each, size) for each in effects],
        },
        policies=list(policies),
        attributes={"qalys": {"goal": "max"}},
    )


MENU = options(
    best=(900, 5), none=(0, 0), weak=(300, 1.5), waste=(500, 1), good=(400, 4), twin=(400, 4)
)


def test_dominated_policies_leave_the_frontier_before_ratios_are_taken():
    frame = cost_effectiveness(MENU, **NAMES)
    assert dict(zip(frame["policy"], frame["status"], strict=True)) == {
        "none": "efficient",
        "weak": "extendedly dominated",
        "good": "efficient",
        "twin": "tied",
        "waste": "dominated",
        "best": "efficient",
    }
    assert frame.dropna(subset="icer")[["policy", "baseline", "icer"]].values.tolist() == [
        ["good", "none", 100],
        ["best", "good", 500],
    ]


def test_against_a_baseline_a_negative_ratio_is_not_shown():
    frame = cost_effectiveness(MENU, **NAMES, baseline="weak")
    assert row(frame, policy="good")["icer"] == 40
    assert np.isnan(row(frame, policy="waste")["icer"])


def test_a_gain_that_may_be_zero_has_no_interval():
    frame = cost_effectiveness(options(a=(0, 0), b=(5, [-1, 1.1, -1, 1])), **NAMES)
    assert np.isnan(row(frame, policy="b")["ci_low"])
    assert "cannot be told from zero" in notes(frame)


def test_the_default_thresholds_show_each_efficient_policy_as_optimal():
    optimal = acceptability(MENU, **NAMES).query("optimal")
    assert optimal["policy"].unique().tolist() == ["none", "good", "twin", "best"]
    assert optimal["threshold"].max() >= 1000


def test_the_acceptability_curve_of_a_normal_net_benefit():
    cost, gain = np.random.default_rng(0).normal([[100], [2]], [[30], [1]], (2, 40_000))
    thresholds = np.array([0, 25, 50, 200])
    frame = acceptability(options(a=(0, 0), b=(cost, gain)), **NAMES, thresholds=thresholds)
    exact = stats.norm.cdf((2 * thresholds - 100) / np.hypot(thresholds, 30))
    np.testing.assert_allclose(frame.query("policy == 'b'")["probability_best"], exact, atol=0.008)
    loss = row(frame, policy="b", threshold=50)["expected_loss"]
    assert loss == pytest.approx(np.hypot(50, 30) * stats.norm.pdf(0), rel=0.03)


def test_what_is_not_a_cost_or_a_price_is_refused():
    with pytest.raises(InputError, match="no cost"):
        cost_effectiveness(MENU, cost="qalys", effect="cost", goal="min")
    with pytest.raises(InputError, match="both cost and effect"):
        cost_effectiveness(MENU, cost="qalys", effect="qalys")
    with pytest.raises(InputError, match="0 or more"):
        acceptability(MENU, **NAMES, thresholds=[-1])
