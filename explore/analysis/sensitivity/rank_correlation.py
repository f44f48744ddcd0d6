"""Spearman's rank correlation."""

import numpy as np


def estimate(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    from scipy.stats import rankdata

    ranks = rankdata(np.vstack([x, y]), axis=1) - (len(y) + 1) / 2
    lengths = np.linalg.norm(ranks, axis=1)
    ranks /= np.where(lengths > 0, lengths, 1)[:, None]
    return ranks[:-1] @ ranks[-1]
