"""The detached process in charge of one run: it queues, starts the chains and records the end.

It is started as `python -m dltm_core.fitting.supervise FOLDER`.
"""

import argparse
import os
import signal
import sys
import time
import traceback
from contextlib import closing, suppress
from pathlib import Path

import psutil

from dltm_core.runs.checkpoints import checkpoints_of
from dltm_core.runs.control import Attempt, Control, is_alive
from dltm_core.runs.engines import DaskEngine, Engine, LocalEngine, Outcome
from dltm_core.runs.launch import Queue, Ticket
from dltm_core.runs.manifest import Manifest, set_length
from dltm_core.runs.shared_start import start_is_lost
from dltm_core.runs.storage import writing_to
from dltm_core.runs.workspace import remove_if_abandoned
from dltm_core.support.errors import DLTMError
from dltm_core.support.machine import usable_cores
from dltm_core.support.messages import IN_PYTHON

_POLL_SECONDS = 0.1
_QUEUE_POLL_SECONDS = 0.3
_LAST_SAVE_SECONDS = 45.0


class Supervisor:
    """Runs the chains on the cluster at `scheduler`, or else here when the ticket's turn comes."""

    def __init__(
        self, directory: Path, ticket: Ticket | None, scheduler: str | None, caller: int | None
    ) -> None:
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
            self._work()
            # Under the guard, a resume or an extension either is seen here or finds the lock free.
            with self._control.guard():
                if (end := self._ending()) is not None:
                    self._control.write(end.state, end.message)
                    self._end_attempt(end)
                    lock.release()
                    return

    def interrupt(self, *_: object) -> None:
        self._note(Outcome("interrupted", "The system asked the run to end."))

    def _ending(self) -> Outcome | None:
        if self._trouble is not None:
            return self._trouble
        if not self._unfinished() and not self._may_grow():
            return Outcome("finished")
        return Outcome("paused") if self._control.pause_requested else None

    def _may_grow(self) -> bool:
        options = Manifest.read(self._directory).options
        return options.open_ended or self._control.open_attempt() is not None

    def _end_attempt(self, end: Outcome) -> None:
        """Record why the run stopped before it converged, if it was asked to go on until then."""
        if (attempt := self._control.open_attempt()) is None:
            return
        if end is self._trouble:
            outcome = f"Extending ended early. {end.message}"
        elif time.time() < attempt.deadline:
            outcome = "The run was stopped before the chains converged."
        else:
            outcome = "The time ran out before the chains converged."
            manifest = Manifest.read(self._directory)
            reached = min(own.sweep() or 0 for own in checkpoints_of(self._directory))
            # An extension is cut short, so that the run is finished again and has its checks.
            if attempt.total <= reached < manifest.total and not manifest.options.open_ended:
                set_length(self._directory, reached - manifest.options.warmup, "user")
        total = Manifest.read(self._directory).total
        self._control.set_attempt(Attempt(attempt.deadline, total, outcome))

    def _work(self) -> None:
        """Work until the chains are done, or a pause or some trouble stops them."""
        try:
            lease = self._control.issue_lease()
            try:
                if (engine := self._engine(lease)) is not None:
                    with closing(engine):
                        self._drive(engine, lease)
            finally:
                _withdraw(lease)
        except DLTMError as error:
            self._note(Outcome("failed", str(error)))
        except Exception as error:
            message = (
                "The run met a fault in DLTM Explorer. Its control/log.txt has the details; please "
                f"report them. {IN_PYTHON} its supervisor raised {type(error).__name__}: {error}."
            )
            self._note(Outcome("failed", message, traceback.format_exc()))

    def _engine(self, lease: Path) -> Engine | None:
        """The engine, once it is this run's turn; None if the run is stopped before that."""
        manifest = Manifest.read(self._directory)
        if self._scheduler is not None:
            return DaskEngine(self._directory, manifest.options.chains, self._scheduler)
        assert self._ticket is not None
        queue = Queue(self._ticket)
        while ahead := queue.runs_to_wait_for():
            runs = "1 run is" if ahead == 1 else f"{ahead} runs are"
            self._say("queued", f"{runs} ahead of it, and it starts when cores are free.")
            if not self._carry_on(lease):
                return None
            time.sleep(_QUEUE_POLL_SECONDS)
        cores = min(usable_cores(manifest.workers), queue.spare_cores())
        processes = self._ticket.processes
        return LocalEngine(self._directory, processes, threads=max(1, cores // processes))

    def _drive(self, engine: Engine, lease: Path) -> None:
        working: set[int] = set()
        look_again = True
        while self._carry_on(lease):
            if look_again:
                idle = [index for index in self._unfinished() if index not in working]
                for index in idle[: engine.capacity - len(working)]:
                    engine.submit(index, lease)
                    working.add(index)
                if not working:
                    if not self._may_grow():
                        return
                    # Imported here so that a supervisor which waits in the queue stays small.
                    from dltm_core.fitting.lengthening import settle_length

                    settle_length(self._directory)
                    continue
            if self._scheduler is not None and not self._sampling(working):
                self._say("starting", "Waiting for the cluster's workers.")
            else:
                self._say("running")
            time.sleep(_POLL_SECONDS)
            look_again = self._collect(engine, working)
        _withdraw(lease)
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

    def _carry_on(self, lease: Path) -> bool:
        """Renew the lease, and say whether the run should go on."""
        with writing_to(self._directory):
            os.utime(lease)
            if (attempt := self._control.open_attempt()) and time.time() > attempt.deadline:
                self._control.request_pause()
        if self._caller is not None and not is_alive(self._caller):
            self._lose_caller()
        return self._trouble is None and not self._control.pause_requested

    def _unfinished(self) -> list[int]:
        total = Manifest.read(self._directory).total
        if behind := [c.index for c in checkpoints_of(self._directory) if (c.sweep() or 0) < total]:
            return behind
        return [0] if start_is_lost(self._directory) else []  # Any chain makes the start again.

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


def _withdraw(lease: Path) -> None:
    with suppress(OSError):  # A lease that cannot be removed lapses by itself.
        lease.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path)
    parser.add_argument("--caller", type=int)
    parser.add_argument("--scheduler")
    parser.add_argument("--ticket", type=Ticket.parse)
    args = parser.parse_args()
    supervisor = Supervisor(args.directory, args.ticket, args.scheduler, args.caller)
    signal.signal(signal.SIGTERM, supervisor.interrupt)
    signal.signal(signal.SIGINT, supervisor.interrupt)
    supervisor.run()
    remove_if_abandoned(args.directory)


if __name__ == "__main__":
    main()
