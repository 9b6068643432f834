"""Rank-normalised R-hat and effective sample size, of prevalence and of the learned variances."""

import numpy as np
import pandas as pd

from dltm_core.model.variances import variance_rows
from dltm_core.posterior.draws import Draws
from dltm_core.sampler.settling import diagnose, side_by_side, worst_periods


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
