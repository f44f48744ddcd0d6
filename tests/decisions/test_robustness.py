import numpy as np
import pytest
from scipy import stats

from explore.analysis.pareto import pareto
from explore.analysis.robustness import MEASURES, robustness
from explore.errors import InputError
from explore.store.layout import build_result
from tests.decisions.results import notes, programme, result_of, row, unpaired

TABLE = {"steady": [4, 4, 4, 4], "bold": [0, 1, 4, 9], "poor": [5, 6, 7, 8]}


def test_every_criterion_on_a_table_worked_by_hand():
    frame = robustness(result_of(TABLE), "loss", satisfy="loss < 4.5", tail=0.375, optimism=0.25)
    expected = {
        "mean": 3.5,
        "worst": 9,
        "best": 0,
        "hurwicz": 6.75,
        "median": 2.5,
        "quantile": 3.625,
        "cvar": (9 + 4 / 2) / 1.5,
        "mean_variance": 3.5 + (49 / 3) ** 0.5,
        "max_regret": 5,
        "p90_regret": 3.5,
        "satisficing": 0.75,
        "probability_best": 0.625,
    }
    assert {name: row(frame, policy="bold")[name] for name in MEASURES} == pytest.approx(expected)
    assert frame["mean_rank"].tolist() == [2, 1, 3]
    assert frame["worst_rank"].tolist() == [1, 3, 2]
    assert frame["max_regret_rank"].tolist() == [1, 2, 2]
    assert frame["satisficing_rank"].tolist() == [1, 2, 3]


def test_turning_the_outcome_and_the_goal_round_keeps_every_rank():
    losses = robustness(result_of(TABLE), "loss")
    gains = robustness(result_of({k: -np.array(v) for k, v in TABLE.items()}, goal="max"), "loss")
    assert losses.filter(like="_rank").equals(gains.filter(like="_rank"))
    np.testing.assert_allclose(gains["cvar"], -losses["cvar"])
    np.testing.assert_allclose(gains["max_regret"], losses["max_regret"])


def test_cvar_of_a_normal_loss():
    values = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    found = row(robustness(result_of({"a": values}), "loss", tail=0.05))
    assert found["cvar"] == pytest.approx(stats.norm.pdf(stats.norm.ppf(0.95)) / 0.05, rel=1e-3)


def test_satisficing_needs_every_condition_and_leaves_out_failed_scenarios():
    result = programme()
    frame = robustness(
        result, "loss", satisfy=["loss < 9", "prevalence[2005] < 1.5 or strain == mild"]
    )
    runs = result.sel(country="Egypt", policy="now").drop_sel(scenario=[5, 7, 9])
    met = (runs["loss"] < 9) & (
        (runs["prevalence"].sel(year=2005) < 1.5) | (runs["strain"] == "mild")
    )
    assert row(frame, country="Egypt", policy="now")["satisficing"] == float(met.mean())
    assert "3 of 2,000 scenarios were left out" in notes(frame)


def test_unpaired_policies_have_their_own_scores_and_no_regret():
    frame = robustness(unpaired(), "loss")
    np.testing.assert_allclose(frame["worst"], np.nanmax(unpaired()["loss"], axis=1))
    assert frame[["max_regret", "probability_best"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "--goal min"),
        ({"goal": "min", "tail": 10}, "tail"),
        ({"goal": "min", "optimism": 2}, "optimism"),
        ({"goal": "min", "risk_aversion": -1}, "risk_aversion"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        robustness(result_of(TABLE, goal=None), "loss", **options)


def trade_off(cost, health):
    return build_result(
        {"cost": cost, "health": health},
        policies=[f"p{index}" for index in range(len(cost))],
        attributes={"cost": {"goal": "min"}, "health": {"goal": "max"}},
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_pareto_set_is_what_a_plain_search_finds(seed):
    cost, health = np.random.default_rng(seed).integers(0, 6, (2, 15))
    points = list(zip(cost, health, strict=True))
    expected = [
        not any(c <= cost and h >= health and (c, h) != (cost, health) for c, h in points)
        for cost, health in points
    ]
    frame = pareto(trade_off(np.tile(cost, (3, 1)).T, np.tile(health, (3, 1)).T))
    assert frame["pareto"].tolist() == expected
    assert frame["dominated_by"].isna().tolist() == expected
    assert frame["pareto_confidence"].tolist() == expected


def test_pareto_confidence_is_in_doubt_only_for_a_near_tie_in_paired_terms():
    shared, noise = np.random.default_rng(0).normal(size=(2, 500))
    health = [100 * shared, 100 * shared + noise - noise.mean(), 100 * shared - 0.1]
    frame = pareto(trade_off(np.ones((3, 500)) * [[1], [2], [3]], health))
    assert frame["pareto_confidence"].tolist() == [1, pytest.approx(0.5, abs=0.12), 0]


def test_pareto_takes_goals_by_outcome():
    result = trade_off([[1, 1], [2, 2]], [[1, 1], [2, 2]])
    assert pareto(result, goal={"health": "min"})["pareto"].tolist() == [True, False]
    with pytest.raises(InputError, match="two or more outcomes"):
        pareto(result, ["cost"])
    with pytest.raises(InputError, match="Did you mean 'health'"):
        pareto(result, goal={"helth": "min"})
