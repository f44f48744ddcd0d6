"""The household's search, on problems far outside the calibration."""

import numpy as np
import pytest

from explore.models.kenya import choice, kenya, projection
from explore.models.kenya.household import consumption, schooled, utility


@pytest.fixture(scope="module")
def solved():
    """Each problem met in runs with inputs drawn over their whole bounds, with its solution."""
    found = []

    def recording(home, fewest, most):
        found.append((home, fewest, most, *choice.choose(home, fewest, most)))
        return found[-1][3:]

    generator = np.random.default_rng(1)
    bounds = {name: given.bounds for name, given in kenya.inputs.items() if given.bounds}
    bounds["start_year"] = (2000, 2050)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(projection, "choose", recording)
        for _ in range(150):
            drawn = {name: generator.uniform(*ends) for name, ends in bounds.items()}
            inputs = {name: value for name, value in drawn.items() if generator.random() < 0.3}
            try:
                kenya(recalibrate=False, **inputs)
            except ValueError as error:
                assert "cannot afford" in str(error)
    return found


def test_no_point_on_a_grid_beats_the_choice(solved):
    schooling = np.r_[np.geomspace(1e-9, 0.01, 20), np.linspace(0.02, 1, 50)][:, None]
    for home, fewest, most, children, chosen in solved:
        assert fewest <= children <= most and 0 < chosen <= 1
        with np.errstate(invalid="ignore"):
            grid = utility(home, schooled(home, schooling), np.linspace(fewest, most, 30))
        assert utility(home, schooled(home, chosen), children) >= np.nanmax(grid) - 1e-10


def test_those_problems_reach_the_interior_and_every_attainable_corner(solved):
    kinds = {
        ("fewest" if children == fewest else "most" if children == most else "between", chosen == 1)
        for _, fewest, most, children, chosen in solved
        if fewest < most
    }
    assert len(kinds) == 6


def test_a_choice_is_found_just_inside_the_budget_and_refused_just_outside(solved):
    home, fewest, most, *_ = next(row for row in solved if row[0].upkeep > 0 and row[1] < row[2])
    needed = fewest * home.upkeep
    tight = home._replace(budget=needed * 1.0001)
    children, schooling = choice.choose(tight, fewest, most)
    assert children == fewest and consumption(tight, schooled(tight, schooling), children) > 0
    with pytest.raises(ValueError, match="cannot afford the fewest"):
        choice.choose(home._replace(budget=needed * 0.9999), fewest, most)


def test_a_search_that_runs_out_of_steps_fails_the_run(monkeypatch):
    monkeypatch.setattr(choice, "MOST_STEPS", 2)
    with pytest.raises(ValueError, match="did not converge"):
        kenya()
