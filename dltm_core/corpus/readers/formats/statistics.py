"""The data files of statistical programs: Stata, SPSS, SAS, R and Parquet."""

from __future__ import annotations

import io
import re
import time
import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.corpus.readers.files import check_size
from dltm_core.corpus.readers.table import Table, cell_text, from_frame
from dltm_core.support.errors import InputError
from dltm_core.support.messages import IN_PYTHON, listed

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
# pyreadstat knows only the commonest display formats, and leaves the others as numbers.
# For each program: a format, day 0, how many make a day, and how much of the date it shows.
_CLOCKS = {
    "Stata": ((r"%-?t[cC]", "1960-01-01", 86_400_000, "D"), (r"%-?t?d", "1960-01-01", 1, "D")),
    "SPSS": (
        (r"MOYR|QYR", "1582-10-14", 86_400, "M"),
        (r"WKYR|[AEJS]?DATE|YMDHMS", "1582-10-14", 86_400, "D"),
    ),
    "SAS": (
        (r"DATETIME|DATEAMPM|DT|MDYAMPM|NLDATM|(?:[BE]|IS)8601D[NTXZ]", "1960-01-01", 86_400, "D"),
        (
            r"DATE|DDMMYY|MMDDYY|MMYY|MONYY|YY|YEAR|WEEKDAT|WORDDAT|JULIAN|NLDATE|(?:[BE]|IS)8601DA",
            "1960-01-01",
            1,
            "D",
        ),
    ),
}

_R_START = re.compile(rb"RD[XAB][23]\n|X\n\x00\x00\x00[\x02\x03]|A\n[23]\n\d+\n")
_DAY = 86_400
_NO_ZONE = "The times in the R file name no time zone."
_PARQUET_ROWS = 1024


def is_statistics(data: bytes) -> bool:
    return any(start.match(data) for start, _, _ in _KINDS)


def read_statistics(data: bytes) -> Table:
    import pyreadstat

    kind, name = next((kind, name) for start, kind, name in _KINDS if start.match(data))
    try:
        frame, about = getattr(pyreadstat, name)(io.BytesIO(data))
    except Exception as error:  # Damage surfaces as whatever the parser inside happens to raise.
        raise InputError(
            f"It cannot be read as a file of {kind} ({error}). Save it again, or export it as CSV."
        ) from error
    for column, layout in about.original_variable_types.items():
        if layout and frame[column].dtype.kind in "iuf":
            frame[column] = _dated(frame[column], kind, layout)
    for column, labels in about.variable_value_labels.items():
        frame[column] = _labelled(frame[column], labels)
    return from_frame(frame, f"a file of {kind}")


def is_r(data: bytes) -> bool:
    return _R_START.match(data) is not None


def read_r(data: bytes) -> dict[str, Table]:
    """A table for each data frame, by its name."""
    is_workspace = data.startswith(b"RD")
    notes: list[str] = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About classes such as tibbles, which need no help.
            value = _converted(data, ".rda" if is_workspace else ".rds", notes)
    except Exception as error:
        raise InputError(
            f"It is an R file that cannot be read ({error}). In R, save a data frame of texts and "
            "dates with saveRDS or write.csv."
        ) from error
    is_list = isinstance(value, dict) and any(
        isinstance(own, pd.DataFrame) for own in value.values()
    )
    objects = value if is_workspace or is_list else {"": value}
    frames = {str(name): own for name, own in objects.items() if isinstance(own, pd.DataFrame)}
    if not frames:
        held = listed(f"{name} ({_kind(own)})".lstrip() for name, own in objects.items())
        raise InputError(
            f"It is an R file with no data frame: it holds {held or 'nothing'}. In R, save a data "
            f"frame of texts and dates with saveRDS. {IN_PYTHON} Corpus.from_counts takes counts."
        )
    tables = {n: from_frame(f.reset_index(drop=True), "an R data frame") for n, f in frames.items()}
    for table in tables.values():
        table.notes += dict.fromkeys(notes)
    return tables


def read_parquet(data: bytes) -> Table:
    import pyarrow
    import pyarrow.parquet

    try:
        file, batches, size = pyarrow.parquet.ParquetFile(io.BytesIO(data)), [], 0
        # A repeated value is stored once, so only decoding shows the size.
        for batch in file.iter_batches(_PARQUET_ROWS):
            check_size(size := size + batch.nbytes, "The table")
            batches.append(batch)
        table = pyarrow.Table.from_batches(batches, file.schema_arrow)
        return from_frame(table.flatten().to_pandas(), "Parquet")
    except (InputError, MemoryError):
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"It is a damaged Parquet file ({error}). Export it again.") from error


def _dated(numbers: pd.Series, kind: str, layout: str) -> pd.Series:
    """The numbers as written dates, if their display format says that they are dates."""
    if unit := re.match(r"%-?t([mqhw])", layout):
        a_year, spelling = _STATA_UNITS[unit[1]]
        return numbers.map(
            lambda n: spelling.format(1960 + int(n) // a_year, int(n) % a_year + 1), "ignore"
        )
    for pattern, start, a_day, shown in _CLOCKS[kind]:
        if re.match(pattern, layout):
            return pd.Series(_written(_floats(numbers) / a_day, start, shown), numbers.index)
    return numbers


def _written(days: np.ndarray, start: str, unit: str) -> list[str]:
    """Days since `start` as ISO dates of this NumPy unit. A missing one is empty."""
    known = np.abs(days) < 1e6
    dates = np.datetime64(start) + np.floor(np.where(known, days, 0)).astype("timedelta64[D]")
    return np.where(known, np.datetime_as_string(dates.astype(f"datetime64[{unit}]")), "").tolist()


def _labelled(codes: pd.Series, labels: dict[Any, str]) -> pd.Series:
    """The labels in place of their codes: a category in the codes' order, if all have a label."""
    present = sorted(codes.dropna().unique())
    if not any(code in labels for code in present):
        return codes
    words = {code: labels.get(code) or cell_text(code) for code in present}
    column = codes.astype(object).map(words)
    if not all(code in labels for code in present):
        return column
    return column.astype(pd.CategoricalDtype(list(dict.fromkeys(words.values()))))


def _converted(data: bytes, extension: str, notes: list[str]) -> Any:
    from rdata import conversion, parser

    classes: dict[Any, Any] = {
        **conversion.DEFAULT_CLASS_MAP,
        "Date": lambda values, _: _written(_floats(values), "1970-01-01", "D"),
        "POSIXct": partial(_times, notes),
        "haven_labelled": _labels,
        "yearmon": _months,
    }
    parsed = parser.parse_data(data, extension=extension)
    return conversion.convert(parsed, classes, default_encoding="utf-8")


def _floats(values: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _times(notes: list[str], values: Any, attributes: Mapping[str, Any]) -> list[str]:
    """The day in the column's own time zone, which is how R prints it."""
    seconds = _floats(values).round()
    seconds[~(np.abs(seconds) < 9e9)] = np.nan
    if not (zone := str(next(iter(attributes.get("tzone", ())), ""))):
        seconds += _local_offsets(seconds, notes)
    times = pd.to_datetime(seconds, unit="s", utc=True, errors="coerce")
    return list(times.tz_convert(zone or "UTC").strftime("%Y-%m-%d").fillna(""))


def _local_offsets(seconds: np.ndarray, notes: list[str]) -> np.ndarray | float:
    """A time without a zone is local to the computer that saved it, wherever that was."""
    known = np.isfinite(seconds)
    clock = (seconds[known] + _DAY / 2) % _DAY - _DAY / 2
    # Dates that R made into times are all midnights: one time of day, or two with summer time.
    if (
        len(clock) > 2
        and np.ptp(clock) <= 3600
        and not (clock % 900).any()
        and abs(clock).max() < _DAY / 2
    ):
        if clock.any():
            notes.append(f"{_NO_ZONE} All are at one hour, which was taken for local midnight.")
        return _DAY / 2
    notes.append(f"{_NO_ZONE} They were read in this computer's zone, as R would show them here.")
    # Windows knows no offsets before 1970.
    steps, which = np.unique(np.where(known, seconds, 0).clip(0) // 900, return_inverse=True)
    return np.array([time.localtime(900 * step).tm_gmtoff for step in steps])[which]


def _months(values: Any, _: Mapping[str, Any]) -> list[str]:
    months = np.round(12 * _floats(values))
    return [f"{int(n) // 12}-{int(n) % 12 + 1:02}" if np.isfinite(n) else "" for n in months]


def _labels(values: Any, attributes: Mapping[str, Any]) -> Any:
    codes = attributes.get("labels")
    if not hasattr(codes, "to_series"):
        return values
    names = {code: str(label) for label, code in codes.to_series().items()}  # type: ignore[union-attr]
    return _labelled(pd.Series(values), names).array


def _kind(value: Any) -> str:
    if isinstance(value, list | dict):
        return f"a list of {len(value):,}"
    if hasattr(value, "shape"):
        return f"{'a matrix' if value.ndim > 1 else 'a vector'} of {value.size:,} values"
    return "an object of another kind"
