"""Draws summarised as a table of means and bands."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dltm_core.posterior.draws import Draws
from dltm_core.support.validation import number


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
