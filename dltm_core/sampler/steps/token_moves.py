"""The kernel of `collapsed`: move each token, and then each document's tokens of one topic.

With the log-rates integrated out, a token of term v in document d has the weights

    gain[d,k] · gain[v,k] · (the word period's part of the rate of v in k) / n[t,k],

where the gains and n count all tokens but this one.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from dltm_core.numerics.lane_math import exp, log
from dltm_core.numerics.lanes import (
    WIDTH,
    absolute,
    at_least,
    lanes,
    largest,
    load,
    scratch,
    store,
    total,
    where,
)
from dltm_core.numerics.rate_cells import Cells, loss, move_count, weight
from dltm_core.sampler.steps.assignments import tabulate
from dltm_core.support.jit import inline, kernel, uncounted

# The most tokens of a document that change topic at once. Larger blocks hardly ever move.
LARGEST_BLOCK = 16
_LANE_NUMBERS = np.arange(WIDTH, dtype=np.float32)
# Four weights are multiplied at a time. Starting this high keeps their product in range.
_HEADROOM = 1e15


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
