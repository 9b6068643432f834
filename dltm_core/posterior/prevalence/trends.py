"""Prevalence beside the documents' own shares, the band for one document, and changes."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from dltm_core.model.shares import prevalence
from dltm_core.posterior.bands import band_table, tails
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.memo import remembered
from dltm_core.support.validation import one_of

BANDS = ("mean", "document")
POINTS = 100.0  # Differences between shares are given in percentage points.
_NEW_DOCUMENTS = 4000
# `shares_of` works out about this many shares, but from no fewer draws than this.
_SHARES_BUDGET, _FEWEST_DRAWS = 400_000, 200

Profiles = list[tuple[np.ndarray, np.ndarray]]


@remembered
def trend(draws: Draws, level: float, band: str = "mean") -> pd.DataFrame:
    """period, topic, mean, lower, upper; the band is the mean share's or one new document's."""
    one_of("band", band, BANDS)
    if band == "mean":
        return band_table(draws.prevalence, draws.corpus.periods.values, level)
    lower, upper = _document_band(draws, level)
    return trend(draws, level, "mean").assign(lower=lower.ravel(), upper=upper.ravel())


def with_observed(draws: Draws, table: pd.DataFrame) -> pd.DataFrame:
    """A table from `trend`, with each period's documents and the mean of their shares."""
    design = draws.design
    sizes = np.bincount(design.slices, minlength=design.n_periods)
    sums = [np.bincount(design.slices, own, design.n_periods) for own in draws.document_mean.T]
    observed = np.array(sums) / np.where(sizes, sizes, np.nan)
    return table.assign(observed=observed.T.ravel(), documents=np.repeat(sizes, design.n_topics))


def change(draws: Draws, start: int, end: int, level: float) -> pd.DataFrame:
    """topic, mean, lower and upper of the change in points, and the probability that it rose."""
    return difference_table(POINTS * (draws.prevalence[:, end] - draws.prevalence[:, start]), level)


def usual_span(draws: Draws) -> tuple[int, int]:
    """Periods to compare: the last whole one, and the first at the same point of the cycle."""
    periods, cycle = draws.corpus.periods, max(draws.model.seasons, default=1)
    end = len(periods) - 1 - (periods.last_unfinished and len(periods) > 2)
    return (round(end % cycle) if end >= cycle else 0), end


def difference_table(differences: np.ndarray, level: float) -> pd.DataFrame:
    """Summarise (draw, topic) as topic, mean, lower, upper and the probability of being above 0."""
    table = band_table(differences[:, None], np.zeros(1), level).drop(columns="period")
    return table.assign(probability=(differences > 0).mean(axis=0))


@remembered
def movement(draws: Draws) -> pd.DataFrame:
    """A row a topic: its share, its peak's index, and the points it gained over the span.

    The gain compares the last third of the periods with the first, which no one period can sway.
    """
    mean = draws.prevalence.mean(axis=0, dtype=np.float64)
    third = max(len(mean) // 3, 1)
    return pd.DataFrame(
        {
            "topic": np.arange(mean.shape[1]),
            "share": draws.document_mean.mean(axis=0),
            "peak": mean.argmax(axis=0),
            "gain": POINTS * (mean[-third:].mean(axis=0) - mean[:third].mean(axis=0)),
        }
    )


def spaced_draws(draws: Draws, rows: int) -> np.ndarray:
    """Evenly spaced draws: fewer when `shares_of` has many `rows` of F to work through."""
    wanted = max(_SHARES_BUDGET // (rows * draws.design.n_topics), _FEWEST_DRAWS)
    held = len(draws.states)
    return np.linspace(0, held - 1, min(wanted, held)).round().astype(int)


def shares_of(draws: Draws, profiles: Profiles, picks: np.ndarray) -> np.ndarray:
    """Mean shares under other rows of F, for the `picks` among the draws: (draw, period, topic)."""
    return np.array(
        [shares_at(draws, profiles, draws.states[i], draws.variances.document[i]) for i in picks]
    )


def shares_at(draws: Draws, profiles: Profiles, states: np.ndarray, variance: float) -> np.ndarray:
    """Mean shares for one α, under the common ids, and one a²: (period, topic)."""
    order = draws.model_order
    shares = prevalence(draws.design, states[:, order], variance, profiles)
    return draws.levelled(shares[:, np.argsort(order)])


def _document_band(draws: Draws, level: float) -> np.ndarray:
    """Quantiles of simulated documents, (2, period, topic). Periods share their noise."""
    design, rng = draws.design, np.random.default_rng(draws.options.seed)
    picks = np.arange(_NEW_DOCUMENTS) * len(draws.states) // _NEW_DOCUMENTS
    noise = rng.standard_normal((design.n_topics, _NEW_DOCUMENTS))
    noise = (noise * np.sqrt(draws.variances.document[picks])).astype(np.float32)
    if draws.reference_topic is not None:
        noise[draws.reference_topic] = 0.0
    places = (rng.permutation(_NEW_DOCUMENTS) + 0.5) / _NEW_DOCUMENTS
    ends = np.round(np.array(tails(level)) * (_NEW_DOCUMENTS - 1)).astype(int)
    band = np.empty((2, design.n_periods, design.n_topics))
    for period, (rows, weights) in enumerate(design.profiles):
        locations = draws.states[:, period] @ rows.T.astype(np.float32)
        logits = locations[picks, :, np.searchsorted(weights.cumsum(), places)].T
        band[:, period] = np.sort(softmax(noise + logits, axis=0), axis=1)[:, ends].T
    return band
