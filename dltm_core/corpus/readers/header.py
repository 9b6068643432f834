"""Make a table from rows of cells: find the header, and set ragged rows aside."""

from __future__ import annotations

import re
from collections import Counter

import pandas as pd

from dltm_core.corpus.dates.spellings import read_date
from dltm_core.corpus.provenance import RAGGED, Dropped
from dltm_core.corpus.readers.names import DATE, is_familiar, words_of
from dltm_core.corpus.readers.table import Table, distinct_names
from dltm_core.support.messages import counted, listed, shortened
from dltm_core.support.tables import TEXT

# Scopus gives each row as many fields of funding text as its record has, whatever the header.


def mend_scopus_rows(
    names: list[str], rows: list[tuple[int, list[str]]], notes: list[str]
) -> list[tuple[int, list[str]]]:
    """Give the header's width to each row whose year and EID show where its fields belong."""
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


# Make a table from rows of cells: find the header, and set ragged rows aside.

Row = tuple[int, list[str]]
"""The line that a row starts on, and its trimmed cells."""

_SEARCHED = 50
_NUMBER = re.compile(r"[-+]?\d[\d.,]*(?:[eE][-+]?\d+)?")


def table_from_rows(rows: list[Row], kind: str, *, aligned: bool = False) -> Table:
    """`aligned` rows come from a sheet, where a cell's column is never in doubt."""
    rows = [row for row in rows if any(row[1])]
    if not rows:
        return Table(pd.DataFrame(), kind)
    notes: list[str] = []
    place = _find_header(rows[:_SEARCHED])
    if place is None:
        names = [""] * _usual_width(rows)
        notes.append("No row reads like a header, so the columns are numbered.")
    else:
        names = rows[place][1]
        if place:
            top = shortened(" ".join(rows[0][1]))
            notes.append(f"Skipped above the header: {counted(place, 'line')}, from “{top}”.")
        rows = rows[place + 1 :]
    if aligned:
        names = names + [""] * (max((len(cells) for _, cells in rows), default=0) - len(names))
    elif _has_row_names(names, rows):
        names = ["row name", *names]
        notes.append("The header is one field short, so the first field was read as a row name.")
    if "EID" in names and not aligned:
        rows = mend_scopus_rows(names, rows, notes)
    kept, unread = _split_ragged(names, rows, aligned, notes)
    columns = {
        name: pd.array([cells[i] if i < len(cells) else "" for cells in kept.values()], dtype=TEXT)
        for i, name in enumerate(distinct_names(names))
        if names[i] or any(i < len(cells) and cells[i] for cells in kept.values())
    }
    return Table(
        pd.DataFrame(columns, index=pd.Index(list(kept), dtype="int64")), kind, unread, notes
    )


def _usual_width(rows: list[Row]) -> int:
    return Counter(len(cells) for _, cells in rows).most_common(1)[0][0]


def _is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or read_date(cell))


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
    if not ranks:
        return (
            0 if any(map(is_familiar, filled[0])) and not any(map(read_date, filled[0])) else None
        )
    return max(ranks, key=ranks.__getitem__)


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


def _split_ragged(
    names: list[str], rows: list[Row], aligned: bool, notes: list[str]
) -> tuple[dict[int, list[str]], list[Dropped]]:
    named = max((i + 1 for i, name in enumerate(names) if name), default=len(names))
    short = [] if aligned else [line for line, cells in rows if len(cells) < named]
    # Some programs leave out empty fields at the end of a row. A rare short row is damage.
    padded = len(short) > max(2, len(rows) / 4)
    if padded:
        notes.append(
            f"Short rows were filled with empty fields at the end: lines {listed(short, 5)}."
        )
    kept, unread, lines = {}, [], []
    for row, (line, cells) in enumerate(rows, 1):
        if any(cells[len(names) :]) or (len(cells) < named and not (aligned or padded)):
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
