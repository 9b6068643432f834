"""The documents' columns as ways to divide them, and the two sides of a comparison."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.corpus import Corpus
from dltm_core.corpus.covariates import MISSING, as_numbers, baseline_first, level_meant
from dltm_core.corpus.grouping import group_columns, known_values, source_table, spelt_alike
from dltm_core.errors import InputError
from dltm_core.support.messages import IN_PYTHON, listed, shortened, suggestion

PERIOD = "period"
_MOST_GROUPS = 5000


@dataclass(frozen=True, eq=False)
class Sides:
    """codes: for each document 1 if it has the `value`, 0 if the `baseline`, and otherwise −1."""

    column: pd.Series
    value: Any
    baseline: Any
    codes: np.ndarray

    def never_together(self) -> InputError:
        return InputError(
            f"No period holds text of both {shortened(str(self.value))} and "
            f"{shortened(str(self.baseline))}, so their difference cannot be told from change over "
            "time. Compare other values, or use longer periods."
        )


def given_column(corpus: Corpus, by: Any) -> pd.Series:
    """A named value for each document, from a column's name or from the values themselves."""
    if isinstance(by, str):
        if by == PERIOD:
            return pd.Series(corpus.periods.values[corpus.slices], name=PERIOD)
        columns = source_table(corpus) | {"source_row": corpus.documents["source_row"]}
        if by not in columns:
            raise InputError(
                f"The corpus has no column {by!r}.{suggestion(by, list(columns))} "
                f"It has: {listed([PERIOD, *columns])}."
            )
        return columns[by].rename(by)
    if np.ndim(by) != 1 or len(by) != corpus.n_documents:
        raise InputError(
            f"Give a column's name, or a value for each of the {corpus.n_documents:,} documents. "
            "Rows that were dropped or split have moved: see corpus.documents['source_row']."
        )
    values, rows = pd.Series(by), pd.RangeIndex(corpus.n_documents)
    if values.index.nlevels > 1 or not rows.isin(values.index).all():
        raise InputError(
            f"The Series has another index than the documents' 0 to {rows[-1]:,}, so its values "
            f"cannot be matched to them. {IN_PYTHON} give it the index of corpus.documents or, if "
            "it is already in their order, give its .to_numpy()."
        )
    return values.reindex(rows).rename(str(getattr(by, "name", None) or "group"))


def column(corpus: Corpus, by: Any) -> pd.Series:
    """`given_column` in its own type. Text has one spelling of each value, and named gaps."""
    values = given_column(corpus, by)
    is_covariate = isinstance(by, str) and by != PERIOD and by in corpus.covariates
    if is_covariate and (typed := known_values(corpus, by)).dtype.kind in "bf":
        return typed
    if values.dtype.kind in "biufM":
        return values
    text = spelt_alike(values)
    numbers = as_numbers(text) if isinstance(by, str) or _holds_numbers(values) else None
    # Codes such as 007, or 1.1 beside 1.10, are not the numbers that they look like.
    if (
        numbers is None
        or numbers.nunique() < text[text != "NA"].nunique()
        or text.str.match(r"0\d").any()
    ):
        return text.fillna(MISSING)
    return numbers.astype(int) if (numbers % 1 == 0).all() else numbers


def _holds_numbers(values: pd.Series) -> bool:
    return pd.api.types.infer_dtype(values.astype(object)).endswith(
        ("integer", "float", "floating")
    )


@lru_cache(maxsize=1)
def useful_columns(corpus: Corpus) -> list[str]:
    """Those that put several texts into each group: covariates first, then the fewest groups."""
    sizes = {name: size for name, size in group_columns(corpus).items() if size <= _MOST_GROUPS}
    names = [name for name in sizes if name not in ("date", PERIOD)]
    names = [name for name in names if column(corpus, name).nunique() > 1]
    return sorted(names, key=lambda name: (name not in corpus.covariates, sizes[name]))


def common_values(corpus: Corpus, by: Any) -> list[Any]:
    """A column's values, with the usual baseline first."""
    return baseline_first(column(corpus, by).value_counts())


def sides(corpus: Corpus, by: Any, value: Any, baseline: Any) -> Sides:
    """By default the second of the `common_values` against the first."""
    values = column(corpus, by)
    held = baseline_first(values.value_counts())
    if len(held) < 2:
        raise InputError(f"{values.name!r} is the same in every document. Choose another column.")
    value, baseline = (one if one is None else level_meant(one, held) for one in (value, baseline))
    for given in (value, baseline):
        if given is not None and (not np.isscalar(given) or given not in held):
            raise InputError(
                f"No document has {given!r} as its {values.name!r}."
                f"{suggestion(str(given), map(str, held))} Choose one of: {listed(held)}."
            )
    baseline = next(one for one in held if one != value) if baseline is None else baseline
    value = next(one for one in held if one != baseline) if value is None else value
    if value == baseline:
        raise InputError(f"The value and the baseline are both {value!r}. Give two that differ.")
    chosen = [values.isin([one]).to_numpy() for one in (value, baseline)]
    return Sides(values, value, baseline, np.select(chosen, [1, 0], -1))
