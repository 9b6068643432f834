"""The paper's η step: Pólya-Gamma augmentation, one topic after another."""

import numpy as np

from dltm_core.numerics.lanes import (
    WIDTH,
    at_least,
    draw_key,
    exp,
    lanes,
    load,
    log,
    normals,
    scratch,
    sqrt,
    store,
)
from dltm_core.numerics.polya_gamma import GAUSSIAN_ABOVE, any_left, draw, gaussian_lanes
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.steps.locations import draw_shifts
from dltm_core.support.jit import kernel


def sample_documents(
    rng: np.random.Generator, problem: Problem, state: State, counts: Counts
) -> None:
    """Draw η given the counts x and `counts.locations`. Each ω is drawn just before its logit."""
    locations, variances = counts.locations[:, : problem.n_topics], state.variances.topic_document
    logits = state.document_logits[:, : problem.n_topics]
    if not problem.priors.reference:
        logits += draw_shifts(rng, logits - locations, variances[None])
    if problem.n_topics > 1:
        n_free = problem.n_free_topics
        order = np.r_[rng.permutation(n_free), n_free : problem.n_topics]
        arrays = state.document_logits, counts.documents, problem.lengths, counts.locations
        _sweep_topics(rng, draw_key(rng), order, n_free, *arrays, variances)


@kernel
def _sweep_topics(
    rng: np.random.Generator,
    key: int,
    order: np.ndarray,
    n_free: int,
    logits: np.ndarray,
    counts: np.ndarray,
    lengths: np.ndarray,
    locations: np.ndarray,
    variances: np.ndarray,
) -> None:
    """Move the first `n_free` topics of `order`, for sixteen documents at once, a lane each.

    With C = log Σ exp of the other topics' η, draw ω ~ PG(N, η − C). Then η − C is normal, with
    precision ω + 1/a², and mean (x − N/2 + (location − C)/a²) over that precision.
    logits, counts, locations: (document, padded topic). variances: a², (topic,).
    """
    n_topics, above = len(order), float(GAUSSIAN_ABOVE)
    size = n_topics * WIDTH
    own, seen, prior, later = scratch(size), scratch(size), scratch(size), scratch(size)
    words, omegas, tilts = scratch(WIDTH), scratch(WIDTH), scratch(WIDTH)
    for start in range(0, len(logits), WIDTH):
        used = min(WIDTH, len(logits) - start)
        for lane in range(used):
            d = start + lane
            words[lane] = lengths[d]
            for j, k in enumerate(order):
                at = j * WIDTH + lane
                own[at], seen[at], prior[at] = logits[d, k], counts[d, k], locations[d, k]
        top = load(own, 0)
        for at in range(WIDTH, size, WIDTH):
            top = at_least(top, load(own, at))
        # The other topics' sum is that of those moved and of those to come, so nothing cancels.
        moved, waiting, length = lanes(0.0), lanes(0.0), load(words, 0)
        for at in range(size - WIDTH, -1, -WIDTH):
            store(later, at, waiting)
            waiting += exp(load(own, at) - top)
        for j in range(n_free):
            at, variance = j * WIDTH, variances[order[j]]
            log_rest = top + log(moved + load(later, at))
            tilt, noise = load(own, at) - log_rest, normals(key, start * n_topics + j)
            omega = gaussian_lanes(length, tilt, noise[0], above)
            if any_left(omega):
                store(omegas, 0, omega)
                store(tilts, 0, tilt)
                for lane in range(used):
                    if not omegas[lane] > 0:
                        omegas[lane] = draw(
                            rng, lengths[start + lane], np.float64(tilts[lane]), above
                        )
                omega = at_least(load(omegas, 0), 0.0)
            spread = 1.0 / (omega + 1 / variance)
            pull = load(seen, at) - 0.5 * length + (load(prior, at) - log_rest) / variance
            logit = log_rest + spread * pull + sqrt(spread) * noise[1]
            store(own, at, logit)
            moved += exp(logit - top)
        for lane in range(used):
            for j in range(n_free):
                logits[start + lane, order[j]] = own[j * WIDTH + lane]
