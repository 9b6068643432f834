"""Count stems and phrases, choose the vocabulary among them, and find it again in new text.

A stream is an array of term numbers in reading order, with -1 wherever no phrase may cross.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from dltm_core.corpus.settings import Origin, Preparation
from dltm_core.corpus.text.analyser import BREAK, Analyser, Stems, fitting, is_pattern
from dltm_core.corpus.text.tokens import Tokens
from dltm_core.support.messages import listed
from dltm_core.support.tables import TEXT

KEPT = "kept"
EXCLUDED = "excluded"
ONLY_IN_DROPPED = "only in dropped documents"
_FORMS_SHOWN = 6

SMALL_VOCABULARY = 500
"""Below this many terms every one is needed: none is joined into phrases or judged too common."""
MOST_PHRASES = 300
_FEWEST_USES = 15
_WEAKEST_LINK = 0.5
"""Normalised pointwise mutual information: 0 for chance, 1 for words that never part."""


@dataclass(frozen=True)
class Terms:
    """Every candidate for the vocabulary, before any threshold.

    counts: (document, term). keys: the stems. words: each term's most frequent spelling.
    phrases: the keys that are phrases, in order of precedence.
    removed: word, count and status of the words that never became terms.
    forms: each term's spellings, the most frequent first. Counts come without any.
    parted: the pairs that would be phrases if one of their words were not excluded.
    """

    counts: sparse.csr_array
    keys: list[str]
    words: list[str]
    phrases: tuple[str, ...] = ()
    removed: pd.DataFrame | None = None
    forms: Sequence[Sequence[str]] = ()
    parted: tuple[str, ...] = ()

    @property
    def spellings(self) -> Sequence[Sequence[str]]:
        return self.forms or [[word] for word in self.words]

    def named(self, entries: Iterable[str]) -> NDArray[np.bool_]:
        """Which terms these keys and patterns stand for."""
        return _named(entries, self.keys, self.spellings)


def count_terms(
    tokens: Tokens,
    stems: Stems,
    preparation: Preparation,
    advance: Callable[[float], None] = lambda _: None,
    known_phrases: tuple[str, ...] = (),
) -> Terms:
    """Count every stem, and every phrase of two stems.

    known_phrases: keys that are phrases whatever their counts, and come before all others.
    """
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
            if word != BREAK:
                removed.append((word, uses[index], why))
            continue
        term_of[index] = term = numbers.setdefault(stems.stem(word), len(numbers))
        if term == len(forms):
            forms.append([])
        forms[term].append(word.lower())

    keys = list(numbers)
    stream = term_of[tokens.stream]
    known = _numbered(known_phrases, numbers)
    wanted = preparation.phrases and len(keys) >= SMALL_VOCABULARY
    found = _find_phrases(stream, len(keys)) if wanted else []
    named = _numbered(named_pairs(stems, preparation), numbers)
    # An excluded word must not live on inside a phrase, and the word beside it must not go with it.
    excluded = _named(map(stems.of_entry, preparation.exclude), keys, forms)
    parted = [p for p in found if excluded[list(p)].any() and p not in (*known, *named)]
    found = [pair for pair in found if pair not in parted]
    phrases = list(dict.fromkeys([*known, *(p for p in named if p not in found), *found]))
    places, which = _locate_phrases(stream, phrases, len(keys))
    stream[places], stream[places + 1] = len(keys) + which, -1
    spellings = _spellings(tokens, places, which)
    phrase_keys = tuple(f"{keys[first]} {keys[second]}" for first, second in phrases)
    forms += [spellings.get(number, [key]) for number, key in enumerate(phrase_keys)]
    return Terms(
        counts=_matrix(stream, tokens.starts, len(forms)),
        keys=[*keys, *phrase_keys],
        words=[spelt[0] for spelt in forms],
        phrases=phrase_keys,
        removed=pd.DataFrame(removed, columns=["word", "count", "status"]),
        forms=forms,
        parted=tuple(f"{forms[first][0]} {forms[second][0]}" for first, second in parted),
    )


def judge_terms(
    terms: Terms, periods: NDArray, preparation: Preparation, excluded: Set[str], spared: Set[str]
) -> pd.DataFrame:
    """A row a term: word, forms, count, documents, and as status the first rule that it fails."""
    counts = terms.counts
    n_documents, n_terms = counts.shape
    total = counts.sum(axis=0).astype(np.int64)
    documents = np.bincount(counts.indices, minlength=n_terms)
    by_period = preparation.min_period_count > 1 and n_terms > 0
    busiest = _busiest_count(counts, periods) if by_period else np.ones(n_terms)
    rules = {
        "rare": total < int(preparation.min_count),
        "in few documents": documents < int(preparation.min_documents),
        "rare in every period": busiest < preparation.min_period_count,
        "in too many documents": documents > float(preparation.max_share) * n_documents,
    }
    is_spared = terms.named(spared)
    status = np.full(n_terms, KEPT, object)
    for name, fails in reversed(rules.items()):
        status[fails & ~is_spared] = name
    if 0 < int(preparation.max_terms) < (status == KEPT).sum():
        ranked = np.lexsort((-total, -documents, ~is_spared))
        status[ranked[status[ranked] == KEPT][int(preparation.max_terms) :]] = "past the most terms"
    # Last, so that excluding a word does not pull another into the vocabulary.
    status[terms.named(excluded)] = EXCLUDED
    forms = [", ".join(spelt[:_FORMS_SHOWN]) for spelt in terms.spellings]
    columns = {"word": terms.words, "forms": forms, "count": total, "documents": documents}
    return pd.DataFrame(columns).assign(status=pd.array(status, dtype=TEXT))


def commonest_first(words: pd.DataFrame) -> pd.DataFrame:
    """Rows of `judge_terms` in the order of a vocabulary that comes from text."""
    return words.sort_values(["count", "word"], ascending=[False, True])


def settle_thresholds(preparation: Preparation, terms: Terms) -> Preparation:
    """Replace "auto" by thresholds that a corpus of this size can bear."""
    n_documents, n_terms = terms.counts.shape
    documents = np.bincount(terms.counts.indices, minlength=n_terms)
    uses = terms.counts.sum(axis=0)
    small = (documents > 1).sum() < SMALL_VOCABULARY
    # A term needs several documents to tell of a topic, but a small corpus has few to spare.
    fewest = (1, 2, 3, 5)[np.searchsorted([30, 300, 5000], n_documents)]
    while fewest > 1 and (
        n_terms < SMALL_VOCABULARY or uses[documents < fewest].sum() > uses.sum() / 2
    ):
        fewest -= 1
    # A word in nearly every document is boilerplate, unless such words are much of the text.
    everywhere = uses[documents > 0.9 * n_documents].sum()
    spare_common = small or n_documents < 100 or everywhere > uses.sum() / 4
    automatic = {
        "min_documents": fewest,
        "min_count": fewest if preparation.min_documents == "auto" else preparation.min_documents,
        "max_terms": 5000,
        "max_share": 1.0 if spare_common else 0.9,
    }
    return _settled(preparation, automatic)


def settle_for_counts(preparation: Preparation) -> Preparation:
    """Counts have been prepared already, so "auto" removes nothing."""
    lax = {"min_count": 1, "min_documents": 1, "max_share": 1.0, "min_words": 1, "max_terms": 0}
    return _settled(preparation, lax)


def settle_length(preparation: Preparation, lengths: NDArray) -> Preparation:
    """A document needs a quarter of the usual number of words, and five are always enough."""
    quarter = np.median(lengths) // 4 if len(lengths) >= 100 else 1  # Few cannot spare any.
    return _settled(preparation, {"min_words": int(np.clip(quarter, 1, 5))})


def _settled(preparation: Preparation, automatic: dict[str, Any]) -> Preparation:
    return preparation.updated(
        {name: value for name, value in automatic.items() if getattr(preparation, name) == "auto"}
    )


class TermFinder:
    """Finds a corpus's terms in any text, by the preparation that made the corpus."""

    def __init__(self, analyser: Analyser, keys: Sequence[str], phrases: Sequence[str]) -> None:
        self.analyser, self.stems = analyser, Stems(analyser, analyser.preparation)
        self._n_terms = len(keys)
        # A phrase that missed the vocabulary still takes its two words out of the text. So such
        # phrases, and the words of all phrases, get numbers after those of the terms.
        wanted = {key for phrase in phrases for key in (phrase, *phrase.split(" "))}
        self._keys = [*keys, *wanted.difference(keys)]
        self._numbers = {key: number for number, key in enumerate(self._keys)}
        self._pairs = _numbered(phrases, self._numbers)
        self._phrases = np.array([self._numbers[phrase] for phrase in phrases], np.int32)
        self._pieces = lru_cache(100_000)(self._look_up)

    def locate(self, text: str) -> NDArray[np.int32]:
        """A row for each use of a term, in reading order: its start, its end and the term."""
        rows = [
            (chunk.start() + start, chunk.start() + end, number)
            for chunk in re.finditer(r"\S+", self.analyser.clean(text))
            for start, end, number in self._pieces(chunk[0])
        ]
        table = np.array(rows, np.int32).reshape(-1, 3)
        _, ends, stream = table.T
        places, which = _locate_phrases(stream, self._pairs, len(self._keys))
        ends[places] = ends[places + 1]
        stream[places], stream[places + 1] = self._phrases[which], -1
        return table[(stream >= 0) & (stream < self._n_terms)]

    def count(self, texts: Iterable[str]) -> sparse.csr_array:
        """The uses of each term, (text, term)."""
        streams = [np.empty(0, np.int32), *(self.locate(text)[:, 2] for text in texts)]
        return _matrix(np.concatenate(streams), np.cumsum(list(map(len, streams))), self._n_terms)

    def known_words(self, text: str) -> tuple[int, int]:
        """How many of its words are in terms, and how many are no stop word, number or link."""
        chunks = self.analyser.clean(text).split()
        numbers = np.array([piece[2] for chunk in chunks for piece in self._pieces(chunk)])
        return int((numbers >= 0).sum()), int((numbers >= -1).sum())

    def _look_up(self, chunk: str) -> list[tuple[int, int, int]]:
        """A word that is not counted has the number −2, and any other unknown word −1."""
        stems = self.stems
        return [
            (start, end, -2 if stems.removal(word) else self._numbers.get(stems.stem(word), -1))
            for start, end, word in self.analyser.pieces(chunk)
        ]


@lru_cache(maxsize=4)
def term_finder(origin: Origin, vocabulary: tuple[str, ...]) -> TermFinder:
    """That of a corpus. If the corpus came as counts, words are matched as they are spelt."""
    if origin.stems:
        return TermFinder(Analyser.of(origin), origin.stems, origin.phrases)
    literal = Preparation(language="none", stem=False, stop_words=False)
    return TermFinder(Analyser(literal), [word.lower() for word in vocabulary], ())


def named_pairs(stems: Stems, preparation: Preparation) -> list[str]:
    """The keys of the two-word entries of `exclude` and `keep`, which are phrases by request."""
    keys = map(stems.of_entry, (*preparation.exclude, *preparation.keep))
    return sorted({key for key in keys if key.count(" ") == 1})


def parted_note(phrases: Iterable[str]) -> str:
    return (
        f"The excluded words were taken out of phrases too: {listed(phrases, 8)}. The other word "
        "counts by itself. To spare a phrase, add it to the words to keep."
    )


def _named(
    entries: Iterable[str], keys: list[str], spellings: Sequence[Sequence[str]]
) -> NDArray[np.bool_]:
    entries = set(entries)
    named = np.array([key in entries for key in keys], bool)
    for pattern in filter(is_pattern, entries):
        named[fitting(pattern, spellings)] = True
    return named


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
        spellings.setdefault(phrase, []).append(
            f"{tokens.words[first]} {tokens.words[second]}".lower()
        )
    return spellings


def _matrix(stream: NDArray[np.int32], starts: NDArray, n_terms: int) -> sparse.csr_array:
    """Count a stream in which document d runs from starts[d]."""
    is_term = stream >= 0
    before = np.zeros(len(stream) + 1, np.int32)
    np.cumsum(is_term, out=before[1:])
    parts = (np.ones(before[-1], np.int32), stream[is_term], before[starts])
    matrix = sparse.csr_array(parts, shape=(len(starts) - 1, n_terms))
    matrix.sum_duplicates()
    return matrix


def _pair_codes(stream: NDArray[np.int32], n_terms: int) -> tuple[NDArray, NDArray[np.int64]]:
    """Where two terms stand side by side, and one number for each such pair."""
    places = np.flatnonzero((stream[:-1] >= 0) & (stream[1:] >= 0))
    return places, stream[places].astype(np.int64) * n_terms + stream[places + 1]


def _find_phrases(stream: NDArray[np.int32], n_terms: int) -> list[tuple[int, int]]:
    """The most frequent pairs that occur together far more often than chance would have it."""
    uses = np.bincount(stream[stream >= 0], minlength=n_terms)
    codes, together = np.unique(_pair_codes(stream, n_terms)[1], return_counts=True)
    total = uses.sum()
    frequent = together >= max(_FEWEST_USES, total / 20_000)
    together = together[frequent]
    first, second = np.divmod(codes[frequent], n_terms)
    surprise = -np.log(together / total)
    link = np.log(together / uses[first] * (total / uses[second])) / surprise
    strong = np.flatnonzero((link >= _WEAKEST_LINK) & (first != second))
    best = strong[np.argsort(-together[strong], kind="stable")][:MOST_PHRASES]
    return list(zip(first[best].tolist(), second[best].tolist(), strict=True))


def _locate_phrases(
    stream: NDArray[np.int32], phrases: list[tuple[int, int]], n_terms: int
) -> tuple[NDArray, NDArray]:
    """Where each phrase starts, and which it is. Of two that overlap, the earlier listed wins."""
    if not phrases:
        return np.empty(0, np.intp), np.empty(0, np.intp)
    wanted = np.array([first * n_terms + second for first, second in phrases])
    order = np.argsort(wanted)
    places, codes = _pair_codes(stream, n_terms)
    which = order[np.searchsorted(wanted[order], codes).clip(max=len(wanted) - 1)]
    found = wanted[which] == codes
    places, which = places[found], which[found]
    overlap = np.diff(places) == 1
    beaten = np.zeros(len(places), bool)
    beaten[1:] |= overlap & (which[:-1] <= which[1:])
    beaten[:-1] |= overlap & (which[1:] < which[:-1])
    return places[~beaten], which[~beaten]


def _busiest_count(counts: sparse.csr_array, periods: NDArray) -> NDArray:
    """Each term's count in the period that uses it most."""
    rows = np.unique(periods, return_inverse=True)[1]
    member = sparse.csr_array((np.ones(len(rows), np.int32), (rows, np.arange(len(rows)))))
    return (member @ counts).max(axis=0).toarray().ravel()
