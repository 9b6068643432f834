"""The topics that many static fits agree on."""

import numpy as np
from scipy import sparse

from dltm_core.corpus.word_sets import SAME, coherence, embed, likeliest, unit
from dltm_core.starts.kinds import COMPARED_TERMS

# The topics of this many fits are the candidates.
_CANDIDATE_FITS, _ROUNDS = 16, 3
# Coherence is taken from about this many documents at most. Under the last number it is chance.
_COHERENCE_DOCUMENTS, _LEAST_COHERENCE = 30_000, 0.02


def agreed_topics(fits: np.ndarray, counts: sparse.csr_array) -> np.ndarray:
    """The themes that best stand for the topics of `fits`, (fit, topic, term): (topic, term).

    A candidate is averaged with its nearest topic in every fit, a few times over, so it moves to
    where the fits' topics lie thickest. Those are then chosen that add most to how well all
    the fits' topics are matched, times their coherence. Matching fits one to one would instead
    blend whatever each has left over into a topic that none of them found.

    The result is not fitted to the documents again, which would bring chance back in.
    """
    n_fits, n_topics, _ = fits.shape
    terms = np.argsort(-counts.sum(axis=0), kind="stable")[:COMPARED_TERMS]
    compared = fits[..., terms].reshape(n_fits * n_topics, -1)
    flat = embed(compared, counts[:, terms])
    candidates = flat[: _CANDIDATE_FITS * n_topics]
    for _ in range(_ROUNDS):
        weights = nearest_weights(flat, candidates, n_topics)
        candidates = unit(weights @ flat)

    top = likeliest(weights @ compared.astype(np.float32))
    scores = coherence(counts[:: counts.shape[0] // _COHERENCE_DOCUMENTS + 1], terms[top])
    twins = np.minimum(_likeness(candidates, candidates / SAME), 0.999)
    worth = np.maximum(scores, _LEAST_COHERENCE)
    chosen = _choose(_likeness(candidates, flat), twins, worth, n_topics)
    parts = weights[chosen].toarray().reshape(n_topics, n_fits, n_topics)
    least = np.full(fits.shape[1:], 1e-9)
    return sum((parts[:, i] @ fit.astype(np.float64) for i, fit in enumerate(fits)), least)


def _choose(likeness: np.ndarray, twins: np.ndarray, worth: np.ndarray, size: int) -> list[int]:
    """Fill each place with the candidate that adds most to the rest, and go round twice more.

    An early choice may be a blend of two themes, which later ones make needless. A candidate counts
    only as far as it differs from the rest, or two versions of a theme would each get a place.
    One that is the same topic as another counts for next to nothing.
    likeness: (topic of a fit, candidate). twins: how far each two candidates are one topic.
    """
    matched, rivalled = _Nearest(likeness), _Nearest(twins)
    gains = likeness.sum(axis=0, dtype=np.float64)
    chosen: list[int] = []

    def take(others: list[int]) -> None:
        """Few topics change their match, so the gains are mended and not worked out afresh."""
        before = matched.values.copy()
        for nearest in matched, rivalled:
            nearest.among(others)
        rows = np.flatnonzero(before != matched.values)
        for sign, best in (1, matched.values), (-1, before):
            added = np.maximum(likeness[rows] - best[rows, None], 0)
            gains[:] += sign * added.sum(axis=0, dtype=np.float64)

    for turn in range(3 * size):
        take(others := chosen if turn < size else chosen[1:])
        scores = gains * worth * (1 - rivalled.values)
        scores[others] = -1
        chosen = [*others, int(scores.argmax())]
    return chosen


class _Nearest:
    """For each row of `likeness`, its greatest value among some columns, which change by few."""

    def __init__(self, likeness: np.ndarray) -> None:
        self._likeness, self._columns = likeness, set[int]()
        self.values = np.zeros(len(likeness), likeness.dtype)

    def among(self, columns: list[int]) -> None:
        kept = np.array(columns, int)
        for gone in self._columns - set(columns):
            rows = np.flatnonzero(self._likeness[:, gone] == self.values)
            self.values[rows] = self._likeness[rows[:, None], kept].max(axis=1, initial=0)
        for new in set(columns) - self._columns:
            np.maximum(self.values, self._likeness[:, new], out=self.values)
        self._columns = set(columns)


def nearest_weights(topics: np.ndarray, candidates: np.ndarray, n_topics: int) -> sparse.csr_array:
    """The weights that average each candidate's nearest of every fit: (candidate, topic).

    Both are embedded, and `topics` has those of one fit after another, `n_topics` each.
    """
    by_fit = _likeness(topics, candidates).reshape(len(candidates), -1, n_topics)
    weights, n_fits = by_fit.max(axis=2), by_fit.shape[1]
    weights /= weights.sum(axis=1, keepdims=True)
    places = by_fit.argmax(axis=2) + n_topics * np.arange(n_fits)
    starts = n_fits * np.arange(len(candidates) + 1)
    shape = len(candidates), len(topics)
    return sparse.csr_array((weights.ravel(), places.ravel(), starts), shape)


def _likeness(topics: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """The cosine to the fourth power, so that only close matches count: (candidate, topic)."""
    return np.square(np.square(np.maximum(candidates @ topics.T, 1e-3)))
