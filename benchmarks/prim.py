"""PRIM's whole path with quasi-p values, against EMA Workbench, on 100,000 rows and 10 inputs."""

import warnings

import numpy as np
import pandas as pd

from benchmarks.harness import Ratio, interleaved
from explore.analysis.discovery import discover
from explore.store.layout import build_result


def measure(rows: int = 100_000) -> list[Ratio]:
    rng = np.random.default_rng(1)
    inputs = pd.DataFrame(rng.random((rows, 10))).add_prefix("x")
    y = (inputs.x0 + inputs.x1**2 + inputs.x2 * inputs.x3 + rng.normal(0, 0.3, rows)).to_numpy()
    result = build_result({"y": [y]}, uncertainties=dict(inputs))
    wanted = (y > 1.7).astype(int)
    found = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from ema_workbench.analysis.prim import Prim

        seconds = interleaved(
            {
                "ours": lambda: found.update(ours=discover(result, "y > 1.7", folds=0)),
                "checked": lambda: discover(result, "y > 1.7"),
                "EMA": lambda: found.update(theirs=Prim(inputs, wanted, threshold=0.5).find_box()),
            },
            repeats=3,
        )
    theirs = found["theirs"].peeling_trajectory
    peels = int(theirs.mass.argmin()) + 1
    measures = ["coverage", "density", "mass"]
    np.testing.assert_allclose(
        found["ours"][measures][:peels], theirs[measures][:peels].astype(float)
    )
    against = f"against {seconds['EMA']:.2f} s; {rows:,} rows, the same {peels} boxes"
    return [
        Ratio(
            "PRIM, times faster than EMA Workbench",
            seconds["EMA"] / seconds["ours"],
            f"{seconds['ours']:.3f} s {against}",
            at_least=10,
        ),
        Ratio(
            "PRIM with its four-fold held-out check, times faster than EMA Workbench without one",
            seconds["EMA"] / seconds["checked"],
            f"{seconds['checked']:.3f} s {against}",
            at_least=10,
        ),
    ]
