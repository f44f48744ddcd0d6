"""One compiled sweep, with every input of the function varied widely, and what must hold in it."""

import numpy as np
import pytest

import explore
from explore.models.russia import russia
from explore.study import Uniform
from tests.russia.reference import reference_for

RANGES = {
    "initial_prevalence": (0, 0.02),
    "initial_aids_ratio": (0, 0.3),
    "male_share": (0.2, 0.9),
    "peak_incidence": (0, 0.05),
    "female_incidence_ratio": (0, 2),
    "incidence_limit": (0.1, 4),
    "age_shift": (0, 40),
    "transition_speed": (0, 1),
    "risk_group_share": (0, 0.3),
    "risk_group_incidence": (0, 1),
    "incubation_mean": (5, 14),
    "incubation_sd": (1.5, 4),
    "aids_mortality_untreated": (0.4, 1),
    "aids_mortality_treated": (0, 0.4),
    "treatment_spending": (0, 200_000),
    "full_treatment_cost": (50_000, 200_000),
    "early_care_cost": (0, 2_000),
    "middle_care_cost": (2_000, 9_000),
    "late_care_cost": (9_000, 50_000),
    "mortality_decline": (-0.05, 0.05),
    "fertility_scale": (0.5, 2),
    "net_migration": (-30, 30),
    "gdp_per_head": (50_000, 90_000),
    "wage_growth": (-0.02, 0.08),
    "wage_share": (0.2, 0.6),
    "output_elasticity": (0.3, 1.2),
    "unemployment": (0, 0.3),
    "capacity_loss": (0, 1),
    "sick_leave_share": (0.01, 0.05),
    "contribution_rate": (0.1, 0.4),
    "disability_share": (0.01, 0.1),
    "survivor_share": (0.01, 0.1),
    "orphans_per_death": (0, 2),
    "orphan_pension_years": (1, 18),
    "prevention_effect": (0.05, 1),
    "prevention_ramp_years": (1, 10),
    "prevention_cost": (1, 100),
    "discount_rate": (0, 0.1),
}
POLICIES = {"never": {}, "early": {"start_year": 2003}, "late": {"start_year": 2015.5}}
PROGRESSIONS = ["cumulative", "conditional"]


@pytest.fixture(scope="module")
def sweep():
    study = explore.Study(
        model="russia",
        sampling={"method": "lhs", "scenarios": 40, "seed": 1},
        uncertainties={name: Uniform(*ends) for name, ends in RANGES.items()},
        cases={"epidemic": ["constant"], "progression": PROGRESSIONS},
        policies=POLICIES,
        outcomes={name: {} for name in russia.outcomes},
    )
    result = explore.run(study, jobs=1).isel(epidemic=0)
    assert not result.failure.any()
    return result


@pytest.mark.parametrize("progression", PROGRESSIONS)
@pytest.mark.parametrize("policy", POLICIES)
def test_every_outcome_agrees_with_numpy(sweep, progression, policy):
    computed = sweep.sel(progression=progression, policy=policy)
    expected = reference_for(computed, progression=progression, **POLICIES[policy])
    assert expected.keys() == russia.outcomes.keys()
    for name, values in expected.items():
        floor = 1e-9 * np.abs(values).max()
        np.testing.assert_allclose(computed[name], values, rtol=1e-8, atol=floor, err_msg=name)


def test_plain_python_gives_the_kernels_numbers(sweep):
    computed = sweep.sel(progression="cumulative", policy="late").isel(scenario=35)
    plain = russia(**{name: float(computed[name]) for name in RANGES}, **POLICIES["late"])
    for name, values in plain.items():
        np.testing.assert_allclose(computed[name], values, rtol=1e-9, atol=1e-6, err_msg=name)


def test_people_are_conserved(sweep):
    np.testing.assert_allclose(sweep.population.sel(year=2002), 143_285_565, rtol=1e-13)
    gained = sweep.births + sweep.migrants - sweep.yearly_aids_deaths - sweep.yearly_other_deaths
    everyone = sweep.uninfected + sweep.hiv + sweep.aids
    unexplained = everyone - 143_285_565 - gained.cumsum("year")
    assert abs(unexplained).max() < 1e-3
    assert abs(gained).max() > 1e6


def test_no_count_is_negative(sweep):
    for name in (
        "uninfected",
        "hiv",
        "aids",
        "yearly_infections",
        "yearly_aids_deaths",
        "yearly_other_deaths",
    ):
        assert sweep[name].min() >= 0, name


def test_prevention_changes_nothing_before_it_starts(sweep):
    late, never = sweep.sel(policy="late"), sweep.sel(policy="never")
    before = {"year": slice(None, 2014)}
    np.testing.assert_array_equal(late.hiv.sel(before), never.hiv.sel(before))
    assert (late.yearly_infections.sel(year=2015) != never.yearly_infections.sel(year=2015)).all()


def test_earlier_prevention_costs_more_and_averts_more_at_first(sweep):
    early, late, never = (sweep.sel(policy=name) for name in ("early", "late", "never"))
    assert (early.programme_cost > late.programme_cost).all()
    assert (late.programme_cost > 0).all()
    assert (never.programme_cost == 0).all()
    assert (early.yearly_infections.sel(year=2003) < never.yearly_infections.sel(year=2003)).all()
