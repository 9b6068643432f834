"""like.npz: the topics that a run took over from another, and what that other run had found.

The new run keeps its own copy, so it does not need the other's folder.
"""

import io
import json
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np

from dltm_core.runs.edits import Edits
from dltm_core.runs.manifest import LIKE, damaged
from dltm_core.runs.storage import replacing
from dltm_core.starts.initialiser import LikeStart
from dltm_core.support import migration
from dltm_core.support.errors import RunError


@dataclass(frozen=True, eq=False)
class Like:
    """start: what the chains begin from. old_words: the other run's topics, (topic, term) in this
    run's terms. facts: plain values, with these keys.

    run: the other run's name. parents: for each topic the id that it had there, or None.
    labels, shares, top_words: the other run's. For an update also added, repeated, forecast (the
    rows of the other run's forecast), and length (warm-up and sweeps) and auto_extend of the
    last run that was no update.

    edits: what the new run's edits are at first. They are saved in their own file, and not loaded.
    """

    start: LikeStart
    old_words: np.ndarray
    facts: dict[str, Any]
    edits: Edits = field(default_factory=Edits)

    def to_bytes(self) -> bytes:
        file, facts = io.BytesIO(), np.frombuffer(json.dumps(self.facts).encode(), np.uint8)
        np.savez(file, **self.start._asdict(), old_words=self.old_words, facts=facts)
        return file.getvalue()

    def save(self, directory: Path) -> None:
        with replacing(directory / LIKE) as file:
            file.write(self.to_bytes())
        self.edits.write(directory)

    @classmethod
    def if_readable(cls, directory: Path) -> Self | None:
        """The run's, if it has one. The results do not depend on it."""
        try:
            return cls.load(directory)
        except RunError:
            return None

    @classmethod
    def load(cls, directory: Path) -> Self:
        try:
            with (directory / LIKE).open("rb") as file, np.load(file) as saved:
                arrays = migration.like(saved)
                start = LikeStart._make(arrays[name] for name in LikeStart._fields)
                return cls(start, saved["old_words"], json.loads(saved["facts"].tobytes()))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise damaged(directory / LIKE, error) from error
