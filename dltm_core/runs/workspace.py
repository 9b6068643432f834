"""A workspace is a folder of runs, with copies of the files that were uploaded for them.

Names that users choose never lead outside it. An upload goes with the last run that read it.
"""

import os
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import platformdirs
from filelock import FileLock, Timeout

from dltm_core.runs.manifest import CHAINS, EDITS, LIKE, MANIFEST, Manifest
from dltm_core.runs.storage import check_locks, writing_to
from dltm_core.support.errors import InputError, RunError

WORKSPACE_VARIABLE = "DLTM_WORKSPACE"
UPLOADS = ".uploads"
DIGEST_LENGTH = 16
_LONGEST_NAME = 120
_LONGEST_FOLDER_NAME = 48
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d")
_SCRATCH = "dltm-fit-"
_OWNER = "owner.lock"
_DESCRIPTION = "corpus/corpus.json"
_UPLOAD = re.compile(rf"{re.escape(UPLOADS)}[/\\]+([0-9a-f]{{{DIGEST_LENGTH}}})[/\\]")


def default_workspace() -> Path:
    """Where the app, and `dltm fit` without `--out`, keep their runs."""
    chosen = os.environ.get(WORKSPACE_VARIABLE)
    return Path(chosen) if chosen else _own_workspace()


def _own_workspace() -> Path:
    return platformdirs.user_data_path("dltm-explorer", appauthor=False)


def make_workspace(folder: Path) -> None:
    """Make a folder for runs, for its owner alone. One that the user has made keeps its mode."""
    if not folder.exists() or folder.resolve() == _own_workspace().resolve():
        make_private(folder)


def make_private(folder: Path) -> None:
    """Make the folder and any missing parents for their owner alone, or close it if it exists."""
    for new in (*(parent for parent in reversed(folder.parents) if not parent.exists()), folder):
        new.mkdir(mode=0o700, exist_ok=True)
    with suppress(OSError):  # Some disks have no modes, and only a folder's owner can set them.
        folder.chmod(folder.stat().st_mode & 0o7700)


def is_run(directory: Path) -> bool:
    """Whether the folder is laid out as a run, readable or not."""
    try:
        return (directory / MANIFEST).is_file() and (
            (directory / CHAINS).is_dir() or _created(directory) != ""
        )
    except OSError:
        return False


def list_runs(workspace: Path) -> list[Path]:
    """The run folders in a workspace, newest first, and then those that cannot be read."""
    try:
        runs = [path for path in workspace.iterdir() if is_run(path)]
    except FileNotFoundError:
        return []
    except OSError as error:
        raise RunError(
            f"Cannot read the workspace {workspace}: {error.strerror}. Choose another folder."
        ) from error
    return sorted(runs, key=lambda path: (_created(path), path.name), reverse=True)


def workspace_of(directory: Path) -> Path:
    """The folder that holds this run, or holds the run that this one is a part of."""
    enclosing = [parent for parent in directory.parents if is_run(parent)]
    return (enclosing[-1] if enclosing else directory).parent


def clean_name(name: str) -> str:
    """A run's display name, on one line. It is never used as a path."""
    cleaned = " ".join("".join(c if c.isprintable() else " " for c in name).split())
    if not cleaned:
        raise InputError("A run's name cannot be empty. Type at least one character.")
    return cleaned[:_LONGEST_NAME]


def distinct_name(directory: Path, name: str) -> str:
    """A name for the run in `directory` that no other in the app's workspace has."""
    name, taken = clean_name(name), set()
    if directory.resolve().parent == default_workspace().expanduser().resolve():
        for other in list_runs(directory.resolve().parent):
            if other != directory.resolve():
                with suppress(RunError):
                    taken.add(Manifest.read(other).name)
    names = (name if n == 1 else f"{name[: _LONGEST_NAME - 8]} ({n})" for n in count(1))
    return next(name for name in names if name not in taken)


def new_directory(workspace: Path, name: str) -> Path:
    """An unused path in the workspace that resembles `name` and is valid on every system."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    stem = re.sub(r"[^a-z0-9]+", "-", letters)[:_LONGEST_FOLDER_NAME].strip("-") or "run"
    if _WINDOWS_DEVICES.fullmatch(stem):
        stem = f"run-{stem}"
    paths = (workspace / (stem if number == 1 else f"{stem}-{number}") for number in count(1))
    return next(path for path in paths if not os.path.lexists(path))


def check_unused(directory: Path) -> None:
    """Refuse a place for a new run unless it is a new or an empty folder, on a disk with locks."""
    if is_run(directory):
        raise InputError(
            f"{directory} already holds a run, and a run is never overwritten. "
            "Choose another folder, or resume that run."
        )
    with writing_to(directory):
        if directory.exists() and (not directory.is_dir() or any(directory.iterdir())):
            raise InputError(f"{directory} is already in use. Choose a new or an empty folder.")
    check_locks(directory)


@contextmanager
def claiming(directory: Path, first: str) -> Iterator[None]:
    """Take a new or an empty folder for its owner alone, by making `first` in it.

    A failure gives it back.
    """
    check_unused(directory)
    with writing_to(directory):
        is_new = not directory.exists()
        make_workspace(directory.parent)
        make_private(directory)
        try:
            (directory / first).mkdir()  # Of two starts at once, only one gets past this line.
        except FileExistsError:
            raise InputError(f"{directory} is already in use. Choose another folder.") from None
        try:
            yield
        except BaseException:
            with suppress(OSError):
                for made in filter(Path.is_dir, list(directory.iterdir())):
                    shutil.rmtree(made)
                for name in (LIKE, EDITS):
                    (directory / name).unlink(missing_ok=True)
                if is_new:
                    directory.rmdir()
            raise


@contextmanager
def scratch_run() -> Iterator[Path]:
    """A temporary path for a fit that keeps no run. Those that killed callers left go first."""
    temporary = Path(tempfile.gettempdir())
    check_locks(temporary, "Set TMPDIR to a folder on a local disk")
    for folder in temporary.glob(f"{_SCRATCH}*"):
        remove_if_abandoned(folder / "run")
    folder = Path(tempfile.mkdtemp(prefix=_SCRATCH))
    try:
        with FileLock(folder / _OWNER):
            yield folder / "run"
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def remove_if_abandoned(run: Path) -> None:
    """Remove a scratch run whose caller has ended. Any other run is left alone."""
    folder = run.parent
    if run.name != "run" or not re.fullmatch(rf"{_SCRATCH}\w{{8}}", folder.name):
        return
    with suppress(OSError, Timeout):
        is_own = not hasattr(os, "getuid") or folder.lstat().st_uid == os.getuid()
        if is_own and not folder.is_symlink() and run.is_dir() and (folder / _OWNER).is_file():
            with FileLock(folder / _OWNER, timeout=0):
                pass
            shutil.rmtree(folder, ignore_errors=True)


def _created(directory: Path) -> str:
    try:
        return Manifest.read(directory).created
    except RunError:
        return ""


@contextmanager
def releasing_uploads(run: Path) -> Iterator[None]:
    """Once the block has deleted the run, remove the upload that no other run beside it names."""
    unused = _named_in(run / _DESCRIPTION)
    yield
    for description in run.parent.glob(f"*/{_DESCRIPTION}") if unused else ():
        unused -= _named_in(description)
    # A run may come from anyone, so the path that it names is never followed.
    for folder in (run.parent / UPLOADS / digest for digest in unused):
        if folder.is_dir() and not folder.is_symlink():
            with writing_to(folder):
                shutil.rmtree(folder)


def _named_in(description: Path) -> set[str]:
    """It is searched as plain text, so that a damaged run keeps or releases its upload too."""
    with suppress(OSError):
        return set(_UPLOAD.findall(description.read_text("utf-8", "replace")))
    return set()
