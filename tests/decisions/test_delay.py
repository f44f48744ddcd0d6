import numpy as np
import pytest

from explore.analysis.delay import delay
from explore.errors import InputError
from tests.decisions.results import notes, result_of, row

RATE = np.linspace(-1, 3, 401)


def timed(goal="min", **policies):
    """Each policy is (start year, trigger, multiple of RATE)."""
    starts, triggers, multiples = zip(*policies.values(), strict=True)
    losses = {name: 7 + m * RATE for name, m in zip(policies, multiples, strict=True)}
    return result_of(losses, goal=goal, levers={"start_year": starts, "trigger": triggers})


def test_each_start_is_set_against_the_earliest_and_against_the_one_before():
    result = timed(never=(np.inf, 0, 50), late=(2006, 0, 25), now=(2001, 0, 0), soon=(2003, 0, 4))
    frame = delay(result, "loss")
    assert frame["policy"].tolist() == ["soon", "late", "never"]
    np.testing.assert_allclose(frame["cost"], [4, 25, 50])
    np.testing.assert_allclose(frame["years_waited"], [2, 5, np.nan])
    np.testing.assert_allclose(frame["yearly_cost"], [2, 7, np.nan])
    late = row(frame, policy="late")
    assert (late["p95"], late["yearly_p95"]) == pytest.approx((25 * 2.8, 7 * 2.8))
    assert (late["share_waiting_wins"], late["share_waiting_loses"]) == (100 / 401, 300 / 401)


def test_a_cost_is_positive_where_waiting_is_worse_whatever_the_goal():
    found = row(delay(timed(goal="max", now=(2001, 0, 0), late=(2003, 0, -4)), "loss"))
    assert (found["cost"], found["yearly_cost"]) == pytest.approx((4, 2))
    assert found["share_waiting_wins"] == 100 / 401


@pytest.mark.parametrize("trigger_start", [2001, 2004, np.inf])
def test_a_trigger_is_set_against_acting_now_and_has_no_yearly_cost(trigger_start):
    result = timed(watch=(trigger_start, 0.5, 3), never=(np.inf, 0, 9), now=(2001, 0, 0))
    frame = delay(result, "loss")
    found = row(frame, policy="watch")
    assert (found["baseline"], found["cost"]) == ("now", pytest.approx(3))
    assert np.isnan(found["yearly_cost"])
    assert "No yearly cost is given for watch" in notes(frame)


def test_in_a_grid_of_levers_only_like_is_compared_with_like():
    result = timed(
        a1=(2001, 1, 0), a2=(2002, 1, 1), b1=(2001, 2, 10), b2=(2002, 2, 15), odd=(2005, 3, 2)
    )
    frame = delay(result, "loss")
    assert frame["baseline"].tolist() == ["a1", "b1"]
    np.testing.assert_allclose(frame["yearly_cost"], [1, 5])
    assert "Not shown: odd" in notes(frame)
    assert row(delay(result, "loss", baseline="a1"), policy="odd")["cost"] == pytest.approx(2)


def test_any_lever_can_be_the_clock():
    result = timed(low=(2001, 1, 0), high=(2001, 3, 8))
    assert row(delay(result, "loss", lever="trigger"))["yearly_cost"] == pytest.approx(4)
    with pytest.raises(InputError, match="Name the one that acts now"):
        delay(result, "loss")
    with pytest.raises(InputError, match="Did you mean 'start_year'"):
        delay(result, "loss", lever="start_yr")
    with pytest.raises(InputError, match="finite number"):
        delay(timed(a=(np.inf, 0, 0), b=(np.inf, 1, 0)), "loss")
