"""The unit of work: a range of scenarios, under every case and policy."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from explore.study.loading import user_frames

LONGEST_REASON = 300

# Each recorded outcome's length as a series, or None for a number.
Shapes = dict[str, int | None]


@dataclass
class Batch:
    """Outcomes are shaped (cell, scenario[, year]), a cell being one case under one policy.

    `failure` holds 0, or k for `reasons[k - 1]`. `files` holds the digest of each data file that
    the model was seen to read.
    """

    start: int
    stop: int
    inputs: dict[str, NDArray[Any]]
    outcomes: dict[str, NDArray[np.float64]]
    failure: NDArray[np.integer]
    reasons: list[str] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)

    def part(self, start: int, stop: int) -> "Batch":
        rows = slice(start - self.start, stop - self.start)
        inputs = {name: column[rows] for name, column in self.inputs.items()}
        outcomes = {name: values[:, rows] for name, values in self.outcomes.items()}
        return Batch(start, stop, inputs, outcomes, self.failure[:, rows], self.reasons, self.files)


class Recorder:
    """A batch in the making."""

    def __init__(self, start: int, stop: int, cells: int, shapes: Shapes) -> None:
        self.start, self.count = start, stop - start
        # One block, which is large enough for numpy to ask for huge pages.
        block = np.empty((sum(length or 1 for length in shapes.values()), cells * self.count))
        self.outcomes: dict[str, NDArray[np.float64]] = {}
        for name, length in shapes.items():
            own, block = block[: length or 1], block[length or 1 :]
            self.outcomes[name] = own.reshape(cells, self.count, *([length] if length else []))
        self._failure = np.zeros((cells, self.count), np.int8)
        self._codes: dict[str, int] = {}

    def fail(self, cell: int, rows: Any, reason: str) -> None:
        for values in self.outcomes.values():
            values[cell, rows] = np.nan
        code = self._code(reason)
        self._failure[cell, rows] = code

    def _code(self, reason: str) -> int:
        code = self._codes.setdefault(reason, len(self._codes) + 1)
        if code > np.iinfo(self._failure.dtype).max:
            self._failure = self._failure.astype(np.int32)
        return code

    def finish(self, inputs: dict[str, NDArray[Any]]) -> Batch:
        for name, values in self.outcomes.items():
            if np.isfinite(values).all():
                continue
            for test, fault in ((np.isnan, "NaN"), (np.isinf, "infinite")):
                faulty = test(values).reshape(*self._failure.shape, -1).any(axis=-1)
                faulty &= self._failure == 0
                if faulty.any():
                    code = self._code(f"{name} is {fault}")
                    self._failure[faulty] = code
        stop = self.start + self.count
        return Batch(self.start, stop, inputs, self.outcomes, self._failure, list(self._codes))


def reason_for(error: BaseException) -> str:
    """One line: the exception, and the model's line that raised it."""
    text = " ".join(f"{type(error).__name__}: {error}".split()).rstrip(":")[:LONGEST_REASON]
    frames = user_frames(error)
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    return f"{text} ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else text


def kind_of(reason: str) -> str:
    """Reasons that differ only in the values they quote are of one kind."""
    message, place = re.fullmatch(r"(.*?)( \([^()]*, line \d+\))?", reason).groups("")  # type: ignore[union-attr]
    return re.sub(r"(?<![\w.])-?\d[\d.]*(e[-+]?\d+)?|'[^']*'", "#", message) + place
