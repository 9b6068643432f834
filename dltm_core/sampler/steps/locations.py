"""Where each document's logits are expected to be: Fα + u + v."""

import numpy as np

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
