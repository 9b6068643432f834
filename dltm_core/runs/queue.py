"""First come, first served: the runs of one workspace share this machine's cores.

The queue is the process table. Each supervisor carries its ticket on its command line, so there
is no file to go stale, and a supervisor that is killed leaves the queue at once.
"""

import hashlib
import os
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from dltm_core.support.machine import allowed_cores, usable_cores

SUPERVISOR = "dltm_core.supervise"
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
