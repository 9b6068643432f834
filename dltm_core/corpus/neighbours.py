"""The graph of similar documents, from which both themes and the clusters of meaning are found."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from dltm_core.corpus.word_sets import unit

_BATCH = 500


class Neighbours:
    """Finds the `n` nearest among the documents that have these `vectors`.

    Nearness is the cosine of centred vectors, less half of a document's mean cosine with its own
    nearest. Otherwise a few vague texts are near to everything (Conneau and others, 2018).

    units: a code for each document. No two with one code are neighbours in `ranked`.
    """

    def __init__(self, vectors: np.ndarray, n: int, units: np.ndarray | None = None) -> None:
        self._middle, self._n = unit(vectors).mean(axis=0), min(n, len(vectors))
        self.points, candidates, cosines = self.centred(vectors), [], []
        for batch, own in enumerate(self._cosines(self.points)):
            if units is not None:
                own[units[batch * _BATCH :][:_BATCH, None] == units] = -2
            most = min(2 * n, len(vectors))
            candidates.append(np.argpartition(own, -most)[:, -most:].copy())
            cosines.append(np.take_along_axis(own, candidates[-1], axis=1))
        self._candidates, self._near = np.concatenate(candidates), np.concatenate(cosines)
        self._handicaps = np.sort(self._near)[:, -self._n :].mean(axis=1) / 2

    def ranked(self) -> np.ndarray:
        """Each document's own neighbours, the nearest first, and −1 where it has too few."""
        allowed = self._near > -2
        scores = np.where(allowed, self._near - self._handicaps[self._candidates], -np.inf)
        order = np.argsort(-scores)[:, : self._n]
        return np.take_along_axis(np.where(allowed, self._candidates, -1), order, axis=1)

    def of(self, vectors: np.ndarray) -> sparse.csr_array:
        """A one for each neighbour: (vector, document)."""
        found = [
            np.sort(np.argpartition(own - self._handicaps, -self._n)[:, -self._n :])
            for own in self._cosines(self.centred(vectors))
        ]
        places, starts = np.concatenate(found).ravel(), self._n * np.arange(len(vectors) + 1)
        shape = len(vectors), len(self.points)
        return sparse.csr_array((np.ones(len(places), np.float32), places, starts), shape)

    def nearness(self, vectors: np.ndarray) -> np.ndarray:
        """Each vector's median cosine with its nearest documents."""
        nearest = (np.partition(own, -self._n) for own in self._cosines(self.centred(vectors)))
        return np.concatenate([np.median(own[:, -self._n :], axis=1) for own in nearest])

    def centred(self, vectors: np.ndarray) -> np.ndarray:
        """Any vectors, in the form of `points`."""
        return unit(unit(vectors) - self._middle)

    def _cosines(self, points: np.ndarray) -> Iterator[np.ndarray]:
        return (points[at : at + _BATCH] @ self.points.T for at in range(0, len(points), _BATCH))
