"""The household's best choice (eq. 13), by two nested root searches that keep a bracket.

The outer search is over schooling, and the inner finds the best number of children for it. A
search that is pushed against a bound stops there, which gives the corner solutions. Both
conditions are multiplied through by consumption, so they stay finite where it runs out.
"""

from typing import NamedTuple

from explore import lanes
from explore.models.kenya.household import (
    Child,
    Household,
    consumption,
    return_to_children,
    return_to_schooling,
    schooled,
)

MOST_STEPS = 100
TOLERANCE = 1e-11
UNAFFORDABLE = "parents cannot afford the fewest children allowed, even with no schooling"
UNSOLVED = "the search for the household's choice did not converge"


class Search(NamedTuple):
    """The point to try next, and the nearest points tried on each side of the root."""

    point: float
    below: float
    above: float


def advance(search: Search, value: float, slope: float, least: float, most: float) -> Search:
    """Newton's step on a falling function, within bounds; bisection if it leaves the bracket."""
    below = lanes.where(value > 0, search.point, search.below)
    above = lanes.where(value > 0, search.above, search.point)
    newton = search.point + value / lanes.maximum(-slope, 1e-100)
    newton = lanes.minimum(lanes.maximum(newton, least), most)
    trusted = ((newton > below) & (newton < above)) | is_settled(search.point, newton)
    middle = (lanes.maximum(below, least) + lanes.minimum(above, most)) / 2
    return Search(lanes.where(trusted, newton, middle), below, above)


def is_settled(point: float, following: float) -> bool:
    return lanes.abs(following - point) <= TOLERANCE * point


def best_children(home: Household, child: Child, guess: float, fewest: float, most: float) -> float:
    search = Search(guess, 0 * fewest, 2 * most)
    for _ in range(MOST_STEPS):
        children = search.point
        left = lanes.maximum(consumption(home, child, children), 0.0)
        gain, gain_slope = return_to_children(home, child, children)
        value = left * gain - home.young_weight * child.cost
        moved = advance(search, value, left * gain_slope - child.cost * gain, fewest, most)
        # A settled lane stays put, so its answer is the same however long its neighbours take.
        settled = is_settled(children, moved.point)
        search = Search(lanes.where(settled, children, moved.point), moved.below, moved.above)
        if lanes.all(settled):
            break
    lanes.require(settled, UNSOLVED)
    return search.point


def choose(home: Household, fewest: float, most: float) -> tuple[float, float]:
    """The children, between `fewest` and `most`, and the schooling that maximise utility."""
    affordable = (home.budget / fewest - home.upkeep) / home.tuition
    lanes.require(affordable > 0, UNAFFORDABLE)
    longest = lanes.minimum(affordable, 1.0)
    # The return to schooling is infinite at none, so 0 starts as the bracket's lower end.
    search = Search(longest, 0 * longest, 2 * longest)
    children, last_point, last_value = fewest, 0.0, 1.0
    for _ in range(MOST_STEPS):
        schooling = search.point
        child = schooled(home, schooling)
        children = best_children(home, child, children, fewest, most)
        left = lanes.maximum(consumption(home, child, children), 0.0)
        gain = left * return_to_schooling(home, child, children, schooling)
        cost = home.young_weight * home.tuition
        # Scaled to run from 1, with no schooling, to −1, with nothing left to consume.
        value = (gain - cost) / (gain + cost)
        secant = (value - last_value) / (schooling - last_point)
        moved = advance(search, value, secant, 0.0, longest)
        settled = is_settled(schooling, moved.point)
        search = Search(lanes.where(settled, schooling, moved.point), moved.below, moved.above)
        last_point = lanes.where(settled, last_point, schooling)
        last_value = lanes.where(settled, last_value, value)
        if lanes.all(settled):
            break
    lanes.require(settled, UNSOLVED)
    return children, search.point
