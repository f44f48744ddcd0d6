"""The Russia model against vectorised numpy on one core, and its memory as a sweep grows."""

import dataclasses
from functools import partial
from pathlib import Path

import numpy as np

import explore
from benchmarks.built_in import memory_growth
from benchmarks.harness import Ratio, interleaved
from tests.russia.reference import reference_for

SCENARIOS = 16_384
NUMPY_BATCHES = (64, 256, 512)
STUDY_WITH_SERIES = Path(__file__).parents[1] / "experiments" / "russia.toml"


def measure(scenarios: int = SCENARIOS) -> list[Ratio]:
    # Held in memory, the larger sweep's yearly series would take 400 MB.
    memory = memory_growth(str(STUDY_WITH_SERIES), "epidemic=saturation", 3 * scenarios)
    name = "russia: peak memory at four times the scenarios"
    return [_against_numpy(scenarios), dataclasses.replace(memory, name=name)]


def _against_numpy(scenarios: int) -> Ratio:
    """Our time includes sampling. numpy is given its inputs, and timed at its best batch size."""
    case, policy = {"epidemic": "saturation"}, {"start_year": 2008}
    study = explore.Study(
        model="russia",
        sampling={"method": "lhs", "scenarios": scenarios, "seed": 1},
        constants=case,
        policies={"later": policy},
    )
    sample = explore.run(study, jobs=1).isel(policy=0, scenario=slice(max(NUMPY_BATCHES)))
    by_numpy = partial(reference_for, sample, **case, **policy)
    for outcome, expected in by_numpy().items():
        np.testing.assert_allclose(sample[outcome], expected, rtol=1e-9)

    batched = {f"numpy {size}": partial(by_numpy, chunk=size) for size in NUMPY_BATCHES}
    seconds = interleaved({"ours": partial(explore.run, study, jobs=1), **batched}, repeats=3)
    ours = 1e6 * seconds.pop("ours") / scenarios
    theirs = 1e6 * min(seconds.values()) / sample.sizes["scenario"]
    detail = f"{ours:.1f} against {theirs:.0f} µs a run"
    return Ratio("russia: sampling and kernel against numpy", theirs / ours, detail, at_least=10)
