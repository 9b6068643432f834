"""Merges, hidden topics, names and events that are kept with the run, and can be undone."""

from collections.abc import Iterable
from dataclasses import replace

from dltm_core.corpus.dates.events import event_table
from dltm_core.errors import InputError, RunError
from dltm_core.posterior.merging import checked_groups
from dltm_core.posterior.posterior import Posterior
from dltm_core.runs.edits import Edits
from dltm_core.support.validation import topic_name


def with_edits(fitted: Posterior) -> Posterior:
    """The posterior with its run's `Edits`. It is the same object until those change."""
    edits = replace(Edits.read(fitted.directory), events=[]) if fitted.directory else Edits()
    if edits == Edits():
        return fitted
    if fitted._edited is None or fitted._edited[0] != edits:
        edited = fitted.merge(edits.merges)
        edited._hidden = tuple(edits.hidden)
        fitted._edited = edits, edited
    return fitted._edited[1]


class Editor:
    """Changes what `Run.posterior(edited=True)` gives. Topics are named by their ids in `shown`."""

    def __init__(self, shown: Posterior) -> None:
        if shown.directory is None:
            raise RunError("This fit has no folder to keep changes in. Fit it with a directory.")
        self._shown, self._directory = shown, shown.directory
        self._members = shown._draws.members

    @property
    def merges(self) -> dict[str, list[str]]:
        """The labels that each merged topic's members would have apart."""
        labels = self._shown._fitted.labels
        return {name: [labels[k] for k in ids] for name, ids in self._edits.merges.items()}

    def merge(self, name: str, topics: Iterable[int]) -> None:
        ((name, chosen),) = checked_groups({name: topics}, len(self._members)).items()
        if len(chosen) < 2:
            raise InputError("Choose two topics or more to merge.")
        self._check_free(name, chosen)
        ids, edits = self._fitted_ids(chosen), self._edits
        others = {key: own for key, own in edits.merges.items() if not set(own) & set(ids)}
        hidden = [k for k in edits.hidden if k not in ids]
        self._save(replace(edits, merges=others | {name: ids}, hidden=hidden))

    def separate(self, name: str) -> None:
        """Undo the merge of this name."""
        merges = {key: ids for key, ids in self._edits.merges.items() if key != name}
        self._save(replace(self._edits, merges=merges))

    def hide(self, topics: Iterable[int]) -> None:
        """Hide these topics, and no others."""
        if len(topics := set(topics)) == len(self._members):
            raise InputError("That would hide every topic. Leave one or more.")
        self._save(replace(self._edits, hidden=self._fitted_ids(topics)))

    def rename(self, topic: int, name: str) -> None:
        ids, name = self._fitted_ids([topic]), topic_name(name)
        self._check_free(name, [topic])
        if len(ids) == 1:
            self._shown._fitted.rename({ids[0]: name})
        elif not name:
            raise InputError("A merged topic needs a name. Type one, or undo the merge.")
        else:
            merges = {name if own == ids else key: own for key, own in self._edits.merges.items()}
            self._save(replace(self._edits, merges=merges))

    @property
    def events(self) -> list[str]:
        return self._edits.events

    def mark(self, events: Iterable[str]) -> None:
        """Keep these events, and no others. Each is a line such as "2008-09: Lehman"."""
        lines = [" ".join(line.split()) for line in events if line.strip()]
        event_table(self._shown.corpus.periods, lines)
        self._save(replace(self._edits, events=lines))

    @property
    def _edits(self) -> Edits:
        return Edits.read(self._directory)

    def _save(self, edits: Edits) -> None:
        edits.write(self._directory)

    def _fitted_ids(self, topics: Iterable[int]) -> list[int]:
        return sorted(member for topic in topics for member in self._members[topic])

    def _check_free(self, name: str, topics: Iterable[int]) -> None:
        for other, taken in self._shown._names.given().items():
            if taken == name and other not in topics:
                raise InputError(f"Topic {other} is called {name!r}. Give a name of its own.")
