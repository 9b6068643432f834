"""What labels and captions say of a fit: doubts, merges, hidden topics, chapters and speakers."""

from collections.abc import Iterable

import pandas as pd

from dltm_core.posterior import Posterior
from dltm_core.posterior.diagnostics.reliability import MARK, MARK_KEY, mark_key
from dltm_core.posterior.diagnostics.verdict import name_topics
from dltm_core.posterior.lookup import period_index
from dltm_core.posterior.notes import later_chapters
from dltm_core.support.messages import counted, shortened
from dltm_core.support.validation import LONGEST_NAME


def doubts(posterior: Posterior) -> dict[int, list[str]]:
    """What the checks hold against each topic, or against any of its members."""
    own = posterior.reliability().topics["doubt"]
    return {
        topic: list(dict.fromkeys(own[k] for k in members if own[k]))
        for topic, members in posterior.members.items()
    }


def marked_labels(posterior: Posterior) -> dict[int, str]:
    """The labels of the topics that are not hidden. In a finished run, one in doubt has a mark.

    A branch says how many topics it holds, since it has the id of one of them.
    """
    hidden, doubted = posterior.hidden, doubts(posterior) if posterior.finished else {}
    labels = {k: label for k, label in posterior.labels.items() if k not in hidden}
    labels |= {
        k: f"{labels[k]} ({len(ids)} topics)"
        for k, ids in posterior.branches.items()
        if k in labels
    }
    return {k: f"{MARK} {label}" if doubted.get(k) else label for k, label in labels.items()}


def as_checked(posterior: Posterior) -> Posterior:
    """The fitted topics, which the checks judge. A merge's name goes before each member's label."""
    merges, own = posterior.labels, posterior.fitted.labels
    names = {
        shortened(f"{merges[topic]}: {own[k]}", LONGEST_NAME): [k]
        for topic, members in posterior.members.items()
        for k in members
        if len(members) > 1
    }
    # A merge of one topic only names it, and saves nothing.
    return posterior.fitted.merge(names) if names else posterior.fitted


def with_verdict(note: str, posterior: Posterior) -> str:
    """For a figure or a table that travels without its run: the `note`, and then the verdict."""
    labels = marked_labels(posterior)
    doubted = [topic for topic, own in doubts(posterior).items() if own and topic in labels]
    return (
        note.replace(f" {MARK_KEY}", "")
        + f" Verdict on the run: {posterior.reliability().verdict.headline}."
        + (" A branch counts as one topic." if posterior.branches else "")
        + (f" In doubt: {name_topics(doubted)}." if doubted else "")
        + mark_key(labels)
        + ("" if posterior.finished else " The run had not finished.")
    )


def hidden_note(posterior: Posterior, table: pd.DataFrame | None = None) -> str:
    """A sentence to follow a caption on shares, with a space before it; or nothing.

    table: every topic's `mean` in the periods on show, if those are not the whole corpus's.
    """
    if not (hidden := posterior.hidden):
        return ""
    shares = posterior.overall_shares() if table is None else table.groupby("topic")["mean"].mean()
    return (
        f" The shares shown add up to less than 100%, since {shares[hidden].sum():.1%} is in "
        f"{counted(len(hidden), 'hidden topic')}."
    )


def cuts_note(posterior: Posterior, topics: Iterable[int]) -> str:
    """For a caption on panels of these topics: a sentence after a space, or nothing."""
    if later_chapters(posterior, topics).empty:
        return ""
    return " A solid upright line marks where a topic's meaning changes."


def chapters_note(posterior: Posterior, topic: int) -> str:
    """A sentence on how the topic's meaning changes; or nothing, if it has one chapter."""
    periods, chapters, told = posterior.corpus.periods, posterior.chapters(), []
    for row in chapters[chapters["topic"] == topic].itertuples():
        ends = (periods.labels[period_index(periods, end)] for end in (row.start, row.end))
        told.append(f"“{row.label}” ({' to '.join(dict.fromkeys(ends))})")
    return f"Its meaning changes: {', '.join(told[:-1])} and then {told[-1]}." if told[1:] else ""


def speaker_note(posterior: Posterior, topic: int) -> str:
    """Sentences on the few who supply most of the topic; or nothing."""
    table = posterior.speakers()
    return "".join(
        f"{row.part:.0%} of it comes from {row.who}, against {row.overall:.0%} of the whole "
        "corpus. It may show who speaks more than what is spoken of."
        for row in table[table["topic"] == topic].itertuples()
    )


def topic_notes(posterior: Posterior, topic: int, texts: bool = False) -> str:
    """Sentences on the topic's chapters and on the few who supply most of it, after a space.

    Without the model's own group, their names may come from a column that it does not use.
    """
    sources = speaker_note(posterior, topic)
    if sources and not (texts or posterior.model.group):
        sources = "Most of it comes from a few sources, so it may show who speaks and not a theme."
    return "".join(f" {note}" for note in (chapters_note(posterior, topic), sources) if note)
