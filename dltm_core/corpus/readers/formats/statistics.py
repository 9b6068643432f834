"""The data files of Stata, SPSS and SAS, with their value labels and dates."""

from __future__ import annotations

import io
import re
from typing import Any

import pandas as pd

from dltm_core.corpus.readers.files import check_size
from dltm_core.corpus.readers.table import Table, cell_text, from_frame
from dltm_core.errors import InputError

_KINDS = (
    (re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00"), "Stata", "read_dta"),
    (re.compile(rb"\$FL[23]"), "SPSS", "read_sav"),
    (re.compile(rb"\x00{12}\xc2\xea\x81\x60"), "SAS", "read_sas7bdat"),
)
# Stata counts these from 1960: how many make a year, and how each is written.
_STATA_UNITS = {
    "m": (12, "{}-{:02}"),
    "q": (4, "{}-Q{}"),
    "h": (2, "{} H{}"),
    "w": (52, "{}-W{:02}"),
}
_FIRST_ROWS = 500


def is_statistics(data: bytes) -> bool:
    return any(start.match(data) for start, _, _ in _KINDS)


def read_statistics(data: bytes) -> Table:
    import pyreadstat

    kind, name = next((kind, name) for start, kind, name in _KINDS if start.match(data))
    read = getattr(pyreadstat, name)
    try:
        _, about = read(io.BytesIO(data), metadataonly=True)
        rows = about.number_rows or 0
        check_size(8 * rows * about.number_columns, "The table")
        frame, about = _read_within_limit(read, data, rows)
    except InputError:
        raise
    except (
        pyreadstat.ReadstatError,
        pyreadstat.PyreadstatError,
        ValueError,
        OverflowError,
    ) as error:
        raise InputError(
            f"It cannot be read as a file of {kind} ({error}). Save it again, or export it as CSV."
        ) from error
    for column, layout in about.original_variable_types.items():
        unit = re.match(r"%-?t([mqhw])", layout or "")
        if unit and frame[column].dtype.kind in "iuf":
            frame[column] = _stata_periods(frame[column], *_STATA_UNITS[unit[1]])
    for column, labels in about.variable_value_labels.items():
        frame[column] = labelled(frame[column], labels)
    return from_frame(frame, f"a file of {kind}")


def _read_within_limit(read: Any, data: bytes, rows: int) -> tuple[pd.DataFrame, Any]:
    """Stata stores a long text once however often it recurs, so the first rows give the size."""
    first, about = read(io.BytesIO(data), row_limit=_FIRST_ROWS)
    if len(first) < _FIRST_ROWS:
        return first, about
    check_size(int(first.memory_usage(deep=True).sum()) * rows // _FIRST_ROWS, "The table")
    return read(io.BytesIO(data))


def _stata_periods(counts: pd.Series, a_year: int, layout: str) -> pd.Series:
    return counts.map(
        lambda n: layout.format(1960 + int(n) // a_year, int(n) % a_year + 1), na_action="ignore"
    )


def labelled(codes: pd.Series, labels: dict[Any, str]) -> pd.Series:
    """The labels in place of their codes: a category in the codes' order, if all have a label."""
    present = sorted(codes.dropna().unique())
    if not any(code in labels for code in present):
        return codes
    words = {code: labels.get(code) or cell_text(code) for code in present}
    column = codes.astype(object).map(words)
    if not all(code in labels for code in present):
        return column
    return column.astype(pd.CategoricalDtype(list(dict.fromkeys(words.values()))))
