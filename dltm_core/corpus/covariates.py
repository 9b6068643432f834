"""Turn columns of any kind into covariates that a model can use: no gaps, and few levels."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.errors import InputError
from dltm_core.support.frames import TEXT
from dltm_core.support.messages import counted

MAX_LEVELS = 20
MISSING = "(missing)"
OTHER = "(other)"

_BLANKS = {"", "na", "n/a", "nan", "null", "<na>", ".", "-", "?", "inf", "-inf", "infinity"}
_BLANKS |= {"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
_TRUTH = {"true": True, "yes": True, "wahr": True, "vrai": True}
_TRUTH |= {"false": False, "no": False, "falsch": False, "faux": False}
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:{0}\d{{3}})+(?:{1}\d+)?"
_PLAIN = r"[-+]?(?:\d+(?:{0}\d*)?|{0}\d+)(?:[eE][-+]?\d+)?"
_WITH_POINT = "(?:" + _PLAIN.format(r"\.") + "|" + _GROUPED.format(",", r"\.") + ")"
_WITH_COMMA = "(?:" + _PLAIN.format(",") + "|" + _GROUPED.format(r"\.", ",") + ")"


def tidy_covariates(columns: Any, n_documents: int) -> tuple[pd.DataFrame, list[str]]:
    """Make each column float, bool or category, and say what was done to it."""
    tidy = pd.DataFrame(index=pd.RangeIndex(n_documents))
    notes: list[str] = []
    if columns is None:
        return tidy, notes
    if not isinstance(columns, pd.DataFrame | pd.Series | Mapping):
        raise InputError("covariates must be a DataFrame with a row for each document.")
    try:
        frame = pd.DataFrame(columns).reset_index(drop=True).rename(columns=str)
    except ValueError as error:
        raise InputError(f"covariates must have a row for each document: {error}.") from error
    if frame.shape[1] and len(frame) != n_documents:
        raise InputError(
            f"covariates has {len(frame):,} rows, but there are {n_documents:,} documents. "
            "Give one row for each document, in the same order."
        )
    if frame.columns.has_duplicates:
        raise InputError("Two covariates have the same name. Rename one of them.")
    for name in frame.columns:
        said: list[str] = []
        tidy[name] = _tidy(frame[name], said)
        if tidy[name].nunique() < 2:
            said.append("it is the same in every document, so it cannot explain anything")
        notes += [f"Covariate {name!r}: {sentence}." for sentence in said]
    return tidy, notes


def unpooled(columns: Any, tidy: pd.DataFrame) -> dict[str, pd.Series]:
    """The given `columns` that lost levels or gaps in becoming `tidy`. A group needs them whole."""
    if columns is None:
        return {}
    frame = pd.DataFrame(columns).reset_index(drop=True).rename(columns=str)
    return {
        name: column.astype(TEXT)
        for name, column in frame.items()
        if column.isna().any() or column.nunique() != tidy[name].nunique()
    }


def _tidy(column: pd.Series, said: list[str]) -> pd.Series:
    if isinstance(column.dtype, pd.CategoricalDtype):
        order = [str(level) for level in column.cat.categories]
        return _categories(column.astype(TEXT), said, order)
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
        return _numbers(column.astype(float), said)
    text = column.astype(TEXT).str.strip()
    given = text[text.notna() & ~text.str.lower().isin(_BLANKS)]
    if len(given) and given.str.lower().isin(_TRUTH).all():
        truth = given.str.lower().map(_TRUTH)
        if len(given) == len(text):
            return truth.astype(bool)
        return _categories(truth.astype(TEXT).reindex(text.index), said)
    numbers = _read_numbers(given, said)
    if numbers is not None:
        return _numbers(numbers.reindex(text.index), said)
    return _categories(text.where(~text.isin(["", "NA", "N/A", "#N/A", "NULL", "NaN"])), said)


def _read_numbers(text: pd.Series, said: list[str]) -> pd.Series | None:
    """The column as numbers, if one way of writing them fits nearly all of it."""
    bare = text.str.normalize("NFKC").str.replace("−", "-").str.replace("[ '’%$€£]", "", regex=True)
    point, comma = (bare.str.fullmatch(way).astype(bool) for way in (_WITH_POINT, _WITH_COMMA))
    fits = point if point.sum() >= comma.sum() else comma
    # Among a few codes such as 1, 2 and "other", the word is a level rather than a slip.
    if not fits.any() or not (fits.all() or (fits.mean() >= 0.9 and bare.nunique() > MAX_LEVELS)):
        return None
    if not fits.all():
        said.append(
            f"values that are not numbers, such as {text[~fits].iloc[0]!r}, count as missing"
        )
    grouping = "," if fits is point else "."
    numbers = bare[fits].str.replace(grouping, "").str.replace(",", ".").astype(float)
    marked = bare.index[fits & bare.str.contains("[.,]")]
    if len(marked) and point.equals(comma):
        said.append(f"{text[marked[0]]} was read as {numbers[marked[0]]:g}")
    return numbers


def _numbers(column: pd.Series, said: list[str]) -> pd.Series:
    known = np.isfinite(column)
    if known.all():
        return column
    middle = float(column[known].median()) if known.any() else 0.0
    said.append(f"the median, {middle:g}, stands in for {counted((~known).sum(), 'missing value')}")
    return column.where(known, middle)


def one_spelling(text: pd.Series) -> pd.Series:
    """Values that differ only in case, spacing, form or a last stop, in one spelling."""
    spellings: dict[str, str] = {}
    tidy = {}
    for value in text.value_counts().sort_index().sort_values(ascending=False, kind="stable").index:
        spaced = " ".join(unicodedata.normalize("NFC", value).split())
        key = unicodedata.normalize("NFKC", spaced).casefold()
        tidy[value] = spellings.setdefault(key.rstrip(".,; ") or key, spaced)
    return text.map(tidy).astype(text.dtype)


def _categories(column: pd.Series, said: list[str], order: list[str] | None = None) -> pd.Series:
    if order is None:
        given, column = column, one_spelling(column)
        if (changed := given.notna() & (given != column)).any():
            said.append(
                f"spellings that differ only in case, spaces or a last stop are one level, "
                f"as {given[changed].iloc[0]!r} and {column[changed].iloc[0]!r} are"
            )
    sizes = column.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    if len(sizes) > MAX_LEVELS:
        common = sizes.index[: MAX_LEVELS - 1]
        column = column.where(column.isin(common) | column.isna(), OTHER)
        said.append(
            f"of its {len(sizes):,} levels the {len(common)} most common were kept, "
            f"and the rest pooled as {OTHER}"
        )
    if column.isna().any():
        said.append(f"the level {MISSING} holds {counted(column.isna().sum(), 'missing value')}")
        column = column.fillna(MISSING)
    present = set(column.unique())
    levels = dict.fromkeys([*(order or sizes.index), OTHER, MISSING])
    return column.astype(pd.CategoricalDtype([level for level in levels if level in present]))
