"""The economy from 1990 to 2040, one generation's choice after another (sections 5 and 7.1)."""

from typing import NamedTuple

from explore import lanes
from explore.models.kenya.choice import choose
from explore.models.kenya.demography import Epidemic, age, treat
from explore.models.kenya.economy import Economy, labour, next_capital, wage
from explore.models.kenya.household import consumption, household, schooled, utility
from explore.models.kenya.record import FIRST, GROUPS, LAST, PERIODS, Record

UNAFFORDABLE_IN_1990 = "parents cannot afford the children and schooling recorded for 1990"


class Society(NamedTuple):
    """What all the projections of one run share."""

    economy: Economy
    past_capital: lanes.Array
    school_cost_1990: float
    later_school_cost: float
    fertility_floor: float
    fertility_ceiling: float


class Outlook(NamedTuple):
    """If `revised`, parents choose 1990's schooling afresh; otherwise they keep to the record."""

    epidemic: Epidemic
    seen_in_1990: Epidemic
    revised: bool


class Projection(NamedTuple):
    """Arrays by period. `people` and `survival` are by age group too."""

    people: lanes.Array
    survival: lanes.Array
    capital: lanes.Array
    schooling: lanes.Array
    fertility: lanes.Array
    utility: lanes.Array
    wage: lanes.Array
    gdp: lanes.Array
    population: lanes.Array


def project(
    record: Record, society: Society, outlook: Outlook, spending: lanes.Array
) -> Projection:
    epidemic, seen_in_1990, revised = outlook
    economy = society.economy
    path = _opening(record, society)
    people, capital = path.people, path.capital
    spent = 0.0
    for t in range(FIRST, LAST + 1):
        seen = seen_in_1990 if t == FIRST else epidemic
        expected = seen.survival
        if lanes.any(spent > 0):
            expected = _foreseen_survival(record, epidemic, t, people, spending, spent > 0)
        _decide(society, path, t, expected, seen.table[t + 2, 7], revised)

        people[t, 0] = people[t, 1] * epidemic.table[t, 0] / epidemic.table[t, 1]
        path.population[t] = _population(path, epidemic, t)
        path.wage[t] = wage(economy, t, people)
        path.gdp[t] = path.wage[t] * labour(economy, t, people, capital, path.schooling[t])

        capital[t + 1] = next_capital(economy, t, people, capital, path.schooling[t])
        treat(path.survival, record, epidemic, t, people, spending[t])
        age(people, path.survival, t)
        spent += spending[t]
    return path


def _opening(record: Record, society: Society) -> Projection:
    path = Projection(
        people=lanes.zeros((PERIODS, GROUPS)),
        survival=lanes.zeros((PERIODS, GROUPS)),
        capital=lanes.zeros(PERIODS),
        schooling=lanes.zeros(PERIODS),
        fertility=lanes.zeros(PERIODS),
        utility=lanes.zeros(PERIODS),
        wage=lanes.zeros(PERIODS),
        gdp=lanes.zeros(PERIODS),
        population=lanes.zeros(PERIODS),
    )
    for t in range(FIRST - 4, FIRST + 1):
        path.capital[t] = society.past_capital[t]
        path.schooling[t] = record.schooling[t]
        for group in range(GROUPS):
            path.people[t, group] = record.no_aids[t, group]
    return path


def _decide(
    society: Society,
    path: Projection,
    t: int,
    expected: lanes.Array,
    eldest: float,
    revised: bool,
) -> None:
    """Fill in period t's children, schooling, fertility and utility (section 5.1.2)."""
    people, past_schooling = path.people, path.schooling[t - 1]
    couples = (people[t, 2] + people[t, 3]) / 2
    children, schooling = people[t, 1], path.schooling[t]
    fewest, most = children, children
    if t > FIRST:
        fewest = couples * _least_fertility(society, path.fertility[t - 1])
        most = couples * society.fertility_ceiling
    # Fees were abolished after the children of 2000 were born, so only their schooling responds.
    for attempt in range(2 if t == FIRST + 1 else 1):
        fees_stand = t + attempt <= FIRST + 1
        cost = society.school_cost_1990 if fees_stand else society.later_school_cost
        home = household(
            society.economy, t, people, path.capital, expected, past_schooling, eldest, cost
        )
        if t > FIRST or revised:
            children, schooling = choose(home, fewest, most)
        fewest, most = children, children
    child = schooled(home, schooling)
    lanes.require(consumption(home, child, children) > 0, UNAFFORDABLE_IN_1990)
    people[t, 1] = children
    path.schooling[t] = schooling
    path.fertility[t] = children / couples
    path.utility[t] = utility(home, child, children)


def _least_fertility(society: Society, previous: float) -> float:
    """From the upper half of its range, fertility falls at most halfway to the floor."""
    floor, ceiling = society.fertility_floor, society.fertility_ceiling
    halfway = lanes.minimum((floor + previous) / 2, ceiling)
    return lanes.where(previous > (floor + ceiling) / 2, halfway, floor)


def _foreseen_survival(
    record: Record,
    epidemic: Epidemic,
    t: int,
    people: lanes.Array,
    spending: lanes.Array,
    noticed: bool,
) -> lanes.Array:
    """Parents share future spending among the table's families, not those their choice makes."""
    survival, planned = lanes.zeros((PERIODS, GROUPS)), lanes.zeros((PERIODS, GROUPS))
    for group in range(2, 7):
        planned[t, group] = people[t, group]
    for ahead in range(t, t + 3):
        planned[ahead, 1] = epidemic.table[ahead, 1]
        treat(
            survival, record, epidemic, ahead, planned, lanes.where(noticed, spending[ahead], 0.0)
        )
        age(planned, survival, ahead)
    return survival


def _population(path: Projection, epidemic: Epidemic, t: int) -> float:
    """The over-65s are the table's, raised as the programme has raised the group below them."""
    total = epidemic.table[t, 7]
    for past in range(FIRST, t):
        group = 6 - (t - past)
        total *= path.survival[past, group] / epidemic.survival[past, group]
    for group in range(7):
        total += path.people[t, group]
    return total
