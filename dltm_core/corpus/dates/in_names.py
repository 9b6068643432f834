"""The date in the name of a file, a folder or a sheet."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from statistics import mean, median
from typing import NamedTuple

from dltm_core.corpus.dates.locales import locales_of
from dltm_core.corpus.dates.spellings import LAST_YEAR, Day, Triple, read_date, words_in

_SUFFIX = re.compile(
    r"\.(?:te?xt|md|html?|docx|odt|pdf|rtf|[ct]sv|tab|xls[xm]?|ods|jsonl?|ndjson|parquet"
    r"|srt|vtt|sbv)$",
    re.IGNORECASE,
)
_YEAR = r"(?:1[0-9]|20)\d\d"
_MONTH = r"(?<![^\W\d_])[^\W\d_]{3,12}"
_YEAR_MONTH = rf"{_YEAR}[-./ ]\d\d"
_NUMBER = re.compile(r"((?<![^\W\d_])[^\W\d_]+)?(?<!\d)(\d{4}|\d{6})(?!\d)")
# In hr1508-03-2018 the month belongs to the year after it.
_BILL_NUMBER = re.compile(r"(?<=[^\W\d_])1[0-8]\d\d(?=(?:[-. ]\d\d?){1,2}[-. ](?:19|20)\d\d(?!\d))")
_SPAN = re.compile(rf"(?<!\d)({_YEAR})(?: ?[-–] ?|[- ]to[- ])({_YEAR})(?!\d)")
_COMPACT = re.compile(r"(?<!\d)(\d\d)(\d\d)(\d\d|(?:19|20)\d\d)(?!\d)")
_AFTER_A_DAY = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|[- ](?:of|del?)(?=[- ])", re.IGNORECASE)
_PATTERNS = [
    re.compile(rf"(?<!\d)(?=({pattern})(?!\d))")
    for pattern in (
        rf"{_YEAR}[-./ ]\d\d?[-./ ]\d\d?",
        rf"\d\d?[-. ]\d\d?[-. ]{_YEAR}",
        rf"{_YEAR}\d{{4}}(?=\d{{6}}|\D|$)",
        rf"{_YEAR}[年년][/ ]?\d\d?[月월](?:[/ ]?\d\d?[日일])?",
        rf"\d\d?\.?[- ]?{_MONTH}[.,]*[- ]?{_YEAR}|{_MONTH}\.?[- ]\d\d?,?[- ]{_YEAR}",
        rf"{_YEAR}[-/ ]?{_MONTH}(?:[-/ ]\d\d?)?|{_MONTH}[- ]?{_YEAR}",
        rf"{_YEAR}[-/ ]?[qQ][1-4]|[qQ][1-4][- ]{_YEAR}",
        _YEAR_MONTH,
        rf"{_YEAR}(?:0[1-9]|1[0-2])",
        r"(?:1[5-9]|20)\d\d",
        _YEAR,
    )
]


def date_in_name(name: str) -> str:
    """The fullest date in a file's name and folders, such as 2019/03/05/a.txt; or nothing."""
    return next(iter(_readings(_plain(name))), "")


class NamedDates(NamedTuple):
    """Each name's date, and the other that it could be. `others` is empty if none has two."""

    dates: list[str]
    others: list[str]


def dates_in_names(names: Sequence[str], notes: list[str]) -> NamedDates:
    """The names together show which of their numbers are dates, and which only count the files."""
    if triples := _triples([_plain(name) for name in names]):
        return NamedDates(triples, [])
    readings = [_readings(name) for name in _without_ids([_plain(name) for name in names])]
    dates = _chosen(readings)
    others = [
        next((other for other in own if other != date), date)
        for own, date in zip(readings, dates, strict=True)
    ]
    # In 2019-01.txt to 2019-40.txt the second number counts files, not months.
    if any(re.search(rf"(?<!\d){_YEAR}[-_ /](?:1[3-9]|[2-9]\d)(?!\d)", name) for name in names):
        dates, others = (
            [date[:4] if re.fullmatch(_YEAR_MONTH, date) else date for date in own]
            for own in (dates, others)
        )
    # "list 2019" is a November in Polish, but no other month stands beside it.
    words = {word for date in dates for word in words_in(date)}
    if len(names) > 1 and len(words) == 1 and locales_of(words) != ["en"]:
        dates, others = (
            [re.sub(rf"^\D+({_YEAR})$|^({_YEAR})\D+$", r"\1\2", date) for date in own]
            for own in (dates, others)
        )
    folders = [date_in_name(name.rpartition("/")[0]) for name in names]
    if _are_ids(names, dates, folders):
        name, date = next(
            (n, f) for n, d, f in zip(names, dates, folders, strict=True) if f and f != d
        )
        notes.append(f"Numbers in the files' names were taken for ids, so {name} is dated {date}.")
        return NamedDates([folder or date for date, folder in zip(dates, folders, strict=True)], [])
    if others == dates:
        return NamedDates(dates, [])
    name, date, other = next(
        own for own in zip(names, dates, others, strict=True) if own[1] != own[2]
    )
    notes.append(f"Some names could hold two dates. {name} was dated {date}, not {other}.")
    return NamedDates(dates, others)


def _triples(names: list[str]) -> list[str]:
    """120111 or 11012012 as three numbers, if that is how most of the names are dated."""
    found = [_COMPACT.search(name.rpartition("/")[2]) for name in names]
    triples = [(own[1], own[2], own[3]) for own in found if own]
    numbers = ["".join(own) for own in triples]
    are_plain = all(number >= "17" and _dates_in(number) for number in numbers)
    if are_plain or len(triples) <= len(names) / 2:
        return []
    orders = "day-first", "month-first", "year-first"
    valid = max(mean(bool(Triple(own, "").read(order)) for own in triples) for order in orders)
    rests = (_COMPACT.sub("#", name.rpartition("/")[2]) for name in names)
    if valid < 0.9 or mean(bool(_dates_in(rest)) for rest in rests) > 0.5:
        return []
    return [
        "-".join(own.groups()) if own else date_in_name(name)
        for own, name in zip(found, names, strict=True)
    ]


def _without_ids(names: list[str]) -> list[str]:
    """Blank the long numbers that stand where most names have a number that is no date."""

    def place(number: re.Match[str]) -> tuple[str, int, int]:
        before = number.string[: number.start()]
        return number[1] or "", len(number[2]), len(_NUMBER.findall(before))

    are_dates: dict[tuple[str, int, int], list[bool]] = defaultdict(list)
    for name in names:
        for number in _NUMBER.finditer(name):
            are_dates[place(number)].append(bool(_dates_in(number[2])))
    ids = {own for own, found in are_dates.items() if len(found) > 3 and mean(found) < 0.5}
    return [
        _NUMBER.sub(lambda n: f"{n[1] or ''}#" if place(n) in ids else n[0], name) for name in names
    ]


def _chosen(readings: list[list[str]]) -> list[str]:
    """Where a name has two dates, the one that fits the dates of the other names."""
    sure = [_year(own[0]) for own in readings if len(own) == 1]
    open_ = [own for own in readings if len(own) > 1]
    this_year = datetime.date.today().year

    def faults(years: list[int]) -> tuple[bool, bool]:
        """A title's year never changes, and ids lie centuries back."""
        return len(years) > 1 and len(set(years)) == 1, median(years) < 1700

    place = 0
    if open_:
        first, last = ([_year(own[end]) for own in open_] for end in (0, -1))
        is_tighter = 2 * (max(last) - min(last)) < max(first) - min(first)
        place = -1 if (faults(last), not is_tighter) < (faults(first), is_tighter) else 0
    low, high = (min(sure), max(sure)) if len(sure) > 1 else (0, LAST_YEAR)

    def likeliest(own: list[str]) -> str:
        def doubt(date: str) -> tuple[bool, bool, bool]:
            year = _year(date)
            return year > this_year + 1, not low - 10 <= year <= high + 10, date != own[place]

        return min(own, key=doubt, default="")

    return list(map(likeliest, readings))


def _year(date: str) -> int:
    return int(re.findall(_YEAR, date)[0])


def _readings(name: str) -> list[str]:
    """The dates that a name could have, in the order of the name."""
    name = _BILL_NUMBER.sub("#", name)
    parts = name.split("/")
    # The file's own name comes first, and then the innermost folder.
    tails = (_dates_in("/".join(parts[start:])) for start in reversed(range(len(parts))))
    own = next(filter(None, tails), [])
    return [next((d for d in _dates_in(name) if own[0] in d), own[0])] if len(own) == 1 else own


def _dates_in(name: str) -> list[str]:
    """Those of the fullest kind that the name has, with one for each year."""
    for pattern in _PATTERNS:
        dates: dict[int, str] = {}
        for found in pattern.findall(name):
            date = f"{found[:4]}-{found[4:]}" if len(found) == 6 and found.isdigit() else found
            day = read_date(date)
            # "the 2030" reads as a date, but says no more than the bare year does.
            if day and (date.isdigit() or not isinstance(day, Day) or day.precision != "year"):
                dates.setdefault(_year(date), date)
        if dates:
            spans = (span for span in _SPAN.findall(name) if 0 < int(span[1]) - int(span[0]) <= 10)
            ends = {end for _, end in spans}  # A range gives its start.
            return [date for date in dates.values() if date not in ends]
    return []


def _are_ids(names: Sequence[str], dates: list[str], folders: list[str]) -> bool:
    """Whether bare numbers contradict their folders, as in 2018/1501.txt but not 1990s/1993.txt."""
    if len(set(filter(None, folders))) < 2:
        return False
    for name, date, folder in zip(names, dates, folders, strict=True):
        if folder and re.fullmatch(r"\d{4}(?:-?\d\d)?", date):
            years = [int(year) for year in re.findall(_YEAR, name.rpartition("/")[0])]
            reach = 99 if "00s" in name else 9 if "0s" in name else 1
            if years and not min(years) - 1 <= int(date[:4]) <= max(years) + reach:
                return True
    return False


def _plain(name: str) -> str:
    name = _SUFFIX.sub("", unicodedata.normalize("NFC", name).replace("_", "-"))
    return _AFTER_A_DAY.sub("", name)
