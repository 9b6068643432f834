"""The non-centred move for a², which stretches every logit with it.

Where documents are nearly all one topic, most logits are little more than draws from their prior.
Given those a² can hardly move, though the words would let it. This move changes both at once.
"""

import math

import numpy as np

from dltm_core.model.priors import LARGEST_VARIANCE
from dltm_core.model.variances import (
    EFFECT_PRIOR,
    Variances,
    document_prior,
    freedom,
    is_learned,
    is_paired,
    pair_density,
    step_variances,
)
from dltm_core.numerics.lanes import (
    EXP_LIMIT,
    WIDTH,
    at_least,
    exp,
    lanes,
    largest,
    load,
    log,
    total,
    where,
)
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.problem import Problem
from dltm_core.support.jit import kernel


def stretch_logits(
    rng: np.random.Generator, problem: Problem, state: State, counts: Counts
) -> bool | None:
    """Propose to multiply η, α, u and v by c, and the learned a², τ² and ω² by c², given x.

    These maps form a group in log c. The Jacobian of η cancels the change in its own density, which
    leaves the likelihood of the counts x, the densities of α, u and v, and the variances' priors.
    """
    design, old, free = problem.design, state.variances, slice(problem.n_free_topics)
    if problem.n_topics == 1 or not is_learned(design, "document_variance"):
        return None
    factor = math.exp(rng.normal() * min(4 / math.sqrt(problem.n_tokens + 1), 0.3))
    new = old.for_topics(problem.n_topics)
    new.document *= factor**2
    gain = _log_prior(problem, new) - _log_prior(problem, old)
    for kind in ("source", "group"):
        if (value := getattr(old, kind)) and is_learned(design, f"{kind}_variance"):
            setattr(new, kind, value * factor**2)
            gain += EFFECT_PRIOR.log_density(value * factor**2) - EFFECT_PRIOR.log_density(value)
    if np.max([new.topic_document, new.topic_source, new.topic_group]) > LARGEST_VARIANCE:
        return False
    layers = (
        (state.steps, *(step_variances(design, own, state.jumps) for own in (old, new))),
        (state.source_effects, old.topic_source[None], new.topic_source[None]),
        (state.group_effects, old.topic_group[None], new.topic_group[None]),
    )
    for values, before, after in layers:
        if len(values):
            change = factor**2 * before[:, free] / after[:, free]
            squares = values[:, free] ** 2 / before[:, free]
            gain += np.sum(np.log(change) - squares * (change - 1)) / 2
    logits, single = state.document_logits, np.float32(factor)
    gain += _likelihood_gain(problem, logits, counts.documents, single)
    if taken := bool(-rng.exponential() < gain):
        state.variances = new
        factors = np.where(np.arange(logits.shape[1]) < problem.n_free_topics, single, 1)
        logits *= factors
        for values in (state.states, state.steps, state.common_steps):
            values *= factor
        state.source_effects *= factor
        state.group_effects *= factor
    return taken


def _log_prior(problem: Problem, variances: Variances) -> float:
    """That of the logarithm of the typical a², with the topics' ratios held."""
    if not is_paired(problem.design):
        return document_prior(problem.design).log_density(variances.document)
    word, typical = variances.word, variances.document
    scatter = float(np.sum(np.log(variances.ratios.document) ** 2))
    return pair_density(word, typical, freedom(word * typical), scatter, problem.n_topics)


def _likelihood_gain(
    problem: Problem, logits: np.ndarray, counts: np.ndarray, factor: np.float32
) -> float:
    """Σ x·log softmax(c·η) − Σ x·log softmax(η). Both arrays are (document, padded topic)."""
    gains = np.empty(len(logits))
    problem.split(_document_gains, len(logits), logits, counts, factor, gains)
    return float(gains.sum())


@kernel
def _document_gains(
    first: int, stop: int, logits: np.ndarray, counts: np.ndarray, factor: float, gains: np.ndarray
) -> None:
    width = logits.shape[1]
    for d in range(first, stop):
        row = d * width
        top = load(logits, row)
        for i in range(row + WIDTH, row + width, WIDTH):
            top = at_least(top, load(logits, i))
        peak = largest(top)
        before, after, seen, linear = lanes(0.0), lanes(0.0), lanes(0.0), lanes(0.0)
        for i in range(row, row + width, WIDTH):
            below = load(logits, i) - peak
            before += where(below < -EXP_LIMIT, 0.0, exp(below))
            after += where(below * factor < -EXP_LIMIT, 0.0, exp(below * factor))
            seen += load(counts, i)
            linear += below * load(counts, i)
        gains[d] = total(linear * (factor - 1.0) - seen * log(lanes(total(after) / total(before))))
