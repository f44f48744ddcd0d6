"""Results with a known region of interest."""

import numpy as np

from explore.store.layout import build_result


def planted(function, rows, seed=1, **layout):
    """`function` also sees "noise", which is not stored as an input."""
    rng = np.random.default_rng(seed)
    inputs = {name: rng.random(rows) for name in "abc"} | {
        "count": rng.integers(1, 7, rows),
        "size": rng.choice([10, 20, 30, 40], rows),
        "crop": rng.choice(["maize", "rice", "wheat"], rows),
        "wet": rng.random(rows) < 0.5,
    }
    y = np.asarray(function(inputs | {"noise": rng.random(rows)}))
    attributes = {"size": {"kind": "choice"}} | layout.pop("attributes", {})
    outcomes = {"y": y[None] if y.ndim == 1 else y}
    return build_result(outcomes, uncertainties=inputs, attributes=attributes, **layout)


def inside(result, limits):
    mask = np.ones(result.sizes["scenario"], dtype=bool)
    for name, sides in limits.items():
        values = result[name].values
        if "in" in sides:
            mask &= np.isin(values, sides["in"])
        else:
            mask &= (values >= sides.get("min", -np.inf)) & (values <= sides.get("max", np.inf))
    return mask


def suggested(frame):
    (index,) = frame.index[frame.suggested]
    return frame.loc[index]
