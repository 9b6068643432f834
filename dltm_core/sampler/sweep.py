"""One sweep of the Gibbs sampler."""

from typing import NamedTuple

import numpy as np

from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.steps import (
    documents_poisson,
    documents_polya_gamma,
    words_poisson,
    words_polya_gamma,
)
from dltm_core.sampler.steps.assignments import sample_assignments
from dltm_core.sampler.steps.centre import sample_centre
from dltm_core.sampler.steps.drift import rescale_drift
from dltm_core.sampler.steps.ridge import moves_per_sweep, slide_along_ridge
from dltm_core.sampler.steps.scales import learns_drift, sample_scales
from dltm_core.sampler.steps.states import sample_states

# The non-centred move for σ² costs a pass over β, so it runs on one sweep in this many.
RESCALE_EVERY = 3


class SweepReport(NamedTuple):
    """What a sweep says of itself, apart from the state: the share of β's paths that moved."""

    acceptance: float


def sweep(
    rng: np.random.Generator,
    problem: Problem,
    state: State,
    counts: Counts,
    kernel: str,
    number: int,
) -> SweepReport:
    """Draw z, β, η, α and the learned variances, in place.

    `number` is the sweep's place in the chain, by which the moves that take turns are chosen.
    """
    poisson = kernel == "poisson"
    sample_words = words_poisson.sample_words if poisson else words_polya_gamma.sample_words
    documents = documents_poisson if poisson else documents_polya_gamma
    learned = problem.priors.state_variance == "learn"
    component = number % len(problem.design.components) if learned else None

    sample_centre(rng, problem, state)
    sample_assignments(rng, problem, state, counts)
    if learns_drift(problem) and number % RESCALE_EVERY == 0:
        rescale_drift(rng, problem, state, counts)
    words = sample_words(rng, problem, state, counts)
    roughness = words.roughness
    documents.sample_documents(rng, problem, state, counts)
    if poisson:
        roughness += slide_along_ridge(rng, problem, state, moves_per_sweep(problem))
    residual = sample_states(rng, problem, state, component)
    sample_scales(rng, problem, state, roughness, residual)
    return SweepReport(words.acceptance)
