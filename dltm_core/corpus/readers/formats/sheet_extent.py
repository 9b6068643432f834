"""Measure an OpenDocument sheet before calamine builds its whole grid, empty cells and all."""

import io
import zipfile
from xml.parsers import expat

from dltm_core.corpus.readers.files import check_size
from dltm_core.errors import InputError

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
