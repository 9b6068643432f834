"""The step for the learned σ0², σ² and a²."""

import math
from collections.abc import Callable

import numpy as np

from dltm_core.model.variances import (
    DOCUMENT_MEDIAN,
    LOG_SPREAD,
    WORD_LIMIT,
    WORD_MEDIAN,
    drift_range,
    tied_variance,
)
from dltm_core.sampler.chain_state import State
from dltm_core.sampler.problem import Problem


def sample_scales(
    rng: np.random.Generator, problem: Problem, state: State, roughness: float, residual: float
) -> None:
    """Draw each learned variance given β, η and α, by slice sampling its logarithm.

    roughness: the sum of β's squared steps in time. residual: the sum of squares of η − Fα.
    """
    priors, variances = problem.priors, state.variances
    n_free = problem.n_free_terms
    offsets = state.word_logits[0, :, :n_free] - state.word_centre[:n_free]
    first = _normal(problem.n_paths, float(np.square(offsets).sum(dtype=np.float64)))
    steps = _normal(problem.n_paths * (problem.word_shape[0] - 1), roughness)
    documents = _normal(problem.n_documents * (problem.n_topics - 1), residual)
    tied = priors.document_variance == "tied"

    def word_density(value: float) -> float:
        if value > WORD_LIMIT:
            return -math.inf
        shared = documents(tied_variance(value)) if tied else 0.0
        return first(value + variances.drift) + shared + _log_normal(value, WORD_MEDIAN)

    def drift_density(value: float) -> float:
        low, high = drift_range(problem.design)
        if not low <= math.sqrt(value) <= high:
            return -math.inf
        return first(variances.word + value) + steps(value) + math.log(value) / 2

    def document_density(value: float) -> float:
        return documents(value) + _log_normal(value, DOCUMENT_MEDIAN)

    if priors.word_variance == "learn":
        variances.word = _slice_sample(rng, word_density, variances.word)
    if learns_drift(problem):
        variances.drift = _slice_sample(rng, drift_density, variances.drift)
    if tied:
        variances.document = tied_variance(variances.word)
    elif priors.document_variance == "learn":
        variances.document = _slice_sample(rng, document_density, variances.document)


def learns_drift(problem: Problem) -> bool:
    """Whether σ² is sampled: with one word period there is no drift to learn."""
    return problem.priors.drift_variance == "learn" and problem.word_shape[0] > 1


def _normal(size: int, squares: float) -> Callable[[float], float]:
    return lambda variance: -(size * math.log(variance) + squares / variance) / 2


def _log_normal(value: float, median: float) -> float:
    return -((math.log(value / median) / LOG_SPREAD) ** 2) / 2


def _slice_sample(rng: np.random.Generator, density: Callable[[float], float], old: float) -> float:
    """Neal's shrinking slice sampler. `density` is that of log(value), on the log scale."""
    height = density(old) - rng.exponential()
    low = -3.0 * rng.random()
    high = low + 3.0
    while high - low > 1e-12:
        jump = low + (high - low) * rng.random()
        if density(new := old * math.exp(jump)) > height:
            return new
        low, high = (jump, high) if jump < 0 else (low, jump)
    return old
