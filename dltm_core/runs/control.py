"""The control/ folder of a run, and its place in the workspace's queue."""

import hashlib
import json
import os
import platform
import secrets
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from dltm_core.runs.storage import real_lock, write_json, writing_to
from dltm_core.support.errors import RunError
from dltm_core.support.machine import allowed_cores, usable_cores

# First come, first served: the runs of one workspace share this machine's cores.
# The queue is the process table. Each supervisor carries its ticket on its command line, so there
# is no file to go stale, and a supervisor that is killed leaves the queue at once.

SUPERVISOR = "dltm_core.fitting.supervise"
_TICKET_FLAG = "--ticket="


@dataclass(frozen=True, order=True)
class Ticket:
    """A place in a queue, and the number of chains that will run at once."""

    queue: str
    issued: int
    processes: int

    @classmethod
    def issue(cls, workspace: Path, processes: int) -> "Ticket":
        # Cluster jobs that are confined to different cores of one node do not wait for each other.
        key = os.fsencode(workspace) + repr(allowed_cores()).encode()
        return cls(hashlib.sha256(key).hexdigest()[:12], time.time_ns(), processes)

    @classmethod
    def parse(cls, text: str) -> "Ticket":
        queue, issued, processes = text.split(":")
        return cls(queue, int(issued), int(processes))

    @property
    def argument(self) -> str:
        return f"{_TICKET_FLAG}{self.queue}:{self.issued}:{self.processes}"


class Queue:
    """A supervisor's view of its queue."""

    def __init__(self, ticket: Ticket) -> None:
        self._ticket = ticket
        self._ahead = {other: holder for other, holder in self._others().items() if other < ticket}

    def runs_to_wait_for(self) -> int:
        """The number of runs ahead, or 0 once they leave enough cores for this one."""
        self._ahead = {other: holder for other, holder in self._ahead.items() if is_alive(holder)}
        wanted = self._ticket.processes + sum(other.processes for other in self._ahead)
        return len(self._ahead) if wanted > usable_cores() else 0

    def spare_cores(self) -> int:
        """The cores that no other run in the queue has asked for."""
        return usable_cores() - sum(other.processes for other in self._others())

    def _others(self) -> dict[Ticket, psutil.Process]:
        holders = {}
        for pid in psutil.pids():
            with suppress(psutil.Error, ValueError):
                process = psutil.Process(pid)
                arguments = process.cmdline()
                if SUPERVISOR in arguments and arguments[-1].startswith(_TICKET_FLAG):
                    ticket = Ticket.parse(arguments[-1].removeprefix(_TICKET_FLAG))
                    if ticket.queue == self._ticket.queue and ticket != self._ticket:
                        holders[ticket] = process
        return holders


def is_alive(process: psutil.Process) -> bool:
    """Whether a process is still there, and is more than an entry waiting to be collected."""
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def is_supervisor(pid: int, directory: Path) -> bool:
    """Whether `pid` is this run's supervisor, rather than a later process with the same id."""
    try:
        process = psutil.Process(pid)
        if not (arguments := process.cmdline()):  # It has none for an instant as it starts.
            return is_alive(process) and time.time() - process.create_time() < 10
    except (psutil.Error, ValueError, TypeError):
        return False
    return SUPERVISOR in arguments and str(directory) in arguments


# The control/ folder of a run: who is in charge, what is asked of them, how far they are.
# The operating system releases a lock when its holder dies, so a held lock is proof of life.

CONTROL = "control"
PERMIT_SECONDS = 15.0
_LOCK_PATIENCE_SECONDS = 60.0
_READER_PATIENCE_SECONDS = 3.0
_RECORD_BYTES = 4096


@dataclass(frozen=True)
class Record:
    """The last thing that a supervisor, or whoever launched it, had to say."""

    state: str = ""
    message: str = ""
    pid: int = 0
    host: str = ""


@dataclass(frozen=True)
class Progress:
    """How far a working chain is, which may be past its last save."""

    sweep: int
    sweep_seconds: float | None


class Control:
    """The files through which handles, the supervisor and the chains of one run talk."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.folder = directory / CONTROL
        self.log = self.folder / "log.txt"
        self._record = self.folder / "state.json"
        self._pause = self.folder / "pause"

    @contextmanager
    def guard(self, patience: float = _LOCK_PATIENCE_SECONDS) -> Iterator[None]:
        """Hold the brief lock under which every decision about the run is taken."""
        with writing_to(self.directory):
            self.folder.mkdir(exist_ok=True)
            with self._hold("guard.lock", patience):
                yield

    @contextmanager
    def chain_lock(self, index: int, *, wait: bool = True) -> Iterator[None]:
        """Be the only writer of a chain, after any earlier one has gone."""
        with self._hold(f"chain-{index}.lock", _LOCK_PATIENCE_SECONDS * wait):
            yield

    def has_writer(self, index: int) -> bool:
        """Whether a process is at work on a chain. One that was killed leaves its progress."""
        with suppress(RunError), self.chain_lock(index, wait=False):
            return False
        return True

    def take_charge(self) -> FileLock | None:
        """Under the guard: the supervisor's lock, or None if another process holds it."""
        lock = real_lock(self.folder / "supervisor.lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            return None
        return lock

    def is_supervised(self) -> bool:
        """Under the guard: whether a supervisor is at work or on its way."""
        lock = self.take_charge()
        if lock is None:
            return True
        lock.release()
        record = self.read()
        if record.host not in ("", platform.node()):  # Not every shared disk shares its locks.
            return self._has_fresh_permit()
        return record.state == "starting" and is_supervisor(record.pid, self.directory)

    def observe(self) -> tuple[Record, bool]:
        """The record, and whether the run is supervised. It needs no lock and no writing."""
        if not self.folder.is_dir():
            return Record(), False
        try:
            with self.guard(_READER_PATIENCE_SECONDS):
                return self.read(), self.is_supervised()
        except RunError:
            record = self.read()
            return record, is_supervisor(record.pid, self.directory) or self._has_fresh_permit()

    def read(self) -> Record:
        try:
            return Record(**json.loads(self._record.read_bytes()))
        except (OSError, ValueError, TypeError):
            return Record()

    def write(self, state: str, message: str = "", pid: int = 0) -> None:
        """Under the guard: overwrite the record in place, which a full disk still allows."""
        record = Record(state, message[:600], pid, platform.node() if pid else "")
        self._record.touch()
        with self._record.open("r+b") as file:
            file.write(json.dumps(asdict(record)).encode().ljust(_RECORD_BYTES))
            file.truncate()

    @property
    def pause_requested(self) -> bool:
        return self._pause.exists()

    def request_pause(self) -> None:
        self._pause.touch()

    def withdraw_pause(self) -> None:
        self._pause.unlink(missing_ok=True)

    def issue_permit(self) -> Path:
        """A file that lets chains work while it exists and is renewed. Earlier ones end."""
        with writing_to(self.directory):
            for pattern in ("permit-*", "progress-*"):
                for path in self.folder.glob(pattern):
                    path.unlink(missing_ok=True)
            permit = self.folder / f"permit-{secrets.token_hex(8)}"
            permit.touch()
        return permit

    def report_progress(self, index: int, progress: Progress | None) -> None:
        """Say how far a chain is, or with None that it has stopped. A failure costs no work."""
        path = self.folder / f"progress-{index}.json"
        with suppress(RunError, OSError):
            if progress is None:
                path.unlink()
            else:
                write_json(path, asdict(progress), durable=False)

    def progress(self, index: int) -> Progress | None:
        try:
            return Progress(**json.loads((self.folder / f"progress-{index}.json").read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def report_compiling(self, index: int, doing: str) -> None:
        """Say how far a chain's process is with compiling, or with "" that it has done."""
        path = self.folder / f"progress-compiling-{index}.json"
        with suppress(RunError, OSError):
            if doing:
                write_json(path, doing, durable=False)
            else:
                path.unlink()

    def compiling(self) -> str:
        """The latest such report, if any process is compiling."""
        with suppress(OSError, ValueError):  # There is none, or it has just gone.
            latest = max(self.folder.glob("progress-compiling-*.json"), key=os.path.getmtime)
            return json.loads(latest.read_bytes())
        return ""

    def _has_fresh_permit(self) -> bool:
        renewals = (last_renewal(permit) for permit in self.folder.glob("permit-*"))
        return any(when and time.time() - when < PERMIT_SECONDS for when in renewals)

    @contextmanager
    def _hold(self, name: str, patience: float) -> Iterator[None]:
        with ExitStack() as stack:
            lock = real_lock(self.folder / name)
            try:
                stack.enter_context(lock.acquire(patience, poll_interval=0.01))
            except Timeout:
                raise RunError(
                    f"Another process has held {self.folder / name} for too long. "
                    "End that process if it is stuck, then try again."
                ) from None
            yield


def last_renewal(permit: Path) -> float | None:
    """When a permit was last renewed; None once it is withdrawn."""
    try:
        with permit.open("rb") as file:  # Opening it makes NFS drop its cached timestamps.
            return os.fstat(file.fileno()).st_mtime
    except OSError:
        return None
