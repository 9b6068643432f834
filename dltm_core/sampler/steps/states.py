"""The α step, and the variances δ² of α's steps. The sources' effects u are integrated out."""

import math
from dataclasses import replace

import numpy as np

from dltm_core.model.variances import RATIO_SPREADS, Variances, is_learned, step_variances
from dltm_core.numerics import kalman
from dltm_core.sampler.chain_state import State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.sources import CellMoments


def cell_moments(problem: Problem, state: State) -> CellMoments:
    return problem.sources.moments(
        state.document_logits, state.group_effects, problem.n_free_topics, problem.split
    )


def source_variances(problem: Problem, state: State) -> np.ndarray:
    """The variance τ² + a²/n of the mean η of a source in each cell: (cell, sampled topic)."""
    sources, variances, n_free = problem.sources, state.variances, problem.n_free_topics
    own = variances.topic_document[:n_free], variances.topic_source[:n_free]
    return sources.class_variances(*own)[sources.cell_classes]


def sample_states(
    rng: np.random.Generator,
    problem: Problem,
    state: State,
    moments: CellMoments,
    turn: int | None = None,
) -> float | None:
    """Draw each topic's state path α given the document logits η. u must be drawn afresh next.

    A draw is the smoothed mean once every step's prior mean and every observation has had its own
    noise added. If a `turn` is given, a learned δ² first takes a Metropolis step with α integrated
    out: each component's in turn, and then the topics' ratios. Its rate of acceptance is returned.
    """
    design, n_free = problem.design, problem.n_free_topics
    seen, taken = _observe(problem, state, moments), None
    if turn is not None and is_learned(design, "state_variance"):
        by_topic = problem.priors.state_variance == "by topic"
        turn %= len(design.components) + by_topic
        if turn < len(design.components):
            taken = _move_component(rng, problem, state, seen, turn)
        else:
            taken = _move_ratios(rng, problem, state, seen)

    spreads = _step_variances(problem, state, state.variances)
    steps = np.sqrt(spreads) * rng.standard_normal(spreads.shape)
    noise = rng.standard_normal(seen.values.shape) / np.sqrt(seen.precisions + 1e-300)
    seen = seen._replace(values=seen.values + noise * (seen.precisions > 0))
    means = steps - state.common_steps[..., None]
    paths, corrections = kalman.smooth(seen, design.system, means, spreads)
    state.states[:, :n_free] = paths.transpose(0, 2, 1)
    state.steps[:, :n_free] = (steps + corrections).transpose(0, 2, 1)
    return taken


def log_density_of_logits(problem: Problem, state: State) -> float:
    """log p(η) with α and u integrated out, but for terms that depend on a² and τ² alone."""
    moments = cell_moments(problem, state)
    seen, counts = _observe(problem, state, moments), problem.sources.cell_counts[:, None]
    squares = np.sum(
        (moments.scatter + counts * moments.means**2) / source_variances(problem, state)
    )
    squares += np.sum(moments.within / state.variances.topic_document[: problem.n_free_topics])
    unexplained = squares - np.sum(seen.precisions * seen.values**2)
    return float(_evidence(problem, state, seen, state.variances).sum() - unexplained / 2)


def _observe(problem: Problem, state: State, moments: CellMoments) -> kalman.Observations:
    sources = problem.sources
    weights = sources.cell_counts[:, None] / source_variances(problem, state)
    layout = sources.cell_starts, sources.cell_coordinates, sources.basis
    return kalman.reduce_cells(*layout, weights, moments.means)


def _step_variances(problem: Problem, state: State, variances: Variances) -> np.ndarray:
    spreads = step_variances(problem.design, variances, state.jumps)
    return np.ascontiguousarray(spreads[:, : problem.n_free_topics].transpose(0, 2, 1))


def _evidence(
    problem: Problem, state: State, seen: kalman.Observations, variances: Variances
) -> np.ndarray:
    spreads = _step_variances(problem, state, variances)
    means = np.repeat(-state.common_steps[..., None], problem.n_free_topics, axis=2)
    return kalman.log_evidence(seen, problem.design.system, means, spreads)


def _random_leap(rng: np.random.Generator, size: int) -> np.ndarray:
    """A step for log δ. Its size is random, since δ may be known to a few percent or hardly."""
    return rng.standard_normal(size) * np.exp(rng.uniform(-2.5, 0.7, size))


def _move_component(
    rng: np.random.Generator, problem: Problem, state: State, seen: kalman.Observations, index: int
) -> float:
    """δ has an exponential prior."""
    old, leap = state.variances, _random_leap(rng, 1)[0]
    new = replace(old, state=old.state.copy())
    new.state[index] *= math.exp(2 * leap)
    rise = math.sqrt(new.state[index]) - math.sqrt(old.state[index])
    gain = np.sum(_evidence(problem, state, seen, new) - _evidence(problem, state, seen, old))
    gain = gain + leap - rise / problem.design.components[index].step_scale
    if taken := -rng.exponential() < gain:
        old.state = new.state
    return float(taken)


def _move_ratios(
    rng: np.random.Generator, problem: Problem, state: State, seen: kalman.Observations
) -> float:
    """The topics are independent, so each accepts or refuses its own step."""
    old = state.variances
    ratios = old.ratios.state * np.exp(2 * _random_leap(rng, problem.n_topics))
    new = replace(old, ratios=old.ratios._replace(state=ratios))
    gain = (np.log(old.ratios.state) ** 2 - np.log(ratios) ** 2) / RATIO_SPREADS["state"] ** 2 / 2
    gain[: problem.n_free_topics] += _evidence(problem, state, seen, new)
    gain[: problem.n_free_topics] -= _evidence(problem, state, seen, old)
    taken = -rng.exponential(size=len(gain)) < gain
    np.copyto(old.ratios.state, ratios, where=taken)
    return float(taken.mean())
