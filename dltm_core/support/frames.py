"""Data frames from pandas 2.2 and later, and from other libraries."""

from typing import Any

import numpy as np
import pandas as pd

TEXT: Any
"""What pandas 3 calls "str". In pandas 2 that name turns a missing value into the text "nan"."""
try:
    TEXT = pd.StringDtype("pyarrow", na_value=np.nan)
except TypeError:
    TEXT = pd.StringDtype("pyarrow_numpy")


def as_pandas(frame: Any) -> Any:
    """A frame or column of polars or Arrow as one of pandas. Anything else stays as it is."""
    if type(frame).__name__ == "LazyFrame":
        frame = frame.collect()
    return frame.to_pandas() if hasattr(frame, "to_pandas") else frame
