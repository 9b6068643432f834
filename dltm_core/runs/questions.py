"""questions.json: the questions whose answers a user has added to a run's report.

No answer is saved. The report works each one out again, so none goes stale when the run is extended
or its topics are edited, and the file holds nothing but names and numbers.
"""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from dltm_core.errors import RunError
from dltm_core.runs.control import Control
from dltm_core.runs.storage import write_json

QUESTIONS = "questions.json"
_FORMAT = 1


class Question(NamedTuple):
    """topics: the fitted ids of the topic that was asked about, several if it was merged.

    choices: the other arguments of this kind of question. Each is a plain value or a list of them.
    """

    kind: str
    topics: list[int]
    choices: dict[str, Any]


def saved_questions(directory: Path | None) -> list[Question]:
    """In the order in which they were added."""
    if directory is None:
        return []
    path = directory / QUESTIONS
    try:
        saved = json.loads(path.read_bytes())
        if saved["format"] > _FORMAT:
            raise RunError(f"A later version wrote {path}. Upgrade dltm-explorer.")
        return [_parsed(Question(**one)) for one in saved["questions"]]
    except FileNotFoundError:
        return []
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise RunError(f"{path} cannot be read. Mend it, or delete it.") from error


def add_question(directory: Path, question: Question) -> None:
    _change(directory, lambda now: now if question in now else [*now, question])


def remove_question(directory: Path, question: Question) -> None:
    _change(directory, lambda now: [one for one in now if one != question])


def _change(directory: Path, change: Callable[[list[Question]], list[Question]]) -> None:
    """Apply `change` to the latest questions, so that nothing done in another tab is lost."""
    with Control(directory).guard():
        questions = [one._asdict() for one in change(saved_questions(directory))]
        write_json(directory / QUESTIONS, {"format": _FORMAT, "questions": questions})


def _parsed(question: Question) -> Question:
    lists = (own if isinstance(own, list) else [own] for own in question.choices.values())
    if (
        not isinstance(question.kind, str)
        or any(type(topic) is not int for topic in question.topics)
        or any(isinstance(value, list | dict) for own in lists for value in own)
    ):
        raise TypeError(question)
    return question
