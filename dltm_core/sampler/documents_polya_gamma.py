"""The paper's η step: Pólya-Gamma augmentation, one topic after another."""

import math

import numpy as np

from dltm_core.jit import kernel
from dltm_core.sampler.documents_poisson import draw_common_shifts
from dltm_core.sampler.polya_gamma import GAUSSIAN_ABOVE, draw
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.state import Counts, State
from dltm_core.sampler.words_polya_gamma import others


def sample_documents(
    rng: np.random.Generator, problem: Problem, state: State, counts: Counts
) -> None:
    """Draw η given the counts x and α. Each ω is drawn just before the logit that uses it."""
    design = problem.design
    locations = np.einsum("dks,ds->dk", state.states[design.slices], design.rows)
    logits = state.document_logits[:, : problem.n_topics]
    if not problem.priors.reference:
        common = draw_common_shifts(rng, problem, state)
        logits += (common - (logits - locations).mean(axis=1))[:, None]
    if problem.n_topics > 1:
        order = rng.permutation(np.flatnonzero(problem.free_topics))
        arrays = state.document_logits, counts.documents, problem.lengths, locations
        _sweep_topics(rng, order, *arrays, state.variances.document)


@kernel
def _sweep_topics(
    rng: np.random.Generator,
    order: np.ndarray,
    logits: np.ndarray,
    counts: np.ndarray,
    lengths: np.ndarray,
    locations: np.ndarray,
    variance: float,
) -> None:
    for d in range(len(logits)):
        row = logits[d, : locations.shape[1]]
        whole = others(row, 0, 0.0) + math.exp(np.float64(row[0]))
        for k in order:
            rest = others(row, k, whole)
            log_rest = math.log(rest)
            omega = draw(rng, lengths[d], row[k] - log_rest, float(GAUSSIAN_ABOVE))
            spread = 1 / (omega + 1 / variance)
            pull = counts[d, k] - lengths[d] / 2 + omega * log_rest + locations[d, k] / variance
            row[k] = spread * pull + math.sqrt(spread) * rng.standard_normal()
            whole = rest + math.exp(np.float64(row[k]))
