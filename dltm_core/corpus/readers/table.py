"""A source's records as rows and columns, made from records, a frame or rows of cells."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dltm_core.corpus.dates.spellings import read_date
from dltm_core.corpus.readers.names import DATE, is_familiar, words_of
from dltm_core.corpus.settings import RAGGED, Dropped
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted, listed, shortened, suggestion
from dltm_core.support.tables import TEXT

_SURROGATE = re.compile("[\ud800-\udfff]")

Row = tuple[int, list[str]]
"""The line that a row starts on, and its trimmed cells."""

_SEARCHED = 50
_NUMBER = re.compile(r"[-+]?\d[\d.,]*(?:[eE][-+]?\d+)?")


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
    speakers: for transcripts, the labels from which the column of speakers was made.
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
    speakers: frozenset[str] = frozenset()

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


def table_from_rows(rows: list[Row], kind: str) -> Table:
    """A table from rows of cells: find the header, and set ragged rows aside."""
    rows = [row for row in rows if any(row[1])]
    if not rows:
        return Table(pd.DataFrame(), kind)
    notes: list[str] = []
    place = _find_header(rows[:_SEARCHED])
    if place is None:
        names = [""] * Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
        notes.append("No row reads like a header, so the columns are numbered.")
    else:
        names = rows[place][1]
        if place:
            top = shortened(" ".join(rows[0][1]))
            notes.append(f"Skipped above the header: {counted(place, 'line')}, from “{top}”.")
        rows = rows[place + 1 :]
    if _has_row_names(names, rows):
        names = ["row name", *names]
        notes.append("The header is one field short, so the first field was read as a row name.")
    if "EID" in names:
        rows = _mend_scopus_rows(names, rows, notes)
    kept, unread = _split_ragged(names, rows, notes)
    columns = {
        name: pd.array([cells[i] if i < len(cells) else "" for cells in kept.values()], dtype=TEXT)
        for i, name in enumerate(distinct_names(names))
        if names[i] or any(i < len(cells) and cells[i] for cells in kept.values())
    }
    return Table(
        pd.DataFrame(columns, index=pd.Index(list(kept), dtype="int64")), kind, unread, notes
    )


def as_text(column: pd.Series) -> pd.Series:
    """A column as trimmed text, with missing cells empty."""
    if isinstance(column.dtype, pd.StringDtype):
        return column.fillna("").astype(TEXT).str.strip()
    cells = [cell_text(value) for value in column.tolist()]
    return pd.Series(cells, index=column.index, dtype=TEXT, name=column.name)


def cell_text(value: Any) -> str:
    """Any cell as trimmed text; a missing one is empty."""
    if isinstance(value, str):
        # Half an emoji, as a cut-off post leaves in JSON, cannot be stored as UTF-8.
        return (value if value.isascii() else _SURROGATE.sub("\ufffd", value)).strip()
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return "; ".join(value.ravel().astype(str).tolist())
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


def distinct_names(names: Iterable[Any]) -> list[str]:
    """Column names, trimmed, with blank and repeated ones numbered."""
    found: dict[str, None] = {}
    for place, given in enumerate(names, 1):
        name = " ".join(cell_text(given).lstrip("\ufeff").split()) or f"column {place}"
        while name in found:
            name = f"{name} ({place})"
        found[name] = None
    return list(found)


def _find_header(rows: list[Row]) -> int | None:
    """The fullest row of names before the data start; or one with familiar names wherever it is."""
    filled = [[cell for cell in cells if cell] for _, cells in rows]
    usual = sorted(map(len, filled))[len(filled) // 2]
    has_values = [any(map(_is_value, cells)) for cells in filled]
    is_data = [
        value and len(cells) >= usual for value, cells in zip(has_values, filled, strict=True)
    ]
    start = next((i for i in range(len(rows) - 1) if is_data[i] and is_data[i + 1]), len(rows))
    ranks = {}
    for place, cells in enumerate(filled):
        familiar = sum(map(is_familiar, cells))
        plausible = place < start and not has_values[place] and len(cells) >= min(usual, 2)
        plausible |= place == start and familiar > 0 and _heads_values(rows[place:])
        if plausible or (familiar >= 2 and (place < start or not has_values[place])):
            wide = 2 * len(cells) > usual
            gap_below = place + 1 < len(rows) and rows[place + 1][0] > rows[place][0] + 1
            title_like = gap_below and place + 1 < start and not has_values[place + 1]
            ranks[place] = (wide, min(familiar, 2), len(set(cells)), not title_like, -place)
    if ranks:
        return max(ranks, key=ranks.__getitem__)
    return 0 if any(map(is_familiar, filled[0])) and not any(map(read_date, filled[0])) else None


def _is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or read_date(cell))


def _heads_values(rows: list[Row]) -> bool:
    """Whether the first row has a familiar name above dates, though another name is a number."""
    return any(
        is_familiar(name)
        and all(place < len(cells) and _is_value(cells[place]) for _, cells in rows[1:3])
        for place, name in enumerate(rows[0][1])
    )


def _has_row_names(names: list[str], rows: list[Row]) -> bool:
    """R writes a name before each row and none for that column."""
    longer = [cells for _, cells in rows if len(cells) == len(names) + 1]
    if not longer or len(longer) < 0.7 * len(rows):
        return False
    if len({cells[0] for cells in longer}) < len(longer):
        return False
    # The other readings: a separator ends each row, or each text has a bare one in it.
    ends_empty = not any(cells[-1] for cells in longer)
    dated = [sum(map(_date_evidence, cells)) for cells in zip(*longer[:_SEARCHED], strict=True)]
    for place, name in enumerate(names):
        if words_of(name) & DATE and dated[place] != dated[place + 1]:
            return dated[place + 1] > dated[place]
    return not ends_empty and dated[0] <= max(dated[1:])


def _date_evidence(cell: str) -> int:
    """A bare number that reads as a date may as well be an id."""
    return 0 if not read_date(cell) else 1 if cell.isdigit() else 2


def _mend_scopus_rows(names: list[str], rows: list[Row], notes: list[str]) -> list[Row]:
    """Scopus writes as many fields of funding as a record has, whatever the header says.

    A row gets the header's width if its year and its EID show where its fields belong.
    """
    funding = [place for place, name in enumerate(names) if name.lower().startswith("funding")]
    if not funding or "Year" not in names:
        return rows
    first, last, year, eid = funding[0], funding[-1], names.index("Year"), names.index("EID")
    mended, changed = [], 0
    for line, cells in rows:
        extra = len(cells) - len(names)
        fits = extra and first <= last + extra + 1 and year < first and last < eid
        if fits and re.fullmatch(r"\d{4}", cells[year]) and cells[eid + extra].startswith("2-s2."):
            own = cells[first : last + extra + 1] + [""] * -extra
            own[last - first :] = [" ".join(filter(None, own[last - first :]))]
            cells, changed = [*cells[:first], *own, *cells[last + extra + 1 :]], changed + 1
        mended.append((line, cells))
    if changed:
        notes.append(
            f"Scopus wrote more or fewer funding fields than its header has in "
            f"{counted(changed, 'row')}. They were fitted into {names[last]!r}."
        )
    return mended


def _split_ragged(
    names: list[str], rows: list[Row], notes: list[str]
) -> tuple[dict[int, list[str]], list[Dropped]]:
    named = max((i + 1 for i, name in enumerate(names) if name), default=len(names))
    short = [line for line, cells in rows if len(cells) < named]
    # Some programs leave out empty fields at the end of a row. A rare short row is damage.
    padded = len(short) > max(2, len(rows) / 4)
    if padded:
        notes.append(
            f"Short rows were filled with empty fields at the end: lines {listed(short, 5)}."
        )
    kept, unread, lines = {}, [], []
    for row, (line, cells) in enumerate(rows, 1):
        if any(cells[len(names) :]) or (len(cells) < named and not padded):
            found = f"line {line} has {counted(len(cells), 'field')}, not {len(names)}"
            unread.append((row, RAGGED, f"{found}: {shortened(' | '.join(cells))}"))
            lines.append(line)
        else:
            kept[row] = cells
    if lines:
        notes.append(
            f"Ragged rows, with more or fewer fields than the header's {len(names)}, were dropped: "
            f"line{'s' * (len(lines) > 1)} {listed(lines, 10)}. Put text that holds the separator "
            "in double quotes."
        )
    return kept, unread
