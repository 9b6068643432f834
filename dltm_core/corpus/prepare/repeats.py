"""Text that a corpus holds many times: repeated passages, and documents that are nearly alike."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from dltm_core.support.messages import option, shortened

ALIKE = 0.8
"""Two documents are near-duplicates if this share of the terms in either is in both."""
FEWEST_TERMS = 5
_BANDS, _HASHES = 12, 4
"""A pair at the threshold shares a band with probability 1 - (1 - 0.8⁴)¹² = 0.998."""
_NOTED_SHARE, _NOTED_WORDS = 0.1, 15


def passage_notes(passages: pd.DataFrame) -> list[str]:
    """A note on the weightiest repeated passage, if it is long and common enough to be a topic."""
    heavy = passages[(passages["share"] >= _NOTED_SHARE) & (passages["words"] >= _NOTED_WORDS)]
    return [
        f"A passage of {row.words:,} words stands in {row.share:.0%} of the texts: "
        f"“{shortened(row.passage, 200)}”. If it is a notice, remove it under Repeats on the "
        f"Prepare page, or give its words, without commas, to {option('exclude')}."
        for row in heavy.head(1).itertuples()
    ]


def near_duplicates(counts: sparse.csr_array) -> tuple[NDArray, NDArray, NDArray]:
    """The documents that are like an earlier one, that earlier one, and the Jaccard similarity.

    MinHash proposes the pairs, and each is then checked exactly.
    """
    rows = np.flatnonzero(np.diff(counts.indptr) >= FEWEST_TERMS)
    if len(rows) < 2:
        return rows[:0], rows[:0], np.empty(0)
    held = counts[rows].astype(bool)
    rng, places = np.random.default_rng(0), np.arange(len(rows))
    pairs = []
    for _ in range(_BANDS):
        band = np.zeros(len(rows), np.uint64)
        for _ in range(_HASHES):
            ranks = rng.permutation(held.shape[1]).astype(np.uint32)
            least = np.minimum.reduceat(ranks[held.indices], held.indptr[:-1])
            band = band * np.uint64(0x9E3779B97F4A7C15) + least
        _, firsts, groups = np.unique(band, return_index=True, return_inverse=True)
        pairs.append(np.c_[places, firsts[groups]][firsts[groups] < places])
    later, earlier = np.unique(np.concatenate(pairs), axis=0).T
    sizes = np.diff(held.indptr)
    both = held[later].multiply(held[earlier]).sum(axis=1)
    similarity = both / (sizes[later] + sizes[earlier] - both)
    close = np.flatnonzero(similarity >= ALIKE)
    close = close[np.unique(later[close], return_index=True)[1]]
    return rows[later[close]], rows[earlier[close]], similarity[close]
