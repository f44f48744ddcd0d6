"""PAWN (Pianosi and Wagener 2018), through SALib: the median over ten slices of each input."""

import warnings

import numpy as np

from explore.analysis.sensitivity.ranks import distinct_ranks


def estimate(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    from SALib.analyze import pawn

    problem = {"num_vars": len(x), "names": [f"x{i}" for i in range(len(x))]}
    with warnings.catch_warnings():
        # scipy warns about p-values, which PAWN discards.
        warnings.filterwarnings("ignore", message="ks_2samp")
        # SALib's slices leave out an input's largest value, which for an integer is a whole level.
        return pawn.analyze(problem, distinct_ranks(x).T, y)["median"]
