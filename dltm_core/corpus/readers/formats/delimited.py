"""CSV, TSV and their relatives."""

from __future__ import annotations

import csv
import re
from collections import Counter
from typing import Any

from dltm_core.corpus.readers.formats.tagged import (
    is_web_of_science_header,
    name_web_of_science_columns,
)
from dltm_core.corpus.readers.header import Row, table_from_rows
from dltm_core.corpus.readers.table import Table
from dltm_core.errors import InputError
from dltm_core.support.messages import listed, option

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_SPELLED = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_SNIFFED_LINES = 300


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
