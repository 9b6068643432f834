"""A posterior with the user's edits, and how those pass to a later run."""

import copy
import functools
import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from dltm_core.corpus import Periods
from dltm_core.corpus.dates.grid import event_table
from dltm_core.posterior.diagnostics.judgement import Intrusion
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.editing import Editor
from dltm_core.posterior.merging import MergedDraws
from dltm_core.posterior.posterior import Posterior
from dltm_core.posterior.topics.labels import labelled
from dltm_core.runs.edits import Edits
from dltm_core.support.errors import InputError
from dltm_core.support.messages import series, shortened
from dltm_core.support.validation import LONGEST_NAME

# A posterior as the app shows it: with the run's merges and hidden topics, under the fitted ids.
# A merged topic takes the lowest id of its members, and the other members' ids fall out of use. No
# other topic changes its number or its colour, and the checks stay those of the fitted topics.

R = TypeVar("R")


def with_edits(fitted: Posterior) -> Posterior:
    """`fitted` with its run's merges and hidden topics. It is the same object until they change."""
    edits = fitted._edits.read()
    edits = Edits(merges=edits.merges, hidden=edits.hidden)
    if edits == Edits():
        return fitted
    if fitted._edited is None or fitted._edited[0] != edits:
        fitted._edited = edits, Edited(fitted, edits)
    return fitted._edited[1]


def in_use(draws: Draws, result: R) -> R:
    """`result`; but if it is a table, without the rows of ids that a merge has put out of use."""
    if not isinstance(result, pd.DataFrame) or "topic" not in result or all(draws.members):
        return result
    return result[~result["topic"].isin([k for k, ids in enumerate(draws.members) if not ids])]


def _with_rows_in_use(kind: type[R]) -> type[R]:
    """Pass what each public method of `Posterior` returns through `in_use`."""

    def filtered(method: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(method)
        def call(self: Posterior, *args: Any, **options: Any) -> Any:
            return in_use(self._draws, method(self, *args, **options))

        return call

    for name, method in inspect.getmembers(kind, inspect.isfunction):
        if not name.startswith("_"):
            setattr(kind, name, filtered(method))
    return kind


@_with_rows_in_use
class Edited(Posterior):
    """Arrays keep a place for every fitted id. One that is out of use has a share of zero."""

    def __init__(self, fitted: Posterior, edits: Edits) -> None:
        vars(self).update(vars(fitted))
        self._unmerged, self._edited, self._hidden = fitted, None, tuple(edits.hidden)
        self._merges = edits.merges
        groups = {k: tuple(ids) * (k == ids[0]) for ids in edits.merges.values() for k in ids}
        members = tuple(groups.get(k, ids) for k, ids in enumerate(fitted._draws.members))
        if fitted._edited is not None and fitted._edited[1]._draws.members == members:
            self._draws = fitted._edited[1]._draws  # With all that has been worked out from them.
        elif groups:
            self._draws = MergedDraws(fitted._draws, members)
        self._names = fitted._names.in_memory(self._given, len(members))

    def _given(self) -> dict[int, str]:
        merged = {k for ids in self._merges.values() for k in ids}
        alone = {k: name for k, name in self._fitted._names.given().items() if k not in merged}
        return alone | {ids[0]: name for name, ids in self._merges.items()}

    def rename(self, names: Mapping[Any, str | None]) -> None:
        for key, name in names.items():
            if isinstance(key, tuple) and len(key) == 2:
                Editor(self).rename_chapter(key[0], key[1], name)
            else:
                Editor(self).rename(key, name)

    def topics(self) -> pd.DataFrame:
        """A merged topic has the sum of its members' shares, and the worst of their checks."""
        homes = {member: k for k, ids in enumerate(self._draws.members) for member in ids}
        worst = {"spread": "max", "reproduced": "min", "extraneous": "any", "stability": "min"}
        table = self._fitted.topics()
        table = table.groupby(table["topic"].map(homes).to_numpy())
        return labelled(table.agg({"topic": "min", "share": "sum", **worst}), self.labels)

    def intrusion(self, kind: str = "word", *, seed: int = 0) -> Intrusion:
        return self._fitted.intrusion(kind, seed=seed)

    def _checked(self) -> Posterior:
        """The fitted topics, which the checks judge. A merge's name goes before each member's."""
        fitted = self._fitted

        def given() -> dict[int, str]:
            labels = fitted.labels
            members = ((k, name) for name, ids in self._merges.items() for k in ids)
            return labels | {k: f"{name}: {labels[k]}" for k, name in members}

        checked = copy.copy(fitted)
        checked._names = fitted._names.in_memory(given, len(self._draws.members))
        return checked

    def _stability(self) -> np.ndarray:
        own = self._fitted._stability()
        return np.array([own[list(ids)].min() if ids else np.nan for ids in self._draws.members])

    def _topic(self, topic: int) -> int:
        topic, members = super()._topic(topic), self._draws.members
        if not members[topic]:
            home = next(k for k, ids in enumerate(members) if topic in ids)
            raise InputError(f"Topic {topic} has been merged into topic {home}. Ask for that.")
        return topic


# The one way in which a user's edits pass from a run to a later one.


def in_own_ids(old: Posterior) -> Posterior:
    """The topics to pass on. A run's merges pass on as edits, and those of `merge` as topics."""
    return old._fitted if isinstance(old, Edited) else old


def passed_on(
    old: Posterior,
    periods: Periods,
    parents: Sequence[int | None] = (),
    seeded: Mapping[int, str] | None = None,
    cut: Mapping[int, Sequence[int]] | None = None,
) -> Edits:
    """The edits of `old` for a later run, with a sentence on each kind that it cannot keep.

    parents: for each of the later run's topics, the old one that it continues, if any. A run that
    finds its topics afresh has none. seeded: the names of its seeded topics, by id.
    cut: for an old topic that is split into its chapters, the chapter that each child is.
    """
    old = in_own_ids(old)
    edits, labels = old._edits.saved(), old.labels
    if old is not old._fitted:  # The saved edits name other ids than those of `merge`.
        edits = Edits(events=edits.events)
    parents = list(parents) if old._edits.usual_ids else []

    def children(ids: Iterable[int]) -> list[int]:
        """Both halves of a split topic stay in its merge, or stay hidden."""
        return [topic for topic, parent in enumerate(parents) if parent in list(ids)]

    # The first half keeps the name, and a topic that gains seeds under another name takes that.
    renamed = {k for k, name in (seeded or {}).items() if name not in old.model.seed_words}
    named = old._names.given() | edits.names
    names = {
        k: name for was, name in named.items() for k in children([was])[:1] if k not in renamed
    }
    cut, chapters = cut or {}, dict[int, dict[str, str]]()
    for was, places in cut.items():
        for k, place in zip(children([was]), places, strict=False):
            if (name := old._chapters()[was][place].name) and name not in names.values():
                names.setdefault(k, shortened(name, LONGEST_NAME))
    for was, by_period in edits.chapters.items():
        within = {period: name for period, name in by_period.items() if period in periods.labels}
        chapters |= {k: within for k in children([was])[:1] if within and was not in cut}
    merges = {name: own for name, ids in edits.merges.items() if len(own := children(ids)) > 1}
    inner = [(name, own) for name, ids in edits.inner_merges if len(own := children(ids)) > 1]
    hidden = own if len(own := children(edits.hidden)) < len(parents) else []
    events = [line for line in edits.events if _within(periods, line)]
    kept = Edits(names, merges, hidden, events, chapters=chapters, inner_merges=inner)

    in_use = {"", *names.values(), *(seeded or {}).values()}
    gone = "Their topics have gone" if parents else "The topics were found afresh"
    losses = {
        f"{gone}, so these names were not kept": [
            name
            for was, name in named.items()
            if name not in in_use and not children([was]) and name not in old.model.seed_words
        ],
        "Their topics have new seeds, so these names were not kept": [
            name for was, name in named.items() if name not in in_use and children([was])
        ],
        f"{gone}, so these merges were not kept": [
            name for name, ids in edits.every_merge if len(children(ids)) < 2
        ],
        "These names of chapters were not kept": [
            name
            for by_period in edits.chapters.values()
            for name in by_period.values()
            if name not in in_use and not any(name in own.values() for own in chapters.values())
        ],
        "These merges have lost a topic": [
            name for name in merges if not set(edits.merges[name]) <= set(parents)
        ],
        "These topics are no longer hidden": [
            labels[was] for was in edits.hidden if not hidden and (children([was]) or not parents)
        ],
        "These events lie outside the new periods": [
            line for line in edits.events if line not in kept.events
        ],
    }
    sentences = [
        f"{loss}: {series(f'“{item}”' for item in items)}."
        for loss, items in losses.items()
        if items
    ]
    return replace(kept, not_kept=sentences)


def _within(periods: Periods, event: str) -> bool:
    try:
        event_table(periods, [event])
    except InputError:
        return False
    return True
