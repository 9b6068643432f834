"""Words that burst in some period and have no topic of their own."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import xlogy

from dltm_core.corpus import Corpus
from dltm_core.corpus.grouping import source_codes
from dltm_core.numerics.counts import adder
from dltm_core.posterior.draws import Draws, remembered
from dltm_core.posterior.view import View

_MOST_STRETCHES = 48
# A burst lies in at most this part of the documents, and its rate is this many times the rest's.
_LONGEST, _RATIO = 1 / 3, 10.0
_FEWEST_SOURCES = 5
# A log-likelihood ratio that chance should not give once in the million or so that are tried.
_STRONG = 16.0
_MOST_BURSTS = 400
# A word joins a group if this part of its documents hold the group's words, and if that is this
# many times the part of all the documents of that time.
_OVERLAP, _LIFT = 0.3, 2.0
# A burst has a topic of its own if its documents hold this part of the topic's tokens.
_OWN = 1 / 3
# Two bursts in one topic are one theme if they share this part of the time that they span.
_SAME_TIME = 0.5
_MOST_WORDS = 10
_COLUMNS = ["words", "first", "last", "documents", "topic", "part", "strength"]


class Burst(NamedTuple):
    """terms: the strongest first. first, last: the strongest's periods, as indices.

    documents: those of these periods that hold any of the terms.
    strength: the strongest's log-likelihood ratio against a steady rate.
    """

    terms: list[int]
    first: int
    last: int
    documents: np.ndarray
    strength: float


class Emerging(View):
    """The themes that may deserve a topic."""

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
        return _emerging_words(self._draws).copy()


@remembered
def _emerging_words(draws: Draws) -> pd.DataFrame:
    corpus, seeds, rows = draws.corpus, draws.fitted.design.seeds, []
    wholes, labels = draws.topic_tokens.sum(axis=0), corpus.periods.labels
    lengths = corpus.counts.sum(axis=1)

    def tokens(documents: np.ndarray) -> np.ndarray:
        return draws.summed(lengths[documents] @ draws.fitted.document_mean[documents])

    bursts = find_bursts(corpus)
    homes = [int(tokens(burst.documents).argmax()) for burst in bursts]
    for topic, group in themes(bursts, homes):
        leader = group[0]
        seeded = seeds is not None and seeds[:, leader.terms[0]].any()
        if seeded or tokens(leader.documents)[topic] >= _OWN * wholes[topic]:
            continue
        words = [corpus.vocabulary[term] for burst in group for term in burst.terms][:_MOST_WORDS]
        documents = np.unique(np.concatenate([burst.documents for burst in group]))
        span, part = corpus.slices[documents], tokens(documents)[topic] / wholes[topic]
        when = labels[span.min()], labels[span.max()]
        rows.append((words, *when, len(documents), topic, part, leader.strength))
    return pd.DataFrame(rows, columns=_COLUMNS)


def find_bursts(corpus: Corpus) -> list[Burst]:
    """Groups of bursting words that share documents, the strongest first."""
    strength, first, last = _scan(corpus)
    waiting = [t for t in np.argsort(-strength)[:_MOST_BURSTS].tolist() if strength[t] >= _STRONG]
    present = sparse.csc_array(corpus.counts[:, waiting] > 0)
    holders = dict(zip(waiting, np.split(present.indices, present.indptr[1:]), strict=False))
    bursts = []
    while waiting:
        terms = [waiting.pop(0)]
        during = (corpus.slices >= first[terms[0]]) & (corpus.slices <= last[terms[0]])
        held = during & (np.bincount(holders[terms[0]], minlength=len(during)) > 0)
        leading = held.copy()
        for term in list(waiting):
            rows = holders[term]
            if leading[rows].mean() >= max(_OVERLAP, _LIFT * leading.sum() / during.sum()):
                waiting.remove(term)
                terms.append(term)
                held[rows] = during[rows]
        documents = np.flatnonzero(held)
        span = corpus.slices[documents]
        bursts.append(Burst(terms, span.min(), span.max(), documents, strength[terms[0]]))
    return bursts


def themes(bursts: list[Burst], topics: list[int]) -> list[tuple[int, list[Burst]]]:
    """Join the bursts of one topic and one time, since a short text uses only one of two synonyms.

    bursts: the strongest first. topics: the one that holds most of each.
    """
    groups: list[tuple[int, list[Burst]]] = []
    for burst, topic in zip(bursts, topics, strict=True):
        for home, group in groups:
            firsts, lasts = (burst.first, group[0].first), (burst.last, group[0].last)
            shared, whole = min(lasts) - max(firsts) + 1, max(lasts) - min(firsts) + 1
            if home == topic and shared >= _SAME_TIME * whole:
                group.append(burst)
                break
        else:
            groups.append((topic, [burst]))
    return groups


def _scan(corpus: Corpus) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each term's strongest stretch, after Kulldorff's scan statistic: strength, first and last.

    A source counts once however many of its passages use the word, and weighs as its length.
    """
    sources, step = source_codes(corpus), -(-corpus.n_periods // _MOST_STRETCHES)
    places = (corpus.slices[np.unique(sources, return_index=True)[1]] // step)[sources]
    used = np.zeros((places.max() + 1, corpus.n_terms))
    for place in np.unique(places):
        rows = np.flatnonzero(places == place)
        codes, own = pd.factorize(sources[rows])
        used[place] = (adder(codes, len(own)) @ corpus.counts[rows] > 0).sum(axis=0)
    sizes = np.bincount(corpus.slices // step, corpus.counts.sum(axis=1), len(used))
    used = np.vstack([np.zeros(corpus.n_terms), used.cumsum(axis=0)])
    sizes = np.concatenate([[0], sizes.cumsum()]) / max(sizes.sum(), 1)
    best, ends = np.zeros(corpus.n_terms), np.zeros((2, corpus.n_terms), int)
    for start in range(len(sizes) - 1):
        for stop in range(start + 1, len(sizes)):
            part = sizes[stop] - sizes[start]
            if part > _LONGEST and stop > start + 1:
                break
            if not 0 < part < 1:
                continue
            inside = used[stop] - used[start]
            outside, whole = used[-1] - inside, np.maximum(used[-1], 1)
            gain = xlogy(inside, inside / whole / part)
            gain += xlogy(outside, outside / whole / (1 - part))
            bursts = (inside >= _FEWEST_SOURCES) & (inside / part >= _RATIO * outside / (1 - part))
            better = bursts & (gain > best)
            best[better], ends[0, better], ends[1, better] = gain[better], start, stop
    return best, ends[0] * step, ends[1] * step - 1
