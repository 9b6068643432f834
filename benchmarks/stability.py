"""Whether topics come back in another run, and whether K is judged rightly.

Run from the checkout: python -m benchmarks.stability CORPORA [again sizes large]
"""

import time
from collections import defaultdict
from itertools import permutations
from pathlib import Path
from statistics import fmean

import numpy as np
from scipy.special import softmax
from scipy.stats import mannwhitneyu

from benchmarks import peers
from benchmarks.corpora import HELD_OUT, REAL, real_corpus, report, run_parts
from dltm_core import Corpus, Model, Posterior, fit, simulate, suggest_topics
from dltm_core.corpus.grouping import source_codes
from dltm_core.corpus.word_sets import SAME, embed, pair_off
from dltm_core.sampler import Chain, Options, compile_kernels
from dltm_core.starts.consensus import Consensus
from dltm_core.starts.initialiser import Start, find_start
from dltm_core.themes.themes import STABLE

# Every pair of these is compared.
SEEDS = (1, 2)
ONE_CHAIN = {"chains": 1, "workers": 1, "progress": False}
SHORT = ONE_CHAIN | {"warmup": 500, "sweeps": 500}


def without_a_tenth(corpus: Corpus, seed: int) -> Corpus:
    return only_sources(corpus, seed, 0.1, 1)


def only_sources(corpus: Corpus, seed: int, first: float, stop: float) -> Corpus:
    """The sources between these fractions of a random order."""
    sources = source_codes(corpus)
    n_sources = sources.max() + 1
    places = np.random.default_rng(seed).permutation(n_sources)[sources] / n_sources
    return corpus.subset((first <= places) & (places < stop))


def rivals(corpus: Corpus, model: Model, seed: int) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Each method's topics as (topic, term), and the stability of ours. Peers get our time."""
    part, options = without_a_tenth(corpus, seed), Options(chains=1, seed=seed, sweeps=500)
    began = time.process_time()
    start = find_start(Consensus(part, model, seed))
    chain = Chain(part, model, options, 0, start=start)
    while chain.sweep < options.warmup + options.sweeps:
        chain.advance()
    seconds = time.process_time() - began
    posterior = Posterior(part, model, options, [chain.arrays()], finished=True, start=start)
    topics = {
        "DLTM": posterior.topic_words().mean(axis=0),
        "its consensus": start.topics,
        "tomotopy LDA": peers.averaged_lda(part, model.n_topics, seed, seconds),
        "topica ensemble": peers.topica_ensemble(part, model.n_topics, seed, seconds),
    }
    report(f"  seed {seed}", {"processor seconds": seconds, "tethered": posterior.tethered})
    return topics, posterior.topics()["stability"].to_numpy()


def again(corpora: Path) -> None:
    """The share of topics that come back in a fit with another seed and other texts left out."""
    compile_kernels()
    scores, returned = [], []
    for name in (*REAL, *HELD_OUT):
        corpus, model = real_corpus(corpora, name)
        found = defaultdict(list)
        for (own, stability), (other, _) in permutations(
            [rivals(corpus, model, seed) for seed in SEEDS], 2
        ):
            for method in own:
                cosines = embed(own[method], corpus.counts) @ embed(other[method], corpus.counts).T
                found[method] += list(pair_off(cosines)[1] >= SAME)
            scores += list(stability)
        returned += found["DLTM"]
        report(name, {method: fmean(back) for method, back in found.items()})
    stability, back = np.array(scores), np.array(returned)
    order = mannwhitneyu(stability[back], stability[~back]).statistic
    stable = stability >= STABLE
    figures = {"AUROC": order / back.sum() / (~back).sum(), "stable": stable.mean()}
    figures |= {"of those, back": back[stable].mean(), "of the rest": back[~stable].mean()}
    report("stability as a forecast", figures)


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
    """How many true topics a chain has on 150,000 simulated passages. Also from the truth."""
    model = Model(20)
    shape = {"n_terms": 5000, "documents_per_period": 15_000, "document_length": 60}
    truth = simulate(model, n_periods=10, **shape)
    corpus, topics = truth.corpus, truth.topic_words.mean(axis=0)
    tokens = truth.document_topics.mean(axis=0)[:, None] * corpus.n_tokens

    def found(words: np.ndarray) -> int:
        cosines = pair_off(embed(topics, corpus.counts) @ embed(words, corpus.counts).T)[1]
        return int((cosines >= SAME).sum())

    for name, start in ("consensus", None), ("the truth", Start(tokens * topics)):
        began, chain = time.process_time(), Chain(corpus, model, Options(chains=1), 0, start=start)
        figures = {"processor seconds": time.process_time() - began}
        for stop in (0, 1000):
            while chain.sweep < stop:
                chain.advance()
            words = softmax(chain.state.word_logits[..., : corpus.n_terms], axis=-1)
            figures[f"found at sweep {stop}"] = found(words.mean(axis=0))
        while chain.sweep < 1200:
            chain.advance()
        figures["in the mean of 200 more"] = found(chain.arrays()["word_mean"].mean(axis=0))
        report(name, figures)


if __name__ == "__main__":
    run_parts(again, sizes, large)
