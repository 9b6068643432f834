"""Moves of z with η and each word's level integrated out.

A rare word's β follows its own few tokens, and a nearly pure document's η follows its own. Given
those, a token can hardly leave its topic, and a whole document never does.

The gamma variables of the β and η steps make y and x Poisson counts, each with one log-rate that
`log_rates` integrates out. The shapes of the words' paths are held. A token of term v in document d
then has these weights, where the gains and n count all tokens but this one:

    gain[d,k] · gain[v,k] · (the word period's part of the rate of v in k) / n[t,k]

The gamma density needs n > 0, so no move here empties or fills a topic's word period.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from dltm_core.numerics.lanes import (
    WIDTH,
    absolute,
    aligned,
    at_least,
    exp,
    lanes,
    largest,
    load,
    log,
    log_sum_exp,
    scratch,
    store,
    total,
    where,
)
from dltm_core.numerics.log_rates import Cells, loss, move_count, redraw, weight
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.cost import PURE_VARIANCE
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.record import word_sums
from dltm_core.sampler.steps.assignments import tabulate, update_shares
from dltm_core.sampler.steps.locations import locate
from dltm_core.sampler.steps.word_prior import offset_prior, word_prior
from dltm_core.sampler.steps.words_poisson import draw_exposures
from dltm_core.support.jit import inline, kernel, uncounted

# The most tokens of a document that change topic at once. Larger blocks hardly ever move.
LARGEST_BLOCK = 16
_LANE_NUMBERS = np.arange(WIDTH, dtype=np.float32)
# Four weights are multiplied at a time. Starting this high keeps their product in range.
_HEADROOM = 1e15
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


class Tokens(NamedTuple):
    """order: their places, document by document. owners: the documents, in that order.

    terms, topics: those of the token at each place.
    """

    order: np.ndarray
    owners: np.ndarray
    terms: np.ndarray
    topics: np.ndarray


class _Period(NamedTuple):
    """What the moves within one word period read and write.

    parts: the period's part of each rate, (term, padded topic). tally: y, (topic, padded term).
    sizes: n, (topic,). inverses: 1/n or 0, (padded topic,).
    """

    parts: np.ndarray
    tally: np.ndarray
    sizes: np.ndarray
    inverses: np.ndarray
    words: Cells
    documents: Cells


class _Block(NamedTuple):
    """Room for a document's tokens of one topic.

    earlier: for each, how many before it have its term. repeats: the block's count of every term.
    """

    places: np.ndarray
    terms: np.ndarray
    earlier: np.ndarray
    repeats: np.ndarray


@kernel
def move_tokens(
    rng: np.random.Generator,
    starts: np.ndarray,
    tokens: Tokens,
    logits: np.ndarray,
    exposures: np.ndarray,
    inverse_rates: np.ndarray,
    word_counts: np.ndarray,
    topic_counts: np.ndarray,
    words: Cells,
    documents: Cells,
) -> None:
    """One pass over the tokens, which keeps all the counts up to date.

    inverse_rates: 1 / Σ u·exp β over the periods, (padded term, padded topic); 0 bars a term.
    """
    n_topics, (n_terms, width) = logits.shape[1], inverse_rates.shape
    parts, tile, weights = scratch(n_terms * width), scratch(WIDTH * WIDTH), scratch(width)
    room, tried = np.zeros((3, LARGEST_BLOCK), np.uint32), np.full(n_topics, -1)
    block = _Block(room[0], room[1], room[2], np.zeros(n_terms, np.uint32))
    for t in range(len(logits)):
        tabulate(logits[t], exposures[t], tile, parts, width)
        for at in range(0, n_terms * width, WIDTH):
            store(parts, at, load(parts, at) * load(inverse_rates, at))
        period = _Period(parts, word_counts[t], topic_counts[t], scratch(width), words, documents)
        for k in range(n_topics):
            period.inverses[k] = 1 / period.sizes[k] if period.sizes[k] else 0
        _move_period(rng, period, tokens, starts[t], starts[t + 1], block, tried, weights)


@uncounted
def _move_period(
    rng: np.random.Generator,
    period: _Period,
    tokens: Tokens,
    first: int,
    end: int,
    block: _Block,
    tried: np.ndarray,
    weights: np.ndarray,
) -> None:
    """tried: for each topic, the last document whose block there has had its turn."""
    order, owners, terms, topics = tokens
    while first < end:
        d, stop = owners[first], first
        while stop < end and owners[stop] == d:
            place = order[stop]
            old = np.uint32(topics[place])
            new = _draw_token(rng, period, terms[place], d, old, weights)
            if new != old:
                topics[place] = new
                _move(period, terms[place], d, old, new)
            stop += 1
        # Blocks take turns by their first tokens, an order that no move of a block changes.
        for lead in range(first, stop):
            old = np.uint32(topics[order[lead]])
            size = period.documents.counts[d, old]
            if tried[old] == d or not 1 < size <= LARGEST_BLOCK or size == period.sizes[old]:
                continue
            _gather(tokens, lead, size, block)
            new = _propose_block(rng, period, block, size, d, old, weights)
            if new != old and rng.random() > _correction(period, block, size, d, old, new):
                new = old
            tried[new] = d
            for i in range(size):
                block.repeats[block.terms[i]] = 0
                if new != old:
                    topics[block.places[i]] = new
                    _move(period, block.terms[i], d, old, new)
        first = stop


@inline
def _move(period: _Period, v: int, d: int, old: int, new: int) -> None:
    move_count(period.words, v, old, new)
    move_count(period.documents, d, old, new)
    for k, change in (old, -1), (new, 1):
        period.tally[k, v] += change
        period.sizes[k] += change
        period.inverses[k] = 1 / period.sizes[k]


@inline
def _pick(weights: np.ndarray, n_topics: int, old: int, target: Any) -> Any:
    """The topic at which the `weights` of all but `old` add up to `target`."""
    for k in range(np.uint32(n_topics)):
        target -= weights[k] if k != old else np.float32(0)
        if target < 0:
            return np.uint32(k)
    return np.uint32(old)


@inline
def _draw_token(
    rng: np.random.Generator, period: _Period, v: int, d: int, old: int, weights: np.ndarray
) -> int:
    """One token's topic, given all the others'."""
    parts, _, sizes, inverses, words, documents = period
    if sizes[old] < 2:
        return old
    width, others = documents.counts.shape[1], lanes(0.0)
    for i in range(0, width, WIDTH):
        at = np.int64(v) * width + i
        word = load(parts, at) * load(words.gains, at) * load(inverses, i)
        value = word * load(documents.gains, np.int64(d) * width + i)
        store(weights, i, value)
        others += where(absolute(load(_LANE_NUMBERS, 0) + (i - np.int64(old))) > 0.5, value, 0.0)
    own = parts[np.int64(v) * width + old] * loss(words, v, old) * loss(documents, d, old)
    own /= np.float32(sizes[old] - 1)
    target = np.float32(rng.random()) * (own + total(others)) - own
    return old if target < 0 else _pick(weights, len(sizes), old, target)


@inline
def _gather(tokens: Tokens, lead: int, size: int, block: _Block) -> None:
    """Fill `block` with the `size` tokens from `lead` on that share its topic."""
    topic, found = tokens.topics[tokens.order[lead]], 0
    while found < size:
        place = tokens.order[lead]
        lead += 1
        if tokens.topics[place] == topic:
            v = tokens.terms[place]
            block.places[found], block.terms[found] = place, v
            block.earlier[found] = block.repeats[v]
            block.repeats[v] += 1
            found += 1


@inline
def _propose_block(
    rng: np.random.Generator,
    period: _Period,
    block: _Block,
    size: int,
    d: int,
    old: int,
    weights: np.ndarray,
) -> int:
    """A topic for the block, among those that have none of the document's other tokens.

    The weights do not depend on where the block is now. They take only the document's first gain,
    and add 1 to a word's gain for each time that it has come before.
    """
    parts, _, sizes, inverses, words, documents = period
    width, own, own_log = documents.counts.shape[1], 1.0, math.log(weight(documents, d, old, 0))
    for j in range(size):
        v = block.terms[j]
        if block.repeats[v] == 1:
            gain = loss(words, v, old)
        else:
            left = words.counts[v, old] - block.repeats[v]
            gain = weight(words, v, old, left) + np.float32(block.earlier[j])
        own *= parts[np.int64(v) * width + old] * gain / (sizes[old] - size + j)
        if own < 1e-200 or j == size - 1:
            own_log, own = own_log + math.log(own), 1.0
    peak = lanes(own_log)
    for i in range(0, width, WIDTH):
        row, inverse = np.int64(d) * width + i, load(inverses, i)
        logs, product = log(load(documents.gains, row)), lanes(_HEADROOM)
        for j in range(size):
            at = np.int64(block.terms[j]) * width + i
            gains = load(words.gains, at) + block.earlier[j]
            product *= load(parts, at) * gains * (inverse / (1.0 + inverse * j))
            if j % 4 == 3 or j == size - 1:
                logs += where(product > 1e-36, log(product) - math.log(_HEADROOM), -1e4)
                product = lanes(_HEADROOM)
        logs = where(load(documents.counts, row) > 0.0, -1e9, logs)
        store(weights, i, logs)
        peak = at_least(peak, logs)
    top, others = largest(peak), lanes(0.0)
    for i in range(0, width, WIDTH):
        value = where(load(weights, i) > top - 50.0, exp(load(weights, i) - top), 0.0)
        store(weights, i, value)
        others += value
    own = math.exp(own_log - top)
    target = np.float32(rng.random() * (own + total(others)) - own)
    return old if target < 0 else _pick(weights, len(sizes), old, target)


@inline
def _correction(period: _Period, block: _Block, size: int, d: int, old: int, new: int) -> float:
    """The Metropolis-Hastings ratio, which makes up for what the proposal left out."""
    words, documents, ratio = period.words, period.documents, 1.0
    for j in range(1, size):
        ratio *= weight(documents, d, new, j) / weight(documents, d, old, j)
        v, earlier = block.terms[j], np.int64(block.earlier[j])
        if earlier > 0:
            there, left = words.counts[v, new], words.counts[v, old] - block.repeats[v]
            ratio *= weight(words, v, new, there + earlier) / (words.gains[v, new] + earlier)
            ratio /= weight(words, v, old, left + earlier) / (weight(words, v, old, left) + earlier)
    return ratio
