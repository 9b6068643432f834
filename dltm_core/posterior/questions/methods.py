"""The methods of `Posterior` that put a researcher's question to the draws."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.posterior import lookup
from dltm_core.posterior.documents import document_draws
from dltm_core.posterior.questions import columns, groups, time_series
from dltm_core.posterior.questions.columns import sides
from dltm_core.posterior.questions.wording import wording
from dltm_core.posterior.topics import together
from dltm_core.posterior.view import View
from dltm_core.support.errors import InputError


class Questions(View):
    """None of these needs a refit, and a column need not be a covariate of the model."""

    def shares(self, by: Any, *, level: float = 0.95, unit: columns.Choice = None) -> pd.DataFrame:
        """Each topic's mean share in the documents that have each value of a column.

        The means are not shrunk towards the trend, as those of `document_topics` would be. The
        interval is for texts like these, and counts each `unit` as one observation.

        Parameters
        ----------
        by : str, list of str or Series
            Any column of the documents, "period", a list of those, or a value for each document.
            A Series is matched to `corpus.documents` by its index.
        level : float, optional
            The probability that a band or an interval holds the true value.
        unit : str or False, optional
            The column whose values count as the observations. By default it is the model's `group`,
            or a column within which the compared one is constant, such as the speaker for a party.
            False counts each source. The table's `attrs["unit"]` says what was used.

        Returns
        -------
        DataFrame
            The columns of `by`, topic, documents, and as fractions mean, lower, upper. Values that
            no document has together get no row.

        Examples
        --------
        >>> list(posterior.shares(by=["district", "period"]))
        ['district', 'period', 'topic', 'documents', 'mean', 'lower', 'upper']
        """
        return columns.announced(groups.shares(self._draws, by, level, unit))

    def trend_gap(
        self,
        by: Any,
        *,
        value: Any = None,
        baseline: Any = None,
        level: float = 0.95,
        unit: columns.Choice = None,
    ) -> pd.DataFrame:
        """Whether two groups' trends differ: how far the gap between their shares has moved.

        A straight line is fitted to the gap, over the periods that hold both groups.

        Parameters
        ----------
        by : str or Series
            Any column of the documents, or a value for each document.
        value, baseline : any, optional
            The two values to compare. By default the second commonest and the commonest, or True
            and False.
        level : float, optional
            The probability that a band or an interval holds the true value.
        unit : str or False, optional
            The column whose values count as the observations. By default it is the model's `group`,
            or a column within which the compared one is constant, such as the speaker for a party.
            False counts each source. The table's `attrs["unit"]` says what was used.

        Returns
        -------
        DataFrame
            topic; mean, lower and upper of how many percentage points `value` gained on `baseline`;
            the probability that it gained; value, baseline, and the periods start and end.
        """
        chosen = sides(self.corpus, by, value, baseline)
        return columns.announced(groups.trend_gap(self._draws, chosen, level, unit))

    def document_draws(self, n: int = 20) -> np.ndarray:
        """Draws of each document's shares, to carry their uncertainty into an analysis of your own.

        A chain keeps up to 16. If you ask for more than the chains have, each further draw gives
        every source one of its kept draws at random. They lean towards the trend, so in short texts
        they understate differences between groups; `shares` does not.

        Parameters
        ----------
        n : int, optional
            How many draws.

        Returns
        -------
        array
            (draw, document, topic), with the documents in the order given.

        Examples
        --------
        >>> posterior.document_draws(10).shape
        (10, 240, 3)
        """
        return document_draws(self._draws, n)

    def event(self, when: Any, *, until: Any = None, level: float = 0.95) -> pd.DataFrame:
        """Set the periods from a known date on against what the earlier ones foretold.

        The forecast carries on any steady rise or fall, and the model's cycles. It is made from the
        earlier periods' observed shares alone. A departure may be due to anything that happened
        at that time.

        Parameters
        ----------
        when : period
            The first period that the event could have changed, or its date. A date in the second
            half of a period leaves that period out, and the next one is the first.
        until : period, optional
            The last period to count. By default three periods are.
        level : float, optional
            The probability that a band or an interval holds the true value.

        Returns
        -------
        DataFrame
            topic; mean, lower and upper of the departure in percentage points; the probability that
            it is above zero; the shares observed and expected; and the periods start and end.

        Examples
        --------
        >>> posterior.event(2019)["end"].dt.year.unique().tolist()
        [2021]
        """
        onset = lookup.onset(self.corpus.periods, when)
        last = None if until is None else lookup.period_index(self.corpus.periods, until)
        if last is not None and last < onset.first:
            raise InputError(
                f"{until!r} is wholly or mostly before the event, {when!r}. Give a later end."
            )
        return time_series.event(self._draws, onset, last, level)

    def relate(
        self, series: Any, *, lag: int | Iterable[int] = 0, level: float = 0.95
    ) -> pd.DataFrame:
        """Whether each topic moves with a series of your own, such as a price.

        It correlates their changes from period to period, without a steady drift or the model's
        cycles. Their levels would correlate whenever both have a trend.

        Parameters
        ----------
        series : Series or dict
            Numbers by date or by period. Several within one period are averaged.
        lag : int or list of int, optional
            By how many periods the series comes first. Below zero, the topic does.
        level : float, optional
            The probability that a band or an interval holds the true value.

        Returns
        -------
        DataFrame
            topic, lag; mean, lower and upper of the correlation; the probability that it is above
            zero; levels, the plain correlation, which is no evidence; and the number of periods.
        """
        return time_series.relate(self._draws, series, lag, level)

    def wording(
        self,
        topic: int,
        by: Any,
        *,
        value: Any = None,
        baseline: Any = None,
        over_time: bool = False,
        level: float = 0.95,
        unit: columns.Choice = None,
    ) -> pd.DataFrame:
        """The words that mark each of two groups when they write of one topic.

        The groups are compared within periods, and rare words are shrunk towards no difference.

        Parameters
        ----------
        topic : int
            A topic's id.
        by : str or Series
            Any column of the documents, or a value for each document.
        value, baseline : any, optional
            The two values to compare. By default the second commonest and the commonest, or True
            and False.
        over_time : bool, optional
            Compare in each step of the word grid that holds both, and add a first column, period.
        level : float, optional
            The probability that a band or an interval holds the true value.
        unit : str or False, optional
            The column whose values count as the observations. By default it is the model's `group`,
            or a column within which the compared one is constant, such as the speaker for a party.
            False counts each source. The table's `attrs["unit"]` says what was used.

        Returns
        -------
        DataFrame
            A row for each word that they use five times in the topic: word, value, baseline; mean,
            lower and upper of the log ratio of its rates; probability, score, clear, uses and
            baseline_uses. Rows are in order of `score`, the mean over its standard error, so the
            words of `value` come first and those of `baseline` last. `clear` allows for the number
            of words tried.
        """
        chosen = sides(self.corpus, by, value, baseline)
        table = wording(self._draws, self._topic(topic), chosen, level, over_time, unit)
        return columns.announced(table)

    def correlations(self, *, level: float = 0.95) -> pd.DataFrame:
        """Which topics share documents, beyond what their periods and covariates explain.

        These are correlations of the documents' logits, so unrelated topics are at zero although
        shares add up to one. Short texts show little of theirs, which weakens every correlation.

        Parameters
        ----------
        level : float, optional
            The probability that a band or an interval holds the true value.

        Returns
        -------
        DataFrame
            topic, other, mean, lower, upper, and the probability of being above zero. Each pair
            comes in both orders. A reference topic has no logit, and no rows.
        """
        return together.correlations(self._draws, level)

    def tree(self) -> pd.DataFrame:
        """The topics joined two branches at a time, the most correlated first.

        Returns
        -------
        DataFrame
            branch; its topics, a list that `merge` takes; the lists left and right that it joins;
            and the mean correlation between those.
        """
        members = enumerate(self._draws.members)
        shown = [topic for topic, ids in members if ids and topic not in self._hidden_topics]
        return together.tree(self._draws, shown)
