"""The default η step: the same gamma augmentation as for β, exact at any document length."""

import numpy as np

from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.numerics.lanes import WIDTH, lanes, load, store, total, where
from dltm_core.sampler.numerics.poisson_shift import sample_shift
from dltm_core.sampler.problem import Problem, draw_key
from dltm_core.support.jit import kernel


def draw_common_shifts(rng: np.random.Generator, problem: Problem, state: State) -> np.ndarray:
    """Draw each document's mean of η − Fα over the topics, which the words say nothing about."""
    spread = np.sqrt(state.variances.document / problem.n_topics)
    return spread * rng.standard_normal(problem.n_documents)


def sample_documents(
    rng: np.random.Generator, problem: Problem, state: State, counts: Counts
) -> None:
    """Draw η given the counts x and α.

    Given u ~ Gamma(N, Σ exp η), a document's logits are independent, and x is Poisson(u·exp η).
    """
    design = problem.design
    states = np.zeros((design.n_periods, design.n_states, problem.document_shape[1]), np.float32)
    states[..., : problem.n_topics] = state.states.transpose(0, 2, 1)
    problem.split(
        _move_logits,
        problem.n_documents,
        draw_key(rng),
        state.document_logits,
        counts.documents,
        counts.shares,
        rng.standard_gamma(problem.lengths),
        draw_common_shifts(rng, problem, state),
        design.slices,
        design.rows,
        states,
        problem.free_topics,
        np.float32(state.variances.document),
        problem.priors.reference,
    )


@kernel
def _move_logits(
    first: int,
    stop: int,
    key: int,
    logits: np.ndarray,
    counts: np.ndarray,
    shares: np.ndarray,
    gammas: np.ndarray,
    common: np.ndarray,
    slices: np.ndarray,
    rows: np.ndarray,
    states: np.ndarray,
    free: np.ndarray,
    variance: float,
    reference: bool,
) -> None:
    """Move each logit under the density ∝ exp(x·η − u·exp η)·N(η; Fα, a²).

    The sampled logits of many documents are packed side by side, so that no lane goes to waste.
    logits, counts, shares: (document, padded topic). states: (period, state, padded topic).
    """
    n_states, width = states.shape[1], states.shape[2]
    n_free, batch = int(free.sum()), 64
    offsets = np.zeros(batch * n_free + width + WIDTH, np.float32)
    seen, rates, moves = offsets.copy(), offsets.copy(), offsets.copy()
    # Batches start at multiples of their size, so that draws do not depend on `first`.
    for start in range(first - first % batch, stop, batch):
        documents = range(max(start, first), min(start + batch, stop))
        for d in documents:
            packed, sums = (d - start) * n_free, lanes(0.0)
            for i in range(0, width, WIDTH):
                offset = load(logits, d * width + i)
                for s in range(n_states):
                    offset -= load(states, (slices[d] * n_states + s) * width + i) * rows[d, s]
                offset = where(load(free, i) > 0.0, offset, 0.0)
                sums += offset
                store(offsets, packed + i, offset)
                store(seen, packed + i, load(counts, d * width + i))
                store(rates, packed + i, load(shares, d * width + i) * gammas[d])
            shared = 0.0 if reference else common[d] - total(sums) / n_free
            for i in range(0, width, WIDTH):
                store(moves, packed + i, lanes(shared))
        for i in range(0, batch * n_free, WIDTH):
            counter, move = (start * n_free + i) // WIDTH, load(moves, i)
            offset = load(offsets, i) + move
            move += sample_shift(key, counter, load(seen, i), load(rates, i), offset, variance)
            store(moves, i, move)
        for d in documents:
            for i in range(0, width, WIDTH):
                move = where(load(free, i) > 0.0, load(moves, (d - start) * n_free + i), 0.0)
                store(logits, d * width + i, load(logits, d * width + i) + move)
