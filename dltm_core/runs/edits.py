"""What a user has added to a run: edits.json and questions.json.

The first has all that the user has said about the topics. The second has the questions whose
answers were added to the report. No answer is saved: the report works each one out again, so none
goes stale when the run is extended or its topics are edited.
"""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from dltm_core.corpus import Periods
from dltm_core.corpus.dates.periods import event_table
from dltm_core.runs.control import Control
from dltm_core.runs.manifest import EDITS
from dltm_core.runs.storage import write_json
from dltm_core.support import migration
from dltm_core.support.errors import InputError, RunError
from dltm_core.support.validation import topic_name, whole_number

QUESTIONS = "questions.json"


@dataclass(frozen=True)
class Edits:
    """Every id is that of a fitted topic.

    names: by id. An empty one gives a seeded topic its automatic label.
    merges: the ids in each merged topic, by its name. hidden: ids.
    events: lines such as "2008-09: Lehman".
    not_kept: sentences on the edits of an earlier run that could not pass to this one.
    chapters: by id, the names of a topic's chapters, each by the label of a period within it.
    inner_merges: the name and ids of each merge that a later one took in, earliest first.
    branches: the name and ids of each branch that was named. They stay topics of their own.
    """

    names: dict[int, str] = field(default_factory=dict)
    merges: dict[str, list[int]] = field(default_factory=dict)
    hidden: list[int] = field(default_factory=list)
    events: list[str] = field(default_factory=list)
    not_kept: list[str] = field(default_factory=list)
    chapters: dict[int, dict[str, str]] = field(default_factory=dict)
    inner_merges: list[tuple[str, list[int]]] = field(default_factory=list)
    branches: list[tuple[str, list[int]]] = field(default_factory=list)

    @property
    def every_merge(self) -> list[tuple[str, list[int]]]:
        """The merges on show, and those within them."""
        return [*self.merges.items(), *self.inner_merges]

    def check(self, n_topics: int, periods: Periods) -> None:
        """Refuse what a run of these topics and periods cannot show."""
        merged = [topic for ids in self.merges.values() for topic in ids]
        branched = [topic for _, ids in self.branches for topic in ids]
        for topic in (*self.names, *merged, *branched, *self.hidden, *self.chapters):
            whole_number("A topic's number", topic, 0, n_topics - 1)
        if any(not name or len(ids) < 2 for name, ids in self.every_merge + self.branches):
            raise InputError("A merge or a branch needs a name, and two topics or more.")
        if twice := [topic for topic in merged if merged.count(topic) > 1]:
            raise InputError(f"Topic {twice[0]} can go into one merge only.")
        for name, ids in self.inner_merges:
            if not any(set(ids) <= set(outer) for outer in self.merges.values()):
                raise InputError(f"The inner merge “{name}” lies within no merge.")
        if len(set(self.hidden)) == n_topics:
            raise InputError("Every topic would be hidden. Leave one or more.")
        event_table(periods, self.events)
        for period in (period for names in self.chapters.values() for period in names):
            if period not in periods.labels:
                raise InputError(f"A chapter is named at {period!r}, which is none of the periods.")

    def write(self, directory: Path) -> None:
        write_json(directory / EDITS, migration.stamped("edits", asdict(self)))


class EditStore:
    """The edits of one fit: in its folder, where every tab and program shares them, or in memory.

    Ids follow chain 0. A fit that lacks that chain has no `usual_ids`, so it is given only the
    edits that name no topic, and can change none.
    """

    def __init__(
        self,
        directory: Path | None,
        n_topics: int,
        periods: Periods,
        *,
        usual_ids: bool = True,
        unsaved: Edits | None = None,
    ) -> None:
        self._directory, self.n_topics, self.periods = directory, n_topics, periods
        self.usual_ids, self._unsaved = usual_ids, unsaved or Edits()
        self._checked = Edits()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_unsaved": self.saved()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle that is opened without its folder keeps the edits that it was saved with."""
        vars(self).update(state)
        if self._directory is not None and not self._directory.is_dir():
            self._directory = None

    def read(self) -> Edits:
        """The edits as they are now."""
        edits = self.saved()
        return edits if self.usual_ids else Edits(events=edits.events, not_kept=edits.not_kept)

    def saved(self) -> Edits:
        """All the edits, whatever the ids."""
        if self._directory is None:
            return self._unsaved
        path = self._directory / EDITS
        try:
            saved = json.loads(path.read_bytes()) if path.exists() else {}
            return self._valid(_parsed(migration.edits(saved, self._directory)))
        except InputError as error:
            raise RunError(f"{path} cannot be used. {error} Mend it, or delete it.") from error
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise RunError(f"{path} cannot be read. Mend it, or delete it.") from error

    def change(self, change: Callable[[Edits], Edits]) -> None:
        """Apply `change` to the latest edits, so that nothing done elsewhere is lost."""
        if not self.usual_ids:
            raise RunError(
                "The topics' numbers follow chain 0, which has no readable save, so a change could "
                "go to another topic. Resume the run, and try again once that chain has saved."
            )
        if self._directory is None:
            self._unsaved = self._valid(change(self._unsaved))
            return
        with Control(self._directory).guard():
            self._valid(change(self.saved())).write(self._directory)

    def _valid(self, edits: Edits) -> Edits:
        if edits != self._checked:
            edits.check(self.n_topics, self.periods)
            self._checked = edits
        return edits


def _parsed(saved: Any) -> Edits:
    merges = saved.get("merges", {})
    return Edits(
        names={int(topic): topic_name(name) for topic, name in saved.get("names", {}).items()},
        merges={topic_name(name): sorted(_list(ids, int)) for name, ids in merges.items()},
        hidden=_list(saved.get("hidden", []), int),
        events=_list(saved.get("events", []), str),
        not_kept=_list(saved.get("not_kept", []), str),
        chapters={
            int(topic): {period: topic_name(name) for period, name in names.items()}
            for topic, names in saved.get("chapters", {}).items()
        },
        inner_merges=_named_sets(saved.get("inner_merges", [])),
        branches=_named_sets(saved.get("branches", [])),
    )


def _named_sets(saved: Any) -> list[tuple[str, list[int]]]:
    return [(topic_name(name), sorted(_list(ids, int))) for name, ids in saved]


def _list(saved: Any, kind: type) -> list[Any]:
    if not isinstance(saved, list) or any(type(item) is not kind for item in saved):
        raise TypeError(saved)
    return saved


class Question(NamedTuple):
    """topics: the fitted ids of the topic that was asked about, several if it was merged.

    choices: the other arguments of this kind of question. Each is a plain value or a list of them.
    branch: whether it is about the sum of these topics, though they were not merged.
    """

    kind: str
    topics: list[int]
    choices: dict[str, Any]
    branch: bool = False


def saved_questions(directory: Path | None) -> list[Question]:
    """In the order in which they were added."""
    if directory is None:
        return []
    path = directory / QUESTIONS
    try:
        saved = migration.questions(json.loads(path.read_bytes()))
        return [_checked_question(Question(**one)) for one in saved["questions"]]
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
        write_json(directory / QUESTIONS, migration.stamped("questions", {"questions": questions}))


def _checked_question(question: Question) -> Question:
    lists = (own if isinstance(own, list) else [own] for own in question.choices.values())
    if (
        not isinstance(question.kind, str)
        or not isinstance(question.branch, bool)
        or any(type(topic) is not int for topic in question.topics)
        or any(isinstance(value, list | dict) for own in lists for value in own)
    ):
        raise TypeError(question)
    return question
