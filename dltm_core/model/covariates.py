"""Covariates as columns of F, and those whose effects no fit could tell apart."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import combinations
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.linalg import orth

from dltm_core.corpus import Corpus
from dltm_core.corpus.grouping import constant_within, count_groups, group_codes, known_values
from dltm_core.model.model import Model
from dltm_core.support.errors import InputError
from dltm_core.support.messages import IN_PYTHON, series

MOST_LEVELS = 50
# Covariates repeat each other where this much of some contrast of one follows from the others.
_REPEATS = 0.95


@dataclass(frozen=True, eq=False)
class Covariate:
    """How one covariate is coded. Columns are centred, so the level is an average document's.

    A number is divided by its standard deviation. A category gets an indicator for every level, so
    that no level is the baseline; with two levels one indicator says it all.
    levels: None for a number.
    """

    name: str
    levels: tuple[Any, ...] | None
    centre: np.ndarray
    scale: float

    @classmethod
    def learn(cls, name: str, values: pd.Series) -> Self:
        """Work out the coding from the corpus's own values."""
        distinct = values.nunique()
        if distinct < 2:
            raise InputError(
                f"The covariate {name!r} is the same in every document, so it can explain nothing. "
                "Leave it out of the model."
            )
        if pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values):
            return cls(name, None, np.array([values.mean()]), float(values.std(ddof=0)))
        if distinct > MOST_LEVELS:
            raise InputError(
                f"The covariate {name!r} has {distinct:,} levels, and a model takes {MOST_LEVELS}. "
                "Merge the rare levels, or leave it out."
            )
        levels = tuple(sorted(values.unique().tolist(), key=str))
        return cls(name, levels, cls(name, levels, np.zeros(1), 1.0).encode(values).mean(0), 1.0)

    def encode(self, values: Any) -> np.ndarray:
        """The columns of F for these values: (value, column)."""
        given = pd.Series(values).to_numpy(dtype=object)
        if self.levels is None:
            columns = pd.to_numeric(given, errors="coerce").astype(float)[:, None]
            bad, cure = ~np.isfinite(columns[:, 0]), "Give a number."
        else:
            codes = pd.Index(self.levels, dtype=object).get_indexer(given)
            columns = np.eye(len(self.levels))[codes, int(len(self.levels) == 2) :]
            bad, cure = codes < 0, f"Choose one of: {', '.join(map(str, self.levels))}."
        if bad.any():
            raise InputError(f"The covariate {self.name!r} cannot be {given[bad][0]!r}. {cure}")
        return (columns - self.centre) / self.scale


def is_of_the_period(corpus: Corpus, name: str) -> bool:
    """Whether the covariate changes with time alone, as a price does, or "after the crash".

    The latter varies within the one period that holds its date, which says nothing of the rest.
    """
    varies = corpus.covariates[name].groupby(corpus.slices).nunique() > 1
    return bool(varies.sum() < min(len(varies), 2))


def of_the_period(name: str) -> str:
    """What to tell a user of such a covariate."""
    return (
        f"The covariate {name!r} is the same in all the documents of each period, or of all but "
        "one, so its effect cannot be told from change over time. Leave it out of the model, and "
        "ask whether the topics move with it as a series, or changed at a date: both are under "
        f"Events on the Topics page. {IN_PYTHON} use Posterior.relate or Posterior.event."
    )


def with_found_group(corpus: Corpus, model: Model) -> Model:
    """`model`, with the `found_group` of its covariates if it says nothing of a group.

    Priors that take even a text's passages as independent, as the paper's do, get none.
    """
    looks = model.group is None and model.priors.source_variance != 0
    return replace(model, found_group=found_group(corpus, model.covariates) if looks else None)


def found_group(corpus: Corpus, names: Sequence[str]) -> str | None:
    """The coarsest other column within which one of these covariates is constant.

    A covariate that is a speaker's has as many observations as there are speakers.
    """
    found = [
        unit
        for name in names
        if name in corpus.covariates and not is_of_the_period(corpus, name)
        for unit in constant_within(corpus, known_values(corpus, name).rename(name))
        if unit not in names and _divides(group_codes(corpus, unit), corpus.covariates[name])
    ]
    return min(found, key=partial(count_groups, corpus), default=None)


def _divides(units: np.ndarray, covariate: pd.Series) -> bool:
    """Whether the units are more than other names for a category's levels."""
    if covariate.dtype.kind == "f" and covariate.nunique() > 2:
        return True
    sizes = pd.Series(units).groupby(covariate, observed=True).transform("nunique")
    return bool((sizes > 1).mean() > 0.5)


@lru_cache(maxsize=1)
def covariate_doubts(corpus: Corpus, names: Sequence[str]) -> list[str]:
    """What a user should know before fitting these covariates. Unusable ones are passed over."""
    columns = {name: corpus.covariates[name] for name in names if name in corpus.covariates}
    bases = {name: _basis(name, column) for name, column in columns.items() if _is_usable(column)}
    doubts = [of_the_period(name) for name in bases if is_of_the_period(corpus, name)]
    pairs = map(list, combinations(bases, 2))
    repeats = [pair for pair in pairs if _follows(bases, pair[0], pair[1:])]
    if not repeats and len(bases) > 2:
        tied = [one for one in bases if _follows(bases, one, [n for n in bases if n != one])]
        repeats = [tied if len(tied) > 1 else list(bases)] if tied else []
    return doubts + [
        f"The covariates {series(map(repr, own))} repeat each other, wholly or in part. The fit "
        "would share one effect out among them, and each would look smaller and less sure than it "
        "is. Keep one of them."
        for own in repeats
    ]


def _is_usable(column: pd.Series) -> bool:
    return column.nunique() > 1 and (column.dtype.kind == "f" or column.nunique() <= MOST_LEVELS)


def _basis(name: str, column: pd.Series) -> np.ndarray:
    return orth(Covariate.learn(name, column).encode(column), 1e-8)


def _follows(bases: dict[str, np.ndarray], name: str, others: Sequence[str]) -> bool:
    """By the largest canonical correlation."""
    rest = orth(np.hstack([bases[other] for other in others]), 1e-8)
    return bool(np.linalg.norm(rest.T @ bases[name], 2) ** 2 > _REPEATS)
