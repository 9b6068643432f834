"""The languages that have stop words, and which one a corpus is in."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

from dltm_core.corpus.text.cleaning import FILLER
from dltm_core.corpus.text.mending import decoded_again, unescaped
from dltm_core.corpus.text.scripts import HAN, KANA, SOUTHEAST_ASIAN, UNSPACED
from dltm_core.corpus.text.spelling import respelt
from dltm_core.corpus.text.stopwords import telltale_words
from dltm_core.corpus.text.subtitles import is_subtitles, spoken_words
from dltm_core.errors import InputError
from dltm_core.support.messages import option, suggestion

_LISTED = """afrikaans:af arabic:ar armenian:hy basque:eu bengali:bn bulgarian:bg catalan:ca
chinese:zh croatian:hr czech:cs danish:da dutch:nl english:en estonian:et finnish:fi french:fr
galician:gl german:de greek:el gujarati:gu hebrew:he hindi:hi hungarian:hu indonesian:id irish:ga
italian:it japanese:ja korean:ko latin:la latvian:lv lithuanian:lt malay:ms marathi:mr norwegian:no
persian:fa polish:pl portuguese:pt romanian:ro russian:ru slovak:sk slovenian:sl spanish:es
swahili:sw swedish:sv tagalog:tl thai:th turkish:tr ukrainian:uk urdu:ur vietnamese:vi"""
LANGUAGES: dict[str, str] = {pair[:-3]: pair[-2:] for pair in _LISTED.split()}
"""Each language's two-letter code, by name."""

_MALAY_OR_INDONESIAN = (
    ("kerana", "bahawa", "iaitu", "sahaja", "daripada", "selepas", "kerajaan", "parlimen"),
    ("karena", "bahwa", "yaitu", "saja", "bisa", "setelah", "pemerintah", "parlemen"),
)
_SAMPLED_TEXTS = 400
_SAMPLED_CHARACTERS = 1000
_WORD = re.compile(r"[^\s\d!-@\[-`{-¿\u2000-\u206f।،]{2,}")


def language_named(name: str) -> str:
    """A language's own name here, from a name or a code in any letter case."""
    wanted = name.strip().lower()
    for language, code in (*LANGUAGES.items(), ("none", "none")):
        if wanted in (language, code):
            return language
    raise InputError(
        f"There is no language {name!r}.{suggestion(name, LANGUAGES)} "
        f"Choose auto, none or one of {', '.join(LANGUAGES)}."
    )


def stemmer(language: str) -> Callable[[str], str] | None:
    """Snowball's stemmer for a language, if it has one."""
    from nltk.stem.snowball import SnowballStemmer

    if language == "arabic":  # It keeps flags from one word to the next, so each gets a new one.
        return lambda word: str(SnowballStemmer(language).stem(word))
    return SnowballStemmer(language).stem if language in SnowballStemmer.languages else None


def language_of(texts: Sequence[str], setting: str, notes: list[str]) -> str:
    """The language that the setting names, or else the one that the texts are in."""
    is_named = setting.lower() not in ("auto", "")
    return language_named(setting) if is_named else detect_language(texts, notes)


def detect_language(texts: Sequence[str], notes: list[str]) -> str:
    """The language whose common words, or whose script, make up most of the texts."""
    step = max(1, len(texts) // _SAMPLED_TEXTS)
    sample = [_start_of(text) for text in texts[::step]]
    joined = " ".join(sample)
    letters = len(re.findall(r"[^\W\d_]", joined))
    if len(re.findall(f"[{UNSPACED}]", joined)) > 0.3 * letters:
        return _unspaced_language(joined)
    documents = [Counter(_WORD.findall(text)) for text in sample]
    language = _by_words(Counter(_WORD.findall(joined)))
    if language is None:
        latin = len(re.findall("[a-z]", joined)) > letters / 2
        language = "english" if latin else "none"
        notes.append(
            "The text has too few common words to tell its language, so "
            + ("English was assumed." if latin else "it gets no stemming and no stop words.")
            + f" Name it with {option('language')}."
        )
        return language
    others = Counter(_by_words(words, favourite=language) for words in documents)
    for other, count in others.most_common(3):
        if other not in (None, language) and count >= max(3, len(documents) / 10):
            notes.append(
                f"About {count / len(documents):.0%} of the documents seem to be in "
                f"{str(other).capitalize()}, not {language.capitalize()}. They will form topics of "
                "their own, so consider one corpus for each language."
            )
    return language


def _start_of(text: str) -> str:
    start = decoded_again(text[: 2 * _SAMPLED_CHARACTERS])[:_SAMPLED_CHARACTERS]
    start = unescaped(spoken_words(start) if is_subtitles(start) else start).replace(FILLER, "")
    return respelt(unicodedata.normalize("NFKC", start).lower())


def _by_words(words: Counter[str], favourite: str = "english") -> str | None:
    """Short words belong to many languages, so another must clearly beat the favourite."""
    scores = {}
    for language, code in LANGUAGES.items():
        found = telltale_words(code).intersection(words)
        if language not in ("chinese", "japanese") and len(found) >= 3:
            score = sum(words[word] for word in found)
            scores[language] = score * (1.5 if language == favourite else 1)
    best = max(scores, key=scores.__getitem__, default=None)
    if best in ("indonesian", "malay"):  # They share most of their common words.
        malay, indonesian = (sum(words[word] for word in own) for own in _MALAY_OR_INDONESIAN)
        scores[best := "malay" if malay > indonesian else "indonesian"] = max(scores.values())
    return best if best and scores[best] >= 0.1 * words.total() else None


def _unspaced_language(text: str) -> str:
    han, kana = (len(re.findall(f"[{script}]", text)) for script in (HAN, KANA))
    runs = re.findall(f"[{SOUTHEAST_ASIAN}]+", text)
    if sum(map(len, runs)) < han + kana:
        return "japanese" if kana > han / 10 else "chinese"
    if sum(map(len, runs)) > 9 * len(runs):
        raise InputError(
            "The text is in Thai, Lao, Khmer or Burmese, which put no spaces between words. "
            "Put spaces between them first, with a segmenter such as PyThaiNLP."
        )
    return "thai" if re.search("[\u0e01-\u0e4e]", text) else "none"
