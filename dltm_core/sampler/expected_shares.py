"""The expected share of a topic in a period: the one definition behind every figure of prevalence.

It is the mean of softmax(Fα[t] + r) over the documents of that time, each with its covariates F and
its residual r = η − Fα (Duan's smearing estimate, 1983). They are weighted to the mix of covariates
that the period itself has. Real residuals are skewed, go together across topics, and change with
the age and with the covariates. A normal curve in their place, or one document's residual with
another's covariates, would misstate a share by up to a half.
"""

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from dltm_core.model import Design
from dltm_core.model.design import row_kinds
from dltm_core.model.variances import Variances
from dltm_core.numerics.lanes import (
    WIDTH,
    aligned,
    at_least,
    exp,
    lanes,
    largest,
    load,
    padded,
    scratch,
    store,
    total,
)
from dltm_core.numerics.threads import Split, undivided
from dltm_core.support.jit import inline, kernel

DEFINITION = (
    "The mean of softmax(F·state + r) over the documents of nearby periods, each with its "
    "covariates F and its residual r, weighted to the period's own mix of covariates."
)
# A period's weight falls to nothing this many documents away: a third of the corpus, within limits.
_NEAREST, _FARTHEST = 300, 3000
# With many periods the reach is cut, so that a draw's work stays near twice this many documents.
_MOST_WORK = 1_500_000
# Rows of F that no document has are dealt to the residuals through this many scattered slots.
_SLOTS, _SCATTER = 256, 157
# A logit this far below the largest counts as no further, which keeps products from underflowing.
_FLOOR = -40.0
# No weight of the bootstrap is less, so that a pool's sum is above zero in single precision.
_LEAST_WEIGHT = 1e-20


class Profiles(NamedTuple):
    """The covariates that some periods' shares are averaged over.

    rows: of F, (row, state). starts: where each period's rows begin, and end.
    kinds: which of a period's rows each document of `Pools.order` takes. A row's entry of `weights`
        then multiplies the weights of its documents. If `kinds` is empty the rows are dealt out to
        the documents, and `weights` has each row's part of them.
    """

    rows: np.ndarray
    weights: np.ndarray
    starts: np.ndarray
    kinds: np.ndarray = np.zeros(0, np.int64)

    @classmethod
    def of(cls, periods: list[tuple[np.ndarray, np.ndarray]]) -> Self:
        """Rows to deal out, from each period's rows and their parts."""
        rows, weights = (np.concatenate(part) for part in zip(*periods, strict=True))
        return cls(rows, weights, np.cumsum([0] + [len(own) for _, own in periods]))


class Pools:
    """The documents whose residuals stand for each period.

    order: the documents by period. starts: where each period begins in that order.
    units: for each document in that order, its group, or else its source.
    """

    def __init__(self, design: Design) -> None:
        self._design, self.order = design, np.argsort(design.slices, kind="stable")
        sizes = np.bincount(design.slices, minlength=design.n_periods)
        self.starts = np.concatenate([[0], np.cumsum(sizes)])
        self.sources = design.sources[self.order]
        self.units = self.sources if design.groups is None else design.groups[self.order]
        self._middles = middles = self.starts[:-1] + sizes / 2
        reach = max(min(len(self.order) / 3, _FARTHEST, _MOST_WORK / len(sizes)), _NEAREST)
        # An empty period reaches at least to both of its neighbours.
        held = middles[sizes > 0]
        after = np.searchsorted(held, middles)
        gaps = np.abs(held[np.clip([after - 1, after], 0, len(held) - 1)] - middles).max(axis=0)
        self._reaches = np.where(sizes > 0, reach, np.maximum(reach, 2 * gaps))
        self._first = np.searchsorted(middles, middles - self._reaches, side="right")
        self._stop = np.searchsorted(middles, middles + self._reaches, side="left")

    def pool(self, period: int) -> tuple[slice, np.ndarray]:
        """The part of `order` that stands for one period, and its documents' weights."""
        first, stop = self._first[period], self._stop[period]
        nearness = (
            1 - np.abs(self._middles[first:stop] - self._middles[period]) / self._reaches[period]
        )
        weights = np.repeat(nearness, np.diff(self.starts[first : stop + 1]))
        return slice(self.starts[first], self.starts[stop]), weights / weights.sum()

    def profiles(self, periods: np.ndarray) -> Profiles:
        """Every document with its own covariates, weighted to the mix of each of these periods."""
        kinds, rows, factors = self._strata
        starts = np.arange(len(periods) + 1) * factors.shape[1]
        return Profiles(np.concatenate(rows[periods]), factors[periods].ravel(), starts, kinds)

    def matched_pool(self, period: int) -> tuple[slice, np.ndarray]:
        """As `pool`, with the documents weighted to the period's own mix of covariates."""
        (span, weights), (kinds, _, factors) = self.pool(period), self._strata
        return span, weights * factors[period, kinds[span]]

    @cached_property
    def _strata(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each document's kind of row, and by (period, kind) the mean row and a weight.

        The weight is the kind's part of the period over its part of the pool. An empty period has
        the mix of its pool.
        """
        rows, n_periods = self._design.rows[self.order], self._design.n_periods
        kinds = row_kinds(rows)
        means = np.zeros((n_periods, kinds.max() + 1, rows.shape[1]))
        factors = np.zeros(means.shape[:2])
        for period in range(n_periods):
            span, weights = self.pool(period)
            pooled = np.bincount(kinds[span], weights, factors.shape[1])
            if (size := self.starts[period + 1] - self.starts[period]) > 0:
                span, weights = slice(*self.starts[period : period + 2]), np.full(size, 1 / size)
            own = np.bincount(kinds[span], weights, factors.shape[1])
            np.add.at(
                means[period], kinds[span], rows[span] * (weights / own[kinds[span]])[:, None]
            )
            np.divide(own, pooled, out=factors[period], where=own > 0)
        return kinds, means, factors

    def work(self, periods: np.ndarray) -> int:
        """How many documents the pools of these periods hold together."""
        return int(np.sum(self.starts[self._stop[periods]] - self.starts[self._first[periods]]))

    def bootstrap(self, rng: np.random.Generator) -> np.ndarray:
        """Weights for the documents in `order` that draw the residuals' distribution.

        This is the Bayesian bootstrap (Rubin, 1981). With even weights a share would be that of
        these very documents, and its band would leave out that others might have been written.
        """
        return (rng.standard_gamma(self._shapes) / self._shapes + _LEAST_WEIGHT)[self.units]

    @cached_property
    def _shapes(self) -> np.ndarray:
        """The gamma shape of each unit's weight: (1 − h)⁴, where h is its largest part of a pool.

        Rubin's shape of 1 gives the mean of n equal units the variance S/n(n + 1), for their sum of
        squares S, which is too little where n is small. This shape is near 1 − 4/n, and gives
        S/n(n − 3): the variance of Student's t. That has none below four units, so h stops at ¼.
        """
        parts = np.zeros(self.units.max() + 1)
        for period in np.flatnonzero(np.diff(self.starts)).tolist():
            span, weights = self.pool(period)
            units, places = np.unique(self.units[span], return_inverse=True)
            parts[units] = np.maximum(parts[units], np.bincount(places, weights))
        return (1 - np.minimum(parts, 0.25)) ** 4

    def shares(
        self,
        residuals: np.ndarray,
        states: np.ndarray,
        profiles: Profiles,
        periods: np.ndarray,
        *,
        scales: np.ndarray | float = 1.0,
        weights: np.ndarray | None = None,
        phase: float = 0.5,
        stride: int = 1,
        split: Split = undivided,
    ) -> np.ndarray:
        """The expected shares for each of the `states`, (n, topic, state). Returns (n, topic).

        residuals: float32, (document in `order`, padded topic), to be multiplied by `scales`.
        profiles, periods: for each state, its rows of F, and the period whose pool it takes.
        weights: for the documents in `order`. stride: use only one document in so many.
        phase: from 0 to 1; it picks those documents, and how any rows of F are dealt out.
        """
        n_topics, width = self._design.n_topics, padded(self._design.n_topics)
        laid = np.zeros((len(states), states.shape[2], width), np.float32)
        laid[..., :n_topics] = states.transpose(0, 2, 1)
        stretch, absent = np.zeros((2, width), np.float32)
        stretch[:n_topics], absent[n_topics:] = scales, -1e30
        first, stop = self._first[periods], self._stop[periods]
        span = slice(self.starts[first.min()], self.starts[stop.max()])
        factors = aligned(residuals[span].shape)
        split(_exponentiate, len(factors), residuals[span], stretch, absent, factors)
        weights = np.ones(len(factors)) if weights is None else weights[span]
        profiles = profiles._replace(kinds=profiles.kinds[span])
        pools = self.starts - span.start, self._middles, self._reaches, first, stop, periods
        out = aligned((len(states), width))
        work = np.append(0, np.cumsum(self.starts[stop] - self.starts[first]))
        split(_average, work, factors, weights, *pools, laid, absent, profiles, phase, stride, out)
        shares = out[:, :n_topics].astype(np.float64)
        return shares / shares.sum(axis=1, keepdims=True)


def standardised(residuals: np.ndarray, variances: Variances) -> np.ndarray:
    """Padded residuals in units of their own draw's spread, so that they can serve other draws."""
    spreads = np.sqrt(variances.topic_total)
    scores = residuals[:, : len(spreads)] / spreads
    return np.clip(scores, -6e4, 6e4, out=scores).astype(np.float16)


def laid_out(scores: np.ndarray) -> np.ndarray:
    """Residuals, (document, topic), as `Pools.shares` takes them."""
    n_topics = scores.shape[1]
    return np.pad(scores.astype(np.float32), ((0, 0), (0, padded(n_topics) - n_topics)))


@inline
def _relative_exp(values: np.ndarray, start: int, width: int) -> None:
    """Replace one row of logits by exp(logit − the largest)."""
    top = load(values, start)
    for i in range(start + WIDTH, start + width, WIDTH):
        top = at_least(top, load(values, i))
    peak = largest(top)
    for i in range(start, start + width, WIDTH):
        store(values, i, exp(at_least(load(values, i) - peak, _FLOOR)))


@kernel
def _exponentiate(
    first: int,
    stop: int,
    residuals: np.ndarray,
    scales: np.ndarray,
    absent: np.ndarray,
    out: np.ndarray,
) -> None:
    """exp(residual·scale), up to a factor for each document: (document, padded topic)."""
    width = residuals.shape[1]
    for row in range(first * width, stop * width, width):
        for i in range(0, width, WIDTH):
            store(out, row + i, load(residuals, row + i) * load(scales, i) + load(absent, i))
        _relative_exp(out, row, width)


@kernel
def _average(
    first_state: int,
    stop_state: int,
    factors: np.ndarray,
    weights: np.ndarray,
    starts: np.ndarray,
    middles: np.ndarray,
    reaches: np.ndarray,
    first: np.ndarray,
    stop: np.ndarray,
    periods: np.ndarray,
    states: np.ndarray,
    absent: np.ndarray,
    profiles: Profiles,
    phase: float,
    stride: int,
    out: np.ndarray,
) -> None:
    """out[n] = Σ_d nearness·weight·(exp Fα[n] ∘ factors[d]) / its sum over the topics.

    factors: exp r, (document, padded topic). states: (n, state, padded topic).
    """
    n_states, width = states.shape[1], states.shape[2]
    table = scratch(np.diff(profiles.starts).max() * width)
    slots = np.zeros(_SLOTS, np.int64)
    for n in range(first_state, stop_state):
        begin, end, slot, reached = profiles.starts[n], profiles.starts[n + 1], 0, 0.0
        for row in range(begin, end):
            at = (row - begin) * width
            for i in range(0, width, WIDTH):
                logit = load(absent, i)
                for s in range(n_states):
                    logit += load(states, (n * n_states + s) * width + i) * profiles.rows[row, s]
                store(table, at + i, logit)
            _relative_exp(table, at, width)
            reached += profiles.weights[row] * _SLOTS
            while slot < _SLOTS and (slot + phase < reached or row == end - 1):
                slots[slot], slot = at, slot + 1

        own = periods[n]
        d, turn = starts[first[n]] + int(phase * stride), int(phase * 1e6) + n
        for period in range(first[n], stop[n]):
            nearness = 1.0 - abs(middles[period] - middles[own]) / reaches[own]
            while d < starts[period + 1]:
                at, whole = slots[np.uint64(turn * _SCATTER & _SLOTS - 1)], lanes(0.0)
                weight = nearness * weights[np.uint64(d)]
                if len(profiles.kinds):
                    at = profiles.kinds[d] * width
                    weight *= profiles.weights[begin + profiles.kinds[d]]
                for i in range(0, width, WIDTH):
                    whole += load(table, at + i) * load(factors, d * width + i)
                scale = np.float32(weight) / total(whole)
                for i in range(0, width, WIDTH):
                    share = load(table, at + i) * load(factors, d * width + i) * scale
                    store(out, n * width + i, load(out, n * width + i) + share)
                d, turn = d + stride, turn + 1
