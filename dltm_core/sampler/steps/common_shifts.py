"""The step for what all topics' logits have in common, which the words say nothing about.

Adding one number to every topic's logit changes no share. But the topics' variances differ, so
that number bears on them, and on which topic a jump belongs to. It is drawn from the priors alone.
"""

import numpy as np

from dltm_core.model.variances import step_variances
from dltm_core.sampler.chain_state import State
from dltm_core.sampler.problem import Problem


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
