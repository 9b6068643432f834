"""The α step: forward filtering, backward sampling, and the innovation variances δ²."""

import math
from typing import NamedTuple

import numpy as np

from dltm_core.sampler.chain_state import State
from dltm_core.sampler.numerics.small_matrices import (
    add,
    factorise,
    multiply,
    solve_lower,
    transpose,
)
from dltm_core.sampler.problem import Problem
from dltm_core.support.jit import kernel


class _Filtered(NamedTuple):
    """For each period: m as (state, topic), U with C = U'U, and L with R = LL'."""

    log_evidence: float
    means: np.ndarray
    roots: np.ndarray
    ahead_roots: np.ndarray


def sample_states(
    rng: np.random.Generator, problem: Problem, state: State, component: int | None = None
) -> float:
    """Draw each topic's state path α given the document logits η, by FFBS.

    Information form, so the cost is linear in the number of documents. Either way of identifying
    η leaves K − 1 independent series, and they share one covariance recursion.
    If a `component` is given, its δ² first takes a Metropolis step with α integrated out.
    Returns the sum of squares of η − Fα.
    """
    design, variances = problem.design, state.variances
    moments, squares = _statistics(problem, state)
    filtered = _run_filter(problem, moments, variances.document, variances.state)
    if component is not None:
        # The step's size is random, since δ may be known to a few percent or hardly at all.
        jump = rng.normal() * math.exp(rng.uniform(-2.5, 0.7))
        steps = variances.state.copy()
        steps[component] *= math.exp(2 * jump)
        proposed = _run_filter(problem, moments, variances.document, steps)
        rise = math.sqrt(steps[component]) - math.sqrt(variances.state[component])
        gain = proposed.log_evidence - filtered.log_evidence
        if -rng.exponential() < gain + jump - rise / design.components[component].step_scale:
            variances.state, filtered = steps, proposed

    noise = rng.standard_normal((2, *moments.shape))
    noise[1] *= np.sqrt(variances.state[design.state_components])[:, None]
    paths = _sample_backward(*filtered[1:], design.system, noise[0], noise[1])
    if problem.priors.reference:
        paths[..., -1] = 0.0
    else:
        paths -= paths.mean(axis=2, keepdims=True)
    state.states = paths.transpose(0, 2, 1).copy()
    return max(squares + float(np.sum(paths * (problem.gram @ paths - 2 * moments))), 0.0)


def log_density_of_logits(problem: Problem, state: State) -> float:
    """log p(η) with α integrated out, but for terms that depend on a² alone."""
    variances = state.variances
    moments, squares = _statistics(problem, state)
    filtered = _run_filter(problem, moments, variances.document, variances.state)
    return filtered.log_evidence - squares / variances.document / 2


def _statistics(problem: Problem, state: State) -> tuple[np.ndarray, float]:
    """F'η as (period, state, topic), and η'η. Without a reference, η loses its common shift."""
    design, centred = problem.design, not problem.priors.reference
    moments = np.zeros((design.n_periods, design.n_states, problem.n_topics))
    return moments, _project(state.document_logits, design.slices, design.rows, centred, moments)


def _run_filter(
    problem: Problem, moments: np.ndarray, document_variance: float, steps: np.ndarray
) -> _Filtered:
    design = problem.design
    data = problem.gram / document_variance, moments / document_variance
    spreads = design.initial_variance, steps[design.state_components]
    return _Filtered(*_filter(*data, design.system, *spreads))


@kernel
def _project(
    logits: np.ndarray, slices: np.ndarray, rows: np.ndarray, centred: bool, moments: np.ndarray
) -> float:
    """Add F'η to `moments` (period, state, topic), and return η'η."""
    n_topics = moments.shape[2]
    values, squares = np.empty(n_topics), np.zeros(n_topics)
    for d in range(len(logits)):
        mean = 0.0
        if centred:
            for k in range(n_topics):
                mean += logits[d, k]
        for k in range(n_topics):
            values[k] = logits[d, k] - mean / n_topics
            squares[k] += values[k] * values[k]
        for s in range(rows.shape[1]):
            factor, period = rows[d, s], np.uint64(slices[d])
            if factor != 0.0:
                for k in range(n_topics):
                    moments[period, s, k] += factor * values[k]
    return squares.sum()


@kernel
def _filter(
    precisions: np.ndarray,
    moments: np.ndarray,
    system: np.ndarray,
    initial_variance: np.ndarray,
    step_variance: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    """The Kalman filter: R = G C G' + δ², C = (R⁻¹ + Λ)⁻¹ and m = G m + C (b − Λ G m).

    precisions: Λ = F'F/a², (period, state, state). moments: b = F'η/a², (period, state, topic).
    Returns the fields of `_Filtered`.
    """
    n_periods, size, n_topics = moments.shape
    means, roots = np.zeros(moments.shape), np.zeros(precisions.shape)
    ahead_roots = np.zeros(precisions.shape)
    first, second, root = np.zeros((size, size)), np.zeros((size, size)), np.zeros((size, size))
    mean, surprise, scaled = np.zeros(moments.shape[1:]), means[0].copy(), means[0].copy()
    for i in range(size):
        root[i, i] = math.sqrt(initial_variance[i])
    log_evidence = 0.0
    for t in range(n_periods):
        # R = G C G' + δ² = LL', and then C = L (I + L'ΛL)⁻¹ L'.
        lower = ahead_roots[t]
        transpose(root, first)
        multiply(system, first, second)
        transpose(second, first)
        multiply(second, first, lower)
        for i in range(size):
            lower[i, i] += step_variance[i]
        factorise(lower)
        root = roots[t]
        transpose(lower, root)
        multiply(precisions[t], lower, first)
        multiply(root, first, second)
        for i in range(size):
            second[i, i] += 1.0
        factorise(second)
        solve_lower(second, root)

        multiply(system, mean, means[t])
        mean = means[t]
        multiply(precisions[t], mean, surprise)
        for i in range(size):
            log_evidence -= (n_topics - 1) * math.log(second[i, i])
            for k in range(n_topics):
                log_evidence += mean[i, k] * (moments[t, i, k] - surprise[i, k] / 2)
                surprise[i, k] = moments[t, i, k] - surprise[i, k]
        multiply(root, surprise, scaled)
        for i in range(size):
            for k in range(n_topics):
                log_evidence += scaled[i, k] ** 2 / 2
        transpose(root, first)
        multiply(first, scaled, surprise)
        add(mean, 1.0, surprise)
    return log_evidence, means, roots, ahead_roots


@kernel
def _sample_backward(
    means: np.ndarray,
    roots: np.ndarray,
    ahead_roots: np.ndarray,
    system: np.ndarray,
    noise: np.ndarray,
    steps: np.ndarray,
) -> np.ndarray:
    """Draw each α from its filter, then correct it by how far its own next step misses.

    This never inverts δ², which may be all but zero.
    """
    paths = np.zeros(means.shape)
    miss, change = paths[0].copy(), paths[0].copy()
    root, first, second = roots[0].copy(), roots[0].copy(), roots[0].copy()
    for t in range(len(means) - 1, -1, -1):
        transpose(roots[t], root)
        multiply(root, noise[t], paths[t])
        add(paths[t], 1.0, means[t])
        if t == len(means) - 1:
            continue
        multiply(system, paths[t], miss)
        add(miss, 1.0, steps[t])
        add(miss, -1.0, paths[t + 1])
        solve_lower(ahead_roots[t + 1], miss)
        multiply(system, root, first)
        solve_lower(ahead_roots[t + 1], first)
        transpose(first, second)
        multiply(second, miss, change)
        multiply(root, change, miss)
        add(paths[t], -1.0, miss)
    return paths
