"""Means and intervals: from draws, and from a jackknife over whole units of documents."""

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr, stdtrit

from dltm_core.posterior.draws import Draws
from dltm_core.support.validation import number

POINTS = 100.0  # Differences between shares are given in percentage points.
_MOST_FOLDS = 50


def tails(level: float) -> tuple[float, float]:
    """The quantiles that bound a central band."""
    tail = (1 - number("level", level, 0.01, 0.999)) / 2
    return tail, 1 - tail


def band_table(draws: np.ndarray, periods: np.ndarray, level: float) -> pd.DataFrame:
    """Summarise (draw, period, topic) as the columns period, topic, mean, lower and upper."""
    draws = draws.astype(np.float64)
    lower, upper = np.quantile(draws, tails(level), axis=0)
    return pd.DataFrame(
        {
            "period": np.repeat(periods, draws.shape[2]),
            "topic": np.tile(np.arange(draws.shape[2]), len(periods)),
            "mean": draws.mean(axis=0).ravel(),
            "lower": lower.ravel(),
            "upper": upper.ravel(),
        }
    )


def difference_table(differences: np.ndarray, level: float) -> pd.DataFrame:
    """Summarise (draw, topic) as topic, mean, lower, upper and the probability of being above 0."""
    table = band_table(differences[:, None], np.zeros(1), level).drop(columns="period")
    return table.assign(probability=(differences > 0).mean(axis=0))


def word_band(
    log_mean: np.ndarray, log_variance: np.ndarray, level: float
) -> tuple[np.ndarray, np.ndarray]:
    """The band of word probabilities, taking their logarithms as normal."""
    reach = ndtri(tails(level)[1]) * np.sqrt(log_variance)
    return np.exp(log_mean - reach), np.exp(np.minimum(log_mean + reach, 0.0))


def withheld(draws: Draws, table: pd.DataFrame) -> pd.DataFrame:
    """A table of words, without what rests on their bands if those are known to be wrong.

    It then has a column `note`, which says why.
    """
    if not draws.withheld:
        return table
    blanks = {"lower": np.nan, "upper": np.nan, "clear": pd.array([None] * len(table), "boolean")}
    return table.assign(
        **{name: blanks[name] for name in blanks if name in table}, note=draws.withheld
    )


def dealt(units: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """A fold for each document. Whole units are dealt out in turn, one side after the other."""
    order = np.argsort(codes, kind="stable")
    folds = np.empty(len(units), int)
    folds[order] = pd.factorize(units[order])[0] % _MOST_FOLDS
    return folds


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
