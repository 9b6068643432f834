"""Lessons on the sampler: the Gaussian shortcut for the Pólya-Gamma, and mixing."""

import math
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit, logsumexp, softmax
from scipy.stats import binom

from dltm_core.elicitation.tables import histogram
from dltm_core.lessons.bench import (
    TRUE_TOPICS,
    Progress,
    Side,
    block_corpus,
    halves,
    line_up,
    sweeps,
)
from dltm_core.lessons.priors import SOUND
from dltm_core.model import Model
from dltm_core.numerics.polya_gamma import moments, polya_gamma
from dltm_core.posterior.diagnostics.chain_statistics import diagnose
from dltm_core.sampler import Chain, Options

# The corpus for the Gaussian shortcut: α, a² and the number of documents.
_LOGIT, _VARIANCE, _DOCUMENTS = 1.0, 0.5, 600
_DRAWS = 2000


def gaussian_shortcut(length: int, seed: int, progress: Progress) -> list[Side]:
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

    sides = []
    fits = {"Gaussian approximation": 0.0, "Exact Pólya-Gamma": math.inf}
    for (title, above), report in zip(fits.items(), halves(progress), strict=True):
        draws = _sample_logit(rng, counts, length, above, report)
        logit = histogram(draws, (mean - 5.5 * spread, mean + 4.5 * spread))
        ends = np.interp(logit[["lower", "upper"]], grid, weights.cumsum() - weights / 2)
        omega = histogram(polya_gamma(rng, lengths, np.array(_LOGIT), above), reach)
        scores = {
            "bias": float(abs(draws.mean() - mean) / spread),
            "gap": float((omega["fraction"] - exact).cumsum().abs().max()),
        }
        tables = {
            "omega": omega.assign(true=exact),
            "logit": logit.assign(true=np.diff(ends)[:, 0]),
        }
        sides.append(Side(title, scores, tables))
    return sides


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


def mixing(n_terms: int, seed: int, progress: Progress) -> list[Side]:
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

    sides = []
    kernels = {"The paper's kernel": "polya-gamma", "The default kernel": "poisson"}
    for (title, kernel), report in zip(kernels.items(), halves(progress), strict=True):
        chain = Chain(truth.corpus, model, replace(options, kernel=kernel), 0, deepcopy(start))
        errors, words = [], []
        for _ in sweeps(chain, report):
            topics = softmax(chain.state.word_logits[0, :, :n_terms], axis=1)
            order, error = line_up(truth, topics)
            errors.append(error)
            words.append(topics[:, watched])
        kept = np.array(words[-options.sweeps :])[:, order]
        effective = diagnose(kept[None]).ess
        trace = pd.DataFrame({"sweep": np.arange(len(errors)), "error": errors})
        word = trace[["sweep"]].tail(options.sweeps).assign(fitted=kept[:, 0, 0], true=true[0, 0])
        scores = {"effective draws": float(np.median(effective))}
        sides.append(Side(title, scores, {"word": word, "trace": trace}))
    return sides
