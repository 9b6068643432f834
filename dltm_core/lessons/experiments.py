"""Each lesson's experiment: a small corpus with a known truth, and two fits that it yields."""

import math
import warnings
from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logsumexp, softmax
from scipy.stats import binom

from dltm_core.corpus import Corpus
from dltm_core.elicitation import Laboratory
from dltm_core.elicitation.simplex import histogram, long_table
from dltm_core.model import Model, Priors, Simulation, simulate
from dltm_core.numerics.polya_gamma import moments, polya_gamma
from dltm_core.posterior import Posterior
from dltm_core.posterior.diagnostics.mixing import diagnose
from dltm_core.posterior.matching import distances, match
from dltm_core.posterior.notes import Caution
from dltm_core.sampler import Chain, Options
from dltm_core.studies.placebos import with_coin_flips

TRUE_TOPICS = 3
# The true words stand still. So do the fitted ones, or drift would make up for a tight σ0².
SOUND = Priors(drift_variance=0, document_variance="learn")
PAST, AHEAD = 12, 4  # the periods that are fitted, and those that are forecast
# For each truth: its DLM, the title of the right model, and its first state (topic, state).
TRUTHS: dict[str, tuple[dict[str, Any], str, list[list[float]]]] = {
    "A trend": ({"trend": "linear"}, "Linear trend", [[-2.4, 0.25], [0, 0], [1.2, -0.12]]),
    "A season": ({"seasons": (4,)}, "Cycle of 4 periods", [[0, 1, 0], [0, 0, 1], [0, -0.7, -0.7]]),
}
SPEECHES = 60
TERMS, DIMENSIONS = 1500, 16  # of the short texts and their vectors
# The corpus for the Gaussian shortcut: α, a² and the number of documents.
_LOGIT, _VARIANCE, _DOCUMENTS = 1.0, 0.5, 600
_DRAWS = 2000

# It is called with the part of the current fit that is done, from 0 to 1.
Progress = Callable[[float], object]
Sides = Iterator["Side"]


@dataclass(frozen=True, eq=False)
class Side:
    """One of a lesson's two fits, with its scores and the tables behind its charts."""

    title: str
    scores: dict[str, float]
    tables: dict[str, pd.DataFrame] = field(repr=False)


def alike_documents(variance: float, seed: int, progress: Progress) -> Sides:
    """Fit with a² fixed at `variance`, and with a² learned."""
    truth = block_corpus(seed)
    tight = replace(SOUND, document_variance=variance)
    titles = {f"a² fixed at {variance:g}": tight, "a² learned": SOUND}
    return _pair(truth, titles, 2500, seed, progress)


def overlapping_topics(percent: int, seed: int, progress: Progress) -> Sides:
    """Fit with σ0² fixed so that topics overlap by `percent` in the prior, and with it learned."""
    truth = block_corpus(seed)
    lab = Laboratory.of(truth.corpus, Model(TRUE_TOPICS, priors=SOUND))
    variance = lab.words.overlap.solve(percent / 100)
    tight = replace(SOUND, word_variance=variance)
    titles = {f"Prior overlap {percent}% (σ0² = {variance:g})": tight, "σ0² learned": SOUND}
    return _pair(truth, titles, 700, seed, progress)


def extra_topics(n_topics: int, seed: int, progress: Progress) -> Sides:
    """Fit `n_topics` topics, and the true number. The table "shares" has topic, share and true."""
    truth = block_corpus(seed, documents_per_period=100)
    options = Options(chains=1, seed=seed, warmup=2000, sweeps=2000)
    for count in (n_topics, TRUE_TOPICS):
        posterior = quick_fit(truth.corpus, Model(count, priors=SOUND), options, progress)
        words = posterior.topic_words().mean(axis=0)
        side = topic_side(f"{count} topics", truth, words)
        shares = posterior.document_topics().mean(axis=0)[line_up(truth, words)[0]]
        true = np.pad(truth.document_topics.mean(axis=0), (0, count - TRUE_TOPICS))
        side.tables["shares"] = pd.DataFrame({"topic": range(count), "share": shares, "true": true})
        side.scores["extra share"] = float(shares[TRUE_TOPICS:].sum())
        yield side


def lagging_forecast(kind: str, seed: int, progress: Progress) -> Sides:
    """Fit the past with a random walk and with the true DLM, and forecast what was held back.

    The table "prevalence" has columns period, topic, mean, lower, upper, true and forecast.
    """
    shape, title, states = TRUTHS[kind]
    size = {"n_periods": PAST + AHEAD, "documents_per_period": 150}
    truth = block_corpus(seed, shape=shape, initial_states=np.array(states), **size)
    models = {
        "Random walk": Model(TRUE_TOPICS, priors=SOUND),
        title: Model(TRUE_TOPICS, priors=SOUND, harmonics=1, **shape),
    }
    options = Options(chains=1, seed=seed, warmup=300, sweeps=600)
    for name, model in models.items():
        posterior = quick_fit(truth.corpus.before(PAST), model, options, progress)
        order, _ = line_up(truth, posterior.topic_words().mean(axis=0))
        with warnings.catch_warnings(action="ignore", category=Caution):  # The lesson is the lag.
            future = posterior.forecast(AHEAD)
        table = pd.concat([posterior.prevalence(), future], ignore_index=True)
        table["topic"] = np.argsort(order)[table["topic"]]
        table["true"] = truth.prevalence[table["period"], table["topic"]]
        table["forecast"] = table["period"] >= PAST
        table["period"] += 1
        ahead = table[table["forecast"]]
        scores = {
            "forecast error": float((ahead["mean"] - ahead["true"]).abs().sum() / 2 / AHEAD),
            "band width": float((ahead["upper"] - ahead["lower"]).mean()),
        }
        yield Side(name, scores, {"prevalence": table})


def gaussian_shortcut(length: int, seed: int, progress: Progress) -> Sides:
    """Fit documents of b = `length` words with Gaussian stand-ins for ω, and with exact draws.

    The two topics have no word in common, so z is known and quadrature gives the true posterior of
    the prevalence α. Tables "omega" and "logit" are histograms with a column true beside fraction.
    """
    rng = np.random.default_rng(seed)
    counts = rng.binomial(length, expit(rng.normal(_LOGIT, math.sqrt(_VARIANCE), _DOCUMENTS)))
    grid, weights = _exact_posterior(counts, length)
    mean = weights @ grid
    spread = math.sqrt(weights @ (grid - mean) ** 2)
    centre, variance = moments(float(length), _LOGIT)
    reach = max(centre - 4 * variance**0.5, 0), centre + 4 * variance**0.5
    lengths = np.full(20_000, length)
    exact = histogram(polya_gamma(rng, lengths, np.array(_LOGIT), math.inf), reach)["fraction"]

    fits = {"Gaussian approximation": 0.0, "Exact Pólya-Gamma": math.inf}
    for title, above in fits.items():
        draws = _sample_logit(rng, counts, length, above, progress)
        logit = histogram(draws, (mean - 5.5 * spread, mean + 4.5 * spread))
        ends = np.interp(logit[["lower", "upper"]], grid, weights.cumsum() - weights / 2)
        omega = histogram(polya_gamma(rng, lengths, np.array(_LOGIT), above), reach)
        scores = {
            "bias": float(abs(draws.mean() - mean) / spread),
            "gap": float((omega["fraction"] - exact).cumsum().abs().max()),
        }
        omega["true"], logit["true"] = exact, np.diff(ends)[:, 0]
        yield Side(title, scores, {"omega": omega, "logit": logit})


def mixing(n_terms: int, seed: int, progress: Progress) -> Sides:
    """Run the paper's kernel and the default one for as many sweeps, from one dispersed start.

    The table "trace" has columns sweep and error, the topic error of that sweep's draw. The table
    "word" has sweep, fitted and true: one term's probability in its own topic, after warm-up.
    """
    truth = block_corpus(seed, n_terms=n_terms, documents_per_period=100, document_length=100)
    true = truth.topic_words[0]
    # With the variances fixed near the truth, only the kernel's own pace is on show.
    variances = {"word_variance": np.log(true).var(), "document_variance": truth.variances.document}
    model = Model(TRUE_TOPICS, priors=replace(SOUND, **variances))
    options = Options(chains=1, seed=seed, warmup=300, sweeps=500, start="dispersed")
    start = Chain(truth.corpus, model, options, 0).arrays()
    watched = np.linspace(0, n_terms - 1, 30).astype(int)

    kernels = {"The paper's kernel": "polya-gamma", "The default kernel": "poisson"}
    for title, kernel in kernels.items():
        chain = Chain(truth.corpus, model, replace(options, kernel=kernel), 0, deepcopy(start))
        errors, words = [], []
        for _ in sweeps(chain, progress):
            topics = softmax(chain.state.word_logits[0, :, :n_terms], axis=1)
            order, error = line_up(truth, topics)
            errors.append(error)
            words.append(topics[:, watched])
        kept = np.array(words[-options.sweeps :])[:, order]
        effective = diagnose(kept[None]).ess
        trace = pd.DataFrame({"sweep": np.arange(len(errors)), "error": errors})
        word = trace[["sweep"]].tail(options.sweeps).assign(fitted=kept[:, 0, 0], true=true[0, 0])
        scores = {"effective draws": float(np.median(effective))}
        yield Side(title, scores, {"word": word, "trace": trace})


def dependent_passages(passages: int, seed: int, progress: Progress) -> Sides:
    """Give each speech twelve coin flips, and fit its passages as separate texts and as one.

    The table "placebo" has a row for each coin and topic: name, mean, lower, upper and found.
    """
    each = SPEECHES // 2 * passages
    truth = block_corpus(
        seed, n_periods=2, documents_per_period=each, document_length=30, passages=passages
    )
    # One coin's effects on the topics go together, so six would be too few to count misses by.
    rng = np.random.default_rng([seed, 3])
    corpus = with_coin_flips(rng, with_coin_flips(rng, truth.corpus))
    coins = list(corpus.covariates)
    apart = corpus.documents.assign(source_row=np.arange(corpus.n_documents) + 1)
    fits = {
        "Passages taken as independent": replace(corpus, documents=apart),
        "Passages share their speech's effect": corpus,
    }
    names = [f"coin {n + 1}, topic {k}" for n in range(len(coins)) for k in range(TRUE_TOPICS)]
    model = Model(TRUE_TOPICS, covariates=coins, priors=SOUND)
    options = Options(chains=1, seed=seed, warmup=200, sweeps=800)
    for title, own in fits.items():
        posterior = quick_fit(own, model, options, progress)
        table = pd.concat(posterior.effects(coin, overall=True) for coin in coins)
        table = table[["mean", "lower", "upper"]].assign(name=names).reset_index(drop=True)
        table["found"] = (table["lower"] > 0) | (table["upper"] < 0)
        scores = {
            "false effects": float(table["found"].mean()),
            "interval width": float((table["upper"] - table["lower"]).mean()),
        }
        yield Side(title, scores, {"placebo": table})


def few_words(length: int, seed: int, progress: Progress) -> Sides:
    """Fit short texts by their words, and then with vectors that are their mixtures plus noise.

    The table "placed" has a row for each true topic and fitted topic: topic, fitted and texts.
    """
    truth = block_corpus(seed, n_terms=TERMS, documents_per_period=75, document_length=length)
    rng, mixtures = np.random.default_rng([seed, 3]), truth.document_topics
    vectors = mixtures @ rng.standard_normal((TRUE_TOPICS, DIMENSIONS))
    vectors += 0.3 * rng.standard_normal(vectors.shape)
    corpora = {"Words alone": truth.corpus, "With meaning": truth.corpus.with_meaning(vectors)}
    options = Options(chains=1, seed=seed, warmup=200, sweeps=200)
    for title, corpus in corpora.items():
        fitted = quick_fit(corpus, Model(TRUE_TOPICS), options, progress).document_topics()
        fitted = fitted[:, match(mixtures.T, fitted.T)[0]]
        true, placed = mixtures.argmax(axis=1), fitted.argmax(axis=1)
        table = pd.DataFrame({"topic": true, "fitted": placed}).value_counts(sort=False)
        scores = {"misplaced": float(np.mean(placed != true))}
        yield Side(title, scores, {"placed": table.reset_index(name="texts")})


def block_corpus(
    seed: int, n_terms: int = 60, shape: dict[str, Any] | None = None, **changes: Any
) -> Simulation:
    """Three topics that each favour their own third of the terms, as in the paper's simulations.

    Prevalence starts even and has almost no noise. `shape` is the model's trend or seasons, and
    `changes` replace the arguments of `simulate`.
    """
    variances: dict[str, Any] = {"document_variance": 2, "source_variance": 1}
    priors = Priors(drift_variance=0, state_variance=1e-6, centre_words=False, **variances)
    own = np.arange(n_terms) * TRUE_TOPICS // n_terms == np.arange(TRUE_TOPICS)[:, None]
    noise = np.random.default_rng([seed, 1]).standard_normal(own.shape)
    model = Model(TRUE_TOPICS, priors=priors, harmonics=1, jumps=False, **(shape or {}))
    usual: dict[str, Any] = {"n_periods": 4, "documents_per_period": 50, "document_length": 50}
    usual |= {"initial_words": 2.5 * own + 0.4 * noise, "initial_states": np.zeros((len(own), 1))}
    return simulate(model, n_terms=n_terms, seed=seed, **(usual | changes))


def sweeps(chain: Chain, progress: Progress) -> Iterator[int]:
    """Run `chain` to its end in this process. Yields the sweep, at the start and after each."""
    total = chain.options.warmup + chain.options.sweeps
    yield chain.sweep
    while chain.sweep < total:
        chain.advance()
        if chain.sweep % 50 == 0 or chain.sweep == total:
            progress(chain.sweep / total)
        yield chain.sweep


def quick_fit(corpus: Corpus, model: Model, options: Options, progress: Progress) -> Posterior:
    """The posterior of one such chain."""
    chain = Chain(corpus, model, options, 0)
    for _ in sweeps(chain, progress):
        pass
    return Posterior(corpus, model, options, [chain.arrays()], finished=True)


def line_up(truth: Simulation, topics: np.ndarray) -> tuple[np.ndarray, float]:
    """Order fitted `topics` (topic, term) like the true ones, any extra ones last.

    Also returns the topic error: the mean TV between a true topic and its partner.
    """
    partners, gaps = match(truth.topic_words.mean(axis=0), topics)
    return np.append(partners, np.setdiff1d(np.arange(len(topics)), partners)), float(gaps.mean())


def topic_side(title: str, truth: Simulation, topics: np.ndarray) -> Side:
    """Mark fitted `topics`. The table "topics" has columns topic, term, fitted and true."""
    order, error = line_up(truth, topics)
    true = np.full(topics.shape, np.nan)
    true[:TRUE_TOPICS] = truth.topic_words.mean(axis=0)
    axes = {"topic": np.arange(len(topics)), "term": np.arange(1, topics.shape[1] + 1)}
    table = long_table(topics[order], "fitted", **axes).assign(true=true.ravel())
    scores = {"error": error, "overlap": mean_overlap(topics)}
    scores["true overlap"] = mean_overlap(true[:TRUE_TOPICS])
    return Side(title, scores, {"topics": table})


def mean_overlap(topics: np.ndarray) -> float:
    """The mean of 1 − TV over all pairs of `topics`."""
    return float(1 - distances(topics, topics)[np.triu_indices(len(topics), 1)].mean())


def _pair(
    truth: Simulation, fits: dict[str, Priors], length: int, seed: int, progress: Progress
) -> Sides:
    # The usual start has already found the topics, and a bad prior takes long to undo that.
    options = Options(chains=1, seed=seed, warmup=length, sweeps=length, start="dispersed")
    for title, priors in fits.items():
        posterior = quick_fit(truth.corpus, Model(TRUE_TOPICS, priors=priors), options, progress)
        yield topic_side(title, truth, posterior.topic_words().mean(axis=0))


def _sample_logit(
    rng: np.random.Generator, counts: np.ndarray, length: int, above: float, progress: Progress
) -> np.ndarray:
    """Gibbs draws of α under a flat prior: ω given η, then α and η together given ω."""
    excess = counts - length / 2
    logits, draws = np.zeros(len(counts)), np.empty(_DRAWS + 100)
    for sweep in range(len(draws)):
        omega = polya_gamma(rng, np.array(length), logits, above)
        shrink = 1 / (1 + _VARIANCE * omega)
        precision = shrink @ omega
        draws[sweep] = level = rng.normal(shrink @ excess / precision, precision**-0.5)
        logits = rng.normal(shrink * (level + _VARIANCE * excess), np.sqrt(_VARIANCE * shrink))
        if (sweep + 1) % 100 == 0:
            progress((sweep + 1) / len(draws))
    return draws[-_DRAWS:]


def _exact_posterior(counts: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
    """A grid of α and its posterior weights, with each η integrated out."""
    grid = np.linspace(_LOGIT - 1.5, _LOGIT + 1.5, 751)
    nodes, node_weights = np.polynomial.hermite_e.hermegauss(80)
    shares = expit(grid[:, None] + math.sqrt(_VARIANCE) * nodes)
    log_likelihood = sum(
        times * logsumexp(binom.logpmf(count, length, shares), b=node_weights, axis=1)
        for count, times in zip(*np.unique(counts, return_counts=True), strict=True)
    )
    return grid, softmax(log_likelihood)
