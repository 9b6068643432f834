"""The methods of `Posterior` that show what is in the topics."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.corpus.lookup import related_terms
from dltm_core.posterior import lookup
from dltm_core.posterior.prevalence import forecasts
from dltm_core.posterior.topics import chapters, documents, keywords
from dltm_core.posterior.topics.documents import search, whole_source
from dltm_core.posterior.topics.emerging import emerging_words
from dltm_core.posterior.topics.keywords import word_paths
from dltm_core.posterior.transform import transform
from dltm_core.posterior.view import View
from dltm_core.support.errors import InputError
from dltm_core.support.validation import whole_number


class Contents(View):
    """The topics' chapters, words and documents, and their shares of new texts."""

    def chapters(self) -> pd.DataFrame:
        """Each topic's span, cut where its meaning changes. Most topics have one chapter.

        Returns
        -------
        DataFrame
            A row for each chapter: topic, start, end, label, share. `start` and `end` are its first
            and last period, and `share` is the topic's mean share of those periods' documents. A
            label is the chapter's own words, after the topic's name if it was given one.

        Examples
        --------
        >>> list(posterior.chapters())
        ['topic', 'start', 'end', 'label', 'share']
        """
        return chapters.chapter_table(self._draws, self._chapters())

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
        topics = range(self._draws.design.n_topics) if topic is None else [self._topic(topic)]
        index = self._period(period)
        tables = [keywords.top_words(self._draws, k, index, n, by, level) for k in topics]
        return pd.concat(tables, ignore_index=True)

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
        many = isinstance(words, Iterable) and not isinstance(words, str)
        terms = [lookup.term_index(self.corpus, word) for word in (words if many else [words])]
        if not terms:
            raise InputError("There are no words to follow. Give at least one.")
        corpus = self.corpus
        counted = [
            [term, *(related_terms(corpus, corpus.vocabulary[term]) if phrases else ())]
            for term in dict.fromkeys(terms)
        ]
        return word_paths(self._draws, self._topic(topic), counted, level)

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
        periods = [lookup.period_index(self.corpus.periods, one) for one in (start, end)]
        first, last = self._draws.design.word_periods[periods].tolist()
        n = whole_number("n", n, 1)
        return keywords.movers(self._draws, self._topic(topic), first, last, n, level)

    def emerging_words(self) -> pd.DataFrame:
        """Words that burst in some period and have no topic of their own.

        Returns
        -------
        DataFrame
            A row for each group of words that go together, the strongest first: words, first,
            last, documents, topic, part, strength. `words` is a list that can serve as seeds, and
            `first` and `last` are periods. `topic` holds most of those documents, and `part` is how
            much of it they are. `strength` is a log-likelihood ratio.
        """
        return emerging_words(self._draws).copy()

    def documents(self, topic: int, period: Any = None, *, n: int = 5) -> pd.DataFrame:
        """The documents that give a topic the largest share.

        A text that is repeated comes once. If none of them is about the topic, it is absent there,
        and a warning says so.

        Parameters
        ----------
        topic : int
            A topic's id.
        period : period, optional
            One period. By default the whole span.
        n : int, optional
            How many documents.

        Returns
        -------
        DataFrame
            document, period, topic, share, the columns of `corpus.documents`, and about_topic:
            whether the topic is the document's largest, or a quarter of it.
        """
        table = documents.representative(self._draws, self._topic(topic), self._period(period), n)
        if not table.iloc[:, -1].any():
            where = (
                "the corpus"
                if period is None
                else self.corpus.periods.labels[self._period(period) or 0]
            )
            nearest = (
                "These are only the nearest documents." if len(table) else "It has no documents."
            )
            warnings.warn(f"Topic {topic} is absent from {where}. {nearest}", stacklevel=2)
        return table

    def search(
        self,
        words: str = "",
        *,
        period: Any = None,
        topic: int | None = None,
        covariates: Mapping[str, Any] | None = None,
        like: str | None = None,
        meaning: Any = None,
    ) -> pd.DataFrame:
        """The documents that meet all the conditions given.

        Parameters
        ----------
        words : str, optional
            Each must occur, in any of its forms. Words in double quotes must occur as they stand.
        period : period, optional
            One period. By default the whole span.
        topic : int, optional
            It must be the document's largest topic, or a quarter of it.
        covariates : dict, optional
            By any column's name: a value, a list of values, or for a number (low, high).
        like : str, optional
            A sentence. The documents nearest to it in meaning come first, and a column `similarity`
            gives the cosine. The corpus must have been read for meaning.
        meaning : bool, str, path, callable or array, optional
            By default the corpus's own encoder reads the sentence, and True lets that be
            downloaded. If the vectors were your own, give the function, or the sentence's vector.

        Returns
        -------
        DataFrame
            document, period, topic, share, and the columns of `corpus.documents`. Without a `topic`
            they are in order of period, and have their largest; with one, in order of its share.

        Examples
        --------
        >>> bool(posterior.search("ferry", period=2013)["text"].str.contains("ferr").all())
        True
        """
        chosen = None if topic is None else self._topic(topic)
        return search(self._draws, words, self._period(period), chosen, covariates, like, meaning)

    def passages(self, document: int) -> pd.DataFrame:
        """The whole text that a document is from.

        Parameters
        ----------
        document : int
            A number from the `document` column of `search` or `documents`.

        Returns
        -------
        DataFrame
            Its passages in order, with the columns of `search`.
        """
        return whole_source(self._draws, document)

    def transform(
        self,
        texts: Any,
        period: Any = None,
        *,
        covariates: forecasts.Covariates = None,
        meaning: Any = None,
    ) -> np.ndarray:
        """The topic shares of new texts.

        A short Gibbs sampler reads each text, with the topics held at their posterior means. A text
        always gets the same answer, but with Monte Carlo error. One with no known term gets the
        shares of an average document, and a warning.

        Parameters
        ----------
        texts : str, list of str or matrix
            Texts, or their counts as (text, term).
        period : period, optional
            When they were written; by default the whole span. Just outside the span, the nearer end
            is used, with a warning.
        covariates : dict, optional
            By name, one value for all the texts, or a list with one for each.
        meaning : bool, str, path, callable or array, optional
            For a corpus that was read for meaning, texts are encoded as its own were. Give the
            encoder or the texts' vectors if it is not at hand, True to let it be downloaded, or
            False to read their words alone. Counts are read for their words alone by default.

        Returns
        -------
        array
            (text, topic).

        Examples
        --------
        >>> posterior.transform(["The ferry left the harbour"]).shape
        (1, 3)
        """
        draws = self._draws
        index = None if period is None else lookup.nearest_period(self.corpus.periods, period)
        return draws.summed(transform(draws.fitted, texts, index, covariates, meaning))
