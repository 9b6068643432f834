"""How well the chains mix: rank-normalised R-hat, effective sample size, and acceptance."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import pandas as pd

from dltm_core.model.variances import variance_rows
from dltm_core.posterior.draws import Draws
from dltm_core.support.frames import TEXT

MOST_R_HAT = 1.05
LEAST_ESS = 100
FEWEST_DRAWS = 16
# Ranking every period of every topic would take many seconds, so only the slowest are ranked.
_PERIODS_RANKED = 4
_BATCHES = 8


def prevalence_mixing(draws: Draws) -> pd.DataFrame:
    """A row a topic: topic, r_hat and ess, each at its worst over the periods.

    Missing until every chain has some draws past warm-up. One chain has no R-hat.
    """
    n_topics = draws.design.n_topics
    table = pd.DataFrame({"topic": np.arange(n_topics), "r_hat": np.nan, "ess": np.nan})
    shares = _side_by_side(draws, "draw_prevalence")
    if shares is None or n_topics == 1:
        return table
    r_hat, ess = worst_periods(shares)
    return table.assign(r_hat=r_hat, ess=ess)


def variance_mixing(draws: Draws) -> pd.DataFrame:
    """A row a learned variance: variance, mean, r_hat, ess."""
    learned = learned_variances(draws)
    columns = list(learned.values())
    means = draws.variances.rows[:, columns].mean(axis=0)
    table = pd.DataFrame({"variance": list(learned), "mean": means, "r_hat": np.nan, "ess": np.nan})
    values = _side_by_side(draws, "draw_variances")
    if values is None or not learned:
        return table
    r_hat, ess = diagnose(values[:, :, columns])
    return table.assign(r_hat=r_hat, ess=ess)


def move_rates(draws: Draws) -> pd.DataFrame:
    """The table of `Convergence.moves`."""
    rows = [
        (str(move), index, int(turns), total / turns)
        for index, chain in enumerate(draws.fitted.chains)
        for move, (total, turns) in zip(
            chain.get("moves", ()), chain.get("move_rates", ()), strict=True
        )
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
    """Every chain's draws at the sweeps past warm-up that all have kept: (chain, draw, ...)."""
    sweeps = [chain["draw_sweeps"] for chain in draws.chains]
    drawn = [draws.of_chain(index, name) for index in range(len(sweeps))]
    return side_by_side(sweeps, drawn, draws.options.warmup)


def is_mixed(r_hat: np.ndarray, ess: np.ndarray) -> np.ndarray:
    return (r_hat <= MOST_R_HAT) & (ess >= LEAST_ESS)


def side_by_side(
    sweeps: Sequence[np.ndarray], draws: Sequence[np.ndarray], warmup: int
) -> np.ndarray | None:
    """Each chain's `draws` at the `sweeps` past warm-up that all have kept: (chain, draw, ...).

    None if there are fewer than `FEWEST_DRAWS`.
    """
    shared = reduce(np.intersect1d, sweeps)
    shared = shared[shared > warmup]
    if len(shared) < FEWEST_DRAWS:
        return None
    return np.stack([own[np.isin(at, shared)] for at, own in zip(sweeps, draws, strict=True)])


def worst_periods(shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each topic's largest R-hat and smallest ESS. shares: (chain, draw, period, topic)."""
    slowest = np.argsort(-_stickiness(shares), axis=0)[:_PERIODS_RANKED]
    r_hat, ess = diagnose(shares[:, :, slowest, np.arange(shares.shape[3])])
    return r_hat.max(axis=0), ess.min(axis=0)


def _stickiness(values: np.ndarray) -> np.ndarray:
    """The share of each quantity's variance that lies between long stretches of the chains."""
    length = values.shape[1] // _BATCHES
    batches = values[:, : length * _BATCHES].reshape(-1, length, *values.shape[2:])
    return batches.mean(axis=1).var(axis=0) / np.maximum(batches.var(axis=(0, 1)), 1e-30)


def diagnose(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rank-normalised R-hat and bulk ESS of (chain, draw, ...)."""
    # Imported here because it takes over a second.
    from arviz_stats.base import array_stats

    values = np.ascontiguousarray(np.moveaxis(values, (0, 1), (-2, -1)), dtype=np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        ess = array_stats.ess(values)
        several = values.shape[-2] > 1
        return array_stats.rhat(values) if several else np.full(ess.shape, np.nan), ess
