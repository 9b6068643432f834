"""The methods of `Posterior` that give the topics' shares over time."""

import warnings
from typing import Any

import pandas as pd

from dltm_core.posterior import lookup
from dltm_core.posterior.bands import tails
from dltm_core.posterior.prevalence import effects, forecasts, moments, trends
from dltm_core.posterior.prevalence import trends as parts
from dltm_core.posterior.questions import columns
from dltm_core.posterior.topics import chapters
from dltm_core.posterior.view import View
from dltm_core.support.validation import one_of


class Trends(View):
    """Shares and their changes, lifespans, the DLM's parts, effects and forecasts."""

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
        table = trends.trend(self._draws, level, str(band))
        return trends.with_observed(self._draws, table) if observed else table.copy()

    def prevalence_by(
        self, covariate: str, level: float = 0.95, *, unit: columns.Choice = None
    ) -> pd.DataFrame:
        """Each topic's expected share with a covariate set to each of its values in turn.

        These are the model's lines, smoothed over time and with any other covariates held even. For
        the groups' own means, use `shares`.

        Parameters
        ----------
        covariate : str
            One of the model's covariates. A number is set to its two quartiles.
        level : float, optional
            The probability that a band or an interval holds the true value.
        unit : str or False, optional
            The column whose values count as the observations. By default it is the model's `group`,
            or a column within which the compared one is constant, such as the speaker for a party.
            False counts each source. The table's `attrs["unit"]` says what was used.

        Returns
        -------
        DataFrame
            value, period, topic, mean, lower, upper, and documents: how many of the period's have
            that value. Where none has, the share is carried over from other periods.
        """
        return columns.announced(effects.by_value(self._draws, covariate, level, unit))

    def effects(
        self,
        covariate: str | None = None,
        level: float = 0.95,
        *,
        baseline: Any = None,
        value: Any = None,
        overall: bool = False,
        unit: columns.Choice = None,
    ) -> pd.DataFrame:
        """What a covariate does to each topic's share, in percentage points.

        By default each level is compared with the commonest, True with False, and a number's upper
        quartile with its lower. An effect is an association, and need not be a cause. A covariate
        that changes only with time has none: see `relate` and `event`.

        Parameters
        ----------
        covariate : str, optional
            One of the model's covariates. By default all.
        level : float, optional
            The probability that a band or an interval holds the true value.
        baseline, value : any, optional
            The two values to compare. The effect is the share at `value` less that at `baseline`.
        overall : bool, optional
            Give one comparison, averaged over the periods that hold both its sides. By default it
            is the second commonest level against the commonest.
        unit : str or False, optional
            The column whose values count as the observations. By default it is the model's `group`,
            or a column within which the compared one is constant, such as the speaker for a party.
            False counts each source. The table's `attrs["unit"]` says what was used.

        Returns
        -------
        DataFrame
            covariate, value, baseline, period, topic, mean, lower, upper, documents,
            baseline_documents. With `overall`, a row for each topic: topic, mean, lower, upper, the
            probability of being above zero, value, baseline.

        Examples
        --------
        >>> len(posterior.effects("district", overall=True))
        3
        """
        if not overall:
            table = effects.effects(self._draws, covariate, baseline, level, value, unit)
            return columns.announced(table)
        table = effects.overall(self._draws, covariate, value, baseline, level, unit)
        if note := table.attrs["note"]:
            warnings.warn(note, stacklevel=2)
        return columns.announced(table)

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
        before, after = (lookup.span_of(self.corpus.periods, one) for one in (start, end))
        table = trends.change(self._draws, before, after, level)
        first, last = min(before[0], after[0]), max(before[-1], after[-1])
        chapters.warn(chapters.crossings(self._draws, self._in_use, first, last))
        return table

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
        chapters.warn(
            chapters.jump_crossings(self._draws, moments.likely_jumps(self._draws, level))
        )
        return moments.jumps(self._draws, level)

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
        return moments.lifespans(self._draws, level)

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
        return parts.parts(self._draws, part, level)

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
        return parts.seasonal_profile(self._draws, cycle, level)

    def forecast(
        self,
        steps: int,
        level: float = 0.95,
        *,
        band: str = "mean",
        covariates: forecasts.Covariates = None,
    ) -> pd.DataFrame:
        """Each topic's expected share in the next periods.

        Without a trend in the model, a forecast carries on no rise or fall.

        Parameters
        ----------
        steps : int
            How many periods ahead.
        level : float, optional
            The probability that a band or an interval holds the true value.
        band : {"mean", "document"}, optional
            As in `prevalence`.
        covariates : dict, optional
            Values for the future documents: one for all, or a list with one for each. Otherwise
            they have those of the last period's.

        Returns
        -------
        DataFrame
            period, topic, mean, lower, upper.

        Examples
        --------
        >>> posterior.forecast(2)["period"].dt.year.unique().tolist()
        [2024, 2025]
        """
        one_of("band", band, trends.BANDS)
        new_documents = 1 if band == "document" else None
        table = forecasts.forecast(self._draws, steps, level, covariates, new_documents)
        missed = forecasts.missed_trend(self._draws, self._in_use)
        if concern := forecasts.trend_warning(self._draws, steps) or missed:
            warnings.warn(concern, stacklevel=2)
        chapters.warn(chapters.forecast_note(self._draws, self._in_use))
        return table

    def forecast_words(
        self,
        steps: int,
        topic: int | None = None,
        *,
        n: int = 15,
        level: float = 0.95,
        covariates: forecasts.Covariates = None,
    ) -> pd.DataFrame:
        """The likeliest words of a future period.

        Parameters
        ----------
        steps : int
            How many periods ahead.
        topic : int, optional
            One topic. By default the whole text.
        n : int, optional
            How many words.
        level : float, optional
            The probability that a band or an interval holds the true value.
        covariates : dict, optional
            As in `forecast`.

        Returns
        -------
        DataFrame
            word, its probability now, and that to come: mean, lower, upper.
        """
        shares = forecasts.forecast_draws(self._draws, steps, covariates)
        return forecasts.forecast_words(self._draws, shares, topic, n, level)
