"""A chain's file: its checkpoint and its live snapshot in one, replaced whole at each save."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from dltm_core.runs.manifest import CHAINS, Manifest
from dltm_core.runs.storage import PARTIAL_SUFFIX, replacing, writing_to
from dltm_core.support import migration
from dltm_core.support.errors import RunError

Stamp = tuple[int, int, int]

# Only a full read checks a file's checksums. What it found is kept for the quick look of `sweep`.
_found_damaged: set[tuple[Path, Stamp | None]] = set()


class DamagedCheckpointError(RunError):
    """A chain's file cannot be read. The chain can be computed again from the run's seed."""


@dataclass(frozen=True)
class Checkpoint:
    """The file of chain `index` in the run folder `directory`."""

    directory: Path
    index: int

    @property
    def path(self) -> Path:
        return self.directory / CHAINS / f"{self.index}.npz"

    def stamp(self) -> Stamp | None:
        """A value that changes with every save; None before the first."""
        return stamp(self.path)

    def save(self, arrays: Mapping[str, np.ndarray]) -> None:
        with replacing(self.path) as file:
            np.savez(file, allow_pickle=False, **arrays)

    def sweep(self) -> int | None:
        """The sweep of the last save, read without the arrays; None before the first."""
        if (self.path, self.stamp()) in _found_damaged:
            raise self._damaged()
        with suppress(FileNotFoundError), self._open() as archive:
            return int(archive["sweep"])
        return None

    def names(self) -> list[str]:
        """Those of the saved arrays; none if there is no readable save."""
        with suppress(FileNotFoundError, DamagedCheckpointError), self._open() as archive:
            return archive.files
        return []

    def load(self, *, for_results: bool = False) -> dict[str, np.ndarray] | None:
        """The arrays of the last save, checked against their checksums; None before the first."""
        with suppress(FileNotFoundError), self._open() as archive:
            int(archive["sweep"])
            unused = migration.only_for_resuming(archive.files) if for_results else ()
            return {key: archive[key] for key in archive.files if key not in unused}
        return None

    def set_aside_if_damaged(self) -> None:
        """Move an unreadable file out of the way, so that the chain starts again."""
        try:
            self.load()
        except DamagedCheckpointError:
            with writing_to(self.path.parent):
                self.path.replace(self.path.with_suffix(".damaged"))

    def remove_partial_saves(self) -> None:
        """Remove what a writer that was killed in mid-save left behind."""
        for path in self.path.parent.glob(f"{self.path.name}.*{PARTIAL_SUFFIX}"):
            with suppress(OSError):
                path.unlink()

    @contextmanager
    def _open(self) -> Iterator[Any]:
        stamp = self.stamp()
        try:
            file = self.path.open("rb")
        except FileNotFoundError:
            raise
        except OSError as error:
            raise RunError(
                f"Cannot read {self.path}: {error.strerror}. Check its permissions and its disk."
            ) from error
        try:
            with file, np.load(file, allow_pickle=False) as archive:
                yield archive
        except MemoryError:
            raise
        except Exception as error:  # zipfile and NumPy have a dozen ways to reject broken bytes
            _found_damaged.add((self.path, stamp))
            raise self._damaged() from error

    def _damaged(self) -> DamagedCheckpointError:
        return DamagedCheckpointError(
            f"{self.path} is damaged. Restore it from a copy, or resume the run, which computes "
            "that chain again from the seed and keeps the others."
        )


def checkpoints_of(directory: Path) -> list[Checkpoint]:
    """Those of all the run's chains, saved or not."""
    chains = Manifest.read(directory).options.chains
    return [Checkpoint(directory, index) for index in range(chains)]


def stamp(path: Path) -> Stamp | None:
    """A value that changes whenever the file does; None if there is none."""
    try:
        stat = path.stat()
    except OSError:  # Opening the file says what is wrong, if anything is.
        return None
    return stat.st_ino, stat.st_mtime_ns, stat.st_size


def load_readable(checkpoints: Iterable[Checkpoint]) -> dict[int, dict[str, np.ndarray]]:
    """The saved chains' arrays, by index. Damage is a warning unless it leaves nothing."""
    chains, damage = {}, []
    for checkpoint in checkpoints:
        try:
            if (arrays := checkpoint.load(for_results=True)) is not None:
                chains[checkpoint.index] = arrays
        except DamagedCheckpointError as error:
            damage.append(error)
    if damage and not chains:
        raise damage[0]
    for fault in damage:
        warnings.warn(f"A chain is left out: {fault}", stacklevel=3)
    return chains
