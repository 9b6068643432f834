"""The date in the name of a file, a folder or a sheet."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from dltm_core.corpus.dates.spellings import read_date

_SUFFIX = re.compile(
    r"\.(?:te?xt|md|html?|docx|odt|pdf|rtf|[ct]sv|tab|xls[xm]?|ods|jsonl?|ndjson|parquet)$",
    re.IGNORECASE,
)
_YEAR = r"(?:1[0-9]|20)\d\d"
_MONTH = r"(?<![^\W\d_])[^\W\d_]{3,12}"
_YEAR_MONTH = rf"{_YEAR}[-./ ]\d\d"
_PATTERNS = [
    re.compile(rf"(?<!\d)(?=({pattern})(?!\d))")
    for pattern in (
        rf"{_YEAR}[-./ ]\d\d?[-./ ]\d\d?",
        rf"\d\d?[-. ]\d\d?[-. ]{_YEAR}",
        rf"{_YEAR}\d{{4}}(?=\d{{6}}|\D|$)",
        rf"{_YEAR}[年년][/ ]?\d\d?[月월](?:[/ ]?\d\d?[日일])?",
        rf"\d\d?\.?[- ]?{_MONTH}[- ]?{_YEAR}|{_MONTH}[- ]\d\d?,?[- ]{_YEAR}",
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
    whole = _plain(name)
    own, fuller = _date_in(whole.rsplit("/", 1)[-1]), _date_in(whole)
    return fuller if own in fuller else own


def dates_in_names(names: Sequence[str], notes: list[str]) -> list[str]:
    """Each name's date. The names together show where a number only counts the files."""
    dates = [date_in_name(name) for name in names]
    # In 2019-01.txt to 2019-40.txt the second number counts files, not months.
    if any(re.search(rf"(?<!\d){_YEAR}[-_ /](?:1[3-9]|[2-9]\d)(?!\d)", name) for name in names):
        dates = [date[:4] if re.fullmatch(_YEAR_MONTH, date) else date for date in dates]
    folders = [_date_in(_plain(name).rpartition("/")[0]) for name in names]
    if _are_ids(names, dates, folders):
        name, date = next(
            (n, f) for n, d, f in zip(names, dates, folders, strict=True) if f and f != d
        )
        notes.append(f"Numbers in the files' names were taken for ids, so {name} is dated {date}.")
        return [folder or date for date, folder in zip(dates, folders, strict=True)]
    return dates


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
    return _SUFFIX.sub("", unicodedata.normalize("NFC", name).replace("_", "-"))


def _date_in(name: str) -> str:
    for pattern in _PATTERNS:
        for found in pattern.findall(name):
            date = f"{found[:4]}-{found[4:]}" if len(found) == 6 and found.isdigit() else found
            if read_date(date):
                return str(date)
    return ""
