"""CSV files whose text a spreadsheet reads as text."""

import re

import pandas as pd

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")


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
