"""The model as plain Python, against closed forms and the transcription."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from explore.errors import InputError
from explore.models.mena import mena
from explore.models.mena.countries import COUNTRIES
from explore.models.mena.labour import survivors
from tests.mena import transcription
from tests.mena.support import WIDE, defaults, wide_scenarios

POLICIES = [{}, {"start_year": 2001}, {"start_year": 2006}, {"trigger_percent": 1.0}]
NO_SPREAD = {"transmission_scale": 0.0, "injections": 0.0, "extra_high_risk_prevalence": 0.0}


def assert_same(ours, expected):
    assert ours.keys() == expected.keys()
    for name in expected:
        np.testing.assert_allclose(ours[name], expected[name], rtol=1e-9, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("country", COUNTRIES)
def test_each_country_matches_the_transcription(country):
    for policy in POLICIES:
        expected = transcription.outcomes(defaults(country) | policy)
        assert_same(mena(country=country, **policy), expected)


def test_every_input_is_described_and_exercised():
    assert set(mena.inputs) == {"country", *defaults()} == {"country", *WIDE}
    for name, described in mena.inputs.items():
        assert described.provenance, name
        assert described.source or described.provenance == "assumed", name


def test_every_input_matters():
    (base,) = wide_scenarios(1, seed=3)
    base |= {"start_year": 2010, "trigger_percent": 100, "initial_prevalence": 0.05}
    base |= {"condom_use": 0.2, "condom_gain": 0.2, "needle_sharing": 0.5, "needle_gain": 0.1}
    loss = mena(**base)["gdp_loss"]
    for name, (low, _) in WIDE.items():
        assert mena(**base | {name: low})["gdp_loss"] != loss, name


def test_shipped_values_lie_within_their_bounds():
    for country in COUNTRIES:
        for name, value in defaults(country).items():
            low, high = mena.inputs[name].bounds
            assert low <= value <= high, (country, name)


def test_no_epidemic_means_no_loss():
    for scenario in wide_scenarios(10, seed=1):
        nobody = {"initial_prevalence": 0, "extra_high_risk_prevalence": 0, "start_year": np.inf}
        run = mena(**scenario | nobody)
        for name in run.keys() - {"gdp", "labour_force"}:
            assert not np.any(run[name]), name


def test_a_programme_against_nothing_loses_exactly_its_cost():
    run = mena(initial_prevalence=0, extra_high_risk_prevalence=0, start_year=2001)
    assert run["gdp_loss"] == pytest.approx(run["programme_cost"], rel=1e-10)
    assert run["programme_cost"] > 1


def test_programme_cost_is_equation_16_by_hand():
    steady = {"labour_growth": 0, "discount_rate": 0, "initial_prevalence": 0, "exposed_share": 1}
    groups = {"sex_worker_share": 0, "idu_share": 0.01, "extra_high_risk_share": 0}
    run = mena(
        **steady | groups | NO_SPREAD | {"injections": 730},
        initial_labour_force=1000,
        initial_gdp=1e6,
        sexual_activity=2,
        start_year=2024,
    )
    acts = (5 * 260 + 5 * 220 + 495 * 104.16 + 495 * 100.08) * 2 * 2 / 2
    dollars = acts * 0.3 * 0.5 + 10 * 730 * 0.2 * 1.5
    assert run["programme_cost"] == pytest.approx(100 * 2 * dollars / 1e6)


def test_without_spread_the_first_infected_die_over_ten_years():
    run = mena(
        **NO_SPREAD,
        initial_prevalence=0.1,
        initial_labour_force=1000,
        exposed_share=1,
        labour_growth=0,
    )
    dead = 10.0 * np.minimum(np.arange(26), 10)
    np.testing.assert_allclose(run["labour_force"], 1000 - dead)
    np.testing.assert_allclose(run["prevalence"], 100 * (100 - dead) / (1000 - dead), atol=1e-12)
    assert (run["infections"], run["deaths"]) == pytest.approx((0, 100))


def test_a_start_year_changes_nothing_before_it():
    never, later = mena()["prevalence"], mena(start_year=2006)["prevalence"]
    np.testing.assert_array_equal(later[:6], never[:6])
    assert (later[6:] < never[6:]).all()


def test_waiting_five_years_is_five_years():
    now, later = (mena(**mena.policies[name]) for name in ("act_now", "wait_5_years"))
    assert (now["programme_years"], later["programme_years"]) == (25, 20)


def test_a_trigger_starts_the_programme_the_year_after_and_for_good():
    calm = {"sexual_activity": 1.2, "condom_gain": 0.7, "needle_gain": 0.3}
    passed = 2000 + np.argmax(mena(**calm)["prevalence"] > 1)
    triggered = mena(**calm, trigger_percent=1)
    assert 2001 < passed < 2020
    assert triggered["prevalence"][-1] < 1
    assert_same(triggered, mena(**calm, start_year=passed + 1))
    assert_same(mena(**calm, trigger_percent=1, start_year=2002), mena(**calm, start_year=2002))


def test_empty_groups_are_no_fault():
    run = mena(sex_worker_share=0, idu_share=0, extra_high_risk_share=0, start_year=2001)
    assert all(np.isfinite(value).all() for value in run.values())


@given(st.tuples(*[st.floats(0, 1)] * 5))
def test_deaths_leave_no_class_negative(draw):
    *classes, share_dying, skilled_share = draw
    deaths = share_dying * sum(classes)
    left = survivors(*classes, deaths, skilled_share)
    assert sum(left) == pytest.approx(sum(classes) - deaths, abs=1e-12)
    for before, after in zip(classes, left, strict=True):
        assert 0 <= after <= before


@pytest.mark.parametrize(
    ("inputs", "reason"),
    [
        ({"risk_to_woman": 0.2}, "risk of one sexual act"),
        ({"sex_worker_share": 0.5}, "outnumber women"),
        ({"unemployment": 0.6}, "add up to more than 1"),
        ({"productivity_loss": 20}, "all of productivity"),
        ({"productivity_growth": -0.2}, "no steady state"),
        ({"start_year": 2001, "condom_cost": 1e4}, "costs more than GDP"),
        ({"start_year": 2020, "condom_cost": 1e4}, "costs more than GDP"),
    ],
)
def test_impossible_inputs_fail_with_a_reason(inputs, reason):
    with pytest.raises(ValueError, match=reason):
        mena(**inputs)


def test_an_unknown_country_is_refused():
    with pytest.raises(InputError, match="Tunisia"):
        mena(country="Tunesia")
