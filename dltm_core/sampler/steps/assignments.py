"""The z step, which gives every token to a topic, and the ψ step for the tokens of meaning."""

import numpy as np

from dltm_core.model.meaning import CONCENTRATION
from dltm_core.numerics.lanes import (
    EXP_LIMIT,
    WIDTH,
    at_least,
    draw_key,
    exp,
    lanes,
    largest,
    load,
    log,
    scratch,
    store,
    total,
    transpose,
    uniforms,
    where,
)
from dltm_core.sampler.chain_state import ABSENT, Counts, State
from dltm_core.sampler.problem import Problem
from dltm_core.support.jit import inline, kernel

# Tokens are tallied in batches, so that no draw waits on the counts of the one before.
_BATCH = 512


def sample_assignments(
    rng: np.random.Generator, problem: Problem, state: State, counts: Counts
) -> None:
    """Draw z given β, ψ and η, into `counts`."""
    update_shares(problem, state, counts)
    problem.split(lambda first, stop: counts.documents[first:stop].fill(0), problem.n_documents)
    problem.split(
        _assign,
        # A term of a period's table costs about as much as a token.
        problem.token_starts + problem.n_terms * np.arange(len(problem.token_starts)),
        draw_key(rng),
        problem.token_starts,
        problem.token_documents,
        problem.token_terms,
        state.word_logits,
        state.word_totals,
        counts.shares,
        counts.tokens,
        counts.words,
        counts.topics,
        counts.documents,
        counts.log_likelihood,
    )
    if problem.target.clusters is not None:
        _assign_meaning(rng, problem, state, counts)


def _assign_meaning(
    rng: np.random.Generator, problem: Problem, state: State, counts: Counts
) -> None:
    """P(z = k) ∝ θ[d,k]·ψ[m,k,c]. Every clustering has every document, so threads cannot share."""
    shape = problem.meaning_shape[:2]
    _assign(
        0,
        shape[0],
        draw_key(rng),
        *problem.meaning_tokens,
        state.meaning_logits,
        np.ones(shape),
        counts.shares,
        np.empty(shape[0] * problem.n_documents, np.uint16),
        counts.clusters,
        np.empty(shape),
        counts.documents,
        np.empty(shape[0]),
    )


def update_shares(problem: Problem, state: State, counts: Counts) -> None:
    """Work out `counts.shares` from η."""
    problem.split(_softmax, problem.n_documents, state.document_logits, counts.shares)


@kernel
def _softmax(first: int, stop: int, logits: np.ndarray, shares: np.ndarray) -> None:
    """θ = exp η / Σ exp η. Both are (document, padded topic)."""
    width = logits.shape[1]
    for row in range(first * width, stop * width, width):
        top = load(logits, row)
        for i in range(row + WIDTH, row + width, WIDTH):
            top = at_least(top, load(logits, i))
        peak, sums = largest(top), lanes(0.0)
        for i in range(row, row + width, WIDTH):
            below = load(logits, i) - peak
            weight = where(below < -EXP_LIMIT, 0.0, exp(below))
            sums += weight
            store(shares, i, weight)
        scale = 1.0 / total(sums)
        for i in range(row, row + width, WIDTH):
            store(shares, i, load(shares, i) * scale)


@kernel
def _assign(
    first: int,
    stop: int,
    key: int,
    starts: np.ndarray,
    documents: np.ndarray,
    terms: np.ndarray,
    logits: np.ndarray,
    totals: np.ndarray,
    shares: np.ndarray,
    topics: np.ndarray,
    word_counts: np.ndarray,
    topic_counts: np.ndarray,
    document_counts: np.ndarray,
    log_likelihood: np.ndarray,
) -> None:
    """Draw z with P(z = k) ∝ θ[d,k]·φ[t,k,v], for sixteen tokens at once, a lane each.

    logits, word_counts: (word period, topic, padded term). totals, topic_counts: (word period,
    topic). shares, document_counts: (document, padded topic). documents, terms, topics: (token,).
    A token's weights lie along the topics, so each tile of them is transposed first. The running
    totals and the search are then plain sums, with no branch and no step that waits on another.
    """
    n_topics, n_terms, width = logits.shape[1], logits.shape[2], shares.shape[1]
    table, tile, sums = scratch(n_terms * width), scratch(WIDTH * WIDTH), scratch(width * WIDTH)
    chosen, order = np.zeros(_BATCH, np.int32), np.arange(WIDTH).astype(np.float32)
    for period in range(first, stop):
        tally = word_counts[period]
        tally[:] = 0
        factors = np.float32(1) / totals[period].astype(np.float32)
        tabulate(logits[period], factors, tile, table, width)
        log_likelihood[period] = 0.0
        for batch in range(starts[period], starts[period + 1], _BATCH):
            end, fit = min(batch + _BATCH, starts[period + 1]), lanes(0.0)
            for start in range(batch, end, WIDTH):
                for i in range(0, width, WIDTH):
                    for lane in range(WIDTH):
                        token = np.uint64(start + lane)
                        weight = load(shares, np.int64(documents[token]) * width + i)
                        weight *= load(table, np.int64(terms[token]) * width + i)
                        store(tile, lane * WIDTH, weight)
                    transpose(tile, sums, i * WIDTH, WIDTH)
                whole = lanes(0.0)
                for k in range(n_topics):
                    whole += load(sums, k * WIDTH)
                    store(sums, k * WIDTH, whole)
                target, topic = whole * uniforms(key, start)[0], lanes(0.0)
                for k in range(n_topics - 1):
                    topic += where(load(sums, k * WIDTH) < target, 1.0, 0.0)
                store(chosen, start - batch, topic)
                fit += where(load(order, 0) < end - start, log(whole), 0.0)
            log_likelihood[period] += total(fit)
            for place in range(end - batch):
                token, drawn = np.uint64(batch + place), np.uint32(chosen[place])
                topics[token] = drawn
                tally[drawn, terms[token]] += 1
                document_counts[documents[token], drawn] += 1
        for k in range(n_topics):
            assigned = 0
            for v in range(n_terms):
                assigned += tally[k, v]
            topic_counts[period, k] = assigned


@inline
def tabulate(
    logits: np.ndarray, factors: np.ndarray, tile: np.ndarray, table: np.ndarray, width: int
) -> None:
    """Write one period's exp β, times each topic's factor, to `table` as (term, padded topic)."""
    n_topics, n_terms = logits.shape
    for i in range(0, n_topics, WIDTH):
        tile[:] = 0.0
        for block in range(0, n_terms, WIDTH):
            for k in range(i, min(i + WIDTH, n_topics)):
                store(tile, (k - i) * WIDTH, exp(load(logits, k * n_terms + block)) * factors[k])
            transpose(tile, table, block * width + i, width)


def sample_meaning(
    rng: np.random.Generator, problem: Problem, state: State, counts: Counts
) -> None:
    """Draw ψ[m,k] ~ Dirichlet(γ + the tokens that topic k has of each cluster of clustering m)."""
    set_meaning(problem, state, rng.standard_gamma(CONCENTRATION + counts.clusters))


def set_meaning(problem: Problem, state: State, weights: np.ndarray) -> None:
    """Make ψ proportional to `weights`, (clustering, topic, padded cluster)."""
    weights = np.maximum(weights, 1e-30) * problem.real_clusters
    with np.errstate(divide="ignore"):
        logs = np.log(weights / weights.sum(axis=2, keepdims=True))
    state.meaning_logits[...] = np.maximum(logs, ABSENT)
