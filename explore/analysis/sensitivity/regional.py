"""Regional sensitivity (Spear and Hornberger 1980).

The Kolmogorov-Smirnov distance between an input's values in the scenarios that meet a condition
and in the rest.
"""

import numpy as np


def estimate(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """`y` takes two values, the higher where the condition is met."""
    from scipy.stats import ks_2samp

    met = y > y.min()
    return np.array([ks_2samp(row[met], row[~met], method="asymp").statistic for row in x])
