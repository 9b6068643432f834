"""Covariates whose effects no fit could tell from time, or from each other."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.linalg import orth

from dltm_core.corpus import Corpus
from dltm_core.corpus.grouping import constant_within, count_groups, group_codes, known_values
from dltm_core.model.covariates import MOST_LEVELS, Covariate
from dltm_core.model.model import Model
from dltm_core.support.messages import IN_PYTHON, series

# Covariates repeat each other where this much of some contrast of one follows from the others.
_REPEATS = 0.95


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
