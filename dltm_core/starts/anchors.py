"""A first guess at the topics from anchor words (after Arora and others, 2013).

An anchor is a word whose company in documents is least like any blend of other words' company.
"""

import numpy as np
from scipy import sparse

# Words' company is compared in this many random directions, and never as a term-by-term matrix.
DIRECTIONS = 192
MOST_CANDIDATES = 4000


def anchor_guess(rng: np.random.Generator, counts: sparse.csr_array, n_topics: int) -> np.ndarray:
    """For each word, the blend of anchors whose company is most like its own: (topic, term)."""
    counts = counts.astype(np.float32)
    lengths = counts.sum(axis=1)
    weighted = sparse.csr_array(counts.T.multiply(1 / np.maximum(lengths * (lengths - 1), 1)))
    selves = weighted.sum(axis=1)
    frequency = weighted @ lengths - selves + 1e-9

    def company(terms: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """For each of `terms`, the mean of `columns` over the other tokens of its documents."""
        sums = weighted[terms] @ (counts @ columns) - selves[terms, None] * columns[terms]
        return sums / frequency[terms, None]

    # A rare word's company is mostly noise, which would pass for being distinctive.
    spread = np.bincount(counts.indices, minlength=counts.shape[1])
    common = np.count_nonzero(spread >= max(10, counts.shape[0] / 400))
    candidates = np.argsort(-spread, kind="stable")[
        : min(max(common, 5 * n_topics), MOST_CANDIDATES)
    ]
    rest = company(candidates, rng.standard_normal((counts.shape[1], DIRECTIONS), np.float32))
    anchors, norms = [], np.einsum("ij,ij->i", rest, rest)
    basis = np.zeros((n_topics, DIRECTIONS), np.float32)
    for k in range(n_topics):
        anchors.append(candidates[farthest := norms.argmax()])
        direction = rest[farthest] - (basis @ rest[farthest]) @ basis
        basis[k] = direction / (np.linalg.norm(direction) + 1e-10)
        norms -= np.square(rest @ basis[k])

    # Non-negative least squares for every word at once, by multiplicative updates.
    kept = (weighted[anchors] @ counts).toarray()
    kept[np.arange(n_topics), anchors] -= selves[anchors]
    kept = np.maximum(kept, 0) / frequency[anchors, None]
    overlap = kept @ kept.T
    targets = np.maximum(company(np.arange(counts.shape[1]), kept.T), 1e-12)
    blends, factors = np.ones_like(targets), np.empty_like(targets)
    for _ in range(80):
        np.matmul(blends, overlap + 1e-20, out=factors)
        blends *= np.divide(targets, factors, out=factors)
        np.clip(blends, 1e-12, 1e6, out=blends)
    blends = blends.T / blends.sum(axis=1) + 1e-4
    return blends * rng.standard_gamma(50, blends.shape, np.float32)
