"""One sweep of the Gibbs sampler."""

from typing import NamedTuple

import numpy as np

from dltm_core.model.variances import is_learned
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.steps import (
    collapsed,
    documents_poisson,
    documents_polya_gamma,
    spikes,
    word_shifts,
    words_poisson,
    words_polya_gamma,
)
from dltm_core.sampler.steps.assignments import sample_assignments
from dltm_core.sampler.steps.centre import sample_centre
from dltm_core.sampler.steps.common_shifts import sample_common_shifts
from dltm_core.sampler.steps.drift import rescale_drift
from dltm_core.sampler.steps.groups import sample_groups
from dltm_core.sampler.steps.jumps import sample_jumps
from dltm_core.sampler.steps.level_shifts import shift_levels
from dltm_core.sampler.steps.locations import locate
from dltm_core.sampler.steps.noise import noise_squares, sample_noise, sample_source_effects
from dltm_core.sampler.steps.ridge import moves_per_sweep, slide_along_ridge
from dltm_core.sampler.steps.scales import sample_scales
from dltm_core.sampler.steps.states import cell_moments, sample_states
from dltm_core.sampler.steps.stretch import stretch_logits

# The non-centred moves for σ² and a² cost a pass over β and η, so run on one sweep in this many.
RESCALE_EVERY, STRETCH_EVERY = 3, 2


class SweepReport(NamedTuple):
    """What a sweep says of itself, apart from the state: the share of β's proposals taken."""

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
    design, poisson = problem.design, kernel == "poisson"
    sample_words = words_poisson.sample_words if poisson else words_polya_gamma.sample_words
    documents = documents_poisson if poisson else documents_polya_gamma

    sample_centre(rng, problem, state)
    if poisson and number % word_shifts.EVERY == 2:
        word_shifts.sample_word_shifts(rng, problem, state)
    sample_assignments(rng, problem, state, counts)
    if poisson and collapsed.is_due(problem, state, number):
        collapsed.reassign(rng, problem, state, counts)
    if is_learned(design, "drift_variance") and number % RESCALE_EVERY == 0:
        rescale_drift(rng, problem, state, counts)
    words = sample_words(rng, problem, state, counts)
    roughness = words.roughness

    sample_common_shifts(rng, problem, state)
    locate(problem, state, counts.locations)
    documents.sample_documents(rng, problem, state, counts)
    if poisson and design.jumps and number % spikes.EVERY == 1:
        spikes.sample_spikes(rng, problem, state, counts)
    if poisson:
        shift_levels(rng, problem, state, counts)
    if poisson and number % STRETCH_EVERY == 0:
        stretch_logits(rng, problem, state, counts)

    # From here on u is integrated out, until it is drawn at the end.
    if design.n_groups:
        sample_groups(rng, problem, state)
    moments = cell_moments(problem, state)
    if design.jumps:
        sample_jumps(rng, problem, state, moments)
    if poisson and (moves := moves_per_sweep(problem, state)):
        roughness += slide_along_ridge(rng, problem, state, moves)
        moments = cell_moments(problem, state)
    sample_states(rng, problem, state, moments, number)
    squares = noise_squares(problem, state, moments)
    sample_noise(rng, problem, state, squares)
    sample_scales(rng, problem, state, roughness, squares)
    if design.has_passages:
        sample_source_effects(rng, problem, state, moments)
    return SweepReport(words.acceptance)
