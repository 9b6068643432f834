"""Locks that the operating system holds, and so gives up when their holder dies.

Where a file system has none, later releases of filelock make a marker file, which can outlive its
holder. Earlier ones raise NotImplementedError, or wait as if the lock were taken. So the file
system is asked first.
"""

import errno
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

from filelock import FileLock

from dltm_core.errors import RunError

_PROBE = "probe.lock"
_NO_LOCKS = {errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP}


def real_lock(path: Path) -> FileLock:
    """The lock at `path`, not yet taken. Raises RunError if its disk has no locks."""
    if _refuses_locks(lambda: path.with_name(_PROBE).open("a+b")):
        raise RunError(
            f"{_no_locks(path.parent)} The run can be read there, but not changed. Copy its folder "
            "to a local disk, or have the disk mounted with locks."
        )
    return FileLock(path)


def check_locks(folder: Path, cure: str = "Choose a folder on a local disk") -> None:
    """Raise RunError if `folder` is, or would be, on a disk with no locks. It leaves no file."""
    places = folder.absolute(), *folder.absolute().parents
    nearest = next(filter(os.path.exists, places), folder)
    if _refuses_locks(partial(tempfile.TemporaryFile, dir=nearest)):
        raise RunError(f"{_no_locks(folder)} {cure}, or have the disk mounted with locks.")


def _no_locks(folder: Path) -> str:
    return (
        f"The disk of {folder} has no file locks, which a run needs to tell whether its processes "
        "are alive."
    )


def _refuses_locks(opener: Callable[[], IO[Any]]) -> bool:
    """Any other fault is left to whatever meets it next. A shared lock keeps nobody waiting."""
    if sys.platform == "win32":  # filelock has no marker files there.
        return False
    import fcntl

    with suppress(OSError), opener() as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno in _NO_LOCKS
    return False
