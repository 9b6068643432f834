"""The one loop of a chain: carry it on from its file, and save it as it goes.

Chains that share a start are one chain for the first part of the warm-up. Chain 0 makes those
sweeps, and the others copy its saves.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from dltm_core.model.target import Target
from dltm_core.runs.checkpoints import Checkpoint, DamagedCheckpointError, checkpoints_of
from dltm_core.runs.control import Control, Progress
from dltm_core.runs.folder import load_corpus, load_model
from dltm_core.runs.like import Like
from dltm_core.runs.manifest import Manifest
from dltm_core.runs.shared_start import load_start, share_start
from dltm_core.runs.themes import load_themes, save_themes
from dltm_core.sampler import Chain
from dltm_core.sampler.compiling import compile_once
from dltm_core.starts.initialiser import LikeStart
from dltm_core.starts.kinds import initialiser_of
from dltm_core.support.errors import RunError
from dltm_core.themes.finding import themes_for

_REPORT_SECONDS = 0.25
_SHORTEST_SAVE_GAP = 2.0
_LONGEST_SAVE_GAP = 20.0


def run_chain(directory: Path, index: int, threads: int, going: Callable[[], bool]) -> None:
    """Advance a chain to the run's last sweep, or until `going` says to stop, and save it."""
    control, checkpoint = Control(directory), Checkpoint(directory, index)
    if not going():
        return
    with control.chain_lock(index):
        checkpoint.remove_partial_saves()
        model, options = load_model(directory), Manifest.read(directory).options
        corpus = load_corpus(directory, text=bool(model.grouped_by))
        saved, start = checkpoint.load(), load_start(directory)
        like = _like_start(directory, saved) if options.is_like else None
        if options.shares_start and start is None:
            given = corpus, model, options.seed, like, load_themes(directory, corpus)
            initialiser = initialiser_of(options.start, model.from_themes)(*given)
            if (start := share_start(directory, initialiser, threads, going)) is None:
                return
        # The second chain has the time, since it only copies the first one's warm-up.
        if index == 1 and load_themes(directory, corpus) is None:
            save_themes(directory, themes_for(corpus, model, options.seed))
        compile_once(options.kernel, control.compiling)
        if not going():
            return
        # A chain that is made late, or again, samples what the others do.
        other = None if saved is not None else _another_chain(directory)
        target = None if other is None else Target.restore(corpus, model, other)
        chain = Chain(corpus, model, options, index, saved, threads, start, like, target)
        del saved, start, like, other
        try:
            if checkpoint.stamp() is None:
                checkpoint.save(chain.arrays())
            while _sample(chain, checkpoint, control, going):
                del chain
                _follow(checkpoint, control, going, options.last_shared)
                chain = Chain(corpus, model, options, index, checkpoint.load(), threads)
        finally:
            control.report_progress(index, None)


def _sample(
    chain: Chain, checkpoint: Checkpoint, control: Control, going: Callable[[], bool]
) -> bool:
    """Returns True if it broke off because chain 0 is making the same sweeps."""
    began, shared = time.monotonic(), chain.options.last_shared
    saved_sweep, next_save, led = chain.sweep, began + _SHORTEST_SAVE_GAP, False
    control.report_progress(checkpoint.index, Progress(chain.sweep, None))
    pace_from: tuple[float, int] | None = None
    # The end is read again and again because the run may be extended meanwhile.
    while going() and chain.sweep < (stop := Manifest.read(control.directory).total):
        if chain.sweep < shared and chain.options.chains > 1:
            if led := bool(chain.index and _lead(control, shared)):
                break
            stop = shared
        next_report = time.monotonic() + _REPORT_SECONDS
        while chain.sweep < stop and time.monotonic() < next_report:
            chain.advance()
        now = time.monotonic()
        if pace_from is None:  # The first sweeps load or compile the kernels, so are not timed.
            pace_from = now, chain.sweep
        timed_sweeps = chain.sweep - pace_from[1]
        pace = (now - pace_from[0]) / timed_sweeps if timed_sweeps else None
        if now >= next_save or chain.sweep == stop == shared:
            checkpoint.save(chain.arrays())
            saved_at = time.monotonic()
            saved_sweep, next_save = chain.sweep, saved_at + save_gap(now - began, saved_at - now)
        if chain.sweep == stop == shared:
            _hand_on(chain, control)
        control.report_progress(checkpoint.index, Progress(chain.sweep, pace))
    if chain.sweep > saved_sweep:
        checkpoint.save(chain.arrays())
    return led


def save_gap(age: float, save_seconds: float) -> float:
    """Seconds of sampling before the next save.

    Short while the topics are taking shape, and longer as the chain ages or saves get slow.
    """
    return min(_LONGEST_SAVE_GAP, max(_SHORTEST_SAVE_GAP, age / 20, 30 * save_seconds))


def _like_start(directory: Path, saved: object) -> LikeStart | None:
    """Only a chain that has yet to be made cannot do without like.npz."""
    like = Like.load(directory) if saved is None else Like.if_readable(directory)
    return None if like is None else like.start


def _another_chain(directory: Path) -> dict[str, np.ndarray] | None:
    for checkpoint in checkpoints_of(directory):
        with suppress(DamagedCheckpointError):
            if (arrays := checkpoint.load()) is not None:
                return arrays
    return None


def _hand_on(chain: Chain, control: Control) -> None:
    """Give the last shared sweep to the chains that still wait for a process."""
    for index in range(chain.index + 1, chain.options.chains):
        waiting = Checkpoint(control.directory, index)
        with suppress(RunError), control.chain_lock(index, wait=False):
            if waiting.stamp() is None:
                waiting.save(chain.arrays())


def _lead(control: Control, shared: int) -> Progress | None:
    """Chain 0's progress, while it is at work on the sweeps that all chains share."""
    progress = control.progress(0)
    behind = progress is not None and progress.sweep < shared
    return progress if behind and control.has_writer(0) else None


def _follow(
    checkpoint: Checkpoint, control: Control, going: Callable[[], bool], shared: int
) -> None:
    """Copy chain 0's saves of those sweeps. One that is missed only has to be made again."""
    first, own = Checkpoint(control.directory, 0), checkpoint.sweep() or 0
    while True:
        lead = _lead(control, shared)  # Before the look at the file, so its last save is seen.
        if lead is not None and not going():
            with suppress(RunError), control.chain_lock(0):  # It is free after that save.
                pass
            lead = None
        with suppress(DamagedCheckpointError):
            arrays = first.load() if own < (first.sweep() or 0) <= shared else None
            if arrays is not None and arrays["sweep"] <= shared:
                checkpoint.save(arrays)
                own = int(arrays["sweep"])
        if lead is None:
            return
        control.report_progress(checkpoint.index, lead)
        time.sleep(_REPORT_SECONDS / 2)
