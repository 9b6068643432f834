"""Accuracy beside the peers, and the time it takes to pass them.

Run from the checkout: python -m benchmarks.accuracy CORPORA [NAME ...]
Times are CPU seconds on one core, so two corpora can be run side by side.
"""

import argparse
import multiprocessing
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.corpora import MODELS, Case, report
from dltm_core import Model, Posterior, fit
from dltm_core.sampler import Chain, Options, compile_kernels

# tomotopy's DTModel does badly at its defaults, so it gets the best of these.
TUNINGS = [
    {},
    {"eta_var": 1.0, "lr_a": 0.1},
    {"eta_var": 2.0, "phi_var": 1.0, "lr_a": 0.5, "lr_b": 100.0},
]


def rivals(case: Case, n_topics: int) -> Iterator[tuple[str, Callable[[], peers.Fit]]]:
    given = case.corpus, n_topics
    for alpha in (0.01, 1.0) if case.held_out is None else (0.1,):
        yield f"topica DTM, alpha {alpha}", partial(peers.topica_dtm, *given, alpha)
    yield "topica STM", partial(peers.topica_stm, *given)
    yield "tomotopy LDA", partial(peers.tomotopy_lda, *given)
    for number, tuning in enumerate(TUNINGS):
        yield (
            f"tomotopy DTModel, tuning {number}",
            partial(peers.tomotopy_dtm, *given, 300, **tuning),
        )


def seconds_to_reach(case: Case, model: Model, goal: float, seed: int) -> float:
    """The time at which a chain's live posterior first has a perplexity below `goal`."""
    options, began = Options(chains=1, seed=seed), time.process_time()
    chain, spent = Chain(case.corpus, model, options, 0), 0.0
    while chain.sweep < options.warmup + options.sweeps:
        for _ in range(8):
            chain.advance()
        spent += time.process_time() - began
        live = Posterior(case.corpus, model, options, [chain.arrays()], finished=False)
        if case.score_posterior(live)["perplexity"] < goal:
            return spent
        began = time.process_time()
    return np.inf


def compare(case: Case, name: str, seeds: int, limit: float, with_peers: bool) -> None:
    model = MODELS[name]
    for seed in range(seeds):
        began = time.process_time()
        posterior = fit(case.corpus, model, seed=seed, workers=1, progress=False)
        seconds = {"seconds": time.process_time() - began}
        report(f"{name}: DLTM, seed {seed}", case.score_posterior(posterior) | seconds)
    if case.held_out is not None:
        for topic in range(model.n_topics):
            print("   ", " ".join(posterior.keywords(topic, n=10)["word"]))
    if not with_peers:
        return

    results = {}
    for label, run in rivals(case, model.n_topics):
        began = time.process_time()
        fitted = run()
        seconds = {"seconds": time.process_time() - began}
        results[label] = case.score(*fitted) | seconds
        report(f"{name}: {label}", results[label])
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        job = pool.apply_async(peers.gensim_ldaseq, (case.corpus, model.n_topics))
        try:
            report(f"{name}: gensim LdaSeqModel", case.score(*job.get(limit)))
        except multiprocessing.TimeoutError:
            report(f"{name}: gensim LdaSeqModel", {"unfinished after seconds": limit})

    if case.held_out is not None:
        goal = float(np.nanmin([figures["perplexity"] for figures in results.values()]))
        seconds = float(np.median([seconds_to_reach(case, model, goal, seed) for seed in range(3)]))
        ratios = {k: v["seconds"] / seconds for k, v in results.items() if "topica" in k}
        report(f"{name}: seconds to pass {goal:.4g}", {"DLTM": seconds})
        report(f"{name}: times faster than", ratios)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(MODELS)}; all by default")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--gensim-seconds", type=float, default=120.0)
    parser.add_argument("--no-peers", action="store_true")
    args = parser.parse_args()
    compile_kernels()
    for name in args.names or MODELS:
        case = Case.read(args.corpora, name)
        compare(case, name, args.seeds, args.gensim_seconds, not args.no_peers)


if __name__ == "__main__":
    main()
