"""Rank-normalised R-hat, bulk ESS and tail ESS (Vehtari and others, 2021), for many quantities.

They are ArviZ's figures. It takes one quantity at a time, which is too slow for every period of
every topic on a live page.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import fft
from scipy.special import ndtri
from scipy.stats import rankdata

MOST_R_HAT = 1.05
LEAST_ESS = 100
# A band has settled once the Monte Carlo error of its ends is at most this part of its width.
MOST_ERROR = 0.1
# In a slow chain of normal draws, the end of a 95% band errs this many times as much as the mean.
_END_OVER_MEAN = 1.4
# The tail ESS is the smaller of those of this quantile and its mirror image.
_TAIL = 0.05
_BATCH_DRAWS = 2**18


class ChainStatistics(NamedTuple):
    """ess is the bulk ESS. One chain has no R-hat."""

    r_hat: np.ndarray
    ess: np.ndarray
    tail_ess: np.ndarray


def diagnose(values: np.ndarray) -> ChainStatistics:
    """The statistics of each quantity in `values`, which is (chain, draw, ...)."""
    n_chains, n_draws, *shape = values.shape
    halves = np.concatenate([values[:, : n_draws // 2], values[:, -(n_draws // 2) :]])
    series = np.moveaxis(halves.reshape(*halves.shape[:2], -1), 2, 0)
    batches = np.array_split(series, min(series.size // _BATCH_DRAWS + 1, len(series)))
    with np.errstate(divide="ignore", invalid="ignore"):
        r_hat, ess, tail_ess = np.hstack([_statistics(own) for own in batches]).reshape(3, *shape)
    return ChainStatistics(r_hat if n_chains > 1 else r_hat * np.nan, ess, tail_ess)


def worst_periods(shares: np.ndarray) -> dict[str, Any]:
    """Each topic's worst R-hat and ESS, its `band_error`, and its `rough` periods.

    shares: (chain, draw, period, topic). The error is the larger of two estimates. One is from the
    bulk ESS, and shows chains that are apart. The other is from the ends of the half chains' own
    bands, and shows rare excursions. A jump that has a chance near 2.5% moves an end to and fro in
    a run of any length, so a twentieth of the periods may fail the second, and are named instead.
    Where a topic is all but absent, an error is set beside the band's mean width, as a figure is.
    """
    (r_hat, ess, tail_ess), half = diagnose(shares), shares.shape[1] // 2
    widths = np.ptp(np.quantile(shares, [0.025, 0.975], axis=(0, 1)), axis=0)
    widths = np.maximum(widths, widths.mean(axis=0) + 1e-30)
    middles = _END_OVER_MEAN * shares.std(axis=(0, 1)) / np.sqrt(ess) / widths
    halves = np.concatenate([shares[:, :half], shares[:, -half:]])
    ends = np.quantile(halves, [0.025, 0.975], axis=1).std(axis=1, ddof=1).max(axis=0)
    ends /= np.sqrt(len(halves)) * widths
    return {
        "r_hat": r_hat.max(axis=0),
        "ess": ess.min(axis=0),
        "tail_ess": tail_ess.min(axis=0),
        "band_error": np.maximum(middles.max(axis=0), np.sort(ends, axis=0)[-1 - len(ends) // 20]),
        "rough": [np.flatnonzero(own > MOST_ERROR).tolist() for own in ends.T],
    }


def least_ess(table: pd.DataFrame) -> pd.Series:
    """A mean rests on the bulk ESS and a band on the tail ESS, so the smaller one counts."""
    return table[["ess", "tail_ess"]].min(axis=1)


def is_mixed(table: pd.DataFrame) -> np.ndarray:
    """The usual rule, for what has no band on a page."""
    return ((table["r_hat"] <= MOST_R_HAT) & (least_ess(table) >= LEAST_ESS)).to_numpy()


def _statistics(series: np.ndarray) -> np.ndarray:
    """series: (quantity, half chain, draw). Returns (statistic, quantity)."""
    series = np.ascontiguousarray(series, np.float64)
    low, middle, high = np.quantile(series, [_TAIL, 0.5, 1 - _TAIL], axis=(1, 2), keepdims=True)
    scores, folded = _normal_scores(series), _normal_scores(np.abs(series - middle))
    tail_ess = np.minimum(_ess(series <= low), _ess(series <= high))
    return np.array([np.maximum(_r_hat(scores), _r_hat(folded)), _ess(scores), tail_ess])


def _normal_scores(series: np.ndarray) -> np.ndarray:
    """Each draw's rank among all of its quantity's, as a normal quantile. Ties give half ranks."""
    size = series[0].size
    quantiles = ndtri((np.arange(2 * size + 1) / 2 - 3 / 8) / (size + 1 / 4))
    ranks = rankdata(series.reshape(-1, size), axis=1)
    return quantiles[(2 * ranks).astype(np.intp)].reshape(series.shape)


def _variances(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The variance within the chains, and the estimate of the whole variance."""
    within = series.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (1 - 1 / series.shape[2]) + series.mean(axis=2).var(axis=1, ddof=1)


def _r_hat(series: np.ndarray) -> np.ndarray:
    within, whole = _variances(series)
    return np.sqrt(whole / within)


def _ess(series: np.ndarray) -> np.ndarray:
    """Autocorrelations are summed in pairs, which are made to fall, until one is negative."""
    series, size, length = series.astype(np.float32), series[0].size, series.shape[2]
    within, whole = _variances(series)
    padded = fft.next_fast_len(2 * length, real=True)
    power = np.abs(fft.rfft(series - series.mean(axis=2, keepdims=True), padded)) ** 2
    covariances = fft.irfft(power.mean(axis=1), padded)[:, : (length - 1) // 2 * 2] / length
    correlations = 1 - (within[:, None] - covariances) / whole[:, None]
    correlations[:, 0] = 1
    even = correlations[:, ::2]
    pairs = np.minimum.accumulate(even + correlations[:, 1::2], axis=1)[:, :-1].clip(0)
    next_even = even[np.arange(len(even)), np.count_nonzero(pairs, axis=1)].clip(0)
    time = np.maximum(2 * pairs.sum(axis=1) + next_even - 1, 1 / np.log10(size))
    return np.where(whole > 0, size / time, size)
