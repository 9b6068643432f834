"""The detached process in charge of one run: it queues, starts the chains and records the end."""

import os
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import psutil

from dltm_core.runs.checkpoints import Checkpoint
from dltm_core.runs.control import Control, Queue, Ticket, is_alive
from dltm_core.runs.engines import DaskEngine, Engine, LocalEngine, Outcome
from dltm_core.runs.manifest import Manifest
from dltm_core.runs.shared_start import start_is_lost
from dltm_core.runs.storage import writing_to
from dltm_core.support.errors import DLTMError
from dltm_core.support.machine import usable_cores
from dltm_core.support.messages import IN_PYTHON

_POLL_SECONDS = 0.1
_QUEUE_POLL_SECONDS = 0.3
_LAST_SAVE_SECONDS = 45.0


class Supervisor:
    """Runs the chains on the cluster at `scheduler`, or else here when the ticket's turn comes.

    settle_length: either adds sweeps to an open-ended run whose chains are done, or closes it.
    """

    def __init__(
        self,
        directory: Path,
        ticket: Ticket | None,
        scheduler: str | None,
        caller: int | None,
        settle_length: Callable[[Path], None],
    ) -> None:
        self._settle_length = settle_length
        self._directory, self._ticket, self._scheduler = directory, ticket, scheduler
        self._control = Control(directory)
        self._said = ("", "")
        self._trouble: Outcome | None = None
        self._caller = None
        if caller is not None:
            try:
                self._caller = psutil.Process(caller)
            except psutil.Error:
                self._lose_caller()

    def run(self) -> None:
        with self._control.guard():
            lock = self._control.take_charge()
        if lock is None:
            return
        while True:
            self._attempt()
            # Under the guard, a resume or an extension either is seen here or finds the lock free.
            with self._control.guard():
                if (end := self._ending()) is not None:
                    self._control.write(end.state, end.message)
                    lock.release()
                    return

    def interrupt(self, *_: object) -> None:
        self._note(Outcome("interrupted", "The system asked the run to end."))

    def _ending(self) -> Outcome | None:
        if self._trouble is not None:
            return self._trouble
        if not self._unfinished() and not Manifest.read(self._directory).open_ended:
            return Outcome("finished")
        return Outcome("paused") if self._control.pause_requested else None

    def _attempt(self) -> None:
        """Work until the chains are done, or a pause or some trouble stops them."""
        try:
            permit = self._control.issue_permit()
            try:
                if (engine := self._engine(permit)) is not None:
                    with closing(engine):
                        self._drive(engine, permit)
            finally:
                _withdraw(permit)
        except DLTMError as error:
            self._note(Outcome("failed", str(error)))
        except Exception as error:
            message = (
                "The run met a fault in DLTM Explorer. Its control/log.txt has the details; please "
                f"report them. {IN_PYTHON} its supervisor raised {type(error).__name__}: {error}."
            )
            self._note(Outcome("failed", message, traceback.format_exc()))

    def _engine(self, permit: Path) -> Engine | None:
        """The engine, once it is this run's turn; None if the run is stopped before that."""
        manifest = Manifest.read(self._directory)
        if self._scheduler is not None:
            return DaskEngine(self._directory, manifest.chains, self._scheduler)
        assert self._ticket is not None
        queue = Queue(self._ticket)
        while ahead := queue.runs_to_wait_for():
            runs = "1 run is" if ahead == 1 else f"{ahead} runs are"
            self._say("queued", f"{runs} ahead of it, and it starts when cores are free.")
            if not self._carry_on(permit):
                return None
            time.sleep(_QUEUE_POLL_SECONDS)
        cores = min(usable_cores(manifest.workers), queue.spare_cores())
        processes = self._ticket.processes
        return LocalEngine(self._directory, processes, threads=max(1, cores // processes))

    def _drive(self, engine: Engine, permit: Path) -> None:
        working: set[int] = set()
        look_again = True
        while self._carry_on(permit):
            if look_again:
                idle = [index for index in self._unfinished() if index not in working]
                for index in idle[: engine.capacity - len(working)]:
                    engine.submit(index, permit)
                    working.add(index)
                if not working:
                    if not Manifest.read(self._directory).open_ended:
                        return
                    self._settle_length(self._directory)
                    continue
            if self._scheduler is not None and not self._sampling(working):
                self._say("starting", "Waiting for the cluster's workers.")
            else:
                self._say("running")
            time.sleep(_POLL_SECONDS)
            look_again = self._collect(engine, working)
        _withdraw(permit)
        deadline = time.monotonic() + _LAST_SAVE_SECONDS
        while self._sampling(working) and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
            self._collect(engine, working)
        self._collect(engine, working)

    def _collect(self, engine: Engine, working: set[int]) -> bool:
        """Take the jobs that have ended out of `working`, and say whether there were any."""
        ended = {index: end for index in sorted(working) if (end := engine.outcome(index))}
        for index, outcome in ended.items():
            working.remove(index)
            if outcome.state:
                self._note(outcome)
        return bool(ended)

    def _sampling(self, working: set[int]) -> bool:
        return any(self._control.progress(index) is not None for index in working)

    def _carry_on(self, permit: Path) -> bool:
        """Renew the permit, and say whether the run should go on."""
        with writing_to(self._directory):
            os.utime(permit)
        if self._caller is not None and not is_alive(self._caller):
            self._lose_caller()
        return self._trouble is None and not self._control.pause_requested

    def _unfinished(self) -> list[int]:
        manifest = Manifest.read(self._directory)
        saved = (Checkpoint(self._directory, index).sweep() for index in range(manifest.chains))
        behind = [i for i, sweep in enumerate(saved) if sweep is None or sweep < manifest.total]
        # Any chain's process makes a lost start again.
        return behind or [0] * start_is_lost(self._directory)

    def _say(self, state: str, message: str = "") -> None:
        if (state, message) != self._said:
            self._said = state, message
            with self._control.guard():
                self._control.write(state, message, os.getpid())

    def _lose_caller(self) -> None:
        self._note(Outcome("interrupted", "The command or script that was waiting for it ended."))

    def _note(self, trouble: Outcome) -> None:
        """Keep the first trouble, which is the cause of any others."""
        if self._trouble is None:
            self._trouble = trouble
            with suppress(OSError):
                print(time.ctime(), trouble.message, trouble.details, file=sys.stderr, flush=True)


def _withdraw(permit: Path) -> None:
    with suppress(OSError):  # A permit that cannot be removed lapses by itself.
        permit.unlink()
