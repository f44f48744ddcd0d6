"""Measuring parts of a sweep: its kernels alone, and a command's time and peak memory."""

import subprocess
import sys
import time
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import explore
from explore.engine.batch import Recorder
from explore.engine.forms import Evaluator
from explore.engine.forms.compiled import Form
from explore.engine.sweep import Sweep
from explore.engine.trial import learn_returns

# A child's peak starts from its parent's size, so a small process stands in between.
_PEAK_OF_COMMAND = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "explore", *sys.argv[1:]], check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(peak * (1 if sys.platform == "darwin" else 1024), file=sys.stderr)
"""


class Usage(NamedTuple):
    seconds: float
    peak_bytes: int
    printed: str


def usage_of(*arguments: Any) -> Usage:
    """Of one `explore` command, start-up included."""
    began = time.perf_counter()
    command = [sys.executable, "-c", _PEAK_OF_COMMAND, *map(str, arguments)]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    return Usage(time.perf_counter() - began, int(ran.stderr.split()[-1]), ran.stdout)


class Kernels:
    """Calling it runs a study's kernels in this thread, on inputs drawn and buffers touched."""

    def __init__(self, study: explore.Study, start: int = 0, stop: int | None = None) -> None:
        sweep = Sweep(study)
        job, stop = sweep.job, stop or sweep.scenarios.count
        returns = learn_returns(sweep, Evaluator(job).trial)
        self.inputs = job.scenarios.rows(start, stop)
        self.runs = (stop - start) * len(job.cells)
        recorder = Recorder(start, stop, len(job.cells), returns.shapes)
        self.outcomes: dict[str, np.ndarray] = recorder.outcomes
        cells = list(range(len(job.cells)))
        self._fill = partial(Form(job).fill, recorder, self.inputs, cells, returns.count)

    def __call__(self) -> None:
        self._fill()
