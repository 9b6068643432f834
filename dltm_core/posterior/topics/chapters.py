"""Chapters: a topic's span, cut where its meaning changes, and the words that label each part.

A stretch is tried at the cut where two sets of words explain its tokens best. The cut is made if
the stretch outlives its label, if one part lacks a word of that label, or if each part has lost
the other's. The parts are judged in their turn, and neighbours that can share a label are then
joined again. Cuts fall between steps of the word grid.
"""

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from dltm_core.corpus.word_sets import MOST_WORDS, WORDS, distinct_terms, most_relevant
from dltm_core.posterior.draws import TINY, Draws, remembered
from dltm_core.posterior.topics.terms import (
    period_tokens,
    ranked_terms,
    step_counts,
    step_uses,
    steps_of,
    term_counts,
    uses,
)

THEN = " → "
# Words are lost where they have less than this part of their usual rate in the topic.
LOST = 1 / 3
# One word is absent under this part. Either counts only if its smoothed probability has fallen.
_ABSENT, _FALLEN = 1 / 10, 2 / 3
# A topic is in use in a period where it has this many tokens, and this part of its mean share.
_TOKENS, _SHARE = 200, 0.5


class Stretch(NamedTuple):
    """first, last: periods' indices. terms: those for its label, the most relevant first."""

    first: int
    last: int
    terms: tuple[int, ...]


@remembered
def stretches(draws: Draws) -> list[list[Stretch]]:
    """For each topic its stretches, in order of time. They cover the span."""
    if draws.is_large:
        return stretches(draws.sample)
    unused = [Stretch(0, draws.design.n_periods - 1, ())]
    return [_Life(draws, k).stretches() if ids else unused for k, ids in enumerate(draws.members)]


class _Life:
    """One topic over time. `start` and `stop` are steps of the word grid, as in a slice."""

    def __init__(self, draws: Draws, topic: int) -> None:
        self._draws, self._topic = draws, topic
        self._tokens, self._busy = period_tokens(draws)[:, topic], _busy_periods(draws, topic)
        steps = draws.design.word_periods
        self._edges = np.searchsorted(steps, np.arange(steps[-1] + 2))

    def stretches(self) -> list[Stretch]:
        judged, bounds = cache(self._judged), [0, len(self._edges) - 1]
        while cuts := [cut for ends in pairwise(bounds) if (cut := judged(*ends)[1]) is not None]:
            bounds = sorted([*bounds, *cuts])
        while needless := [
            middle
            for start, middle, stop in zip(bounds, bounds[1:], bounds[2:], strict=False)
            if judged(start, stop)[1] is None
        ]:
            bounds.remove(needless[0])
        return [judged(*ends)[0] for ends in pairwise(bounds)]

    def _judged(self, start: int, stop: int) -> tuple[Stretch, int | None]:
        """These steps as one stretch, and where it must be cut, if it must."""
        whole = self._labelled(start, stop)
        if (cut := self._best_cut(start, stop)) is None:
            return whole, None
        early, late = self._labelled(start, cut), self._labelled(cut, stop)
        if self._lost(early, late) and self._lost(late, early):
            return whole, cut
        if self._one_sided(whole.terms[:WORDS], start, cut, stop):
            return whole, cut
        lead, options = whole.terms[:2], [whole.terms]
        if lost_periods(self._draws, self._topic, whole._replace(terms=lead), gone=True).size:
            return whole, cut
        # Parts that both have the first two words have one meaning. Another third may serve both.
        if set(lead) <= set(early.terms[:WORDS]) & set(late.terms[:WORDS]):
            thirds = (*whole.terms[WORDS:], *early.terms, *late.terms)
            options += [(*lead, third, *whole.terms) for third in thirds]
        for terms in (distinct_terms(self._draws.corpus.vocabulary, own) for own in options):
            if not lost_periods(self._draws, self._topic, whole._replace(terms=terms[:WORDS])).size:
                return whole._replace(terms=terms), None
        return whole, cut

    def _best_cut(self, start: int, stop: int) -> int | None:
        """The likeliest cut that leaves the topic in use on both sides."""
        busy = np.add.reduceat(self._busy.astype(int), self._edges[:-1])[start:stop].cumsum()
        if not (allowed := np.flatnonzero((busy > 0) & (busy < busy[-1]))).size:
            return None
        before = step_uses(self._draws)[start:stop, self._topic].cumsum(axis=0, dtype=np.float64)
        sides = before[allowed], np.maximum(before[-1] - before[allowed], 0)
        fit = sum(xlogy(own, own).sum(axis=1) - xlogy(*[own.sum(axis=1)] * 2) for own in sides)
        return start + int(allowed[np.argmax(fit)]) + 1

    def _one_sided(self, terms: tuple[int, ...], start: int, cut: int, stop: int) -> bool:
        """Whether one of the terms is all but absent on one side of the cut.

        Words overlap while they change, so the step beside the cut is left out if it can be spared.
        """
        draws, edges, spans = self._draws, self._edges, []
        for inner, outer in (((start, cut - 1), (start, cut)), ((cut + 1, stop), (cut, stop))):
            span = slice(*edges[list(inner)])
            spans.append(span if self._busy[span].any() else slice(*edges[list(outer)]))
        smoothed = draws.word_mean[:, self._topic, list(terms)][draws.design.word_periods]

        def under(part: float, own: np.ndarray) -> np.ndarray:
            rates = np.array([own[span].sum(axis=0) / self._tokens[span].sum() for span in spans])
            return rates.min(axis=0) < part * rates.max(axis=0)

        absent = under(_ABSENT, uses(draws, self._topic, terms))
        return bool((absent & under(_FALLEN, smoothed * self._tokens[:, None])).any())

    def _lost(self, stretch: Stretch, other: Stretch) -> bool:
        """Whether the label of `stretch` is lost in `other`."""
        own = uses(self._draws, self._topic, stretch.terms[:WORDS]).sum(axis=1)
        spans = (slice(one.first, one.last + 1) for one in (stretch, other))
        here, there = (own[span].sum() / self._tokens[span].sum() for span in spans)
        return bool(there < LOST * here)

    def _labelled(self, start: int, stop: int) -> Stretch:
        first, last = int(self._edges[start]), int(self._edges[stop]) - 1
        ranked = relevant_terms(self._draws, self._topic, first, last, 4 * MOST_WORDS)
        return Stretch(first, last, distinct_terms(self._draws.corpus.vocabulary, ranked))


def relevant_terms(draws: Draws, topic: int, first: int, last: int, n: int) -> np.ndarray:
    """The `n` terms that best tell the topic from the others, from one period to another."""
    if (first, last) == (0, draws.design.n_periods - 1):
        tokens = draws.topic_tokens.sum(axis=0)
        own, everyone = draws.overall_words[topic], tokens / tokens.sum() @ draws.overall_words
    else:  # Smoothed probabilities do not serve, since they hold the other stretches' words.
        own = term_counts(draws, topic, first, last)
        usual = term_counts(draws, topic, 0, draws.design.n_periods - 1)
        own *= own * usual.sum() >= LOST * usual * own.sum()  # Nor do words that are lost there.
        everyone = step_counts(draws)[steps_of(draws, first, last)].sum(axis=0) + 1
    return most_relevant(own, everyone, n)


def _busy_periods(draws: Draws, topic: int) -> np.ndarray:
    """The periods in which the topic has enough text for its words to be judged."""
    own, every = period_tokens(draws)[:, topic], period_tokens(draws).sum(axis=1)
    least = _SHARE * own.sum() / every.sum() * _pooled(draws, topic, every)
    return _pooled(draws, topic, own) >= np.maximum(least, _TOKENS)


def lost_periods(draws: Draws, topic: int, stretch: Stretch, *, gone: bool = False) -> np.ndarray:
    """The periods in which the topic is in use without these terms, if it outlives them.

    Their hold in a period is their part of its tokens there, over that part in the whole stretch.
    They are lost where it is under `LOST`. One odd text can do that, so their smoothed
    probabilities must have fallen too. They are outlived if they are lost twice, or are once
    `gone`: lost in the smoothed probabilities as well.
    """
    span, terms = np.arange(stretch.first, stretch.last + 1), list(stretch.terms)
    tokens, own = period_tokens(draws)[:, topic] + TINY, uses(draws, topic, stretch.terms).sum(1)
    rates = (_pooled(draws, topic, own) / _pooled(draws, topic, tokens))[span]
    smoothed = draws.word_mean[:, topic, terms].sum(axis=1)[draws.design.word_periods[span]]
    trend = smoothed / (np.average(smoothed, weights=tokens[span]) + TINY)
    lost = rates < LOST * own[span].sum() / tokens[span].sum()
    lost &= _busy_periods(draws, topic)[span] & (trend < (LOST if gone else _FALLEN))
    return span[lost & (lost.sum() >= 2 or (trend[lost] < LOST).any())]


def _pooled(draws: Draws, topic: int, values: np.ndarray) -> np.ndarray:
    """`values` by period. One with too little of the topic has the sum over its word step."""
    steps, enough = draws.design.word_periods, period_tokens(draws)[:, topic] >= _TOKENS
    return np.where(enough, values, np.bincount(steps, values)[steps])


def words_of(draws: Draws, stretch: Stretch, n: int = WORDS) -> str:
    return ", ".join(draws.words(stretch.terms[:n]))


def chapter_words(draws: Draws, topic: int, n: int) -> str:
    """A topic's `n` most relevant words. Chapters share them out, and a later one has its date."""
    own, labels = stretches(draws)[topic], draws.corpus.periods.labels
    if len(own) == 1:
        return ", ".join(draws.words(ranked_terms(draws, topic, None, "relevance", n)))
    each, parts = max(math.ceil(n / len(own)), min(n, WORDS)), []
    for first, last, _ in own:
        words = ", ".join(draws.words(relevant_terms(draws, topic, first, last, each)))
        parts.append(f"(from {labels[first]}) {words}" if first else words)
    return THEN.join(parts)
