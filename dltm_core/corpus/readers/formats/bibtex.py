"""BibTeX and BibLaTeX."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable
from functools import cache

from dltm_core.corpus.dates.spellings import read_date
from dltm_core.corpus.provenance import BROKEN_ENTRY, Dropped
from dltm_core.corpus.readers.table import Table, from_records
from dltm_core.support.messages import shortened

_START = re.compile(r'[^"@]*?^[ \t]*@[A-Za-z]+\s*\{', re.MULTILINE)
_VERBATIM = ("url", "doi", "file", "eprint")


def is_bibtex(head: str) -> bool:
    return _START.match(re.sub(r"(?m)^[ \t]*%.*", "", head)) is not None and "=" in head


def read_bibtex(text: str) -> Table:
    """A row for each entry, with its fields as plain text."""
    import bibtexparser
    from bibtexparser.model import Entry, ParsingFailedBlock

    for name in ("bibtexparser", "pylatexenc"):
        logging.getLogger(name).setLevel(logging.CRITICAL)  # Broken entries are listed below.
    records: dict[int, dict[str, str]] = {}
    unread: list[Dropped] = []
    for block in bibtexparser.parse_string(text).blocks:
        row = len(records) + len(unread) + 1
        entry = block
        while isinstance(entry, ParsingFailedBlock) and entry.ignore_error_block is not None:
            entry = entry.ignore_error_block  # Only its key or a field's name is repeated.
        if isinstance(entry, Entry):
            fields = {field.key.lower(): _plain(field.key, field.value) for field in entry.fields}
            records[row] = {"key": entry.key, "type": entry.entry_type, **_dated(fields)}
        elif isinstance(entry, ParsingFailedBlock):
            line = (block.start_line or 0) + 1
            unread.append((row, BROKEN_ENTRY, f"line {line}: {shortened(block.raw or '')}"))
    return Table(from_records(records), "BibTeX", unread)


def _dated(fields: dict[str, str]) -> dict[str, str]:
    year, month, day = (fields.pop(name, "") for name in ("year", "month", "day"))
    month = re.sub(r"[-/].*", "", month)
    spellings = fields.pop("date", "").split("/")[0], f"{year} {month} {day}", f"{year} {month}"
    date = next(filter(read_date, spellings), year).strip()
    return fields | {"year": year or date[:4], "publication date": date}


def _plain(name: str, value: object) -> str:
    text = " ".join(str(value).split())
    if len(text) > 1 and text[0] == text[-1] == '"':
        text = text[1:-1]
    if "\\" in text and name.lower() not in _VERBATIM:
        # Exports leave % and $ bare, which LaTeX would take for a comment and for a formula.
        text = _latex_to_text()(re.sub(r"(?<!\\)([%$&#])", r"\\\1", text))
    return text.replace("{", "").replace("}", "")


@cache
def _latex_to_text() -> Callable[[str], str]:
    from pylatexenc.latex2text import LatexNodes2Text

    converter = LatexNodes2Text()

    def convert(text: str) -> str:
        try:
            return str(converter.latex_to_text(text))
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            return re.sub(r"\\[A-Za-z]*", "", text)  # A macro that lacks its arguments.

    return convert
