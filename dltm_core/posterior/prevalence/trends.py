"""Prevalence beside the documents' own shares, the band for one document, and changes."""

import numpy as np
import pandas as pd

from dltm_core.posterior.bands import band_table, tails
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.memo import remembered
from dltm_core.posterior.new_text.fold_in import observed_shares
from dltm_core.posterior.prevalence.expected import new_documents
from dltm_core.support.validation import one_of

BANDS = ("mean", "document")
POINTS = 100.0  # Differences between shares are given in percentage points.
_NEW_DOCUMENTS = 4000


@remembered
def trend(draws: Draws, level: float, band: str = "mean") -> pd.DataFrame:
    """period, topic, mean, lower, upper; the band is the mean share's or one new document's."""
    one_of("band", band, BANDS)
    if band == "mean":
        return band_table(draws.prevalence, draws.corpus.periods.values, level)
    lower, upper = _document_band(draws, level)
    return trend(draws, level, "mean").assign(lower=lower.ravel(), upper=upper.ravel())


def with_observed(draws: Draws, table: pd.DataFrame) -> pd.DataFrame:
    """A table from `trend`, with each period's documents and the share that their words show."""
    design = draws.design
    sizes = np.bincount(design.slices, minlength=design.n_periods)
    return table.assign(
        observed=observed_shares(draws).ravel(), documents=np.repeat(sizes, design.n_topics)
    )


def change(draws: Draws, start: int | range, end: int | range, level: float) -> pd.DataFrame:
    """topic, mean, lower and upper of the change in points, and the probability that it rose.

    A span's periods count alike.
    """
    before, after = (draws.prevalence[:, np.atleast_1d(own)].mean(axis=1) for own in (start, end))
    return difference_table(POINTS * (after - before), level)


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
    """A row a topic: its share, and the index of its peak."""
    mean = draws.prevalence.mean(axis=0, dtype=np.float64)
    return pd.DataFrame(
        {
            "topic": np.arange(mean.shape[1]),
            "share": draws.document_mean.mean(axis=0),
            "peak": mean.argmax(axis=0),
        }
    )


def _document_band(draws: Draws, level: float) -> np.ndarray:
    """Quantiles of simulated documents: (2, period, topic)."""
    design, rng = draws.design, np.random.default_rng(draws.options.seed)
    picks = np.arange(_NEW_DOCUMENTS) * len(draws.states) // _NEW_DOCUMENTS
    ends = np.round(np.array(tails(level)) * (_NEW_DOCUMENTS - 1)).astype(int)
    band = np.empty((2, design.n_periods, design.n_topics))
    for period in range(design.n_periods):
        band[:, period] = np.sort(new_documents(rng, draws, picks, period).T)[:, ends].T
    return band
