"""What the topics are called: by their own words, or as the user has named them."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.posterior.draws import Draws
from dltm_core.posterior.lookup import period_index
from dltm_core.posterior.topics.chapters import THEN, Chapter, words_of
from dltm_core.posterior.topics.stretches import (
    MOST_WORDS,
    WORDS,
    Stretch,
    period_tokens,
    stretches,
)
from dltm_core.runs.edits import Edits, EditStore
from dltm_core.support.errors import InputError, RunError
from dltm_core.support.validation import topic_name, whole_number


class Names:
    """The names that the user gave, which are among the fit's edits.

    first: the names that topics have until they get others, such as those of their seeds.
    fitted: the fit's own edits, if these are names for other topics than the fitted ones.
    """

    def __init__(
        self,
        edits: EditStore,
        first: Callable[[], Mapping[int, str]],
        fitted: EditStore | None = None,
    ) -> None:
        self._edits, self._first, self._fitted = edits, first, fitted

    def in_memory(self, first: Callable[[], Mapping[int, str]], n_topics: int) -> "Names":
        """Names for other topics of the same fit, whose changes are not saved."""
        return Names(
            EditStore(None, n_topics, self._edits.periods), first, self._fitted or self._edits
        )

    def given(self) -> dict[int, str]:
        """The name of each topic that has one."""
        try:
            return self.named(self._edits.read()) if self._edits.usual_ids else {}
        except RunError as error:
            warnings.warn(f"The topics have their automatic labels. {error}", stacklevel=4)
            return {}

    def labels(self, draws: Draws) -> dict[int, str]:
        """A distinct label for every topic. An automatic one has words of each chapter."""
        given, names = self.given(), self._chapter_names(draws)
        labels: dict[int, str] = {}
        taken = set(given.values())
        for topic, own in enumerate(stretches(draws)):
            if not draws.members[topic]:
                continue
            if topic in given:
                twin = given[topic] in labels.values()
                labels[topic] = given[topic] + f" ({topic})" * twin
                continue
            choices = [
                _automatic(draws, own, names[topic], n) for n in range(WORDS, MOST_WORDS + 1)
            ]
            label = next((c for c in choices if c not in taken), choices[0])
            while label in taken:
                label += f" ({topic})"
            labels[topic] = label
            taken.add(label)
        return labels

    def chapters(self, draws: Draws, labels: Mapping[int, str]) -> dict[int, list[Chapter]]:
        """The chapters of the topics of `labels`. A topic's name goes before a chapter's words."""
        given, names, found = self.given(), self._chapter_names(draws), {}
        for topic, label in labels.items():
            own = stretches(draws)[topic]
            words = [words_of(draws, one) for one in own]
            if len(own) == 1:
                words, names[topic] = [label], [""]  # The label has its names.
            elif topic in given:
                words = [f"{label} ({one})" for one in words]
            found[topic] = [
                Chapter(one.first, one.last, name or usual, name)
                for one, usual, name in zip(own, words, names[topic], strict=True)
            ]
        return found

    def update(self, draws: Draws, names: Mapping[Any, str | None]) -> None:
        """Take names by topic or by (topic, period). An empty one restores the automatic label."""
        if not isinstance(names, Mapping):
            raise InputError(f"The names are {names!r}. Give them by topic, as in {{0: 'War'}}.")
        of_chapters = {
            key: n for key, n in names.items() if isinstance(key, tuple) and len(key) == 2
        }

        def change(edits: Edits) -> Edits:
            for (topic, period), name in of_chapters.items():
                topic = whole_number("topic", topic, 0, self._edits.n_topics - 1)
                edits = _with_chapter_name(edits, draws, topic, period, topic_name(name))
            return self.renamed(edits, {k: n for k, n in names.items() if k not in of_chapters})

        self._edits.change(change)

    def renamed(self, edits: Edits, names: Mapping[int, str | None]) -> Edits:
        """`edits` with these names too."""
        last = self._edits.n_topics - 1
        own = edits.names | {
            whole_number("topic", topic, 0, last): topic_name(name) for topic, name in names.items()
        }
        # An empty name is kept only where it has a first one to hide.
        own = {k: name for k, name in sorted(own.items()) if name or k in self._first()}
        edits = replace(edits, names=own)
        holders: dict[str, int] = {}
        for topic, name in self.named(edits).items():
            if holders.setdefault(name, topic) != topic:
                raise InputError(
                    f"Topics {holders[name]} and {topic} would both be called {name!r}. "
                    "Give each a name of its own."
                )
        return edits

    def named(self, edits: Edits) -> dict[int, str]:
        """What `given` is under these edits."""
        return {k: name for k, name in sorted({**self._first(), **edits.names}.items()) if name}

    def _chapter_names(self, draws: Draws) -> list[list[str]]:
        """For each topic, the name of each of its chapters, or "".

        Chapters that more sweeps or a refit have made one keep all their names.
        """
        try:
            named = self._edits.read().chapters
            fitted = {} if self._fitted is None else self._fitted.read().chapters
        except RunError:  # `given` says so.
            named, fitted = {}, {}
        periods, found = draws.corpus.periods.labels, []
        for topic, (own, ids) in enumerate(zip(stretches(draws), draws.members, strict=True)):
            names = (fitted.get(ids[0], {}) if len(ids) == 1 else {}) | named.get(topic, {})
            within = ([names[t] for t in periods[a : b + 1] if t in names] for a, b, _ in own)
            found.append([THEN.join(dict.fromkeys(held)) for held in within])
        return found


def _with_chapter_name(edits: Edits, draws: Draws, topic: int, period: Any, name: str) -> Edits:
    """The name is kept by the chapter's busiest period, since more sweeps may move its ends."""
    place, labels = period_index(draws.corpus.periods, period), draws.corpus.periods.labels
    if len(own := stretches(draws)[topic]) == 1 and name:
        raise InputError(f"Topic {topic} has one chapter. Give the name to the topic itself.")
    first, last, _ = next(one for one in own if place <= one.last)
    within = labels[first : last + 1]
    names = {t: old for t, old in edits.chapters.get(topic, {}).items() if t not in within}
    if name:
        names[within[period_tokens(draws)[first : last + 1, topic].argmax()]] = name
    return replace(
        edits, chapters={k: n for k, n in (edits.chapters | {topic: names}).items() if n}
    )


def labelled(
    table: pd.DataFrame, labels: Mapping[int, str], chapters: pd.DataFrame | None = None
) -> pd.DataFrame:
    """`table` with a column `label` after `topic`. A column of that name from the source stays.

    chapters: from `Posterior.chapters`. A row with a period then has the label of its chapter.
    """
    table, name = table.copy(deep=False), "label"
    while name in table:
        name = f"topic_{name}"
    own = table["topic"].map(labels)
    if chapters is not None and "period" in table and len(table):
        for row in chapters[chapters["topic"].duplicated(keep=False)].itertuples():
            since = (table["topic"] == row.topic) & (table["period"] >= row.start)
            own = own.mask(np.asarray(since), row.label)
    table.insert(table.columns.get_loc("topic") + 1, name, own)
    return table


def _automatic(draws: Draws, own: Sequence[Stretch], names: Sequence[str], n: int) -> str:
    """A label of `n` words; or, to keep it short, one word fewer for each further chapter."""
    each, parts, shown = max(WORDS + 1 - len(own), 1) + n - WORDS, [], set[int]()
    for one, name in zip(own, names, strict=True):
        fresh = tuple(sorted(one.terms, key=shown.__contains__))  # What is new goes first.
        parts.append(name or words_of(draws, one._replace(terms=fresh), each))
        shown.update(fresh[:each])
    return THEN.join(parts)


def merged_names(
    names: Names, parts: list[tuple[int, ...]], groups: Mapping[str, tuple[int, ...]]
) -> dict[int, str]:
    """By the new ids: each group's name, and the names of the topics that stay alone."""
    given: dict[tuple[int, ...], str] = {(topic,): name for topic, name in names.given().items()}
    given |= {ids: name for name, ids in groups.items()}
    return {topic: given[ids] for topic, ids in enumerate(parts) if ids in given}
