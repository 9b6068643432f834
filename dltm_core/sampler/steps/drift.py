"""The non-centred move for the drift variance σ², which stretches every path with it.

Given β, σ² is known almost exactly, and given σ² most paths are nearly draws from their prior. So
plain Gibbs steps barely move σ². This move changes both at once.
"""

import math

import numpy as np

from dltm_core.model.variances import drift_range
from dltm_core.numerics.lanes import WIDTH, exp, expm1, lanes, load, prefetch, store, total, where
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.steps.words_poisson import draw_exposures
from dltm_core.support.jit import kernel


def rescale_drift(rng: np.random.Generator, problem: Problem, state: State, counts: Counts) -> bool:
    """Propose a new σ, with each path stretched about its own mean in proportion.

    The stretch's Jacobian cancels the change in the random walk's density, and σ's prior is flat.
    What is left is the likelihood and the prior of the first period, with any tether.
    """
    variances, n_periods = state.variances, problem.word_shape[0]
    information = (problem.n_tokens / 6 + problem.n_paths / 3) * n_periods
    low, high = drift_range(problem.design)
    old = math.sqrt(variances.drift)
    new = old + rng.normal() * min(2 / math.sqrt(information), high / 2)
    if not low <= new <= high:
        return False
    exposures = draw_exposures(rng, state, counts)

    def stretch(commit: bool) -> np.ndarray:
        sums = np.zeros((problem.n_topics, 3))
        arrays = state.word_logits, counts.words, exposures, state.word_centre, problem.free_paths
        problem.split(
            _stretch, problem.n_topics, *arrays, new / old - 1, commit, state.word_totals, sums
        )
        return sums.sum(axis=0)

    gain, old_squares, added_squares = stretch(commit=False)
    before, after = variances.word + old**2, variances.word + new**2
    gain += old_squares / before / 2 - (old_squares + added_squares) / after / 2
    gain += problem.n_paths * math.log(before / after) / 2
    if problem.log_lifts is not None:
        first = state.word_logits[0]
        changes = (first - state.word_logits.mean(axis=0)) * problem.free_paths * (new / old - 1)
        crossed = np.sum(changes * problem.log_lifts, dtype=np.float64)
        gain -= (added_squares - 2 * crossed) / float(problem.priors.tether_variance) / 2
    if taken := bool(-rng.exponential() < gain):
        stretch(commit=True)
        variances.drift = new**2
    return taken


@kernel
def _stretch(
    first: int,
    stop: int,
    logits: np.ndarray,
    counts: np.ndarray,
    exposures: np.ndarray,
    centres: np.ndarray,
    free: np.ndarray,
    amount: float,
    commit: bool,
    totals: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add `amount` times each path's departure from its mean, or only price doing so.

    For a change c, the log-likelihood gains y·c − u·exp β·(exp c − 1).
    logits, counts: (word period, topic, padded term). exposures: u, (word period, topic).
    sums, for each topic: the gain in log-likelihood, the first period's sum of squares about the
    centre, and the gain in that.
    """
    n_periods, n_topics, n_terms = logits.shape
    stride = n_topics * n_terms
    new_totals = np.zeros((n_periods, WIDTH), np.float32)
    for k in range(first, stop):
        new_totals[:] = 0.0
        for block in range(0, n_terms, WIDTH):
            cell = k * n_terms + block
            mean, gain = lanes(0.0), lanes(0.0)
            for t in range(n_periods):
                mean += load(logits, cell + t * stride)
            mean, scale = mean / n_periods, load(free, cell) * amount
            offset = load(logits, cell) - load(centres, block)
            offset = where(load(free, cell) > 0.0, offset, 0.0)
            change = (load(logits, cell) - mean) * scale
            sums[k, 1] += total(offset * offset)
            sums[k, 2] += total(change * (2.0 * offset + change))
            for t in range(n_periods):
                old = load(logits, cell + t * stride)
                prefetch(logits, cell + t * stride + 2 * WIDTH)
                change = (old - mean) * scale
                if commit:
                    store(logits, cell + t * stride, old + change)
                    store(new_totals, t * WIDTH, load(new_totals, t * WIDTH) + exp(old + change))
                else:
                    prefetch(counts, cell + t * stride + 2 * WIDTH)
                    gain += load(counts, cell + t * stride) * change
                    gain -= exp(old) * exposures[t, k] * expm1(change)
            sums[k, 0] += total(gain)
        if commit:
            for t in range(n_periods):
                totals[t, k] = total(load(new_totals, t * WIDTH))
