"""Files with a record in each row: CSV, TSV, workbooks and MALLET's layout."""

from __future__ import annotations

import csv
import io
import re
import zipfile
import zlib
from collections import Counter
from typing import Any

from dltm_core.corpus.dates.in_names import date_in_name, dates_in_names
from dltm_core.corpus.dates.spellings import read_date
from dltm_core.corpus.readers.formats.bibliographies import (
    is_web_of_science_header,
    name_web_of_science_columns,
)
from dltm_core.corpus.readers.table import Row, Table, cell_text, from_records, table_from_rows
from dltm_core.support.errors import InputError
from dltm_core.support.messages import listed, option

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_SPELLED = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_SNIFFED_LINES = 300

_MALLET_FIELD = r"""[^\s,;|"]"""
_MALLET_LINE = re.compile(rf"(?=\S*\d)({_MALLET_FIELD}++) ++({_MALLET_FIELD}++) ++([^\t]+)")

_MOST_EMPTY_COLUMNS = 256
_MOST_EMPTY_CELLS = 10_000_000
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^>]*)")
_ODS_REPEATS = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,18})"')


def read_delimited(text: str, separator: str = "") -> Table:
    """Read separated values, working out the separator and the use of quotes."""
    csv.field_size_limit(2**31 - 1)
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        separator, lines[0] = separator or declared[1], ""
    separator = _SPELLED.get(separator, separator) or _sniff(lines[:_SNIFFED_LINES])
    if len(separator) != 1 or separator in '"\n\r':
        raise InputError(
            f"{separator!r} cannot separate fields. Set {option('separator')} to one character, "
            "or to tab."
        )
    if is_web_of_science_header(lines[0]):
        table = table_from_rows(_literally(lines, "\t"), "Web of Science, tab-delimited")
        return name_web_of_science_columns(table)

    rows, broken = _with_quotes(lines, separator)
    if broken and '\\"' in text:
        escaped = _with_quotes(lines, separator, escapechar="\\")
        rows, broken = min((rows, broken), escaped, key=lambda reading: len(reading[1]))
    if separator != "," and '"' in text:
        literal = _literally(lines, separator)
        # Stray quotes either break a row or swallow whole rows of the right width.
        if (broken or len(literal) > len(rows)) and _is_regular(literal):
            rows, broken = [(n, [_unquoted(cell) for cell in cells]) for n, cells in literal], []
    del lines  # As large as the file, and the table is about to need that much again.
    table = table_from_rows(
        rows, f"text separated by {_SEPARATORS.get(separator, repr(separator))}"
    )
    if broken:
        table.notes.append(
            f"Quotes do not pair up on line{'s' * (len(broken) > 1)} {listed(broken, 10)}. "
            "Each such line was read as a row of its own."
        )
    return table


def _sniff(lines: list[str]) -> str:
    """The separator that splits the most rows into the same number of fields."""
    if re.fullmatch(r'"[^"]*"(?: "[^"]*")+', lines[0]):  # R's write.table.
        return " "
    return max(_SEPARATORS, key=lambda mark: _evenness(_with_quotes(lines, mark)[0]))


def _evenness(rows: list[Row]) -> float:
    """The share of rows that have the commonest width above one."""
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    return max(widths.values()) / len(rows) if widths else 0.0


def _is_regular(rows: list[Row]) -> bool:
    """Whether all rows have one width, and one column holds only dates or numbers."""
    if _evenness(rows) < 1:
        return False
    columns = zip(*(cells for _, cells in rows[1:]), strict=True)
    return any(
        all(not cell or re.search(r"\d", cell) for cell in column) and any(column)
        for column in columns
    )


def _literally(lines: list[str], separator: str) -> list[Row]:
    return [
        (number, [cell.strip() for cell in line.split(separator)])
        for number, line in enumerate(lines, 1)
        if line.strip()
    ]


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if re.fullmatch(r'"(?:[^"]|"")*+"', cell) else cell


def _with_quotes(lines: list[str], separator: str, **more: Any) -> tuple[list[Row], list[int]]:
    """The rows, and the lines with broken quotes, which must not swallow the rows after them."""
    dialect = {"delimiter": separator, "skipinitialspace": True, **more}
    rows: list[Row] = []
    broken: list[int] = []
    done = 0
    while done < len(lines):
        start = done
        rest = (lines[i] + "\n" for i in range(start, len(lines)))
        reader = csv.reader(rest, strict=True, **dialect)
        try:
            for cells in reader:
                rows.append((done + 1, [cell.strip() for cell in cells]))
                done = start + reader.line_num
        except csv.Error:
            cells = next(csv.reader([lines[done]], **dialect))
            done += 1
            rows.append((done, [cell.strip() for cell in cells]))
            broken.append(done)
    return [row for row in rows if any(row[1])], broken


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(data: bytes) -> dict[str, Table]:
    """A table for each sheet of an Excel or OpenDocument workbook, by name."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK") and b"META-INF/manifest.xml" in data:
            _check_extent(zipfile.ZipFile(io.BytesIO(data)).read("content.xml"))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {
            name: _from_sheet(book.get_sheet_by_name(name, load_merged_cells=False))
            for name in book.sheet_names
        } or {"": table_from_rows([], "workbook")}
    except (CalamineError, KeyError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"It cannot be read as a workbook ({error}). If it is one, remove any password and any "
            "cell far from the table, or save it as CSV. Save any other document as .docx or "
            "plain text."
        ) from error


def _check_extent(content: bytes) -> None:
    """Refuse an OpenDocument sheet with a distant cell, since calamine would build all its grid."""
    row = column = width = filled = 0
    for tag in _ODS_TAG.finditer(content):
        times = int(repeats[1]) if (repeats := _ODS_REPEATS.search(tag[2])) else 1
        if tag[1] == b"table":
            row = width = filled = 0
        elif tag[1] == b"table-row":
            row, column = row + times, 0
        else:
            column += times
        if b"office:value-type" in tag[2]:
            width, filled = max(width, column), filled + 1
            if row * width > _MOST_EMPTY_CELLS + 10 * filled:
                raise InputError(
                    f"A sheet reaches as far as row {row:,}, column {width:,}, with almost nothing "
                    "before that. Delete the cells far from the table, or save it as CSV."
                )


def _from_sheet(sheet: Any) -> Table:
    """Empty rows and columns go first, since one stray cell may add thousands of them."""
    rows = [(n, row) for n, row in enumerate(sheet.iter_rows(), 1) if row.count("") < len(row)]
    used = sorted({place for _, row in rows for place, value in enumerate(row) if value != ""})
    if used and used[-1] - len(used) < _MOST_EMPTY_COLUMNS:
        used = list(range(used[-1] + 1))  # Columns with no name are called by their place.
    return table_from_rows([(n, [cell_text(row[i]) for i in used]) for n, row in rows], "workbook")


def is_mallet(text: str) -> bool:
    """Each line has a name of its own, and a label that is a date or that many lines share."""
    lines = [line for line in text.split("\n", _SNIFFED_LINES)[:_SNIFFED_LINES] if line.strip()]
    found = [match for line in lines if (match := _MALLET_LINE.fullmatch(line))]
    if len(found) < max(2, 0.9 * len(lines)) or len({match[1] for match in found}) < len(found):
        return False
    if not _MALLET_LINE.fullmatch(lines[0]):  # It is a table's header.
        return False
    labels = [match[2] for match in found]
    if any(read_date(f"{match[1]} {match[2]} {match[3][:4]}") for match in found[:3]):
        return False  # It is a date in several parts, such as 14 January 2018.
    return _are_dates(labels) or len(set(labels)) <= len(labels) / 3


def read_mallet(text: str) -> Table:
    """A row for each line. The date is the label, or else the one in the name."""
    lines = [[*line.split(None, 2), "", ""] for line in text.split("\n") if line.strip()]
    names, labels = [line[0] for line in lines], [line[1] for line in lines]
    notes = ["Each line was read as MALLET reads it: a name, a label, and then the text."]
    if _are_dates(labels[:_SNIFFED_LINES]):
        dates = labels
    elif sum(bool(date_in_name(name)) for name in names) > len(names) / 2:
        dates = dates_in_names(names, notes).dates
    else:
        raise InputError(
            "It is in MALLET's layout, with a name, a label and a text on each line, but neither "
            f"the name ({names[0]}) nor the label ({labels[0]}) is a date. Write each document's "
            "date in place of its label."
        )
    records = {
        row: {"name": line[0], "date": date, "label": line[1], "text": line[2]}
        for row, (line, date) in enumerate(zip(lines, dates, strict=True), 1)
    }
    frame = from_records(records)
    if dates is labels:
        del frame["label"]
    return Table(frame, "MALLET's layout", notes=notes)


def _are_dates(labels: list[str]) -> bool:
    return sum(read_date(label) is not None for label in labels) >= 0.8 * len(labels)
