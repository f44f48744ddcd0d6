"""Survival and ageing (eq. 17), and the health programme that changes them (eq. 18 to 20)."""

from typing import NamedTuple

from explore import lanes
from explore.models.kenya.record import FIRST, GROUPS, HORIZON, PERIODS, Record

# The paper's programme, in thousands of dollars a year.
FIRST_DECADE_SPENDING, LATER_SPENDING = 50e3, 100e3


class Epidemic(NamedTuple):
    """A population table, and the chance that it gives each group of reaching the next."""

    severity: float
    table: lanes.Array
    survival: lanes.Array


def epidemic_of(record: Record, severity: float) -> Epidemic:
    """Table 8 at severity 0 and Table 9 at 1. Severity multiplies every excess hazard."""
    table = lanes.zeros((PERIODS, GROUPS))
    for t in range(FIRST - 1, PERIODS):
        for group in range(GROUPS):
            spared = record.no_aids[t, group]
            table[t, group] = spared * lanes.exp(severity * record.log_toll[t, group])
    return Epidemic(severity, table, survival_in(table, FIRST, HORIZON))


def survival_in(table: lanes.Array, first: int, last: int) -> lanes.Array:
    survival = lanes.zeros((PERIODS, GROUPS))
    for t in range(first, last + 1):
        for group in range(1, 6):
            survival[t, group] = table[t + 1, group + 1] / table[t, group]
    return survival


def age(people: lanes.Array, survival: lanes.Array, t: int) -> None:
    """Fill in the adults of period t + 1 (eq. 17)."""
    for group in range(1, 6):
        people[t + 1, group + 1] = people[t, group] * survival[t, group]


def programme_spending(start_year: float, size: float) -> lanes.Array:
    """P, a year's spending averaged over each decade, for a programme of thirty years."""
    spending = lanes.zeros(PERIODS)
    for t in range(FIRST + 1, HORIZON + 1):
        early = _share_of_decade(t, start_year, start_year + 10)
        late = _share_of_decade(t, start_year + 10, start_year + 30)
        spending[t] = size * (FIRST_DECADE_SPENDING * early + LATER_SPENDING * late)
    return spending


def _share_of_decade(t: int, begins: float, ends: float) -> float:
    opens = 1900.0 + 10 * t
    return lanes.maximum(lanes.minimum(ends, opens + 10) - lanes.maximum(begins, opens), 0.0) / 10


def deaths_averted(record: Record, severity: float, t: int, per_family: float) -> float:
    """1 − q(G)/q(0), by eq. 18.

    Severity stretches the curve: the mortality that AIDS adds scales with it, while the first
    dollar averts as many deaths as before.
    """
    a, b = record.response[t, 0], record.response[t, 1]
    c, d = record.response[t, 2], record.response[t, 3]
    unreached = lanes.exp(-b * per_family / lanes.maximum(severity, 1e-9))
    untreated = d - 1 / a + severity * (1 / a - 1 / (a + c))
    return severity * c * (1 - unreached) / ((a + c) * (a + c * unreached) * untreated)


def treat(
    survival: lanes.Array,
    record: Record,
    epidemic: Epidemic,
    t: int,
    people: lanes.Array,
    spending: float,
) -> None:
    """Fill in period t's survival under the programme (eq. 19 and 20)."""
    averted = 0.0
    if lanes.any(spending > 0):
        families = (people[t, 2] + people[t, 3] + people[t, 4]) / 2
        averted = deaths_averted(record, epidemic.severity, t, spending / families)
    for group in range(1, 6):
        untreated = epidemic.survival[t, group]
        survival[t, group] = untreated + (1 - untreated) * averted
