"""Whether a theme is in the text: halves that share no source find it, each on its own.

Noise has communities too, and both halves can agree on one, such as the texts that hold some word.
So a half's community counts only if its different words also go together in the other half.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.special import gammainc

from dltm_core.numerics.counts import indicator
from dltm_core.themes.communities import Text

_SPLITS = 2
# A community is confirmed under this p-value.
_BY_CHANCE = 0.01
# One that comes from vectors must also beat this share of random sets of documents. Vectors that
# are out of order give such sets, and even those hold a few real themes.
_RANDOM = 0.95
# What `halves` has for a document in no confirmed community, and for one outside the half.
UNCONFIRMED, ABSENT = -1, -2


def find_halves(
    rng: np.random.Generator, text: Text, sources: np.ndarray, divide: Callable[[Text], np.ndarray]
) -> np.ndarray:
    """Each document's confirmed community in each half: (half, document).

    divide: gives the community of each document of a half.
    """
    halves = np.full((2 * _SPLITS, len(text)), ABSENT, np.int16)
    for split in range(_SPLITS):
        first = rng.permutation(sources.max() + 1)[sources] % 2 == 0
        for side, own in enumerate((first, ~first)):
            half, held = text[np.flatnonzero(own)], text.counts[np.flatnonzero(~own)]
            if half.counts.nnz and held.nnz:
                found = divide(half)
                real = _confirmed(rng, half, found, held)
                halves[2 * split + side, own] = np.where(real[found], found, UNCONFIRMED)
    return halves


def stability_in(halves: np.ndarray, members: sparse.csr_array) -> np.ndarray:
    """For each set of documents, the F1 of the communities that match it best, over the halves.

    members: ones by (document, set). A set may be matched by several communities together.
    """
    matched, sizes = np.zeros((2, members.shape[1]))
    for found in halves:
        inside = np.flatnonzero(found != ABSENT)
        own, communities = members[inside], indicator(found[inside], max(found.max(), 0) + 1)
        size, each = own.sum(axis=0), communities.sum(axis=0)
        shared = (own.T @ communities).toarray()
        order = np.argsort(-shared / np.maximum(each, 1), axis=1)
        hits = np.take_along_axis(shared, order, axis=1).cumsum(axis=1)
        matched += size * (2 * hits / np.maximum(size[:, None] + each[order].cumsum(1), 1)).max(1)
        sizes += size
    return matched / np.maximum(sizes, 1)


def _confirmed(
    rng: np.random.Generator, half: Text, found: np.ndarray, held: sparse.csr_array
) -> np.ndarray:
    """For each of a half's communities, whether the `held` documents bear it out."""
    chances, scores = _co_occurrence(half.counts, found, held)
    if half.vectors is None:
        return chances < _BY_CHANCE
    random = _co_occurrence(half.counts, rng.permutation(found), held)[1]
    return (chances < _BY_CHANCE) & (scores > np.quantile(random, _RANDOM))


def _co_occurrence(
    counts: sparse.csr_array, found: np.ndarray, held: sparse.csr_array
) -> tuple[np.ndarray, np.ndarray]:
    """For each community, the p-value and the z-score of how its words meet in `held` documents.

    A term's weight a is the part of its uses that the community has clearly beyond chance, centred.
    The score is Σ a[v]·a[w] / N over a held document's pairs of different terms, where N is its
    length. A few pairs may make it up, so its tail is that of a Poisson count with the same
    variance and skew.
    """
    own = (counts.T @ indicator(found)).toarray()
    uses = own.sum(axis=1, keepdims=True)
    expected = uses * own.sum(axis=0) / own.sum()
    weights = np.maximum(own - expected - np.sqrt(expected) - 1, 0) / (uses + 1)

    held = held[np.flatnonzero(held.sum(axis=1) > 1)].astype(np.float64)
    lengths, frequencies = held.sum(axis=1), held.sum(axis=0) / max(held.sum(), 1)
    weights -= frequencies @ weights
    squares = weights * weights
    score = (1 / lengths) @ (held @ weights) ** 2 - ((1 / lengths) @ held.power(2)) @ squares

    def of_a_pair(powers: np.ndarray) -> np.ndarray:
        """The mean of their product for two tokens drawn at random, if their terms differ."""
        return (frequencies @ powers) ** 2 - frequencies**2 @ (powers * powers)

    excess = score - (lengths - 1).sum() * of_a_pair(weights)
    variance = 2 * (1 - 1 / lengths).sum() * np.maximum(of_a_pair(squares), 0) + 1e-30
    skew = 4 * ((lengths - 1) / lengths**2).sum() * of_a_pair(squares * weights)
    step = np.maximum(skew / variance, 1e-3 * np.sqrt(variance))
    rate = variance / step**2
    seen = rate + excess / step
    chances = np.where(seen > np.maximum(rate, 1), gammainc(np.maximum(seen, 1), rate), 1)
    return chances, excess / np.sqrt(variance)
