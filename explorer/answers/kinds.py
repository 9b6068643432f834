"""The kinds of question, by their names in a run's questions.json."""

from collections.abc import Callable
from typing import get_type_hints

from dltm_core.posterior import Posterior
from dltm_core.posterior.details import Details
from dltm_core.runs.edits import Question
from dltm_core.support.errors import InputError
from explorer.answers import groups, times
from explorer.answers.answer import Answer, Subject
from explorer.charts.theme import topic_names

# A function takes a Subject, and then the question's choices. These also fill in the heading.
KINDS: dict[str, tuple[Callable[..., Answer], str]] = {
    "who": (groups.who, "Who talks about it, by {by}?"),
    "gap": (groups.gap, "By {by}, do the trends of {value} and {baseline} differ?"),
    "wording": (groups.wording, "By {by}, do {value} and {baseline} word it differently?"),
    "effect": (groups.effect, "What is the effect of {by} {value} against {baseline}?"),
    "event": (times.event, "Did {name} change things, until {until}?"),
    "spans": (times.spans, "Does {later} differ from {earlier}?"),
    "series": (times.related, "Does it move with {name}, at a lag of {lag}?"),
}


def heading(posterior: Posterior, question: Question) -> str:
    """The question as plain text, after the present names of its topics."""
    names = topic_names(posterior.labels | Details(posterior).marked_labels())
    asked = "A question that this version does not know"
    if _is_known(question):
        words = {
            name: times.span_text(own) if isinstance(own, list) else own
            for name, own in question.choices.items()
        }
        asked = KINDS[question.kind][1].format_map(words)
    topics = " and ".join(names[topic] for topic in _topics(posterior, question))
    return f"{topics}: {asked}" if topics else asked


def answers(posterior: Posterior, question: Question, level: float) -> dict[int, Answer]:
    """By topic. If a merged topic has been parted since, each part has an answer."""
    if not _is_known(question):
        raise InputError("It cannot be answered. Upgrade dltm-explorer, or remove it.")
    hidden, answer = Details(posterior).hidden, KINDS[question.kind][0]
    if not (topics := [topic for topic in _topics(posterior, question) if topic not in hidden]):
        raise InputError("Its topic is hidden or cannot be found, so it has no answer here.")
    return {k: answer(Subject(posterior, k, level), **question.choices) for k in topics}


def _topics(posterior: Posterior, question: Question) -> list[int]:
    details = Details(posterior)
    asked = set(question.topics if details.usual_ids else ())
    return [topic for topic, members in enumerate(details.members) if asked & set(members)]


def _is_known(question: Question) -> bool:
    """Whether the choices are those of its kind's function, since anyone may have written them."""
    if question.kind not in KINDS:
        return False
    types = get_type_hints(KINDS[question.kind][0])
    del types["subject"], types["return"]
    return types.keys() == question.choices.keys() and all(
        isinstance(own, types[name]) for name, own in question.choices.items()
    )
