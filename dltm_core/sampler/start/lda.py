"""A quick static LDA fit to start from, by collapsed variational Bayes (CVB0)."""

import numpy as np
from scipy import sparse

from dltm_core.sampler.numerics.lanes import (
    WIDTH,
    aligned,
    at_least,
    lanes,
    load,
    padded,
    store,
    total,
)
from dltm_core.support.jit import kernel

# The Dirichlet priors of a document's topics, at first, and of a topic's words. Sparser ones let
# chance decide more, so that the fits agree less.
_ALPHA, _BETA = 0.3, 0.1
# α is learned on one round in this many, from at most this many documents.
_LEARN_EVERY, _LEARN_FROM = 3, 1000


def fit_lda(counts: sparse.csr_array, guess: np.ndarray, rounds: int) -> np.ndarray:
    """Refine a `guess` at the topics. It and the expected counts returned are (topic, term)."""
    n_topics, width = len(guess), padded(len(guess))
    words = aligned((counts.shape[1], width))
    words[:, :n_topics] = guess.T / guess.sum(axis=0)[:, None]
    weights = aligned((counts.nnz, width))
    np.take(words, counts.indices, axis=0, out=weights, mode="clip")
    documents = aligned((counts.shape[0], width), counts @ words)
    words *= counts.sum(axis=0)[:, None]
    present = aligned((width,), np.arange(width) < n_topics)
    starts, terms = counts.indptr.astype(np.int64), counts.indices.astype(np.int64)
    repeats = counts.data.astype(np.float32)
    alpha = aligned((width,), _ALPHA * present)
    some = documents[:: len(documents) // _LEARN_FROM + 1, :n_topics]
    for number in range(rounds):
        topics = words.sum(axis=0)
        _update(starts, terms, repeats, weights, words, documents, topics, present, alpha)
        if number % _LEARN_EVERY == 1:
            alpha[:n_topics] = learned_alpha(np.maximum(some, 0), alpha[:n_topics])
    return np.maximum(words[:, :n_topics].T, 0).astype(np.float64)


def learned_alpha(documents: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """Three steps of Minka's fixed point for the prior of counts by (document, topic).

    With an α of its own, a broad topic takes the common words, as it will in the model, and the
    others keep more of theirs to themselves (Wallach, Mimno and McCallum, 2009).
    """
    lengths = documents.sum(axis=1)
    for _ in range(3):
        whole = alpha.sum()
        alpha = whole * (_tables(documents, alpha) + 1) / (_tables(lengths, whole) + len(alpha))
    return alpha


def _tables(counts: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """Σ α·(ψ(n + α) − ψ(α)), with ψ(x + 1) as log(x + 0.55): within 1%, and many times faster."""
    return (counts / (counts + alpha) + alpha * np.log1p(counts / (alpha + 0.55))).sum(axis=0)


@kernel
def _update(
    starts: np.ndarray,
    terms: np.ndarray,
    repeats: np.ndarray,
    weights: np.ndarray,
    words: np.ndarray,
    documents: np.ndarray,
    topics: np.ndarray,
    present: np.ndarray,
    alpha: np.ndarray,
) -> None:
    """One pass: γ ∝ (n[d,k] + α[k])·(n[v,k] + β) / (n[k] + V·β), without the entry's own token.

    weights: γ, (entry, padded topic). words, documents, topics: the expected counts n, by term,
    by document and in all, each with a last axis of padded topics.
    """
    width = weights.shape[1]
    fresh, sums, scale = present.copy(), present.copy(), present.copy()
    for d in range(len(documents)):
        for i in range(0, width, WIDTH):
            store(
                scale, i, load(present, i) / (at_least(load(topics, i), 0.0) + _BETA * len(words))
            )
            store(sums, i, lanes(0.0))
        for entry in range(starts[d], starts[d + 1]):
            at, term, whole = entry * width, terms[entry] * width, lanes(0.0)
            for i in range(0, width, WIDTH):
                own = load(weights, at + i)
                weight = at_least(load(documents, d * width + i) - own, 0.0) + load(alpha, i)
                weight *= (at_least(load(words, term + i) - own, 0.0) + _BETA) * load(scale, i)
                store(fresh, i, weight)
                whole += weight
            inverse = np.float32(1) / total(whole)
            for i in range(0, width, WIDTH):
                weight = load(fresh, i) * inverse
                change = (weight - load(weights, at + i)) * repeats[entry]
                store(weights, at + i, weight)
                store(words, term + i, load(words, term + i) + change)
                store(sums, i, load(sums, i) + change)
        for i in range(0, width, WIDTH):
            store(documents, d * width + i, load(documents, d * width + i) + load(sums, i))
            store(topics, i, load(topics, i) + load(sums, i))
