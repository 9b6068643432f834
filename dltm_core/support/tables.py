"""Tables as they come from other libraries, and as they go to a spreadsheet."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")

TEXT: Any
"""What pandas 3 calls "str". In pandas 2 that name turns a missing value into the text "nan"."""
try:
    TEXT = pd.StringDtype("pyarrow", na_value=np.nan)
except TypeError:
    TEXT = pd.StringDtype("pyarrow_numpy")


def read_frame(file: Path, columns: list[str] | None = None) -> pd.DataFrame:
    """A saved frame, with its text as `TEXT`, which pandas 2 does not restore by itself."""
    frame = pd.read_parquet(file, columns=columns)
    return frame.astype(
        {name: TEXT for name, kind in frame.dtypes.items() if isinstance(kind, pd.StringDtype)}
    )


def as_pandas(frame: Any) -> Any:
    """A frame or column of polars or Arrow as one of pandas. Anything else stays as it is."""
    if type(frame).__name__ == "LazyFrame":
        frame = frame.collect()
    return frame.to_pandas() if hasattr(frame, "to_pandas") else frame


def to_csv(table: pd.DataFrame) -> bytes:
    """`table` as UTF-8 CSV without its index, with an apostrophe before any would-be formula.

    Numbers are left alone. Excel needs a byte-order mark to read anything beyond ASCII, so a file
    gets one only then.
    """
    safe = table.copy()
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind not in "biufmM":
            safe.isetitem(position, table.iloc[:, position].astype(object).map(_as_text))
    text = safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\r\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
