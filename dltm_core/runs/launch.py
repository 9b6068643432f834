"""Start a run's supervisor as a process that outlives its caller.

It is started with `python -m`, so the caller's `__main__` (a script without a guard, a notebook,
a Streamlit page) is never run again.
"""

import os
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

from dltm_core.runs.control import Control
from dltm_core.runs.manifest import Manifest
from dltm_core.runs.queue import SUPERVISOR, Ticket
from dltm_core.runs.workspace import workspace_of
from dltm_core.support.machine import usable_cores

_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def launch_supervisor(control: Control, scheduler: str | None, *, tied: bool) -> None:
    """Under the guard: start the supervisor. A tied one saves and stops when this process ends."""
    manifest = Manifest.read(control.directory)
    arguments = [str(control.directory)]
    if tied:
        arguments.append(f"--caller={os.getpid()}")
    if scheduler is not None:
        arguments.append(f"--scheduler={scheduler}")
    else:
        processes = min(manifest.chains, usable_cores(manifest.workers))
        arguments.append(Ticket.issue(workspace_of(control.directory), processes).argument)
    control.write("starting")  # On a full disk, fail before there is a process.
    control.write("starting", pid=start_detached(SUPERVISOR, arguments, control.log))


def start_detached(module: str, arguments: list[str], log: Path) -> int:
    """Run `python -m module` apart from this process, with its output in `log`. Returns its id."""
    with log.open("ab") as output:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env=environment(),
            **_detachment(),
        )
    threading.Thread(target=process.wait, name="dltm-reaper", daemon=True).start()
    return process.pid


def _detachment() -> dict[str, Any]:
    """Keep the terminal's Ctrl-C and hang-up away from the new process."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}


def environment() -> dict[str, str]:
    """That of a new process which is to import this package."""
    variables = dict.fromkeys(_BLAS_THREADS, "1") | dict(os.environ)
    root = Path(__file__).resolve().parents[2]
    if root.name not in ("site-packages", "dist-packages"):
        # The caller may have found this package through its own sys.path.
        paths = [str(root), variables.get("PYTHONPATH", "")]
        variables["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    return variables
