"""Provisional topics and rough trends, from a shared start that is still being worked out."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from dltm_core.corpus import Corpus
from dltm_core.corpus.word_sets import WORDS, distinct_terms, embed, most_relevant, pair_off
from dltm_core.model import Model
from dltm_core.numerics.counts import adder
from dltm_core.runs.like import Like
from dltm_core.runs.shared_start import load_start, saved_steps
from dltm_core.sampler import Options
from dltm_core.starts.kinds import initialiser_of

# A rough trend has at most so many points, and each takes so many rounds of EM.
_POINTS, _ROUNDS = 48, 20


class Provisional(NamedTuple):
    """Topics by their place on the page. They have no ids yet.

    trends: period (its index), topic (the place), and mean, the topic's share of the tokens.
    fits: how many static fits they come from; None if they are those that the chains start from.
    """

    labels: dict[int, str]
    shares: np.ndarray
    trends: pd.DataFrame
    fits: int | None


class FirstTopics:
    """Follows the start of the run in `directory`. It only reads, so it cannot change a draw."""

    def __init__(self, directory: Path, corpus: Corpus, model: Model, options: Options) -> None:
        self._directory, self._corpus, self._model = directory, corpus, model
        self._options = options
        self._initialiser = initialiser_of(options.start, model.from_themes)(
            corpus, model, options.seed
        )
        self._shown: Provisional | None = None
        self._vectors: np.ndarray | None = None

    def latest(self) -> Provisional | None:
        """The same object until there are twice the fits, so all the work is twice the last."""
        shown = self._shown
        if not self._options.shares_start or (shown is not None and shown.fits is None):
            return shown
        if (topics := self._final_topics()) is not None:
            self._shown = self._described(topics, None)
            return self._shown
        initialiser, least = self._initialiser, 2 * shown.fits if shown and shown.fits else 1
        fits = range(initialiser.n_checks, initialiser.n_fits)
        if fits and (steps := saved_steps(self._directory, fits, least)):
            self._shown = self._described(initialiser.topics(*steps), len(steps[1]))
        return self._shown

    def _final_topics(self) -> np.ndarray | None:
        if (start := load_start(self._directory)) is not None:
            return start.topics
        like = Like.if_readable(self._directory) if self._options.is_like else None
        return None if like is None else like.start.topics

    def _described(self, topics: np.ndarray, fits: int | None) -> Provisional:
        """Each topic takes the place of the one before that is most like it."""
        corpus = self._corpus
        topics = topics[:, : corpus.n_terms] + 1e-9
        vectors, order = embed(topics, corpus.counts), np.arange(len(topics))
        if self._vectors is not None:
            order = pair_off(self._vectors @ vectors.T)[0]
        self._vectors, topics, everyone = vectors[order], topics[order], topics.sum(axis=0)
        labels = {}
        for place, (topic, own) in enumerate(zip(order.tolist(), topics, strict=True)):
            terms = distinct_terms(corpus.vocabulary, most_relevant(own, everyone, 8 * WORDS))
            words = ", ".join(corpus.vocabulary[term] for term in terms[:WORDS])
            labels[place] = self._model.seeded.get(topic, words)
        paths = rough_trends(corpus, topics)
        periods, places = np.indices(paths.shape).reshape(2, -1)
        trends = pd.DataFrame({"period": periods, "topic": places, "mean": paths.ravel()})
        return Provisional(labels, topics.sum(axis=1) / topics.sum(), trends, fits)


def rough_trends(corpus: Corpus, topics: np.ndarray) -> np.ndarray:
    """The shares of `topics`, (topic, term), in each period's tokens: (period, topic).

    Neighbouring periods are pooled, and each pool is read as one long document.
    """
    pools = corpus.slices.astype(np.int64) * _POINTS // max(corpus.n_periods, _POINTS)
    pools = np.unique(pools, return_inverse=True)[1]
    members = adder(pools, pools.max() + 1)
    counts, words = (members @ corpus.counts).toarray(), topics / topics.sum(axis=1, keepdims=True)
    usual = topics.sum(axis=1) / topics.sum()
    shares = np.tile(usual, (len(counts), 1))
    for _ in range(_ROUNDS):
        shares = shares * ((counts / (shares @ words)) @ words.T) + usual
        shares /= shares.sum(axis=1, keepdims=True)
    middles = np.bincount(pools, corpus.slices) / np.bincount(pools)
    return np.array([np.interp(range(corpus.n_periods), middles, own) for own in shares.T]).T
