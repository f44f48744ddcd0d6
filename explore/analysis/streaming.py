"""Means, errors and exact quantiles of columns too long for memory, read a block at a time."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from explore.analysis import precision
from explore.errors import InputError

BLOCK_VALUES = 1 << 22
PERCENTILES = (5.0, 50.0, 95.0)


def blocks(scenarios: int, width: int = 1) -> list[slice]:
    """Runs of scenarios, each small enough to hold `width` values a scenario in memory."""
    step = max(BLOCK_VALUES // width, 256)
    return [slice(start, min(start + step, scenarios)) for start in range(0, scenarios, step)]


@dataclass
class Distribution:
    """What one column holds, NaN left out. `error` is the standard error of the mean."""

    count: int = 0
    draws: float = 0
    mean: float = math.nan
    error: float = math.nan
    std: float = math.nan
    min: float = math.nan
    max: float = math.nan
    negative: float = 0
    positive: float = 0
    quantiles: dict[str, tuple[float, float]] = field(default_factory=dict)

    def interval(self, prefix: str = "") -> dict[str, float]:
        margin = precision.margin(self.error, self.draws)
        return {f"{prefix}ci_low": self.mean - margin, f"{prefix}ci_high": self.mean + margin}

    def percentiles(self, prefix: str = "") -> dict[str, float]:
        return {prefix + name: value for name, (value, _) in self.quantiles.items()}

    def percentile_errors(self, prefix: str = "") -> dict[str, float]:
        return {f"{prefix}{name}_se": error for name, (_, error) in self.quantiles.items()}

    def share(self, sign: int) -> float:
        """The share of values strictly above zero (+1) or below it (-1)."""
        counted = self.positive if sign > 0 else self.negative
        return counted / self.count if self.count else math.nan


def describe(
    case: xr.Dataset,
    read: Callable[[slice], Iterator[np.ndarray]],
    width: int,
    percentiles: Sequence[float],
) -> list[Distribution]:
    """Describe each column that `read(rows)` yields. It reads about `width` values a scenario.

    Columns are sorted in place. One that spans several blocks is read twice, for its quantiles.
    """
    levels = _levels(percentiles)
    parts = blocks(case.sizes["scenario"], width)
    stride = 1 if len(parts) == 1 else math.isqrt(parts[0].stop) // 2
    rows_per_draw = precision.rows_per_draw(case)
    columns: list[_Column] = []
    for rows in parts:
        draw = None
        if rows_per_draw > 1:
            draw = case.variables["scenario"][rows].values // rows_per_draw
        for position, values in enumerate(read(rows)):
            if position == len(columns):
                columns.append(_Column(stride))
            columns[position].add(values, draw)
    for column in columns:
        column.close(levels, precision.is_random(case))
    if stride > 1 and levels:
        for rows in parts:
            for column, values in zip(columns, read(rows), strict=True):
                column.narrow(values)
    return [column.distribution(levels) for column in columns]


def _levels(percentiles: Sequence[float]) -> dict[str, float]:
    for percentile in percentiles:
        if not 0 <= percentile <= 100:
            raise InputError(f"A percentile must lie from 0 to 100, not {percentile:g}.")
    return {"median" if each == 50 else f"p{each:g}": each / 100 for each in sorted(percentiles)}


class _Column:
    """One column's running totals.

    Every `stride`-th value of each sorted block is kept. That sketch brackets any order statistic
    with certainty, and a second reading collects the few values inside each bracket.
    """

    def __init__(self, stride: int) -> None:
        self.stride = stride
        self.found = Distribution()
        self.squares = 0.0
        self.sketch: list[np.ndarray] = []
        self.by_draw: _DrawTotals | None = None
        self.brackets: list[_Bracket] = []

    def add(self, values: np.ndarray, draw: np.ndarray | None) -> None:
        if draw is not None:
            self.by_draw = self.by_draw or _DrawTotals()
            self.by_draw.add(values, draw)
        values.sort()
        values = values[: np.searchsorted(values, np.nan)]
        if not (size := len(values)):
            return
        # Centring on a value of the block keeps a constant exact, and a large offset harmless.
        centred = values - values[size // 2]
        offset = float(centred.mean())
        mean = float(values[size // 2]) + offset
        found = self.found
        self.squares += float(np.einsum("i,i", centred, centred)) - size * offset * offset
        if found.count:
            gap = mean - found.mean
            self.squares += gap * gap * size * found.count / (size + found.count)
            mean = found.mean + gap * size / (size + found.count)
        found.count += size
        found.mean = mean
        found.min = float(np.fmin(found.min, values[0]))
        found.max = float(np.fmax(found.max, values[-1]))
        found.negative += int(np.searchsorted(values, 0.0))
        found.positive += size - int(np.searchsorted(values, 0.0, side="right"))
        self.sketch.append(np.ascontiguousarray(values[self.stride - 1 :: self.stride]))

    def close(self, levels: dict[str, float], random: bool) -> None:
        found = self.found
        if found.count > 1:
            found.std = math.sqrt(self.squares / (found.count - 1))
        if random and found.count > 1:
            found.draws, found.error = found.count, found.std / math.sqrt(found.count)
            if self.by_draw:
                found.draws, found.error = self.by_draw.draws_and_error()
        if found.count:
            sketch = self.sketch[0] if self.stride == 1 else np.sort(np.concatenate(self.sketch))
            for level in levels.values():
                ranks = np.array(precision.quantile_ranks(level, found.count, found.draws))
                self.brackets.append(self._bracket(sketch, ranks))
        self.sketch, self.by_draw = [], None

    def _bracket(self, sketch: np.ndarray, ranks: np.ndarray) -> "_Bracket":
        if self.stride == 1:
            first = int(ranks.min())
            return _Bracket(ranks, math.nan, math.nan, first, [sketch[first : ranks.max() + 1]])
        low = (ranks.min() - len(self.sketch) * (self.stride - 1)) // self.stride
        high = ranks.max() // self.stride
        return _Bracket(
            ranks,
            sketch[low] if 0 <= low < len(sketch) else self.found.min,
            sketch[high] if high < len(sketch) else self.found.max,
        )

    def narrow(self, values: np.ndarray) -> None:
        values.sort()
        for bracket in self.brackets:
            start = int(np.searchsorted(values, bracket.low, side="right"))
            bracket.up_to_low += start
            bracket.inside.append(values[start : np.searchsorted(values, bracket.high)].copy())

    def distribution(self, levels: dict[str, float]) -> Distribution:
        found = self.found
        found.quantiles = dict.fromkeys(levels, (math.nan, math.nan))
        for (name, level), bracket in zip(levels.items(), self.brackets, strict=False):
            found.quantiles[name] = precision.quantile_and_error(
                level, found.count, bracket.ranked()
            )
        return found


@dataclass
class _Bracket:
    """The values strictly between two bounds. Ties with a bound, often many, are only counted."""

    ranks: np.ndarray
    low: float
    high: float
    up_to_low: int = 0
    inside: list[np.ndarray] = field(default_factory=list)

    def ranked(self) -> np.ndarray:
        ordered = np.r_[self.low, np.sort(np.concatenate(self.inside)), self.high]
        return ordered[np.clip(self.ranks - self.up_to_low + 1, 0, len(ordered) - 1)]


class _DrawTotals:
    """The sum and count of each draw's rows, for designs whose draws span several."""

    def __init__(self) -> None:
        self.centre: float | None = None
        self.sums = np.zeros(0)
        self.counts = np.zeros(0, dtype=np.int32)

    def add(self, values: np.ndarray, draw: np.ndarray) -> None:
        ran = ~np.isnan(values)
        values, draw = values[ran], draw[ran]
        if not len(values):
            return
        self.centre = values[0] if self.centre is None else self.centre
        first, stop = draw.min(), draw.max() + 1
        if (missing := stop - len(self.sums)) > 0:
            self.sums, self.counts = (
                np.pad(self.sums, (0, missing)),
                np.pad(self.counts, (0, missing)),
            )
        self.sums[first:stop] += np.bincount(draw - first, values - self.centre)
        self.counts[first:stop] += np.bincount(draw - first)

    def draws_and_error(self) -> tuple[int, float]:
        draws, count = int(np.count_nonzero(self.counts)), int(self.counts.sum())
        if draws < 2:
            return draws, math.nan
        spread = np.linalg.norm(self.sums - self.counts * (self.sums.sum() / count))
        return draws, float(spread) * math.sqrt(draws / (draws - 1)) / count
