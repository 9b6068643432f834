"""A topic's top words, and how they change over time."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dltm_core.corpus.lookup import related_terms
from dltm_core.posterior.bands import tails, withheld, word_band
from dltm_core.posterior.draws import TINY, Draws, in_use
from dltm_core.posterior.lookup import period_index, term_index
from dltm_core.posterior.topics.chapters import WORDS, relevant_terms, stretches
from dltm_core.posterior.topics.terms import (
    period_tokens,
    ranked_terms,
    step_counts,
    uses,
    words_in,
)
from dltm_core.posterior.view import View
from dltm_core.support.errors import InputError
from dltm_core.support.validation import whole_number

_FEWEST_DRAWS = 8
_RIVER_WORDS = 10


class Keywords(View):
    """The words of the topics."""

    def keywords(
        self,
        topic: int | None = None,
        period: Any = None,
        *,
        n: int = 10,
        by: str = "probability",
        level: float = 0.95,
    ) -> pd.DataFrame:
        """The top words of the topics.

        Parameters
        ----------
        topic : int, optional
            One topic. By default all.
        period : period, optional
            One period. By default the whole span.
        n : int, optional
            How many words for each.
        by : {"probability", "relevance", "frex"}, optional
            How to rank them. The last two favour words that other topics seldom use.
        level : float, optional
            The probability that a band or an interval holds the true value.

        Returns
        -------
        DataFrame
            topic, rank, word, its probability (mean, lower, upper), and its raw count, uses.

        Examples
        --------
        >>> len(posterior.keywords(0, 2020, n=5, by="frex"))
        5
        """
        draws, index, tables = self._draws, self._period(period), []
        for own in draws.ids if topic is None else [self._topic(topic)]:
            terms = ranked_terms(draws, own, index, by, n)
            if index is None:
                lower, upper = _overall_band(draws, own, terms, level)
                counts = step_counts(draws)[:, terms].sum(axis=0)
            else:
                step = draws.design.word_periods[index]
                lower, upper = band(draws, (step, own, terms), level)
                counts = step_counts(draws)[step, terms]
            columns = {
                "topic": own,
                "rank": np.arange(1, len(terms) + 1),
                "word": draws.words(terms),
                "mean": words_in(draws, index)[own, terms].astype(np.float64),
                "lower": lower,
                "upper": upper,
                "uses": counts,
            }
            tables.append(pd.DataFrame(columns))
        return withheld(draws, pd.concat(tables, ignore_index=True))

    def word_paths(
        self, topic: int, words: str | Iterable[str], level: float = 0.95, *, phrases: bool = True
    ) -> pd.DataFrame:
        """The probability of some words in a topic over time, beside their raw counts.

        Parameters
        ----------
        topic : int
            A topic's id.
        words : str or list of str
            Words in any of their forms.
        level : float, optional
            The probability that a band or an interval holds the true value.
        phrases : bool, optional
            Count a word within longer terms too, as "climate" is in "climate change". False gives
            its own term alone, as `topic_words` has it.

        Returns
        -------
        DataFrame
            period, topic, word, mean, lower, upper, uses, topic_uses, in_use. `topic_uses` is the
            part of the raw count that falls to this topic. `in_use` is false before the word's
            first use and after its last.
        """
        draws, corpus, topic = self._draws, self.corpus, self._topic(topic)
        tables = []
        for term in self._terms(words):
            word = corpus.vocabulary[term]
            terms = [term, *(related_terms(corpus, word) if phrases else ())]
            cells = draws.design.word_periods[:, None], topic, np.array(terms)
            means = draws.word_mean[cells].astype(np.float64)
            # The errors of the terms add in squares.
            below, above = (
                np.linalg.norm(end - means, axis=1) for end in band(draws, cells, level)
            )
            raw = np.bincount(corpus.slices, corpus.counts[:, terms].sum(axis=1), corpus.n_periods)
            columns = {
                "period": corpus.periods.values,
                "topic": topic,
                "word": word,
                "mean": means.sum(axis=1),
                "lower": means.sum(axis=1) - below,
                "upper": means.sum(axis=1) + above,
                "uses": raw.astype(np.int64),
                "topic_uses": uses(draws, topic, tuple(terms)).sum(axis=1),
                "in_use": (raw.cumsum() > 0) & (raw[::-1].cumsum()[::-1] > 0),
            }
            tables.append(pd.DataFrame(columns))
        return withheld(draws, pd.concat(tables, ignore_index=True))

    def word_changes(
        self, topic: int, start: Any, end: Any, *, n: int = 10, level: float = 0.95
    ) -> pd.DataFrame:
        """The words of a topic that rose most between two periods, and then those that fell most.

        Parameters
        ----------
        topic : int
            A topic's id.
        start : period
            The earlier period.
        end : period
            The later period.
        n : int, optional
            How many of each.
        level : float, optional
            The probability that a band or an interval holds the true value.

        Returns
        -------
        DataFrame
            topic, word, before, after, clear, uses_before, uses_after. `clear` says whether the
            change is beyond its band.
        """
        draws, topic, n = self._draws, self._topic(topic), whole_number("n", n, 1)
        periods = [period_index(self.corpus.periods, one) for one in (start, end)]
        first, last = draws.design.word_periods[periods].tolist()
        before, after = draws.word_mean[[first, last], topic].astype(np.float64)
        change = after - before
        order = np.argsort(-change, kind="stable")
        terms = np.concatenate([order[change[order] > 0][:n], order[change[order] < 0][-n:]])
        counts, cells = step_counts(draws), ([[first], [last]], topic, terms)
        # The two steps are taken as independent, which overstates the band of a smoothed path.
        reach = ndtri(tails(level)[1]) * np.sqrt(draws.log_word_variance[cells].sum(axis=0))
        table = pd.DataFrame(
            {
                "topic": topic,
                "word": draws.words(terms),
                "before": before[terms],
                "after": after[terms],
                "clear": np.abs(np.subtract(*draws.log_word_mean[cells])) > reach,
                "uses_before": counts[first, terms],
                "uses_after": counts[last, terms],
            }
        )
        return withheld(draws, table)

    def word_topics(self, words: str | Iterable[str]) -> pd.DataFrame:
        """Which topics hold a word, over time.

        Parameters
        ----------
        words : str or list of str
            Words in any of their forms. Several are added together.

        Returns
        -------
        DataFrame
            period, topic, word, topic_uses (the part of the raw count that falls to the topic),
            per_10000 (that, for 10,000 tokens of the period) and its probability in the topic.
        """
        draws, terms = self._draws, self._terms(words)
        shared = np.transpose([uses(draws, k, tuple(terms)).sum(1) for k in range(draws.n_topics)])
        tokens = self.corpus.period_sizes()["tokens"].replace(0, np.nan).to_numpy(float)
        chances = draws.word_mean[..., terms].sum(axis=2)[draws.design.word_periods]
        columns = {
            "period": np.repeat(self.corpus.periods.values, draws.n_topics),
            "topic": np.tile(np.arange(draws.n_topics), len(shared)),
            "word": " + ".join(draws.words(terms)),
            "topic_uses": shared.ravel(),
            "per_10000": (10_000 * shared / tokens[:, None]).ravel(),
            "probability": chances.ravel(),
        }
        return in_use(draws, pd.DataFrame(columns))

    def word_river(self, topic: int) -> pd.DataFrame:
        """The raw counts of about ten words of a topic's `chapters`, in order of their time.

        Parameters
        ----------
        topic : int
            A topic's id.

        Returns
        -------
        DataFrame
            period, topic, word, per_10000: its uses in the topic, for 10,000 tokens of the period.
        """
        draws, topic = self._draws, self._topic(topic)
        own, corpus = stretches(draws)[topic], draws.corpus
        each = max(_RIVER_WORDS // len(own), WORDS)
        chosen: list[int] = []
        for first, last, label in own:
            ranked = dict.fromkeys([*label, *relevant_terms(draws, topic, first, last, each)])
            chosen += list(ranked)[:each]
        terms = tuple(dict.fromkeys(chosen))
        tokens = period_tokens(draws).sum(axis=1)
        rates = 10_000 * uses(draws, topic, terms)[tokens > 0] / tokens[tokens > 0, None]
        order = np.argsort(np.arange(len(rates)) @ rates / np.maximum(rates.sum(axis=0), 1e-30))
        return pd.DataFrame(
            {
                "period": np.tile(corpus.periods.values[tokens > 0], len(terms)),
                "topic": topic,
                "word": np.repeat([corpus.vocabulary[terms[i]] for i in order], len(rates)),
                "per_10000": rates[:, order].T.ravel(),
            }
        )

    def _terms(self, words: str | Iterable[str]) -> list[int]:
        many = isinstance(words, Iterable) and not isinstance(words, str)
        terms = [term_index(self.corpus, word) for word in (words if many else [words])]
        if not terms:
            raise InputError("There are no words to follow. Give at least one.")
        return list(dict.fromkeys(terms))


def band(draws: Draws, cells: tuple, level: float) -> tuple[np.ndarray, np.ndarray]:
    """The band of these `cells` of (step, topic, term)."""
    moments = draws.log_word_mean[cells], draws.log_word_variance[cells]
    ends = word_band(moments[0].astype(np.float64), moments[1].astype(np.float64), level)
    return _holding(ends, draws.word_mean[cells]) if draws.tethered else ends


def _overall_band(
    draws: Draws, topic: int, terms: np.ndarray, level: float
) -> tuple[np.ndarray, np.ndarray]:
    """From the draws of the period-averaged topic, if there are enough and they have no tether.

    Otherwise the periods' errors are taken to go together, which can only widen the band.
    """
    mean, kept = draws.overall_words[topic, terms].astype(np.float64), []
    for index in () if draws.tethered else draws.pooled:
        chain, own = draws.chains[index], draws.alignment.orders[index][topic]
        warm = chain["topic_sweeps"] > draws.options.warmup
        kept += list(chain["topic_log_words"][:, own, terms][warm])
    if len(kept) >= _FEWEST_DRAWS:
        variance = np.var(kept, axis=0, ddof=1, dtype=np.float64)
        return word_band(np.log(np.maximum(mean, TINY)) - variance / 2, variance, level)
    tokens, cells = draws.topic_tokens[:, topic] + 0.01, (slice(None), topic, terms)
    variances = draws.log_word_variance[cells].astype(np.float64)
    means = np.exp(np.minimum(draws.log_word_mean[cells] + variances / 2, 0.0)) + TINY
    variance = np.average(np.sqrt(variances), axis=0, weights=tokens[:, None] * means) ** 2
    middle = np.log(np.average(means, axis=0, weights=tokens)) - variance / 2
    return _holding(word_band(middle, variance, level), mean)


def _holding(ends: tuple[np.ndarray, ...], mean: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A band drawn without the tether, widened where it must be to hold the tethered `mean`."""
    return np.minimum(ends[0], mean), np.maximum(ends[1], mean)
