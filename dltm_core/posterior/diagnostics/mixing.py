"""How well the chains mix: R-hat, effective sample size, acceptance and total variation."""

from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import fft
from scipy.special import ndtri
from scipy.stats import rankdata

from dltm_core.model.variances import variance_rows
from dltm_core.posterior.draws import Draws
from dltm_core.support.tables import TEXT

# Rank-normalised R-hat, bulk ESS and tail ESS (Vehtari and others, 2021), for many quantities.
# They are ArviZ's figures. It takes one quantity at a time, which is too slow for every period of
# every topic on a live page.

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


# How well the chains mix: rank-normalised R-hat, effective sample size, and acceptance.

MOST_R_HAT = 1.05
LEAST_ESS = 100
FEWEST_DRAWS = 16
_UNKNOWN = dict.fromkeys(ChainStatistics._fields, np.nan)


def prevalence_mixing(draws: Draws) -> pd.DataFrame:
    """A row a topic: topic, r_hat, ess and tail_ess, each at its worst over all the periods.

    Missing until every chain has some draws past warm-up. One chain has no R-hat.
    """
    table = pd.DataFrame({"topic": np.arange(draws.design.n_topics)} | _UNKNOWN)
    shares = _side_by_side(draws, "draw_prevalence")
    if shares is None or len(table) == 1:
        return table
    return table.assign(**worst_periods(shares)._asdict())


def worst_periods(shares: np.ndarray) -> ChainStatistics:
    """Each topic's largest R-hat and smallest ESS. shares: (chain, draw, period, topic)."""
    r_hat, ess, tail_ess = diagnose(shares)
    return ChainStatistics(r_hat.max(axis=0), ess.min(axis=0), tail_ess.min(axis=0))


def variance_mixing(draws: Draws) -> pd.DataFrame:
    """A row a learned variance: variance, mean, r_hat, ess, tail_ess."""
    learned = learned_variances(draws)
    columns = list(learned.values())
    means = draws.variances.rows[:, columns].mean(axis=0)
    table = pd.DataFrame({"variance": list(learned), "mean": means} | _UNKNOWN)
    values = _side_by_side(draws, "draw_variances")
    if values is None or not learned:
        return table
    return table.assign(**diagnose(values[:, :, columns])._asdict())


def least_ess(table: pd.DataFrame) -> pd.Series:
    """A mean rests on the bulk ESS and a band on the tail ESS, so the smaller one counts."""
    return table[["ess", "tail_ess"]].min(axis=1)


def is_mixed(table: pd.DataFrame) -> np.ndarray:
    return ((table["r_hat"] <= MOST_R_HAT) & (least_ess(table) >= LEAST_ESS)).to_numpy()


def move_rates(draws: Draws) -> pd.DataFrame:
    """The table of `Convergence.moves`."""
    rows = [
        (str(move), index, int(turns), total / turns)
        for index, chain in enumerate(draws.fitted.chains)
        for move, (total, turns) in zip(chain["moves"], chain["move_rates"], strict=True)
    ]
    kinds = {"move": TEXT, "chain": int, "turns": int, "acceptance": float}
    table = pd.DataFrame(rows, columns=list(kinds)).astype(kinds)
    return table.sort_values(["move", "chain"], ignore_index=True)


def learned_variances(draws: Draws) -> dict[str, int]:
    """The name of each variance that is sampled, and its column in `VarianceDraws.rows`."""
    rows = variance_rows(draws.design)
    bears_on_words = [row.setting in ("word_variance", "drift_variance") for row in rows]
    return {
        row.title: column
        for column, row in enumerate(rows)
        if row.learned and (bears_on_words[column] or draws.design.n_topics > 1)
    }


def _side_by_side(draws: Draws, name: str) -> np.ndarray | None:
    """Every chain's draws at the sweeps past warm-up that all have kept: (chain, draw, ...).

    None if there are fewer than `FEWEST_DRAWS`.
    """
    sweeps = [chain["draw_sweeps"] for chain in draws.chains]
    shared = reduce(np.intersect1d, sweeps)
    shared = shared[shared > draws.options.warmup]
    if len(shared) < FEWEST_DRAWS:
        return None
    return np.stack([draws.of_chain(i, name)[np.isin(at, shared)] for i, at in enumerate(sweeps)])


# The paper's evidence of convergence: total variation between chains, and within each.
# Topics are averaged over the periods, and every chain is relabelled to match the best one.


def across_chains(draws: Draws) -> pd.DataFrame:
    """The TV between each chain's draw and the best chain's: sweep, chain, topic, distance."""
    best = draws.alignment.best
    sweeps, anchor = draws.chains[best]["topic_sweeps"], _topic_draws(draws, best)
    tables = []
    for index in others(draws):
        own = draws.chains[index]["topic_sweeps"]
        shared, here, there = np.intersect1d(sweeps, own, return_indices=True)
        tables.append(_table(shared, index, _tv(anchor[here], _topic_draws(draws, index)[there])))
    return pd.concat(tables or [_table(sweeps[:0], best, np.empty((0, 1)))], ignore_index=True)


def within_chains(draws: Draws) -> pd.DataFrame:
    """The TV between two draws of one chain, half its kept run apart, in the same columns.

    Warm-up is left out once a chain has two draws past it. `sweep` is that of the later draw.
    """
    tables = []
    for index, chain in enumerate(draws.chains):
        sweeps, words = chain["topic_sweeps"], _topic_draws(draws, index)
        kept = sweeps > draws.options.warmup
        if kept.sum() >= 2:
            sweeps, words = sweeps[kept], words[kept]
        lag = len(sweeps) // 2
        tables.append(_table(sweeps[lag:], index, _tv(words[lag:], words[: len(words) - lag])))
    return pd.concat(tables, ignore_index=True)


def document_distances(draws: Draws) -> np.ndarray:
    """For each document, the largest TV between a chain's mean shares and the best chain's."""
    anchor = draws.of_chain(draws.alignment.best, "document_mean")
    gaps = [_tv(anchor, draws.of_chain(index, "document_mean")) for index in others(draws)]
    return np.max(gaps, axis=0) if gaps else np.empty(0)


def others(draws: Draws) -> list[int]:
    """Every chain but the best one."""
    return [index for index in range(len(draws.chains)) if index != draws.alignment.best]


def _topic_draws(draws: Draws, index: int) -> np.ndarray:
    return np.exp(draws.of_chain(index, "topic_log_words").astype(np.float32))


def _tv(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.abs(first - second).sum(axis=-1, dtype=np.float64) / 2


def _table(sweeps: np.ndarray, chain: int, distances: np.ndarray) -> pd.DataFrame:
    n_topics = distances.shape[1]
    return pd.DataFrame(
        {
            "sweep": np.repeat(sweeps, n_topics),
            "chain": chain,
            "topic": np.tile(np.arange(n_topics), len(sweeps)),
            "distance": distances.ravel(),
        }
    )
