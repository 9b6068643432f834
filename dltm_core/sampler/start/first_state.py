"""Where a chain begins."""

import numpy as np

from dltm_core.model.shares import draw_logits
from dltm_core.model.simulate import draw_states, draw_word_logits
from dltm_core.model.variances import Variances, typical_variances
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.options import Options
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.start.static_topics import static_topics
from dltm_core.sampler.steps import documents_poisson, words_poisson
from dltm_core.sampler.steps.assignments import sample_assignments
from dltm_core.sampler.steps.states import sample_states

# The dispersed start multiplies σ0² and a² by this.
DISPERSION = 4.0
SETTLING_SWEEPS = 5
READING_SWEEPS = 12


def start(rng: np.random.Generator, problem: Problem, counts: Counts, options: Options) -> State:
    """A first state, with `counts` drawn from it."""
    lda = options.start == "lda"
    state = _from_lda(rng, problem, counts) if lda else _dispersed(rng, problem)
    # A path that starts far out in its tail could reject every Metropolis proposal for ever, so
    # the first few are accepted unseen.
    for _ in range(SETTLING_SWEEPS if options.kernel == "poisson" else 0):
        sample_states(rng, problem, state)
        sample_assignments(rng, problem, state, counts)
        words_poisson.sample_words(rng, problem, state, counts, settle=True)
        documents_poisson.sample_documents(rng, problem, state, counts)
    sample_states(rng, problem, state)
    sample_assignments(rng, problem, state, counts)
    return state


def _dispersed(rng: np.random.Generator, problem: Problem) -> State:
    """The paper's start: a draw from the model with its variances raised."""
    design, usual = problem.design, typical_variances(problem.design)
    wide = Variances(DISPERSION * usual.word, usual.drift, DISPERSION * usual.document, usual.state)
    words = draw_word_logits(rng, design, wide, problem.word_centre)
    states = draw_states(rng, design, wide)
    flat = np.zeros((problem.n_documents, problem.n_topics))
    documents = draw_logits(rng, flat, wide.document, problem.priors.reference)
    return State.of(problem, words, documents, states, usual)


def _from_lda(rng: np.random.Generator, problem: Problem, counts: Counts) -> State:
    """Static topics, shrunk a little towards the corpus, and the documents read with them."""
    design = problem.design
    found = static_topics(rng, problem.counts, problem.n_topics)
    frequencies = (found.sum(axis=0) + 0.5) / (found.sum() + 0.5 * problem.n_terms)
    expected = found.sum(axis=1, keepdims=True) * frequencies
    words = np.log((found + 0.03 * expected + 0.1) / (1.03 * expected + 0.1) * frequencies)
    documents = np.log(problem.counts @ ((found + 0.01) / (found + 0.01).sum(axis=0)).T + 0.1)
    if problem.priors.reference:
        words, documents = words - words[:, -1:], documents - documents[:, -1:]
    else:
        words -= (words - problem.word_centre).mean(axis=1, keepdims=True)
    states = np.zeros((design.n_periods, problem.n_topics, design.n_states))
    state = State.of(problem, words, documents, states, typical_variances(design))
    for _ in range(READING_SWEEPS):
        sample_states(rng, problem, state)
        sample_assignments(rng, problem, state, counts)
        documents_poisson.sample_documents(rng, problem, state, counts)
    return state
