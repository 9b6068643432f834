"""Run the chains one after another in the caller's own process, with no folder."""

import time
from collections.abc import Callable
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from dltm_core.corpus import Corpus
from dltm_core.model import Model
from dltm_core.runs.compiling import compile_together
from dltm_core.runs.status import Status, finding_topics, sweep_bar
from dltm_core.sampler import Chain, Options
from dltm_core.starts.kinds import recipe_of
from dltm_core.starts.recipe import LikeStart, Start, find_start
from dltm_core.support.machine import one_blas_thread


class Sampled(NamedTuple):
    """What a run folder would hold at its end: the options, the chains, any shared start."""

    options: Options
    chains: list[dict[str, np.ndarray]]
    start: Start | None


@one_blas_thread()
def sample_in_process(
    corpus: Corpus,
    model: Model,
    options: Options,
    *,
    threads: int,
    progress: bool,
    next_options: Callable[[Sampled], Options] = lambda done: done.options,
    like_start: LikeStart | None = None,
) -> Sampled:
    """Run every chain to its end. next_options: says whether an open-ended run goes on."""
    sweeps, sampling_seconds = [0] * options.chains, 0.0
    chains: dict[int, dict[str, np.ndarray]] = {}

    def status(state: str, message: str = "") -> Status:
        done, total = sum(sweeps), options.warmup + options.sweeps
        left = sampling_seconds / done * (total * len(sweeps) - done) if done > 10 else None
        return Status(
            state, message, tuple(sweeps), (None,) * len(sweeps), options.warmup, total, left
        )

    def report(done: int) -> None:
        doing = finding_topics(done, options.start, model.n_topics)
        show(status("starting", doing))

    with sweep_bar(shown=progress) as show:
        show(status("starting"))
        start, shared = None, None
        if options.shares_start:
            recipe = recipe_of(options.start)(corpus, model, options.seed, like_start)
            start = find_start(recipe, threads, report)
        compile_together(options.kernel, threads, lambda doing: show(status("starting", doing)))
        while min(sweeps) < options.warmup + options.sweeps:
            for index in range(options.chains):
                saved = chains.pop(index, shared)
                chain = Chain(corpus, model, options, index, saved, threads, start, like_start)
                while chain.sweep < options.warmup + options.sweeps:
                    if chain.sweep == options.last_shared and index < options.chains - 1:
                        shared = deepcopy(chain.arrays())
                    began = time.monotonic()
                    chain.advance()
                    if chain.sweep > 1:  # The first sweep may compile the kernels.
                        sampling_seconds += time.monotonic() - began
                    sweeps[index] = chain.sweep
                    show(status("running"))
                chains[index] = chain.arrays()
            shared = None
            if options.open_ended:
                options = next_options(Sampled(options, list(chains.values()), start))
        show(status("finished"))
    return Sampled(options, list(chains.values()), start)
