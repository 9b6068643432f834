"""The paper's β step: Pólya-Gamma augmentation and FFBS, one term after another."""

import math

import numpy as np

from dltm_core.numerics.polya_gamma import GAUSSIAN_ABOVE, draw
from dltm_core.sampler.chain_state import Counts, State, WordMove
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.steps.word_prior import word_prior
from dltm_core.support.jit import inline, kernel


def sample_words(
    rng: np.random.Generator, problem: Problem, state: State, counts: Counts
) -> WordMove:
    """Draw β given the counts y. Each ζ is drawn just before the path that uses it."""
    roughness = _sweep_terms(
        rng,
        rng.permutation(problem.n_free_terms),
        problem.free_paths,
        state.word_logits,
        counts.words,
        counts.topics,
        *word_prior(problem, state),
        state.variances.drift,
        problem.drift_ratios,
        np.pad(problem.target.drift_multipliers, ((0, 0), (0, 1)), constant_values=1),
        state.word_totals,
    )
    return WordMove(roughness, acceptance=1.0)


@inline
def _others(logits: np.ndarray, index: int, whole: float) -> float:
    """Σ exp over all logits but one, given the `whole` sum; summed afresh if that would cancel."""
    rest = whole - math.exp(np.float64(logits[index]))
    if rest > 1e-4 * whole:
        return rest
    rest = 0.0
    for j in range(len(logits)):
        if j != index:
            rest += math.exp(np.float64(logits[j]))
    return rest


@kernel
def _sweep_terms(
    rng: np.random.Generator,
    order: np.ndarray,
    free: np.ndarray,
    logits: np.ndarray,
    counts: np.ndarray,
    sizes: np.ndarray,
    centres: np.ndarray,
    first_variance: float,
    typical_drift: float,
    drift_ratios: np.ndarray,
    drift_multipliers: np.ndarray,
    totals: np.ndarray,
) -> float:
    """Draw the terms' paths in `order`, and return their roughness.

    With C = log Σ exp of the other terms' β, draw ζ ~ PG(n, β − C). Then (y − n/2)/ζ + C is a
    normal observation of β with variance 1/ζ, and the path is drawn by FFBS.
    logits, counts: (word period, topic, padded term). sizes, totals: (word period, topic).
    drift_multipliers: those of the step out of each word period, (topic, word period).
    """
    n_periods, n_topics = sizes.shape
    means, spreads, rests = np.empty(n_periods), np.empty(n_periods), np.empty(n_periods)
    roughness = 0.0
    for k in range(n_topics):
        for t in range(n_periods):
            totals[t, k] = _others(logits[t, k], 0, 0.0) + math.exp(np.float64(logits[t, k, 0]))
        for v in order:
            if not free[k, v]:
                continue
            mean, ahead = np.float64(centres[k, v]), first_variance
            drift = typical_drift * drift_ratios[v]
            for t in range(n_periods):
                rests[t] = _others(logits[t, k], v, totals[t, k])
                log_rest = math.log(rests[t])
                zeta = draw(rng, sizes[t, k], logits[t, k, v] - log_rest, float(GAUSSIAN_ABOVE))
                spreads[t] = ahead / (1 + ahead * zeta)
                mean += spreads[t] * (counts[t, k, v] - sizes[t, k] / 2 + zeta * (log_rest - mean))
                means[t], ahead = mean, spreads[t] + drift * drift_multipliers[k, t]
            value = 0.0
            for t in range(n_periods - 1, -1, -1):
                stepped = t < n_periods - 1
                pull = spreads[t] / (spreads[t] + drift * drift_multipliers[k, t]) * stepped
                later, spread = value, math.sqrt(spreads[t] * (1 - pull))
                value = means[t] + pull * (later - means[t]) + spread * rng.standard_normal()
                roughness += (
                    (later - value) ** 2 / (drift_ratios[v] * drift_multipliers[k, t]) * stepped
                )
                logits[t, k, v] = value
                totals[t, k] = rests[t] + math.exp(np.float64(logits[t, k, v]))
    return roughness
