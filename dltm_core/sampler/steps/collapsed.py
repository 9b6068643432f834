"""Moves of z with η and each word's level integrated out.

A rare word's β follows its own few tokens, and a nearly pure document's η follows its own. Given
those, a token can hardly leave its topic, and a whole document never does.

The gamma variables of the β and η steps make y and x Poisson counts, each with one log-rate that
`rate_cells` integrates out. The shapes of the words' paths are held. The gamma density leaves a
factor 1/Γ(n[t,k]) and needs n > 0, so no move here empties or fills a topic's word period.
"""

import numpy as np

from dltm_core.numerics.lane_math import exp, log_sum_exp
from dltm_core.numerics.lanes import (
    WIDTH,
    aligned,
    lanes,
    load,
    store,
    total,
)
from dltm_core.numerics.rate_cells import Cells, redraw
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.purity import PURE_VARIANCE
from dltm_core.sampler.steps.assignments import update_shares
from dltm_core.sampler.steps.locations import locate
from dltm_core.sampler.steps.token_moves import Tokens, move_tokens
from dltm_core.sampler.steps.words_poisson import draw_exposures
from dltm_core.sampler.word_prior import offset_prior, word_prior
from dltm_core.sampler.word_sums import word_sums
from dltm_core.support.jit import kernel

# The tables of `log_rates` lose accuracy below this variance.
_LEAST_VARIANCE = 0.1


def applies(problem: Problem) -> bool:
    several = problem.n_topics > 1 and not problem.priors.reference
    return several and problem.target.clusters is None


def is_due(problem: Problem, state: State) -> bool:
    """Whether the move would pay now. That rests on nothing which the move changes."""
    variances = state.variances
    least = min(offset_prior(problem, state)[1], variances.topic_document.min())
    return least >= _LEAST_VARIANCE and variances.document >= PURE_VARIANCE


def move(rng: np.random.Generator, problem: Problem, state: State, counts: Counts) -> None:
    if is_due(problem, state):
        reassign(rng, problem, state, counts)


def reassign(rng: np.random.Generator, problem: Problem, state: State, counts: Counts) -> None:
    """Move tokens, then draw again each η and level whose count has changed."""
    n_topics, variances = problem.n_topics, state.variances
    exposures = draw_exposures(rng, state, counts)
    rates, seen = word_sums(problem, state, counts, exposures)
    word_rates = problem.padded_topics(np.log(np.maximum(rates.T, 1e-30)))
    word_counts = problem.padded_topics(seen.T).astype(np.int32)
    centres, variance = word_prior(problem, state)
    means = word_rates - problem.padded_topics((state.word_logits[0] - centres).T)
    words = Cells.of(word_counts.copy(), means, np.full(n_topics, variance))
    inverses = problem.padded_topics((problem.free_paths / np.maximum(rates, 1e-30)).T)

    gammas = np.log(np.maximum(rng.standard_gamma(problem.lengths), 1e-30)).astype(np.float32)
    means, document_rates = aligned(problem.document_shape), aligned(problem.document_shape)
    locations = locate(problem, state, counts.locations)
    _document_rates(state.document_logits, locations, gammas, means, document_rates)
    document_counts = counts.documents.copy()
    documents = Cells.of(counts.documents, means, variances.topic_document)

    tokens = Tokens(*problem.tokens_by_document, problem.token_terms, counts.tokens)
    shapes = state.word_logits, exposures, inverses
    move_tokens(
        rng, problem.token_starts, tokens, *shapes, counts.words, counts.topics, words, documents
    )

    redraw(rng, words, word_counts, word_rates)
    shifts = np.ascontiguousarray(word_rates.T[:n_topics])
    problem.split(_shift_words, problem.word_shape[0], state.word_logits, shifts, state.word_totals)
    redraw(rng, documents, document_counts, document_rates)
    state.document_logits += document_rates
    update_shares(problem, state, counts)


@kernel
def _shift_words(
    first: int, stop: int, logits: np.ndarray, shifts: np.ndarray, totals: np.ndarray
) -> None:
    n_topics, n_terms = shifts.shape
    for t in range(first, stop):
        for k in range(n_topics):
            whole = lanes(0.0)
            for at in range(k * n_terms, (k + 1) * n_terms, WIDTH):
                value = load(logits, t * shifts.size + at) + load(shifts, at)
                store(logits, t * shifts.size + at, value)
                whole += exp(value)
            totals[t, k] = total(whole)


@kernel
def _document_rates(
    logits: np.ndarray,
    locations: np.ndarray,
    log_gammas: np.ndarray,
    means: np.ndarray,
    rates: np.ndarray,
) -> None:
    """Write log u + η to `rates`, and log u + its location to `means`."""
    width = logits.shape[1]
    for d in range(len(logits)):
        peak, rest = log_sum_exp(logits, d * width, width)
        log_u = log_gammas[d] - peak - rest
        for at in range(d * width, (d + 1) * width, WIDTH):
            store(means, at, load(locations, at) + log_u)
            store(rates, at, load(logits, at) + log_u)
