"""What each move of the sampler is worth: the time to a quotable result when it is left out.

Run from the checkout: python -m benchmarks.moves CORPORA [seed_0 seed_1]
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path
from unittest.mock import patch

from benchmarks.corpora import MODELS, Case, real_corpus, report, run_parts
from dltm_core import Corpus, Model, Posterior
from dltm_core.posterior.diagnostics.mixing import least_ess
from dltm_core.sampler import Chain, Options, compile_kernels
from dltm_core.sampler import chain as chain_module
from dltm_core.sampler.steps import documents_poisson
from dltm_core.starts.initialiser import Start, find_start
from dltm_core.starts.kinds import initialiser_of
from dltm_core.support.machine import one_blas_thread

MOVES = ("ridge", "collapsed", "level shifts", "over-relaxation", "momentum")
# The chains go on until this share of the topics can be quoted, within these numbers of sweeps.
STEP, FEWEST, MOST = 500, 2000, 5000
ENOUGH = 0.75


@contextmanager
def left_out(move: str) -> Iterator[None]:
    schedule, documents = chain_module.schedule, documents_poisson.sample_documents
    if move == "momentum":
        patched = patch.object(chain_module.Momentum, "push", lambda *_: None)
    elif move == "over-relaxation":
        patched = patch.object(
            documents_poisson, "sample_documents", lambda *given: documents(*given[:4], False)
        )
    else:
        patched = patch.object(
            chain_module, "schedule", lambda *given: [m for m in schedule(*given) if m.name != move]
        )
    with patched:
        yield


def race(label: str, corpus: Corpus, model: Model, start: Start, seed: int) -> None:
    """Two default chains, looked at every `STEP` sweeps. The start and the looks are not timed."""
    options, began = Options(seed=seed), time.process_time()
    first = Chain(corpus, model, options, 0, start=start)
    while first.sweep < options.last_shared:
        first.advance()
    chains = [first, Chain(corpus, model, options, 1, deepcopy(first.arrays()))]
    seconds, reached = time.process_time() - began, False
    for kept in range(STEP, MOST + 1, STEP):
        began = time.process_time()
        for chain in chains:
            while chain.sweep < options.warmup + kept:
                chain.advance()
        seconds += time.process_time() - began
        given = corpus, model, Options(seed=seed, sweeps=kept), [c.arrays() for c in chains]
        posterior = Posterior(*given, finished=True, start=start)
        topics, convergence = posterior.reliability().topics, posterior.convergence()
        figures = {
            "kept": kept,
            "seconds": seconds,
            "quotable": int(topics["quotable"].sum()),
            "median ESS": float(least_ess(convergence.topics).median()),
            "log-likelihood": float(convergence.trace["log_likelihood"].tail(100).mean()),
        }
        report(label, figures)
        reached |= topics["quotable"].mean() >= ENOUGH
        if reached and kept >= FEWEST:
            return


@one_blas_thread()
def compare(corpora: Path, seed: int) -> None:
    compile_kernels()
    names = "tweets", "abstracts", "Bundestag", "captions"
    cases = {name: real_corpus(corpora, name) for name in names}
    cases["paper_rw"] = Case.read(corpora, "paper_rw").corpus, MODELS["paper_rw"]
    for name, (corpus, model) in cases.items():
        start = find_start(initialiser_of("consensus")(corpus, model, seed, None), 1)
        chain = Chain(corpus, model, Options(seed=seed), 0, start=start)
        runs = {move.name for move in chain.moves} | {"over-relaxation"}
        runs |= {"momentum"} if chain.arrays()["pushed_until"] > 0 else set()
        for move in ("nothing", *(move for move in MOVES if move in runs)):
            with left_out(move):
                race(f"{name}, seed {seed}, without {move}", corpus, model, start, seed)


def seed_0(corpora: Path) -> None:
    compare(corpora, 0)


def seed_1(corpora: Path) -> None:
    compare(corpora, 1)


if __name__ == "__main__":
    run_parts(seed_0, seed_1)
