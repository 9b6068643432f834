"""When things happened to a topic: its jumps, and its rise, peak and fall."""

import numpy as np
import pandas as pd

from dltm_core.posterior.bands import POINTS, tails
from dltm_core.posterior.draws import Draws, in_use, remembered
from dltm_core.posterior.prevalence.expected import Expectation
from dltm_core.posterior.prevalence.trends import part_draws
from dltm_core.posterior.topics.chapters import jump_crossings, warn
from dltm_core.posterior.view import View

# A jump is listed from this probability on, and pointed out to the reader from this one.
LISTED, LIKELY = 0.05, 0.5
MOMENTS = ("rise", "peak", "fall")
FIGURES = ["mean", "lower", "upper"]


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
            names any likely one at which the topic's meaning changes too.
        """
        tails(level)
        warn(jump_crossings(self._draws, likely_jumps(self._draws, level)))
        return jumps(self._draws, level)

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
        table, values = places(self._draws, level), pd.Series(self.corpus.periods.values)
        values = values if values.dtype.kind == "M" else values.astype(float)
        periods = {name: values.reindex(table[name]).to_numpy() for name in FIGURES}
        return in_use(self._draws, table.assign(**periods))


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


def lifespan_rows(draws: Draws, level: float) -> pd.DataFrame:
    """A row a topic, with each of the `MOMENTS` in words, such as "1991 (1990 to 1993)"."""
    table, labels = places(draws, level), draws.corpus.periods.labels
    words = [
        "" if middle < 0 else labels[middle] + f" ({labels[low]} to {labels[high]})" * (low < high)
        for middle, low, high in table[FIGURES].to_numpy().tolist()
    ]
    rows = pd.DataFrame(np.reshape(words, (-1, len(MOMENTS))), columns=MOMENTS)
    return rows.rename_axis("topic").reset_index()


def life_story(draws: Draws, topic: int, level: float) -> str:
    """One topic's lifespan in a sentence or two."""
    rise, peak, fall = lifespan_rows(draws, level).loc[topic, list(MOMENTS)]
    if not rise and not fall:
        return f"It neither rose nor fell clearly within the span. It was highest in {peak}."
    if not fall:
        return f"It rose in {rise} and peaked in {peak}. It has no clear fall within the span."
    if not rise:
        return f"It has no clear rise within the span. It peaked in {peak} and fell in {fall}."
    return f"It rose in {rise}, peaked in {peak} and fell in {fall}."


def places(draws: Draws, level: float) -> pd.DataFrame:
    """`lifespans` with each period as its index, and -1 where the interval leaves the span."""
    found, (low, high) = _moments(draws), tails(level)
    wanted = {"mean": (0.5, "lower"), "lower": (low, "lower"), "upper": (high, "higher")}
    figures = {
        name: np.quantile(found, part, axis=1, method=method)  # type: ignore[call-overload]
        for name, (part, method) in wanted.items()
    }
    unclear = figures["upper"] == draws.corpus.n_periods
    unclear[0] = figures["lower"][0] == 0
    n_topics = found.shape[2]
    return pd.DataFrame(
        {
            "topic": np.repeat(np.arange(n_topics), len(MOMENTS)),
            "moment": list(MOMENTS) * n_topics,
            **{name: np.where(unclear, -1, own).T.ravel() for name, own in figures.items()},
        }
    )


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
