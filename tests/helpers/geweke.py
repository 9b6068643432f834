"""A tiny model, draws from its joint distribution, and statistics of them."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from dltm_core.model import Design, Model, Priors
from dltm_core.model.meaning import CONCENTRATION
from dltm_core.model.simulation import draw_jumps, draw_residuals, draw_word_logits, follow_steps
from dltm_core.model.target import Target
from dltm_core.model.tether import Tether
from dltm_core.model.variances import CENTRE_PRIOR, draw_variances, step_variances
from dltm_core.sampler.chain_state import State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.steps.assignments import set_meaning

SLICES = np.array([0, 0, 1, 3, 3, 3, 4])
LENGTHS = np.array([1, 6, 24, 3, 9, 2, 12])
SIZES = pd.DataFrame({"x": [0.0, 0, 1, 5, 5, 1, 3]})
# Two texts have two passages each, and two groups span periods.
SOURCES, GROUPS = np.array([0, 0, 1, 2, 2, 3, 4]), np.array([0, 0, 1, 0, 0, 1, 2])
TERMS, TOPICS = 4, 3
# Those of a tethered case. Any will do, so long as they differ.
DRIFT_RATIOS = np.array([0.2, 3.0, 1.0, 0.5])
PACES = np.array([0.1, 2.5, 0.6, 1.8, 0.05], np.float32)
# How many clusters each clustering has, in a case with meaning.
CLUSTERS = np.array([2, 3, 18])
DEFAULTS = Priors(drift_limit=4.0, tether_variance="none")


# Term 0 is a seed of topic 0, and term 2 of topics 1 and 2.
SEEDS = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 1, 0]], bool)


def set_up(priors, together, seeds=None, size=(TOPICS, TERMS), meaning=False):
    n_topics, n_terms = size
    model = Model(n_topics, "linear", covariates=("x",), priors=priors)
    design = Design.outline(model, 5, SLICES, SIZES, *((SOURCES, GROUPS) if together else ()))
    design = replace(design, seeds=seeds)
    # The log_lifts, the words and the clusters are data, and are drawn later.
    drift_multipliers = np.resize(PACES, (n_topics, design.n_word_periods - 1))
    tether = Tether(
        np.zeros(size), np.resize(DRIFT_RATIOS, n_terms), drift_multipliers=drift_multipliers
    )
    tether = None if priors.tether_variance == "none" else tether
    counts = sparse.csr_array(np.outer(LENGTHS, np.eye(n_terms, dtype=int)[0]))
    clusters = np.tile(CLUSTERS - 1, (len(SLICES), 1)) if meaning else None
    return Problem(counts, Target(design, np.full(n_terms, 0.4), 0.6, tether, clusters))


def from_prior(rng, problem):
    design, spread = problem.design, problem.target.centre_variance
    variances = draw_variances(rng, design)
    if design.priors.centre_variance == "learn":
        spread = CENTRE_PRIOR.quantile(rng.random())
    centre = rng.normal(problem.target.centre, np.sqrt(spread))
    if design.seeds is not None:  # A seed's centre is fixed, from the mean of the others' prior.
        fixed = problem.target.first_centre
        centre = np.where(design.seeds.any(axis=0), fixed, centre)
    first = centre + np.sqrt(variances.word) * rng.standard_normal(
        (problem.n_topics, problem.n_terms)
    )
    words = draw_word_logits(rng, problem.target, variances, first)
    jumped = draw_jumps(rng, design, variances)
    steps = rng.normal(0, np.sqrt(step_variances(design, variances, jumped)))
    steps[:, problem.n_free_topics :] = 0
    states, parts = (
        follow_steps(design, steps[0], steps[1:]),
        draw_residuals(rng, design, variances),
    )
    logits = np.einsum("dks,ds->dk", states[SLICES], design.rows) + parts.total(design)
    state = State.of(problem, words, logits, states, variances)
    state.word_centre[: problem.n_terms] = centre
    if design.priors.tether_variance != "none":  # The log_lifts are data, drawn about the offsets.
        problem.log_lifts = state.word_logits[0] - state.word_centre
        problem.log_lifts += rng.normal(
            0, np.sqrt(design.priors.tether_variance), problem.log_lifts.shape
        )
        problem.log_lifts *= problem.free_paths
    if problem.target.clusters is not None:
        set_meaning(problem, state, rng.standard_gamma(CONCENTRATION, problem.meaning_shape))
    effects = {"source_effects": parts.sources, "group_effects": parts.groups}
    return replace(state, steps=steps, jumps=jumped, centre_variance=spread, **effects)


def redraw_words(rng, problem, state):
    """Draw every token's term afresh, and return the log-likelihood."""
    shares = np.exp(state.document_logits[:, : problem.n_topics].astype(float))
    words = np.exp(state.word_logits[..., : problem.n_terms].astype(float))
    words /= words.sum(axis=2, keepdims=True)
    chances = np.einsum("dk,dkv->dv", shares / shares.sum(axis=1, keepdims=True), words[SLICES])
    chances = chances[problem.token_documents[: problem.n_tokens]]
    terms = (chances.cumsum(axis=1)[:, :-1] < rng.random((len(chances), 1))).sum(axis=1)
    problem.token_terms[: len(terms)] = terms
    fit = np.log(chances[np.arange(len(terms)), terms]).sum()
    if (clusters := problem.target.clusters) is not None:
        shares /= shares.sum(axis=1, keepdims=True)
        chances = shares @ np.exp(state.meaning_logits.astype(float))
        drawn = (chances.cumsum(axis=2) < rng.random((*chances.shape[:2], 1))).sum(axis=2)
        clusters[...] = np.minimum(drawn.T, CLUSTERS - 1)
        problem.meaning_tokens[2][: clusters.size] = clusters.T.ravel()
        fit += np.log(np.take_along_axis(chances, clusters.T[..., None], 2)).sum()
    return fit


def statistics(problem, state):
    """Parameters, their squares, and each layer's spread measured by its own variance."""
    variances, design, free = state.variances, problem.design, slice(problem.n_free_topics)
    words = state.word_logits[..., : problem.n_terms] - state.word_centre[: problem.n_terms]
    logits = state.document_logits[:, : problem.n_topics]
    errors = logits - np.einsum("dks,ds->dk", state.states[SLICES], design.rows)
    layers = []
    for effects, codes, own in (
        (state.source_effects, design.sources, variances.topic_source),
        (state.group_effects, design.groups, variances.topic_group),
    ):
        if len(effects):
            errors = errors - effects[codes]
            layers.append(effects / np.sqrt(own))
    layers.append(errors / np.sqrt(variances.topic_document))
    steps = state.steps / np.sqrt(step_variances(design, variances, state.jumps))
    layers += [steps[0].T, *steps[1:].transpose(2, 0, 1)]
    apart = logits[:3, 0] - logits[:3, -1], state.states[4, 0] - state.states[4, -1]
    values = np.concatenate([words[[0, 2, 4], 0, :2].ravel(), state.word_centre[:2], *apart])
    values = np.append(np.arcsinh(values), [layer[:, free].mean() for layer in layers])
    spreads = [
        np.mean(words[0] ** 2) / (variances.word + variances.drift),
        np.mean(np.diff(words, axis=0) ** 2 / problem.target.step_ratios) / variances.drift,
        np.var(words[2], axis=1).mean(),
        np.var(words[2], axis=0).mean(),
        *(np.mean(layer[:, free] ** 2) for layer in layers),
        state.centre_variance,
    ]
    if problem.log_lifts is not None:
        spreads.append(np.mean((words[0] - problem.log_lifts[:, : problem.n_terms]) ** 2))
    logs = np.log([*variances.packed()[variances.packed() > 0], *np.ravel(variances.ratios)])
    meaning = np.exp(state.meaning_logits.astype(float))
    values = np.concatenate([values, meaning[:, 0, :2].ravel(), (meaning**2).sum(axis=(1, 2))])
    return np.concatenate([values, values**2, np.log(spreads), logs, logs**2, state.jumps.sum(1)])
