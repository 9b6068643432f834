"""The paper's evidence of convergence: total variation between chains, and within each.

Topics are averaged over the periods, and every chain is relabelled to match the best one.
"""

import numpy as np
import pandas as pd

from dltm_core.posterior.draws import Draws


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
