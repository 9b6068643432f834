"""Scores of a fit, from plain arrays, so that they serve other topic models as well."""

import numpy as np
from scipy import sparse

from dltm_core.corpus.coherence import TOP_WORDS, likeliest
from dltm_core.errors import InputError
from dltm_core.support.validation import number

_BATCH = 50_000


def hold_out(
    counts: sparse.csr_array, share: float = 0.1, seed: int = 0
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Split the tokens at random: (those to fit, the `share` to score)."""
    held = counts.copy()
    share = number("The held-out share", share, 0.001, 0.9)
    held.data = np.random.default_rng(seed).binomial(counts.data, share).astype(counts.dtype)
    kept = counts - held
    held.eliminate_zeros()
    return kept, held


def perplexity(
    held_out: sparse.csr_array,
    slices: np.ndarray,
    document_topics: np.ndarray,
    topic_words: np.ndarray,
) -> float:
    """exp of the mean negative log of Σ_k θ[d,k]·φ[t,k,v] over the held-out tokens.

    held_out: (document, term). slices: each document's index in the first axis of `topic_words`,
    which is (period, topic, term). document_topics: (document, topic).
    """
    entries = sparse.coo_array(held_out)
    if not entries.data.any():
        raise InputError("No token is held out. Use a larger corpus, or hold out a larger share.")
    total = 0.0
    for first in range(0, entries.nnz, _BATCH):
        rows, terms, counts = (a[first : first + _BATCH] for a in (*entries.coords, entries.data))
        chances = (document_topics[rows] * topic_words[slices[rows], :, terms]).sum(axis=1)
        total += counts[counts > 0] @ np.log(chances[counts > 0])
    return float(np.exp(-total / entries.data.sum()))


def top_terms(topic_words: np.ndarray, n: int = TOP_WORDS) -> np.ndarray:
    """Each topic's likeliest terms, with φ averaged over the periods: (topic, n)."""
    return likeliest(topic_words.mean(axis=0), n)


def diversity(top: np.ndarray) -> float:
    """The share of the topics' top terms that are distinct."""
    return len(np.unique(top)) / top.size


def cosine(first: np.ndarray, second: np.ndarray) -> float:
    """The cosine of the angle between two vectors of word frequencies."""
    first, second = first.astype(np.float64), second.astype(np.float64)
    return float(first @ second / np.sqrt((first @ first) * (second @ second)))
