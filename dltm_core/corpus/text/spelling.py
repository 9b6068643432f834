"""How words are written: without spaces, with punctuation, in several ways, or with a star."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable
from fnmatch import translate
from functools import cache

from dltm_core.corpus.text.cleaning import FILLER
from dltm_core.support.errors import InputError

# Writing systems that put no spaces between words, and the segmenters for them.

# Ranges for a regular expression's character class.
HAN = "\u3005-\u3007\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U0003134f"
KANA = "\u3041-\u3096\u3099\u309a\u309d-\u309f\u30a1-\u30fa\u30fc-\u30ff\uff66-\uff9f"
SOUTHEAST_ASIAN = "\u0e01-\u0e4e\u0e81-\u0ecd\u1000-\u103f\u1780-\u17d3"
UNSPACED = HAN + KANA + SOUTHEAST_ASIAN

Segmenter = Callable[[str], Iterable[str]]


def install(extra: str) -> str:
    return f'pip install "dltm-explorer[{extra}]"'


def segmenter(language: str) -> Segmenter | None:
    """The function that cuts a run of characters into words, for a language that needs one."""
    if language not in ("chinese", "japanese"):
        return None
    try:
        if language == "japanese":
            import janome  # noqa: F401

            return _japanese()
        import rjieba
    except ImportError as error:
        raise InputError(
            f"{language.capitalize()} puts no spaces between words, so it needs a segmenter. "
            f"Install it with: {install(language)}. For both Chinese and Japanese, install "
            "dltm-explorer[cjk]. If your text already has spaces between its words, set the "
            'language to "none".'
        ) from error
    return rjieba.cut


@cache
def _japanese() -> Segmenter:
    from janome.tokenizer import Tokenizer

    tokenizer = Tokenizer(wakati=True)
    return lambda run: map(str, tokenizer.tokenize(run))


# Words that some languages write with punctuation inside them, or in more than one way.

INSIDE_WORDS = (
    r"(?<=[lL])·(?=[lL])|(?<=[א-ת])׳(?=[א-ת])"
    # A quotation may open after a Hebrew prefix. An abbreviation has one letter after its mark.
    r"""|(?<=[א-ת])["״”](?=[א-ת](?:ים|ית|ות|י)?(?![א-ת"״”]))"""
)
"""For the tokeniser: the marks in col·laboració and צה"ל."""

_LETTER = r"[^\W\d_]"
_GENDER_MARK = r"(?:[*:_·]|/-?)"
_GENDER = re.compile(
    rf"(?=[*:_·/()])(?<={_LETTER}{{3}})(?<![aA]ußen)(?:{_GENDER_MARK}(?=[iI]nnen|INNEN|[iI]n\b)"
    rf"|\(-?(?=in(?:nen|n)?\))|(?<=inn)\)(?=en\b)|(?:[*:_]|/-?)(?=(?:[ernm]|e[rnm])\b))"
)
_INCLUSIVE_ENDING = re.compile(rf"[·⋅•‧](?<={_LETTER}{{2}}.)(?:{_LETTER}{{1,6}}\b[·⋅•‧]?)+")
_CATALAN_DOT = re.compile(r"(?<=[lL])[.•‧∙⋅](?=l)|(?<=L)[•‧∙⋅](?=L)")

# Vowel marks and the stroke that stretches a word are optional in Arabic script and in Hebrew.
_OPTIONAL = [*range(0x591, 0x5BE), 0x5BF, 0x5C1, 0x5C2, 0x5C7, 0x640, *range(0x64B, 0x653), 0x670]
_BARE: dict[int, int | None] = dict.fromkeys(_OPTIONAL)
_LETTER_FORMS = {
    "fa": _BARE | str.maketrans("كيىۀ", "کییه"),
    "ur": _BARE | str.maketrans("كيى", "کیی"),
    "ar": _BARE | str.maketrans("کیٱ", "كيا"),
}
_ONE_KEY = str.maketrans({"״": '"', "”": '"', "׳": "'", "\u200c": None})


def with_whole_words(text: str, language: str) -> str:
    """The text at the same length, with Bürger*innen and étudiant·e·s as one word each."""
    if language == "german":
        return _GENDER.sub(lambda mark: FILLER * len(mark[0]), text)
    if language == "french":
        return _INCLUSIVE_ENDING.sub(lambda ending: " " * len(ending[0]), text)
    return _CATALAN_DOT.sub("·", text) if language == "catalan" else text


def respelt(word: str, code: str = "") -> str:
    """Without optional marks, and with the language's own forms of kaf and yeh."""
    return word.translate(_LETTER_FORMS.get(code, _BARE)).strip("\u200c") or word


def spelling_key(word: str) -> str:
    """The same for spellings that are all right, such as those with and without a half space."""
    return word.translate(_ONE_KEY)


# Words typed with a star, such as fish*, which stand for every word of that shape.


def is_pattern(entry: str) -> bool:
    """Stars alone would match every word, so they are no pattern."""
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
