"""Start a run's supervisor as a detached process, and clear a temporary run away after it."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from dltm_core.runs.control import SUPERVISOR, Control, Ticket
from dltm_core.runs.manifest import Manifest
from dltm_core.runs.storage import check_locks
from dltm_core.runs.workspace import workspace_of
from dltm_core.support.machine import usable_cores

# Start a run's supervisor as a process that outlives its caller.
# It is started with `python -m`, so the caller's `__main__` (a script without a guard, a notebook,
# a Streamlit page) is never run again.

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


# The temporary folder of a fit that keeps no run. It must not outlive a caller that is killed.

_PREFIX = "dltm-fit-"
_OWNER = "owner.lock"
_RUN = "run"


@contextmanager
def scratch_run() -> Iterator[Path]:
    """A path for a run that is removed afterwards. Those that others abandoned go first."""
    temporary = Path(tempfile.gettempdir())
    check_locks(temporary, "Set TMPDIR to a folder on a local disk")
    for folder in temporary.glob(f"{_PREFIX}*"):
        remove_if_abandoned(folder / _RUN)
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX))
    try:
        with FileLock(folder / _OWNER):
            yield folder / _RUN
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def remove_if_abandoned(run: Path) -> None:
    """Remove a scratch run whose caller has ended. Any other run is left alone."""
    folder = run.parent
    if run.name != _RUN or not re.fullmatch(rf"{_PREFIX}\w{{8}}", folder.name):
        return
    with suppress(OSError, Timeout):
        is_own = not hasattr(os, "getuid") or folder.lstat().st_uid == os.getuid()
        if is_own and not folder.is_symlink() and run.is_dir() and (folder / _OWNER).is_file():
            with FileLock(folder / _OWNER, timeout=0):
                pass
            shutil.rmtree(folder, ignore_errors=True)
