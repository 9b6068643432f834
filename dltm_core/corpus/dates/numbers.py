"""Dates that are written as bare numbers."""

from __future__ import annotations

import datetime
import re
from collections import defaultdict

import numpy as np

from dltm_core.corpus.dates.spellings import LAST_YEAR, Day, Triple, read_date

EPOCH = datetime.date(1970, 1, 1)
SPREADSHEET = "days-since-1900"
ORIGINS = {
    "days-since-1970": EPOCH,
    "days-since-1960": datetime.date(1960, 1, 1),
    SPREADSHEET: datetime.date(1899, 12, 30),
}
"""Day 0 of R, of Stata and SAS, and of spreadsheets."""
_DAYS_TO_1970 = (EPOCH - ORIGINS[SPREADSHEET]).days


def from_numbers(
    numbers: dict[str, float], first_year: int, order: str, notes: list[str]
) -> dict[str, Day | Triple | None]:
    """Read years, dates without separators, day numbers and Unix times."""
    if order in ORIGINS:
        notes.append(f"Numbers were read as {order.replace('-', ' ')}.")
        return {text: _counted(value, order) for text, value in numbers.items()}
    read: dict[str, Day | Triple | None] = {}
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


def origin_in_doubt(numbers: dict[str, float]) -> dict[str, datetime.date]:
    """For numbers that several programs' day counts fit, the largest one's date under each."""
    days = [value for value in numbers.values() if value > LAST_YEAR]
    if len(days) < max(2, len(numbers) / 2) or not 3000 < max(days) < _DAYS_TO_1970:
        return {}
    if _are_quarters({text: text for text in numbers}):
        return {}
    return {order: start + datetime.timedelta(int(max(days))) for order, start in ORIGINS.items()}


def _counted(days: float, order: str) -> Day | None:
    if not -300_000 < days < 73_050:
        return None
    return Day(ORIGINS[order] + datetime.timedelta(days // 1), "day")


def _are_quarters(group: dict[str, str]) -> bool:
    """Such as 20184 and 20191. Few day numbers in a row end in 1 to 4."""
    return len(group) > 5 and all(re.fullmatch("(?:19|20)..[1-4]", d) for d in group.values())


def _compact(
    group: dict[str, str], length: int, whole_column: bool
) -> dict[str, Day | Triple | None]:
    """Dates like 201211 or 20160305, if nearly all numbers of that length can be such dates."""
    read: dict[str, Day | Triple | None] = {
        text: _without_separators(d) for text, d in group.items()
    }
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
