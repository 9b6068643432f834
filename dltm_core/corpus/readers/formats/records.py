"""JSON, JSON Lines and Parquet."""

from __future__ import annotations

import io
import json
import re
from collections.abc import Iterator
from typing import Any

from dltm_core.corpus.provenance import NOT_JSON, Dropped
from dltm_core.corpus.readers.files import check_size
from dltm_core.corpus.readers.header import table_from_rows
from dltm_core.corpus.readers.table import Table, cell_text, from_frame, from_records
from dltm_core.errors import InputError
from dltm_core.support.messages import listed, shortened

MAX_DEPTH = 50

# Numbers stay as they are written: an id of 19 digits does not survive as a float.
_DECODER = json.JSONDecoder(
    strict=False, parse_int=str, parse_float=str, parse_constant=lambda _: ""
)
_START = re.compile(r'\s*(?://[^\n]*\n\s*)*(?=\{\s*["}]|\[\s*[\[{\]])')


def is_json(head: str) -> bool:
    return _START.match(head) is not None


def read_json(text: str) -> dict[str, Table]:
    """A table for each list of records, by the keys that lead to it."""
    start = match.end() if (match := _START.match(text)) else len(text) - len(text.lstrip())
    try:
        try:
            value, end = _DECODER.raw_decode(text, start)
        except json.JSONDecodeError as error:
            table = _read_lines(text)
            if text[start : start + 1] != "[" and len(table.frame) > len(table.unread):
                return {"": table}
            raise _invalid(error) from error
        if text[end:].strip():
            on_one_line = "\n" not in text[start:end] and isinstance(value, dict)
            return {"": _read_lines(text) if on_one_line else _table(list(_values(text, start)))}
        return dict(_tables(value, "", 0)) or {"": _table([value])}
    except RecursionError as error:
        raise _too_deep() from error


def _invalid(error: json.JSONDecodeError) -> InputError:
    return InputError(
        f"It is not valid JSON at line {error.lineno}, column {error.colno} ({error.msg}). "
        "Look there for a stray comma or a missing quote, or export it again."
    )


def _too_deep() -> InputError:
    return InputError(
        f"Its JSON is nested deeper than the limit of {MAX_DEPTH} levels. Export a flat list."
    )


def _values(text: str, start: int) -> Iterator[Any]:
    """The records of several JSON values that follow one another, as saved pages do."""
    space = re.compile(r"[\s,]*")
    while start < len(text):
        try:
            value, end = _DECODER.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise _invalid(error) from error
        yield from value if isinstance(value, list) else [value]
        start = gap.end() if (gap := space.match(text, end)) else end


def _read_lines(text: str) -> Table:
    records: dict[int, dict[str, Any]] = {}
    unread: list[Dropped] = []
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if not line or line.startswith("//"):
            continue
        row = len(records) + len(unread) + 1
        try:
            value = _DECODER.decode(line.removesuffix(","))
        except json.JSONDecodeError:
            value = None
        if isinstance(value, dict):
            records[row] = dict(_flat(value, "", 0))
        else:
            unread.append((row, NOT_JSON, f"line {number}: {shortened(line)}"))
            lines.append(number)
    notes = [f"Lines that are not JSON records were dropped: {listed(lines, 10)}."] if lines else []
    return Table(from_records(records), "JSON Lines", unread, notes)


def _tables(value: Any, path: str, depth: int) -> Iterator[tuple[str, Table]]:
    if depth > MAX_DEPTH:
        raise _too_deep()
    if isinstance(value, list):
        if any(isinstance(item, dict) for item in value) or not (value or path):
            yield path, _table(value)
        elif value and all(isinstance(item, list) for item in value):
            rows = [(n, [cell_text(cell) for cell in cells]) for n, cells in enumerate(value, 1)]
            yield path, table_from_rows(rows, "JSON")
    elif isinstance(value, dict):
        if records := _as_records(value):
            yield path, _table(records)
        else:
            for key, inner in value.items():
                yield from _tables(inner, f"{path}.{key}" if path else key, depth + 1)


def _as_records(value: dict[str, Any]) -> list[dict[str, Any]]:
    """The records of an object that holds columns or records by id, as pandas and R write them."""
    parts = list(value.values())
    names, data = value.get("columns"), value.get("data")
    if isinstance(names, list) and isinstance(data, list):
        if all(isinstance(row, list) and len(row) == len(names) for row in data):
            return [dict(zip(map(cell_text, names), row, strict=True)) for row in data]
        return []
    if len(parts) < 2:
        return []
    if all(isinstance(part, list) and len(part) == len(parts[0]) for part in parts):
        if all(part and not isinstance(part[0], dict) for part in parts):
            return [dict(zip(value, row, strict=True)) for row in zip(*parts, strict=True)]
    elif all(isinstance(part, dict) and part.keys() & parts[0].keys() for part in parts):
        if all(key.isdigit() for key in parts[0]):
            rows = dict.fromkeys(row for part in parts for row in part)
            return [{name: part.get(row) for name, part in value.items()} for row in rows]
        return [{"key": key, **part} for key, part in value.items()]
    return []


def _table(items: list[Any]) -> Table:
    numbered = list(enumerate(items, 1))
    records = {row: dict(_flat(item, "", 0)) for row, item in numbered if isinstance(item, dict)}
    unread = [
        (row, NOT_JSON, shortened(cell_text(item))) for row, item in numbered if row not in records
    ]
    return Table(from_records(records), "JSON", unread)


def _flat(record: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    """Nested objects become columns such as "user.name"."""
    if depth > MAX_DEPTH:
        raise _too_deep()
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.", depth + 1)
        else:
            yield prefix + key, value


def read_parquet(data: bytes) -> Table:
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        # A repeated value is stored once, so the number of cells bounds the size as well.
        cells = 8 * file.metadata.num_rows * file.metadata.num_columns
        check_size(max(cells, sum(group.total_byte_size for group in groups)), "The table")
        return from_frame(file.read().flatten().to_pandas(), "Parquet")
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"It is a damaged Parquet file ({error}). Export it again.") from error
