"""How well the chains mix: rank-normalised R-hat, effective sample size, and acceptance."""

from functools import reduce

import numpy as np
import pandas as pd

from dltm_core.model.variances import variance_rows
from dltm_core.posterior.diagnostics.chain_statistics import ChainStatistics, diagnose
from dltm_core.posterior.draws import Draws
from dltm_core.support.frames import TEXT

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
    """Every chain's draws at the sweeps past warm-up that all have kept: (chain, draw, ...).

    None if there are fewer than `FEWEST_DRAWS`.
    """
    sweeps = [chain["draw_sweeps"] for chain in draws.chains]
    shared = reduce(np.intersect1d, sweeps)
    shared = shared[shared > draws.options.warmup]
    if len(shared) < FEWEST_DRAWS:
        return None
    return np.stack([draws.of_chain(i, name)[np.isin(at, shared)] for i, at in enumerate(sweeps)])
