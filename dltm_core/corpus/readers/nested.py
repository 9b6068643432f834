"""Texts in a list within each record, such as the comments of a post."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from dltm_core.corpus.readers import columns, names
from dltm_core.corpus.readers.formats.records import flat
from dltm_core.corpus.readers.table import Table, as_text, from_records
from dltm_core.support.errors import Candidate
from dltm_core.support.messages import option

MARK = "[]"
"""It ends the `sheet` that stands for such a list."""
_SAMPLE = 100
_DECODER, _NEXT = json.JSONDecoder(), re.compile(r"[\s;,\[]*")


def nested_table(table: Table, column: str) -> Table:
    """A row for each item of the column's lists, with its record's fields as `parent.` columns."""
    items, parents = [], []
    for row, cell in as_text(table.frame[column]).items():
        found = [item for value in _values(cell) for item in _with_replies(value)]
        items += found
        parents += [row] * len(found)
    frame = from_records({row: dict(flat(item)) for row, item in enumerate(items, 1)})
    outer = table.frame.drop(columns=column).loc[parents].add_prefix("parent.")
    frame = frame.assign(**outer.set_axis(frame.index))
    return Table(frame, table.kind, notes=table.notes, source=table.source)


def lists_of_texts(table: Table) -> dict[str, tuple[Table, str, float]]:
    """By column: a sample of its items, their text's field, and its score for each record."""
    sample = replace(table, frame=table.frame.iloc[:: len(table.frame) // _SAMPLE + 1])
    found = {}
    for column in table.columns:
        cells = as_text(sample.frame[column])
        if names.words_of(column) & names.NOT_TEXT or not cells.str.match(r'\[?\{"').any():
            continue
        inner = nested_table(replace(sample, frame=sample.frame[[column]]), column)
        for text in columns.guess_text(inner) if not inner.frame.empty else ():
            if names.words_of(text) & names.POST or columns.guess_date(inner, (text,)):
                score = columns.text_scores(inner)[text] * inner.rows / len(cells)
                found[column] = inner, text, score
    return found


def check_nested(table: Table, text: tuple[str, ...], sheet: str) -> list[str]:
    """Ask, if a list holds about as much as the records' own `text`. Returns notes on the rest."""
    notes, own = [], max((columns.text_scores(table)[name] for name in text), default=0)
    for column, (inner, field, score) in lists_of_texts(table).items():
        name = sheet_of(sheet, column)
        if score >= columns.CLOSE * own:
            ways = [Candidate(name, columns.example_of(inner, field), {"sheet": name})]
            ways += [Candidate(n, columns.example_of(table, n), {"text": [n]}) for n in text]
            cure = f"Choose the list with {option('sheet')}, or the column with {option('text')}."
            raise columns.question("Which texts are the documents?", ways, cure)
        notes.append(
            f"The lists in {column!r} hold texts too, which were not read. To read those "
            f"instead, set {option('sheet')} to {name}."
        )
    return notes


def sheet_of(outer: str, column: str) -> str:
    return "/".join(filter(None, (outer, column + MARK)))


def _values(cell: str) -> Iterator[dict[str, Any]]:
    """A cell has a list as JSON, or as its items with semicolons between them."""
    end = 0
    with suppress(ValueError, RecursionError):
        while (gap := _NEXT.match(cell, end)) and cell.startswith("{", gap.end()):
            value, end = _DECODER.raw_decode(cell, gap.end())
            yield value


def _with_replies(item: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The item, and then those of any list in it that have its fields."""
    replies = {
        key: value
        for key, value in item.items()
        if isinstance(value, list)
        and all(isinstance(own, dict) and 2 * len(own.keys() & item) > len(own) for own in value)
    }
    yield {key: value for key, value in item.items() if key not in replies}
    for own in replies.values():
        for reply in own:
            yield from _with_replies(reply)
