"""The compiled model, through the engine. Every study here shares one kernel."""

import itertools
import json

import numpy as np
import pytest

import explore
from explore.models.kenya import kenya
from tests.kenya import reference_run

POLICIES = {
    "never": {"start_year": np.inf, "programme_size": 1.0, "school_fees": 0.0},
    "now": {"start_year": 2000.0, "programme_size": 1.0, "school_fees": 1.0},
    "late": {"start_year": 2015.0, "programme_size": 3.0, "school_fees": 0.5},
}


def sweep(sampling, **more):
    outcomes = {name: {} for name in kenya.outcomes}
    study = explore.Study(model="kenya", sampling=sampling, outcomes=outcomes, **more)
    return explore.run(study, jobs=1)


def drawn(run):
    return {name: float(run[name]) for name in kenya.uncertainties}


@pytest.mark.parametrize(
    "sampling",
    [{"method": "grid", "levels": 2}, {"method": "lhs", "scenarios": 48, "seed": 1}],
    ids=["corners", "interior"],
)
def test_the_kernel_agrees_with_scipy(sampling):
    result = sweep(sampling, policies=POLICIES, cases={"expectations": ["revised", "delayed"]})
    settings = itertools.cycle(itertools.product(("revised", "delayed"), POLICIES))
    for scenario, (expectations, policy) in zip(result.scenario.values, settings, strict=False):
        run = result.sel(expectations=expectations, policy=policy, scenario=scenario)
        expected = reference_run.run(expectations=expectations, **POLICIES[policy], **drawn(run))
        for name, value in expected.items():
            np.testing.assert_allclose(run[name].values, value, rtol=1e-4, err_msg=name)


def test_no_run_fails_within_the_uncertainties():
    result = sweep({"method": "lhs", "scenarios": 10_000, "seed": 2}, policies=POLICIES)
    assert not result.failure.any()


def test_an_unaffordable_family_fails_alone_and_with_its_reason():
    constants = {"productivity_2000": 400.0}
    sampling = {"method": "lhs", "scenarios": 32, "seed": 3}
    with pytest.warns(UserWarning, match="runs failed"):
        result = sweep(sampling, constants=constants, policies={"never": {}}).sel(policy="never")
    assert 0 < np.count_nonzero(result.failure) < 32
    assert "cannot afford the fewest" in str(json.loads(result.attrs["failure_reasons"]))
    for scenario in result.scenario.values:
        run = result.sel(scenario=scenario)
        if run.failure:
            with pytest.raises(ValueError, match="cannot afford"):
                kenya(**constants, **drawn(run))
        else:
            np.testing.assert_allclose(run.gdp, kenya(**constants, **drawn(run))["gdp"], rtol=1e-8)


def test_a_scenario_does_not_depend_on_its_neighbours():
    few, many = (
        sweep({"method": "uniform", "scenarios": count, "seed": 4}, policies=POLICIES)
        for count in (3, 32)
    )
    for name in kenya.outcomes:
        np.testing.assert_array_equal(few[name], many[name].isel(scenario=slice(3)))
