"""The terms of each topic: their ranks, and their raw counts shared out among the topics.

A use of a term in a document falls to each topic in proportion to θ·φ, at their posterior means.
Word probabilities live on the word grid, one step of which may cover several periods.
"""

import numpy as np
from scipy import sparse
from scipy.stats import rankdata

from dltm_core.numerics.counts import adder, summed_by
from dltm_core.posterior.draws import TINY, Draws, remembered
from dltm_core.support.validation import one_of, whole_number

RANKINGS = ("probability", "relevance", "frex")
# Sievert and Shirley's λ: the weight of a word's probability against its lift.
RELEVANCE_WEIGHT = 0.6
_CELLS_AT_ONCE = 2**21


def ranked_terms(draws: Draws, topic: int, period: int | None, by: str, n: int) -> np.ndarray:
    """The topic's first `n` terms in one period, or over the whole span."""
    one_of("by", by, RANKINGS)
    words = words_in(draws, period)
    own = np.maximum(words[topic], TINY)
    if by == "relevance":
        tokens = draws.topic_tokens.sum(axis=0)
        if period is not None:
            tokens = draws.topic_tokens[draws.design.word_periods[period]] + 0.01
        everyone = np.maximum(tokens / tokens.sum() @ words, TINY)
        score = np.log(own) - (1 - RELEVANCE_WEIGHT) * np.log(everyone)
    elif by == "frex":
        exclusivity = own / np.maximum(words.sum(axis=0), TINY)
        score = 1 / (1 / rankdata(exclusivity) + 1 / rankdata(own))
    else:
        score = own
    return np.argsort(-score, kind="stable")[: whole_number("n", n, 1)]


def words_in(draws: Draws, period: int | None) -> np.ndarray:
    """φ in one period, or over the whole span: (topic, term)."""
    if period is None:
        return draws.overall_words
    return draws.word_mean[draws.design.word_periods[period]]


def steps_of(draws: Draws, first: int, last: int) -> slice:
    """The steps of the word grid that hold the periods from one to another."""
    return slice(draws.design.word_periods[first], draws.design.word_periods[last] + 1)


@remembered
def step_counts(draws: Draws) -> np.ndarray:
    """How often each term occurs: (step, term)."""
    by_step = adder(draws.document_steps, draws.design.n_word_periods) @ draws.corpus.counts
    return by_step.toarray().astype(np.int64)


@remembered
def period_tokens(draws: Draws) -> np.ndarray:
    """The tokens that each topic is expected to have: (period, topic)."""
    lengths = draws.corpus.counts.sum(axis=1)
    shares = draws.fitted.document_mean
    return draws.summed(summed_by(draws.design.slices, draws.design.n_periods, shares, lengths))


def uses(draws: Draws, topic: int, terms: tuple[int, ...]) -> np.ndarray:
    """The uses of these terms that fall to the topic: (period, term)."""
    design, cells = draws.design, _ratios(draws)[:, list(terms)].tocoo()
    periods = design.slices[cells.row]
    words = draws.word_mean[design.word_periods[periods], topic, np.array(terms)[cells.col]]
    counts = cells.data * words * draws.document_mean[cells.row, topic]
    totals = np.bincount(periods * len(terms) + cells.col, counts, design.n_periods * len(terms))
    return totals.reshape(design.n_periods, len(terms))


@remembered
def step_uses(draws: Draws) -> np.ndarray:
    """The uses of each term that fall to each topic: (step, topic, term)."""
    ratios, steps = _ratios(draws).tocsr(), draws.document_steps
    counts = draws.word_mean.astype(np.float32)
    for step, own in enumerate(counts):
        rows = np.flatnonzero(steps == step)
        own *= (ratios[rows].T @ draws.document_mean[rows].astype(np.float32)).T
    return counts


def term_counts(draws: Draws, topic: int, first: int, last: int) -> np.ndarray:
    """The uses of each term that fall to the topic, in the steps from one period to another."""
    return step_uses(draws)[steps_of(draws, first, last), topic].sum(axis=0, dtype=np.float64)


def document_uses(draws: Draws, topic: int) -> sparse.csr_array:
    """The part of each count that falls to the topic, or to its members: (document, term)."""
    fitted, ratios = draws.fitted, _ratios(draws.fitted).tocsr()
    sizes, terms = np.diff(ratios.indptr), ratios.indices
    steps = np.repeat(draws.document_steps, sizes)
    shares, words = fitted.document_mean.astype(np.float32, copy=False), fitted.word_mean
    ratios.data *= sum(
        np.repeat(shares[:, k], sizes) * words[steps, k, terms] for k in draws.members[topic]
    )
    return ratios


@remembered
def _ratios(draws: Draws) -> sparse.csc_array:
    """Each count over Σ θφ, its word's probability in its document: (document, term)."""
    ratios = draws.corpus.counts.astype(np.float32)
    words = np.ascontiguousarray(draws.word_mean.transpose(0, 2, 1), np.float32)
    shares, steps = draws.document_mean.astype(np.float32, copy=False), draws.document_steps
    rows = np.repeat(np.arange(len(steps), dtype=np.int32), np.diff(ratios.indptr))
    for at in range(0, ratios.nnz, stride := max(_CELLS_AT_ONCE // draws.n_topics, 1)):
        own, terms = rows[at : at + stride], ratios.indices[at : at + stride]
        chances = np.einsum("ik,ik->i", shares[own], words[steps[own], terms])
        ratios.data[at : at + stride] /= np.maximum(chances, TINY)
    return ratios.tocsc()
