"""A source's records as rows and columns, before any column has a role."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dltm_core.corpus.provenance import Dropped
from dltm_core.support.errors import InputError
from dltm_core.support.messages import listed, suggestion
from dltm_core.support.tables import TEXT

_SURROGATE = re.compile("[\ud800-\udfff]")


@dataclass
class Table:
    """What a reader found.

    frame: the records, indexed by source row: their place among the source's records, from 1.
    kind: the format, in words.
    unread: records that could not be put into the columns.
    sheets: the parts of the source that could have been read; `sheet` is the one that was.
    passed_over: how many rows are in tables that seem to hold documents but were not read.
    aliases: other names of columns, such as a bibliography's tags.
    counts, vocabulary: for a source that holds counts in place of text.
    homes: the file or sheet that each source row came from, where there are several.
    file_columns: the columns that could name each row's text file. The first is the one used.
    bags: the columns that hold counted words, in no order.
    """

    frame: pd.DataFrame
    kind: str
    unread: list[Dropped] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    sheets: tuple[str, ...] = ()
    sheet: str = ""
    aliases: Mapping[str, str] = field(default_factory=dict)
    counts: sparse.csr_array | None = None
    vocabulary: tuple[str, ...] = ()
    source: str = ""
    passed_over: int = 0
    homes: Mapping[int, str] = field(default_factory=dict)
    file_columns: tuple[str, ...] = ()
    bags: tuple[str, ...] = ()

    @property
    def rows(self) -> int:
        return len(self.frame) + len(self.unread)

    @property
    def columns(self) -> list[str]:
        return list(self.frame.columns)

    def dropped(self, row: int, reason: str, detail: str = "") -> Dropped:
        """An entry for the list of dropped rows. Its detail starts with the row's file."""
        return row, reason, ": ".join(filter(None, (self.homes.get(row), detail)))

    def has(self, name: str) -> bool:
        return self.meant(name) is not None

    def find(self, name: str) -> str:
        """The column that a user means, whatever its letter case."""
        if (found := self.meant(name)) is None:
            raise InputError(
                f"There is no column {name!r}.{suggestion(name, self.columns)} "
                f"The columns are {listed(self.columns, 40)}."
            )
        return found

    def meant(self, name: str) -> str | None:
        loose = {column.casefold(): column for column in reversed(self.columns)}
        guesses = name, loose.get(name.strip().casefold()), self.aliases.get(name.upper())
        return next((found for found in guesses if found in self.columns), None)


def distinct_names(names: Iterable[Any]) -> list[str]:
    """Column names, trimmed, with blank and repeated ones numbered."""
    found: dict[str, None] = {}
    for place, given in enumerate(names, 1):
        name = " ".join(cell_text(given).lstrip("\ufeff").split()) or f"column {place}"
        while name in found:
            name = f"{name} ({place})"
        found[name] = None
    return list(found)


def cell_text(value: Any) -> str:
    """Any cell as trimmed text; a missing one is empty."""
    if isinstance(value, str):
        # Half an emoji, as a cut-off post leaves in JSON, cannot be stored as UTF-8.
        return (value if value.isascii() else _SURROGATE.sub("\ufffd", value)).strip()
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    if isinstance(value, list | tuple | np.ndarray):
        return "; ".join(filter(None, map(cell_text, value)))
    if isinstance(value, dict):
        return cell_text(json.dumps(value, ensure_ascii=False, default=str, skipkeys=True))
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, pd.Period) and value.freqstr.startswith("W"):
        return str(value.start_time.date())
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value).removesuffix(" 00:00:00")


def as_text(column: pd.Series) -> pd.Series:
    """A column as trimmed text, with missing cells empty."""
    if isinstance(column.dtype, pd.StringDtype):
        return column.fillna("").astype(TEXT).str.strip()
    cells = [cell_text(value) for value in column.tolist()]
    return pd.Series(cells, index=column.index, dtype=TEXT, name=column.name)


def from_records(records: Mapping[int, Mapping[str, Any]]) -> pd.DataFrame:
    """A frame of text from records by source row, which need not have the same fields."""
    keys = list(dict.fromkeys(key for record in records.values() for key in record))
    if len(keys) * len(records) > 10**8:
        raise InputError(
            f"The {len(records):,} records have {len(keys):,} different fields between them. "
            "Export only the fields that you need."
        )
    columns = {
        name: pd.array([cell_text(record.get(key, "")) for record in records.values()], dtype=TEXT)
        for key, name in zip(keys, distinct_names(keys), strict=True)
    }
    return pd.DataFrame(columns, index=pd.Index(list(records), dtype="int64"))


def from_frame(given: pd.DataFrame, kind: str = "DataFrame") -> Table:
    """A table that keeps a frame's numbers, booleans and categories, and has the rest as text."""
    if any(given.index.names) or isinstance(given.index, pd.DatetimeIndex | pd.PeriodIndex):
        levels = [name for name in given.index.names if name not in given.columns]
        given = given.reset_index(levels or None, drop=not levels)
    rows = pd.RangeIndex(1, len(given) + 1)
    columns = {}
    for place, name in enumerate(distinct_names(given.columns)):
        column = given.iloc[:, place].set_axis(rows)
        if isinstance(column.dtype, pd.SparseDtype):
            column = column.sparse.to_dense()
        if isinstance(column.dtype, pd.CategoricalDtype):
            levels = distinct_names(column.cat.categories)
            columns[name] = column.cat.rename_categories(levels)
        else:
            columns[name] = column if column.dtype.kind in "biuf" else as_text(column)
    return Table(pd.DataFrame(columns, index=rows), kind)
