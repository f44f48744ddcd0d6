"""The Eastern Europe kernel against vectorised numpy on one core, and its memory."""

from functools import partial

from benchmarks.built_in import SCENARIOS, against_numpy, memory_growth
from benchmarks.harness import Ratio
from explore.models.eastern_europe.countries import country_inputs
from tests.eastern_europe.reference import eastern_europe_numpy


def measure(scenarios: int = SCENARIOS) -> list[Ratio]:
    by_numpy = partial(eastern_europe_numpy, country_inputs("Russia"))
    return [
        *against_numpy("eastern_europe", {"country": "Russia"}, 2005, by_numpy, scenarios),
        memory_growth("eastern_europe", "country=Russia", 32 * scenarios),
    ]
