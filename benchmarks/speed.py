"""The cost of a sweep beside the peers', what it buys, and how it grows.

Run from the checkout: python -m benchmarks.speed CORPORA [sweeps steps mixing growth]
"""

import multiprocessing
import resource
import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.corpora import MODELS, Case, report, run_parts
from dltm_core import Corpus, Model, simulate
from dltm_core.posterior.diagnostics.mixing import diagnose
from dltm_core.sampler import Chain, Options, compile_kernels
from dltm_core.sampler.steps import documents_poisson, words_poisson
from dltm_core.sampler.steps import documents_polya_gamma as paper_documents
from dltm_core.sampler.steps.assignments import sample_assignments
from dltm_core.sampler.steps.states import cell_moments, sample_states


def milliseconds(step: Callable[[], object], number: int = 12) -> float:
    return float(np.median(timeit.repeat(step, number=number, repeat=7))) / number * 1e3


def settled(case: Case, model: Model, sweeps: int, threads: int = 1) -> Chain:
    chain = Chain(case.corpus, model, Options(warmup=sweeps), 0, threads=threads)
    for _ in range(sweeps):
        chain.advance()
    return chain


def sweeps(corpora: Path) -> None:
    """A full sweep on the addresses, with its share of the recording.

    The tools take turns, since the machine's speed changes from minute to minute.
    A turn is 24 sweeps, which holds every move in its true proportion.
    """
    case, model = Case.read(corpora, "sotu_counts"), MODELS["sotu_counts"]
    lda = peers.tomotopy_model(case.corpus, 20)
    lda.train(100, workers=1)
    dtm = peers.tomotopy_model(case.corpus, 20, dynamic=True)
    one, two = (settled(case, model, 100, threads) for threads in (1, 2))
    turns: dict[str, Callable[[], object]] = {
        "tomotopy LDA": partial(lda.train, 24, workers=1),
        "tomotopy DTModel": partial(dtm.train, 24, workers=1),
        "DLTM": lambda: [one.advance() for _ in range(24)],
        "DLTM, two threads": lambda: [two.advance() for _ in range(24)],
    }
    rounds = [[timeit.timeit(run, number=1) for run in turns.values()] for _ in range(15)]
    times = np.array(rounds).T / 24 * 1e3
    for name, own in zip(turns, times, strict=True):
        report(name, {"ms a sweep": np.median(own), "times LDA's": np.median(own / times[0])})


def steps(corpora: Path) -> None:
    """Where a sweep's time goes, and the two η steps with everything else held still."""
    chain = settled(Case.read(corpora, "sotu_counts"), MODELS["sotu_counts"], 100)
    given = np.random.default_rng(0), chain.problem, chain.state, chain.counts
    report(
        "α", {"ms": milliseconds(partial(sample_states, *given[:3], cell_moments(*given[1:3]), 0))}
    )
    report("z", {"ms": milliseconds(partial(sample_assignments, *given))})
    report("β", {"ms": milliseconds(partial(words_poisson.sample_words, *given))})
    for name, module in (("poisson", documents_poisson), ("polya-gamma", paper_documents)):
        seconds, draws = [], []
        for _ in range(400):
            sample_assignments(*given)
            seconds.append(timeit.timeit(partial(module.sample_documents, *given), number=1))
            draws.append(chain.counts.shares[:2000:50, :20].ravel())
        effective = _effective_draws(np.log(draws))
        report(f"η, {name}", {"ms": float(np.median(seconds)) * 1e3, "ESS in 400": effective})


def mixing(corpora: Path) -> None:
    """Effective draws of word probabilities a second. Both kernels go on from one settled state."""
    case, rates = Case.read(corpora, "paper_rw"), {}
    saved = settled(case, Model(3), 1000).arrays()
    for kernel in ("polya-gamma", "poisson"):
        chain = Chain(case.corpus, Model(3), Options(kernel=kernel), 0, saved)
        draws, began = [], time.process_time()
        for _ in range(8000):
            chain.advance()
            totals = np.log(chain.state.word_totals[2])[:, None]
            draws.append((chain.state.word_logits[2, :, :1000:5] - totals).ravel())
        seconds, effective = time.process_time() - began, _effective_draws(np.array(draws))
        rates[kernel] = effective / seconds
        figures = {"median ESS": effective, "seconds": seconds}
        report(kernel, figures | {"times the paper's": rates[kernel] / rates["polya-gamma"]})


def growth(_: Path) -> None:
    """The paper's large case, and ten times its documents, each in a process of its own."""
    for documents in (30_000, 300_000):
        sizes = {"n_periods": 25, "n_terms": 10_000, "documents_per_period": 1200}
        corpus = simulate(Model(20), **sizes).corpus
        rows = np.arange(documents) % corpus.n_documents
        with tempfile.TemporaryDirectory() as folder:
            Corpus.from_counts(corpus.counts[rows], corpus.slices[rows]).save(Path(folder))
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                report(f"{documents:,} documents", pool.apply(_measure, (Path(folder),)))


def _measure(folder: Path) -> dict[str, float]:
    def peak() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    compile_kernels()
    began = time.process_time()
    chain = Chain(Corpus.load(folder), Model(20), Options(warmup=0), 0)
    figures = {"start s": time.process_time() - began}
    for stop in (50, 200):
        while chain.sweep < stop:
            chain.advance()
        figures[f"peak MB at sweep {stop}"] = peak()
    figures["ms a sweep"] = milliseconds(chain.advance, 4)
    figures["saved MB"] = sum(array.nbytes for array in chain.arrays().values()) / 2**20
    return figures


def _effective_draws(draws: np.ndarray) -> float:
    """The median bulk ESS over the columns of (draw, quantity)."""
    return float(np.median(diagnose(draws[None]).ess))


if __name__ == "__main__":
    run_parts(sweeps, steps, mixing, growth)
