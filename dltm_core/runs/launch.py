"""Start a run's supervisor, and give it a place in the queue for this machine's cores.

The supervisor outlives its caller. It is started with `python -m`, so the caller's `__main__` (a
script without a guard, a notebook, a Streamlit page) is never run again.

The runs of one workspace are served in order, and the queue is the process table. Each supervisor
carries its ticket on its command line, so there is no file to go stale, and one that is killed
leaves the queue at once.
"""

import hashlib
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from dltm_core.runs.control import SUPERVISOR, Control, is_alive
from dltm_core.runs.manifest import Manifest
from dltm_core.runs.workspace import workspace_of
from dltm_core.support.machine import allowed_cores, usable_cores

_TICKET_FLAG = "--ticket="
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# These flags on Windows, and a new session elsewhere, keep the terminal's Ctrl-C and hang-up away.
_DETACHED = 0
if sys.platform == "win32":
    _DETACHED = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW


def launch_supervisor(control: Control, scheduler: str | None, *, tied: bool) -> None:
    """Under the guard: start the supervisor. A tied one saves and stops when this process ends."""
    command = [sys.executable, "-P", "-m", SUPERVISOR, str(control.directory)]
    if tied:
        command.append(f"--caller={os.getpid()}")
    if scheduler is not None:
        command.append(f"--scheduler={scheduler}")
    else:
        manifest = Manifest.read(control.directory)
        processes = min(manifest.options.chains, usable_cores(manifest.workers))
        command.append(Ticket.issue(workspace_of(control.directory), processes).argument)
    control.write("starting")  # On a full disk, fail before there is a process.
    with control.log.open("ab") as log:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            env=_environment(),
            start_new_session=True,
            creationflags=_DETACHED,
        )
    threading.Thread(target=process.wait, name="dltm-reaper", daemon=True).start()
    control.write("starting", pid=process.pid)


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


def _environment() -> dict[str, str]:
    """That of a new process which is to import this package."""
    variables = dict.fromkeys(_BLAS_THREADS, "1") | dict(os.environ)
    root = Path(__file__).resolve().parents[2]
    if root.name not in ("site-packages", "dist-packages"):
        # The caller may have found this package through its own sys.path.
        paths = [str(root), variables.get("PYTHONPATH", "")]
        variables["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    return variables
