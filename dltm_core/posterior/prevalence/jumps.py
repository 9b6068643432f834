"""Sudden changes: where a topic's level jumped, by how much, and how probably."""

import numpy as np
import pandas as pd

from dltm_core.posterior.bands import tails
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.memo import remembered
from dltm_core.posterior.prevalence.expected import Expectation
from dltm_core.posterior.prevalence.trends import POINTS

# A jump is listed from this probability on, and pointed out to the reader from this one.
LISTED, LIKELY = 0.05, 0.5


def jumps(draws: Draws, level: float) -> pd.DataFrame:
    """period, topic, probability, mean, lower, upper; the most probable first.

    A jump's size is the period's expected share less what it would have been without that step of
    the level, in points, over the draws in which the step is a jump. A merged topic jumps
    when any of its members does.
    """
    periods, topics, sizes = _sizes(draws)
    ends = np.array([np.quantile(own, tails(level)) for own in sizes]).reshape(-1, 2)
    columns = {
        "period": draws.corpus.periods.values[periods],
        "topic": topics,
        "probability": np.array([len(own) / len(draws.jumps) for own in sizes]),
        "mean": np.array([np.mean(own) for own in sizes]),
        "lower": ends[:, 0],
        "upper": ends[:, 1],
    }
    table = pd.DataFrame(columns)
    return table.sort_values("probability", ascending=False, kind="stable", ignore_index=True)


def likely_jumps(draws: Draws, level: float) -> pd.DataFrame:
    """The rows of `jumps` to point out, in order of time, with `when`: the period's label."""
    table, periods = jumps(draws, level), draws.corpus.periods
    # The members of a merged topic may only have traded shares among themselves.
    alone = np.array([len(ids) == 1 for ids in draws.members])[table["topic"].to_numpy(int)]
    clear = alone | (table["lower"] * table["upper"] > 0)
    table = table[clear & (table["probability"] >= LIKELY)].sort_values(["period", "topic"])
    places = np.searchsorted(periods.values, table["period"].to_numpy())
    return table.assign(when=[periods.labels[place] for place in places]).reset_index(drop=True)


@remembered
def _sizes(draws: Draws) -> tuple[np.ndarray, np.ndarray, list[list[float]]]:
    """The period and the topic of each listed jump, and its size in each draw that has it."""
    periods, topics = np.nonzero(
        (jumping := draws.summed(draws.jumps != 0) > 0).mean(axis=0) >= LISTED
    )
    members = draws.summed(np.eye(draws.jumps.shape[2], dtype=np.float32)).T
    sizes: list[list[float]] = [[] for _ in periods]
    for index, listed in enumerate(jumping[:, periods, topics]):
        if not len(jumped := np.flatnonzero(listed)):
            continue
        at, own = periods[jumped], (np.arange(len(jumped)), topics[jumped])
        expectation = Expectation(draws, at)
        states = draws.states[index, at]
        after = expectation.at(index, states)
        states[..., 0] -= draws.jumps[index, at] * members[topics[jumped]]
        for row, size in zip(jumped, (after - expectation.at(index, states))[own], strict=True):
            sizes[row].append(POINTS * size)
    return periods, topics, sizes
