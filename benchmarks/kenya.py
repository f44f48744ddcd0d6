"""The Kenya kernel against the same model solved by scipy, in runs a second on one core."""

import numpy as np

import explore
from benchmarks.harness import Ratio, interleaved
from explore.models.kenya import kenya
from tests.kenya import reference_run

KERNEL_RUNS, SCIPY_RUNS = 50_000, 20
POLICY = {"start_year": 2000.0}


def measure() -> list[Ratio]:
    return [
        _ratio("Kenya against scipy", recalibrate=True),
        _ratio("Kenya against scipy, without recalibration", recalibrate=False),
    ]


def _ratio(name: str, *, recalibrate: bool) -> Ratio:
    study = explore.Study(
        model="kenya",
        sampling={"method": "lhs", "scenarios": KERNEL_RUNS, "seed": 1},
        constants={"recalibrate": recalibrate},
        policies={"now": POLICY},
    )
    result = explore.run(study, jobs=1).sel(policy="now").isel(scenario=slice(SCIPY_RUNS))
    rows = result[list(kenya.uncertainties)].to_dataframe()[list(kenya.uncertainties)]
    draws = rows.to_dict("records")

    def by_scipy() -> list[dict]:
        return [reference_run.run(recalibrate=recalibrate, **POLICY, **draw) for draw in draws]

    expected = by_scipy()
    for outcome in ("gdp_loss", "gdp_loss_born", "net_benefit", "benefit_cost_ratio"):
        np.testing.assert_allclose(result[outcome], [run[outcome] for run in expected], rtol=1e-4)
    seconds = interleaved({"kernel": lambda: explore.run(study, jobs=1), "scipy": by_scipy})
    ours, theirs = KERNEL_RUNS / seconds["kernel"], SCIPY_RUNS / seconds["scipy"]
    return Ratio(
        name, ours / theirs, f"{ours:,.0f} against {theirs:,.0f} runs a second", at_least=200
    )
