"""What the life-table models' benchmarks share: speed against numpy, and growth of memory."""

import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import explore
from benchmarks.harness import Ratio, interleaved
from benchmarks.probes import Kernels, usage_of

SCENARIOS = 65_536
NUMPY_BATCHES = (1024, 4096, 16_384)


def against_numpy(
    model: str,
    constants: Mapping[str, str],
    start_year: int,
    by_numpy: Callable[..., Mapping[str, Any]],
    scenarios: int,
) -> list[Ratio]:
    """numpy is given its inputs ready drawn, and is timed at its best batch size."""
    study = explore.Study(
        model=model,
        sampling={"method": "lhs", "scenarios": scenarios, "seed": 1},
        constants=constants,
        policies={"later": {"start_year": start_year}},
    )
    kernels = Kernels(study)
    draws = kernels.inputs

    def in_batches(size: int) -> list[Mapping[str, Any]]:
        return [
            by_numpy(start_year=start_year, **{k: v[row : row + size] for k, v in draws.items()})
            for row in range(0, scenarios, size)
        ]

    batches = in_batches(NUMPY_BATCHES[0])
    seconds = interleaved(
        {
            "kernel": kernels,
            "run": lambda: explore.run(study, jobs=1),
            **{f"numpy {size}": partial(in_batches, size) for size in NUMPY_BATCHES},
        }
    )
    for outcome, (ours,) in kernels.outcomes.items():
        np.testing.assert_allclose(ours, np.concatenate([b[outcome] for b in batches]), rtol=1e-9)
    each = {name: 1e6 * taken / scenarios for name, taken in seconds.items()}
    theirs = min(each[f"numpy {size}"] for size in NUMPY_BATCHES)
    name = f"{model} ({', '.join(constants.values())})"
    return [
        Ratio(
            f"{name}: {what} against numpy",
            theirs / each[key],
            f"{each[key]:.2f} against {theirs:.2f} µs a run",
            at_least=target,
        )
        for key, what, target in (("kernel", "kernel", 10), ("run", "sampling and kernel", None))
    ]


def memory_growth(model: str, case: str, scenarios: int) -> Ratio:
    """Peak memory of a sweep to a file, over that of one a quarter of its size."""
    peaks = []
    # The first sweep only fills the compile cache.
    for count in (1, scenarios // 4, scenarios):
        with tempfile.TemporaryDirectory() as folder:
            command = ["run", model, "--set", case, "-n", str(count), "--jobs", "1"]
            peaks.append(usage_of(*command, "-o", Path(folder) / "result.nc").peak_bytes / 1e6)
    return Ratio(
        f"{model}: peak memory at four times the scenarios",
        peaks[2] / peaks[1],
        f"{peaks[2]:.0f} MB for {scenarios:,} scenarios against {peaks[1]:.0f} MB",
        at_most=1.2,
    )
