"""The compiled model, against the transcription and its invariants."""

import json
from pathlib import Path

import numpy as np
import pytest

import explore
from explore.models.mena import mena
from tests.mena import transcription
from tests.mena.support import WIDE, defaults

EXPERIMENTS = Path(__file__).parents[2] / "experiments"
EVERY_OUTCOME = {name: {} for name in mena.outcomes}


def run(scenarios, **tables):
    sampling = {"method": "lhs", "scenarios": scenarios, "seed": 5}
    study = explore.Study(model="mena", sampling=sampling, outcomes=EVERY_OUTCOME, **tables)
    return explore.run(study, jobs=1)


def run_everything_uncertain(scenarios, ranges):
    uncertainties = {name: {"uniform": list(span)} for name, span in ranges.items()}
    tables = {"cases": {"country": ["Egypt"]}, "policies": {"only": {}}}
    return run(scenarios, uncertainties=uncertainties, **tables).squeeze(["country", "policy"])


def assert_matches(runs, expected):
    for name, values in expected.items():
        if "year" in runs[name].dims:
            values = np.stack(np.broadcast_arrays(*values), axis=-1)
        np.testing.assert_allclose(runs[name], values, rtol=1e-9, atol=1e-9, err_msg=name)


def test_the_default_study_matches_the_transcription():
    policies = {**mena.policies, "trigger": {"trigger_percent": 1.5}}
    result = run(70, policies=policies)
    drawn = {name: result[name].values for name in mena.uncertainties}
    for country in result.country.values:
        for policy, levers in policies.items():
            expected = transcription.outcomes(defaults(country) | drawn | levers)
            assert_matches(result.sel(country=country, policy=policy), expected)


def test_no_epidemic_means_no_loss_on_lanes():
    nobody = {"extra_high_risk_prevalence": {"choice": [0.0]}}
    result = run(40, uncertainties=nobody, constants={"initial_prevalence": 0.0})
    for name in ("gdp_loss", "growth_change", "population_change", "prevalence", "infections"):
        np.testing.assert_allclose(result[name].sel(policy="status_quo"), 0, atol=1e-10)


def test_with_every_input_uncertain_it_matches_the_transcription():
    runs = run_everything_uncertain(1000, WIDE)
    assert not runs.failure.any()
    drawn = {name: runs[name].values for name in WIDE}
    assert_matches(runs, transcription.outcomes(drawn, passes=20))


def test_invariants_hold_in_epidemics_far_beyond_the_papers():
    spans = {name: {"uniform": list(WIDE[name])} for name in mena.uncertainties}
    with pytest.warns(UserWarning, match="runs failed"):
        result = run(2000, uncertainties=spans, constants={"transmission_scale": 2.0})
    # A collapse of productivity in the first years leaves Appendix B without a solution.
    (reason,) = json.loads(result.attrs["failure_reasons"])
    assert "no steady state" in reason
    assert (result.failure != 0).mean() < 0.01
    assert result.prevalence.min() >= 0
    assert 95 < result.prevalence.max() <= 100
    assert result.labour_force.min() > 0
    assert result.population_change.max() < 0
    unchecked = result.sel(policy="status_quo")
    assert unchecked.programme_cost.max() == 0
    assert unchecked.gdp_loss.min() > 0


def test_in_the_papers_ranges_acting_sooner_always_saves_lives():
    result = run(500).sel(policy=["act_now", "wait_5_years", "status_quo"])
    for name in ("infections", "deaths"):
        assert (result[name].diff("policy") > 0).all(), name


def test_the_flagship_study_restates_the_models_defaults():
    from_file = explore.run(explore.load_study(EXPERIMENTS / "mena.toml").replace(scenarios=40))
    sampling = {"method": "lhs", "scenarios": 40, "seed": 1}
    assert from_file.equals(explore.run(explore.Study(model="mena", sampling=sampling)))


def test_the_linked_grid_passes_through_appendix_ds_profiles():
    result = explore.run(EXPERIMENTS / "mena_appendix_d.toml", jobs=1)
    columns = [
        result.condom_use,
        1 - result.needle_sharing,
        result.std_prevalence,
        result.extra_high_risk_share,
        result.extra_high_risk_prevalence,
        result.sexual_activity,
    ]
    points = np.column_stack(columns)
    assert len(points) == 100
    for panel in (
        [0.455556, 0.855556, 0.005556, 0.000111, 0.005556, 1.222222],
        [0.277778, 0.677778, 0.027778, 0.000556, 0.027778, 2.111111],
        [0.188889, 0.588889, 0.038889, 0.000778, 0.038889, 2.555556],
        [0.1, 0.5, 0.05, 0.001, 0.05, 3],
    ):
        assert (np.abs(points - panel).max(axis=1) < 1e-6).sum() == 10


def test_the_papers_s_is_refused_as_a_start_year():
    with pytest.raises(explore.InputError, match="start_year"):
        explore.Study(model="mena", policies={"b": {"start_year": 5}})
