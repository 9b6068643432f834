"""Whether topics come back in another run, whether they settle, and whether K is judged rightly.

Run from the checkout: python -m benchmarks.stability CORPORA [again rivals settled sizes large]
"""

import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import permutations
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean

import numpy as np
from scipy.special import softmax
from scipy.stats import mannwhitneyu

from benchmarks import peers
from benchmarks.corpora import REAL, real_corpus, report, run_parts
from dltm_core import Corpus, Model, fit, simulate, suggest_topics
from dltm_core.corpus.grouping import source_codes
from dltm_core.corpus.likeness import SAME, embed, pair_off
from dltm_core.posterior.diagnostics.stability import STABLE
from dltm_core.sampler import Chain, Options

# One pair of fits says little, so every pair of these is compared.
SEEDS = (1, 2, 3, 4)
ONE_CHAIN = {"chains": 1, "workers": 1, "progress": False}
SHORT = ONE_CHAIN | {"warmup": 500, "sweeps": 500}

# Each gives topics as (topic, term), and their stabilities if it has any.
Topics = tuple[np.ndarray, np.ndarray | None]


def without_a_tenth(corpus: Corpus, seed: int) -> Corpus:
    return only_sources(corpus, seed, 0.1, 1)


def only_sources(corpus: Corpus, seed: int, first: float, stop: float) -> Corpus:
    """The sources between these fractions of a random order."""
    sources = source_codes(corpus)
    n_sources = sources.max() + 1
    places = np.random.default_rng(seed).permutation(n_sources)[sources] / n_sources
    rows = np.flatnonzero((first <= places) & (places < stop))
    tables = {name: getattr(corpus, name).iloc[rows] for name in ("documents", "covariates")}
    return replace(corpus, counts=corpus.counts[rows], slices=corpus.slices[rows], **tables)


def ours(corpus: Corpus, n_topics: int, seed: int) -> Topics:
    posterior = fit(without_a_tenth(corpus, seed), Model(n_topics), seed=seed, **ONE_CHAIN)
    return posterior.topic_words().mean(axis=0), posterior.topics()["stability"].to_numpy()


def tomotopy_lda(corpus: Corpus, n_topics: int, seed: int) -> Topics:
    return peers.tomotopy_lda(without_a_tenth(corpus, seed), n_topics, seed, 500)[0][0], None


def topica_ensemble(corpus: Corpus, n_topics: int, seed: int) -> Topics:
    """topica's default consensus, of five of tomotopy's fits."""
    import topica

    part = without_a_tenth(corpus, seed)
    runs = [peers.tomotopy_lda(part, n_topics, 10 * seed + run, 200)[0][0] for run in range(5)]
    return np.asarray(topica.ensemble(runs, lambda_=1.0).topic_word), None


def found_again(corpora: Path, method: Callable[[Corpus, int, int], Topics]) -> None:
    shares, scores, returned = [], [], []
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for name in REAL:
            corpus, model = real_corpus(corpora, name)
            fits, pairs = pool.map(partial(method, corpus, model.n_topics), SEEDS), []
            for (own, stability), (other, _) in permutations(fits, 2):
                cosines = embed(own, corpus.counts) @ embed(other, corpus.counts).T
                returned += list(back := pair_off(cosines)[1] >= SAME)
                scores += [] if stability is None else list(stability)
                pairs.append(float(back.mean()))
            shares.append(fmean(pairs))
            figures = {"found again": shares[-1], "worst pair": min(pairs), "best": max(pairs)}
            report(f"{name}: {method.__name__}", figures)
    report(f"all six: {method.__name__}", {"found again": fmean(shares)})
    if scores:
        stability, back = np.array(scores), np.array(returned)
        order = mannwhitneyu(stability[back], stability[~back]).statistic
        stable = stability >= STABLE
        figures = {"AUROC": order / back.sum() / (~back).sum(), "stable": stable.mean()}
        figures |= {"of those, back": back[stable].mean(), "of the rest": back[~stable].mean()}
        report("stability as a forecast", figures)


def again(corpora: Path) -> None:
    found_again(corpora, ours)


def rivals(corpora: Path) -> None:
    found_again(corpora, tomotopy_lda)
    found_again(corpora, topica_ensemble)


def settled(corpora: Path) -> None:
    """Default runs."""
    for name in REAL:
        corpus, model = real_corpus(corpora, name)
        began, posterior = time.monotonic(), fit(corpus, model, progress=False)
        seconds, table = time.monotonic() - began, posterior.convergence().topics
        figures = {
            "settled": f"{(table['state'] == 'settled').sum()} of {len(table)}",
            "quotable": posterior.reliability().topics["quotable"].sum(),
            "convergence": posterior.convergence().verdict.state,
            "median ESS": float(table["ess"].median()),
            "seconds": seconds,
        }
        report(name, figures)


def sizes(corpora: Path) -> None:
    """The suggested range, and the next step after a fit with two topics too few or too many."""
    in_range, steps = [], {-2: [], 0: [], 2: []}
    for seed in range(8):
        true, even = 5 + seed % 4, np.zeros((5 + seed % 4, 1))
        corpus = simulate(Model(true), n_periods=6, initial_states=even, seed=seed).corpus
        low, high, _ = suggest_topics(corpus, seed=seed)
        in_range.append(low <= true <= high)
        for extra, signs in steps.items():
            posterior = fit(corpus, Model(true + extra), seed=seed, **SHORT)
            spare = posterior.redundancy().verdict.state == "too many"
            missing = len(posterior.reliability().themes) > 0
            signs.append("too many" if spare else "too few" if missing else "right")
    report("simulations", {"true K in the range": f"{sum(in_range)} of {len(in_range)}"})
    for extra, signs in steps.items():
        report(f"K {extra:+d}", {sign: signs.count(sign) for sign in sorted(set(signs))})
    for name in REAL:
        corpus = real_corpus(corpora, name)[0]
        began, (low, high, _) = time.monotonic(), suggest_topics(corpus)
        report(name, {"range": f"{low} to {high}", "seconds": time.monotonic() - began})


def large(_: Path) -> None:
    """How many true topics each start has on 150,000 simulated passages, and a chain from it."""
    model = Model(20)
    shape = {"n_terms": 5000, "documents_per_period": 15_000, "document_length": 60}
    truth = simulate(model, n_periods=10, **shape)
    corpus = truth.corpus
    true = embed(truth.topic_words.mean(axis=0), corpus.counts)
    for start in ("consensus", "lda"):
        began, chain = time.process_time(), Chain(corpus, model, Options(start=start, chains=1), 0)
        figures = {"processor seconds": time.process_time() - began}
        for stop in (0, 1000):
            while chain.sweep < stop:
                chain.advance()
            words = softmax(chain.state.word_logits[..., : corpus.n_terms], axis=-1).mean(axis=0)
            cosines = pair_off(true @ embed(words, corpus.counts).T)[1]
            figures[f"found at sweep {stop}"] = int((cosines >= SAME).sum())
        report(start, figures)


if __name__ == "__main__":
    run_parts(again, rivals, settled, sizes, large)
