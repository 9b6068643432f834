"""A run's posterior with the user's edits, and the changes that a user can make to them."""

from collections.abc import Iterable
from dataclasses import replace

from dltm_core.posterior.posterior import Posterior
from dltm_core.posterior.view import CHANGED_ELSEWHERE
from dltm_core.runs.edits import Edits
from dltm_core.support.errors import InputError, RunError
from dltm_core.support.validation import topic_name


def with_edits(fitted: Posterior) -> Posterior:
    """`fitted` with its run's merges and hidden topics. It is the same object until they change."""
    edits, shown = fitted._edits.read(), fitted._edited or fitted
    if not edits.merges and not edits.hidden:
        return fitted
    if (shown._merges, shown._hidden) != (edits.merges, edits.hidden):
        shown = fitted._edited = shown._showing(edits)
    return shown


class Editor:
    """Changes what `Run.posterior(edited=True)` gives. Topics are those of `shown`.

    Each change is saved at once, and can be undone.
    A method adds or removes what it names, and no more. So a tab that shows an older state of the
    edits undoes nothing that was done in another.
    """

    def __init__(self, shown: Posterior) -> None:
        if shown.directory is None:
            raise RunError("This fit has no folder to keep changes in. Fit it with a directory.")
        self._shown, self._store = shown, shown._edits

    @property
    def edits(self) -> Edits:
        return self._store.read()

    @property
    def usual_ids(self) -> bool:
        """Whether the topics have the numbers under which edits and questions are saved."""
        return self._store.usual_ids

    def names(self, topic: int) -> tuple[str, list[str]]:
        """The name that the topic was given, and that of each chapter. Any may be empty."""
        given, chapters = self._shown._names()
        return given.get(topic, ""), chapters[topic]

    def merge(self, name: str, topics: Iterable[int]) -> None:
        name, topics = topic_name(name), set(topics)
        if len(topics) < 2:
            raise InputError("Choose two topics or more to merge.")
        if not name:
            raise InputError("Type a name for the merged topic.")
        ids = self._fitted_ids(topics)

        def merged(edits: Edits) -> Edits:
            others = {key: own for key, own in edits.merges.items() if not set(own) <= set(ids)}
            if any(set(own) & set(ids) for own in others.values()):
                raise InputError(CHANGED_ELSEWHERE)
            self._shown._check_free(edits, name, ids)
            hidden = [k for k in edits.hidden if k not in ids]
            taken = [(key, own) for key, own in edits.merges.items() if set(own) < set(ids)]
            inner = edits.inner_merges + taken
            return replace(edits, merges=others | {name: ids}, hidden=hidden, inner_merges=inner)

        self._store.change(merged)

    def separate(self, name: str) -> None:
        """Undo the merge of this name. The merges that it took in come back."""

        def separated(edits: Edits) -> Edits:
            merges, inner = dict(edits.merges), list(edits.inner_merges)
            freed = set(merges.pop(name, ()))
            for key, ids in reversed(edits.inner_merges):
                if freed >= set(ids):
                    merges[key], freed = ids, freed - set(ids)
                    inner.remove((key, ids))
            return replace(edits, merges=merges, inner_merges=inner)

        self._store.change(separated)

    def hide(self, topics: Iterable[int]) -> None:
        ids = self._fitted_ids(topics)
        self._store.change(lambda now: replace(now, hidden=sorted({*now.hidden, *ids})))

    def show(self, topics: Iterable[int]) -> None:
        ids = self._fitted_ids(topics)
        self._store.change(lambda now: replace(now, hidden=[k for k in now.hidden if k not in ids]))

    def rename(self, topic: int, name: str | None) -> None:
        self._shown.rename({topic: name})

    def unname(self, branch: tuple[str, list[int]]) -> None:
        """Forget one of the `branches` of the edits."""
        self._store.change(
            lambda now: replace(now, branches=[own for own in now.branches if own != branch])
        )

    def mark(self, events: Iterable[str]) -> None:
        """Add events. Each is a line such as "2008-09: Lehman"."""
        lines = [" ".join(line.split()) for line in events if line.strip()]
        self._store.change(lambda now: replace(now, events=[*dict.fromkeys(now.events + lines)]))

    def unmark(self, event: str) -> None:
        self._store.change(lambda now: replace(now, events=[e for e in now.events if e != event]))

    def dismiss_losses(self) -> None:
        """The user has read what an earlier run could not pass on."""
        self._store.change(lambda now: replace(now, not_kept=[]))

    def _fitted_ids(self, topics: Iterable[int]) -> list[int]:
        members = self._shown._draws.members
        return sorted(member for topic in topics for member in members[self._shown._topic(topic)])
