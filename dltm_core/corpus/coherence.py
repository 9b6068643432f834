"""How well sets of words hang together in a corpus."""

import numpy as np
from scipy import sparse

TOP_WORDS = 10


def likeliest(topics: np.ndarray, n: int = TOP_WORDS) -> np.ndarray:
    """The terms by which each of `topics`, (topic, term), is judged: (topic, n)."""
    return np.argsort(-topics, axis=1, kind="stable")[:, :n]


def coherence(counts: sparse.csr_array, top: np.ndarray) -> np.ndarray:
    """For each row of `top`, the mean NPMI of its pairs of terms, by the documents they share."""
    return cross_coherence(counts, top).diagonal().copy()


def cross_coherence(counts: sparse.csr_array, top: np.ndarray) -> np.ndarray:
    """For each two rows of `top`, the mean NPMI between a term of one and another of the other.

    A pair that never meets scores −1. One that is in every document tells nothing, and scores 0.
    """
    terms, places = np.unique(top, return_inverse=True)
    present = (counts[:, terms] > 0).astype(np.float64)
    joint = (present.T @ present).toarray() / counts.shape[0]
    npmi = np.where(joint == 0, -1.0, 0.0)
    some = (joint > 0) & (joint < 1)
    npmi[some] = (
        np.log(np.outer(joint.diagonal(), joint.diagonal())[some]) / np.log(joint[some]) - 1
    )
    np.fill_diagonal(npmi, 0.0)
    members = np.zeros((len(top), len(terms)))
    np.put_along_axis(members, places.reshape(top.shape), 1.0, axis=1)
    pairs = top.shape[1] ** 2 - members @ members.T
    return members @ npmi @ members.T / np.maximum(pairs, 1)
