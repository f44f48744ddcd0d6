"""The first batch: a few runs from across the design, to learn what the model returns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from explore.engine.batch import Shapes
from explore.engine.forms import Trial
from explore.engine.sweep import Sweep
from explore.errors import InputError, suggest
from explore.store import layout
from explore.study.model import Outcome

MOST_TRIALS = 100
# A new worker takes a good part of a second to start.
MOST_DEATHS = 8


@dataclass(frozen=True)
class Returns:
    """How many outcomes the model returns, and the shapes of those that are recorded."""

    count: int
    shapes: Shapes


def learn_returns(sweep: Sweep, attempt: Callable[[int, int], Trial | None]) -> Returns:
    """Stops at the first run that succeeds. `attempt(cell, row)` gives None if its worker dies."""
    rows, cells = sweep.scenarios.count, len(sweep.job.cells)
    # Scattered, since a grid's first rows all lie on one edge, where a sound model may fail.
    scatter = (np.arange(MOST_TRIALS) * 0.6180339887498949) % 1
    runs = list(dict.fromkeys((n % cells, int(u * rows)) for n, u in enumerate(scatter)))
    faults: list[str] = []
    deaths = 0
    for cell, row in runs:
        trial = attempt(cell, row)
        if trial is None:
            deaths += 1
            faults.append("the worker process died.")
        elif trial.error:
            faults.append(trial.error)
        elif not_finite := [name for name in trial.not_finite if _is_recorded(sweep, name)]:
            faults.append(f"{', '.join(not_finite)} is NaN or infinite.")
        else:
            with sweep.study._naming_file():
                return Returns(len(trial.shapes), _recorded_shapes(sweep, trial))
        if deaths == MOST_DEATHS:
            break
    inputs = ", ".join(f"{k}={v.item()!r}" for k, v in sweep.scenarios.rows(0, 1).items())
    raise InputError(
        f"{sweep.model.name} failed in all {len(faults)} of its first runs, so the sweep was "
        f"stopped. In scenario 0{f' ({inputs})' if inputs else ''}: {faults[0]}"
    )


def _is_recorded(sweep: Sweep, name: str) -> bool:
    if name in sweep.tables.outcomes:
        return sweep.tables.outcomes[name].record
    return not sweep.model.outcomes.get(name, Outcome()).on_request


def _recorded_shapes(sweep: Sweep, trial: Trial) -> Shapes:
    model = sweep.model
    for name in [*sweep.tables.outcomes, *model.outcomes]:
        if name not in trial.shapes:
            hint = suggest(name, trial.shapes)
            raise InputError(f"outcomes.{name}: {model.name} returns no such outcome.{hint}")
    shapes: Shapes = {}
    for name, shape in trial.shapes.items():
        if not _is_recorded(sweep, name):
            continue
        layout.check_name(name, "outcome")
        if shape is None or len(shape) > 1 or shape == (0,):
            raise InputError(
                f"The outcome '{name}' is not a number or a 1-D array of numbers. Change it, or "
                f"leave it out with {name} = {{ record = false }} under [outcomes]."
            )
        shapes[name] = shape[0] if shape else None
    if not shapes:
        raise InputError(f"{model.name} returns no outcome to record.")
    return shapes
