import numpy as np
import pytest
from scipy import stats

from explore.analysis.voi import voi
from explore.errors import InputError
from tests.decisions.results import notes, result_of, row, unpaired


def values_of(gain, method="uniform", design=None, **inputs):
    """The choice between nothing and a gamble."""
    result = result_of(
        {"decline": 0 * gain, "accept": gain},
        goal="max",
        method=method,
        design=design,
        uncertainties=inputs,
    )
    return voi(result, "loss").set_index("input")


def normal_loss(mean, sd):
    return sd * stats.norm.pdf(mean / sd) - mean * stats.norm.sf(mean / sd)


def test_a_linear_normal_gain_matches_the_unit_normal_loss_integral():
    x, y, idle = np.random.default_rng(0).normal(size=(3, 50_000))
    found = values_of(0.5 + 2 * x + y, x=x, y=np.exp(2 * y), idle=idle)
    assert found.index.tolist() == ["all", "x", "y", "idle"]
    for name, sd in {"all": 5**0.5, "x": 2, "y": 1}.items():
        assert found.loc[name, "value"] == pytest.approx(normal_loss(0.5, sd), abs=0.015)
    assert found.loc["idle", "value"] == 0
    assert found.loc["x", "share_switched"] == pytest.approx(stats.norm.cdf(-0.25), abs=0.02)


def test_an_input_that_matters_without_a_trend_is_found():
    rng = np.random.default_rng(1)
    x = rng.uniform(0, 4 * np.pi, 30_000)
    found = values_of(np.cos(x) + rng.normal(size=30_000), x=x)
    assert found.loc["x", "value"] == pytest.approx(1 / np.pi, abs=0.015)


def test_labels_integers_and_flags():
    rng = np.random.default_rng(2)
    crop, dose = rng.choice(["a", "b", "c"], 30_000), rng.integers(0, 4, 30_000)
    gain = 3.0 * (crop == "b") - 1 + (dose - 1.5)
    found = values_of(gain, crop=crop, dose=dose, high=dose > 1, fixed=np.ones(30_000))["value"]
    assert found[["crop", "dose", "high", "fixed"]].tolist() == pytest.approx(
        [2 / 3, 0.5, 0.5, 0], abs=0.02
    )


@pytest.mark.parametrize("repeats", [1, 8])
def test_noise_earns_nothing_even_when_rows_repeat_and_every_label_is_new(repeats):
    rng = np.random.default_rng(3)
    draws = np.repeat(rng.normal(size=(21, 300)), repeats, axis=1)
    inputs = {f"x{index}": each for index, each in enumerate(draws[1:])}
    design = {"method": "saltelli", "rows": 300 * repeats, "base": 300}
    found = values_of(
        draws[0] - draws[0].mean(), design=design, name=draws[0].astype(str), **inputs
    )
    assert found.loc["name", "value"] == pytest.approx(0, abs=1e-12)
    assert found["share_of_perfect"].drop("all").mean() < 0.04
    assert (found["ci_low"].drop("all") > 0).sum() <= 1


def test_a_grid_gives_the_exact_conditional_means():
    x, y = (axis.ravel() for axis in np.meshgrid([-2.0, 0, 1, 3], [-1.0, 1]))
    found = values_of(x + y, method="grid", x=x, y=y)["value"]
    assert found[["all", "x", "y"]].tolist() == pytest.approx([5 / 8, 0.5, 0.25])


def test_information_is_worthless_when_one_policy_always_wins():
    x = np.linspace(1, 2, 100)
    assert values_of(x, x=x)["value"].tolist() == [0, 0]


def test_the_goal_is_respected_and_gaps_are_stated():
    x = np.linspace(-1, 3, 2001)
    gappy = np.where(x > 0, x, np.nan)
    frame = voi(result_of({"a": 0 * x, "b": x}, uncertainties={"gappy": gappy}), "loss")
    assert (row(frame)["best_on_average"], row(frame)["value"]) == ("a", pytest.approx(1 / 8, 0.01))
    assert "'gappy' is left out" in notes(frame)
    with pytest.raises(InputError, match="unpaired"):
        voi(unpaired(), "loss")
