"""The documents' columns as sides to compare, and as the units that count as one observation."""

import warnings
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from dltm_core.corpus import Corpus
from dltm_core.corpus.covariates import MISSING, as_numbers, baseline_first, level_meant
from dltm_core.corpus.grouping import (
    constant_within,
    group_codes,
    group_columns,
    known_values,
    source_codes,
    source_table,
    spelt_alike,
)
from dltm_core.posterior.draws import Draws, remembered
from dltm_core.posterior.notes import Caution
from dltm_core.support.errors import InputError
from dltm_core.support.messages import IN_PYTHON, listed, shortened, suggestion

PERIOD = "period"
_MOST_GROUPS = 5000
# A user's unit: a column, False for each source, or None to have it found.
Choice = str | Literal[False] | None


class FoundUnit(Caution):
    """A column that the user did not name counts as the unit of observation."""


class Unit(NamedTuple):
    """What counts as one observation, and each document's number under it.

    found: whether it is a column that the user did not name.
    """

    name: str
    codes: np.ndarray
    found: bool = False

    def stamped(self, table: pd.DataFrame) -> pd.DataFrame:
        table.attrs |= {"unit": self.name, "unit_found": self.found}
        return table


class Sides(NamedTuple):
    """codes: for each document 1 if it has the `value`, 0 if the `baseline`, and otherwise −1."""

    column: pd.Series
    value: Any
    baseline: Any
    codes: np.ndarray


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


def sides_of(corpus: Corpus, by: Any, value: Any, baseline: Any) -> Sides:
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
    value, baseline = two_values(held, value, baseline)
    chosen = [values.isin([one]).to_numpy() for one in (value, baseline)]
    return Sides(values, value, baseline, np.select(chosen, [1, 0], -1))


def two_values(usual: list[Any], value: Any, baseline: Any) -> tuple[Any, Any]:
    """The value and the baseline, with the first `usual` ones for those that are not given."""
    baseline = next(one for one in usual if one != value) if baseline is None else baseline
    value = next(one for one in usual if one != baseline) if value is None else value
    if value == baseline:
        raise InputError(f"The value and the baseline are both {value!r}. Give two that differ.")
    return value, baseline


def never_together(value: Any, baseline: Any) -> InputError:
    return InputError(
        f"No period holds documents of both {shortened(str(value))} and "
        f"{shortened(str(baseline))}, so their difference cannot be told from change over time. "
        "Compare other values, or use longer periods."
    )


def checked_unit(choice: Choice) -> Choice:
    if not (choice is None or choice is False or isinstance(choice, str)):
        raise InputError(f"unit is {choice!r}. Give the name of one column, or False for none.")
    return choice


def nestings(draws: Draws, choice: Choice, compared: Iterable[pd.Series]) -> list[Unit]:
    """The units that could serve for the `compared` columns, the coarsest first.

    They are the columns within which one of those is constant, the model's group, the sources and
    the documents. A group within which they are constant is the user's own answer, and stands.
    """
    corpus, group, found = draws.corpus, draws.model.group, list[str]()
    if checked_unit(choice) is None and group is not False:
        found = [name for values in compared for name in constant_within(corpus, values)]
        found += [draws.model.found_group] if draws.model.found_group else []
    named = group if choice is None else choice
    units = [Unit(named, _codes(draws, named))] if named else []
    if named not in found:
        units += [Unit(name, _codes(draws, name), True) for name in dict.fromkeys(found)]
    finest = Unit("source", source_codes(corpus)), Unit("document", np.arange(corpus.n_documents))
    return [*sorted(units, key=lambda unit: unit.codes.max()), *finest]


def side_unit(draws: Draws, choice: Choice, values: pd.Series, codes: np.ndarray) -> Unit:
    """The coarsest of the `nestings` of which each side, 0 and 1, has more than one."""
    units = nestings(draws, choice, [values])
    several = (u for u in units if all(len(np.unique(u.codes[codes == s])) > 1 for s in (0, 1)))
    return next(several, units[-1])


def cell_unit(choices: list[Unit], cells: np.ndarray) -> Unit:
    """The coarsest unit of which most documents' cells have several."""
    for unit in choices:
        homes = np.unique(cells * (size := unit.codes.max() + 1) + unit.codes) // size
        if np.mean(np.bincount(homes)[cells] > 1) > 0.5:
            break
    return unit


def announced(table: pd.DataFrame) -> pd.DataFrame:
    """The table, after a warning if its unit is a column that the user did not name."""
    if table.attrs.pop("unit_found", False):
        warnings.warn(
            f"Each {table.attrs['unit']!r} counts as one observation, since the compared column "
            f"is constant within it. {IN_PYTHON} unit=False counts each source.",
            FoundUnit,
            stacklevel=3,
        )
    return table


def _holds_numbers(values: pd.Series) -> bool:
    kind = pd.api.types.infer_dtype(values.astype(object))
    return kind.endswith(("integer", "float", "floating"))


@remembered
def _codes(draws: Draws, name: str) -> np.ndarray:
    return group_codes(draws.corpus, name)
