"""Find a corpus's terms in any text, by the preparation that made the corpus."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from dltm_core.corpus.provenance import Origin
from dltm_core.corpus.readers.table import cell_text
from dltm_core.corpus.settings import Preparation
from dltm_core.corpus.text.analyser import Analyser, Stems
from dltm_core.corpus.text.tokens import locate_phrases

_CHUNK = re.compile(r"\S+")


class Encoder:
    def __init__(self, analyser: Analyser, keys: tuple[str, ...], phrases: tuple[str, ...]) -> None:
        self._analyser, self._given = analyser, (keys, phrases)
        self._stems = Stems(analyser, analyser.preparation)
        self._n_terms = len(keys)
        self._terms = {key: term for term, key in enumerate(keys)}
        # A phrase that missed the vocabulary still takes its two words out of the text.
        pairs = [phrase.split(" ") for phrase in phrases]
        self._parts = {key: n for n, key in enumerate({key for pair in pairs for key in pair})}
        self._phrases = [(self._parts[first], self._parts[second]) for first, second in pairs]
        self._phrase_terms = [self._terms.get(phrase, -1) for phrase in phrases]
        self._pieces = lru_cache(100_000)(self._look_up)

    def __reduce__(self) -> tuple[type[Encoder], tuple[Any, ...]]:
        """Its cache cannot be pickled, so a copy is made afresh."""
        return Encoder, (self._analyser, *self._given)

    @classmethod
    def of(cls, origin: Origin, vocabulary: tuple[str, ...]) -> Encoder:
        """For a corpus that came as counts, words are matched as they are spelt."""
        if origin.stems:
            return cls(Analyser.of(origin), origin.stems, origin.phrases)
        literal = replace(Preparation(), language="none", stem=False, stop_words=False)
        return cls(Analyser(literal), tuple(word.lower() for word in vocabulary), ())

    def _look_up(self, chunk: str) -> list[tuple[int, int, int, int]]:
        """Start, end, term and part of a phrase for each piece; -1 for none."""
        found = []
        for start, end, word in self._analyser.pieces(chunk):
            key = "" if self._stems.removal(word) else self._stems.stem(word)
            term = self._terms.get(key, -1) if key else -1
            found.append((start, end, term, self._parts.get(key, -1)))
        return found

    def _locate(self, text: str) -> np.ndarray:
        rows = [
            (chunk.start() + start, chunk.start() + end, term, part)
            for chunk in _CHUNK.finditer(self._analyser.clean(text))
            for start, end, term, part in self._pieces(chunk[0])
        ]
        table = np.array(rows, np.int32).reshape(-1, 4)
        places, which = locate_phrases(table[:, 3], self._phrases, len(self._parts))
        table[places, 1] = table[places + 1, 1]
        table[places, 2] = np.array(self._phrase_terms, np.int32)[which]
        table[places + 1, 2] = -1
        return table[table[:, 2] >= 0, :3]

    def spans(self, text: str) -> list[tuple[int, int, int]]:
        return [(start, end, term) for start, end, term in self._locate(text).tolist()]

    def encode(self, texts: Iterable[str]) -> sparse.csr_array:
        rows = [np.empty(0, np.int32), *(self._locate(cell_text(text))[:, 2] for text in texts)]
        terms = np.concatenate(rows)
        pointers = np.cumsum([len(row) for row in rows], dtype=np.int32)
        parts = (np.ones(len(terms), np.int32), terms, pointers)
        counts = sparse.csr_array(parts, shape=(len(rows) - 1, self._n_terms))
        counts.sum_duplicates()
        return counts
