"""The India kernel against vectorised numpy on one core, and its memory as a sweep grows."""

from functools import partial

from benchmarks.built_in import SCENARIOS, against_numpy, memory_growth
from benchmarks.harness import Ratio
from explore.models.india.demography import area_inputs
from tests.india.reference import india_numpy


def measure(scenarios: int = SCENARIOS) -> list[Ratio]:
    ratios = []
    for method in ("corrected", "published"):
        constants = {"area": "national", "method": method}
        by_numpy = partial(india_numpy, area_inputs(**constants))
        ratios += against_numpy("india", constants, 1996, by_numpy, scenarios)
    return [*ratios, memory_growth("india", "area=national", 32 * scenarios)]
