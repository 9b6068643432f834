"""Where each document's logits are expected to be, Fα + u + v, and what all topics share of it.

Adding one number to every topic's logit changes no share. But the topics' variances differ, so that
number bears on them, and on which topic a jump belongs to. It is drawn from the priors alone.
"""

import numpy as np

from dltm_core.model.variances import step_variances
from dltm_core.numerics.lanes import WIDTH, aligned, load, store
from dltm_core.sampler.chain_state import State
from dltm_core.sampler.problem import Problem
from dltm_core.support.jit import kernel


def locate(problem: Problem, state: State, out: np.ndarray, *, effects: bool = True) -> np.ndarray:
    """Fill `out`, (document, padded topic). Without `effects` it is Fα alone."""
    design, sources, n_free = problem.design, problem.sources, problem.n_free_topics
    cells = aligned((len(sources.cell_counts), out.shape[1]))
    cells[:, :n_free] = sources.locations(state.states, n_free)
    if not effects or not (design.has_passages or design.n_groups):
        problem.split(_spread, len(out), cells, problem.document_cells, out)
        return out
    own = cells[sources.cells]
    if design.has_passages:
        own[:, : problem.n_topics] += state.source_effects
    if design.n_groups:
        own[:, : problem.n_topics] += state.group_effects[sources.groups]
    problem.split(_spread, len(out), own, design.sources, out)
    return out


@kernel
def _spread(first: int, stop: int, rows: np.ndarray, index: np.ndarray, out: np.ndarray) -> None:
    """out[d] = rows[index[d]], both with a last axis of padded topics."""
    width = out.shape[1]
    for d in range(first, stop):
        for i in range(0, width, WIDTH):
            store(out, d * width + i, load(rows, index[d] * width + i))


def sample_common_shifts(rng: np.random.Generator, problem: Problem, state: State) -> None:
    """Shift each step of α, each u and each v. The η step, which shifts each ε, must come next."""
    if problem.priors.reference:
        return
    variances = state.variances
    spreads = step_variances(problem.design, variances, state.jumps)
    state.steps += draw_shifts(rng, state.steps, spreads)
    state.states -= state.states.mean(axis=1, keepdims=True)
    state.common_steps = state.steps.mean(axis=1)
    if len(state.source_effects):
        state.source_effects += draw_shifts(rng, state.source_effects, variances.topic_source[None])
    if len(state.group_effects):
        state.group_effects += draw_shifts(rng, state.group_effects, variances.topic_group[None])


def draw_shifts(rng: np.random.Generator, values: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """c with density ∝ Π_k N(values[k] + c; 0, variances[k]), where axis 1 is the topic."""
    precision = (1 / variances).sum(axis=1, keepdims=True)
    pull = (values / variances).sum(axis=1, keepdims=True)
    return normal_shift(rng, precision, pull)


def normal_shift(rng: np.random.Generator, precision: np.ndarray, pull: np.ndarray) -> np.ndarray:
    """c with density ∝ exp(−pull·c − precision·c²/2)."""
    return (rng.standard_normal(np.shape(pull)) * np.sqrt(precision) - pull) / precision
