"""A posterior with its run's edits, and how those pass to a later run."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from dltm_core.corpus import Periods
from dltm_core.corpus.dates.grid import event_table
from dltm_core.posterior.posterior import Posterior
from dltm_core.runs.edits import Edits
from dltm_core.support.errors import InputError
from dltm_core.support.messages import series, shortened
from dltm_core.support.validation import LONGEST_NAME


def with_edits(fitted: Posterior) -> Posterior:
    """`fitted` with its run's merges and hidden topics. It is the same object until they change."""
    edits, shown = fitted._edits.read(), fitted._edited or fitted
    if not edits.merges and not edits.hidden:
        return fitted
    if (shown._merges, shown._hidden) != (edits.merges, edits.hidden):
        shown = fitted._edited = shown._showing(edits)
    return shown


def in_own_ids(old: Posterior) -> Posterior:
    """The topics to pass on. A run's merges pass on as edits, and those of `merge` as topics."""
    return old._fitted if old._edits is old._fitted._edits else old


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
    if old is not old._fitted:  # Its merges are topics now.
        edits = Edits(events=edits.events)
    parents = list(parents) if old._fitted._edits.usual_ids else []

    def children(ids: Iterable[int]) -> list[int]:
        """Both halves of a split topic stay in its merge, or stay hidden."""
        return [topic for topic, parent in enumerate(parents) if parent in list(ids)]

    # The first half keeps the name, and a topic that gains seeds under another name takes that.
    renamed = {k for k, name in (seeded or {}).items() if name not in old.model.seed_words}
    named = old._names()[0] | edits.names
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
