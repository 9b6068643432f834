"""Write where the user asks, and replace only what this program wrote and no one has changed."""

import hashlib
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dltm_core.support.errors import InputError, RunError
from dltm_core.support.messages import listed, option

RECORD = ".dltm-written"
"""In a folder of outputs, a checksum a line. It only grows, so programs can share the folder."""


@contextmanager
def writing(folder: Path, names: Iterable[str], *, overwrite: bool) -> Iterator[Path]:
    """Yield an empty folder to write these files in. They then go into `folder`, all or none."""
    targets = [folder / name for name in names]
    try:
        _check(folder, targets, overwrite)
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".dltm-", dir=folder) as scratch:
            new = Path(scratch, "new")
            new.mkdir()
            yield new
            checksums = b"".join(_checksum(new / path.name) + b"\n" for path in targets)
            aside = [(path, Path(scratch, f"old-{path.name}")) for path in targets if path.exists()]
            _move_together([*aside, *((new / path.name, path) for path in targets)])
    except OSError as error:
        raise RunError(
            f"Cannot write to {folder}: {error.strerror or error}. If the disk is full or the "
            "folder is read-only, mend that or name another folder."
        ) from error
    # Someone else may own the record of a shared folder. The files then count as the user's.
    with suppress(OSError), (folder / RECORD).open("ab") as record:
        record.write(checksums)


def write_file(path: Path, content: bytes, *, overwrite: bool) -> Path:
    """`writing`, for one file."""
    with writing(path.parent, [path.name], overwrite=overwrite) as new:
        (new / path.name).write_bytes(content)
    return path


def is_ours(path: Path) -> bool:
    """Whether this program wrote the file, under this name and with these contents."""
    try:
        return _checksum(path) in path.with_name(RECORD).read_bytes()
    except OSError:
        return False


def _check(folder: Path, targets: list[Path], overwrite: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder.")
    present = [path for path in targets if path.exists()]
    if others := [path for path in present if not path.is_file()]:
        raise InputError(f"{others[0]} is a folder or a device, not a file. Choose another name.")
    if overwrite:
        return
    if kept := [path.name for path in present if path.stat().st_size and not is_ours(path)]:
        raise InputError(
            f"Nothing was written, because it would replace {listed(kept, 3)} in "
            f"{folder.absolute()}, which DLTM Explorer has no record of writing or someone has "
            f"changed. Write somewhere else, or allow it with {option('overwrite')}."
        )


def _checksum(path: Path) -> bytes:
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    digest.update(bytes(Path(path.name)))
    return digest.hexdigest().encode()


def _move_together(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, place in moves:
            source.replace(place)
            done.append((source, place))
    except BaseException:
        for source, place in reversed(done):
            place.replace(source)
        raise
