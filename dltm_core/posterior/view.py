"""The base of `Posterior`: the draws under the topics' ids and names."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from dltm_core.corpus import Corpus
from dltm_core.corpus.dates.periods import event_table
from dltm_core.model import Model
from dltm_core.posterior.draws import Draws, Members, remembered
from dltm_core.posterior.lookup import period_index
from dltm_core.posterior.topics.chapters import MOST_WORDS, THEN, WORDS, stretches, words_of
from dltm_core.posterior.topics.terms import period_tokens
from dltm_core.runs.edits import Edits, EditStore
from dltm_core.runs.like import Like
from dltm_core.sampler.options import Options
from dltm_core.support.errors import InputError, RunError
from dltm_core.support.validation import topic_name

CHANGED_ELSEWHERE = "These topics have just been changed elsewhere. Look at them again."


class View:
    """What every group of `Posterior`'s methods works from.

    `_edits` holds the names, by fitted id. `_merges` and `_hidden` are the edits that this
    posterior shows, and `_unmerged` is that of the model's own topics, if this one is not.
    `_branches` are sets of fitted ids that it shows as one, and `_whole` is itself without them.
    """

    corpus: Corpus
    model: Model
    options: Options
    finished: bool
    directory: Path | None
    _draws: Draws
    _checked: Draws  # What the checks judge.
    _edits: EditStore
    _like: Like | None
    _merges: Mapping[str, list[int]]
    _hidden: Sequence[int]
    _unmerged: Any
    _fitted: Any
    _branches: Members
    _whole: Any

    @property
    def labels(self) -> dict[int, str]:
        """Each topic's label: the name it was given, or else its most relevant words.

        A topic with several `chapters` has words of each, as in "whale, oil → ferry, tourists".
        """
        draws, (given, names) = self._draws, self._names()
        labels: dict[int, str] = {}
        taken = set(given.values())
        for topic in draws.ids:
            if topic in given:
                label = given[topic]
                labels[topic] = f"{label} ({topic})" if label in labels.values() else label
                continue
            lengths = range(WORDS, MOST_WORDS + 1)
            choices = [_automatic(draws, topic, names[topic], n) for n in lengths]
            label = next((c for c in choices if c not in taken), choices[0])
            while label in taken:
                label += f" ({topic})"
            labels[topic] = label
            taken.add(label)
        return labels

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
        draws, (given, names) = self._draws, self._names()
        values, rows = self.corpus.periods.values, []
        for topic, whole in self.labels.items():
            own = stretches(draws)[topic]
            for one, name, share in zip(own, names[topic], _shares(draws)[topic], strict=True):
                words = words_of(draws, one)
                words = f"{whole} ({words})" if topic in given else words
                label = whole if len(own) == 1 else name or words
                rows.append((topic, one.first, one.last, label, share))
        table = pd.DataFrame(rows, columns=["topic", "start", "end", "label", "share"])
        return table.assign(start=values[table["start"]], end=values[table["end"]])

    def rename(self, names: Mapping[Any, str | None]) -> None:
        """Give topics, branches or topics' chapters names, which a run's folder keeps.

        Parameters
        ----------
        names : dict
            Names by id, as in {3: "War"}. For a chapter, give the id and any of its periods, as in
            {(3, 2005): "Sanctions"}. None restores the automatic label.
        """
        if not isinstance(names, Mapping):
            raise InputError(f"The names are {names!r}. Give them by topic, as in {{0: 'War'}}.")

        def renamed(edits: Edits) -> Edits:
            of_topics = {}
            for key, name in names.items():
                if isinstance(key, tuple) and len(key) == 2:
                    edits = self._with_chapter_name(edits, key[0], key[1], topic_name(name))
                else:
                    of_topics[self._draws.members[self._topic(key)]] = topic_name(name)
            for ids, name in of_topics.items():
                edits = self._with_name(edits, list(ids), name)
            for ids, name in of_topics.items():  # Only now, so that two topics can swap names.
                self._check_free(edits, name, ids)
            return edits

        self._edits.change(renamed)

    @property
    def fitted(self) -> Self:
        """The posterior that the checks judge: this one, less what `edited=True` added to it.

        The merged topics of `merge` and the branches of `coarsen` stand as if they had been fitted.
        """
        return self._fitted or self

    @property
    def branches(self) -> dict[int, tuple[int, ...]]:
        """For each branch that `coarsen` has made, the ids of the model's topics in it."""
        return {ids[0]: ids for ids in self._branches}

    @property
    def members(self) -> dict[int, tuple[int, ...]]:
        """For each topic, the ids of the `fitted` topics that it is made of."""
        judged, draws = self.fitted._draws.ids, self._draws
        return {topic: tuple(k for k in draws.members[topic] if k in judged) for topic in draws.ids}

    @property
    def hidden(self) -> list[int]:
        """The topics that figures and `summary` leave out. See `Run.posterior(edited=True)`."""
        return [ids[0] for ids in self._draws.members if ids and set(ids) <= set(self._hidden)]

    def marked_events(self) -> pd.DataFrame:
        """The events that were marked in the app, which the run's folder keeps.

        Returns
        -------
        DataFrame
            period, event, and for a span such as a recession its end, until.
        """
        return event_table(self.corpus.periods, self._edits.read().events)

    def word_steps(self, topic: int | None = None) -> pd.DataFrame:
        """The steps in which words may drift. One step may cover several periods.

        Parameters
        ----------
        topic : int, optional
            The topic whose tokens to count. By default all.

        Returns
        -------
        DataFrame
            A row for each step: first, last (its periods, as places in `corpus.periods.labels`),
            label, tokens.
        """
        topics = self._draws.ids if topic is None else [self._topic(topic)]
        steps, labels = self._draws.design.word_periods, self.corpus.periods.labels
        first = np.flatnonzero(np.diff(steps, prepend=-1))
        last = np.append(first[1:], len(steps)) - 1
        spans = zip(first, last, strict=True)
        names = [labels[a] if a == b else f"{labels[a]} to {labels[b]}" for a, b in spans]
        tokens = self._draws.topic_tokens[:, topics].sum(axis=1)
        return pd.DataFrame({"first": first, "last": last, "label": names, "tokens": tokens})

    def _topic(self, topic: int) -> int:
        return self._draws.place(topic)

    def _period(self, period: Any) -> int | None:
        return None if period is None else period_index(self.corpus.periods, period)

    def _names(self) -> tuple[dict[int, str], dict[int, list[str]]]:
        """The name of each topic that has one, and for every topic that of each chapter, or "".

        Chapters that more sweeps or a refit have made one keep all their names.
        """
        draws, periods = self._draws, self.corpus.periods.labels
        try:
            edits = self._edits.read()
            named = self._fitted_names(edits) if self._edits.usual_ids else {}
        except RunError as error:
            warnings.warn(f"The topics have their automatic labels. {error}", stacklevel=3)
            edits, named = Edits(), {}
        given = {k: name for k, name in named.items() if draws.members[k] == (k,)}
        for name, ids in [*self._merges.items(), *edits.merges.items()]:  # The latest name counts.
            if draws.members[ids[0]] == tuple(ids):
                given[ids[0]] = name
        for name, ids in edits.branches:
            given |= {own[0]: name for own in self._branches if _same(edits, own, ids)}
        chapters = {}
        for topic in draws.ids:
            names = edits.chapters.get(topic, {}) if draws.members[topic] == (topic,) else {}
            spans = (periods[first : last + 1] for first, last, _ in stretches(draws)[topic])
            within = ([names[period] for period in span if period in names] for span in spans)
            chapters[topic] = [THEN.join(dict.fromkeys(held)) for held in within]
        return given, chapters

    def _fitted_names(self, edits: Edits) -> dict[int, str]:
        """A seeded topic has the name of its seeds until it is given another, or an empty one."""
        return {k: name for k, name in sorted((self.model.seeded | edits.names).items()) if name}

    def _check_free(self, edits: Edits, name: str, ids: Sequence[int]) -> None:
        """Refuse a name that a topic or a branch outside these fitted `ids` has."""
        apart = [(own[0], key) for key, own in edits.branches if not set(own) & set(ids)]
        merged = [(own[0], key) for key, own in edits.every_merge]
        for other, taken in [*self._fitted_names(edits).items(), *merged, *apart]:
            if taken == name and other not in ids:
                raise InputError(f"Topic {other} is called “{name}”. Give a name of its own.")

    def _with_name(self, edits: Edits, ids: list[int], name: str) -> Edits:
        if len(ids) == 1:
            names = sorted((edits.names | {ids[0]: name}).items())
            # An empty name is kept only where it has the name of some seeds to hide.
            kept = {k: own for k, own in names if own or k in self.model.seeded}
            return replace(edits, names=kept)
        if tuple(ids) in self._branches:
            others = [(key, own) for key, own in edits.branches if not _same(edits, own, ids)]
            return replace(edits, branches=[*others, (name, ids)] if name else others)
        if ids not in edits.merges.values():
            raise InputError(CHANGED_ELSEWHERE)
        if not name:
            raise InputError("A merged topic needs a name. Type one, or undo the merge.")
        self._check_free(edits, name, ids)  # Or it would take the place of that merge.
        merges = {name if own == ids else key: own for key, own in edits.merges.items()}
        return replace(edits, merges=merges)

    def _with_chapter_name(self, edits: Edits, topic: int, period: Any, name: str) -> Edits:
        """The name is kept by the chapter's busiest period, since more sweeps may move its ends."""
        draws, topic = self._draws, self._topic(topic)
        if topic in self.branches:
            raise InputError("The chapters of a branch cannot be named. Name those of its topics.")
        if len(draws.members[topic]) > 1:
            raise InputError(
                "The chapters of a merged topic cannot be named. Undo the merge first."
            )
        place, labels = period_index(draws.corpus.periods, period), draws.corpus.periods.labels
        if len(own := stretches(draws)[topic]) == 1 and name:
            raise InputError(f"Topic {topic} has one chapter. Give the name to the topic itself.")
        first, last, _ = next(one for one in own if place <= one.last)
        within = labels[first : last + 1]
        names = {t: old for t, old in edits.chapters.get(topic, {}).items() if t not in within}
        if name:
            names[within[period_tokens(draws)[first : last + 1, topic].argmax()]] = name
        chapters = edits.chapters | {topic: names}
        return replace(edits, chapters={k: own for k, own in chapters.items() if own})


def _same(edits: Edits, first: Sequence[int], second: Sequence[int]) -> bool:
    """Whether two branches are one. A branch keeps its name when some of its topics are hidden."""
    return set(first) ^ set(second) <= set(edits.hidden)


@remembered
def _shares(draws: Draws) -> list[list[float]]:
    """Each topic's mean share in the documents of each of its chapters."""
    draws = draws.sample
    slices, topics = draws.corpus.slices, zip(draws.document_mean.T, stretches(draws), strict=True)
    return [
        [shares[(first <= slices) & (slices <= last)].mean() for first, last, _ in own]
        for shares, own in topics
    ]


def _automatic(draws: Draws, topic: int, names: Sequence[str], n: int) -> str:
    """A label of `n` words; or, to keep it short, one word fewer for each further chapter."""
    own = stretches(draws)[topic]
    each, parts, shown = max(WORDS + 1 - len(own), 1) + n - WORDS, [], set[int]()
    for one, name in zip(own, names, strict=True):
        fresh = tuple(sorted(one.terms, key=shown.__contains__))  # What is new goes first.
        parts.append(name or words_of(draws, one._replace(terms=fresh), each))
        shown.update(fresh[:each])
    return THEN.join(parts)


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
