"""The topics that many static fits agree on."""

import numpy as np
from scipy import sparse

from dltm_core.corpus.likeness import embed, unit

# The topics of this many fits are the candidates.
_CANDIDATE_FITS, _ROUNDS = 16, 3
# Topics are compared on this many of the commonest terms, which bounds the work.
_MOST_TERMS = 5000


def agreed_topics(fits: np.ndarray, counts: sparse.csr_array) -> np.ndarray:
    """The themes that best stand for the topics of `fits`, (fit, topic, term): (topic, term).

    A candidate is averaged with its nearest topic in every fit, a few times over, so it moves to
    where the fits' topics lie thickest. Candidates are then taken in turn, each time the one that
    adds most to how well all those topics are matched. Matching fits one to one would instead blend
    whatever each has left over into a topic that none of them found.

    The result is not fitted to the documents again, which would bring chance back in.
    """
    n_fits, n_topics, _ = fits.shape
    terms = np.argsort(-counts.sum(axis=0), kind="stable")[:_MOST_TERMS]
    vectors = embed(fits[..., terms], counts[:, terms])
    flat = vectors.reshape(n_fits * n_topics, -1)
    likeness = _likeness(flat, flat[: _CANDIDATE_FITS * n_topics])
    for _ in range(_ROUNDS):
        weights = _nearest_of_each(likeness, n_topics)
        likeness = _likeness(flat, unit(weights @ flat))

    matched = np.zeros(len(flat), np.float32)
    chosen: list[int] = []
    for _ in range(n_topics):
        gains = np.maximum(likeness - matched, 0).sum(axis=1)
        gains[chosen] = -1
        chosen.append(int(gains.argmax()))
        matched = np.maximum(matched, likeness[chosen[-1]])
    parts = weights[chosen].toarray().reshape(n_topics, n_fits, n_topics)
    least = np.full(fits.shape[1:], 1e-9)
    return sum((parts[:, i] @ fit.astype(np.float64) for i, fit in enumerate(fits)), least)


def _likeness(topics: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """The cosine to the fourth power, so that only close matches count: (candidate, topic)."""
    return np.square(np.square(np.maximum(candidates @ topics.T, 1e-3)))


def _nearest_of_each(likeness: np.ndarray, n_topics: int) -> sparse.csr_array:
    """Each candidate's weights on its nearest topic of each fit. They sum to 1."""
    by_fit = likeness.reshape(len(likeness), -1, n_topics)
    weights, n_fits = by_fit.max(axis=2), by_fit.shape[1]
    weights /= weights.sum(axis=1, keepdims=True)
    places = by_fit.argmax(axis=2) + n_topics * np.arange(n_fits)
    starts = n_fits * np.arange(len(likeness) + 1)
    return sparse.csr_array((weights.ravel(), places.ravel(), starts), shape=likeness.shape)
