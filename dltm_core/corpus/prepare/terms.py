"""Count terms in tokenised text: stems, and phrases of two stems."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from dltm_core.corpus.settings import Preparation
from dltm_core.corpus.text.analyser import Stems
from dltm_core.corpus.text.phrases import find_phrases, locate_phrases
from dltm_core.corpus.text.tokens import Tokens

SMALL_VOCABULARY = 500
"""Below this many terms every one is needed: none is joined into phrases or judged too common."""
_FORMS_SHOWN = 6


@dataclass(frozen=True)
class Terms:
    """Every candidate for the vocabulary, before any threshold.

    counts: (document, term). keys: the stems. words: each term's most frequent spelling.
    forms: its spellings. phrases: the keys that are phrases, in order of precedence.
    removed: word, count and status of the words that never became terms.
    """

    counts: sparse.csr_array
    keys: list[str]
    words: list[str]
    forms: list[str]
    phrases: tuple[str, ...] = ()
    removed: pd.DataFrame | None = None


def count_terms(
    tokens: Tokens,
    stems: Stems,
    preparation: Preparation,
    advance: Callable[[float], None],
    known_phrases: tuple[str, ...] = (),
) -> Terms:
    """known_phrases: keys that are phrases whatever their counts, and come before all others."""
    uses = np.bincount(tokens.stream, minlength=len(tokens.words))
    term_of = np.full(len(tokens.words), -1, np.int32)
    numbers: dict[str, int] = {}
    forms: list[list[str]] = []
    removed = []
    # The most frequent first, so that a term's first form is the one to show.
    for done, index in enumerate(np.argsort(-uses, kind="stable").tolist()):
        if done % 10_000 == 0:
            advance(done / len(uses))
        word = tokens.words[index]
        if why := stems.removal(word):
            removed += [(word, uses[index], why)] if word else []
            continue
        term_of[index] = term = numbers.setdefault(stems.stem(word), len(numbers))
        if term == len(forms):
            forms.append([])
        forms[term].append(word)

    keys = list(numbers)
    stream = term_of[tokens.stream]
    known = _numbered(known_phrases, numbers)
    phrases = list(dict.fromkeys([*known, *_phrases(stream, numbers, stems, preparation)]))
    places, which = locate_phrases(stream, phrases, len(keys))
    stream[places], stream[places + 1] = len(keys) + which, -1
    spellings = _spellings(tokens, places, which)
    phrase_keys = tuple(f"{keys[first]} {keys[second]}" for first, second in phrases)
    forms += [spellings.get(number, [key]) for number, key in enumerate(phrase_keys)]
    return Terms(
        counts=_matrix(stream, tokens.starts, len(forms)),
        keys=[*keys, *phrase_keys],
        words=[spelt[0] for spelt in forms],
        forms=[", ".join(spelt[:_FORMS_SHOWN]) for spelt in forms],
        phrases=phrase_keys,
        removed=pd.DataFrame(removed, columns=["word", "count", "status"]),
    )


def named_pairs(stems: Stems, preparation: Preparation) -> list[str]:
    """The keys of the two-word entries of `exclude` and `keep`, which are phrases by request."""
    keys = map(stems.of_entry, (*preparation.exclude, *preparation.keep))
    return sorted({key for key in keys if key.count(" ") == 1})


def _phrases(
    stream: NDArray[np.int32], numbers: dict[str, int], stems: Stems, preparation: Preparation
) -> list[tuple[int, int]]:
    wanted = preparation.phrases and len(numbers) >= SMALL_VOCABULARY
    found = find_phrases(stream, len(numbers)) if wanted else []
    named = _numbered(named_pairs(stems, preparation), numbers)
    return [*(pair for pair in named if pair not in found), *found]


def _numbered(phrases: Iterable[str], numbers: dict[str, int]) -> list[tuple[int, int]]:
    pairs = (key.split(" ") for key in phrases)
    return [(numbers[a], numbers[b]) for a, b in pairs if a in numbers and b in numbers]


def _spellings(tokens: Tokens, places: NDArray, which: NDArray) -> dict[int, list[str]]:
    """Each phrase's spellings, the most frequent first."""
    uses = pd.DataFrame(
        {"which": which, "a": tokens.stream[places], "b": tokens.stream[places + 1]}
    )
    spellings: dict[int, list[str]] = {}
    sizes = uses.groupby(["which", "a", "b"]).size().sort_values(ascending=False, kind="stable")
    for phrase, first, second in sizes.index:
        spellings.setdefault(phrase, []).append(f"{tokens.words[first]} {tokens.words[second]}")
    return spellings


def _matrix(stream: NDArray[np.int32], starts: NDArray, n_terms: int) -> sparse.csr_array:
    counted = stream >= 0
    pointers = np.zeros(len(starts), np.int32)
    pointers[1:] = np.cumsum(counted, dtype=np.int32)[starts[1:] - 1]
    columns = stream[counted]
    parts = (np.ones(len(columns), np.int32), columns, pointers)
    matrix = sparse.csr_array(parts, shape=(len(starts) - 1, n_terms))
    matrix.sum_duplicates()
    return matrix
