"""The name of a source: one path, a pattern such as news/*.csv, or several paths, one a line."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath

from dltm_core.errors import InputError


def one_name(source: str | os.PathLike[str] | Iterable[str | os.PathLike[str]]) -> str:
    """A path or several as the one text that a corpus and a set-up keep."""
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    return "\n".join(os.fspath(path) for path in source)


def paths_in(name: str) -> list[Path]:
    """The paths that a name stands for. They need not exist, but a pattern must match."""
    paths: list[Path] = []
    for line in name.split("\n"):
        if not line or "\0" in line or re.match(r"\w+://", line):
            raise InputError(f"{line!r} is not a path. Give a file or folder on this computer.")
        path = os.path.expanduser(line)  # noqa: PTH111
        if os.path.lexists(path) or not re.search(r"[*?[]", path):
            paths.append(Path(path))
        elif matches := glob.glob(path, recursive=True):  # noqa: PTH207
            paths += map(Path, matches)
        else:
            raise InputError(f"There is no file or folder that matches {line}. Check the path.")
    return list(dict.fromkeys(paths))


def exists(name: str) -> bool:
    try:
        return all(path.exists() for path in paths_in(name))
    except (InputError, OSError):
        return False


def within(folder: Path, name: str) -> str:
    """The name with its relative paths taken from `folder`."""
    if not name or name.startswith("sample:"):
        return name
    return "\n".join(str(folder / os.path.expanduser(line)) for line in name.split("\n"))  # noqa: PTH111


def without_folders(name: str) -> str:
    """The name as it may be shared: nothing of where the user keeps the files."""
    if name.startswith("sample:"):
        return name
    return "\n".join(PureWindowsPath(line).name for line in name.split("\n"))


def title_of(name: str) -> str:
    """What to call a source in a heading."""
    first, *others = without_folders(name).removeprefix("sample:").split("\n")
    return f"{first} and {len(others):,} more" if others else first
