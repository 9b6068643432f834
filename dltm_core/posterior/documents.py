"""Each document's shares: draws of them, and unshrunk estimates for means and regressions.

The posterior of θ leans towards its period's mean, so means of it understate a difference between
groups. A document with the counts x of N tokens has E[x/N] = Φᵀθ. With D the diagonal of the
pooled word probabilities, the least-squares solution

    z = (Φ D⁻¹ Φᵀ)⁻¹ Φ D⁻¹ x / N

is therefore unbiased for θ, given the true Φ. A fitted Φ has moved towards each document's own
words, and real documents are not quite mixtures of it. Both show in the regression E[z] = Bᵀθ over
the documents, in which a posterior draw of θ can stand for the truth. The estimate is z B⁻¹.
One document's estimates are noisy and may be negative, but they add up to one.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax

from dltm_core.posterior.draws import TINY, Draws, remembered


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
    raw, steps = np.empty_like(draws.document_mean), draws.document_steps
    for step in np.unique(steps):
        rows = np.flatnonzero(steps == step)
        raw[rows] = _least_squares(draws, rows, draws.word_mean[step])
    # One more document for each topic, whose z is right, keeps B steady for a topic with no text.
    one, some = np.eye(draws.n_topics), raw[getattr(draws.sample, "rows", slice(None))]
    drawn = (shares.astype(np.float64) for shares in saved_shares(draws.sample))
    inverses = np.array([np.linalg.solve(own.T @ some + one, own.T @ own + one) for own in drawn])
    return Unshrunk(raw, inverses, raw @ inverses.mean(axis=0).astype(raw.dtype))


@remembered
def saved_shares(draws: Draws) -> np.ndarray:
    """θ at those sweeps: (few, document, topic)."""
    shares = [draws.summed(softmax(logits, axis=1)) for _, logits in saved_logits(draws)]
    return np.array(shares, np.float32)


def saved_logits(draws: Draws) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Fα and η at each sweep whose residuals were kept. Both are (document, fitted topic)."""
    draws = draws.fitted
    back, before = np.argsort(draws.pools.order), 0
    for index in draws.pooled:
        chain, scores = draws.chains[index], draws.of_chain(index, "residual_scores")
        for own, sweep in zip(scores, chain["residual_sweeps"], strict=True):
            place = int(np.abs(chain["draw_sweeps"] - sweep).argmin())
            expected = locations(draws, draws.states[before + place])
            spreads = np.sqrt(draws.variances[before + place].topic_total, dtype=np.float32)
            yield expected, expected + own[back] * spreads
        before += len(chain["draw_sweeps"])


def locations(draws: Draws, states: np.ndarray, documents: Any = slice(None)) -> np.ndarray:
    """Fα for these documents, (document, fitted topic), from α as (period, topic, state)."""
    periods, rows, cells = _cells(draws.fitted)
    return np.einsum("cks,cs->ck", states[periods], rows).take(cells[documents], axis=0)


@remembered
def _cells(draws: Draws) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct pairs of a period and a row of F, and each document's pair."""
    design = draws.design
    pairs = np.column_stack([design.slices, design.rows])
    distinct, cells = np.unique(pairs, axis=0, return_inverse=True)
    return distinct[:, 0].astype(int), distinct[:, 1:].astype(np.float32), cells.ravel()


def _least_squares(draws: Draws, rows: np.ndarray, words: np.ndarray) -> np.ndarray:
    """z for the documents of one step of the word grid, whose topics are `words`.

    It is written as a step from the posterior mean of θ. So that mean stands where the text says
    nothing: in a document with no term, and between topics with the same words.
    """
    corpus, shares = draws.corpus, draws.document_mean[rows].astype(np.float64)
    counts, pooled = corpus.counts[rows], shares.mean(axis=0) + TINY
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
    lifts = np.ascontiguousarray((topics / (pooled @ topics + TINY)).T)
    return lifts, topics @ lifts
