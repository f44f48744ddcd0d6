"""Each input's share of the variance explained by extremely randomised trees (Geurts 2006)."""

import numpy as np

from explore.analysis.sensitivity.ranks import distinct_ranks


def estimate(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    from sklearn.ensemble import ExtraTreesRegressor

    # The trees draw on the rows, which the caller's seed has shuffled.
    seed = int(y.argmax())
    forest = ExtraTreesRegressor(50, min_samples_leaf=5, max_features=0.6, random_state=seed)
    # Ranks give every input as many places to split, so that none is favoured for having more.
    return forest.fit(distinct_ranks(x).T, y).feature_importances_
