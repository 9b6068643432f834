"""Writes that a reader sees whole or not at all, and disk errors in plain words."""

import errno
import json
import os
import secrets
import time
from collections.abc import Iterable, Iterator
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


def replace_together(folder: Path, files: Iterable[tuple[str, bytes | Iterable[bytes]]]) -> None:
    """Write several files, whole or in pieces, so that a failure leaves the older ones alone."""
    suffix = f".{secrets.token_hex(4)}{PARTIAL_SUFFIX}"
    targets: list[Path] = []
    moves: list[tuple[Path, Path]] = []
    with writing_to(folder):
        try:
            for name, content in files:
                targets.append(target := folder / name)
                if target.is_dir():
                    raise IsADirectoryError(errno.EISDIR, f"{name} is a folder")
                with Path(f"{target}.new{suffix}").open("wb") as file:
                    file.writelines([content] if isinstance(content, bytes) else content)
            for target in targets:
                aside = [(target, Path(f"{target}.old{suffix}"))] * target.exists()
                for source, place in (*aside, (Path(f"{target}.new{suffix}"), target)):
                    _replace(source, place)
                    moves.append((source, place))
        except BaseException:
            for source, place in reversed(moves):
                place.replace(source)
            _remove(f"{target}.new{suffix}" for target in targets)
            raise
        _remove(f"{target}.old{suffix}" for target in targets)


def _remove(names: Iterable[str]) -> None:
    for name in names:
        with suppress(OSError):
            Path(name).unlink()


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
