"""The log density of a Target, written out in one place.

No move calls it: each works out only the terms that it changes. The tests hold every move to it.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import log_softmax, softmax, xlog1py, xlogy

from dltm_core.model import variances as pairing
from dltm_core.model.design import Design
from dltm_core.model.meaning import CONCENTRATION
from dltm_core.model.priors import LARGEST_VARIANCE
from dltm_core.model.simulation import Residuals, follow_steps
from dltm_core.model.target import Target
from dltm_core.model.variances import (
    CENTRE_PRIOR,
    EFFECT_PRIOR,
    JUMP_PRIOR,
    RATIO_SPREADS,
    WORD_LIMIT,
    WORD_PRIOR,
    Variances,
    document_prior,
    drift_range,
    is_learned,
    is_paired,
    learned_ratios,
    step_variances,
)


class Point(NamedTuple):
    """A value of every unknown but z.

    word_logits: β, (word period, topic, term). centre: (term,).
    steps: α before the first period and then its steps, (1 + period, topic, state).
    jumps: (period, topic). residuals: the parts of η − Fα.
    meaning: ψ, (clustering, topic, cluster).
    """

    word_logits: np.ndarray
    centre: np.ndarray
    centre_variance: float
    steps: np.ndarray
    jumps: np.ndarray
    residuals: Residuals
    variances: Variances
    meaning: np.ndarray


def log_density(target: Target, counts: sparse.csr_array, point: Point) -> float:
    """Up to a constant, with z summed out. Learned variances are measured by their logarithms."""
    design = target.design
    priors = _words(target, point) + _prevalence(design, point) + _variances(target, point)
    return priors + _text(target, counts, point)


def _text(target: Target, counts: sparse.csr_array, point: Point) -> float:
    """w ~ Σ θ·φ, and each token of meaning ~ Σ θ·ψ under ψ's Dirichlet prior."""
    design, entries = target.design, counts.tocoo()
    states = follow_steps(design, point.steps[0], point.steps[1:])
    logits = np.einsum("dks,ds->dk", states[design.slices], design.rows)
    shares = softmax(logits + point.residuals.total(design), axis=1)
    periods = design.word_periods[design.slices][entries.row]
    words = np.exp(log_softmax(point.word_logits, axis=2)[periods, :, entries.col])
    total = entries.data @ np.log(np.sum(shares[entries.row] * words, axis=1))
    if target.clusters is not None:
        for own, seen in zip(point.meaning, target.clusters.T, strict=True):
            total += np.log(np.sum(shares * own[:, seen].T, axis=1)).sum()
            total += (CONCENTRATION - 1) * np.log(own[own > 0]).sum()
    return float(total)


def _words(target: Target, point: Point) -> float:
    """β[0] ~ N(centre, σ0² + σ²), its random walk, the centre, and any log_lifts as data."""
    variances, free = point.variances, target.free_paths
    offsets = point.word_logits[0] - point.centre
    total = _normal(offsets[free], variances.word + variances.drift)
    if len(point.word_logits) > 1:
        spreads = variances.drift * target.step_ratios
        total += _normal(np.diff(point.word_logits, axis=0)[:, free], spreads[:, free])
    if point.centre_variance:
        centres = point.centre[target.ordinary_terms] - target.centre.mean()
        total += _normal(centres, point.centre_variance)
    if target.tether is not None:
        spread = float(target.design.priors.tether_variance)
        total += _normal((target.tether.log_lifts - offsets)[free], spread)
    return total


def _prevalence(design: Design, point: Point) -> float:
    """α's steps, the jumps, and ε, u and v."""
    variances, free = point.variances, slice(design.n_topics - design.priors.reference)
    spreads = step_variances(design, variances, point.jumps)
    total = _normal(point.steps[:, free], spreads[:, free])
    own = variances.topic_document, variances.topic_source, variances.topic_group
    for values, spread in zip(point.residuals, own, strict=True):
        total += _normal(values[:, free], spread[free]) if len(values) else 0.0
    if design.jumps:
        jumps, chance = point.jumps[1:, free], variances.jump_probability
        total += xlogy(jumps.sum(), chance) + xlog1py((~jumps).sum(), -chance)
    return float(total)


def _variances(target: Target, point: Point) -> float:
    design, variances, total = target.design, point.variances, 0.0
    if np.max([variances.topic_document, variances.topic_source, variances.topic_group]) > (
        LARGEST_VARIANCE * (1 + 1e-9)
    ) or (is_learned(design, "word_variance") and variances.word > WORD_LIMIT):
        return -math.inf
    if is_paired(design):
        logs = np.log(variances.topic_document)
        word, typical, scatter = variances.word, math.exp(logs.mean()), len(logs) * logs.var()
        free = pairing.freedom(word * typical)
        total += pairing.pair_density(word, typical, free, scatter, len(logs))
    else:
        total += WORD_PRIOR.log_density(variances.word) * is_learned(design, "word_variance")
        if is_learned(design, "document_variance"):
            total += document_prior(design).log_density(variances.document)
    for kind in learned_ratios(design):
        if not (kind == "document" and is_paired(design)):
            total += _normal(np.log(getattr(variances.ratios, kind)), RATIO_SPREADS[kind] ** 2)
        if kind in ("source", "group"):
            total += EFFECT_PRIOR.log_density(getattr(variances, kind))
    if is_learned(design, "drift_variance"):  # σ is uniform.
        low, high = drift_range(design)
        inside = low <= math.sqrt(variances.drift) <= high
        total += math.log(variances.drift) / 2 if inside else -math.inf
    if is_learned(design, "state_variance"):  # Each δ is exponential.
        roots = np.sqrt(variances.state)
        total += np.sum(np.log(roots) - roots / [part.step_scale for part in design.components])
    if design.jumps and is_learned(design, "jump_probability"):
        chance = variances.jump_probability
        total += JUMP_PRIOR[0] * math.log(chance) + (JUMP_PRIOR[1] - 1) * math.log1p(-chance)
    if target.learns_centre_variance:
        total += CENTRE_PRIOR.log_density(point.centre_variance)
    return float(total)


def _normal(values: np.ndarray, variances: np.ndarray | float) -> float:
    return -float(np.sum(values**2 / variances + np.log(variances) * np.ones(values.shape))) / 2
