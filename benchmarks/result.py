"""What a default run takes, beside tomotopy's LDA, and how many of its topics can be quoted.

Run from the checkout: python -m benchmarks.result CORPORA [broad fine others meaning]
"""

import time
from pathlib import Path

from benchmarks import peers
from benchmarks.corpora import HELD_OUT, REAL, real_corpus, report, run_parts
from benchmarks.themes import small_themes
from dltm_core import Corpus, Model, Posterior, fit
from dltm_core.sampler import compile_kernels

SEEDS = range(3)


def lda_seconds(corpus: Corpus, n_topics: int) -> float:
    began = time.process_time()
    peers.tomotopy_lda(corpus, n_topics)
    return time.process_time() - began


def default_run(name: str, corpus: Corpus, model: Model, seed: int) -> Posterior:
    """In one process, which gives the same draws as two."""
    compile_kernels()
    began = time.process_time()
    posterior = fit(corpus, model, seed=seed, workers=1, progress=False)
    seconds, topics = time.process_time() - began, posterior.reliability().topics
    figures = {"processor seconds": seconds, "sweeps": posterior.options.sweeps}
    figures["times LDA"] = seconds / lda_seconds(corpus, len(topics))
    figures["quotable"] = f"{topics['quotable'].sum()} of {len(topics)}"
    doubts = topics["doubt"][~topics["quotable"]].value_counts().to_dict()
    report(f"{name}, seed {seed}", figures | doubts)
    return posterior


def broad(corpora: Path) -> None:
    for seed in SEEDS:
        default_run("captions", *real_corpus(corpora, "captions"), seed)


def fine(corpora: Path) -> None:
    for name in "bills", "captions":
        corpus = real_corpus(corpora, name)[0]
        shares = default_run(f"{name}, auto", corpus, Model("auto"), 0).document_topics()
    report("captions, auto", {"small themes": small_themes(corpus, shares.argmax(axis=1))})


def others(corpora: Path) -> None:
    for name in (*REAL, *HELD_OUT, "UN speeches"):
        if name != "captions":
            default_run(name, *real_corpus(corpora, name), 0)


def meaning(corpora: Path) -> None:
    from benchmarks.meaning import encoded

    default_run("headlines with meaning", encoded(corpora, "headlines"), Model(20), 0)


if __name__ == "__main__":
    run_parts(broad, fine, others, meaning)
