"""Excel and OpenDocument workbooks."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from dltm_core.corpus.readers.header import Row, table_from_rows
from dltm_core.corpus.readers.table import Table, cell_text
from dltm_core.errors import InputError

_Sheets = Iterator[tuple[str, Iterable[Sequence[Any]]]]
_CONTROL_CODE = re.compile("_x00[01][0-9A-F]_")  # How Excel stores a carriage return in a cell.


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(data: bytes) -> dict[str, Table]:
    """A table for each sheet, by name."""
    sheets = _xlsx_sheets if b"xl/workbook.xml" in data else _other_sheets
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and other things that are not read.
            grids = {name: _rows(cells) for name, cells in sheets(data)}
    except Exception as error:  # Damage surfaces as whatever the parser inside happens to raise.
        raise InputError(
            f"It cannot be read as a workbook ({error}). If it is one, remove any password and "
            "save it again as .xlsx or CSV. Save a word-processor document as plain text."
        ) from error
    return {name: table_from_rows(rows, "workbook", aligned=True) for name, rows in grids.items()}


def _rows(grid: Iterable[Sequence[Any]]) -> list[Row]:
    rows = []
    for number, values in enumerate(grid, 1):
        cells = [_CONTROL_CODE.sub(" ", cell_text(value)).strip() for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
    return rows


def _xlsx_sheets(data: bytes) -> _Sheets:
    """openpyxl streams rows, so one stray cell far from the table costs no memory."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Many programs state a wrong size, which would cut rows off.
        yield sheet.title, sheet.iter_rows(values_only=True)
    book.close()


def _other_sheets(data: bytes) -> _Sheets:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for name in book.sheet_names:
        yield name, book.get_sheet_by_name(name).to_python()
