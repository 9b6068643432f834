"""Where a chain begins."""

from dataclasses import replace

import numpy as np

from dltm_core.model.simulate import draw_residuals, draw_states, draw_word_logits
from dltm_core.model.variances import Variances, typical_variances
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.options import Options
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.start.consensus import Consensus
from dltm_core.sampler.start.seeded import in_model_order, with_seeds
from dltm_core.sampler.start.static_topics import sample_rows, static_topics
from dltm_core.sampler.start.support import supported_topics, with_spares
from dltm_core.sampler.steps import documents_poisson, words_poisson
from dltm_core.sampler.steps.assignments import sample_assignments
from dltm_core.sampler.steps.locations import locate
from dltm_core.sampler.steps.noise import sample_source_effects
from dltm_core.sampler.steps.states import cell_moments, sample_states
from dltm_core.sampler.tether import tether

# The dispersed start multiplies σ0² and a² by this.
DISPERSION = 4.0
SETTLING_SWEEPS = 5
READING_SWEEPS = 12


def start(
    rng: np.random.Generator,
    problem: Problem,
    counts: Counts,
    options: Options,
    consensus: Consensus | None = None,
    variances: Variances | None = None,
) -> State:
    """A first state, with `counts` drawn from it.

    consensus: if the chains share one. variances: if not their prior medians.
    """
    if options.start == "dispersed":
        state = _dispersed(rng, problem)
    else:
        topics = _own_topics(rng, problem) if consensus is None else consensus.topics
        state = _from_topics(rng, problem, counts, topics, variances)
        if consensus is not None and consensus.tethers:
            tether(problem, state, topics)
    # A path that starts far out in its tail could reject every Metropolis proposal for ever, so
    # the first few are accepted unseen.
    for _ in range(SETTLING_SWEEPS if options.kernel == "poisson" else 0):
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
    words = draw_word_logits(rng, design, wide, problem.word_centre)
    states = draw_states(rng, design, wide)
    documents = draw_residuals(rng, design, wide).documents
    return State.of(problem, words, documents, states, usual)


def _own_topics(rng: np.random.Generator, problem: Problem) -> np.ndarray:
    rows = sample_rows(rng, problem.counts, problem.n_topics)
    sample = problem.counts[rows]
    filled = supported_topics(rng, sample, problem.design.slices[rows], problem.n_topics)
    if (seeds := problem.design.seeds) is None:
        return with_spares(rng, static_topics(rng, sample, filled), problem.n_topics)
    own = seeds[seeds.any(axis=1)]
    topics = static_topics(rng, sample, min(filled + len(own), problem.n_topics))
    return in_model_order(with_spares(rng, with_seeds(sample, topics, own), len(seeds)), seeds)


def _from_topics(
    rng: np.random.Generator,
    problem: Problem,
    counts: Counts,
    found: np.ndarray,
    variances: Variances | None,
) -> State:
    """Static topics, shrunk a little towards the corpus, and the documents read with them."""
    design = problem.design
    frequencies = (found.sum(axis=0) + 0.5) / (found.sum() + 0.5 * problem.n_terms)
    expected = found.sum(axis=1, keepdims=True) * frequencies
    words = np.log((found + 0.03 * expected + 0.1) / (1.03 * expected + 0.1) * frequencies)
    documents = np.log(problem.counts @ ((found + 0.01) / (found + 0.01).sum(axis=0)).T + 0.1)
    if problem.priors.reference:
        words, documents = words - words[:, -1:], documents - documents[:, -1:]
    else:
        words -= (words - problem.word_centre).mean(axis=1, keepdims=True)
        documents -= documents.mean(axis=1, keepdims=True)
    states = np.zeros((design.n_periods, problem.n_topics, design.n_states))
    state = State.of(problem, words, documents, states, variances or typical_variances(design))
    for _ in range(READING_SWEEPS):
        _place_documents(rng, problem, state, counts)
        sample_assignments(rng, problem, state, counts)
        documents_poisson.sample_documents(rng, problem, state, counts)
    return state
