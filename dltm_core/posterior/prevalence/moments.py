"""When things happened to a topic: its jumps, and its rise, peak and fall."""

import numpy as np
import pandas as pd

from dltm_core.posterior.bands import POINTS, tails
from dltm_core.posterior.draws import Draws, in_use, remembered
from dltm_core.posterior.notes import jump_crossings, likely_jumps, warn
from dltm_core.posterior.prevalence.expected import Expectation
from dltm_core.posterior.prevalence.trends import part_draws
from dltm_core.posterior.view import View

LISTED = 0.05  # A jump is listed from this probability on.
MOMENTS = ("rise", "peak", "fall")


class Moments(View):
    """The turning points of the topics."""

    def jumps(self, level: float = 0.95) -> pd.DataFrame:
        """Sudden changes of a topic's level, the most probable first.

        Parameters
        ----------
        level : float, optional
            The probability that a band or an interval holds the true value.

        Returns
        -------
        DataFrame
            period (the first with the new level), topic, probability, and the size if it was a
            jump, in percentage points: mean, lower, upper. Those under 5% are left out. A warning
            names any likely one at which the topic's meaning changes too. `attrs["possible"]`
            says whether the model has jumps at all.
        """
        tails(level)
        table = jumps(self._draws, level)
        table.attrs["possible"] = self._draws.design.jumps
        warn(jump_crossings(self, likely_jumps(self, table)))
        return table

    def lifespans(self, level: float = 0.95) -> pd.DataFrame:
        """When each topic rose, peaked and fell.

        A topic rose when it first had half of its peak share, and fell when it no longer had that.
        Only the spell around the peak counts, which ends under a quarter. Cycles are left out.

        Parameters
        ----------
        level : float, optional
            The probability that a band or an interval holds the true value.

        Returns
        -------
        DataFrame
            topic, moment ("rise", "peak" or "fall"), and three periods: mean, which here is the
            posterior median, lower and upper. They are missing for a rise or a fall that does not
            clearly lie within the span.

        Examples
        --------
        >>> list(posterior.lifespans()["moment"][:3])
        ['rise', 'peak', 'fall']
        """
        found, (low, high) = _moments(self._draws), tails(level)
        places = {
            "mean": np.quantile(found, 0.5, axis=1, method="lower"),
            "lower": np.quantile(found, low, axis=1, method="lower"),
            "upper": np.quantile(found, high, axis=1, method="higher"),
        }
        unclear = places["upper"] == self.corpus.n_periods
        unclear[0] = places["lower"][0] == 0
        values, n_topics = pd.Series(self.corpus.periods.values), self._draws.n_topics
        values = values if values.dtype.kind == "M" else values.astype(float)
        table = pd.DataFrame({"topic": np.repeat(np.arange(n_topics), len(MOMENTS))})
        table["moment"] = list(MOMENTS) * n_topics
        for name, own in places.items():
            table[name] = values.reindex(np.where(unclear, -1, own).T.ravel()).to_numpy()
        return in_use(self._draws, table)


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


def moments(shares: np.ndarray) -> np.ndarray:
    """The index of each of the `MOMENTS` in paths of shares, (..., period): (moment, ...).

    A life is the unbroken spell around the peak with a quarter of its share or more, so that a dip
    does not end it. The rise is its first period with half of the peak, and the fall follows its
    last such period. A rise of 0, or a fall equal to the number of periods, is none in the span.
    """
    n_periods = shares.shape[-1]
    time, peak = np.arange(n_periods, dtype=np.int32), shares.argmax(axis=-1)
    top = shares.max(axis=-1, keepdims=True)
    spells = (shares < top / 4).cumsum(axis=-1, dtype=np.int32)
    high = (shares >= top / 2) & (spells == np.take_along_axis(spells, peak[..., None], axis=-1))
    rise, fall = high.argmax(axis=-1), np.where(high, time + 1, 0).max(axis=-1)
    return np.stack([rise, peak, fall])


@remembered
def _moments(draws: Draws) -> np.ndarray:
    """(moment, draw, topic). A cycle is left out, or a topic would be born in each of its turns."""
    shares = part_draws(draws, "level") if draws.model.seasons else draws.prevalence
    return moments(shares.transpose(0, 2, 1))


@remembered
def _sizes(draws: Draws) -> tuple[np.ndarray, np.ndarray, list[list[float]]]:
    """The period and the topic of each listed jump, and its size in each draw that has it."""
    jumping = draws.summed(draws.jumps != 0) > 0
    periods, topics = np.nonzero(jumping.mean(axis=0) >= LISTED)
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
