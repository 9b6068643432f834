"""Run the chains one after another in the caller's own process, with no folder."""

import time
from typing import NamedTuple

import numpy as np

from dltm_core.corpus import Corpus
from dltm_core.model import Model
from dltm_core.runs.progress import sweep_bar
from dltm_core.runs.status import Status, finding_topics
from dltm_core.sampler import Chain, Options
from dltm_core.sampler.start.consensus import Consensus, find_consensus


class Sampled(NamedTuple):
    """What a run folder would hold: each chain's arrays at its last sweep, and any consensus."""

    chains: list[dict[str, np.ndarray]]
    consensus: Consensus | None


def sample_in_process(
    corpus: Corpus, model: Model, options: Options, *, threads: int, progress: bool
) -> Sampled:
    """Run every chain to its end."""
    total = options.warmup + options.sweeps
    sweeps, chains = [0] * options.chains, []
    sampling_seconds = 0.0

    def status(state: str, message: str = "") -> Status:
        done = sum(sweeps)
        left = sampling_seconds / done * (total * len(sweeps) - done) if done > 10 else None
        return Status(
            state, message, tuple(sweeps), (None,) * len(sweeps), options.warmup, total, left
        )

    with sweep_bar(shown=progress) as show:
        show(status("starting"))
        consensus = None
        if options.start == "consensus":

            def report(done: int) -> None:
                show(status("starting", finding_topics(done)))

            consensus = find_consensus(corpus, model.n_topics, options.seed, threads, report)
        for index in range(options.chains):
            chain = Chain(corpus, model, options, index, threads=threads, consensus=consensus)
            while chain.sweep < total:
                began = time.monotonic()
                chain.advance()
                if chain.sweep > 1:  # The first sweep may compile the kernels.
                    sampling_seconds += time.monotonic() - began
                sweeps[index] = chain.sweep
                show(status("running"))
            chains.append(chain.arrays())
        show(status("finished"))
    return Sampled(chains, consensus)
