"""The α step, and the variances δ² of α's steps. The sources' effects u are integrated out."""

import math
from dataclasses import replace

import numpy as np

from dltm_core.model.variances import RATIO_SPREADS, Variances, is_learned, step_variances
from dltm_core.numerics import kalman
from dltm_core.numerics.scalar_draws import slice_sample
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
    noise added. If a `turn` is given, a learned δ² first takes Metropolis steps with α integrated
    out: one component's, and the topics' ratios. Their rate of acceptance is returned.
    """
    design, n_free = problem.design, problem.n_free_topics
    seen, taken = _observe(problem, state, moments), None
    if turn is not None and is_learned(design, "state_variance"):
        taken, fit = _move_component(rng, problem, state, seen, turn % len(design.components))
        if problem.priors.state_variance == "by topic":
            taken = (taken + _move_ratios(rng, problem, state, seen, fit)) / 2
            _move_typical(rng, problem, state.variances)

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
) -> tuple[float, np.ndarray]:
    """δ has an exponential prior. Returns whether it moved, and each topic's evidence after."""
    old, leap = state.variances, _random_leap(rng, 1)[0]
    new = replace(old, state=old.state.copy())
    new.state[index] *= math.exp(2 * leap)
    rise = math.sqrt(new.state[index]) - math.sqrt(old.state[index])
    before, after = (_evidence(problem, state, seen, own) for own in (old, new))
    gain = np.sum(after - before) + leap - rise / problem.design.components[index].step_scale
    if -rng.exponential() < gain:
        old.state = new.state
        return 1.0, after
    return 0.0, before


def _move_ratios(
    rng: np.random.Generator,
    problem: Problem,
    state: State,
    seen: kalman.Observations,
    evidence: np.ndarray,
) -> float:
    """The topics are independent, so each accepts or refuses its own step."""
    old = state.variances
    ratios = old.ratios.state * np.exp(2 * _random_leap(rng, problem.n_topics))
    new = replace(old, ratios=old.ratios._replace(state=ratios))
    gain = (np.log(old.ratios.state) ** 2 - np.log(ratios) ** 2) / RATIO_SPREADS["state"] ** 2 / 2
    gain[: problem.n_free_topics] += _evidence(problem, state, seen, new) - evidence
    taken = -rng.exponential(size=len(gain)) < gain
    np.copyto(old.ratios.state, ratios, where=taken)
    return float(taken.mean())


def _move_typical(rng: np.random.Generator, problem: Problem, variances: Variances) -> None:
    """Multiply the typical δ² and divide the ratios, which leaves each topic's own as it is.

    The text knows only those, so the two moves above would cross this ridge slowly.
    """
    scales = [part.step_scale for part in problem.design.components]
    size, logs = float(np.sum(np.sqrt(variances.state) / scales)), np.log(variances.ratios.state)
    middle, precision = float(logs.mean()), len(logs) / RATIO_SPREADS["state"] ** 2

    def density(factor: float) -> float:
        leap = math.log(factor)
        return (len(scales) * leap - precision * (leap - middle) ** 2) / 2 - size * factor**0.5

    factor = slice_sample(rng, density, 1.0)
    variances.state = variances.state * factor
    variances.ratios.state[:] /= factor
