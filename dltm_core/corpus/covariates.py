"""Turn columns of any kind into covariates that a model can use: no gaps, and few levels."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted
from dltm_core.support.tables import TEXT

MAX_LEVELS = 20
MISSING = "(missing)"
OTHER = "(other)"
# R writes a gap as NA, which may also be Namibia. So it is a value, but no default rests on it.
UNKNOWN = ("NA", MISSING)
_MOST_CODES = 7
_CHOICES = r"[1-9]\d?(?:(?:, ?| )[1-9]\d?)*"

_BLANKS = {"", "na", "n/a", "nan", "null", "<na>", ".", "-", "?", "inf", "-inf", "infinity"}
_BLANKS |= {"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
_TRUTH = {"true": True, "yes": True, "wahr": True, "vrai": True}
_TRUTH |= {"false": False, "no": False, "falsch": False, "faux": False}
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:{0}\d{{3}})+(?:{1}\d+)?"
_PLAIN = r"[-+]?(?:\d+(?:{0}\d*)?|{0}\d+)(?:[eE][-+]?\d+)?"
_WITH_POINT = "(?:" + _PLAIN.format(r"\.") + "|" + _GROUPED.format(",", r"\.") + ")"
_WITH_COMMA = "(?:" + _PLAIN.format(",") + "|" + _GROUPED.format(r"\.", ",") + ")"


def tidy_covariates(
    columns: Any, n_documents: int, like: pd.DataFrame | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """Make each column float, bool or category, and say what was done to it.

    like: a corpus's covariates, whose choice between numbers and a category is to stand.
    """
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
        tidy[name] = _tidy(frame[name], said, like[name].dtype.kind if like is not None else "")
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


def level_meant(value: Any, levels: Sequence[Any]) -> Any:
    """The level that a user means, as True is meant by "True" or "yes"; or else the value."""

    def key(level: Any) -> str:
        spelt = " ".join(str(level).casefold().split())
        return str(_TRUTH.get(spelt, spelt))

    spelt_alike = [level for level in levels if str(level) == str(value)]
    found = spelt_alike or [level for level in levels if key(level) == key(value)]
    return found[0] if len(found) == 1 else value


def baseline_first(sizes: pd.Series) -> list[Any]:
    """From counts by value: the commonest first, but False before True, and the missing last."""
    values = _commonest_first(sizes).index.tolist()
    known = [value for value in values if value not in UNKNOWN and not pd.isna(value)]
    if {str(value).removesuffix(".0") for value in known} in ({"False", "True"}, {"0", "1"}):
        known.sort(key=str)
    return known + [value for value in values if value in UNKNOWN]


def as_numbers(column: pd.Series) -> pd.Series | None:
    """A column of numbers as the source has them, with NaN and no stand-in for a gap; else None."""
    if column.dtype.kind in "iuf":
        numbers = column.astype(float)
        return numbers.where(np.isfinite(numbers))
    numbers = read_numbers(_given(column.astype(TEXT).str.strip()), [])
    return None if numbers is None else numbers.reindex(column.index)


def read_numbers(text: pd.Series, said: list[str]) -> pd.Series | None:
    """The column as numbers, if one way of writing them fits nearly all of it."""
    bare = text.str.normalize("NFKC").str.replace("−", "-").str.replace("[ '’%$€£]", "", regex=True)
    point, comma = (bare.str.fullmatch(way).astype(bool) for way in (_WITH_POINT, _WITH_COMMA))
    fits = point if point.sum() >= comma.sum() else comma
    # Among a few codes such as 1, 2 and "other", the word is a level rather than a slip.
    words = text[~fits]
    are_slips = fits.mean() >= 0.9 and bare.nunique() > MAX_LEVELS
    # "65+" is a value, but "prefer not to say" beside many different numbers is a missing one.
    are_refusals = words.nunique() <= 3 and not words.str.contains(r"\d").any()
    are_refusals &= fits.mean() > 0.5 and bare[fits].nunique() > _MOST_CODES
    if not fits.any() or not (fits.all() or are_slips or are_refusals):
        if len(text) and fits.mean() > 0.5:
            said.append(f"it is a category, since it has {words.iloc[0]!r} among its numbers")
        return None
    if not fits.all():
        said.append(f"values that are not numbers, such as {words.iloc[0]!r}, count as missing")
    grouping = "," if fits is point else "."
    numbers = bare[fits].str.replace(grouping, "").str.replace(",", ".").astype(float)
    marked = bare.index[fits & bare.str.contains("[.,]")]
    if len(marked) and (point.equals(comma) or text[fits].str.fullmatch(_CHOICES).all()):
        said.append(f"{text[marked[0]]} was read as {numbers[marked[0]]:g}")
    return numbers


def one_spelling(text: pd.Series) -> pd.Series:
    """Values that differ only in case, spacing, form or a last stop, in one spelling."""
    spellings: dict[str, str] = {}
    tidy = {}
    for value in _commonest_first(text.value_counts()).index:
        spaced = " ".join(unicodedata.normalize("NFC", value).split())
        key = unicodedata.normalize("NFKC", spaced).casefold()
        tidy[value] = spellings.setdefault(key.rstrip(".,; ") or key, spaced)
    return text.map(tidy).astype(text.dtype)


def _given(text: pd.Series) -> pd.Series:
    return text[text.notna() & ~text.str.lower().isin(_BLANKS)]


def _tidy(column: pd.Series, said: list[str], kind: str) -> pd.Series:
    if isinstance(column.dtype, pd.CategoricalDtype):
        order = [str(level) for level in column.cat.categories]
        return _categories(column.astype(TEXT), said, order)
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
        return _numbers(column.astype(float), said)
    text = column.astype(TEXT).str.strip()
    given = _given(text)
    if len(given) and given.str.lower().isin(_TRUTH).all():
        truth = given.str.lower().map(_TRUTH)
        if len(given) == len(text):
            return truth.astype(bool)
        return _categories(truth.astype(TEXT).reindex(text.index), said)
    may_be_numbers = kind == "f" or not (kind or _are_choices(given, said))
    if may_be_numbers and (numbers := read_numbers(given, said)) is not None:
        return _numbers(numbers.reindex(text.index), said)
    return _categories(text.where(~text.isin(["", "N/A", "#N/A", "NULL", "NaN"])), said)


def _are_choices(text: pd.Series, said: list[str]) -> bool:
    """Whether "1,3" lists the options 1 and 3, as survey programs write them, and is not 1.3.

    Such lists ascend, and their later options are also given first or alone.
    """
    if not len(text) or not text.str.fullmatch(_CHOICES).all():
        return False
    answers = {answer: list(map(int, re.split("[, ]+", answer))) for answer in text.unique()}
    lists = {answer: own for answer, own in answers.items() if len(own) > 1}
    later = {option for own in lists.values() for option in own[1:]}
    if not lists or later == {5}:  # 1,5 and 2,5 are halves.
        return False
    ascend = all(own == sorted(set(own)) for own in lists.values())
    is_known = 2 * len(later & {own[0] for own in answers.values()}) >= len(later)
    if not (ascend and is_known) and all(re.fullmatch(r"\d+,\d+", answer) for answer in lists):
        return False
    said.append(
        f"answers such as {next(iter(lists))!r} were read as several choices, and each "
        "combination is a level; if they are decimals, write them with a point"
    )
    return True


def _numbers(column: pd.Series, said: list[str]) -> pd.Series:
    known = np.isfinite(column)
    if known.all():
        return column
    middle = float(column[known].median()) if known.any() else 0.0
    said.append(f"the median, {middle:g}, stands in for {counted((~known).sum(), 'missing value')}")
    return column.where(known, middle)


def _categories(column: pd.Series, said: list[str], order: list[str] | None = None) -> pd.Series:
    if order is None:
        given, column = column, one_spelling(column)
        if (changed := given.notna() & (given != column)).any():
            said.append(
                f"spellings that differ only in case, spaces or a last stop are one level, "
                f"as {given[changed].iloc[0]!r} and {column[changed].iloc[0]!r} are"
            )
    sizes = _commonest_first(column.value_counts())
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


def _commonest_first(sizes: pd.Series) -> pd.Series:
    """Counts by value. Equal ones are in the order of their values."""
    return sizes.sort_index().sort_values(ascending=False, kind="stable")
