"""Meaning: a second view of each document, made from its sentence vector.

The documents are clustered several times by their vectors. A document's cluster in clustering m is
one more token of it, from a vocabulary of its own:

    z ~ θ[d]        cluster[d,m] ~ ψ[m,z]        ψ[m,k] ~ Dirichlet(CONCENTRATION)

ψ does not drift, so it holds a topic to one meaning. A document that lies between two themes falls
on either side from one clustering to the next, and so gets a share of each.
"""

import numpy as np
from scipy import sparse

from dltm_core.corpus.neighbours import Neighbours
from dltm_core.corpus.word_sets import unit

# There are this many clusterings, into these multiples of the number of topics in turn. With
# fewer or finer ones, chance decides more, and two fits agree less.
CLUSTERINGS, _MULTIPLES = 24, (1, 1, 2)
CONCENTRATION = 0.1
# Each vector is first replaced by the mean of its neighbours, so many times over. Themes are seldom
# round, and this draws each together along its own shape.
NEIGHBOURS, ROUNDS = 15, 3
# Neighbours and clusters are sought among at most this many documents, which bounds the work.
_MOST_COMPARED = 10_000
_STEPS = 20


def neighbours_for(vectors: np.ndarray, n_topics: int) -> tuple[np.ndarray, Neighbours]:
    """The documents that are compared, and their graph."""
    rows = np.linspace(0, len(vectors) - 1, min(len(vectors), _MOST_COMPARED)).astype(int)
    # A topic of an even share must hold more documents than a neighbourhood does.
    return rows, Neighbours(vectors[rows], min(NEIGHBOURS, max(len(rows) // (2 * n_topics), 1)))


def vote(neighbours: Neighbours, vectors: np.ndarray, clusters: np.ndarray) -> np.ndarray:
    """The commonest of their neighbours' `clusters`, which are (row, clustering)."""
    near = neighbours.of(vectors)
    votes = (near @ as_counts(own[:, None]) for own in clusters.T)
    return np.column_stack([own.toarray().argmax(axis=1) for own in votes]).astype(np.uint16)


def cluster(rng: np.random.Generator, vectors: np.ndarray, n_topics: int) -> np.ndarray:
    """Each document's cluster in each clustering: (document, clustering)."""
    rows, neighbours = neighbours_for(vectors, n_topics)
    near, points = neighbours.of(vectors[rows]), neighbours.points
    for _ in range(ROUNDS):
        points = near @ points + near.T @ points
        points = unit(points - points.mean(axis=0))
    clusters = np.zeros((len(vectors), CLUSTERINGS), np.uint16)
    for m, size in enumerate(np.resize(_MULTIPLES, CLUSTERINGS) * n_topics):
        clusters[rows, m] = _k_means(rng, points, min(size, len(rows)))
    if len(others := np.setdiff1d(np.arange(len(vectors)), rows)):
        clusters[others] = vote(neighbours, vectors[others], clusters[rows])
    return clusters


def as_counts(clusters: np.ndarray, sizes: np.ndarray | None = None) -> sparse.csr_array:
    """A one for each cluster of a document, with the clusterings side by side.

    sizes: the columns that each clustering takes; by default as many as it has clusters here.
    """
    sizes = cluster_counts(clusters) if sizes is None else sizes
    columns = (clusters + (np.cumsum(sizes) - sizes)).ravel()
    starts = clusters.shape[1] * np.arange(len(clusters) + 1)
    shape = len(clusters), int(sizes.sum())
    return sparse.csr_array((np.ones(len(columns), np.int32), columns, starts), shape)


def cluster_counts(clusters: np.ndarray) -> np.ndarray:
    """How many clusters each clustering has."""
    return clusters.max(axis=0).astype(np.int64) + 1


def _k_means(rng: np.random.Generator, points: np.ndarray, size: int) -> np.ndarray:
    """Each point's cluster by spherical k-means, from random points."""
    centres, rows = points[rng.choice(len(points), size, replace=False)], np.arange(len(points))
    for _ in range(_STEPS):
        places = (points @ centres.T).argmax(axis=1), rows
        members = sparse.csr_array((np.ones(len(rows), np.float32), places), (size, len(rows)))
        centres = unit(members @ points + 1e-6 * centres)
    return (points @ centres.T).argmax(axis=1)
