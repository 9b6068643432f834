"""Bringing the DLM's expected shares into line with the documents' own.

One a² serves all topics, but in real text some topics come in bursts and others are everywhere. The
share that the DLM expects is then too low for the first kind and too high for the second, in every
period alike. One factor a topic removes that, and leaves trends and bands their shape.
"""

import numpy as np


def level_factors(prevalence: np.ndarray, sizes: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """The factor for each topic. A gap that is within the posterior's own noise is left as it is.

    prevalence: (draw, period, topic). sizes: each period's documents.
    observed: each topic's mean share of all the documents.
    """
    weights = sizes / sizes.sum()
    overall = weights @ prevalence
    gap = observed - overall.mean(axis=0)
    goal = observed - gap * np.minimum(overall.var(axis=0) / (gap**2 + 1e-30), 1)
    mean, factors = prevalence.mean(axis=0, dtype=np.float64), np.ones(len(observed))
    for _ in range(30):
        factors *= (goal + 1e-12) / (weights @ scaled(mean, factors) + 1e-12)
    return factors / factors.mean()


def scaled(shares: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """Shares, whose last axis is the topic, times their factors and again summing to one."""
    shares = shares * factors.astype(shares.dtype)
    return shares / shares.sum(axis=-1, keepdims=True)
