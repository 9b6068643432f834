"""A folder or archive of text files that are dated by their names."""

from __future__ import annotations

import re
from pathlib import PurePosixPath

from dltm_core.corpus.dates.spellings import read_date
from dltm_core.corpus.readers.decoding import decode
from dltm_core.corpus.readers.files import File
from dltm_core.corpus.readers.table import Table, from_records
from dltm_core.errors import InputError
from dltm_core.support.messages import counted, option

TEXT_SUFFIXES = (".txt", ".text", ".md", ".html", ".htm", "")

_YEAR = r"(?:1[0-9]|20)\d\d"
_MONTH = r"(?<![^\W\d_])[^\W\d_]{3,10}"
_YEAR_MONTH = rf"{_YEAR}[-./ ]\d\d"
_PATTERNS = [
    re.compile(rf"(?<!\d)(?=({pattern})(?!\d))")
    for pattern in (
        rf"{_YEAR}[-./ ]\d\d?[-./ ]\d\d?",
        rf"\d\d?[-. ]\d\d?[-. ]{_YEAR}",
        rf"{_YEAR}\d{{4}}(?=\d{{6}}|\D|$)",
        rf"\d\d?[- ]?{_MONTH}[- ]?{_YEAR}|{_MONTH}[- ]\d\d?,?[- ]{_YEAR}",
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
    path = PurePosixPath(name.replace("_", "-"))
    whole = str(path.with_suffix("")) if path.suffix.lower() in TEXT_SUFFIXES[:-1] else str(path)
    own = _date_in(whole.rsplit("/", 1)[-1])
    fuller = _date_in(whole)
    return fuller if own in fuller else own


def _date_in(name: str) -> str:
    for pattern in _PATTERNS:
        for found in pattern.findall(name):
            date = f"{found[:4]}-{found[4:]}" if len(found) == 6 and found.isdigit() else found
            if read_date(date):
                return str(date)
    return ""


def read_texts(files: list[File], encoding: str) -> Table:
    """A row for each file: its name, its folder, the date in them, and its text."""
    dates = [date_in_name(file.name) for file in files]
    # In 2019-01.txt to 2019-40.txt the second number counts files, not months.
    if any(re.search(rf"(?<!\d){_YEAR}[-_ ](?:1[3-9]|[2-9]\d)(?!\d)", f.name) for f in files):
        dates = [date[:4] if re.fullmatch(_YEAR_MONTH, date) else date for date in dates]
    records, guessed = {}, []
    for row, (file, date) in enumerate(zip(files, dates, strict=True), 1):
        notes: list[str] = []
        try:
            text = decode(file.data, encoding, notes)
        except InputError as error:
            raise InputError(f"{file.name}: {error}") from error
        guessed += [f"{file.name}: {note}" for note in notes]
        folder = PurePosixPath(file.name).parent.name
        records[row] = {"file": file.name, "folder": folder, "date": date, "text": text}
    if len(guessed) > 1:
        guessed[1:] = [
            f"The encoding of {counted(len(guessed) - 1, 'more file')} was guessed too; "
            f"{option('encoding')} sets it for all."
        ]
    frame = from_records(records)
    if frame["folder"].nunique() < 2:
        del frame["folder"]
    return Table(frame, "text files", notes=guessed)
