"""Tables and sentences about each topic: its chapters, and the summary for a paper."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from dltm_core.posterior.draws import Draws
from dltm_core.posterior.prevalence import trends
from dltm_core.posterior.topics.keywords import ranked_terms
from dltm_core.posterior.topics.stretches import (
    WORDS,
    Stretch,
    period_tokens,
    relevant_terms,
    stretches,
    uses,
)
from dltm_core.support.messages import counted, series

# Chapters: a topic's stretches of one meaning, as tables and as sentences.

THEN = " → "
_RIVER_WORDS = 10


class MeaningChanges(UserWarning):
    """A result spans more than one of a topic's chapters."""


class Chapter(NamedTuple):
    """first, last: periods' indices. name: the one that the user gave it, if any."""

    first: int
    last: int
    label: str
    name: str


Chapters = Mapping[int, Sequence[Chapter]]


def words_of(draws: Draws, stretch: Stretch, n: int = WORDS) -> str:
    return ", ".join(draws.corpus.vocabulary[term] for term in stretch.terms[:n])


def chapter_table(draws: Draws, chapters: Chapters) -> pd.DataFrame:
    """The table of `Posterior.chapters`."""
    slices, values, rows = draws.design.slices, draws.corpus.periods.values, []
    for topic, own in chapters.items():
        for first, last, label, _ in own:
            share = draws.document_mean[(first <= slices) & (slices <= last), topic].mean()
            rows.append((topic, first, last, label, float(share)))
    table = pd.DataFrame(rows, columns=["topic", "start", "end", "label", "share"])
    return table.assign(start=values[table["start"]], end=values[table["end"]])


def changes(draws: Draws, topic: int, first: int, last: int) -> list[int]:
    """The periods after `first`, and up to `last`, in which the topic takes a new meaning."""
    return [one.first for one in stretches(draws)[topic] if first < one.first <= last]


def story(draws: Draws, chapters: Sequence[Chapter]) -> str:
    """Such as: “war” (1970 to 1989) and then “trade” (1990 to 2020)."""
    labels = draws.corpus.periods.labels
    *earlier, last = (
        f"“{one.label}” ({' to '.join(dict.fromkeys((labels[one.first], labels[one.last])))})"
        for one in chapters
    )
    return f"{', '.join(earlier)} and then {last}" if earlier else last


def crossings(draws: Draws, topics: Iterable[int], first: int, last: int) -> str:
    """A sentence on those of the topics whose meaning changes between two periods; or nothing."""
    first, last = sorted((first, last))
    return _crossed(draws, {k: changes(draws, k, first, last) for k in topics}, "comparison")


def jump_crossings(draws: Draws, jumps: pd.DataFrame) -> str:
    """The same for rows of `jumps` within a step of the word grid of a change of meaning."""
    steps, found = draws.design.word_periods, dict[int, list[int]]()
    places = np.searchsorted(draws.corpus.periods.values, jumps["period"].to_numpy())
    for topic, place in zip(jumps["topic"], places, strict=True):
        every = changes(draws, topic, 0, len(steps))
        near = [one for one in every if abs(int(steps[one]) - int(steps[place])) <= 1]
        found[topic] = sorted({*found.get(topic, []), *near})
    return _crossed(draws, found, "jump")


def forecast_note(draws: Draws, topics: Iterable[int]) -> str:
    """A sentence on those of the topics that have had an earlier meaning; or nothing."""
    labels = draws.corpus.periods.labels
    own = {k: stretches(draws)[k] for k in topics if len(stretches(draws)[k]) > 1}
    if not own:
        return ""
    named = (
        f"topic {k} (“{words_of(draws, s[-1])}”, since {labels[s[-1].first]})"
        for k, s in own.items()
    )
    return (
        f"The forecast is of the latest meaning of {series(named)}, but it also rests on the "
        "periods of an earlier meaning."
    )


def account(draws: Draws) -> str:
    """For the methods paragraph, with a space before it; or nothing, if no topic is cut."""
    if not (cut := sum(len(own) > 1 for own in stretches(draws))):
        return ""
    return (
        f" The span of {counted(cut, 'topic')} was cut into chapters with labels of their own, "
        "where a label's words fell under a third of their usual rate while the topic was in use."
    )


def warn(sentence: str) -> None:
    """Tell the caller of a public method, if there is anything to tell."""
    if sentence:
        warnings.warn(f"{sentence} See chapters().", MeaningChanges, stacklevel=3)


def top_words(draws: Draws, topic: int, n: int) -> str:
    """A topic's `n` most relevant words. Chapters share them out, and a later one has its date."""
    own, corpus = stretches(draws)[topic], draws.corpus
    if len(own) == 1:
        return ", ".join(
            corpus.vocabulary[v] for v in ranked_terms(draws, topic, None, "relevance", n)
        )
    each = max(-(-n // len(own)), min(n, WORDS))
    return THEN.join(
        f"(from {corpus.periods.labels[first]}) " * (first > 0)
        + ", ".join(corpus.vocabulary[v] for v in relevant_terms(draws, topic, first, last, each))
        for first, last, _ in own
    )


def river(draws: Draws, topic: int) -> pd.DataFrame:
    """period, topic, word, per_10000: the uses of about ten of the chapters' words in the topic.

    They are raw counts, for every 10,000 tokens of the period. The words are in order of time.
    """
    own, corpus = stretches(draws)[topic], draws.corpus
    each = max(_RIVER_WORDS // len(own), WORDS)
    chosen = ((*one.terms, *relevant_terms(draws, topic, one.first, one.last, each)) for one in own)
    terms = tuple(dict.fromkeys(v for some in chosen for v in [*dict.fromkeys(some)][:each]))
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


def _crossed(draws: Draws, found: Mapping[int, list[int]], what: str) -> str:
    labels = draws.corpus.periods.labels
    named = [f"topic {k} (in {series(labels[t] for t in own)})" for k, own in found.items() if own]
    return f"The {what} crosses from one meaning to another in {series(named)}." if named else ""


# One table of the topics, for a paper.


def summary(
    draws: Draws, labels: Mapping[int, str], span: tuple[int, int], n: int, level: float
) -> pd.DataFrame:
    """The table of `Posterior.summary`, for the topics of `labels`, without their stability."""
    change = trends.change(draws, *span, level)
    start, end = (draws.corpus.periods.labels[period] for period in span)
    columns = {
        "topic": change["topic"],
        "label": change["topic"].map(labels),
        "words": [top_words(draws, topic, n) for topic in change["topic"]],
        "share": draws.document_mean.mean(axis=0),
        "start": start,
        "end": end,
        "change": change["mean"],
        "lower": change["lower"],
        "upper": change["upper"],
    }
    return pd.DataFrame(columns).loc[list(labels)].reset_index(drop=True)
