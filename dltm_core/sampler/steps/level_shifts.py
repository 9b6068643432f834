"""Moves that shift a level or a source's effect together with the logits that follow it.

Where a topic has none of a document's tokens, its logit is little more than a draw about the
level. Given such logits the level can hardly move, though the words would let it. So these moves
carry those logits along, and leave the others where the words hold them.

Given u ~ Gamma(N, Σ exp η), a shift s of some documents' location then has the density
∝ exp(−R·exp s)·Π N(e − s; 0, a²), times its prior. R adds up u·exp η over the documents without
the topic, and the product is over the residuals e of those with it.

R is kept as its logarithm. The level of an absent topic can lie hundreds below the others, and an R
that was rounded up to what single precision holds would let it sink but never rise.
"""

import numpy as np

from dltm_core.model.variances import step_variances
from dltm_core.numerics.lanes import (
    WIDTH,
    Lanes,
    absolute,
    aligned,
    at_least,
    draw_key,
    exp,
    lanes,
    load,
    log,
    log_sum_exp,
    store,
    where,
)
from dltm_core.numerics.scalar_draws import sample_far_shift
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.problem import Problem
from dltm_core.support.jit import inline, kernel

# The sums that a set of documents has for each topic: Σ 1/a², Σ e/a² and log R.
_PRECISION, _PULL, _RATE = range(3)
_LOG_NOTHING = -1e9


def shift_levels(rng: np.random.Generator, problem: Problem, state: State, counts: Counts) -> None:
    """Shift each u, then the level over stretches of 1, 2, 4 and more periods, up to all."""
    design, variances, n_free = problem.design, state.variances, problem.n_free_topics
    by_source, width = design.has_passages, problem.document_shape[1]
    units = design.sources if by_source else design.slices
    periods = problem.sources.periods if by_source else np.arange(design.n_periods)
    sums, shifts = aligned((len(periods), 3, width)), aligned((len(periods), width))
    logits = state.document_logits, counts.documents
    precisions = problem.padded_topics(1 / variances.topic_document)
    with np.errstate(divide="ignore"):  # A document may have no token.
        log_gammas = np.maximum(np.log(rng.standard_gamma(problem.lengths)), _LOG_NOTHING)
    sums[:, _RATE] = _LOG_NOTHING
    work = len(periods) if by_source else problem.period_work
    problem.split(_add_up, work, *logits, counts.locations, precisions, log_gammas, units, sums)
    if by_source:
        effects = problem.padded_topics(state.source_effects)
        prior = problem.padded_topics(1 / variances.topic_source, 1.0)
        problem.split(_shift_sources, len(periods), draw_key(rng), sums, effects, prior, shifts)
        state.source_effects[:, :n_free] += shifts[:, :n_free]
    if design.has_level:
        steps = problem.padded_topics(state.steps[..., 0])
        prior = problem.padded_topics(1 / step_variances(design, variances, state.jumps)[..., 0], 1)
        levels, changes = aligned((design.n_periods, width)), aligned(steps.shape)
        first = rng.integers(1 << 30)
        _shift_stretches(draw_key(rng), first, sums, periods, steps, prior, levels, changes)
        state.states[:, :n_free, 0] += levels[:, :n_free]
        state.steps[:, :n_free, 0] += changes[:, :n_free]
        shifts += levels[periods]
    shifts[:, n_free:] = 0.0
    problem.split(_carry, problem.n_documents, *logits, units, shifts)


@kernel
def _add_up(
    first: int,
    stop: int,
    logits: np.ndarray,
    counts: np.ndarray,
    locations: np.ndarray,
    precisions: np.ndarray,
    log_gammas: np.ndarray,
    units: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add up these units' documents in `sums`, (unit, 3, padded topic). u·exp η is gamma·θ.

    Until the end, a unit's log R holds only its largest term, and `multiples` R over that term.
    """
    width = logits.shape[1]
    multiples = np.zeros((stop - first) * width, np.float32)
    for d in range(len(logits)):
        if not first <= units[d] < stop:
            continue
        row, into = d * width, units[d] * 3 * width
        peak, rest = log_sum_exp(logits, row, width)
        scale = lanes(log_gammas[d]) - rest
        for i in range(0, width, WIDTH):
            present = load(counts, row + i) > 0.0
            precision = where(present, load(precisions, i), 0.0)
            error = load(logits, row + i) - load(locations, row + i)
            _add(sums, into + _PRECISION * width + i, precision)
            _add(sums, into + _PULL * width + i, precision * error)
            at, own = into + _RATE * width + i, (units[d] - first) * width + i
            term = where(present, _LOG_NOTHING, load(logits, row + i) - peak + scale)
            rise, so_far = term - load(sums, at), load(multiples, own)
            ratio = exp(0.0 - absolute(rise))
            store(multiples, own, where(rise > 0.0, so_far * ratio + 1.0, so_far + ratio))
            store(sums, at, at_least(term, load(sums, at)))
    for unit in range(first, stop):
        for i in range(0, width, WIDTH):
            multiple = load(multiples, (unit - first) * width + i)
            _add(sums, (unit * 3 + _RATE) * width + i, log(multiple))


@kernel
def _shift_sources(
    first: int,
    stop: int,
    key: int,
    sums: np.ndarray,
    effects: np.ndarray,
    prior: np.ndarray,
    shifts: np.ndarray,
) -> None:
    """Draw each source's shift under N(u + s; 0, τ²), into `shifts`. prior: 1/τ²."""
    width = shifts.shape[1]
    for s in range(first, stop):
        for i in range(0, width, WIDTH):
            at, own = s * 3 * width + i, s * width + i
            precision = load(sums, at + _PRECISION * width) + load(prior, i)
            pull = load(sums, at + _PULL * width) - load(effects, own) * load(prior, i)
            shift = _draw(key, own // WIDTH, precision, pull, load(sums, at + _RATE * width))
            store(shifts, own, shift)
            _take_shift(sums, at, width, shift)


@kernel
def _shift_stretches(
    key: int,
    first: int,
    unit_sums: np.ndarray,
    periods: np.ndarray,
    steps: np.ndarray,
    prior: np.ndarray,
    levels: np.ndarray,
    changes: np.ndarray,
) -> None:
    """Draw a shift for each stretch in turn. It changes only the steps into it and out of it.

    Stretches end where the period plus `first` is a multiple of their length; the last is the
    whole span. A stretch from period 0 takes the state before the first period along.
    steps, prior (1 over their variances), changes: (1 + period, padded topic). The shifts add up
    in `levels`, and what they do to the steps in `changes`.
    """
    n_periods, width = levels.shape
    sums = np.zeros((n_periods, 3, width), np.float32)
    sums[:, _RATE] = _LOG_NOTHING
    for unit in range(len(periods)):
        for i in range(0, 3 * width, WIDTH):
            at, own = periods[unit] * 3 * width + i, load(unit_sums, unit * 3 * width + i)
            so_far = load(sums, at)
            store(sums, at, so_far + own if i < _RATE * width else _log_sum(so_far, own))
    length, counter = 1, 0
    while length < 2 * n_periods:
        start = 0
        while start < n_periods:
            stop = start + length - (start + first) % length if length < n_periods else n_periods
            stop = min(stop, n_periods)
            for i in range(0, width, WIDTH):
                into, out = (start + 1 if start else 0) * width + i, (stop + 1) * width + i
                precision, log_rate = load(prior, into), lanes(_LOG_NOTHING)
                pull = 0.0 - (load(steps, into) + load(changes, into)) * precision
                if stop < n_periods:
                    precision += load(prior, out)
                    pull += (load(steps, out) + load(changes, out)) * load(prior, out)
                for t in range(start, stop):
                    precision += load(sums, (t * 3 + _PRECISION) * width + i)
                    pull += load(sums, (t * 3 + _PULL) * width + i)
                    log_rate = _log_sum(log_rate, load(sums, (t * 3 + _RATE) * width + i))
                shift = _draw(key, counter, precision, pull, log_rate)
                counter += 1
                _add(changes, into, shift)
                if stop < n_periods:
                    _add(changes, out, 0.0 - shift)
                for t in range(start, stop):
                    _add(levels, t * width + i, shift)
                    _take_shift(sums, t * 3 * width + i, width, shift)
            start = stop
        length *= 2


@kernel
def _carry(
    first: int,
    stop: int,
    logits: np.ndarray,
    counts: np.ndarray,
    units: np.ndarray,
    shifts: np.ndarray,
) -> None:
    """Add its unit's shift to each logit whose topic has none of the document's tokens."""
    width = logits.shape[1]
    for d in range(first, stop):
        for i in range(0, width, WIDTH):
            shift = load(shifts, units[d] * width + i)
            _add(logits, d * width + i, where(load(counts, d * width + i) > 0.0, 0.0, shift))


@inline
def _add(array: np.ndarray, at: int, value: Lanes) -> None:
    store(array, at, load(array, at) + value)


@inline
def _log_sum(one: Lanes, other: Lanes) -> Lanes:
    return at_least(one, other) + log(1.0 + exp(0.0 - absolute(one - other)))


@inline
def _draw(key: int, counter: int, precision: Lanes, pull: Lanes, log_rate: Lanes) -> Lanes:
    """A step under the density ∝ exp(pull·s − precision·s²/2 − exp(log_rate + s))."""
    return sample_far_shift(key, counter, log_rate, 0.0 - pull / precision, 1.0 / precision)


@inline
def _take_shift(sums: np.ndarray, at: int, width: int, shift: Lanes) -> None:
    _add(sums, at + _PULL * width, 0.0 - shift * load(sums, at + _PRECISION * width))
    _add(sums, at + _RATE * width, shift)
