"""Estimates of each document's shares that lean on no prior, for means and regressions.

The posterior of θ leans towards its period's mean, so means of it understate a difference between
groups. A document with the counts x of N tokens has E[x/N] = Φᵀθ. With D the diagonal of the pooled
word probabilities, the least-squares solution

    z = (Φ D⁻¹ Φᵀ)⁻¹ Φ D⁻¹ x / N

is therefore unbiased for θ, given the true Φ. A fitted Φ has moved towards each document's own
words, and real documents are not quite mixtures of it. Both show in the regression E[z] = Bᵀθ over
the documents, in which a posterior draw of θ can stand for the truth. The estimate is z B⁻¹.

One document's estimates are noisy and may be negative, but they add up to one.
"""

from typing import NamedTuple

import numpy as np

from dltm_core.posterior.draws import Draws
from dltm_core.posterior.memo import remembered
from dltm_core.posterior.mixtures import saved_shares

_TINY = 1e-30


class Unshrunk(NamedTuple):
    """raw: z, (document, fitted topic). inverses: B⁻¹ for each draw, (few, fitted topic, topic).

    values: the estimates under the mean of those, (document, topic).
    """

    raw: np.ndarray
    inverses: np.ndarray
    values: np.ndarray

    def variance(self, summary: np.ndarray) -> np.ndarray:
        """What the topics' uncertainty adds to a linear summary of `raw`: (..., topic)."""
        return np.var(summary @ self.inverses, axis=0)


@remembered
def unshrunk(draws: Draws) -> Unshrunk:
    if draws.fitted is not draws:
        raw, inverses, values = unshrunk(draws.fitted)
        return Unshrunk(raw, draws.summed(inverses), draws.summed(values))
    raw, steps = np.empty(draws.document_mean.shape), draws.design.word_periods[draws.design.slices]
    for step in np.unique(steps):
        rows = np.flatnonzero(steps == step)
        raw[rows] = _least_squares(draws, rows, draws.word_mean[step])
    # One more document for each topic, whose z is right, keeps B steady for a topic with no text.
    one = np.eye(draws.design.n_topics)
    drawn = (shares.astype(np.float64) for shares in saved_shares(draws))
    inverses = np.array([np.linalg.solve(own.T @ raw + one, own.T @ own + one) for own in drawn])
    return Unshrunk(raw, inverses, raw @ inverses.mean(axis=0))


def _least_squares(draws: Draws, rows: np.ndarray, words: np.ndarray) -> np.ndarray:
    """z for the documents of one step of the word grid, whose topics are `words`.

    It is written as a step from the posterior mean of θ. So that mean stands where the text says
    nothing: in a document with no term, and between topics with the same words.
    """
    corpus, shares = draws.corpus, draws.document_mean[rows]
    counts, pooled = corpus.counts[rows], shares.mean(axis=0) + _TINY
    lengths, (lifts, information) = counts.sum(axis=1)[:, None], _lifts(words, pooled)
    score = (counts @ lifts - lengths * (shares @ information)) / np.maximum(lengths, 1)
    if draws.target.clusters is not None:
        # A token of meaning weighs as much as one word of a document of the usual length.
        weight = corpus.n_documents / corpus.n_tokens
        for topics, clusters in zip(draws.meaning_mean, draws.target.clusters[rows].T, strict=True):
            lifts, own = _lifts(topics, pooled)
            score += weight * (lifts[clusters] - shares @ own)
            information += weight * own
    # The step is taken in full wherever the whole corpus holds more than one token's information.
    return shares + score @ np.linalg.inv(information + np.diag(1 / pooled) / corpus.n_tokens)


def _lifts(topics: np.ndarray, pooled: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """D⁻¹Φᵀ, (term, topic), and Φ D⁻¹ Φᵀ, for topics that are mixed in these `pooled` shares."""
    topics = topics / topics.sum(axis=1, keepdims=True, dtype=np.float64)
    lifts = np.ascontiguousarray((topics / (pooled @ topics + _TINY)).T)
    return lifts, topics @ lifts
