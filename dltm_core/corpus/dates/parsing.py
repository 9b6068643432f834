"""Read a whole column of dates, settling from all of it what one value leaves open."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dltm_core.corpus.dates.locales import locales_of
from dltm_core.corpus.dates.spellings import (
    CALENDAR_UNITS,
    CENTURY_PIVOT,
    FISCAL,
    LAST_YEAR,
    Day,
    Triple,
    read_date,
    words_in,
)
from dltm_core.support.errors import AmbiguityError, Candidate
from dltm_core.support.messages import option

EPOCH = datetime.date(1970, 1, 1)
SPREADSHEET = "days-since-1900"
ORIGINS = {
    "days-since-1970": EPOCH,
    "days-since-1960": datetime.date(1960, 1, 1),
    SPREADSHEET: datetime.date(1899, 12, 30),
}
"""Day 0 of R, of Stata and SAS, and of spreadsheets."""
_DAYS_TO_1970 = (EPOCH - ORIGINS[SPREADSHEET]).days

_NUMBER = re.compile(r"[-+]?[0-9]{1,20}(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]{1,2})?")
_GROUPED_YEAR = re.compile(r"[12][,. ][0-9]{3}")
_SEASON = re.compile(r"([0-9]{4})[-/–]([0-9]{2})")
_PHRASE = re.compile(r"(\D{0,80})(\d(?:.{0,40}\d)?)(\D{0,80})")
ERA = re.compile(r"\b(?:B\.?C\b|BCE|v\. ?Chr|av\. ?J)")

_Readings = dict[str, Day | Triple | None]


class DateOrderError(AmbiguityError):
    """The column does not tell whether the day or the month comes first, or where days start."""

    def __init__(
        self, message: str, example: str = "", meanings: dict[str, str] | None = None
    ) -> None:
        """`meanings` has the date that `example` is in each possible order."""
        self.example, self.meanings = example, meanings or {}
        candidates = [
            Candidate(f"{order.replace('-', ' ').capitalize()}: {day}", "", {"date_order": order})
            for order, day in self.meanings.items()
        ]
        super().__init__(message, f"Which day is {example}?", candidates)


class DayNumberError(DateOrderError):
    """The column counts days, and programs count them from different years."""


@dataclass(frozen=True)
class Dates:
    """A column of dates, or of plain period numbers.

    values: datetime64[D], the first day of each date; or int64 period numbers.
    precision: each date's index in CALENDAR_UNITS, and -1 where the cell cannot be read.
    """

    values: NDArray
    precision: NDArray[np.int8]
    notes: tuple[str, ...] = ()

    @property
    def numbered(self) -> bool:
        return self.values.dtype.kind == "i"

    @property
    def readable(self) -> NDArray[np.bool_]:
        return self.precision >= 0

    def __add__(self, other: Dates) -> Dates:
        return Dates(np.r_[self.values, other.values], np.r_[self.precision, other.precision])

    def __getitem__(self, rows: NDArray) -> Dates:
        return Dates(self.values[rows], self.precision[rows], self.notes)


def read_dates(cells: pd.Series, order: str = "auto", period: str = "auto") -> Dates:
    """Read a column of text cells. `period` tells early years from period numbers."""
    codes, distinct = pd.factorize(cells.fillna(""))
    texts = [unicodedata.normalize("NFKC", text).strip() for text in distinct.tolist()]
    read = _read_written([text for text in texts if _number(text) is None])
    if inner := within_phrase([text for text, day in read.items() if text and not day], len(texts)):
        texts = [inner.get(text, text) for text in texts]
        read = _read_written([text for text in texts if _number(text) is None])
    numbers = {text: value for text in texts if (value := _number(text)) is not None}
    says_years = re.fullmatch(r"(?:\d+-)?year|decade", period) or "year" in str(cells.name).lower()
    early_years = bool(says_years) and min(numbers.values(), default=0) >= 100
    counts_periods = order not in ORIGINS and _count_periods(numbers, read) and not early_years
    if period == "number" or counts_periods:
        return _period_numbers([numbers.get(text) for text in texts])[codes]

    notes: list[str] = []
    if order not in ORIGINS and not any(read.values()):
        _ask_for_origin(numbers)
    read |= _from_numbers(numbers, 100 if early_years else 1000, order, notes)
    _read_seasons(read)
    days = {text: day for text, day in read.items() if isinstance(day, Day)}
    triples = {text: triple for text, triple in read.items() if isinstance(triple, Triple)}
    typed = _settle(triples, "auto" if order in ORIGINS else order, notes)
    days = _unswapped(days, typed, notes) | typed
    if fiscal := next((text for text in days if len(text) < 30 and FISCAL.search(text)), None):
        notes.append(
            f"Fiscal dates such as {fiscal} keep their own year and quarter, which need not "
            "start in January."
        )
    if any(day.short_year for day in days.values()):
        notes.append(
            f"Two-digit years were read as {1900 + CENTURY_PIVOT} to {1999 + CENTURY_PIVOT}."
        )
    found = [days.get(text) for text in texts]
    offsets = np.array([(day.start - EPOCH).days if day else 0 for day in found], dtype=np.int64)
    precision = [CALENDAR_UNITS.index(day.precision) if day else -1 for day in found]
    return Dates(offsets.astype("datetime64[D]"), np.array(precision, np.int8), tuple(notes))[codes]


def within_phrase(unread: list[str], n_values: int) -> dict[str, str]:
    """The date in each of "Reviewed in Canada on May 20, 2018" or "Wave 2", and their like.

    Most of a column's `n_values` distinct values must be `unread`, and share a word of the phrase.
    """
    parts = [found for text in unread if (found := _PHRASE.fullmatch(text))]
    if len(parts) < max(2, n_values / 2) or any(ERA.search(found[0]) for found in parts):
        return {}
    if all(found[2].isdigit() and len(found[2]) < 4 for found in parts):
        # "3 days ago" numbers no period.
        stems = {(found[1].strip(), found[3]) for found in parts}
        before, after = min(stems)
        is_label = len({own.lower() for own, _ in stems}) == 1 and before and " " not in after
        return {found[0]: found[2] for found in parts if is_label}
    words = Counter(word for found in parts for word in {*found[1].split(), *found[3].split()})
    if max(words.values(), default=0) < 0.8 * len(parts):
        return {}
    inner = {}
    for found in parts:
        # The word before may be a month. But "Term 2 2019" is no February.
        with_word = " ".join([*found[1].split()[-1:], found[2]])
        ways = (
            [with_word, found[2]] if not re.fullmatch(r"\d\d?\W+\d{4}", found[2]) else [with_word]
        )
        inner[found[0]] = next(filter(read_date, ways), found[0])
    return inner


def _read_written(texts: list[str]) -> _Readings:
    """What cannot be read alone is tried again in the language of the column."""
    read = {text: read_date(text) for text in texts}
    if any(read.values()) and (unread := [t for t, day in read.items() if not day and words_in(t)]):
        languages = locales_of(word for text in texts[:1000] for word in words_in(text))
        read |= {text: read_date(text, languages) for text in unread}
    return read


def _unswapped(days: dict[str, Day], typed: dict[str, Day], notes: list[str]) -> dict[str, Day]:
    """A spreadsheet that expects the other order converts only the days up to 12, and swaps those.

    days: the dates that were written out in full. typed: those such as 20/05/2018.
    """
    cells = {t: day for t, day in days.items() if day.precision == "day" and not words_in(t)}
    numbers = [day.start.day for day in cells.values()]
    if (
        not cells
        or max(numbers) > 12
        or min((d.start.day for d in typed.values()), default=0) <= 12
    ):
        return days
    said = (
        f"Only dates with a day up to 12, such as {min(cells)}, were converted. A spreadsheet that "
        "expects the other order does that, and swaps their day and month."
    )
    # By chance two days in five are that early. A column of firsts of the month has one day.
    if 0.4 ** len(set(numbers)) * 0.6 ** len(typed) > 0.01 or len(set(numbers)) < 3:
        notes.append(f"{said} These are too few to tell, and stand as they are, so check them.")
        return days
    notes.append(f"{said} They were swapped back.")
    return days | {
        text: day._replace(start=day.start.replace(month=day.start.day, day=day.start.month))
        for text, day in cells.items()
    }


def order_in(notes: Iterable[str]) -> str:
    """The order of day and month that a column showed, from the notes on reading it."""
    found = (re.search(r"were read (\w+-first), as the column shows", note) for note in notes)
    return next((own[1] for own in found if own), "auto")


def _number(text: str) -> float | None:
    if _GROUPED_YEAR.fullmatch(text):
        return float(text[0] + text[2:])
    if re.fullmatch(r"[0-9]{1,2}\.(?:1[5-9]|20)[0-9]{2}", text):  # 03.2019 is a month.
        return None
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def _count_periods(numbers: dict[str, float], others: _Readings) -> bool:
    """Whether the numbers count periods. A 0 or a 999 among years is only a code for "unknown"."""
    small = [value for value in numbers.values() if abs(value) < 1000]
    if len(small) <= sum(day is not None for day in others.values()):
        return False
    return len(small) > len(numbers) / 2 or sum(value >= 900 for value in small) > 2


def _period_numbers(numbers: list[float | None]) -> Dates:
    values = np.array(numbers, dtype=float)
    whole = (values == np.floor(values)) & (abs(values) < 2**53)
    return Dates(np.where(whole, values, 0).astype(np.int64), whole.astype(np.int8) - 1)


def _ask_for_origin(numbers: dict[str, float]) -> None:
    """Refuse numbers that the day counts of several programs would all fit."""
    days = [value for value in numbers.values() if value > LAST_YEAR]
    if len(days) < max(2, len(numbers) / 2) or not 3000 < max(days) < _DAYS_TO_1970:
        return
    if _are_quarters({text: text for text in numbers}):
        return
    example, count = max(numbers, key=numbers.__getitem__), datetime.timedelta(int(max(days)))
    meanings = {order: _spelt(start + count) for order, start in ORIGINS.items()}
    r, stata, spreadsheet = meanings.values()
    raise DayNumberError(
        f"The dates seem to count days. {example} is {r} in R, {stata} in Stata or SAS, and "
        f"{spreadsheet} in a spreadsheet. Set {option('date_order')} to {' or '.join(ORIGINS)}.",
        example,
        meanings,
    )


def _from_numbers(
    numbers: dict[str, float], first_year: int, order: str, notes: list[str]
) -> _Readings:
    """Read years, dates without separators, day numbers and Unix times."""
    if order in ORIGINS:
        notes.append(f"Numbers were read as {order.replace('-', ' ')}.")
        return {text: _counted(value, order) for text, value in numbers.items()}
    read: _Readings = {}
    by_length: dict[int, dict[str, str]] = defaultdict(dict)
    for text, value in numbers.items():
        if first_year <= value <= LAST_YEAR:
            read[text] = read_date(f"{int(value):04}")
        else:
            digits = text if text.isdigit() else str(int(value))
            by_length[len(digits)][text] = digits
    for length in (6, 8, 10, 12, 14):
        read |= _compact(by_length[length], length, len(by_length[length]) == len(numbers))
    if _are_quarters(five := by_length[5]):
        read |= {text: read_date(f"{digits[:4]}-Q{digits[4]}") for text, digits in five.items()}
        notes.append(f"Numbers such as {min(five)} were read as a year and its quarter.")
    rest = {text: value for text, value in numbers.items() if text not in read and value}
    size = float(np.quantile(np.abs(list(rest.values())), 0.9)) if rest else 0.0
    if size >= 1e8:
        notes.append("Large numbers were read as Unix times, in UTC.")
        return read | {text: _unix(value, size) for text, value in rest.items()}
    serial = {text: value for text, value in rest.items() if 10_000 <= value < 73_050}
    if serial and len(serial) >= 0.9 * len(rest):
        read |= {text: _counted(value, SPREADSHEET) for text, value in serial.items()}
        notes.append("Five-digit numbers were read as a spreadsheet's days since 1900.")
    return read


def _counted(days: float, order: str) -> Day | None:
    if not -300_000 < days < 73_050:
        return None
    return Day(ORIGINS[order] + datetime.timedelta(days // 1), "day")


def _are_quarters(group: dict[str, str]) -> bool:
    """Such as 20184 and 20191. Few day numbers in a row end in 1 to 4."""
    return len(group) > 5 and all(re.fullmatch("(?:19|20)..[1-4]", d) for d in group.values())


def _compact(group: dict[str, str], length: int, whole_column: bool) -> _Readings:
    """Dates like 201211 or 20160305, if nearly all numbers of that length can be such dates."""
    read: _Readings = {text: _without_separators(d) for text, d in group.items()}
    failed = sum(day is None for day in read.values())
    if failed <= max(0.1 * len(group), len(group) > 2):
        return read
    # 05032016 or 160305. Had some lost their leading zero, the rest would be a biased part.
    if length > 8 or not whole_column:
        return {}
    return {text: Triple((d[:2], d[2:4], d[4:]), "") for text, d in group.items()}


def _without_separators(digits: str) -> Day | Triple | None:
    # Ten digits that start with 10 to 18 are Unix times of the years 2001 to 2030.
    if len(digits) >= 10 and not re.match(r"(?:19|20)..(?!00)..(?!00)..(?:[01].|2[0-3])", digits):
        return None
    return read_date(f"{digits[:4]}-{digits[4:6]}-{digits[6:8] or '00'}") if digits >= "1" else None


def _unix(value: float, size: float) -> Day | None:
    """`size` is the column's usual magnitude, which gives the unit of times close to 1970."""
    size = value if 5e8 <= value < 4e9 else max(size, abs(value))
    per_second = next((10**n for n in (0, 3, 6) if size < 2e10 * 10**n), 10**9)
    try:
        start = EPOCH + datetime.timedelta(days=value / per_second // 86_400)
    except OverflowError:
        return None
    return Day(start, "day") if start.year <= LAST_YEAR else None


def _read_seasons(read: _Readings) -> None:
    """Beside 2012-13, the value 2011-12 is a span of two years and not a December."""
    matches = [match for text in read if (match := _SEASON.fullmatch(text))]
    if len(matches) > 1 and all(int(m[2]) == (int(m[1]) + 1) % 100 for m in matches):
        read |= {match[0]: read_date(match[1]) for match in matches}


def _settle(triples: dict[str, Triple], order: str, notes: list[str]) -> dict[str, Day]:
    """Read 01/02/03. Values with the same separator share an order; the rest may hint at it."""
    if order != "auto":
        return _in_order(triples, order)
    groups: dict[str, dict[str, Triple]] = defaultdict(dict)
    for text, triple in triples.items():
        groups[triple.separator][text] = triple
    days: dict[str, Day] = {}
    for group in groups.values():
        orders = _possible_orders(group)
        if len(orders) > 1 and len(overall := _possible_orders(triples)) == 1:
            orders = overall
        readings = {name: _in_order(group, name) for name in orders}
        for text in group:
            found = {reading[text] for reading in readings.values() if text in reading}
            if len(found) > 1:
                raise _order_error(text, readings)
            if found:
                days[text] = found.pop()
        if len(orders) == 1 and (example := next(iter(readings[orders[0]]), None)):
            notes.append(f"Dates such as {example} were read {orders[0]}, as the column shows.")
    return days


def _in_order(triples: dict[str, Triple], order: str) -> dict[str, Day]:
    return {text: day for text, triple in triples.items() if (day := triple.read(order))}


def _possible_orders(triples: dict[str, Triple]) -> list[str]:
    """The orders that the values support. A rare slip does not outweigh the rest of a column."""
    readings = {order: _in_order(triples, order) for order in ("day-first", "month-first")}
    year_first = _in_order(triples, "year-first")
    best = max(readings.values(), key=len)
    if len(year_first) > len(best) + 1 or (year_first and not best):
        return ["year-first"]
    only_day = len(readings["day-first"].keys() - readings["month-first"].keys())
    only_month = len(readings["month-first"].keys() - readings["day-first"].keys())
    orders = list(readings)
    if only_day > 20 * only_month:
        orders = ["day-first"]
    elif only_month > 20 * only_day:
        orders = ["month-first"]
    # Nearly every dd/mm/yy is also a yy/mm/dd, but then its years are scattered over decades.
    if len(year_first) >= len(best) and _span(year_first) < _span(best):
        orders.append("year-first")
    return orders


def _span(days: dict[str, Day]) -> int:
    years = [day.start.year for day in days.values()]
    return max(years, default=0) - min(years, default=0)


def _order_error(text: str, readings: dict[str, dict[str, Day]]) -> DateOrderError:
    meanings = {name: _spelt(days[text].start) for name, days in readings.items() if text in days}
    both = set.intersection(*(set(days) for days in readings.values()))
    lone = [min(days.keys() - both) for days in readings.values() if days.keys() - both]
    why = f"mixes orders ({' and '.join(lone)})" if len(lone) > 1 else "does not tell which"
    either = " or ".join(dict.fromkeys(meanings.values()))
    return DateOrderError(
        f"The date {text} could be {either}, and the column {why}. "
        f"Set {option('date_order')} to {' or '.join(readings)}.",
        text,
        meanings,
    )


def _spelt(day: datetime.date) -> str:
    return f"{day.day} {day:%B %Y}"
