"""The step for the centre of β."""

import numpy as np

from dltm_core.sampler.chain_state import State
from dltm_core.sampler.problem import Problem


def sample_centre(rng: np.random.Generator, problem: Problem, state: State) -> None:
    """Draw each term's centre given the topics' first β. It opens a sweep, so is never saved."""
    if problem.centre_variance == 0:
        return
    first = state.variances.word + state.variances.drift
    variance = 1 / (problem.n_topics / first + 1 / problem.centre_variance)
    pull = state.word_logits[0, :, : problem.n_free_terms].sum(axis=0) / first
    pull += problem.word_centre.mean() / problem.centre_variance
    noise = np.sqrt(variance) * rng.standard_normal(problem.n_free_terms)
    state.word_centre[: problem.n_free_terms] = variance * pull + noise
