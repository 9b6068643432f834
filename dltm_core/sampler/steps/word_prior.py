"""The steps for the prior of β: its centre, each topic's common shift, σ0² and σ²."""

import math
from collections.abc import Callable

import numpy as np

from dltm_core.model.variances import (
    CENTRE_PRIOR,
    WORD_LIMIT,
    WORD_PRIOR,
    drift_range,
    freedom,
    is_learned,
    is_paired,
    pair_density,
    tied_variance,
)
from dltm_core.numerics.lanes import aligned
from dltm_core.numerics.scalar_draws import slice_sample
from dltm_core.sampler.chain_state import State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.steps.locations import normal_shift
from dltm_core.sampler.steps.noise import Squares, log_density


def word_prior(problem: Problem, state: State) -> tuple[np.ndarray, float]:
    """The mean, (topic, padded term), and the variance of β[0], given the centre and any tether."""
    offsets, variance = offset_prior(problem, state)
    return aligned(problem.word_shape[1:], state.word_centre + offsets), variance


def offset_prior(problem: Problem, state: State) -> tuple[np.ndarray | float, float]:
    """The same for β[0] − centre."""
    variance = state.variances.word + state.variances.drift
    if problem.log_lifts is None:
        return 0.0, variance
    pull = variance / (variance + float(problem.priors.tether_variance))
    return np.float32(pull) * problem.log_lifts, (1 - pull) * variance


def sample_centre(rng: np.random.Generator, problem: Problem, state: State) -> None:
    """Draw each term's centre given the topics' first β. It opens a sweep, so is never saved.

    A term's mean β over the topics is N(centre, (σ0² + σ²)/K), or narrower under a tether. A
    learned variance of the centres is drawn first, with the centres integrated out.
    """
    if state.centre_variance == 0:
        return
    terms, middle = problem.target.ordinary_terms, problem.target.centre.mean()
    offsets, variance = offset_prior(problem, state)
    noise = variance / problem.n_topics
    means = (state.word_logits[0] - offsets).mean(axis=0, dtype=np.float64)[terms] - middle
    if problem.target.learns_centre_variance:
        squares = float(means @ means)

        def density(value: float) -> float:
            fit = len(terms) * math.log(value + noise) + squares / (value + noise)
            return CENTRE_PRIOR.log_density(value) - fit / 2

        state.centre_variance = slice_sample(rng, density, state.centre_variance)
    pull = state.centre_variance / (state.centre_variance + noise)
    draws = pull * means + math.sqrt(pull * noise) * rng.standard_normal(len(terms))
    state.word_centre[terms] = middle + draws


def sample_word_shifts(rng: np.random.Generator, problem: Problem, state: State) -> None:
    """Shift the learned centres together with all topics, and then each topic by itself.

    The words say nothing of such a shift. The β step holds each topic's Σ exp β nearly still, so
    alone it takes hundreds of sweeps to move it, and until then σ0² cannot settle.
    """
    if problem.priors.reference:
        return
    free, terms = problem.free_paths, problem.target.ordinary_terms
    means, variance = word_prior(problem, state)
    if state.centre_variance:
        # A seed's centre is fixed, so its paths hold the shift back.
        seeds = np.delete(np.arange(problem.n_terms), terms)
        centres = state.word_centre[terms] - problem.target.centre.mean()
        held = (state.word_logits[0][:, seeds] - means[:, seeds]) * free[:, seeds]
        precision = len(terms) / state.centre_variance + free[:, seeds].sum() / variance
        pull = centres.sum() / state.centre_variance + held.sum() / variance
        state.word_centre[terms] += normal_shift(rng, precision, pull)
        means = word_prior(problem, state)[0]
    offsets = (state.word_logits[0] - means) * free
    shifts = normal_shift(rng, free.sum(axis=1) / variance, offsets.sum(axis=1) / variance)
    state.word_logits += shifts.astype(np.float32)[:, None] * free
    state.word_totals *= np.exp(shifts)


def sample_scales(
    rng: np.random.Generator,
    problem: Problem,
    state: State,
    roughness: float,
    seen: Squares | None = None,
) -> None:
    """Draw a learned σ0² and σ² given β, by slice sampling their logarithms.

    roughness: as in `WordMove`. seen: what bears on an a² that moves with σ0².
    Without it a² is held.
    """
    priors, variances = problem.priors, state.variances
    n_free = problem.n_free_terms
    offsets = state.word_logits[0, :, :n_free] - state.word_centre[:n_free]
    offsets *= problem.free_paths[:, :n_free]
    first = _normal(problem.n_paths, float(np.square(offsets).sum(dtype=np.float64)))
    steps = _normal(problem.n_paths * (problem.word_shape[0] - 1), roughness)
    paired, ratios = is_paired(problem.design), variances.ratios.document
    scatter = float(np.sum(np.log(ratios) ** 2))

    def word_density(value: float, document: float | None = None) -> float:
        """With a `document`, the typical a² moves there too."""
        if value > WORD_LIMIT:
            return -math.inf
        fit = first(value + variances.drift)
        if document is not None and seen is not None:
            fit += log_density(seen, document * ratios, variances.topic_source)
        if paired:
            typical = document or variances.document
            return fit + pair_density(
                value, typical, freedom(value * typical), scatter, len(ratios)
            )
        return fit + WORD_PRIOR.log_density(value)

    def drift_density(value: float) -> float:
        low, high = drift_range(problem.design)
        if not low <= math.sqrt(value) <= high:
            return -math.inf
        return first(variances.word + value) + steps(value) + math.log(value) / 2

    if priors.word_variance == "learn" and priors.document_variance == "tied" and seen is not None:
        variances.word = slice_sample(
            rng, lambda x: word_density(x, tied_variance(x)), variances.word
        )
        variances.document = tied_variance(variances.word)
    elif priors.word_variance == "learn":
        variances.word = slice_sample(rng, word_density, variances.word)
    # Where the prior holds their quotient tightly, neither gets far alone.
    if paired and seen is not None:
        quotient = variances.document / variances.word
        variances.word = slice_sample(rng, lambda x: word_density(x, quotient * x), variances.word)
        variances.document = quotient * variances.word
    if is_learned(problem.design, "drift_variance"):
        variances.drift = slice_sample(rng, drift_density, variances.drift)


def _normal(size: int, squares: float) -> Callable[[float], float]:
    return lambda variance: -(size * math.log(variance) + squares / variance) / 2
