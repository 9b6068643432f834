"""One cached posterior a run, shared by every tab and read again only when its files change."""

from __future__ import annotations

import functools
import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING

from dltm_core.runs.manifest import Manifest

if TYPE_CHECKING:
    from dltm_core.posterior import Posterior
    from dltm_core.posterior.provisional import FirstTopics, Provisional

# A live run's posterior is kept for a rest that doubles as the topics settle, and for at least
# this many times what it took to read, so that the cores stay with the chains.
_FIRST_REST_SECONDS, _LONGEST_REST_SECONDS = 4.0, 16.0
_REST_RATIO = 8.0


class RunWatch:
    """A run, and the posterior that was last read from it."""

    def __init__(self, directory: Path) -> None:
        from dltm_core.fitting.api import open_run

        self.run = open_run(directory)
        self._lock = threading.Lock()
        self._posterior: Posterior | None = None
        self._version: object = None
        self._rest, self._rest_until = _FIRST_REST_SECONDS, 0.0
        self._first: FirstTopics | None = None
        self._provisional: Provisional | None = None
        self._provisional_until = 0.0

    def posterior(self) -> Posterior | None:
        """The same object until there are newer draws or edits; None until a chain has saved."""
        from dltm_core.posterior.editing import with_edits

        with self._lock:
            fitted = self._fitted()
            return None if fitted is None else with_edits(fitted)

    def provisional(self) -> Provisional | None:
        """The topics of the start so far, for the time before a chain has saved."""
        from dltm_core.posterior.provisional import FirstTopics

        with self._lock:
            run, began = self.run, time.monotonic()
            if began < self._provisional_until and run.status().active:
                return self._provisional
            if self._first is None:
                self._first = FirstTopics(run.directory, run.corpus, run.model, run.options)
            if (latest := self._first.latest()) is not self._provisional:
                now, self._provisional = time.monotonic(), latest
                rest = max(_FIRST_REST_SECONDS, _REST_RATIO * (now - began))
                self._provisional_until = now + rest
            return latest

    def _fitted(self) -> Posterior | None:
        status = self.run.status()
        if status.active and time.monotonic() < self._rest_until:
            return self._posterior
        version = (status.saved, status.state == "finished")
        # Topics are numbered by chain 0, and would change places when it caught up.
        ready = status.saved[0] is not None if status.active else status.has_draws
        if ready and version != self._version:
            began = time.monotonic()
            self._posterior, self._version = self.run.posterior(), version
            now = time.monotonic()
            self._rest_until = now + max(self._rest, _REST_RATIO * (now - began))
            self._rest = min(2 * self._rest, _LONGEST_REST_SECONDS)
        return self._posterior


def watch_run(directory: Path) -> RunWatch:
    # A run may be deleted and another made under its name.
    return _watch_run(directory, Manifest.read(directory).created)


@functools.lru_cache(maxsize=3)
def _watch_run(directory: Path, created: str) -> RunWatch:
    return RunWatch(directory)
