"""Run the chains one after another in the caller's own process, with no folder."""

import time

import numpy as np

from dltm_core.corpus import Corpus
from dltm_core.model import Model
from dltm_core.runs.progress import sweep_bar
from dltm_core.runs.status import Status
from dltm_core.sampler import Chain, Options


def sample_in_process(
    corpus: Corpus, model: Model, options: Options, *, threads: int, progress: bool
) -> list[dict[str, np.ndarray]]:
    """Each chain's arrays at its last sweep: the same that a run folder would hold."""
    total = options.warmup + options.sweeps
    sweeps, chains = [0] * options.chains, []
    sampling_seconds = 0.0

    def status(state: str) -> Status:
        done = sum(sweeps)
        left = sampling_seconds / done * (total * len(sweeps) - done) if done > 10 else None
        return Status(state, "", tuple(sweeps), (None,) * len(sweeps), options.warmup, total, left)

    with sweep_bar(shown=progress) as show:
        show(status("starting"))
        for index in range(options.chains):
            chain = Chain(corpus, model, options, index, threads=threads)
            while chain.sweep < total:
                began = time.monotonic()
                chain.advance()
                if chain.sweep > 1:  # The first sweep may compile the kernels.
                    sampling_seconds += time.monotonic() - began
                sweeps[index] = chain.sweep
                show(status("running"))
            chains.append(chain.arrays())
        show(status("finished"))
    return chains
