"""The temporary folder of a fit that keeps no run. It must not outlive a caller that is killed."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from dltm_core.runs.locks import check_locks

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
