"""Cut text into words, and say what each word counts as."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from fnmatch import translate
from functools import cache

import regex

from dltm_core.corpus.settings import Origin, Preparation
from dltm_core.corpus.text.boilerplate import without_labels
from dltm_core.corpus.text.cleaning import (
    FILLER,
    JOINER,
    mend,
    with_whole_tokens,
    with_whole_words,
    without_links,
    without_markup,
)
from dltm_core.corpus.text.languages import (
    HAN,
    INSIDE_WORDS,
    LANGUAGES,
    SOUTHEAST_ASIAN,
    UNSPACED,
    folded,
    respelt,
    segmenter,
    spelling_key,
    stemmer,
    stop_words,
)
from dltm_core.corpus.text.repeats import passage_pattern, passages_in

BREAK = ""
"""Stands between two words that punctuation parts, so that they cannot form a phrase."""
LINK = "<link>"

STOP_WORD = "stop word"
NOT_A_WORD = "number or single letter"
GARBLED = "garbled characters"
UNSEGMENTED = "unsegmented script"

Piece = tuple[int, int, str]
"""A word in its normal spelling, after its start and end in the text."""

_LONGEST_WORD = 64
_PREFIXES = "non|anti|pre|co|re|e|x|semi|multi|post|ex|sub|inter|un"
_LETTER = rf"[^\W_{UNSPACED}\u200c\u200d\u20e3\ufe0e\ufe0f]"
_RUN = rf"{_LETTER}+(?:[{FILLER}{JOINER}\u200c\u200d]+{_LETTER}*)*"
# Not `re`, whose \w takes in the ₂ of CO₂ and leaves out combining marks, such as Indic vowels.
_WORD = regex.compile(
    rf"(?:[A-Za-z]\.)+[A-Za-z]\b\.?|[{UNSPACED}]+"
    rf"|[A-Za-z]{{1,2}}&{FILLER}*[A-Za-z]\b|[A-Z](?:\+\+|#)(?!\w)|c\+\+|[$€£]\d+[A-Z]\b|\d+[.,]\d[A-Za-z]+"
    rf"|(?:(?i:{_PREFIXES})[-‐](?=[^\W\d_]))?{_RUN}"
    rf"(?:(?:['’]{FILLER}*|{INSIDE_WORDS}){_RUN})*(?:(?<=\D)-\d{{1,2}}\b)?"
)
# In capitals these are names, such as WHO and 5G, and they stay in capitals until they are counted.
_ACRONYM = re.compile(r"[1-9](?!(?:ST|ND|RD|TH|AM|PM)$)[A-Z]{1,3}|[2-6][dg]")
_ENGLISH_ACRONYMS = ("WHO", "IT")
_SHOUTED = re.compile(r"(?<=[A-Z]{2} )(?:WHO|IT)\b|\b(?:WHO|IT)(?=[ ,]+[A-Z]{2}|['’]S)")
_UNSPACED = re.compile(f"[{UNSPACED}]")
_LONG_RUN = re.compile(f"[{SOUTHEAST_ASIAN}]{{20}}|(?![{SOUTHEAST_ASIAN}])[{UNSPACED}]{{9}}")
_ONE_SIGN_WORD = re.compile(f"[{HAN}]")
_ONLY_ACCENTS = re.compile("[\xaa-\u02ff]{2,}")  # An emoji after two wrong encodings.
_ENGLISH_ENDING = re.compile("'(?:s|ll|re|ve|d|m)$")
_ELISION = re.compile(r"^(?:[a-z]|qu|jusqu|lorsqu|puisqu|un|[a-z]{1,3}ll|quest)'")
_SPELLING = str.maketrans({"’": "'", "ʼ": "'", "‐": "-", FILLER: None, JOINER: "_", "\u200d": None})


class Analyser:
    """The steps that depend on one word at a time. The preparation's language must be settled.

    stop_list: that of a saved corpus, in place of the language's own.
    """

    def __init__(self, preparation: Preparation, stop_list: Iterable[str] | None = None) -> None:
        self.preparation = preparation
        self._language = language = preparation.language
        self._code = code = LANGUAGES.get(language, "")
        self.segment = segmenter(language)
        stem = stemmer(language)
        self.stem = cache(stem) if stem else None
        if stop_list is None:
            stop_list = stop_words(code) if code else ()
        self.stop_words = frozenset(stop_list)
        self._passages = {own: passage_pattern(own) for own in passages_in(preparation.exclude)}
        found = () if preparation.boilerplate == "auto" else preparation.boilerplate
        self._labels = {entry for entry in found if entry.endswith(":")}
        # What `clean` has removed so far.
        self.markup: Counter[str] = Counter()
        self.passages_found: set[str] = set()

    @classmethod
    def of(cls, origin: Origin) -> Analyser:
        """The one that prepared a corpus."""
        return cls(origin.applied, origin.stop_words)

    def fold(self, word: str) -> str:
        return folded(word, self._code)

    def clean(self, text: str) -> str:
        """The text at the same length, with its markup blanked."""
        text = mend(text, self._language)
        if "WHO" in text or "IT" in text:
            text = _SHOUTED.sub(lambda word: word[0].lower(), text)
        if self.preparation.strip_markup:
            text = without_markup(text, self._blank)
        if self._labels:
            text = without_labels(text, self._labels)
        for passage, pattern in self._passages.items():
            text, found = pattern.subn(lambda match: "|".ljust(len(match[0])), text)
            if found:
                self.passages_found.add(passage)
        return text

    def _blank(self, markup: re.Match[str]) -> str:
        self.markup[markup[0][:40]] += 1
        return " " * len(markup[0])

    def pieces(self, chunk: str) -> list[Piece]:
        """The words, links and breaks of a stretch of cleaned text without spaces."""
        if chunk.isascii() and chunk.isalpha():
            return [(0, len(chunk), self._normal(chunk))]
        bare = without_links(chunk) if self.preparation.strip_links else chunk
        pieces = [] if bare == chunk else [(0, 0, LINK)]
        done = 0
        for start, end in self._spans(bare):
            if bare[done:start] not in ("", "-") or (start and not done):
                pieces.append((start, start, BREAK))
            pieces.append((start, end, self._normal(bare[start:end])))
            done = end
        if done < len(bare):
            pieces.append((done, done, BREAK))
        return pieces

    def _spans(self, chunk: str) -> Iterator[tuple[int, int]]:
        for match in _WORD.finditer(chunk):
            start, end = match.span()
            if self.segment and _UNSPACED.match(chunk, start):
                for word in self.segment(match[0]):
                    yield start, start + len(word)
                    start += len(word)
            else:
                yield start, end

    def _normal(self, word: str) -> str:
        if self._language == "turkish":
            word = word.replace("I", "ı").replace("İ", "i").replace("’", "'").split("'")[0]
        if not word.isascii():
            word = unicodedata.normalize("NFKC", word.translate(_SPELLING)).replace("İ", "i")
            word = respelt(word, self._code)
        if word == "US" and self._language == "english":
            return "u.s."
        if _ACRONYM.fullmatch(word) or (word in _ENGLISH_ACRONYMS and self._language == "english"):
            return word.upper()
        word = self.fold(word.lower()) if self._language == "romanian" else word.lower()
        if "." in word:
            return word.removesuffix(".") + "."
        if "'" in word and self._language == "english":
            return _ENGLISH_ENDING.sub("", word)
        if "'" in word and self._language in ("french", "italian", "catalan"):
            return _ELISION.sub("", word)
        return word

    def words(self, text: str) -> list[str]:
        """The words of a short text such as an exclusion that a user typed."""
        text = with_whole_tokens(with_whole_words(text, self._language))
        return [word for chunk in text.split() for _, _, word in self.pieces(chunk) if word]


class Stems:
    """What each word counts as, under the settings that can change without tokenising again."""

    def __init__(self, analyser: Analyser, preparation: Preparation) -> None:
        self._analyser = analyser
        self._stem: Callable[[str], str] | None = analyser.stem if preparation.stem else None
        if preparation.stem and preparation.language == "greek":
            self._stem = analyser.fold  # Capitals have no accents, and inflection moves them.
        self._is_english = preparation.language == "english"
        self._stop = analyser.stop_words if preparation.stop_words else frozenset()
        kept = [entry for entry in preparation.keep if not is_pattern(entry)]
        self._spared = {word for entry in kept for word in analyser.words(entry)}

    def removal(self, word: str) -> str:
        """Why a word is not counted; or nothing."""
        if word in self._spared or word.isupper():
            return ""
        if word in (BREAK, LINK):
            return "link" if word else "break"
        if self._analyser.fold(word) in self._stop or spelling_key(word) in self._stop:
            return STOP_WORD
        if not word.isascii() and not self._analyser.segment and _LONG_RUN.match(word):
            return UNSEGMENTED
        if self._is_english and _ONLY_ACCENTS.fullmatch(word):
            return GARBLED
        too_short = len(word) == 1 and not _ONE_SIGN_WORD.match(word)
        return NOT_A_WORD if too_short or not word[0].isalpha() or len(word) > _LONGEST_WORD else ""

    def stem(self, word: str) -> str:
        """The key that all forms of a word share. "co-operate" and "cooperation" have one."""
        word = spelling_key(word)
        if "." in word or "&" in word or word.isupper() or not self._stem:
            return word.lower()
        return self._stem(word.replace("-", "")) or word

    def removal_of_entry(self, entry: str) -> str:
        """Why none of the words that a user typed is counted; or nothing."""
        reasons = [self.removal(word) for word in self._analyser.words(entry)] or [NOT_A_WORD]
        return reasons[0] if all(reasons) else ""

    def of_entry(self, entry: str) -> str:
        """The key of a word or phrase that a user typed. A pattern is its own key."""
        if is_pattern(entry):
            return plain_pattern(entry)
        return " ".join(map(self.stem, self._analyser.words(entry)))


def is_pattern(entry: str) -> bool:
    """Whether an entry is like fish*. Stars alone would match every word, so they do not count."""
    return "*" in entry and any(character.isalnum() for character in entry)


def plain_pattern(entry: str) -> str:
    """The pattern in the case and spacing that terms have."""
    return " ".join(unicodedata.normalize("NFKC", entry).lower().split())


def fitting(pattern: str, spellings: Iterable[Iterable[str]]) -> list[int]:
    """The places of the terms with a spelling that fits. A star never reaches across a space."""
    pattern = plain_pattern(pattern)
    shape = re.compile(translate(re.sub(r"[?\[]", r"[\g<0>]", pattern)), re.IGNORECASE)
    spaces = pattern.count(" ")
    return [
        place
        for place, words in enumerate(spellings)
        if any(shape.match(word) and word.count(" ") == spaces for word in words)
    ]
