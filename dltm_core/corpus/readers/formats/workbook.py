"""Excel and OpenDocument workbooks."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any
from xml.parsers import expat

from dltm_core.corpus.readers.files import check_cells, check_size
from dltm_core.corpus.readers.header import Row, table_from_rows
from dltm_core.corpus.readers.table import Table, cell_text
from dltm_core.support.errors import InputError

# Measure an OpenDocument sheet before calamine builds its whole grid, empty cells and all.

_MOST_EMPTY_CELLS = 10_000_000
_BYTES_A_CELL = 32


def check_extent(data: bytes) -> None:
    """Refuse a workbook whose repeated or distant cells would not fit in memory."""
    parser, extent = expat.ParserCreate(), _Extent(len(data))
    parser.StartElementHandler, parser.CharacterDataHandler = extent.start, extent.text
    with zipfile.ZipFile(io.BytesIO(data)) as book, book.open("content.xml") as content:
        parser.ParseFile(content)


class _Extent:
    def __init__(self, packed: int) -> None:
        self._packed, self._size = packed, 0
        self._row = self._column = self._width = self._filled = 0
        self._rows = self._copies = 1

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._row = self._width = self._filled = 0
        elif tag == "table:table-row":
            self._rows = int(attributes.get("table:number-rows-repeated", 1))
            self._row, self._column = self._row + self._rows, 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            columns = int(attributes.get("table:number-columns-repeated", 1))
            self._column, self._copies = self._column + columns, self._rows * columns
            if "office:value-type" in attributes:
                self._fill()

    def text(self, text: str) -> None:
        if not text.isspace():
            self._grow(len(text))

    def _fill(self) -> None:
        self._width, self._filled = max(self._width, self._column), self._filled + self._copies
        self._grow(_BYTES_A_CELL)
        if self._row * self._width - self._filled > max(_MOST_EMPTY_CELLS, 10 * self._filled):
            raise InputError(
                f"It has a cell as far out as row {self._row:,}, column {self._width:,}, with "
                "almost nothing before it. Delete that cell, or save it as .xlsx."
            )

    def _grow(self, size: int) -> None:
        self._size += self._copies * size
        check_size(self._size, "The workbook", self._packed)


# Excel and OpenDocument workbooks. A stray cell far from the table must cost next to nothing.

_Sheets = Iterator[tuple[str, Iterable[Sequence[Any]]]]
_CONTROL_CODE = re.compile("_x00[01][0-9A-F]_")  # How Excel stores a carriage return in a cell.
_STRETCH = 256
_LAST_ROW = 1 << 20
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/")


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(data: bytes) -> dict[str, Table]:
    """A table for each sheet, by name."""
    sheets = _xlsx_sheets if b"xl/workbook.xml" in data else _other_sheets
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and other things that are not read.
            grids = {name: _rows(cells, len(data)) for name, cells in sheets(data)}
        if not grids:
            raise ValueError("it has no sheet of cells")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Damage surfaces as whatever the parser inside happens to raise.
        raise InputError(
            f"It cannot be read as a workbook ({error}). If it is one, remove any password and "
            "save it again as .xlsx or CSV. Save any other document as .docx or plain text."
        ) from error
    return {name: table_from_rows(rows, "workbook", aligned=True) for name, rows in grids.items()}


def _rows(grid: Iterable[Sequence[Any]], packed: int) -> list[Row]:
    """The rows that hold something, without wide stretches of empty columns."""
    rows, size = [], 0
    for number, values in enumerate(grid, 1):
        if number > _LAST_ROW:
            raise ValueError(f"it has a cell below row {_LAST_ROW:,}")
        if cells := dict(_filled(values)):
            rows.append((number, cells))
            size += sum(map(len, cells.values()))  # A repeated text is stored only once.
            check_size(size, "The workbook", packed)
    used = sorted({place for _, cells in rows for place in cells})
    is_close = not used or used[-1] - len(used) < _STRETCH
    places = {place: place if is_close else rank for rank, place in enumerate(used)}
    check_cells(len(rows), len(used))
    dense = []
    for number, cells in rows:
        row = [""] * (places[max(cells)] + 1)
        for place, cell in cells.items():
            row[places[place]] = cell
        dense.append((number, row))
    return dense


def _filled(values: Sequence[Any]) -> Iterator[tuple[int, str]]:
    for start in range(0, len(values), _STRETCH):
        stretch = values[start : start + _STRETCH]
        if stretch.count(None) < len(stretch):
            for place, value in enumerate(stretch, start):
                if value is not None and (cell := _CONTROL_CODE.sub(" ", cell_text(value)).strip()):
                    yield place, cell


def _xlsx_sheets(data: bytes) -> _Sheets:
    """openpyxl streams rows, where other readers build the whole grid."""
    import openpyxl

    book = openpyxl.load_workbook(_transitional(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Many programs state a wrong size, which would cut rows off.
        yield sheet.title, sheet.iter_rows(values_only=True)
    book.close()


def _transitional(data: bytes) -> io.BytesIO:
    """Strict Open XML has the same elements in other namespaces, which openpyxl does not know."""
    with zipfile.ZipFile(io.BytesIO(data)) as given:
        if not _STRICT.search(given.read("xl/workbook.xml")):
            return io.BytesIO(data)
        usual = rb"http://schemas.openxmlformats.org/\1/2006/"
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as made:
            for name in given.namelist():
                made.writestr(name, _STRICT.sub(usual, given.read(name)))
    return buffer


def _other_sheets(data: bytes) -> _Sheets:
    from python_calamine import CalamineWorkbook

    if data.startswith(b"PK") and b"content.xml" in data:
        check_extent(data)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for name in book.sheet_names:
        yield name, book.get_sheet_by_name(name).to_python()
