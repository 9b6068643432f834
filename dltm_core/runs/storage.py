"""Files that several processes share: whole writes, locks, and disk errors in plain words.

A run needs locks that the operating system gives up when their holder dies. Where a file system
has none, filelock may make a marker file, which can outlive its holder, or wait as if the lock were
taken. So the file system is asked first.
"""

import errno
import json
import os
import secrets
import sys
import tempfile
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, BinaryIO

from filelock import FileLock

if TYPE_CHECKING:
    import numpy as np

from dltm_core.support.errors import RunError

PARTIAL_SUFFIX = ".partial"
_NO_SPACE = {errno.ENOSPC, errno.EDQUOT}
_NO_PERMISSION = {errno.EACCES, errno.EPERM, errno.EROFS}
_NO_LOCKS = {errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP}
_REPLACE_PATIENCE_SECONDS = 10.0


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Turn a refusal by the operating system into an error that names the cause and the cure."""
    try:
        yield
    except OSError as error:
        if error.errno in _NO_SPACE:
            cause = "the disk is full. Free some space, or use a folder on another disk"
        elif error.errno in _NO_PERMISSION:
            cause = "it is read-only. Change its permissions, or use a folder you can write to"
        else:
            cause = f"{error.strerror or error}. Check the folder and its disk"
        raise RunError(f"Cannot write to {folder}: {cause}.") from error


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` once it is complete.

    A durable file reaches the disk first, so that a power cut leaves the old version or the new.
    """
    partial = path.with_name(f"{path.name}.{secrets.token_hex(4)}{PARTIAL_SUFFIX}")
    with writing_to(path.parent):
        try:
            with partial.open("xb") as file:
                yield file
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            _replace(partial, path)
        finally:
            with suppress(OSError):
                partial.unlink(missing_ok=True)


def write_json(path: Path, data: Any, *, durable: bool = True) -> None:
    """Replace `path` with `data` as JSON, in one step."""
    with replacing(path, durable=durable) as file:
        file.write(json.dumps(data, indent=2).encode() + b"\n")


def _replace(source: Path, target: Path) -> None:
    """Rename over `target`. Windows refuses while a reader has it open, so wait for the reader."""
    deadline = time.monotonic() + _REPLACE_PATIENCE_SECONDS
    while True:
        try:
            source.replace(target)
            return
        except PermissionError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.05)


def real_lock(path: Path) -> FileLock:
    """The lock at `path`, not yet taken. Raises RunError if its disk has no locks."""
    if _refuses_locks(lambda: path.with_name("probe.lock").open("a+b")):
        raise RunError(
            f"{_no_locks(path.parent)} The run can be read there, but not changed. Copy its folder "
            "to a local disk, or have the disk mounted with locks."
        )
    return FileLock(path)


def check_locks(folder: Path, cure: str = "Choose a folder on a local disk") -> None:
    """Raise RunError if `folder` is, or would be, on a disk with no locks. It leaves no file."""
    if _refuses_locks(partial(tempfile.TemporaryFile, dir=nearest_existing(folder))):
        raise RunError(f"{_no_locks(folder)} {cure}, or have the disk mounted with locks.")


def nearest_existing(folder: Path) -> Path:
    """The folder, or else its nearest parent that exists. That is on the disk where it would be."""
    places = folder.absolute(), *folder.absolute().parents
    return next(filter(os.path.exists, places), folder)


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


def load_arrays(path: Path) -> "Mapping[str, np.ndarray] | None":
    """Those of a file that can be made again, or None if it is missing or damaged."""
    import numpy as np  # A list of runs has no need of it.

    damage = suppress(OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error)
    with damage, path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        return {name: archive[name] for name in archive.files}
    return None
