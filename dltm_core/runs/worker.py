"""The job that every engine runs: carry one chain on from its file, saving as it goes."""

import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from dltm_core.model.target import Target
from dltm_core.runs.checkpoints import Checkpoint, DamagedCheckpointError
from dltm_core.runs.compiling import compile_together
from dltm_core.runs.control import PERMIT_SECONDS, Control, Progress, last_renewal
from dltm_core.runs.folder import load_corpus, load_settings
from dltm_core.runs.like import Like
from dltm_core.runs.manifest import Manifest
from dltm_core.runs.shared_start import load_start, share_start
from dltm_core.sampler import Chain
from dltm_core.starts.kinds import recipe_of
from dltm_core.starts.recipe import LikeStart

_REPORT_SECONDS = 0.25
_SHORTEST_SAVE_GAP = 2.0
_LONGEST_SAVE_GAP = 20.0


def save_gap(age: float, save_seconds: float) -> float:
    """Seconds of sampling before the next save.

    Short while the topics are taking shape, and longer as the chain ages or saves get slow.
    """
    return min(_LONGEST_SAVE_GAP, max(_SHORTEST_SAVE_GAP, age / 20, 30 * save_seconds))


class _Permit:
    """A chain's view of its permit. Only this machine's clock is trusted to time the renewals."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._renewal: float | None = None
        self._seen = time.monotonic()

    def holds(self) -> bool:
        renewal = last_renewal(self._path)
        if renewal != self._renewal:
            self._renewal, self._seen = renewal, time.monotonic()
        return renewal is not None and time.monotonic() - self._seen < PERMIT_SECONDS


def run_chain(directory: Path, index: int, permit_path: Path, threads: int) -> None:
    """Advance a chain to the run's last sweep, or until the permit ends, and save it."""
    control, checkpoint = Control(directory), Checkpoint(directory, index)
    permit = _Permit(permit_path)
    if not permit.holds():
        return
    with control.chain_lock(index):
        checkpoint.remove_partial_saves()
        model, options = load_settings(directory)
        corpus = load_corpus(directory, text=model.group is not None)
        saved, start = checkpoint.load(), load_start(directory)
        like = _like_start(directory, saved) if options.start == "like" else None
        if options.shares_start and start is None:
            recipe = recipe_of(options.start)(corpus, model, options.seed, like)
            if (start := share_start(directory, recipe, threads, permit.holds)) is None:
                return
        report = partial(control.report_compiling, index)
        if not compile_together(options.kernel, threads, report, permit.holds):
            return
        # A chain that is made late, or again, samples what the others do.
        other = None if saved is not None else _another_chain(directory, options.chains)
        target = None if other is None else Target.restore(corpus, model, other)
        chain = Chain(corpus, model, options, index, saved, threads, start, like, target)
        del saved, start, like, other
        try:
            if checkpoint.stamp() is None:
                checkpoint.save(chain.arrays())
            _sample(chain, checkpoint, control, permit)
        finally:
            control.report_progress(index, None)


def _like_start(directory: Path, saved: object) -> LikeStart | None:
    """Only a chain that has yet to be made cannot do without like.npz."""
    like = Like.load(directory) if saved is None else Like.if_readable(directory)
    return None if like is None else like.start


def _another_chain(directory: Path, chains: int) -> dict[str, np.ndarray] | None:
    for index in range(chains):
        with suppress(DamagedCheckpointError):
            if (arrays := Checkpoint(directory, index).load()) is not None:
                return arrays
    return None


def _sample(chain: Chain, checkpoint: Checkpoint, control: Control, permit: _Permit) -> None:
    began = time.monotonic()
    saved_sweep, next_save = chain.sweep, began + _SHORTEST_SAVE_GAP
    control.report_progress(checkpoint.index, Progress(chain.sweep, None))
    pace_from: tuple[float, int] | None = None
    # The end is read again and again because the run may be extended meanwhile.
    while permit.holds() and chain.sweep < (total := Manifest.read(control.directory).total):
        next_report = time.monotonic() + _REPORT_SECONDS
        while chain.sweep < total and time.monotonic() < next_report:
            chain.advance()
        now = time.monotonic()
        if pace_from is None:  # The first sweeps load or compile the kernels, so are not timed.
            pace_from = now, chain.sweep
        timed_sweeps = chain.sweep - pace_from[1]
        pace = (now - pace_from[0]) / timed_sweeps if timed_sweeps else None
        control.report_progress(checkpoint.index, Progress(chain.sweep, pace))
        if now >= next_save:
            checkpoint.save(chain.arrays())
            saved_at = time.monotonic()
            saved_sweep, next_save = chain.sweep, saved_at + save_gap(now - began, saved_at - now)
    if chain.sweep > saved_sweep:
        checkpoint.save(chain.arrays())
