"""Writes that a reader sees whole or not at all, and disk errors in plain words."""

import errno
import json
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from dltm_core.errors import RunError

PARTIAL_SUFFIX = ".partial"
_NO_SPACE = {errno.ENOSPC, errno.EDQUOT}
_NO_PERMISSION = {errno.EACCES, errno.EPERM, errno.EROFS}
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
