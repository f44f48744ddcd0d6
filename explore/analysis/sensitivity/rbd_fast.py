"""First-order Sobol indices from any random sample, by SALib's RBD-FAST (Plischke 2010)."""

import numpy as np


def estimate(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    from SALib.analyze import rbd_fast

    # SALib's fixed ten harmonics miss a step or a long tail however large the sample is.
    harmonics = max(2, round(np.sqrt(len(y) / 10)))
    shares = []
    for values in x:
        levels, level = np.unique(values, return_inverse=True)
        if len(levels) <= min(2 * harmonics + 1, len(y) // 2):
            shares.append(between_levels(level, y, sampled=True))
        else:
            share = rbd_fast.compute_first_order(rbd_fast.permute_outputs(values, y), harmonics)
            shares.append(rbd_fast.unskew_S1(share, harmonics, len(y)))
    return np.array(shares)


def between_levels(level: np.ndarray, y: np.ndarray, *, sampled: bool) -> float:
    """For an input with few values, the same index needs no smoothing.

    In a sample, Kelley's correction takes out what the levels would explain by chance.
    """
    counts = np.bincount(level)
    unexplained = (y - (np.bincount(level, y) / counts)[level]).var() / y.var()
    return 1 - unexplained * ((len(y) - 1) / (len(y) - len(counts)) if sampled else 1)
