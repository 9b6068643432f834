"""Comparisons whose tolerance comes from their own Monte Carlo error."""

import numpy as np

# A right sampler passes one comparison with probability 1 − 7e-6, so a thousand are safe.
LIMIT = 4.5


def z_scores(draws, expected):
    """How many standard errors the mean of independent `draws` lies from `expected`."""
    draws = np.asarray(draws, dtype=float)
    error = draws.std(axis=0, ddof=1) / np.sqrt(len(draws))
    return (draws.mean(axis=0) - expected) / (error + 1e-300)


def batch_means(draws, batches=60):
    """Means of long stretches of a Markov chain, which are nearly independent."""
    draws = np.asarray(draws, dtype=float)
    size = len(draws) // batches
    return draws[-size * batches :].reshape(batches, size, -1).mean(axis=1)


def with_products(draws):
    """Each draw followed by the products of its pairs, to compare first and second moments."""
    draws = np.asarray(draws, dtype=float)
    first, second = np.triu_indices(draws.shape[1])
    return np.hstack([draws, draws[:, first] * draws[:, second]])


def assert_mean(draws, expected):
    scores = np.abs(z_scores(draws, expected))
    assert scores.max() < LIMIT, f"statistic {scores.argmax()} is {scores.max():.1f} errors out"
