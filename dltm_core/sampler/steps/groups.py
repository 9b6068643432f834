"""The step for the groups' effects v, and for their variance ω²."""

import numpy as np

from dltm_core.model.variances import step_variances
from dltm_core.sampler.chain_state import State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.sources import add_rows
from dltm_core.sampler.steps.noise import Squares, sample_effect_variance
from dltm_core.sampler.steps.states import cell_moments, source_variances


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
