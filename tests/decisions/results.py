"""Results with known answers, built without the engine."""

import numpy as np

from explore.store.layout import build_result


def result_of(policies, *, goal="min", method="uniform", design=None, **layout):
    """One outcome, `loss`, from {policy: values}."""
    values = np.array(list(policies.values()), dtype=float)
    return build_result(
        {"loss": values},
        policies=list(policies),
        attributes={"loss": {"goal": goal}} if goal else None,
        design=design or {"method": method, "rows": values.shape[1]},
        **layout,
    )


def programme(scenarios=2000, seed=0):
    """Two countries and three start years, with a series, a choice and a few failed runs."""
    rng = np.random.default_rng(seed)
    spread = rng.uniform(0, 1, scenarios)
    years = np.arange(2000, 2011)
    starts = np.array([np.inf, 2001, 2006])
    waited = np.minimum(starts, 2011)[:, None] - 2001
    scale = np.array([1.0, 2.0])[:, None, None]
    loss = scale * (waited * spread + 0.3 * (10 - waited)) + rng.normal(0, 0.1, scenarios)
    failure = np.zeros(loss.shape, dtype=np.int8)
    failure[1, 2, [5, 9]] = 1
    failure[1, 2, 7] = 2
    return build_result(
        {
            "loss": loss,
            "cost": scale * (10 - waited) * np.ones(scenarios),
            "infections": scale * (5 + waited**1.5) * spread,
            "prevalence": (scale * (1 + waited) * spread)[..., None] * (years - 2000) / 10,
        },
        policies=["never", "now", "later"],
        cases={"country": ["Tunisia", "Egypt"]},
        uncertainties={"spread": spread, "strain": rng.choice(["mild", "harsh"], scenarios)},
        levers={"start_year": starts},
        years=years,
        failure=failure,
        reasons=["no steady state", "overflow"],
        attributes={name: {"goal": "min"} for name in ("loss", "cost", "infections", "prevalence")},
        design={"method": "uniform", "rows": scenarios},
    )


def unpaired():
    """Two policies on different scenarios: 40 runs and 25."""
    rng = np.random.default_rng(3)
    first, second = rng.normal(0, 1, 40), rng.normal(1, 3, 40)
    second[25:] = np.nan
    return result_of(
        {"a": first, "b": second},
        uncertainties={"x": rng.random((2, 40))},
        failure=-np.isnan([first, second]).astype(int),
    )


def row(frame, **wanted):
    """The one row with these labels."""
    (record,) = [r for r in frame.to_dict("records") if all(r[k] == v for k, v in wanted.items())]
    return record


def notes(frame):
    return " ".join(frame.attrs["notes"])
