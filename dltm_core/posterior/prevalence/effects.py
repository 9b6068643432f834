"""What a covariate does to each topic's share, in percentage points.

An effect compares a period's documents with the covariate set to one value, and the same documents
with it set to a baseline. Their other covariates stay as they are.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import cut_tree, ward
from scipy.spatial.distance import pdist

from dltm_core.errors import InputError
from dltm_core.model.covariates import Covariate
from dltm_core.posterior.bands import band_table
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.memo import remembered
from dltm_core.posterior.prevalence.trends import (
    POINTS,
    Profiles,
    difference_table,
    shares_at,
    shares_of,
    spaced_draws,
)

COLUMNS = (
    *("covariate", "value", "baseline", "period", "topic", "mean", "lower", "upper"),
    *("documents", "baseline_documents"),
)
_GROUPS = 3
_TINY = 1e-9


def usual_values(draws: Draws, name: str) -> list[Any]:
    """The values worth comparing, baseline first: levels by frequency, or a number's quartiles."""
    levels, column = _coding(draws, name).levels, draws.corpus.covariates[name]
    if levels is not None:
        sizes = column.value_counts().to_dict()
        return sorted(levels, key=lambda level: -sizes[level])
    low, high = np.quantile(column, [0.25, 0.75], method="nearest").tolist()
    if low == high:
        low, high = float(column.min()), float(column.max())
    digits = 2 - math.floor(math.log10(high - low))
    return [round(low, digits), round(high, digits)]


def is_numeric(draws: Draws, name: str) -> bool:
    return _coding(draws, name).levels is None


def value_text(value: Any) -> str:
    """A covariate's value as a reader would write it."""
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def effect_draws(draws: Draws, name: str, value: Any, baseline: Any) -> np.ndarray:
    """The effect in points: (draw, period, topic). The draws are `spaced_draws` of α."""
    _coding(draws, name).encode([value, baseline])
    return POINTS * (_shares(draws, name, value) - _shares(draws, name, baseline))


def effect(draws: Draws, name: str, value: Any, baseline: Any, level: float) -> pd.DataFrame:
    """One comparison over time, with the `COLUMNS`.

    The last two count the period's documents on each side. Where either is 0, the effect is carried
    over from other periods.
    """
    differences = effect_draws(draws, name, value, baseline)
    own, others = np.repeat(_sides(draws, name, value, baseline), draws.design.n_topics, axis=1)
    table = band_table(differences, draws.corpus.periods.values, level)
    table = table.assign(covariate=name, value=value, baseline=baseline)
    return table.assign(documents=own, baseline_documents=others)[list(COLUMNS)]


def effects(draws: Draws, name: str | None, baseline: Any, level: float) -> pd.DataFrame:
    """Every usual comparison of one covariate, or of all."""
    if name is None and baseline is not None:
        raise InputError("A baseline belongs to one covariate. Name the covariate too.")
    tables = []
    for covariate in draws.model.covariates if name is None else [name]:
        values = usual_values(draws, covariate)
        base = values[0] if baseline is None else baseline
        tables += [effect(draws, covariate, v, base, level) for v in values if v != base]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=list(COLUMNS))


def overall_effect(
    draws: Draws, name: str, value: Any, baseline: Any, level: float
) -> pd.DataFrame | None:
    """The effect over the periods that hold both sides, or None if none does.

    A period counts by the harmonic mean of its two numbers of documents.
    """
    own, others = _sides(draws, name, value, baseline)
    weights = own * others / np.maximum(own + others, 1)
    if not weights.any():
        return None
    differences = effect_draws(draws, name, value, baseline)
    return difference_table(np.average(differences, axis=1, weights=weights), level)


@remembered
def _shares(draws: Draws, name: str, value: Any) -> np.ndarray:
    """Mean shares with the covariate set to `value`: (draw, period, topic).

    Where other covariates give a period many rows of F, each draw works from a few groups of them,
    and is then scaled by what the grouping costs at the posterior mean.
    """
    whole, grouped = (
        [(draws.design.rows_with({name: value}, rows), weights) for rows, weights in profiles]
        for profiles in _profiles(draws, name)
    )
    shares = shares_of(draws, grouped, spaced_draws(draws, sum(len(w) for _, w in grouped)))
    middle = draws.states.mean(axis=0), draws.variances.document.mean()
    shares *= (shares_at(draws, whole, *middle) + _TINY) / (
        shares_at(draws, grouped, *middle) + _TINY
    )
    return shares / shares.sum(axis=2, keepdims=True)


@remembered
def _profiles(draws: Draws, name: str) -> tuple[Profiles, Profiles]:
    """The periods' rows of F without this covariate's variation, and the same in a few groups."""
    fixed, whole, grouped = {name: usual_values(draws, name)[0]}, [], []
    for rows, weights in draws.design.profiles:
        levelled = draws.design.rows_with(fixed, rows)
        rows, same = np.unique(levelled, axis=0, return_inverse=True)
        weights = np.bincount(same, weights)
        whole.append((rows, weights))
        if len(rows) > _GROUPS:
            members = np.eye(_GROUPS)[cut_tree(ward(pdist(rows)), _GROUPS).ravel()].T * weights
            weights = members.sum(axis=1)
            rows = members @ rows / weights[:, None]
        grouped.append((rows, weights))
    return whole, grouped


def _sides(draws: Draws, name: str, value: Any, baseline: Any) -> np.ndarray:
    """Documents with the value and with the baseline, (2, period). A number joins the nearer."""
    column, design = draws.corpus.covariates[name], draws.design
    if is_numeric(draws, name):
        nearer = (column - float(value)).abs() < (column - float(baseline)).abs()
        sides = [nearer, ~nearer]
    else:
        sides = [column == value, column == baseline]
    periods = (design.slices[side.to_numpy()] for side in sides)
    return np.array([np.bincount(own, minlength=design.n_periods) for own in periods])


def _coding(draws: Draws, name: str) -> Covariate:
    for coding in draws.design.covariates:
        if coding.name == name:
            return coding
    held = ", ".join(draws.model.covariates) or "none"
    raise InputError(f"The model has no covariate {name!r}. It has: {held}.")
