"""A topic's trend: its bands, its changes, and its level, slope and cycles.

Adding one number to every topic's logit changes no share, so a state of the DLM means little by
itself. Each part is given instead as what it does to the share of a document with average
covariates.
"""

import calendar
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.corpus import Periods
from dltm_core.model import Model
from dltm_core.model.design import Component, time_structure
from dltm_core.posterior.bands import POINTS, band_table, difference_table, tails
from dltm_core.posterior.draws import Draws, in_use, remembered
from dltm_core.posterior.fold_in import observed_shares
from dltm_core.posterior.lookup import span_of
from dltm_core.posterior.notes import crossings, warn
from dltm_core.posterior.prevalence.expected import Expectation, new_documents
from dltm_core.posterior.view import View
from dltm_core.sampler.expected_shares import Profiles
from dltm_core.support.errors import InputError
from dltm_core.support.validation import number, one_of

BANDS = ("mean", "document")
_NEW_DOCUMENTS = 4000


class Trends(View):
    """The topics' shares over time."""

    def prevalence(
        self, level: float = 0.95, *, band: str = "mean", observed: bool = False
    ) -> pd.DataFrame:
        """Each topic's expected share of a document, over time.

        Parameters
        ----------
        level : float, optional
            The probability that a band or an interval holds the true value.
        band : {"mean", "document"}, optional
            Whether the band bounds the expected share itself, or the share in one new document.
        observed : bool, optional
            Add the columns `observed`, the mean share of the period's documents as their words
            alone show it, and `documents`.

        Returns
        -------
        DataFrame
            period, topic, mean, lower, upper.

        Examples
        --------
        >>> shares = posterior.prevalence()
        >>> float(shares.groupby("period")["mean"].sum().round(3).max())
        1.0
        """
        tails(level)
        one_of("band", band, BANDS)
        draws, table = self._draws, _trend(self._draws, level, band)
        if observed:
            sizes = np.repeat(draws.period_sizes, draws.n_topics)
            table = table.assign(observed=observed_shares(draws).ravel(), documents=sizes)
        return in_use(draws, table)

    def change(self, start: Any, end: Any, level: float = 0.95) -> pd.DataFrame:
        """How each topic's expected share changed between two periods, or two spans of them.

        Parameters
        ----------
        start : period or pair of periods
            The earlier period, or the first and the last of a span. Its periods count alike.
        end : period or pair of periods
            The later period or span.
        level : float, optional
            The probability that a band or an interval holds the true value.

        Returns
        -------
        DataFrame
            topic; mean, lower and upper in percentage points; and the probability of a rise. A
            warning names any topic whose meaning changes between the two.

        Examples
        --------
        >>> list(posterior.change(2012, 2023))
        ['topic', 'mean', 'lower', 'upper', 'probability']
        """
        before, after = (span_of(self.corpus.periods, one) for one in (start, end))
        table = change(self._draws, before, after, level)
        first, last = min(before[0], after[0]), max(before[-1], after[-1])
        warn(crossings(self, self._draws.ids, first, last))
        return in_use(self._draws, table)

    def trend_parts(self, part: str | None = None, *, level: float = 0.95) -> pd.DataFrame:
        """Each topic's level, slope and cycles.

        The level is a share. The slope is in percentage points per period, and a cycle is in points
        above the level. A state of your own model ("state 0") is a logit, less the mean over the
        topics.

        Parameters
        ----------
        part : str, optional
            Such as "level", "slope" or "cycle of 12". By default all that the model has.
        level : float, optional
            The probability that a band or an interval holds the true value.

        Returns
        -------
        DataFrame
            part, period, topic, mean, lower, upper.
        """
        draws, periods = self._draws, self.corpus.periods.values
        names = [component.name for component in time_parts(self.model, len(periods))]
        if part is not None:
            one_of("part", part, names)
            names = [part]
        tables = {name: band_table(part_draws(draws, name), periods, level) for name in names}
        table = pd.concat(tables, names=["part"]).reset_index("part").reset_index(drop=True)
        return in_use(draws, table)

    def seasonal_profile(self, cycle: float | None = None, *, level: float = 0.95) -> pd.DataFrame:
        """What a cycle adds to each share in an average turn.

        Parameters
        ----------
        cycle : float, optional
            Its length, as in `Model.seasons`. By default the first.
        level : float, optional
            The probability that a band or an interval holds the true value.

        Returns
        -------
        DataFrame
            position, phase, topic, and in percentage points mean, lower, upper.
        """
        draws, held = self._draws, cycles(self.model, self.corpus.n_periods)
        if not held:
            raise InputError("The model has no cycle. Fit one with Model(seasons=...).")
        length = next(iter(held)) if cycle is None else number("cycle", cycle, 2, 1e6)
        one_of("cycle", length, held)
        positions, names = _phases(draws.corpus.periods, length)
        effect, seen = part_draws(draws, held[length]), np.unique(positions)
        means = np.stack([effect[:, positions == place].mean(axis=1) for place in seen], axis=1)
        table = band_table(means, seen, level).rename(columns={"period": "position"})
        table.insert(1, "phase", [names.get(place, str(place)) for place in table["position"]])
        return in_use(draws, table)


def peak_periods(posterior: Trends) -> pd.Series:
    """By topic, the index of the period in which its expected share is largest."""
    return posterior.prevalence().groupby("topic")["mean"].apply(lambda own: own.argmax())


def time_parts(model: Model, n_periods: int) -> list[Component]:
    """The parts that `trend_parts` can draw. Curvature shows as a change of slope."""
    return [c for c in time_structure(model, n_periods).components if c.kind != "curvature"]


def cycles(model: Model, n_periods: int) -> dict[float, str]:
    """The name of each cycle's part, by its length. A cycle whose waves another has, has none."""
    names = {part.name for part in time_parts(model, n_periods)}
    return {s: name for s in model.seasons if (name := f"cycle of {s:g}") in names}


def change(draws: Draws, start: int | range, end: int | range, level: float) -> pd.DataFrame:
    """topic, mean, lower and upper of the change in points, and the probability that it rose.

    A span's periods count alike.
    """
    before, after = (draws.prevalence[:, np.atleast_1d(own)].mean(axis=1) for own in (start, end))
    return difference_table(POINTS * (after - before), level)


@remembered
def part_draws(draws: Draws, name: str) -> np.ndarray:
    """One of the `time_parts`, in the units of `trend_parts`: (draw, period, topic)."""
    design = draws.design
    component = next(c for c in design.components if c.name == name)
    if component.kind == "custom":
        states = draws.states[..., component.states.start]
        states = np.exp(states - states.max(axis=2, keepdims=True), dtype=np.float64)
        logits = np.log(np.maximum(draws.summed(states), 1e-300))
        return logits - logits[..., draws.ids].mean(axis=2, keepdims=True)
    if draws.fitted is not draws:
        return draws.summed(part_draws(draws.fitted, name))
    if draws.is_large:
        own = part_draws(draws.sample, name)
        if component.kind != "level":
            return own
        # The sample's own error shows in its prevalence, which all documents give too.
        return own * draws.prevalence.mean(axis=0) / Expectation(draws.sample).over_draws().mean(0)
    row = np.eye(design.n_states)[0]
    if component.kind == "slope":
        row = row @ design.system
    elif component.kind == "season":
        row[component.states] = design.rows[0, component.states]
    profiles = Profiles.of([(row[None], np.ones(1))] * design.n_periods)
    shares = Expectation(draws, profiles=profiles).over_draws()
    return shares if component.kind == "level" else POINTS * (shares - part_draws(draws, "level"))


@remembered
def _trend(draws: Draws, level: float, band: str) -> pd.DataFrame:
    """The band for one document is between quantiles of simulated documents."""
    if band == "mean":
        return band_table(draws.prevalence, draws.corpus.periods.values, level)
    rng = np.random.default_rng(draws.options.seed)
    picks = np.arange(_NEW_DOCUMENTS) * len(draws.states) // _NEW_DOCUMENTS
    ends = np.round(np.array(tails(level)) * (_NEW_DOCUMENTS - 1)).astype(int)
    simulated = (new_documents(rng, draws.sample, picks, t) for t in range(draws.design.n_periods))
    lower, upper = np.vstack([np.sort(own.T)[:, ends] for own in simulated], dtype=float).T
    return _trend(draws, level, "mean").assign(lower=lower, upper=upper)


def _phases(periods: Periods, length: float) -> tuple[np.ndarray, dict[int, str]]:
    """Each period's place in the cycle, from 1, and the calendar's names for the places."""
    if length not in periods.cycles().values():
        return (np.arange(len(periods)) % length).astype(int) + 1, {}
    days = pd.DatetimeIndex(periods.values)
    if periods.unit == "month":
        return days.month.to_numpy(), dict(enumerate(calendar.month_abbr))
    if periods.unit == "quarter":
        return days.quarter.to_numpy(), {place: f"Q{place}" for place in range(1, 5)}
    if periods.unit == "half-year":
        return (days.month.to_numpy() + 5) // 6, {1: "H1", 2: "H2"}
    if periods.unit == "week":
        return days.isocalendar()["week"].to_numpy(int), {n: f"week {n}" for n in range(1, 54)}
    if length == 7:
        return days.dayofweek.to_numpy() + 1, dict(enumerate(calendar.day_abbr, 1))
    return days.dayofyear.to_numpy(), {n: f"day {n}" for n in range(1, 367)}
