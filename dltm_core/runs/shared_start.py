"""A run's shared start, which its chains' processes work out together and save once.

Each step has a file and a lock. A process does the steps that are free, and then waits for the
rest. So the work is shared on one machine or on many, and a resume repeats none that was saved.
"""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from filelock import FileLock, Timeout

from dltm_core.runs.control import CONTROL
from dltm_core.runs.manifest import Manifest
from dltm_core.runs.storage import load_arrays, replacing, writing_to

if TYPE_CHECKING:
    from dltm_core.starts.initialiser import Initialiser, Start

START = "start.npz"
_POLL_SECONDS = 0.05

Arrays = Mapping[str, np.ndarray]


class _StoppedError(Exception):
    """The run was asked to stop, or another process has finished the work."""


def load_start(directory: Path) -> "Start | None":
    """The run's saved start, if it has a readable one."""
    from dltm_core.starts.initialiser import Start

    return None if (saved := load_arrays(directory / START)) is None else Start.of(saved)


def start_is_lost(directory: Path) -> bool:
    """Whether the chains share a start whose file is missing or damaged."""
    return Manifest.read(directory).options.shares_start and load_arrays(directory / START) is None


def fits_done(directory: Path) -> int | None:
    """How many of the fits are saved, while the start is being worked out."""
    if (directory / START).exists() or not _steps(directory).is_dir():
        return None
    return len(list(_steps(directory).glob("static-*.npz")))


def saved_steps(
    directory: Path, indices: Iterable[int], least: int
) -> tuple[Arrays, list[Arrays]] | None:
    """The plan and those of these fits that are saved, if there are at `least` so many."""
    folder = _steps(directory)
    paths = [path for index in indices if (path := folder / f"static-{index}.npz").exists()]
    if len(paths) < least:
        return None
    plan, fits = (
        load_arrays(folder / "plan.npz"),
        [fit for path in paths if (fit := load_arrays(path))],
    )
    return (plan, fits) if plan is not None and len(fits) >= least else None


def share_start(
    directory: Path, initialiser: "Initialiser", threads: int, going: Callable[[], bool]
) -> "Start | None":
    """The start, or None if `going` says to stop first."""
    if (saved := load_start(directory)) is not None:
        return saved
    folder, final = _steps(directory), directory / START
    with writing_to(directory):
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / f"{final.stem}.lock"):
            if load_arrays(final) is None:
                final.unlink(missing_ok=True)

    def step(path: Path, compute: Callable[[], Arrays], wait: bool = True) -> Arrays | None:
        while going() and not final.exists():
            with suppress(Timeout), FileLock(folder / f"{path.stem}.lock", _POLL_SECONDS * wait):
                if (arrays := load_arrays(path)) is None:
                    arrays = compute()
                    with replacing(path, durable=path == final) as file:
                        np.savez(file, allow_pickle=False, **arrays)
                return arrays
            if not wait:
                return None
        raise _StoppedError

    with writing_to(directory), suppress(_StoppedError):
        plan = step(folder / "plan.npz", initialiser.plan) or {}
        jobs = [
            (folder / f"static-{i}.npz", partial(initialiser.fit, plan, i))
            for i in range(initialiser.n_fits)
        ]
        # The checks come last, since provisional topics are made from the others.
        in_turn = jobs[initialiser.n_checks :] + jobs[: initialiser.n_checks]
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda job: bool(step(job[0], job[1], wait=False)), in_turn))
        step(final, lambda: initialiser.combine(plan, [step(*job) or {} for job in jobs]).arrays())
        for path in folder.glob("*.npz"):
            path.unlink(missing_ok=True)
    return load_start(directory)


def _steps(directory: Path) -> Path:
    return directory / CONTROL / "start"
