"""The control/ folder of a run: who is in charge, what is asked of them, and how far they are.

The operating system releases a lock when its holder dies, so a held lock is proof of life.
"""

import json
import os
import platform
import secrets
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TypeVar

import psutil
from filelock import FileLock, Timeout

from dltm_core.runs.storage import real_lock, write_json, writing_to
from dltm_core.support.errors import RunError

SUPERVISOR = "dltm_core.fitting.supervise"
CONTROL = "control"
LEASE_SECONDS = 15.0
_LOCK_PATIENCE_SECONDS = 60.0
_READER_PATIENCE_SECONDS = 3.0
_RECORD_BYTES = 4096

_Kind = TypeVar("_Kind")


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


@dataclass(frozen=True)
class Attempt:
    """A request to extend the run until it converges.

    deadline: when to give up, in seconds since the epoch.
    total: the run's length when the request was made or, once it has ended, at that time.
    outcome: how it ended, in a sentence; empty until then.
    """

    deadline: float
    total: int
    outcome: str = ""


class Control:
    """The files through which handles, the supervisor and the chains of one run talk."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.folder = directory / CONTROL
        self.log = self.folder / "log.txt"
        self._record = self.folder / "state.json"
        self._pause = self.folder / "pause"
        self._attempt = self.folder / "until-converged.json"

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

    @contextmanager
    def supervising(self) -> Iterator[None]:
        """Hold the supervisor's lock for a run that no other process knows of."""
        with self.guard():
            self.write("running")
        with self._hold("supervisor.lock", _LOCK_PATIENCE_SECONDS):
            yield

    def is_supervised(self) -> bool:
        """Under the guard: whether a supervisor is at work or on its way."""
        lock = self.take_charge()
        if lock is None:
            return True
        lock.release()
        record = self.read()
        if record.host not in ("", platform.node()):  # Not every shared disk shares its locks.
            return self._has_fresh_lease()
        return record.state == "starting" and _is_supervisor(record.pid, self.directory)

    def observe(self) -> tuple[Record, bool]:
        """The record, and whether the run is supervised. It needs no lock and no writing."""
        if not self.folder.is_dir():
            return Record(), False
        try:
            with self.guard(_READER_PATIENCE_SECONDS):
                return self.read(), self.is_supervised()
        except RunError:
            record = self.read()
            return record, _is_supervisor(record.pid, self.directory) or self._has_fresh_lease()

    def read(self) -> Record:
        return _read(Record, self._record) or Record()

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

    def attempt(self) -> Attempt | None:
        return _read(Attempt, self._attempt)

    def open_attempt(self) -> Attempt | None:
        """The attempt, unless it has ended."""
        attempt = self.attempt()
        return None if attempt is None or attempt.outcome else attempt

    def set_attempt(self, attempt: Attempt | None) -> None:
        """Under the guard: record an attempt, or with None forget the last one."""
        if attempt is None:
            self._attempt.unlink(missing_ok=True)
        else:
            write_json(self._attempt, asdict(attempt))

    def issue_lease(self) -> Path:
        """A file that lets chains work while it exists and is renewed. Earlier ones end."""
        with writing_to(self.directory):
            for pattern in ("lease-*", "progress-*"):
                for path in self.folder.glob(pattern):
                    path.unlink(missing_ok=True)
            lease = self.folder / f"lease-{secrets.token_hex(8)}"
            lease.touch()
        return lease

    def report_progress(self, index: int, progress: Progress | None) -> None:
        """Say how far a chain is, or with None that it has stopped. A failure costs no work."""
        path = self.folder / f"progress-{index}.json"
        with suppress(RunError, OSError):
            if progress is None:
                path.unlink()
            else:
                write_json(path, asdict(progress), durable=False)

    def progress(self, index: int) -> Progress | None:
        return _read(Progress, self.folder / f"progress-{index}.json")

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Let the status say that the run waits for the compiler."""
        flag = self.folder / "progress-compiling"
        with writing_to(self.directory):
            flag.touch()
        try:
            yield
        finally:
            flag.unlink(missing_ok=True)

    @property
    def is_compiling(self) -> bool:
        return (self.folder / "progress-compiling").exists()

    def _has_fresh_lease(self) -> bool:
        renewals = (_last_renewal(lease) for lease in self.folder.glob("lease-*"))
        return any(when and time.time() - when < LEASE_SECONDS for when in renewals)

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


class Lease:
    """A chain's view of its lease. Only this machine's clock is trusted to time the renewals."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._renewal: float | None = None
        self._seen = time.monotonic()

    def holds(self) -> bool:
        renewal = _last_renewal(self._path)
        if renewal != self._renewal:
            self._renewal, self._seen = renewal, time.monotonic()
        return renewal is not None and time.monotonic() - self._seen < LEASE_SECONDS


def is_alive(process: psutil.Process) -> bool:
    """Whether a process is still there, and is more than an entry waiting to be collected."""
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _is_supervisor(pid: int, directory: Path) -> bool:
    """Whether `pid` is this run's supervisor, rather than a later process with the same id."""
    try:
        process = psutil.Process(pid)
        if not (arguments := process.cmdline()):  # It has none for an instant as it starts.
            return is_alive(process) and time.time() - process.create_time() < 10
    except (psutil.Error, ValueError, TypeError):
        return False
    return SUPERVISOR in arguments and str(directory) in arguments


def _read(kind: type[_Kind], path: Path) -> _Kind | None:
    try:
        return kind(**json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def _last_renewal(lease: Path) -> float | None:
    """When a lease was last renewed; None once it is withdrawn."""
    try:
        with lease.open("rb") as file:  # Opening it makes NFS drop its cached timestamps.
            return os.fstat(file.fileno()).st_mtime
    except OSError:
        return None
