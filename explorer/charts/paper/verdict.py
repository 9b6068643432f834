"""The checks' doubts, for the note of a figure or a table that travels without its run."""

from dltm_core.posterior import Posterior
from dltm_core.posterior.details import Details
from dltm_core.posterior.diagnostics.reliability import MARK_KEY, mark_key
from dltm_core.posterior.diagnostics.verdict import name_topics


def with_verdict(note: str, posterior: Posterior) -> str:
    """The `note`, then the headline, the topics in doubt, and their mark's key."""
    details = Details(posterior)
    labels, doubts = details.marked_labels(), details.doubts()
    doubted = [topic for topic in labels if doubts[topic]]
    return (
        note.replace(f" {MARK_KEY}", "")
        + f" Verdict on the run: {posterior.reliability().verdict.headline}."
        + (f" In doubt: {name_topics(doubted)}." if doubted else "")
        + mark_key(labels)
        + " The run had not finished." * (not posterior.finished)
    )


def topic_notes(posterior: Posterior, topic: int, texts: bool = False) -> str:
    """Sentences on the topic's chapters and on the few who supply most of it, after a space.

    Without the model's own group, their names may come from a column that it does not use.
    """
    details = Details(posterior)
    sources = details.speaker_note(topic)
    if sources and not (texts or posterior.model.group):
        sources = "Most of it comes from a few sources, so it may show who speaks and not a theme."
    return "".join(f" {note}" for note in (details.chapters_note(topic), sources) if note)
