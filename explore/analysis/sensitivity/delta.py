"""Borgonovo's delta, by SALib's density estimator (Plischke, Borgonovo and Smith 2013)."""

import numpy as np

from explore.analysis.sensitivity.ranks import distinct_ranks


def estimate(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    # SALib's analyze() reseeds numpy's global generator and rewrites the warning filters.
    from SALib.analyze.delta import calc_delta
    from scipy.special import ndtri

    # No increasing transformation changes delta, and a skewed outcome would fall between the
    # points of the integration grid.
    scores = ndtri((distinct_ranks(y) + 0.5) / len(y))
    grid = np.linspace(-4.5, 4.5, 100)
    slices = min(48, round(len(y) ** (1 / 3)))
    edges = np.linspace(0, len(y), slices + 1)
    return np.array([calc_delta(scores, grid, values, edges) for values in x])
