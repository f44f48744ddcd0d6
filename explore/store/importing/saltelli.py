"""Recognising a Saltelli design made elsewhere, so that its Sobol indices can be computed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

_FEWEST_BLOCKS = 8


def saltelli_design(inputs: Mapping[str, np.ndarray]) -> dict[str, Any] | None:
    """The design's record, if every row is exactly where SALib's Sobol sampler would put it."""
    if len(inputs) < 2:
        return None
    names = list(inputs)
    rows, largest = len(inputs[names[0]]), 2 * len(names) + 2
    opening = _ranks(inputs, _FEWEST_BLOCKS * largest)
    for size in range(4, largest + 1):
        base, spare = divmod(rows, size)
        if spare or base < _FEWEST_BLOCKS:
            continue
        first = opening[: _FEWEST_BLOCKS * size].reshape(_FEWEST_BLOCKS, size, len(names))
        if _crossings(first, exact=False) is None:
            continue
        blocks = _ranks(inputs, rows).reshape(base, size, len(names))
        from_b = _crossings(blocks, exact=True)
        if from_b is None or not _independent(blocks[:, 0], blocks[:, -1]):
            continue
        half = len(from_b) // 2
        second_order = half > 1 and np.array_equal(from_b[:half], ~from_b[half:])
        factors = from_b[:half] if second_order else from_b
        if (factors.sum(axis=0) == 1).all() and factors.any(axis=1).all():
            members = [[names[i] for i in np.flatnonzero(factor)] for factor in factors]
            return {
                "method": "saltelli",
                "rows": rows,
                "base": base,
                "factors": {" + ".join(group): group for group in members},
                "second_order": second_order,
                "correlated": False,
            }
    return None


def _ranks(inputs: Mapping[str, np.ndarray], rows: int) -> np.ndarray:
    return np.column_stack([np.unique(v[:rows], return_inverse=True)[1] for v in inputs.values()])


def _crossings(blocks: np.ndarray, *, exact: bool) -> np.ndarray | None:
    """For each inner row of a block, the inputs it takes from the last row and not the first."""
    from_a = (blocks[:, 1:-1] == blocks[:, :1]).all(axis=0)
    from_b = (blocks[:, 1:-1] == blocks[:, -1:]).all(axis=0)
    return from_b if (from_a ^ from_b if exact else from_a | from_b).all() else None


def _independent(a: np.ndarray, b: np.ndarray) -> bool:
    """Grids and small steps from a base point cross in the same way, but are not two samples."""
    if not (a.std(axis=0).all() and b.std(axis=0).all()):
        return False
    spread = np.abs((a > b).mean(axis=0) - (a < b).mean(axis=0))
    together = [abs(np.corrcoef(x, y)[0, 1]) for x, y in zip(a.T, b.T, strict=True)]
    return bool(spread.max() < 0.9 and max(together) < 0.9)
