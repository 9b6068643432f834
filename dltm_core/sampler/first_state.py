"""A chain's first state, from its Start."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from dltm_core.model import Design
from dltm_core.model.meaning import CONCENTRATION, as_counts
from dltm_core.model.simulation import draw_residuals, draw_states, draw_word_logits
from dltm_core.model.variances import (
    Variances,
    drift_range,
    is_learned,
    is_paired,
    typical_variances,
)
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.steps import documents_poisson, words_poisson
from dltm_core.sampler.steps.assignments import sample_assignments, set_meaning
from dltm_core.sampler.steps.locations import locate
from dltm_core.sampler.steps.noise import sample_source_effects
from dltm_core.sampler.steps.states import cell_moments, sample_states
from dltm_core.starts.initialiser import LikeStart, Start

# The dispersed start multiplies σ0² and a² by this.
DISPERSION = 4.0
SETTLING_SWEEPS = 5
READING_SWEEPS = 12


def first_state(
    rng: np.random.Generator,
    problem: Problem,
    counts: Counts,
    kernel: str,
    start: Start,
    like: LikeStart | None = None,
) -> State:
    """A first state, with `counts` drawn from it."""
    if start.topics is None:
        state = _dispersed(rng, problem)
    else:
        variances = _first_variances(problem.design, like)
        state = _from_topics(rng, problem, counts, start.topics, variances)
    # A path that starts far out in its tail could reject every Metropolis proposal for ever, so
    # the first few are accepted unseen.
    for _ in range(SETTLING_SWEEPS if kernel == "poisson" else 0):
        _place_documents(rng, problem, state, counts)
        sample_assignments(rng, problem, state, counts)
        words_poisson.sample_words(rng, problem, state, counts, settle=True)
        documents_poisson.sample_documents(rng, problem, state, counts)
    _place_documents(rng, problem, state, counts)
    sample_assignments(rng, problem, state, counts)
    return state


def _place_documents(
    rng: np.random.Generator, problem: Problem, state: State, counts: Counts
) -> None:
    """Draw α and u given η, and work out the locations that they give."""
    moments = cell_moments(problem, state)
    sample_states(rng, problem, state, moments)
    if problem.design.has_passages:
        sample_source_effects(rng, problem, state, moments)
    locate(problem, state, counts.locations)


def _dispersed(rng: np.random.Generator, problem: Problem) -> State:
    """The paper's start: a draw from the model with its variances raised."""
    design, usual = problem.design, typical_variances(problem.design)
    wide = replace(usual, word=DISPERSION * usual.word, document=DISPERSION * usual.document)
    words = draw_word_logits(rng, problem.target, wide)
    states = draw_states(rng, design, wide)
    documents = draw_residuals(rng, design, wide).documents
    state = State.of(problem, words, documents, states, usual)
    if problem.target.clusters is not None:
        set_meaning(problem, state, rng.standard_exponential(problem.meaning_shape))
    return state


def _first_variances(design: Design, like: LikeStart | None) -> Variances:
    """The prior medians, or else those of another run, which take hundreds of sweeps to reach."""
    first = typical_variances(design)
    if like is not None and is_paired(design):
        first.word = float(like.word)
        first.document = float(np.exp(np.log(like.documents).mean()))
        first.ratios.document[:] = like.documents / first.document
    if like is not None and is_learned(design, "drift_variance"):
        low, high = np.square(drift_range(design))
        each = like.drift / (design.n_word_periods - 1)
        first.drift = float(np.clip(each, 1.01 * low, 0.99 * high))
    return first


def _from_topics(
    rng: np.random.Generator,
    problem: Problem,
    counts: Counts,
    topics: np.ndarray,
    variances: Variances,
) -> State:
    """Static topics, shrunk a little towards the corpus, and the documents read with them."""
    design, (found, beside) = problem.design, np.split(topics, [problem.n_terms], axis=1)
    frequencies = (found.sum(axis=0) + 0.5) / (found.sum() + 0.5 * problem.n_terms)
    expected = found.sum(axis=1, keepdims=True) * frequencies
    words = np.log((found + 0.03 * expected + 0.1) / (1.03 * expected + 0.1) * frequencies)
    text = problem.counts
    if (clusters := problem.target.clusters) is not None and beside.size:
        text = sparse.hstack([text, as_counts(clusters)], format="csr")
    tokens = text @ ((topics + 0.01) / (topics + 0.01).sum(axis=0)).T
    documents = np.log(tokens + 0.1)
    if problem.priors.reference:
        words, documents = words - words[:, -1:], documents - documents[:, -1:]
    else:
        words -= (words - problem.target.centre).mean(axis=1, keepdims=True)
        documents -= documents.mean(axis=1, keepdims=True)
    states = np.zeros((design.n_periods, problem.n_topics, design.n_states))
    state = State.of(problem, words, documents, states, variances)
    if clusters is not None:
        # A start that has read words alone gives each cluster the topics of its documents.
        beside = beside if beside.size else (as_counts(clusters).T @ tokens).T
        weights = np.zeros(problem.meaning_shape)
        weights.transpose(1, 0, 2)[:, problem.real_clusters[:, 0]] = beside + CONCENTRATION
        set_meaning(problem, state, weights)
    for _ in range(READING_SWEEPS):
        _place_documents(rng, problem, state, counts)
        sample_assignments(rng, problem, state, counts)
        documents_poisson.sample_documents(rng, problem, state, counts)
    return state
