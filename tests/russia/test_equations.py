import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from explore.models.russia import epidemic


def test_normal_cdf_agrees_with_scipy_into_the_tails():
    z = np.linspace(-12, 12, 961)
    np.testing.assert_allclose(epidemic.normal_cdf(z), stats.norm.cdf(z), rtol=0, atol=1e-14)


@pytest.mark.parametrize("limit", [0.5, 1.0, 1.5])
def test_the_multiple_solves_the_logistic_equation(limit):
    solved = integrate.solve_ivp(
        lambda _, n: 0.1 * n - 0.1 / limit * n**2, (0, 20), [1.0], rtol=1e-10, atol=1e-12
    )
    assert epidemic.logistic_multiple(limit, 0.1, 20) == pytest.approx(solved.y[0, -1], rel=1e-8)


def test_the_profile_moves_in_whole_years_up_to_its_limit():
    shifts = epidemic.profile_shift(25.0, 5.0, 1.0, np.arange(49))
    assert set(shifts) == {0, 2, 4, 5}
    assert (shifts[0], shifts[-1]) == (0, 5)


@pytest.mark.parametrize(
    ("spending", "mortality"), [(0, 0.5), (75_000, 0.325), (150_000, 0.15), (900_000, 0.15)]
)
def test_aids_mortality_falls_in_a_line_until_treatment_is_full(spending, mortality):
    assert epidemic.aids_mortality(spending, 150_000, 0.5, 0.15) == pytest.approx(mortality)


def test_the_conditional_hazard_gives_a_normal_incubation_time():
    free = np.cumprod(1 - epidemic.progression_by_duration(10.0, 2.0, True))
    normal = stats.norm(10, 2)
    np.testing.assert_allclose(free, normal.sf(np.arange(1, 17)) / normal.sf(0), rtol=1e-9)


@given(st.floats(1, 14), st.floats(0.1, 4), st.booleans())
def test_progression_is_a_probability_that_never_stalls(mean, sd, conditional):
    probability = epidemic.progression_by_duration(mean, sd, conditional)
    assert np.all((probability >= 0) & (probability <= 1))
    assert probability[-1] > 0.2


def test_care_costs_follow_appendix_1():
    costs = epidemic.care_cost_by_duration(1000, 4000, 34000)
    np.testing.assert_allclose(costs, [1000] * 4 + [2000, 3000, 4000, 4000] + [34000] * 8)


def test_prevention_ramps_up_from_its_first_year():
    years = np.arange(2006, 2013)
    coverage = epidemic.prevention_coverage(years, 2008, 4)
    assert list(coverage) == [0, 0, 0.25, 0.5, 0.75, 1, 1]
    assert not epidemic.prevention_coverage(years, np.inf, 4).any()
