"""Which documents count as one observation, and a jackknife that leaves those out together."""

import warnings
from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import stdtr, stdtrit

from dltm_core.corpus.grouping import constant_within, group_codes, source_codes
from dltm_core.errors import InputError
from dltm_core.posterior.bands import tails
from dltm_core.posterior.draws import Draws
from dltm_core.support.messages import IN_PYTHON

_MOST_FOLDS = 50

Choice = str | Literal[False] | None
"""A user's unit: a column, False for each source, or None to have it found."""


class FoundUnit(UserWarning):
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


def nestings(draws: Draws, choice: Choice, compared: Iterable[pd.Series]) -> list[Unit]:
    """The units that could serve for the `compared` columns, the coarsest first.

    They are the columns within which one of those is constant, the model's group, the sources and
    the documents. A group within which they are constant is the user's own answer, and stands.
    """
    corpus, group, found = draws.corpus, draws.model.group, list[str]()
    if not (choice is None or choice is False or isinstance(choice, str)):
        raise InputError(f"unit is {choice!r}. Give the name of one column, or False for none.")
    if choice is None and group is not False:
        found = [name for values in compared for name in constant_within(corpus, values)]
        found += [draws.model.found_group] if draws.model.found_group else []
    named = group if choice is None else choice
    units = [Unit(named, group_codes(corpus, named))] if named else []
    if named not in found:
        units += [Unit(name, group_codes(corpus, name), True) for name in dict.fromkeys(found)]
    finest = Unit("source", source_codes(corpus)), Unit("document", np.arange(corpus.n_documents))
    return [*sorted(units, key=lambda unit: unit.codes.max()), *finest]


def side_unit(draws: Draws, choice: Choice, values: pd.Series, codes: np.ndarray) -> Unit:
    """The coarsest of the `nestings` of which each side, 0 and 1, has more than one."""
    units = nestings(draws, choice, [values])
    several = (u for u in units if all(len(np.unique(u.codes[codes == s])) > 1 for s in (0, 1)))
    return next(several, units[-1])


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


def dealt(units: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """A fold for each document. Whole units are dealt out in turn, one side after the other."""
    order = np.argsort(codes, kind="stable")
    folds = np.empty(len(units), int)
    folds[order] = pd.factorize(units[order])[0] % _MOST_FOLDS
    return folds


def adder(codes: np.ndarray, size: int, weights: np.ndarray | float = 1.0) -> sparse.csr_array:
    """The (size, row) matrix that adds up the rows with each code."""
    rows = np.arange(len(codes))
    return sparse.csr_array((weights * np.ones(len(codes)), (codes, rows)), (size, len(codes)))


def jackknife_variance(without: np.ndarray) -> np.ndarray:
    """From the estimates without each fold in turn, along the first axis."""
    return (len(without) - 1) * without.var(axis=0)


def freedom(sizes: np.ndarray) -> np.ndarray:
    """Welch's degrees of freedom for a difference, from each fold's weight: (fold, side, ...).

    A side counts as (Σw)²/Σw² equal folds, so one that rests on a few sources has few.
    """
    counts = np.maximum(sizes.sum(axis=0) ** 2 / np.maximum((sizes**2).sum(axis=0), 1e-300), 2)
    return (1 / counts).sum(axis=0) ** 2 / (1 / (counts**2 * (counts - 1))).sum(axis=0)


def t_interval(
    mean: np.ndarray, variance: np.ndarray, degrees: np.ndarray | float, level: float
) -> dict[str, np.ndarray]:
    """The columns mean, lower, upper and the probability of being above zero."""
    error = np.sqrt(variance)
    reach = stdtrit(degrees, tails(level)[1]) * error
    probability = stdtr(degrees, mean / np.maximum(error, 1e-12))
    return {"mean": mean, "lower": mean - reach, "upper": mean + reach, "probability": probability}
