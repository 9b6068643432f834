"""Codes for "no answer", such as an age of -999, which must not count as numbers."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable

import numpy as np
import pandas as pd

from dltm_core.corpus.covariates import as_numbers
from dltm_core.support.errors import AmbiguityError, Candidate, InputError
from dltm_core.support.messages import counted, option, series

NONE = "none"
_CODE = re.compile(r"0|-[1-9]|8|-?(?:9+[6-9]?|([6-8])\1+)")


def without_codes(
    frame: pd.DataFrame, missing: Iterable[str], used: Container[str]
) -> pd.DataFrame:
    """The frame with gaps for the `missing` codes.

    One without a column's name holds in the `used` columns, and wherever it looks like a code.
    """
    for entry in missing:
        column, _, code = entry.rpartition("=")
        if column and column not in frame:
            raise InputError(f"There is no column {column!r}, which {option('missing')} names.")
        for name in () if code == NONE else [column] if column else frame.columns:
            cells, numbers = frame[name], as_numbers(frame[name])
            value = pd.to_numeric(code.replace("−", "-"), errors="coerce")
            if column or name in used or (numbers is not None and value in _suspects(numbers)):
                is_code = cells.astype(str).str.strip() == code
                is_code |= False if numbers is None else numbers == value
                frame = frame.assign(**{name: cells.mask(is_code)})
    return frame


def check_codes(column: pd.Series, missing: tuple[str, ...]) -> None:
    """Ask, if a column of numbers has values that look like codes, and nothing says otherwise."""
    name, is_category = column.name, isinstance(column.dtype, pd.CategoricalDtype)
    if is_category or {NONE, f"{name}={NONE}"} & set(missing):
        return
    if (numbers := as_numbers(column)) is None or not (codes := _suspects(numbers)):
        return
    spelt, rest = [f"{code:g}" for code in codes], numbers[~numbers.isin(codes)]
    asked = (
        f"The column {name!r} has {series(spelt)} in {counted(numbers.isin(codes).sum(), 'row')}, "
        f"far from its other values ({rest.min():g} to {rest.max():g}). Is that “no answer”?"
    )
    answers = {"It is no answer": spelt, "It is a real value": [NONE]}
    raise AmbiguityError(
        f"{asked} If so, read the source with {option('missing')} set to {series(spelt)}. If it is "
        f"a real value, set that to {NONE}.",
        asked,
        [
            Candidate(label, "", {"missing": [*missing, *(f"{name}={code}" for code in own)]})
            for label, own in answers.items()
        ],
    )


def _suspects(numbers: pd.Series) -> list[float]:
    """The values that surveys use as codes, where a wide gap parts them from all the others."""
    values = np.sort(numbers.dropna().unique())
    ends = {*values[:5], *values[-5:]}
    codes = sorted(value for value in ends if _CODE.fullmatch(f"{value:.12g}"))
    rest = values[~np.isin(values, codes)]
    if len(rest) < 3 or values[0] == -rest[-1]:  # A scale such as -3 to 3.
        return []
    reach = max(3 * np.diff(rest).max(), 2 * numbers[numbers.isin(rest)].std())
    is_positive = rest[0] > 0 and 0 not in values
    return [
        code
        for code in codes
        if max(rest[0] - code, code - rest[-1]) >= reach or (code < 0 and is_positive)
    ]
