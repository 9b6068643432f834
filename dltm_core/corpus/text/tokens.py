"""All the documents' words as one array of numbers, with its passages and phrases."""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dltm_core.corpus.text.analyser import BREAK, Analyser
from dltm_core.corpus.text.spelling import UNSPACED

# All the documents' words as one array of numbers.

_MOST_CHUNKS = 500_000


@dataclass(frozen=True)
class Tokens:
    """`stream` indexes `words`. Document d runs from starts[d], and ends in a break."""

    words: list[str]
    stream: NDArray[np.int32]
    starts: NDArray[np.int64]

    def where(self, chosen: NDArray[np.bool_]) -> Tokens:
        """Some of the documents, numbered as if there had been no others."""
        lengths = np.diff(self.starts)
        stream, old = pd.factorize(np.r_[0, self.stream[np.repeat(chosen, lengths)]])
        words = [self.words[number] for number in old]
        return Tokens(words, stream[1:].astype(np.int32), np.r_[0, lengths[chosen].cumsum()])


class _Chunks(dict[str, tuple[int, ...]]):
    """The word numbers of each stretch between spaces. Most recur, and are analysed once."""

    def __init__(self, analyser: Analyser) -> None:
        self.analyser = analyser
        self.numbers = {BREAK: 0}

    def __missing__(self, chunk: str) -> tuple[int, ...]:
        if len(self) >= _MOST_CHUNKS:
            self.clear()
        numbers = self.numbers
        found = self[chunk] = tuple(
            [numbers.setdefault(word, len(numbers)) for _, _, word in self.analyser.pieces(chunk)]
        )
        return found


def tokenise(texts: Sequence[str], analyser: Analyser, advance: Callable[[float], None]) -> Tokens:
    """Clean and cut every text, reporting the share that is done."""
    chunks = _Chunks(analyser)
    stream = array("i")
    starts = [0]
    for number, text in enumerate(texts):
        if number % 500 == 0:
            advance(number / len(texts))
        stream.extend(chain.from_iterable(map(chunks.__getitem__, analyser.clean(text).split())))
        stream.append(0)
        starts.append(len(stream))
    return Tokens(list(chunks.numbers), np.frombuffer(stream, np.int32), np.array(starts))


# Split long documents into passages of about equal length.

LONG_DOCUMENT = 1000
PASSAGE_WORDS = 200

_UNSPACED = re.compile(f"[{UNSPACED}]")
# From the best place for a cut to the worst: a paragraph's end, a sentence's, a word's.
_CUTS = (
    re.compile(r"\n\s*\n|(?<=[.!?”\"。])[ \t]*\n"),
    re.compile(r"(?<=\w\w\w[.!?])\s|(?<=\s[.!?])\s|(?<=[.!?][\"”’)])\s|[。！？।]"),
    re.compile(r"\s|[，、]"),
)


def length_in_words(text: str) -> int:
    """About how many words a text has; two signs of an unspaced script count as one."""
    signs = 0 if text.isascii() else len(_UNSPACED.findall(text))
    return len(text.split()) + signs // 2


def usual_passage_words(texts: Sequence[str]) -> int:
    """The automatic setting: split only where the typical document is long."""
    lengths = [length_in_words(text) for text in texts[:: max(1, len(texts) // 500)]]
    return PASSAGE_WORDS if np.median(lengths) > LONG_DOCUMENT else 0


def split_passages(text: str, words: int) -> list[str]:
    """Cut at the best boundary near every `words` words. Nothing but spaces is lost."""
    size = len(text) * words / max(1, length_in_words(text))
    passages, start = [], 0
    while len(text) - start > 1.5 * size:
        low, aim, high = (start + max(1, round(share * size)) for share in (0.5, 1, 1.5))
        high = min(high, len(text) - round(0.4 * size))
        found = ([cut.end() for cut in pattern.finditer(text, low, high)] for pattern in _CUTS)
        cuts = next(filter(None, found), None)
        if cuts is None:
            later = _CUTS[-1].search(text, low)
            cuts = [aim if _UNSPACED.match(text, aim) else later.end() if later else len(text)]
        end = min(cuts, key=lambda cut: abs(cut - aim))
        passages.append(text[start:end].strip())
        start = end
    return [passage for passage in (*passages, text[start:].strip()) if passage]


# Pairs of words that go together, such as "united states".
# A stream is an array of term numbers in reading order, with -1 wherever no phrase may cross.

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
