"""The default η step: the same gamma augmentation as for β, exact at any document length."""

import numpy as np

from dltm_core.numerics.lanes import WIDTH, draw_key, lanes, load, store, total, where
from dltm_core.numerics.scalar_draws import sample_shift
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.problem import Problem
from dltm_core.support.jit import kernel

_BATCH = 64


def sample_documents(
    rng: np.random.Generator,
    problem: Problem,
    state: State,
    counts: Counts,
    overrelax: bool = False,
) -> None:
    """Draw η given the counts x and `counts.locations`.

    Given u ~ Gamma(N, Σ exp η), a document's logits are independent, and x is Poisson(u·exp η).
    First all of them take a common shift, which the words say nothing about.

    overrelax: a logit with tokens goes to the far side of its mode (over-relaxation). A document's
    counts and logits hold each other back, and then wander faster. A logit without tokens is
    mostly its prior's, and a² needs it drawn afresh.
    """
    variances = state.variances.topic_document[: problem.n_free_topics]
    if not len(variances):
        return
    precision = np.sum(1 / variances)
    common = rng.standard_normal(problem.n_documents) / np.sqrt(precision)
    problem.split(
        _move_logits,
        problem.n_documents,
        draw_key(rng),
        state.document_logits,
        counts.documents,
        counts.shares,
        rng.standard_gamma(problem.lengths),
        common,
        counts.locations,
        problem.padded_topics(1 / variances / precision),
        np.tile(variances.astype(np.float32), _BATCH),
        problem.priors.reference,
        np.float32(overrelax),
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
    locations: np.ndarray,
    weights: np.ndarray,
    variances: np.ndarray,
    reference: bool,
    overrelax: float,
) -> None:
    """Move each logit under the density ∝ exp(x·η − u·exp η)·N(η; location, a²).

    The sampled logits of many documents are packed side by side, so that no lane goes to waste.
    logits, counts, shares, locations: (document, padded topic). variances: a², packed likewise.
    weights: each topic's part of Σ 1/a², and 0 if it is not sampled. Each document's mean of
    η − location under those weights is first set to its entry of `common`.
    """
    width, n_free, batch = logits.shape[1], len(variances) // _BATCH, _BATCH
    offsets = np.zeros(batch * n_free + width + WIDTH, np.float32)
    seen, rates, moves = offsets.copy(), offsets.copy(), offsets.copy()
    # Batches start at multiples of their size, so that draws do not depend on `first`.
    for start in range(first - first % batch, stop, batch):
        documents = range(max(start, first), min(start + batch, stop))
        for d in documents:
            packed, sums = (d - start) * n_free, lanes(0.0)
            for i in range(0, width, WIDTH):
                offset = load(logits, d * width + i) - load(locations, d * width + i)
                offset = where(load(weights, i) > 0.0, offset, 0.0)
                sums += offset * load(weights, i)
                store(offsets, packed + i, offset)
                store(seen, packed + i, load(counts, d * width + i))
                store(rates, packed + i, load(shares, d * width + i) * gammas[d])
            shared = 0.0 if reference else common[d] - total(sums)
            for i in range(0, width, WIDTH):
                store(moves, packed + i, lanes(shared))
        for i in range(0, batch * n_free, WIDTH):
            counter, move = (start * n_free + i) // WIDTH, load(moves, i)
            offset, variance = load(offsets, i) + move, load(variances, i)
            count, rate = load(seen, i), load(rates, i)
            move += sample_shift(key, counter, count, rate, offset, variance, count * overrelax)
            store(moves, i, move)
        for d in documents:
            for i in range(0, width, WIDTH):
                move = where(load(weights, i) > 0.0, load(moves, (d - start) * n_free + i), 0.0)
                store(logits, d * width + i, load(logits, d * width + i) + move)
