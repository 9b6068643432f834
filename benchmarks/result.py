"""What a default run takes, beside tomotopy's LDA, and how many of its topics can be quoted.

Run from the checkout: python -m benchmarks.result CORPORA [six others meaning]
For a release, run this file as a script with that checkout in PYTHONPATH, and name `six`.
"""

import time
from pathlib import Path

from benchmarks import peers
from benchmarks.corpora import REAL, real_corpus, report, run_parts
from dltm_core import Corpus, Model, fit
from dltm_core.sampler import compile_kernels

SEEDS = range(3)


def default_run(name: str, corpus: Corpus, model: Model, seed: int) -> float:
    """Its processor seconds. In one process, which gives the same draws as two."""
    compile_kernels()
    began = time.process_time()
    posterior = fit(corpus, model, seed=seed, workers=1, progress=False)
    seconds, topics = time.process_time() - began, posterior.reliability().topics
    figures = {"processor seconds": seconds, "sweeps": posterior.convergence().trace["sweep"].max()}
    figures["quotable"] = f"{topics['quotable'].sum()} of {len(topics)}"
    doubts = topics["doubt"][~topics["quotable"]].value_counts().to_dict()
    report(f"{name}, seed {seed}", figures | doubts)
    return seconds


def six(corpora: Path) -> None:
    for name in REAL:
        corpus, model = real_corpus(corpora, name)
        began = time.process_time()
        peers.tomotopy_lda(corpus, model.n_topics)
        lda = time.process_time() - began
        ours = [default_run(name, corpus, model, seed) for seed in SEEDS]
        report(name, {"LDA's seconds": lda, "times that": sum(ours) / len(ours) / lda})


def others(corpora: Path) -> None:
    for name in ("bills", "UN speeches"):
        for seed in SEEDS:
            default_run(name, *real_corpus(corpora, name), seed)


def meaning(corpora: Path) -> None:
    from benchmarks.meaning import encoded

    for name, n_topics in ("headlines", 20), ("tweets", 12), ("NBER titles", 20):
        for seed in SEEDS:
            default_run(f"{name} with meaning", encoded(corpora, name), Model(n_topics), seed)


if __name__ == "__main__":
    run_parts(six, others, meaning)
