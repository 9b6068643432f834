"""The words' raw counts, shared out among the topics.

A use of a term in a document falls to each topic in proportion to θ·φ, at their posterior means.
"""

import numpy as np
from scipy import sparse

from dltm_core.posterior.draws import Draws
from dltm_core.posterior.memo import remembered

_CELLS_AT_ONCE = 2**21
_TINY = 1e-30


def term_counts(draws: Draws, topic: int, first: int, last: int) -> np.ndarray:
    """The uses of each term that fall to the topic, in the steps from one period to another."""
    return step_uses(draws)[steps_of(draws, first, last), topic].sum(axis=0, dtype=np.float64)


def uses(draws: Draws, topic: int, terms: tuple[int, ...]) -> np.ndarray:
    """The uses of these terms that fall to the topic: (period, term)."""
    design, cells = draws.design, _ratios(draws)[:, list(terms)].tocoo()
    periods = design.slices[cells.row]
    words = draws.word_mean[design.word_periods[periods], topic, np.array(terms)[cells.col]]
    counts = cells.data * words * draws.document_mean[cells.row, topic]
    totals = np.bincount(periods * len(terms) + cells.col, counts, design.n_periods * len(terms))
    return totals.reshape(design.n_periods, len(terms))


@remembered
def period_tokens(draws: Draws) -> np.ndarray:
    """The tokens that each topic is expected to have: (period, topic)."""
    tokens = np.zeros((draws.design.n_periods, draws.design.n_topics))
    lengths = draws.corpus.counts.sum(axis=1)
    np.add.at(tokens, draws.design.slices, draws.document_mean * lengths[:, None])
    return tokens


def document_uses(draws: Draws, topic: int) -> sparse.csr_array:
    """The part of each count that falls to the topic, or to its members: (document, term)."""
    fitted, design = draws.fitted, draws.design
    ratios = _ratios(fitted).tocsr()
    sizes, terms = np.diff(ratios.indptr), ratios.indices
    steps = np.repeat(design.word_periods[design.slices], sizes)
    shares, words = fitted.document_mean.astype(np.float32), fitted.word_mean
    ratios.data *= sum(
        np.repeat(shares[:, k], sizes) * words[steps, k, terms] for k in draws.members[topic]
    )
    return ratios


def steps_of(draws: Draws, first: int, last: int) -> slice:
    """The steps of the word grid that hold the periods from one to another."""
    return slice(draws.design.word_periods[first], draws.design.word_periods[last] + 1)


@remembered
def step_uses(draws: Draws) -> np.ndarray:
    """The uses of each term that fall to each topic: (step, topic, term)."""
    ratios, steps = _ratios(draws).tocsr(), draws.design.word_periods[draws.design.slices]
    counts = draws.word_mean.astype(np.float32)
    for step, own in enumerate(counts):
        rows = np.flatnonzero(steps == step)
        own *= (ratios[rows].T @ draws.document_mean[rows].astype(np.float32)).T
    return counts


@remembered
def _ratios(draws: Draws) -> sparse.csc_array:
    """Each count over Σ θφ, its word's probability in its document: (document, term)."""
    ratios, design = draws.corpus.counts.astype(np.float32), draws.design
    words = np.ascontiguousarray(draws.word_mean.transpose(0, 2, 1), np.float32)
    shares, steps = draws.document_mean.astype(np.float32), design.word_periods[design.slices]
    rows = np.repeat(np.arange(len(steps), dtype=np.int32), np.diff(ratios.indptr))
    for at in range(0, ratios.nnz, stride := max(_CELLS_AT_ONCE // design.n_topics, 1)):
        own, terms = rows[at : at + stride], ratios.indices[at : at + stride]
        chances = np.einsum("ik,ik->i", shares[own], words[steps[own], terms])
        ratios.data[at : at + stride] /= np.maximum(chances, _TINY)
    return ratios.tocsc()
