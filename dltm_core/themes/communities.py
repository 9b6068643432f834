"""Communities of similar documents, and the leaves of the tree that many of them agree on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from graspologic_native import leiden_csr
from scipy import sparse

from dltm_core.corpus.neighbours import Neighbours
from dltm_core.corpus.word_sets import embed, unit
from dltm_core.numerics.counts import indicator
from dltm_core.static.lda import fit_lda_counts

_DIMENSIONS, _POWER_ROUNDS = 150, 5
# The leaves are what so many partitions agree on. Each is of a random half of the documents, in
# which a document is joined to so many others.
_PARTITIONS, _EDGES = 16, 6
FEWEST_DOCUMENTS = 5
# LDA holds a weight for each leaf and each entry of the counts, so a large text is read in batches.
_LDA_ROUNDS, _MOST_WEIGHTS = 4, 120_000_000
# Formulaic texts make many leaves of one theme. Those with this cosine are joined.
TWINS = 0.68


@dataclass(frozen=True, eq=False)
class Text:
    """Some documents. vectors: those of meaning, if any. units: no two of one are neighbours."""

    counts: sparse.csr_array
    vectors: np.ndarray | None
    units: np.ndarray

    def __len__(self) -> int:
        return len(self.units)

    def __getitem__(self, rows: np.ndarray) -> Self:
        vectors = None if self.vectors is None else self.vectors[rows]
        return type(self)(self.counts[rows], vectors, self.units[rows])


class Graph:
    """A text's documents as points, each with its nearest others.

    Without vectors of meaning, the points are tf-idf weights reduced by a randomised SVD. Repeats
    count in full, since a text repeats the words that it is about.
    """

    def __init__(self, rng: np.random.Generator, text: Text) -> None:
        self._rng, self._text = rng, text
        self._neighbours = Neighbours(self._vectors(text), 3 * _EDGES, text.units)
        self._nearest = self._neighbours.ranked()

    def points(self, text: Text) -> np.ndarray:
        """Any documents in this graph's space: (document, dimension), each of length 1."""
        return self._neighbours.centred(self._vectors(text))

    def edges(self, kept: np.ndarray | None = None) -> sparse.csr_array:
        """Those among the `kept` documents, weighted by the neighbours that their ends share."""
        n, chosen = len(self._nearest), self._nearest >= 0
        if kept is not None:
            chosen &= kept[:, None] & kept[self._nearest]
        rows, ranks = np.nonzero(chosen & (chosen.cumsum(axis=1) <= _EDGES))
        near = sparse.csr_array((np.ones(len(rows)), (rows, self._nearest[rows, ranks])), (n, n))
        around = near + sparse.eye_array(n, format="csr")
        shared = sparse.csr_array((around @ around.T).multiply(near + near.T > 0))
        shared.data /= 2 * (_EDGES + 1) - shared.data  # Jaccard's index.
        return shared

    def communities(self, edges: sparse.csr_array, resolution: float, passes: int) -> np.ndarray:
        """Each document's, numbered from 0, by the Leiden method for modularity."""
        if not edges.nnz:
            return np.arange(edges.shape[0])
        arrays = edges.indptr.astype(np.int64), edges.indices.astype(np.int32), edges.data
        seed = int(self._rng.integers(2**63))
        found = leiden_csr(*arrays, edges.shape[0], resolution, iterations=passes, seed=seed)[1]
        return np.unique([found[row] for row in range(len(found))], return_inverse=True)[1]

    def _vectors(self, text: Text) -> np.ndarray:
        return self._weighted(text.counts) @ self._basis if text.vectors is None else text.vectors

    def _weighted(self, counts: sparse.csr_array) -> sparse.csr_array:
        own = self._text.counts
        spread = np.bincount(own.indices, minlength=own.shape[1])
        weighted = counts.astype(np.float32)
        weighted.data *= np.log((2 + own.shape[0]) / (1 + spread))[counts.indices]
        lengths = np.sqrt(weighted.power(2).sum(axis=1))
        weighted.data /= np.repeat(lengths, np.diff(counts.indptr)) + 1e-12
        return weighted

    @cached_property
    def _basis(self) -> np.ndarray:
        """The leading right singular vectors' span, by subspace iteration: (term, dimension)."""
        weighted = self._weighted(self._text.counts)
        size = min(_DIMENSIONS, *weighted.shape)
        basis = self._rng.standard_normal((weighted.shape[1], size), np.float32)
        for _ in range(_POWER_ROUNDS):
            basis = weighted.T @ (weighted @ basis)
            values, axes = np.linalg.eigh((basis.T @ basis).astype(np.float64))
            real = values > 1e-6 * values[-1]
            basis = basis @ (axes[:, real] / np.sqrt(values[real])).astype(np.float32)
        return basis


def resolution_for(n_documents: int) -> float:
    """Leiden's. A larger corpus gets more themes, and larger ones too."""
    return n_documents**0.5 / 10


def find_leaves(
    rng: np.random.Generator, text: Text, graph: Graph, resolution: float
) -> tuple[np.ndarray, np.ndarray]:
    """The leaves' tokens by (leaf, term), and their shares of the documents, (document, leaf).

    One partition owes much to chance. So edges are weighted by how often their ends fall together
    in many, and that graph is divided. A few rounds of LDA then take out of a leaf the words that
    belong to others. A document's communities count as tokens there, which holds a short text to
    its neighbours, and lets a long one be a mixture.
    """
    edges = graph.edges()
    partitions = np.array([_of_a_half(rng, graph, edges, resolution) for _ in range(_PARTITIONS)])
    first, second = edges.tocoo().coords
    edges.data *= (partitions[:, first] == partitions[:, second]).mean(axis=0) ** 2 + 1e-9
    agreed = indicator(graph.communities(edges, resolution, passes=2))
    large = agreed.sum(axis=0) >= min(FEWEST_DOCUMENTS, agreed.sum(axis=0).max())

    communities = sparse.hstack([indicator(own) for own in partitions], format="csr")
    overlaps = (communities.T @ agreed).toarray()
    shares = communities @ (overlaps / overlaps.sum(axis=1, keepdims=True))[:, large] / _PARTITIONS
    counts = text.counts.copy()
    counts.data = np.minimum(counts.data, 2)  # Or one text's favourite word would be a leaf's.
    tokens = sparse.hstack([counts, communities], format="csr")
    guess, words = (tokens.T @ shares).T + 0.01, np.zeros((shares.shape[1], counts.shape[1]))
    n_batches = tokens.nnz * len(guess) // _MOST_WEIGHTS + 1
    for rows in (slice(batch, None, n_batches) for batch in range(n_batches)):
        own, shares[rows] = fit_lda_counts(tokens[rows], guess, _LDA_ROUNDS, learn=False)
        words += own[:, : counts.shape[1]]
    return words, shares / (shares.sum(axis=1, keepdims=True) + 1e-12)


def _of_a_half(
    rng: np.random.Generator, graph: Graph, edges: sparse.csr_array, resolution: float
) -> np.ndarray:
    """A random half's communities. Each other document joins that of its neighbours."""
    kept = rng.random(edges.shape[0]) < 0.5
    found = graph.communities(graph.edges(kept), resolution, passes=1)
    votes = (edges @ indicator(np.where(kept, found, -1), len(found))).tocoo()
    voters, choices = (own[np.argsort(votes.data, kind="stable")] for own in votes.coords)
    found[voters[~kept[voters]]] = choices[~kept[voters]]  # The last, and so the largest, stays.
    return np.unique(found, return_inverse=True)[1]


def without_twins(
    words: np.ndarray, shares: np.ndarray, counts: sparse.csr_array
) -> tuple[np.ndarray, np.ndarray]:
    """The same leaves, with twins joined, and without those that few documents are mostly about."""
    sizes = np.bincount(shares.argmax(axis=1), minlength=len(words))
    kept = sizes >= min(FEWEST_DOCUMENTS, sizes.max())
    words, shares = words[kept], shares[:, kept]
    vectors = embed(words, counts)
    cosines, alive = np.triu(vectors @ vectors.T, 1), np.ones(len(words), bool)
    while cosines.max() >= TWINS:
        one, twin = np.unravel_index(cosines.argmax(), cosines.shape)
        words[one] += words[twin]
        shares[:, one] += shares[:, twin]
        vectors[one], vectors[twin], alive[twin] = embed(words[one], counts), 0, False
        cosines[twin] = cosines[:, twin] = cosines[one] = 0
        cosines[:, one] = np.where(np.arange(len(words)) == one, 0, vectors @ vectors[one])
    return words[alive], shares[:, alive]


def nearest_leaves(graph: Graph, text: Text, shares: np.ndarray, others: Text) -> np.ndarray:
    """For each of the `others`, the leaf whose documents in `text` it is nearest to."""
    centres = unit(shares.T @ graph.points(text))
    batches = np.array_split(np.arange(len(others)), len(others) // len(text) + 1)
    return np.concatenate([(graph.points(others[own]) @ centres.T).argmax(1) for own in batches])
