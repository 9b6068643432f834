"""Read one written date, keeping how precise it is and never inventing a missing part.

General-purpose parsers fill in a missing year or month and settle 01/02/03 value by value,
which misreads a column silently. Here such a date stays open until `parsing` has seen the column.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

from dltm_core.corpus.dates import locales

CALENDAR_UNITS = ("day", "week", "month", "quarter", "year", "5-year", "decade")
LAST_YEAR = 2200
CENTURY_PIVOT = 40
"""A two-digit year below this is in the 2000s. It is fixed, so a file always reads the same."""


class Day(NamedTuple):
    """The first day of a written date, and the calendar unit that it is precise to."""

    start: datetime.date
    precision: str
    short_year: bool = False


class Triple(NamedTuple):
    """Three numbers whose order the value itself does not mark, such as 01/02/03."""

    parts: tuple[str, str, str]
    separator: str

    def read(self, order: str) -> Day | None:
        """The date in one order of "day-first", "month-first" and "year-first", if it exists."""
        a, b, c = self.parts
        year, month, day = {"day-first": (c, b, a), "month-first": (c, a, b)}.get(order, (a, b, c))
        return _day(year, int(month), int(day)) if int(month) and int(day) else None


_SEASONS = {"winter": 1, "win": 1, "spring": 4, "spr": 4, "summer": 7, "sum": 7}
_SEASONS |= {"autumn": 10, "aut": 10, "fall": 10, "fal": 10}
# What people and programs add to the words of CLDR: ordinals, approximations and zones.
_FILLER = re.compile(
    r"st|nd|rd|th|er|of|the|on|del|den|le|uhr|c|ca|circa|ad|ce|m|года|r|[年月日년월일]"
    r"|um|at|as?|las?|alle|om|klo?|[ovв]"  # Before a time.
    r"|utc|gmt|z|[ecmp][sd]?t|[cew]es?t|[bij]st|ae[sd]t|msk|wib"
)
_TIME = re.compile(
    r"(?:(?<=\d)t|(?<![\d:]))\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s*[ap]\.? ?m\b\.?)?"
    r"(?:\s*z?\s*[+-]\d\d?(?::?\d\d)?(?!\d))?(?:\s*[\[(][^\])]*[\])]|\s+[a-z]+/\w+)?"
    r"|(?:utc|gmt)\s*[-+−]\d\d?(?::?\d\d)?(?!\d)(?:\s*\([^)]*\))?"
    r"|(?<=[ .]\d{4} )(?:[a-z.]+ )?\d\d?\.\d\d(?:\.\d\d)?$"
    r"|(?<=\d)t\d{4,6}(?:[+-]\d{2,4})?|\b\d{1,2}(?:\s*[ap]m|h\d\d)\b"
)
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[T ]\d\d:\d\d[-+:.\dZ ]*)?", re.ASCII)
_WEEK = re.compile(r"(\d{4})[- ]?w(\d\d?)(?:-?([1-7]))?")
_QUARTER = re.compile(
    r"(?<![a-z])(?:[qtk]|qtr\.? ?|quarter ?|quartal ?)([1-4])(?!\d)"
    r"|(?<!\d)([1-4])(?:q|(?:st|nd|rd|th|\.|er|e) (?:quarter|qtr|quartal|trimestre))"
)
_HALF = re.compile(r"(?<![a-z])h([12])(?!\d)|(?<!\d)([12])h(?![a-z])")
_NAMED_YEAR = re.compile(r"\W*(\d{4}|\d\d)(?:[-/–](\d{4}|\d\d))?\W*")
FISCAL = re.compile(r"(?<![a-z])(?:fy|fiscal(?: year)?)(?![a-z]) ?", re.IGNORECASE)
# What a news archive prints after the date: "January 14, 2018, Sunday, Late Edition - Final".
_EDITION = re.compile(
    r"(.*?[^\W\d_]{3}.*?\b\d{4})\b.*?"
    r"(?:day\b|edition|édition|ausgabe|[dt]ag\b|mittwoch|di\b|dimanche|correction appended).*"
)
# The first word of "mar, 12 nov 2019" and of "mar 12/11/2019" is no month.
_DAY_AND_DATE = re.compile(r"[^\W\d]+[.,]* \d\d?(?:\.?[ -](?:de )?[^\W\d]{3}|[-/.]\d\d?[-/.]\d)")
_MOST_WORDS = 6


def read_date(text: str, languages: Sequence[str] = ()) -> Day | Triple | None:
    """Read any usual spelling. A time and its zone are ignored, and a range gives its start.

    languages: those of the other dates, since "listopad" is November in one and October in another.
    """
    if iso := _ISO.fullmatch(text):
        return _day(iso[1], int(iso[2]), int(iso[3]))
    if len(text) > 160:
        return None
    day = _read(text, languages) if len(text) <= 80 else None
    if day is None and (dated := _EDITION.fullmatch(" ".join(text.lower().split()))):
        day = _read(dated[1], languages)
        return day if isinstance(day, Day) and day.precision == "day" else None
    return day


def words_in(text: str) -> list[str]:
    """Those words of a written date that belong to a language."""
    tokens = locales.TOKEN.findall(_TIME.sub(" ", locales.plain(text)))
    return [token for token in tokens if not _FILLER.fullmatch(token)]


def _read(text: str, languages: Sequence[str]) -> Day | Triple | None:
    plain = _TIME.sub(" ", locales.plain(text)).strip()
    plain, fiscal = FISCAL.subn(" ", plain)
    if week := _WEEK.fullmatch(plain):
        try:
            start = datetime.date.fromisocalendar(int(week[1]), int(week[2]), int(week[3] or 1))
        except ValueError:
            return None
        return Day(start, "day" if week[3] else "week")
    if re.fullmatch(r"\d{3}0'?s", plain):
        return _day(plain[:4], precision="decade")
    for pattern, length in ((_QUARTER, 3), (_HALF, 6)):
        if (part := pattern.search(plain)) and (year := _named_year(pattern.sub(" ", plain))):
            return _day(year, length * (int(part[1] or part[2]) - 1) + 1, precision="quarter")
    if fiscal and (year := _named_year(plain)):
        return _day(year)
    numbers, words = re.findall("[0-9]+", plain), words_in(plain)
    years = [number for number in numbers if len(number) == 4]
    if words and years and set(words) <= _SEASONS.keys():
        return _day(years[0], _SEASONS[words[0]], precision="quarter")
    is_too_bare = len(numbers) < 2 and not years and not re.search(r"[-'’]\d\d$", plain)
    if not numbers or len(words) > _MOST_WORDS or (words and is_too_bare):
        return None
    if (months := _months(words, languages, len(numbers) > 1)) is None:
        return None
    if _DAY_AND_DATE.match(plain) and months and locales.is_weekday(words[0]):
        rest = _months(words[1:], languages)
        months = rest or ([] if rest == [] and len(numbers) == 3 else months)
    return _with_name(months, numbers, plain) if months else _from_numbers(numbers, plain)


def _months(words: list[str], languages: Sequence[str], has_day: bool = True) -> list[int] | None:
    """The months that the words name, if the languages that know them all agree."""
    if not words:
        return []
    known = locales.locales_of(words)
    tables = map(locales.date_words, [code for code in known if code in languages] or known)
    meanings = [[table[word] for word in words] for table in tables if table.keys() >= set(words)]
    readings = {
        tuple(month for month in own if month > 0)
        for own in meanings
        if max(own) > 0 or min(own) >= (locales.WEEKDAY if has_day else locales.FILLER)
    }
    # A word that is a weekday in one language and a month in another is the month.
    readings = {own for own in readings if own} or readings
    return list(readings.pop()) if len(readings) == 1 else None


def _named_year(plain: str) -> str:
    """The year of 2018 or 18, or the first of 2018/19; or nothing."""
    year = _NAMED_YEAR.fullmatch(plain)
    is_span = year and year[2] and (int(year[2]) - int(year[1])) % 100 == 1
    return year[1] if year and (is_span or not year[2]) else ""


def _with_name(months: list[int], numbers: list[str], plain: str) -> Day | None:
    years, month = [number for number in numbers if len(number) == 4], months[0]
    if len(years) == 1 and months[-1] < month and not plain.startswith(years[0]):
        years = [str(int(years[0]) - 1)]  # The year of "30 Dec - 2 Jan 2020" is that of its end.
    if years:
        # In "2019 Dec-2020 Jan 5" the day belongs to the end of the range.
        before_end = numbers[: numbers.index(years[1], 1)] if len(years) > 1 else numbers
        days = [number for number in before_end if len(number) <= 2]
        return _day(years[0], month, int(days[0]) if days else 0)
    if len(numbers) == 2 and not re.search(r"\d\s*[-–]\s*\d", plain):
        day, year = numbers if int(numbers[0]) <= 31 else numbers[::-1]
        return _day(year, month, int(day))
    # "Jan-96" is how spreadsheets show a month; "JUN 13" is a day without its year.
    if re.fullmatch(r"[^\W\d]+\.?(?:-| ?['’])\d\d", plain):
        return _day(numbers[0], month)
    return None


def _from_numbers(numbers: list[str], plain: str) -> Day | Triple | None:
    sizes = [len(number) for number in numbers]
    first = numbers[0]
    if sizes == [8]:
        return _day(first[:4], int(first[4:6]), int(first[6:]))
    if sizes in ([4], [4, 4]):
        return _day(first)
    if sizes == [4, 2] and int(numbers[1]) > 12:
        return _day(first) if int(numbers[1]) == (int(first) + 1) % 100 else None
    if len(sizes) == 6 and sizes[0] == sizes[3] == 4:
        numbers, sizes = numbers[:3], sizes[:3]
    if sizes[0] == 4 and len(sizes) <= 3 and max(sizes[1:]) <= 2:
        return _day(first, int(numbers[1]), int(numbers[2]) if len(sizes) == 3 else 0)
    if len(sizes) == 2 and sizes[0] <= 2 and sizes[1] == 4:
        return _day(numbers[1], int(first))
    if len(sizes) == 3 and max(sizes[:2]) <= 2 and sizes[2] in (2, 4):
        separator = next((mark for mark in "/.-" if mark in plain), " ")
        return Triple((first, numbers[1], numbers[2]), separator)
    return None


def _day(year: str, month: int = 0, day: int = 0, precision: str = "") -> Day | None:
    """A month or day of 0 is unknown, as in 1999-00-00."""
    number = int(year)
    if len(year) == 2:
        number += 2000 if number < CENTURY_PIVOT else 1900
    # The years 1 and 9999 are how databases write "no date".
    if len(year) not in (2, 4) or not 1 < number <= LAST_YEAR or (day and not month):
        return None
    try:
        start = datetime.date(number, month or 1, day or 1)
    except (ValueError, OverflowError):
        return None
    return Day(start, precision or ("day" if day else "month" if month else "year"), len(year) == 2)
