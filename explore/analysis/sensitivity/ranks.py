"""Ranks without ties."""

import numpy as np


def distinct_ranks(values: np.ndarray) -> np.ndarray:
    """0, 1, 2, ... along the last axis. Ties go by position: at random, once rows are shuffled."""
    ranks = np.empty(values.shape)
    order = np.argsort(values, axis=-1, kind="stable")
    np.put_along_axis(ranks, order, np.arange(values.shape[-1]), axis=-1)
    return ranks
