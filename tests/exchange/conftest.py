import numpy as np
import pandas as pd
import pytest

from explore.store.importing import import_runs
from explore.store.layout import build_result


@pytest.fixture
def runs():
    """Two policies on the same 40 scenarios, as a table."""
    random = np.random.default_rng(1)
    scenarios = pd.DataFrame(
        {"scenario": range(40), "x": random.random(40), "kind": random.choice(["a", "b"], 40)}
    )
    parts = [
        scenarios.assign(policy=policy, start_year=year, cost=scenarios["x"] * (year - 2000))
        for policy, year in [("now", 2001), ("later", 2006)]
    ]
    return pd.concat(parts, ignore_index=True).assign(rate=0.03)


@pytest.fixture
def imported(tmp_path):
    """Save a frame as CSV and import it."""

    def go(frame, outcomes=("cost",), **options):
        frame.to_csv(tmp_path / "runs.csv", index=False)
        return import_runs(tmp_path / "runs.csv", outcomes=outcomes, **options)

    return go


@pytest.fixture
def result():
    """Two cases, three policies and seven scenarios, with a series and one failed run."""
    random = np.random.default_rng(2)
    failure = np.zeros((2, 3, 7))
    failure[1, 2, 3] = 1
    return build_result(
        {"cost": random.normal(size=(2, 3, 7)), "cases": random.random((2, 3, 7, 4))},
        cases={"country": ["Côte d'Ivoire", "NA"]},
        policies=["=1+1", "@now, or later", "never"],
        levers={"start_year": [2001, 2006, np.inf]},
        uncertainties={
            "x": random.random(7),
            "n": np.arange(7) % 3,
            "flag": np.arange(7) % 2 == 0,
            "kind": list("abababb"),
        },
        years=range(2020, 2024),
        failure=failure,
        reasons=["-ve stock"],
        attributes={"cost": {"units": "=USD", "goal": "min"}},
    )
