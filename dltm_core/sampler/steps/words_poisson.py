"""The default β step: gamma augmentation, which makes every word's path a Poisson regression."""

import numpy as np

from dltm_core.numerics.lanes import (
    WIDTH,
    Lanes,
    at_least,
    draw_key,
    exp,
    expm1,
    lanes,
    load,
    log,
    normals,
    prefetch,
    scratch,
    sqrt,
    store,
    total,
    uniforms,
    where,
)
from dltm_core.numerics.scalar_draws import sample_shift
from dltm_core.sampler.chain_state import Counts, State, WordMove
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.steps.word_prior import word_prior
from dltm_core.support.jit import inline, kernel

# One block of paths is copied to a work array, where each period has these slots.
_OLD, _COUNT, _WEIGHT, _CURVATURE, _MEAN, _SPREAD, _KEPT, _NEW, _GROWTH, _NOISE, _SUM, _STEP = (
    range(0, 12 * WIDTH, WIDTH)
)
# The words say little of a path that has few tokens, and little else waits on its shape. So a block
# with under this part of the average tokens has its shapes proposed on one sweep in this many.
_LIGHT, _LIGHT_EVERY = 0.5, 3


def draw_exposures(rng: np.random.Generator, state: State, counts: Counts) -> np.ndarray:
    """Draw u ~ Gamma(n, Σ exp β), (word period, topic). Given u, y is Poisson(u·exp β)."""
    return rng.standard_gamma(counts.topics) / state.word_totals


def sample_words(
    rng: np.random.Generator, problem: Problem, state: State, counts: Counts, settle: bool = False
) -> WordMove:
    """Draw β given the counts y: each path's level, then its whole shape.

    With `settle` every path proposal is accepted, which is only for leaving a flat start.
    """
    sums, (means, variance) = np.zeros((problem.n_topics, 3)), word_prior(problem, state)
    light = 0.0 if settle else _LIGHT * problem.n_tokens * WIDTH / means.size
    problem.split(
        _move_paths,
        problem.n_topics,
        draw_key(rng),
        state.word_logits,
        counts.words,
        draw_exposures(rng, state, counts).T.astype(np.float32, order="C"),
        means,
        problem.free_paths,
        np.float32(variance),
        np.float32(state.variances.drift),
        problem.drift_ratios,
        np.pad(problem.target.drift_multipliers, ((0, 0), (1, 1)), constant_values=1),
        light,
        settle,
        state.word_totals,
        sums,
    )
    roughness, accepted, proposed = sums.sum(axis=0)
    return WordMove(roughness, accepted / max(proposed, 1))


@kernel
def _move_paths(
    first: int,
    stop: int,
    key: int,
    logits: np.ndarray,
    counts: np.ndarray,
    exposures: np.ndarray,
    centres: np.ndarray,
    free: np.ndarray,
    first_variance: float,
    typical_drift: float,
    drift_ratios: np.ndarray,
    drift_multipliers: np.ndarray,
    light: float,
    settle: bool,
    totals: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Move the paths of topics `first` to `stop`, sixteen terms at once.

    A path's density is ∝ Π_t exp(y[t]·β[t] − u[t]·exp β[t]), times its random-walk prior.
    logits, counts: (word period, topic, padded term). exposures: u, (topic, word period).
    centres, free: (topic, padded term). drift_ratios: (padded term,).
    drift_multipliers: for the step into each word period and one more, (topic, word period + 1).
    light: the tokens under which a block waits for its turn. That rests on y alone, so it is exact.
    Writes Σ exp β to `totals`, and each topic's roughness, accepted and proposed paths to `sums`.
    """
    n_periods, n_topics, n_terms = logits.shape
    stride = n_topics * n_terms
    work = scratch((n_periods + 1) * _STEP)
    for k in range(first, stop):
        exposure, multipliers = exposures[k], drift_multipliers[k]
        for t in range(n_periods):
            store(work, t * _STEP + _SUM, lanes(0.0))
        for block in range(0, n_terms, WIDTH):
            cell = k * n_terms + block
            counter = cell // WIDTH * (n_periods + 2)
            centre, sampled = load(centres, cell), load(free, cell)
            ratio = load(drift_ratios, block)
            count, rate, drift = lanes(0.0), lanes(0.0), ratio * typical_drift
            for t in range(n_periods):
                old, seen = load(logits, cell + t * stride), load(counts, cell + t * stride)
                weight = exp(old)
                count += seen
                rate += weight * exposure[t]
                store(work, t * _STEP + _OLD, old)
                store(work, t * _STEP + _COUNT, seen)
                store(work, t * _STEP + _WEIGHT, weight)
            offset = load(work, _OLD) - centre
            shift = sample_shift(key, counter, count, rate, offset, first_variance, lanes(0.0))
            shift = where(sampled > 0.0, shift, 0.0)
            factor = exp(shift)
            for t in range(n_periods):
                store(work, t * _STEP + _OLD, load(work, t * _STEP + _OLD) + shift)
                store(work, t * _STEP + _WEIGHT, load(work, t * _STEP + _WEIGHT) * factor)

            accept = lanes(0.0)
            if n_periods > 1 and (total(count) >= light or (key + block) % _LIGHT_EVERY == 0):
                sums[k, 2] += total(sampled)
                _set_curvature(work, exposure, count, drift)
                gain = _propose(
                    key, counter + 2, work, exposure, centre, first_variance, drift, multipliers
                )
                threshold = lanes(-np.inf) if settle else log(uniforms(key, counter + 1)[0])
                accept = where(threshold < gain, sampled, 0.0)
            roughness = lanes(0.0)
            previous = where(accept > 0.0, load(work, _NEW), load(work, _OLD))
            for t in range(n_periods):
                at = t * _STEP
                value = where(accept > 0.0, load(work, at + _NEW), load(work, at + _OLD))
                growth = where(accept > 0.0, load(work, at + _GROWTH), 0.0)
                weight = load(work, at + _WEIGHT)
                store(logits, cell + t * stride, value)
                prefetch(logits, cell + t * stride + 2 * WIDTH)
                prefetch(counts, cell + t * stride + 2 * WIDTH)
                store(work, at + _SUM, load(work, at + _SUM) + (weight + weight * growth))
                roughness += (value - previous) * (value - previous) * (1 / multipliers[t])
                previous = value
            sums[k, 0] += total(roughness / ratio)
            sums[k, 1] += total(accept)
        for t in range(n_periods):
            totals[t, k] = total(load(work, t * _STEP + _SUM))


@inline
def _set_curvature(work: np.ndarray, exposure: np.ndarray, count: Lanes, drift: Lanes) -> None:
    """Estimate each period's expected count from y and u alone, by exponential smoothing.

    This is the proposal's curvature. It must not depend on the path, so that the determinants of
    the forward and the reverse proposal cancel. Frequent words and free drift get less smoothing.
    One token is added, or an unseen word's level would be proposed from all over its prior.
    """
    n_periods = len(exposure)
    keep = 1.0 / (1.0 + sqrt(count * (drift / n_periods)))
    seen, exposed = lanes(0.0), lanes(0.0)
    for t in range(n_periods):
        seen = seen * keep + load(work, t * _STEP + _COUNT) + 1 / n_periods
        exposed = exposed * keep + exposure[t]
        store(work, t * _STEP + _MEAN, seen)
        store(work, t * _STEP + _SPREAD, exposed)
    seen, exposed = lanes(0.0), lanes(0.0)
    for t in range(n_periods - 1, -1, -1):
        at = t * _STEP
        near = at_least(exposed + load(work, at + _SPREAD), 1e-30)
        store(work, at + _CURVATURE, (seen + load(work, at + _MEAN)) * exposure[t] / near)
        seen = (seen + load(work, at + _COUNT) + 1 / n_periods) * keep
        exposed = (exposed + exposure[t]) * keep


@inline
def _propose(
    key: int,
    counter: int,
    work: np.ndarray,
    exposure: np.ndarray,
    centre: Lanes,
    first_variance: float,
    drift: Lanes,
    multipliers: np.ndarray,
) -> Lanes:
    """Propose paths by FFBS, under a quadratic log-likelihood with the old paths' gradient.

    Returns the log of the Metropolis-Hastings ratio. The prior cancels from it, and leaves the
    likelihoods, the two quadratics and the two filters' normalising constants.
    """
    n_periods = len(exposure)
    for t in range(0, n_periods, 2):
        one, other = normals(key, counter + t)
        store(work, t * _STEP + _NOISE, one)
        store(work, (t + 1) * _STEP + _NOISE, other)

    gain, mean, ahead = lanes(0.0), centre, lanes(first_variance)
    for t in range(n_periods):
        at = t * _STEP
        curvature = load(work, at + _CURVATURE)
        gradient = load(work, at + _COUNT) - load(work, at + _WEIGHT) * exposure[t]
        kept = 1.0 / (1.0 + ahead * curvature)
        spread = ahead * kept
        mean, constant = _filter(mean, load(work, at + _OLD), gradient, curvature, spread, kept)
        gain += constant
        ahead = spread + drift * multipliers[t + 1]
        store(work, at + _MEAN, mean)
        store(work, at + _SPREAD, spread)
        store(work, at + _KEPT, kept)

    at = (n_periods - 1) * _STEP
    new = mean + sqrt(load(work, at + _SPREAD)) * load(work, at + _NOISE)
    store(work, at + _NEW, new)
    for t in range(n_periods - 2, -1, -1):
        at = t * _STEP
        mean, spread = load(work, at + _MEAN), load(work, at + _SPREAD)
        step = drift * multipliers[t + 1]
        pull = spread / (spread + step)
        new = mean + pull * (new - mean) + sqrt(pull * step) * load(work, at + _NOISE)
        store(work, at + _NEW, new)

    mean = centre
    for t in range(n_periods):
        at = t * _STEP
        new, seen = load(work, at + _NEW), load(work, at + _COUNT)
        rate, change = load(work, at + _WEIGHT) * exposure[t], new - load(work, at + _OLD)
        growth = expm1(change)
        store(work, at + _GROWTH, growth)
        gradient = seen - rate - rate * growth
        curvature, spread = load(work, at + _CURVATURE), load(work, at + _SPREAD)
        mean, constant = _filter(mean, new, gradient, curvature, spread, load(work, at + _KEPT))
        gain += rate * (change - growth) - gradient * change - constant
    return gain


@inline
def _filter(
    mean: Lanes, value: Lanes, gradient: Lanes, curvature: Lanes, spread: Lanes, kept: Lanes
) -> tuple[Lanes, Lanes]:
    """One Kalman update by a quadratic around `value`, given the variance after it.

    `kept` is that variance over the one before.
    Returns the new mean, and the log normalising constant but for its determinant.
    """
    gap = value - mean
    constant = 0.5 * spread * gradient * gradient - kept * gap * (gradient + 0.5 * curvature * gap)
    return mean + spread * (gradient + curvature * gap), constant
