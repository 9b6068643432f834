"""Data frames from pandas 2.2 and later, and from other libraries."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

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
