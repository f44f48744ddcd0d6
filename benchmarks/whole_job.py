"""The whole MENA job on two cores: sample, run and write netCDF."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
import xarray as xr

import explore
from benchmarks import peers
from benchmarks.harness import Ratio, interleaved
from benchmarks.probes import Kernels

SCENARIOS = 100_000
# EMA Workbench would take minutes over the whole sweep, and its time a run does not fall with size.
EMA_SCENARIOS = {False: 2000, True: 500}


def measure() -> list[Ratio]:
    study = explore.Study("mena", sampling={"scenarios": SCENARIOS})
    halves = [Kernels(study, 0, SCENARIOS // 2), Kernels(study, SCENARIOS // 2)]
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(2) as threads:
        folder = Path(name)
        theirs = folder / "theirs.nc"
        # Before any thread pool exists, as EMA Workbench forks.
        ema = interleaved(
            {
                str(pooled): partial(peers.by_ema, n, theirs, pooled)
                for pooled, n in EMA_SCENARIOS.items()
            },
            repeats=3,
        )
        for result in (peers.by_ema(50, theirs, False), peers.by_hand(50, theirs)):
            _check_same_numbers(result, folder)
        seconds = interleaved(
            {
                "two": lambda: explore.run(study, folder / "two.nc", jobs=2).close(),
                "one": lambda: _on_one_core(study, folder / "one.nc"),
                "kernels": lambda: list(threads.map(lambda half: half(), halves)),
                "by hand": partial(peers.by_hand, SCENARIOS, theirs),
            }
        )
        python = partial(subprocess.run, check=True, capture_output=True, cwd=folder)
        start_up = interleaved(
            {
                "run": partial(
                    python, [sys.executable, "-m", "explore", "run", "mena", "-n", "1000"]
                ),
                "import": partial(python, [sys.executable, "-c", "import numba, xarray, netCDF4"]),
            },
            repeats=9,
        )
    ours, runs = seconds["two"], SCENARIOS * len(peers.CELLS)
    each = {
        pooled: 1e6 * ema[str(pooled)] / n / len(peers.CELLS) for pooled, n in EMA_SCENARIOS.items()
    }
    return [
        Ratio(
            "Against EMA Workbench's fastest evaluator",
            min(each.values()) / (1e6 * ours / runs),
            f"{1e6 * ours / runs:.2f} µs a run; sequential {each[False]:.0f}, pool {each[True]:.0f}",
            at_least=100,
        ),
        Ratio(
            "Against a hand-written numba loop",
            seconds["by hand"] / ours,
            f"{runs:,} runs in {ours:.2f} s against {seconds['by hand']:.1f} s",
            at_least=6,
        ),
        Ratio(
            "Over its kernels alone",
            ours / seconds["kernels"],
            f"kernels {seconds['kernels']:.2f} s",
            at_most=1.3,
        ),
        Ratio(
            "Two cores against one",
            seconds["one"] / ours,
            f"one core {seconds['one']:.2f} s",
            at_least=1.7,
        ),
        Ratio(
            "A warm 1,000-scenario command over importing numba, xarray and netCDF4",
            start_up["run"] / start_up["import"],
            f"{start_up['run']:.2f} s against {start_up['import']:.2f} s",
            at_most=2,
        ),
    ]


def _on_one_core(study: explore.Study, path: Path) -> None:
    """Pinned, since even with one job the writing thread would use the other core."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        explore.run(study, path, jobs=1).close()
    finally:
        os.sched_setaffinity(0, allowed)


def _check_same_numbers(theirs: xr.Dataset, folder: Path) -> None:
    pd.DataFrame({name: theirs[name].values for name in peers.UNCERTAIN}).to_csv(
        folder / "design.csv", index=False
    )
    ours = explore.run(
        explore.Study("mena", sampling={"method": "table", "file": folder / "design.csv"})
    )
    for name in peers.OUTCOMES:
        xr.testing.assert_allclose(theirs[name].variable, ours[name].variable, rtol=1e-8)
