"""The Patient Rule Induction Method (Friedman and Fisher 1999).

Each input is sorted once. A peel then only looks at the two ends of each sorted list.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from explore.analysis.discovery.box import Box, Limit, Membership, Side, between, tally
from explore.analysis.predictors import Predictors


class _Peel(NamedTuple):
    side: Side
    limit: Limit
    removed: np.ndarray


def path(
    inputs: Predictors, wanted: np.ndarray, order: np.ndarray, peel: float, min_mass: float
) -> list[tuple[Box, float]]:
    """Each box from the whole space to the densest, and then that box pasted; each with its mass.

    `order` is (input, scenario): the scenarios to learn from, sorted by each input.
    """
    x, rows = inputs.values, order[0]
    fewest = max(1, min_mass * len(rows))
    size, hits = len(rows), int(wanted[rows].sum())
    inside = np.ones(len(wanted), dtype=bool)
    box: Box = {}
    boxes = [(box, 1.0)]
    while hits < size:
        best, best_score = None, (0.0, True)
        for candidate in _peels(x, order, box, inputs.choices, peel):
            count = len(candidate.removed)
            if size - count < fewest:
                continue
            kept_hits = hits - np.count_nonzero(wanted[candidate.removed])
            # The rise in density for each scenario given up; a tie goes to an input in use.
            gain = (kept_hits / (size - count) - hits / size) / count
            score = (gain, any(side.input == candidate.side.input for side in box))
            if score > best_score:
                best, best_score = candidate, score
        if best is None:
            break
        box = box | {best.side: best.limit}
        inside[best.removed] = False
        size, hits = size - len(best.removed), hits - int(wanted[best.removed].sum())
        order = order[inside[order]].reshape(len(order), size)
        boxes.append((box, size / len(rows)))
    pasted, size = _paste(x[:, rows], wanted[rows], box)
    return boxes if pasted == box else [*boxes, (pasted, size / len(rows))]


def _peels(
    x: np.ndarray, order: np.ndarray, box: Box, choices: Collection[int], share: float
) -> Iterator[_Peel]:
    """The top and the bottom `share` of each number, ties included; each level of each choice."""
    for i, rows in enumerate(order):
        values = x[i]
        if i in choices:
            levels, starts = np.unique(values[rows], return_index=True)
            allowed = box.get(Side(i, "in")) or frozenset(range(int(values.max()) + 1))
            assert isinstance(allowed, frozenset)
            for level, removed in zip(levels, np.split(rows, starts[1:]), strict=True):
                yield _Peel(Side(i, "in"), allowed - {int(level)}, removed)
            continue
        for kind, inwards in (("max", rows[::-1]), ("min", rows)):
            count = int((len(rows) - 1) * share) + 1
            edge = values[inwards[count - 1]]
            if count < len(rows) and values[inwards[count]] == edge:
                count += int(np.count_nonzero(values[inwards[count:]] == edge))
            if count < len(rows):
                yield _Peel(Side(i, kind), between(values[inwards[count]], edge), inwards[:count])


def _paste(x: np.ndarray, wanted: np.ndarray, box: Box) -> tuple[Box, int]:
    """Widen or drop limits for as long as that loses no density. Returns the box and its size."""
    members = Membership(x)
    while True:
        size, hits = tally(members.move_to(box), wanted)
        options = []
        for side, near in members.near_misses():
            gained, limit = _widened(x[side.input], wanted, near, side, box[side], size, hits)
            if limit != box[side]:
                options.append((gained, side, limit))
        if not options:
            return box, size
        _, side, limit = max(options, key=lambda option: option[0])
        box = {key: value for key, value in (box | {side: limit}).items() if value is not None}


def _widened(
    values: np.ndarray,
    wanted: np.ndarray,
    near: np.ndarray,
    side: Side,
    limit: Limit,
    size: int,
    hits: int,
) -> tuple[int, Limit | None]:
    """The widest limit that adds scenarios as dense as the box, or None if no limit is needed."""
    levels, level = np.unique(values[near], return_inverse=True)
    counts, found = np.bincount(level), np.bincount(level, wanted[near])
    if found.sum() * size >= hits * counts.sum():
        return int(counts.sum()), None
    if isinstance(limit, frozenset):
        dense = found * size >= hits * counts
        return int(counts[dense].sum()), limit | set(levels[dense].astype(int).tolist())
    outwards = slice(None, None, -1 if side.kind == "min" else 1)
    levels, counts, found = levels[outwards], counts[outwards].cumsum(), found[outwards].cumsum()
    reach = np.flatnonzero(found * size >= hits * counts)
    if not len(reach):
        return 0, limit
    return int(counts[reach[-1]]), between(levels[reach[-1]], levels[reach[-1] + 1])
