"""Pairs of words that go together, such as "united states".

A stream is an array of term numbers in reading order, with -1 wherever no phrase may cross.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

MOST_PHRASES = 300
_FEWEST_USES = 15
_WEAKEST_LINK = 0.5
"""Normalised pointwise mutual information: 0 for chance, 1 for words that never part."""


def pair_codes(stream: NDArray[np.int32], n_terms: int) -> tuple[NDArray, NDArray[np.int64]]:
    """Where two terms stand side by side, and one number for each such pair."""
    places = np.flatnonzero((stream[:-1] >= 0) & (stream[1:] >= 0))
    return places, stream[places].astype(np.int64) * n_terms + stream[places + 1]


def find_phrases(stream: NDArray[np.int32], n_terms: int) -> list[tuple[int, int]]:
    """The most frequent pairs that occur together far more often than chance would have it."""
    uses = np.bincount(stream[stream >= 0], minlength=n_terms)
    codes, together = np.unique(pair_codes(stream, n_terms)[1], return_counts=True)
    total = uses.sum()
    frequent = together >= max(_FEWEST_USES, total / 20_000)
    together = together[frequent]
    first, second = np.divmod(codes[frequent], n_terms)
    surprise = -np.log(together / total)
    link = np.log(together / uses[first] * (total / uses[second])) / surprise
    strong = np.flatnonzero((link >= _WEAKEST_LINK) & (first != second))
    best = strong[np.argsort(-together[strong], kind="stable")][:MOST_PHRASES]
    return list(zip(first[best].tolist(), second[best].tolist(), strict=True))


def locate_phrases(
    stream: NDArray[np.int32], phrases: list[tuple[int, int]], n_terms: int
) -> tuple[NDArray, NDArray]:
    """Where each phrase starts, and which it is. Of two that overlap, the earlier listed wins."""
    if not phrases:
        return np.empty(0, np.intp), np.empty(0, np.intp)
    wanted = np.array([first * n_terms + second for first, second in phrases])
    order = np.argsort(wanted)
    places, codes = pair_codes(stream, n_terms)
    which = order[np.searchsorted(wanted[order], codes).clip(max=len(wanted) - 1)]
    found = wanted[which] == codes
    places, which = places[found], which[found]
    overlap = np.diff(places) == 1
    beaten = np.zeros(len(places), bool)
    beaten[1:] |= overlap & (which[:-1] <= which[1:])
    beaten[:-1] |= overlap & (which[1:] < which[:-1])
    return places[~beaten], which[~beaten]
