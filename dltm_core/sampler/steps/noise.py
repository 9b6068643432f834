"""The steps for the spread about the trend: a², and the effects of sources and groups."""

import math
from typing import NamedTuple

import numpy as np

from dltm_core.model.priors import LARGEST_VARIANCE
from dltm_core.model.variances import (
    EFFECT_PRIOR,
    RATIO_SPREADS,
    USUAL_DOCUMENTS,
    LogNormal,
    Variances,
    document_prior,
    freedom,
    is_paired,
    pair_density,
    scaled_parts,
    step_variances,
    topic_scales,
)
from dltm_core.numerics.scalar_draws import slice_sample
from dltm_core.sampler.chain_state import State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.sources import CellMoments, add_rows
from dltm_core.sampler.steps.states import cell_moments, source_variances
from dltm_core.support.jit import inline, kernel

_freedom, _pair_density = inline(freedom), inline(pair_density)


class Squares(NamedTuple):
    """Sums of squares of normal errors with mean zero. The last axis is the sampled topic.

    between: of `counts` means in each class, with variance effect + noise·`noise_shares`.
    within: of `n_within` errors with variance noise.
    steps: of `n_steps` steps of α in their stated units, with variance `topic_scales`(noise).
    """

    counts: np.ndarray
    noise_shares: np.ndarray
    between: np.ndarray
    n_within: int
    within: np.ndarray
    n_steps: int
    steps: np.ndarray


def noise_squares(problem: Problem, state: State, moments: CellMoments) -> Squares:
    """All that η and α say about a² (the noise) and τ² (the effect), with u integrated out."""
    design, sources, n_free = problem.design, problem.sources, problem.n_free_topics
    errors = moments.means - sources.locations(state.states, n_free)
    squares = moments.scatter + sources.cell_counts[:, None] * errors**2
    first, later = scaled_parts(design)
    scaled = slice(0 if first else 1, None if later else 1)
    steps = (state.steps**2 / step_variances(design, state.variances, state.jumps))[scaled]
    return Squares(
        sources.class_counts,
        np.repeat(1 / sources.class_sizes[:, None], n_free, axis=1),
        add_rows(sources.cell_classes, squares, len(sources.class_sizes)),
        problem.n_documents - len(sources.sizes),
        moments.within,
        len(steps) * design.n_states,
        (steps.sum(axis=(0, 2)) * topic_scales(state.variances.topic_document))[:n_free],
    )


def sample_noise(rng: np.random.Generator, problem: Problem, state: State, seen: Squares) -> None:
    """Draw a learned a² and τ². A tied a² is drawn with σ0²."""
    variances, setting = state.variances, problem.priors.document_variance
    prior = document_prior(problem.design)
    if is_paired(problem.design):
        own = variances.topic_document
        _slice_topics(rng, seen, own, variances.topic_source, True, variances.word, 0.0)
        variances.document = math.exp(np.log(own).mean())
        variances.ratios.document[:] = own / variances.document
    elif setting == "by topic":
        _draw_by_topic(rng, variances, "document", prior, seen, variances.topic_source)
    elif setting == "learn":

        def density(value: float) -> float:
            shared = np.full(problem.n_topics, value)
            return log_density(seen, shared, variances.topic_source) + prior.log_density(value)

        variances.document = slice_sample(rng, density, variances.document)
    if problem.design.has_passages and problem.priors.source_variance == "learn":
        sample_effect_variance(rng, variances, "source", seen, variances.topic_document)


def sample_effect_variance(
    rng: np.random.Generator, variances: Variances, kind: str, seen: Squares, noise: np.ndarray
) -> None:
    """Draw τ² or ω². They may be near zero, where only a move of all topics at once gets far."""
    _draw_by_topic(rng, variances, kind, EFFECT_PRIOR, seen, noise)
    ratios = getattr(variances.ratios, kind)

    def density(value: float) -> float:
        return log_density(seen, noise, value * ratios) + EFFECT_PRIOR.log_density(value)

    setattr(variances, kind, slice_sample(rng, density, getattr(variances, kind)))


def sample_source_effects(
    rng: np.random.Generator, problem: Problem, state: State, moments: CellMoments
) -> None:
    """Draw u ~ N(b·e, (1 − b)·τ²), where b = τ²/(τ² + a²/n) and e is the mean η − Fα − v."""
    sources, n_free = problem.sources, problem.n_free_topics
    prior = state.variances.topic_source[:n_free]
    errors = moments.source_means - sources.locations(state.states, n_free)[sources.cells]
    pull = (prior / source_variances(problem, state))[sources.cells]
    noise = np.sqrt((1 - pull) * prior) * rng.standard_normal(errors.shape)
    state.source_effects[:, :n_free] = pull * errors + noise


def _draw_by_topic(
    rng: np.random.Generator,
    variances: Variances,
    kind: str,
    prior: LogNormal,
    seen: Squares,
    other: np.ndarray,
) -> None:
    """Each topic's own variance by slice sampling, then the typical one, whose log is normal."""
    typical, ratios, spread = (
        getattr(variances, kind),
        getattr(variances.ratios, kind),
        RATIO_SPREADS[kind],
    )
    own = typical * ratios
    _slice_topics(rng, seen, own, other, kind == "document", typical, spread)
    precision = len(own) / spread**2 + 1 / prior.spread**2
    pull = np.log(own).sum() / spread**2 + math.log(prior.median) / prior.spread**2
    typical = math.exp((pull + math.sqrt(precision) * rng.normal()) / precision)
    setattr(variances, kind, typical)
    ratios[:] = own / typical


@kernel
def log_density(seen: Squares, noise: np.ndarray, effect: np.ndarray) -> float:
    """The log-likelihood of the topics' `noise` and `effect` variances, each (topic,)."""
    total = 0.0
    for k in range(len(noise)):
        total += _topic_density(seen, k, noise[k], effect[k])
    return total


@inline
def _topic_density(seen: Squares, k: int, noise: float, effect: float) -> float:
    # The margin lets a variance at the limit stand when it is split into typical and ratio.
    if max(noise, effect) > LARGEST_VARIANCE * (1 + 1e-9):
        return -np.inf
    if k >= len(seen.within):
        return 0.0
    scale = max(noise / USUAL_DOCUMENTS, 1.0)
    total = seen.n_within * math.log(noise) + seen.within[k] / noise
    total += seen.n_steps * math.log(scale) + seen.steps[k] / scale
    for c in range(len(seen.counts)):
        variance = effect + noise * seen.noise_shares[c, k]
        total += seen.counts[c] * math.log(variance) + seen.between[c, k] / variance
    return -total / 2


@kernel
def _slice_topics(
    rng: np.random.Generator,
    seen: Squares,
    own: np.ndarray,
    other: np.ndarray,
    is_noise: bool,
    centre: float,
    spread: float,
) -> None:
    """`slice_sample` for each entry of `own`, under a log-normal prior about `centre`.

    With a `spread` of 0 the prior is `pair_density`, and `centre` is σ0².
    """
    logs = np.log(own)
    for k in range(len(own)):
        low = -3.0 * rng.random()
        high, leap, height = low + 3.0, 0.0, np.nan
        while high - low > 1e-12:
            new = own[k] * math.exp(leap)
            noise, effect = (new, other[k]) if is_noise else (other[k], new)
            density = _topic_density(seen, k, noise, effect)
            logs[k] = math.log(new)
            if spread:
                density -= ((logs[k] - math.log(centre)) / spread) ** 2 / 2
            else:
                typical, scatter = math.exp(logs.mean()), len(logs) * logs.var()
                free = _freedom(centre * typical)
                density += _pair_density(centre, typical, free, scatter, len(logs))
            if leap == 0.0:
                height = density - rng.exponential()
            elif density > height:
                own[k] = new
                break
            else:
                low, high = (leap, high) if leap < 0 else (low, leap)
            leap = low + (high - low) * rng.random()
        logs[k] = math.log(own[k])


def sample_groups(rng: np.random.Generator, problem: Problem, state: State) -> None:
    """Draw ω² with v integrated out, then v, then a trade between v and α. u is integrated out.

    A group's weighted mean of η − Fα is N(v, 1/p), where p adds up 1/(τ² + a²/n) over its sources.
    """
    sources, variances, n_free = problem.sources, state.variances, problem.n_free_topics
    n_groups, effects = problem.design.n_groups, state.group_effects[:, :n_free]
    weights = 1 / source_variances(problem, state)[sources.cells]
    errors = cell_moments(problem, state).source_means + effects[sources.groups]
    errors -= sources.locations(state.states, n_free)[sources.cells]
    precisions = add_rows(sources.groups, weights, n_groups)
    pulls = add_rows(sources.groups, weights * errors, n_groups)
    if problem.priors.group_variance == "learn":
        nothing = np.zeros(n_free)
        means = np.ones(n_groups), 1 / precisions, (pulls / precisions) ** 2
        seen = Squares(*means, 0, nothing, 0, nothing)
        sample_effect_variance(rng, variances, "group", seen, np.ones(problem.n_topics))
    precisions += 1 / variances.topic_group[:n_free]
    effects[:] = (pulls + np.sqrt(precisions) * rng.standard_normal(pulls.shape)) / precisions
    _trade(rng, problem, state, weights * (errors - effects[sources.groups]))


def _trade(rng: np.random.Generator, problem: Problem, state: State, pulls: np.ndarray) -> None:
    """Move α's first state by c, and take from each v what that adds to its group on average.

    A level or a covariate that is constant within groups is known only as well as the groups allow,
    yet given v it can hardly move. Here c is normal, under the priors of α and v and whatever
    varies within the groups. pulls: each source's error times its precision, (source, topic).
    """
    variances, n_free, loads = state.variances, problem.n_free_topics, problem.group_loadings
    first = step_variances(problem.design, variances, state.jumps[:0])[0, :n_free]
    between = variances.topic_group[:n_free]
    own = variances.topic_document[:n_free], variances.topic_source[:n_free]
    precision = np.tensordot(1 / problem.sources.class_variances(*own).T, loads.within_grams, 1)
    precision += loads.between.T @ loads.between / between[:, None, None]
    precision += np.eye(first.shape[1]) / first[:, None]
    pull = pulls.T @ loads.within - state.steps[0, :n_free] / first
    pull += (state.group_effects[:, :n_free] / between).T @ loads.between
    noise = np.linalg.cholesky(precision) @ rng.standard_normal((*pull.shape, 1))
    change = np.linalg.solve(precision, pull[..., None] + noise)[..., 0]
    state.steps[0, :n_free] += change
    state.states[:, :n_free] += change @ loads.powers.transpose(0, 2, 1)
    state.group_effects[:, :n_free] -= loads.between @ change.T
