"""A box: limits on some inputs, and the scenarios that lie within them all."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np


class Side(NamedTuple):
    """Which limit of which input: "min", "max", or "in" for the levels allowed of a choice."""

    input: int
    kind: str


Limit = float | frozenset[int]
Box = dict[Side, Limit]


def breaks(x: np.ndarray, side: Side, limit: Limit) -> np.ndarray:
    """Which scenarios of x, shaped (input, scenario), lie beyond one limit."""
    values = x[side.input]
    if isinstance(limit, frozenset):
        return ~np.isin(values.astype(np.intp), list(limit))
    return values < limit if side.kind == "min" else values > limit


class Membership:
    """How many of a box's limits each scenario breaks.

    Moving to the next box redoes only the limits that changed, which on a PRIM path is one.
    """

    def __init__(self, x: np.ndarray) -> None:
        self._x = x
        self._box: Box = {}
        self._beyond: dict[Side, np.ndarray] = {}
        self._broken = np.zeros(x.shape[1], dtype=np.int16)

    def move_to(self, box: Box) -> np.ndarray:
        """A mask of the scenarios inside `box`."""
        for side, _ in self._box.items() - box.items():
            self._broken -= self._beyond.pop(side)
        for side, limit in box.items() - self._box.items():
            self._beyond[side] = breaks(self._x, side, limit)
            self._broken += self._beyond[side]
        self._box = dict(box)
        return self._broken == 0

    def near_misses(self) -> Iterator[tuple[Side, np.ndarray]]:
        """For each limit, a mask of the scenarios that it alone keeps out."""
        once = self._broken == 1
        for side in self._box:
            yield side, once & self._beyond[side]


def tally(mask: np.ndarray, wanted: np.ndarray) -> tuple[int, int]:
    """How many scenarios a mask holds, and how many of them are of interest."""
    return int(np.count_nonzero(mask)), int(np.count_nonzero(mask & wanted))


def between(inner: float, outer: float) -> float:
    """A limit midway between the last value kept and the first left out."""
    middle = inner / 2 + outer / 2
    return float(inner if middle == outer else middle)
