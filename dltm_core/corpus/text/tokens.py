"""Cut long texts into passages, and all the documents' words into one array of numbers."""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dltm_core.corpus.text.analyser import BREAK, Analyser
from dltm_core.corpus.text.languages import UNSPACED

LONG_DOCUMENT = 1000
PASSAGE_WORDS = 200

_UNSPACED = re.compile(f"[{UNSPACED}]")
# From the best place for a cut to the worst: a paragraph's end, a sentence's, a word's.
_CUTS = (
    re.compile(r"\n\s*\n|(?<=[.!?”\"。])[ \t]*\n"),
    re.compile(r"(?<=\w\w\w[.!?])\s|(?<=\s[.!?])\s|(?<=[.!?][\"”’)])\s|[。！？।]"),
    re.compile(r"\s|[，、]"),
)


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


def tokenise(
    texts: Sequence[str], analyser: Analyser, advance: Callable[[float], None] = lambda _: None
) -> Tokens:
    """Clean and cut every text, reporting the share that is done."""
    numbers = {BREAK: 0}

    @lru_cache(500_000)  # Most stretches between spaces recur.
    def numbered(chunk: str) -> tuple[int, ...]:
        pieces = analyser.pieces(chunk)
        return tuple(numbers.setdefault(word, len(numbers)) for _, _, word in pieces)

    stream, starts = array("i"), [0]
    for done, text in enumerate(texts):
        if done % 500 == 0:
            advance(done / len(texts))
        stream.extend(chain.from_iterable(map(numbered, analyser.clean(text).split())))
        stream.append(0)
        starts.append(len(stream))
    return Tokens(list(numbers), np.frombuffer(stream, np.int32), np.array(starts))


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
