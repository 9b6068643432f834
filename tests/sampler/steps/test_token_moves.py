"""The collapsed kernel against every assignment of seven tokens, weighed exactly."""

from itertools import product

import numpy as np
import pytest
from scipy.special import gammaln, logsumexp

from dltm_core.numerics.lanes import aligned
from dltm_core.numerics.log_rates import Cells
from dltm_core.sampler.steps.collapsed import Tokens, move_tokens
from tests.helpers.monte_carlo import LIMIT, z_scores

# Document 0 repeats a word. Each of the last three keeps a topic from being empty.
OWNERS, TERMS = np.array([0, 0, 0, 0, 1, 2, 3]), np.array([0, 0, 0, 1, 0, 1, 2])
TOPICS, WORD_VARIANCES, DOCUMENT_VARIANCES = 3, np.full(3, 3.0), np.array([4.0, 16.0, 60.0])
GRID = np.linspace(-80, 6, 4001)


def marginals(means, variances):
    """log ∫ exp(count·λ − exp λ)·N(λ; mean, variance): (row, topic, count)."""
    prior = -((GRID - means[..., None]) ** 2) / variances[:, None] / 2 - np.exp(GRID)
    return logsumexp(prior[:, :, None] + np.arange(8)[:, None] * GRID, axis=3)


def tally(rows, z, n_rows):
    counts = aligned((n_rows, 16), dtype=np.int32)
    np.add.at(counts, (rows, z), 1)
    return counts


def cells(rows, z, means, variances):
    padded = aligned((len(means), 16))
    padded[:, :TOPICS] = means
    return Cells.of(tally(rows, z, len(means)), padded, variances)


def features(z):
    """Each token's topic, and which topic has all of document 0."""
    chosen = z[..., None] == np.arange(TOPICS)
    return np.hstack([chosen.reshape(len(z), -1), chosen[:, :4].all(axis=1)])


@pytest.mark.parametrize("seed", [0, 1])
def test_assignments_come_as_often_as_their_weights_say(seed):
    rng = np.random.default_rng(seed)
    word_means, document_means = rng.normal(-1, 2, (16, 3)), rng.normal(-4, 4, (4, 3))
    parts = rng.uniform(0.3, 1, (16, 3))
    by_word = marginals(word_means, WORD_VARIANCES)
    by_document = marginals(document_means, DOCUMENT_VARIANCES)

    def log_weight(z):
        fit = np.log(parts[TERMS, z]).sum() - gammaln(np.bincount(z)).sum()
        for rows, table in (TERMS, by_word), (OWNERS, by_document):
            fit += np.take_along_axis(table, tally(rows, z, len(table))[:, :3, None], 2).sum()
        return fit

    every = np.array([z for z in product(range(TOPICS), repeat=7) if len(set(z)) == TOPICS])
    weights = np.array([log_weight(z) for z in every])
    exact = np.exp(weights - logsumexp(weights)) @ features(every)

    z = every[0].astype(np.uint16)
    tokens = Tokens(np.arange(7, dtype=np.uint32), *np.uint32([OWNERS, TERMS]), z)
    inverse_rates = aligned((16, 16))
    inverse_rates[:, :TOPICS] = parts
    shapes = aligned((1, TOPICS, 16)), np.ones((1, TOPICS)), inverse_rates
    counts = tally(TERMS, z, 16).T[None, :TOPICS].copy(), np.bincount(z)[None].astype(float)
    words = cells(TERMS, z, word_means, WORD_VARIANCES)
    documents = cells(OWNERS, z, document_means, DOCUMENT_VARIANCES)
    draws = []
    for _ in range(20_000):
        move_tokens(rng, np.array([0, 7]), tokens, *shapes, *counts, words, documents)
        draws.append(z.copy())

    batches = features(np.array(draws)).reshape(100, 200, -1).mean(axis=1)
    assert np.abs(z_scores(batches, exact)).max() < LIMIT
    np.testing.assert_array_equal(counts[0][0], tally(TERMS, z, 16).T[:TOPICS])
    np.testing.assert_array_equal(documents.counts, tally(OWNERS, z, 4))
