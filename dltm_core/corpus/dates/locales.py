"""The words of written dates in each language, from Unicode's CLDR through Babel."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import product

import regex

from dltm_core.corpus.text.languages import LANGUAGES

FILLER, WEEKDAY, SOME_MONTH = 0, -1, -2
TOKEN = regex.compile(r"(?V1)[年月日년월일]|[[\p{L}\p{M}]--[年月日년월일]]+")
_THAI_INITIAL = re.compile(r"(?<=[ก-๎])\.(?=[ก-๎])")  # ม.ค. is one word.
_REGIONAL = ("de_AT", "es_PE", "fil")
_NOT_IN_CLDR = {"de": {"mrz": 3, "maerz": 3}}  # As spreadsheets and file names spell März.


def plain(text: str) -> str:
    """In lower case, without accents, and with the digits 0 to 9."""
    text = re.sub(r"(?![0-9])\d", lambda digit: str(int(digit[0])), _THAI_INITIAL.sub("", text))
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return unicodedata.normalize("NFC", "".join(letters)).lower().replace("ı", "i")


def locales_of(words: Iterable[str]) -> list[str]:
    """The languages that know the most of these words. English is tried first, which is quick."""
    if (words := set(words)) <= date_words("en").keys():
        return ["en"]
    known = Counter({code: len(words & date_words(code).keys()) for code in _codes()})
    return [code for code, count in known.items() if count == max(known.values())]


def is_weekday(word: str) -> bool:
    """Whether it is one in any language, as the Spanish "mar" is."""
    return any(len(_names(code, "days").get(word, ())) == 1 for code in _codes())


@cache
def date_words(code: str) -> dict[str, int]:
    """Each word's month or `WEEKDAY`. Times of day and words such as "de" are `FILLER`."""
    from babel import Locale

    locale = Locale.parse(code)
    layouts = locale.datetime_formats.values()
    literals = (re.sub(r"'([^']*)'|[A-Za-z]", r" \1 ", str(layout)) for layout in layouts)
    times = locale.day_periods["format"]["abbreviated"].values()
    words = dict.fromkeys(TOKEN.findall(plain(" ".join([*literals, *times]))), FILLER)
    words |= dict.fromkeys(_names(code, "days"), WEEKDAY)
    # A word that several months have, as "de" in "de gener", names none.
    # A word of all months' names, as in "tháng 5", names none.
    for word, own in _names(code, "months").items():
        words[word] = min(own) if len(own) == 1 else FILLER if len(own) == 12 else SOME_MONTH
    return words | _NOT_IN_CLDR.get(code, {})


@cache
def _names(code: str, kind: str) -> dict[str, set[int]]:
    """The months or the days that each word may stand for. A name may be cut short."""
    from babel import Locale
    from babel.dates import format_date

    # Some languages join a name to the words beside it, so whole dates are read too.
    if kind == "months":
        cases = product(range(1, 13), ("medium", "long"))
        names = [(n, format_date(datetime.date(2019, n, 1), way, code)) for n, way in cases]
    else:
        names = [(n, format_date(datetime.date(2019, 4, n + 1), "full", code)) for n in range(7)]
    for widths in getattr(Locale.parse(code), kind).values():
        names += [own for width in widths.keys() - {"narrow"} for own in widths[width].items()]
    whole: dict[str, set[int]] = defaultdict(set)
    cut: dict[str, set[int]] = defaultdict(set)
    for number, name in names:
        for word in TOKEN.findall(plain(name)):
            whole[word].add(number)
            for length in range(3, min(len(word), 6)):
                cut[word[:length]].add(number)
    return {word: own for word, own in cut.items() if len(own) == 1} | whole


@cache
def _codes() -> list[str]:
    from babel.localedata import exists

    return [code for code in (*LANGUAGES.values(), *_REGIONAL) if exists(code)]
