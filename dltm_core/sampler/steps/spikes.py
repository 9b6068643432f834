"""A move that gives a topic a short spike, or takes one away: two jumps and the level between.

Where documents are nearly all one topic, those that lack a topic have logits that are mere draws
about its level. Given them, a jump can neither come nor go. So they are integrated out here.

Given u ~ Gamma(N, Σ exp η), such a logit has the density ∝ N(η; m, a²)·exp(−u·exp η). Given also a
bound b with exp b = exp η + Exp(1)/u, it is normal and cut off at b, with the mass Φ((b − m)/a).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from dltm_core.model.variances import USUAL_DOCUMENTS, step_variances
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.problem import Problem

# The move runs on one sweep in so many, on this many stretches, each of at most so many periods.
EVERY, _TRIES, _LONGEST = 3, 2, 4
# With a smaller a² the ordinary step moves the jumps freely.
LEAST_DOCUMENT_VARIANCE = 2 * USUAL_DOCUMENTS
# Whether there is a jump into the stretch, and one out of it.
_PATTERNS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
_MOST_DOCUMENTS = 1000


class Stretch(NamedTuple):
    """The periods from `start` up to `stop`, of one topic."""

    start: int
    stop: int
    topic: int


def sample_spikes(rng: np.random.Generator, problem: Problem, state: State, counts: Counts) -> None:
    """Try a few stretches, most often those where the counts x show a topic come and go."""
    n_periods, n_free = problem.design.n_periods, problem.n_free_topics
    if state.variances.document < LEAST_DOCUMENT_VARIANCE or n_periods < 3:
        return
    length = int(rng.integers(1, min(_LONGEST, n_periods - 2) + 1))
    starts, chances = _chances(problem, counts.documents[:, :n_free] > 0, length)
    for pick in rng.choice(chances.size, _TRIES, p=chances.ravel()) if len(starts) else ():
        start = int(starts[pick // n_free])
        _try_stretch(rng, problem, state, counts, Stretch(start, start + length, pick % n_free))


def _chances(problem: Problem, present: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
    """Where stretches may start, and the chance of trying each: (start, topic). It rests on x."""
    edges = problem.period_members.indptr
    starts = np.arange(1, len(edges) - 1 - length)
    starts = starts[edges[starts + length] - edges[starts] <= _MOST_DOCUMENTS]
    if not len(starts):
        return starts, np.empty(0)
    seen = np.pad((problem.period_members @ present).cumsum(axis=0), ((1, 0), (0, 0)))
    near = np.clip([starts - 2 * _LONGEST, starts + length + 2 * _LONGEST], 0, len(edges) - 1)
    rates = (seen[near[1]] - seen[near[0]] + 1) / (edges[near[1]] - edges[near[0]] + 2)[:, None]
    expected = rates * (edges[starts + length] - edges[starts])[:, None]
    surprise = (seen[starts + length] - seen[starts] - expected) ** 2 / (expected + 1)
    weights = np.exp(np.minimum(surprise / 2, 7.0))
    return starts, weights / weights.sum()


def _try_stretch(
    rng: np.random.Generator, problem: Problem, state: State, counts: Counts, stretch: Stretch
) -> None:
    """An independence step on the two jumps and a shift s of the level, by Laplace's method."""
    (start, stop, topic), variances = stretch, state.variances
    members = problem.period_members
    rows = members.indices[members.indptr[start] : members.indptr[stop]]
    logits = state.document_logits[rows, : problem.n_topics].astype(np.float64)
    spread, absent = math.sqrt(variances.topic_document[topic]), counts.documents[rows, topic] == 0
    own, places = logits[:, topic], counts.locations[rows, topic].astype(np.float64)
    with np.errstate(divide="ignore"):  # A document without a token has no bound.
        rates = np.log(rng.standard_gamma(problem.lengths[rows])) - np.logaddexp.reduce(logits, 1)
    bounds = np.logaddexp(own, np.log(rng.standard_exponential(len(rows))) - rates)
    gaps = np.minimum((bounds - places)[absent] / spread, 1e6)
    errors, ends = (own - places)[~absent], [start, stop]
    steps = state.steps[[start + 1, stop + 1], topic, 0] * [1, -1]
    jumped = np.broadcast_to(np.array([[False], [True]]), (2, problem.n_topics))
    priors = step_variances(problem.design, variances, jumped)[1:, topic, 0][_PATTERNS]
    odds = math.log(variances.jump_probability / (1 - variances.jump_probability))
    weights = odds * _PATTERNS.sum(axis=1) - np.log(priors).sum(axis=1) / 2

    def density(shifts: np.ndarray) -> np.ndarray:
        """The log density of each pattern at its own shift."""
        fit = log_ndtr(gaps - shifts[:, None] / spread).sum(axis=1)
        fit -= ((errors - shifts[:, None]) ** 2).sum(axis=1) / spread**2 / 2
        return weights + fit - ((steps + shifts[:, None]) ** 2 / priors).sum(axis=1) / 2

    # Newton's steps begin midway between the neighbours, wherever the level now stands.
    modes = np.full(len(_PATTERNS), -steps.mean())
    for _ in range(3):
        scores = gaps - modes[:, None] / spread
        mills = np.exp(-(scores**2) / 2 - log_ndtr(scores)) / math.sqrt(2 * math.pi)
        slope = (errors.sum() - len(errors) * modes) / spread**2 - mills.sum(axis=1) / spread
        curvature = (len(errors) + (mills * (mills + scores)).sum(axis=1)) / spread**2
        curvature += (1 / priors).sum(axis=1)
        modes += (slope - ((steps + modes[:, None]) / priors).sum(axis=1)) / curvature
    peaks = density(modes)
    masses = peaks - np.log(curvature) / 2
    new, old = np.argmax(masses + rng.gumbel(size=4)), int(state.jumps[ends, topic] @ [2, 1])
    shift = modes[new] + rng.normal() / math.sqrt(curvature[new])

    def excess(pattern: int, at: float) -> float:
        """The target over the proposal, on the log scale."""
        fit = density(np.full(len(_PATTERNS), at))[pattern] - peaks[pattern]
        return fit + curvature[pattern] * (at - modes[pattern]) ** 2 / 2

    if -rng.exponential() < excess(int(new), shift) - excess(old, 0.0):
        state.jumps[ends, topic] = _PATTERNS[new]
        state.states[start:stop, topic, 0] += shift
        state.steps[[start + 1, stop + 1], topic, 0] += shift, -shift
        counts.locations[rows, topic] += shift
        cut = ndtri_exp(log_ndtr(gaps - shift / spread) - rng.standard_exponential(len(gaps)))
        state.document_logits[rows[absent], topic] = places[absent] + shift + spread * cut
