"""All the documents' words as one array of numbers."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dltm_core.corpus.text.analyser import BREAK, Analyser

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
