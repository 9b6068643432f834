"""Text that a corpus holds many times: repeated passages, and documents that are nearly alike."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from dltm_core.corpus.text.languages import UNSPACED
from dltm_core.support.messages import option, shortened

FEWEST_WORDS = 8
FEWEST_TEXTS = 5
SMALLEST_SHARE = 0.01
_MOST_PASSAGES = 20
_NOTED_SHARE, _NOTED_WORDS = 0.1, 15
_SAMPLED_CHARACTERS = 1_500_000
_WORD = re.compile(rf"[{UNSPACED}]|[^\W\d_{UNSPACED}]+")

ALIKE = 0.8
"""Two documents are near-duplicates if this share of the terms in either is in both."""
FEWEST_TERMS = 5
_BANDS, _HASHES = 12, 4
"""A pair at the threshold shares a band with probability 1 - (1 - 0.8⁴)¹² = 0.998."""
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # An odd multiplier that spreads the bits of a hash.


def repeated_passages(texts: Sequence[str], clean: Callable[[str], str]) -> pd.DataFrame:
    """passage, words and share (of the distinct texts), with the most words in all first.

    A large corpus is judged by an even sample of its texts.
    """
    step = 1 + sum(map(len, texts)) // _SAMPLED_CHARACTERS
    step = max(1, min(step, len(texts) // 100))
    sample = [clean(text) for text in dict.fromkeys(texts[::step])]
    words = [[word.lower() for word in _WORD.findall(text)] for text in sample]
    owners = np.repeat(np.arange(len(words)), [len(own) for own in words])
    numbers = pd.factorize(np.array(list(chain.from_iterable(words)), object))[0]
    fewest = max(FEWEST_TEXTS, SMALLEST_SHARE * len(sample))
    spread = _spread(numbers, owners)

    # A passage ends where far fewer or far more texts share the next words.
    common = spread >= fewest
    goes_on = common[1:] & common[:-1] & (abs(np.diff(spread)) <= 0.2 * spread[:-1])
    starts = np.flatnonzero(common & ~np.r_[False, goes_on])
    ends = np.flatnonzero(common & ~np.r_[goes_on, False]) + FEWEST_WORDS
    places: dict[bytes, dict[int, tuple[int, int]]] = {}
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        places.setdefault(numbers[start:end].tobytes(), {})[int(owners[start])] = start, end
    weights = Counter(
        {key: len(own) * len(key) for key, own in places.items() if len(own) >= fewest}
    )
    rows, shown = [], np.zeros(len(numbers), bool)
    for key, _ in weights.most_common():
        owner, (start, end) = next(iter(places[key].items()))
        if shown[start:end].mean() > 0.5:  # It is mostly the edge of one that is listed.
            continue
        for own in places[key].values():
            shown[slice(*own)] = True
        found, first = list(_WORD.finditer(sample[owner])), int(np.searchsorted(owners, owner))
        passage = sample[owner][found[start - first].start() : found[end - first - 1].end()]
        rows.append((" ".join(passage.split()), end - start, len(places[key]) / len(sample)))
        if len(rows) == _MOST_PASSAGES:
            break
    return pd.DataFrame(rows, columns=["passage", "words", "share"])


def _spread(numbers: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """At each word, how many texts hold the run of `FEWEST_WORDS` words that starts there."""
    size = max(0, len(numbers) - FEWEST_WORDS + 1)
    hashes = np.zeros(size, np.uint64)
    for shift in range(FEWEST_WORDS):
        hashes = hashes * _MIXER + numbers[shift:][:size].astype(np.uint64)
    runs = pd.DataFrame({"run": pd.factorize(hashes)[0], "owner": owners[:size]})
    is_whole = owners[:size] == owners[FEWEST_WORDS - 1 :]
    texts = np.bincount(runs[is_whole].drop_duplicates()["run"], minlength=size)
    return texts[runs["run"]] * is_whole


def passage_notes(passages: pd.DataFrame) -> list[str]:
    """A note on the weightiest repeated passage, if it is long and common enough to be a topic."""
    heavy = passages[(passages["share"] >= _NOTED_SHARE) & (passages["words"] >= _NOTED_WORDS)]
    return [
        f"A passage of {row.words:,} words stands in {row.share:.0%} of the texts: "
        f"“{shortened(row.passage, 200)}”. If it is a notice, remove it under Repeats on the "
        f"Prepare page, or give its words, without commas, to {option('exclude')}."
        for row in heavy.head(1).itertuples()
    ]


def passages_in(exclusions: Iterable[str]) -> tuple[str, ...]:
    """The exclusions that are passages. The longest is first, since it may hold a shorter one."""
    return tuple(sorted(filter(_is_passage, exclusions), key=len, reverse=True))


def _is_passage(entry: str) -> bool:
    """Whether an exclusion is longer than a pair of words."""
    words = len(_WORD.findall(entry))
    return words >= 3 and (len(entry.split()) >= 3 or words >= FEWEST_WORDS)


def passage_pattern(passage: str) -> re.Pattern[str]:
    """Its words in their order, whatever their case and the signs or numbers between them."""
    letter = rf"[^\W\d_{UNSPACED}]"
    words = r"[\W\d_]*+".join(map(re.escape, _WORD.findall(passage)))
    return re.compile(f"(?<!{letter}){words}(?!{letter})", re.IGNORECASE)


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
            band = band * _MIXER + least
        _, firsts, groups = np.unique(band, return_index=True, return_inverse=True)
        pairs.append(np.c_[places, firsts[groups]][firsts[groups] < places])
    later, earlier = np.unique(np.concatenate(pairs), axis=0).T
    sizes = np.diff(held.indptr)
    both = held[later].multiply(held[earlier]).sum(axis=1)
    similarity = both / (sizes[later] + sizes[earlier] - both)
    close = np.flatnonzero(similarity >= ALIKE)
    close = close[np.unique(later[close], return_index=True)[1]]
    return rows[later[close]], rows[earlier[close]], similarity[close]
