"""What the levers and the epidemic's severity must do, whatever the numbers."""

import numpy as np
import pytest

from explore.errors import InputError
from explore.models.kenya import kenya
from explore.models.kenya.demography import epidemic_of, programme_spending
from explore.models.kenya.record import read_record


def test_without_aids_nothing_is_lost_and_a_programme_only_costs():
    for inputs in ({"expectations": "no_aids"}, {"expectations": "delayed", "severity": 0.0}):
        run = kenya(start_year=2000, **inputs)
        for name in ("gdp_loss", "gdp_loss_born", "benefit_cost_ratio"):
            assert run[name] == pytest.approx(0, abs=1e-9)
        assert run["net_benefit"] == pytest.approx(-run["programme_cost"])


def test_a_worse_epidemic_leaves_fewer_people_and_less_income():
    runs = [kenya(severity=severity) for severity in (0.0, 0.5, 1.0, 1.5, 2.0)]
    assert np.all(np.diff([run["population_2040"] for run in runs]) < 0)
    assert np.all(np.diff([run["gdp_loss"] for run in runs]) > 0)


def test_survival_is_a_probability_at_the_greatest_severity():
    survival = epidemic_of(read_record(), kenya.inputs["severity"].bounds[1]).survival[9:17, 1:6]
    assert survival.min() > 0 and survival.max() < 1


def test_a_programme_changes_nothing_until_the_decade_after_it_starts():
    never, later = kenya(), kenya(start_year=2010)
    for name in ("gdp", "population", "schooling", "utility"):
        np.testing.assert_array_equal(later[name][:3], never[name][:3])
    assert later["population"][3] > never["population"][3]


def test_a_programme_of_no_size_is_no_programme():
    never, empty = kenya(), kenya(start_year=2000, programme_size=0.0)
    for name in never:
        np.testing.assert_array_equal(empty[name], never[name])


def test_a_larger_programme_saves_more_at_a_falling_return():
    runs = [kenya(start_year=2000, programme_size=size) for size in (1.0, 4.0, 16.0)]
    assert np.all(np.diff([run["population_2040"] for run in runs]) > 0)
    assert np.all(np.diff([run["benefit_cost_ratio"] for run in runs]) < 0)


def test_a_start_in_mid_decade_spreads_the_same_money():
    np.testing.assert_allclose(programme_spending(2000, 1.0)[10:14], [50e3, 100e3, 100e3, 0])
    np.testing.assert_allclose(programme_spending(2005, 1.0)[10:14], [25e3, 75e3, 100e3, 50e3])


def test_a_draw_with_no_calibration_fails_and_names_the_way_out():
    far = {"land_exponent": 0.0, "old_age_share": 0.5, "time_preference": 0.05}
    with np.errstate(all="ignore"), pytest.raises(ValueError, match="recalibrate = false"):
        kenya(**far)
    assert np.isfinite(kenya(recalibrate=False, **far)["gdp_2040"])


def test_misspelt_expectations_are_refused():
    with pytest.raises(InputError, match="delayed"):
        kenya(expectations="delayd")
