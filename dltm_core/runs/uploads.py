"""The app's copies of uploaded files. Each goes with the last run in the workspace that read it."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dltm_core.runs.storage import writing_to

UPLOADS = ".uploads"
DIGEST_LENGTH = 16
_DESCRIPTION = "corpus/corpus.json"
_UPLOAD = re.compile(rf"{re.escape(UPLOADS)}[/\\]+([0-9a-f]{{{DIGEST_LENGTH}}})[/\\]")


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
