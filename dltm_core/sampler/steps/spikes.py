"""A move that gives a topic a short spike, or takes one away: two jumps and the level between.

At either end of the span a spike has only one jump.

Where documents are nearly all one topic, those that lack a topic have logits that are mere draws
about its level. Given them, a jump can neither come nor go. So they are integrated out here.

Given u ~ Gamma(N, Σ exp η), such a logit has the density ∝ N(η; m, a²)·exp(−u·exp η). Given also a
bound b with exp b = exp η + Exp(1)/u, it is normal and cut off at b, with the mass Φ((b − m)/a).
"""

import math
from typing import NamedTuple

import numpy as np

from dltm_core.model.variances import step_variances
from dltm_core.numerics.scalar_draws import draw_below, log_cdf, mills_ratio
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.cost import PURE_VARIANCE
from dltm_core.sampler.problem import Problem
from dltm_core.support.jit import inline, kernel

# A stretch has at most so many periods.
_LONGEST = 6
# A stretch has at most so many documents. Those of all the tries come to about the second number.
_MOST_DOCUMENTS, _DOCUMENTS_TRIED, _MOST_TRIES = 1000, 5000, 60
# A stretch of this many documents is tried half as often as an empty one. Large ones cost more, and
# are seldom in doubt.
_HALF_DOCUMENTS = 100
# A pattern of jumps has a bit for the step into the stretch, and one for the step out of it.
_INTO, _OUT = 2, 1
# The variance of the step after the last period, which holds nothing back.
_FREE = 1e30


class _Documents(NamedTuple):
    """η, its locations and x, each (document, padded topic), and each document's log u."""

    logits: np.ndarray
    locations: np.ndarray
    counts: np.ndarray
    log_rates: np.ndarray


class _End(NamedTuple):
    """A step that grows with the stretch's level, and its variance without a jump and with one."""

    step: float
    calm: float
    jumped: float


def sample_spikes(rng: np.random.Generator, problem: Problem, state: State, counts: Counts) -> None:
    """Try some stretches, most often those where the counts x show a topic come and go."""
    design, variances, n_free = problem.design, state.variances, problem.n_free_topics
    if variances.document < PURE_VARIANCE or design.n_periods < 3:
        return
    # Short spikes are the commoner.
    length = int((min(_LONGEST, design.n_periods - 2) + 1) ** rng.random())
    starts, chances = _chances(problem, counts.documents[:, :n_free] > 0, length)
    if not len(starts):
        return
    members = problem.period_members
    usual = chances.sum(axis=1) @ (members.indptr[starts + length] - members.indptr[starts])
    tries = min(int(_DOCUMENTS_TRIED / (usual + 1)), _MOST_TRIES, chances.size)
    places, topics = np.divmod(rng.choice(chances.size, tries, p=chances.ravel()), n_free)
    jumped = np.broadcast_to(np.array([[False], [True]]), (2, problem.n_topics))
    log_rates = np.full(problem.n_documents, np.nan)
    _try_stretches(
        rng,
        np.column_stack([starts[places], starts[places] + length, topics]),
        members.indptr.astype(np.int64),
        members.indices.astype(np.int64),
        problem.lengths,
        _Documents(state.document_logits, counts.locations, counts.documents, log_rates),
        np.sqrt(variances.topic_document),
        step_variances(design, variances, jumped)[..., 0].copy(),
        math.log(variances.jump_probability / (1 - variances.jump_probability)),
        state.jumps,
        state.states,
        state.steps,
    )


def _chances(problem: Problem, present: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
    """Where stretches may start, and the chance of trying each: (start, topic). It rests on x."""
    edges = problem.period_members.indptr
    starts = np.arange(len(edges) - length)
    starts = starts[edges[starts + length] - edges[starts] <= _MOST_DOCUMENTS]
    if not len(starts):
        return starts, np.empty(0)
    seen = np.pad((problem.period_members @ present).cumsum(axis=0), ((1, 0), (0, 0)))
    near = np.clip([starts - 2 * _LONGEST, starts + length + 2 * _LONGEST], 0, len(edges) - 1)
    rates = (seen[near[1]] - seen[near[0]] + 1) / (edges[near[1]] - edges[near[0]] + 2)[:, None]
    sizes = (edges[starts + length] - edges[starts])[:, None]
    expected = rates * sizes
    surprise = (seen[starts + length] - seen[starts] - expected) ** 2 / (expected + 1)
    weights = np.exp(np.minimum(surprise / 2, 7.0)) / (sizes + _HALF_DOCUMENTS)
    return starts, weights / weights.sum()


@kernel
def _try_stretches(
    rng: np.random.Generator,
    stretches: np.ndarray,
    edges: np.ndarray,
    members: np.ndarray,
    lengths: np.ndarray,
    documents: _Documents,
    spreads: np.ndarray,
    priors: np.ndarray,
    log_odds: float,
    jumps: np.ndarray,
    states: np.ndarray,
    steps: np.ndarray,
) -> None:
    """An independence step on each stretch's two jumps and a shift of its level.

    stretches: rows of first period, stop and topic. edges, members: each period's documents.
    spreads: a for each topic. priors: the variance of the level before the first period, of a step
    without a jump and of one with a jump, (3, topic).
    A document's log u is drawn when it is first needed.
    """
    logits, locations, counts, log_rates = documents
    gaps = np.empty(_MOST_DOCUMENTS)
    for i in range(len(stretches)):
        start, stop, k = stretches[i, 0], stretches[i, 1], stretches[i, 2]
        rows, spread = members[edges[start] : edges[stop]], spreads[k]
        absent, pull = 0, 0.0
        for d in rows:
            if counts[d, k]:
                pull += (logits[d, k] - locations[d, k]) / spread**2
                continue
            if math.isnan(log_rates[d]):
                log_rates[d] = _draw_log_rate(rng, logits, d, len(spreads), lengths[d])
            room = math.log(rng.standard_exponential()) - log_rates[d]
            bound = max(logits[d, k], room) + math.log1p(math.exp(-abs(logits[d, k] - room)))
            gaps[absent] = min((bound - locations[d, k]) / spread, 1e6)
            absent += 1
        seen = gaps[:absent], spread, (len(rows) - absent) / spread**2, pull
        # A stretch from period 0 takes the state before the first period along.
        into, out, free, old = _End(steps[0, k, 0], priors[0, k], 0.0), _End(0.0, _FREE, 0.0), 0, 0
        if start > 0:
            into = _End(steps[start + 1, k, 0], priors[1, k], priors[2, k])
            free, old = _INTO, _INTO * jumps[start, k]
        if stop < len(jumps):
            out = _End(-steps[stop + 1, k, 0], priors[1, k], priors[2, k])
            free, old = free + _OUT, old + _OUT * jumps[stop, k]
        new, shift = _propose(rng, seen, into, out, log_odds, free, old)
        if shift == 0:
            continue
        for t in range(start, stop):
            states[t, k, 0] += shift
        steps[start + 1 if start else 0, k, 0] += shift
        jumps[start, k] = new & _INTO
        if stop < len(jumps):
            steps[stop + 1, k, 0] -= shift
            jumps[stop, k] = new & _OUT
        absent = 0
        for d in rows:
            locations[d, k] += shift
            if not counts[d, k]:
                below = draw_below(rng, gaps[absent] - shift / spread)
                logits[d, k] = locations[d, k] + spread * below
                absent += 1


@inline
def _draw_log_rate(
    rng: np.random.Generator, logits: np.ndarray, d: int, n_topics: int, length: float
) -> float:
    """log u, which is next to −∞ for a document without a token."""
    top, whole = -np.inf, 0.0
    for k in range(n_topics):
        top = max(top, logits[d, k])
    for k in range(n_topics):
        whole += math.exp(logits[d, k] - top)
    return math.log(rng.standard_gamma(length) / whole) - top if length else -1e9


# What a stretch's documents say of a shift s: the gaps (b − m)/a of those that lack the topic, a,
# and the precision and pull of the rest.
_Seen = tuple[np.ndarray, float, float, float]


@inline
def _propose(
    rng: np.random.Generator,
    seen: _Seen,
    first: _End,
    last: _End,
    log_odds: float,
    free: int,
    old: int,
) -> tuple[int, float]:
    """A pattern of jumps and a shift, by Laplace's method. The shift is 0 if they are refused.

    free: the bits that a pattern may have.
    """
    gaps, spread, ends = seen[0], seen[1], (first.step, last.step)
    # Newton's steps begin level with the neighbours, wherever the level now stands.
    level = -(ends[0] * bool(free & _INTO) + ends[1] * bool(free & _OUT)) / _count_jumps(free)
    fits, new, best = np.empty((4, 5)), 0, -np.inf
    for pattern in range(4):
        if pattern & ~free:
            continue
        into = first.jumped if pattern & _INTO else first.calm
        out = last.jumped if pattern & _OUT else last.calm
        precision = seen[2] + 1 / into + 1 / out
        pull = seen[3] - ends[0] / into - ends[1] / out
        mode, curvature = level, precision
        for _ in range(3):
            slope, curvature = pull - precision * mode, precision
            for gap in gaps:
                mills = mills_ratio(gap - mode / spread)
                slope -= mills / spread
                curvature += max(mills * (mills + gap - mode / spread), 0.0) / spread**2
            mode += slope / curvature
        peak = _density(gaps, spread, precision, pull, mode)
        fits[pattern] = precision, pull, mode, curvature, peak
        mass = peak + log_odds * _count_jumps(pattern)
        mass -= (ends[0] ** 2 / into + ends[1] ** 2 / out + math.log(into * out * curvature)) / 2
        mass -= math.log(rng.standard_exponential())
        if mass > best:
            new, best = pattern, mass
    shift = fits[new, 2] + rng.standard_normal() / math.sqrt(fits[new, 3])
    gain = 0.0
    for pattern, at, sign in (new, shift, 1), (old, 0.0, -1):
        precision, pull, mode, curvature, peak = fits[pattern]
        fit = _density(gaps, spread, precision, pull, at) - peak
        gain += sign * (fit + curvature * (at - mode) ** 2 / 2)
    return new, shift if -rng.standard_exponential() < gain else 0.0


@inline
def _count_jumps(pattern: int) -> int:
    return int(pattern & _INTO > 0) + int(pattern & _OUT > 0)


@inline
def _density(gaps: np.ndarray, spread: float, precision: float, pull: float, shift: float) -> float:
    fit = shift * (pull - precision * shift / 2)
    for gap in gaps:
        fit += log_cdf(gap - shift / spread)
    return fit
