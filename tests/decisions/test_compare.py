import numpy as np
import pytest
from scipy import stats

from explore.analysis.compare import compare
from explore.analysis.scenarios_needed import scenarios_needed
from explore.errors import InputError
from tests.decisions.results import notes, programme, result_of, row, unpaired


def test_the_interval_is_the_paired_t_interval_on_scenarios_complete_under_all_policies():
    result = programme()
    frame = compare(result, "loss", baseline="never")
    never, now, _ = np.delete(result["loss"].values[1], [5, 7, 9], axis=1)
    found = row(frame, country="Egypt", policy="now")
    interval = stats.ttest_rel(now, never).confidence_interval()
    assert (found["ci_low"], found["ci_high"]) == pytest.approx(tuple(interval))
    assert found["mean_difference"] == pytest.approx((now - never).mean())
    assert found["share_better"] == (now < never).mean()
    assert (found["scenarios"], found["left_out"]) == (1997, 3)
    assert "3 of 2,000 scenarios were left out for country=Egypt" in notes(frame)


def test_the_goal_sets_the_shares_and_is_never_guessed():
    result = result_of({"a": [0, 0, 0, 0], "b": [1, 1, 0, -1]}, goal=None)
    assert np.isnan(row(compare(result, "loss"))["share_better"])
    assert "--goal" in notes(compare(result, "loss"))
    for goal, shares in {"max": (0.5, 0.25), "min": (0.25, 0.5)}.items():
        found = row(compare(result, "loss", goal=goal))
        assert (found["share_better"], found["share_worse"]) == shares


def test_a_series_is_compared_in_each_year():
    result = programme(50)
    frame = compare(result, "prevalence").query("country == 'Tunisia' and policy == 'later'")
    never, _, later = result["prevalence"].values[0]
    assert frame["year"].tolist() == list(range(2000, 2011))
    np.testing.assert_allclose(frame["mean_difference"], (later - never).mean(axis=0))


def test_unpaired_policies_get_welchs_interval_and_no_shares():
    result = unpaired()
    first, second = result["loss"].values
    found = row(compare(result, "loss"))
    interval = stats.ttest_ind(second[:25], first, equal_var=False).confidence_interval()
    assert (found["ci_low"], found["ci_high"]) == pytest.approx(tuple(interval))
    assert np.isnan([found["share_better"], found["median"]]).all()


@pytest.mark.parametrize(
    ("policies", "options", "message"),
    [
        ({"a": [1, 2]}, {}, "at least two policies"),
        ({"a": [1, np.nan], "b": [np.nan, 2]}, {}, "No scenario ran under every policy"),
        ({"base": [1, 2], "b": [1, 2]}, {"baseline": "bsae"}, "Did you mean 'base'"),
        ({"a": [1, 2], "b": [1, 2]}, {"goal": "low"}, "'min' or 'max'"),
        ({"a": [1, 2], "b": [1, 2]}, {"year": 2000}, "not a yearly series"),
        ({"a": [1, 2], "b": [1, 2]}, {"percentiles": [150]}, "from 0 to 100"),
    ],
)
def test_a_comparison_that_cannot_be_made_is_refused(policies, options, message):
    with pytest.raises(InputError, match=message):
        compare(result_of(policies), "loss", **options)


def test_scenarios_needed_follows_the_known_spread_and_allows_for_failures():
    rng = np.random.default_rng(1)
    shared = rng.normal(0, 50, 20_000)
    other = shared + rng.normal(1, 2, 20_000)
    exact = (1.96 * 2 / 0.01) ** 2
    found = row(scenarios_needed(result_of({"a": shared, "b": other}), "loss", precision=0.01))
    assert found["needed_low"] < exact < found["needed_high"] < 1.05 * exact
    other[::2] = np.nan
    found = row(scenarios_needed(result_of({"a": shared, "b": other}), "loss", precision=0.01))
    assert found["needed"] == pytest.approx(2 * exact, rel=0.05)


@pytest.mark.parametrize(
    ("size", "method", "precision", "message"),
    [(50, "grid", 1, "A grid"), (5, "lhs", 1, "too few"), (50, "lhs", 0, "above 0")],
)
def test_scenarios_needed_refuses_what_it_cannot_plan_from(size, method, precision, message):
    result = result_of({"a": np.zeros(size), "b": np.arange(size)}, method=method)
    with pytest.raises(InputError, match=message):
        scenarios_needed(result, "loss", precision=precision)
