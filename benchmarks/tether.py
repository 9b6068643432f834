"""What the tether costs: the honesty of the bands, and how distinct the topics are.

Run from the checkout: python -m benchmarks.tether CORPORA [halves forced refits surplus]
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from benchmarks.corpora import MODELS, Case, real_corpus, report, run_parts
from benchmarks.stability import ONE_CHAIN, SHORT, only_sources
from dltm_core import Corpus, Model, Priors, fit, simulate
from dltm_core.corpus.word_sets import embed, likeliest, pair_off
from dltm_core.posterior.assessment import Assessment, diversity

PRIORS = {"tethered": Priors(tether="always"), "free": Priors(tether="never")}
# Half of a smaller corpus gives too few like topics.
HALVED = "abstracts", "addresses"
MATCHED, TOP = 0.6, 20
REFIT = ONE_CHAIN | {"warmup": 1000, "sweeps": 600}


class Half(NamedTuple):
    """topics: (topic, term). The rest are the logs of bands: (end, topic, period or term)."""

    topics: np.ndarray
    shares: np.ndarray
    words: np.ndarray


def fit_half(corpus: Corpus, model: Model, split: int, second: bool) -> Half:
    part = only_sources(corpus, split, *((0.5, 1) if second else (0, 0.5)))
    posterior = fit(part, model, seed=2 * split + second, **SHORT)
    table, words = posterior.prevalence(), posterior.topic_words()
    shares = [table[end].to_numpy().reshape(-1, model.n_topics).T for end in ("lower", "upper")]
    bands = Assessment(posterior).word_bands(0.95)[:, len(words) // 2]
    return Half(words.mean(axis=0), np.log(np.array(shares) + 1e-4), np.log(bands))


def agree(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Whether the 95% interval of the difference holds zero."""
    gap = one.mean(axis=0) - other.mean(axis=0)
    return np.abs(gap) < np.hypot(one[1] - one[0], other[1] - other[0]) / 2


def halves(corpora: Path) -> None:
    """How often two fits that share no text agree within their 95% intervals, in two splits."""
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for name in HALVED:
            corpus, usual = real_corpus(corpora, name)
            for label, priors in PRIORS.items():
                model, rows, distinct = Model(usual.n_topics, priors=priors), [], []
                for split in (1, 2):
                    one, other = pool.map(partial(fit_half, corpus, model, split), (False, True))
                    vectors = [embed(half.topics, corpus.counts) for half in (one, other)]
                    partners, cosines = pair_off(vectors[0] @ vectors[1].T)
                    distinct += [diversity(likeliest(half.topics)) for half in (one, other)]
                    for k in np.flatnonzero(cosines >= MATCHED):
                        j = partners[k]
                        words = agree(one.words[:, k], other.words[:, j])
                        top = np.argsort(-one.topics[k] - other.topics[j])[:TOP]
                        shares = agree(one.shares[:, k], other.shares[:, j])
                        rows.append((shares.mean(), words[top].mean(), words.mean()))
                figures = dict(zip(("shares", "top words", "words"), np.mean(rows, 0), strict=True))
                report(f"{name}, {label}", figures | {"diversity": fmean(distinct)})


def coverage(priors: Priors, seed: int) -> tuple[float, float, float]:
    true = Model(6, priors=Priors(word_variance=4, document_variance=8))
    truth = simulate(true, n_periods=8, n_terms=1000, documents_per_period=150, seed=seed)
    corpus, model = truth.corpus, Model(6, priors=priors)
    posterior = fit(corpus, model, seed=seed, sweeps=1000, **ONE_CHAIN)
    case = Case(corpus, None, truth.topic_words, truth.document_topics)
    order, table = case.match(posterior.topic_words())[0], posterior.prevalence()
    lower, upper = (table[end].to_numpy().reshape(-1, 6)[:, order] for end in ("lower", "upper"))
    shares = (lower <= truth.prevalence) & (truth.prevalence <= upper)
    lower, upper = Assessment(posterior).word_bands(0.95)[:, :, order]
    words = (lower <= truth.topic_words) & (truth.topic_words <= upper)
    top = truth.topic_words >= np.sort(truth.topic_words)[..., -TOP, None]
    return shares.mean(), words[top].mean(), words.mean()


def forced(corpora: Path) -> None:
    """How often 95% bands hold the truth of four simulated corpora, which need no tether."""
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for label in PRIORS:
            held = np.mean(list(pool.map(partial(coverage, PRIORS[label]), range(4))), axis=0)
            report(label, dict(zip(("shares", "top words", "words"), held, strict=True)))


def simulated_from(corpus: Corpus, n_topics: int) -> Case:
    """Text drawn from the last state of a free chain, which owes the tether nothing."""
    free = fit(corpus, Model(n_topics, priors=PRIORS["free"]), **REFIT)
    latest = (Assessment(free).of_chain(name) for name in ("word_logits", "document_logits"))
    words, shares = (softmax(logits.astype(float), axis=-1) for logits in latest)
    rng, steps = np.random.default_rng(0), free.word_steps()["last"].searchsorted(corpus.slices)
    rows = zip(corpus.counts.sum(axis=1), shares, steps, strict=True)
    counts = [rng.multinomial(length, own @ words[step]) for length, own, step in rows]
    return Case(corpus.with_counts(np.array(counts)), None, words, shares)


def refits(corpora: Path) -> None:
    """How often the bands of words hold the truth of the paper's corpus, and of text like real."""
    cases = {"paper_rw": Case.read(corpora, "paper_rw")}
    for name in (*HALVED, "Bundestag"):
        corpus, usual = real_corpus(corpora, name)
        cases[name] = simulated_from(corpus, usual.n_topics)
    for name, case in cases.items():
        true = case.topic_words
        top = true >= np.sort(true)[..., -TOP, None]
        for label, priors in PRIORS.items():
            posterior = fit(case.corpus, Model(true.shape[1], priors=priors), **REFIT)
            steps = posterior.word_steps()["first"]
            order, error = case.match(posterior.topic_words()[steps])
            lower, upper = Assessment(posterior).word_bands(0.95)[:, :, order]
            held = (lower <= true) & (true <= upper)
            figures = {"topic TV": float(error), "top words": held[top].mean()}
            report(f"{name}, {label}", figures | {"words": held.mean()})


def surplus(corpora: Path) -> None:
    """Whether two topics too many are flagged, with a tether and without."""
    true = Model(4, priors=Priors(word_variance=4, document_variance=8))
    shape = {"n_periods": 5, "initial_states": np.zeros((4, 1))}
    cases = {f"seed {seed}": (simulate(true, seed=seed, **shape).corpus, 4) for seed in range(3)}
    for name in ("paper_rw", "paper_linear", "paper_harmonic"):
        cases[name] = Case.read(corpora, name).corpus, 3
    for name, (corpus, n_true) in cases.items():
        for label, priors in PRIORS.items():
            model = replace(MODELS.get(name, true), n_topics=n_true + 2, priors=priors)
            found = fit(corpus, model, **SHORT).redundancy()
            figures = {"true K": n_true, "suggested": found.suggested_topics}
            report(f"{name}, {label}", figures | {"extraneous": found.topics["extraneous"].sum()})


if __name__ == "__main__":
    run_parts(halves, forced, refits, surplus)
