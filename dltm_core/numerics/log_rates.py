"""A Poisson log-rate λ with a normal prior, integrated out and drawn again.

With a count y, a prior mean m and a variance v, the density of λ is ∝ exp(c·λ − λ²/2v − exp λ),
where c = y + m/v. So c acts like a Dirichlet's pseudo-count, though it may be negative. One more
count multiplies the marginal probability by E exp λ, which depends on c and v alone.
"""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from dltm_core.numerics.lanes import (
    WIDTH,
    Lanes,
    absolute,
    aligned,
    exp,
    expm1,
    lanes,
    largest,
    load,
    log,
    scratch,
    sqrt,
    store,
    where,
)
from dltm_core.numerics.scalar_draws import wright_omega
from dltm_core.support.jit import inline, kernel

# log E exp λ is tabulated at `_NODES` even steps of asinh(scale·c), from `_FIRST` on.
_NODES, _FIRST, _STEP = 320, -4.0, 1 / 14
# The quadrature stops where the integrand has fallen to this part of its peak.
_NEGLIGIBLE = 1e-7


def mean_rate_tables(variances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each variance a scale of c, and the cubic between each two nodes: (variance, node, 4)."""
    scales = variances / np.sqrt(1 + variances) / 2
    pseudo = np.sinh(_FIRST + _STEP * np.arange(-1, _NODES - 1)) / scales[:, None]
    values = pseudo.astype(np.float32)
    _log_mean_rates(values, variances.astype(np.float32))
    a, b, c, d = (values[:, i : _NODES - 3 + i].astype(np.float64) for i in range(4))
    cubics = b, c - a / 3 - b / 2 - d / 6, (a + c) / 2 - b, (d - a) / 6 + (b - c) / 2
    return scales.astype(np.float32), np.stack(cubics, axis=2).astype(np.float32)


@kernel
def _log_mean_rates(values: np.ndarray, variances: np.ndarray) -> None:
    """Turn each c into log E exp λ. That is the ratio of the integrals at c + 1 and at c."""
    for row in range(len(values)):
        variance = variances[row]
        for at in range(row * _NODES, (row + 1) * _NODES, WIDTH):
            pseudo = load(values, at)
            low, high = _mode(pseudo, variance), _mode(pseudo + 1.0, variance)
            rise = high - low
            gain = rise * (pseudo - (high + low) * (0.5 / variance)) + exp(high) * expm1(0.0 - rise)
            masses = _mass(pseudo + 1.0, high, variance) / _mass(pseudo, low, variance)
            # With a large c the two terms of `gain` cancel, and the series is the better.
            rate = exp(low)
            share = rate / (rate + 1.0 / variance)
            series = log(pseudo - (low - 0.5 * share * share / rate) * (1.0 / variance))
            store(values, at, where(rate > 30.0, series, high + gain + log(masses)))


@inline
def _mode(pseudo: Lanes, variance: float) -> Lanes:
    log_variance = log(lanes(variance))
    z = pseudo * variance + log_variance
    w, log_w = wright_omega(z)
    return where(z > 0.0, log_w - log_variance, pseudo * variance - w)


@inline
def _mass(pseudo: Lanes, mode: Lanes, variance: float) -> Lanes:
    """The integral of the density over its value at `mode`, by the trapezoidal rule."""
    rate = exp(mode)
    slope = pseudo - mode * (1.0 / variance) - rate
    step = 0.7 / sqrt(rate + (1.0 + 1.0 / variance))
    whole = lanes(1.0)
    for side in (-1.0, 1.0):
        away, height = lanes(0.0), lanes(1.0)
        while largest(height) > _NEGLIGIBLE:
            away += step * side
            fall = exp(mode + away) - rate - rate * away
            fall = where(away < 1.0, rate * (expm1(away) - away), fall)
            height = exp(away * (where(rate > 30.0, 0.0, slope) - away * (0.5 / variance)) - fall)
            whole += height
    return whole * step


@inline
def places(scaled: Lanes) -> Lanes:
    """Where each scale·c lies among the nodes."""
    size = log(absolute(scaled) + sqrt(scaled * scaled + 1.0))
    return (where(scaled < 0.0, 0.0 - size, size) - _FIRST) * (1 / _STEP)


@inline
def interpolate(cubics: np.ndarray, row: int, place: Any) -> float:
    """log E exp λ at one of the `places`. Below the first node, the rate is next to nothing."""
    place = min(max(place, np.float32(0)), np.float32(_NODES - 4))
    node = np.uint32(place)
    t, own = place - np.float32(node), np.uint32(row)
    high = cubics[own, node, 2] + t * cubics[own, node, 3]
    return cubics[own, node, 0] + t * (cubics[own, node, 1] + t * high)


@inline
def mean_rate(scales: np.ndarray, cubics: np.ndarray, row: int, pseudo: float) -> float:
    """E exp λ for one pseudo-count."""
    scaled = np.float32(pseudo) * scales[np.uint32(row)]
    size = math.log(abs(scaled) + math.sqrt(scaled * scaled + np.float32(1)))
    place = (math.copysign(size, scaled) - np.float32(_FIRST)) * np.float32(1 / _STEP)
    return math.exp(max(interpolate(cubics, row, place), np.float32(-60)))


@inline
def draw_log_rate(rng: np.random.Generator, pseudo: float, variance: float) -> float:
    """An exact draw of λ, by rejection.

    The envelope puts its tangent near the mode in place of the flatter of the density's two parts.
    It is then a normal curve, or that of the logarithm of a gamma variable.
    """
    z = pseudo * variance + math.log(variance)
    if z < 1:
        touch = pseudo * variance - 1 / (1 + math.exp(min(0.6 - 1.3 * z, 50.0)))
        rate = math.exp(touch)
        while True:
            drawn = (pseudo - rate) * variance + math.sqrt(variance) * rng.standard_normal()
            if rng.standard_exponential() > math.exp(drawn) - rate * (1 + drawn - touch):
                return drawn
    touch = math.log((z - math.log(z) * z / (z + 1)) / variance)
    shape = pseudo - touch / variance
    while True:
        drawn = math.log(rng.standard_gamma(shape + 1)) - rng.standard_exponential() / shape
        if rng.standard_exponential() > (drawn - touch) ** 2 / variance / 2:
            return drawn


class Cells(NamedTuple):
    """A table of such counts. A row is a term or a document, and a column is a topic.

    The first four are (row, padded topic), and the others hold each topic's prior.

    bases: the pseudo-count that a cell would have with no count.
    gains: the weight of one more count. losses: that of the last one, or 0 until it is needed.
    """

    counts: np.ndarray
    bases: np.ndarray
    gains: np.ndarray
    losses: np.ndarray
    variances: np.ndarray
    scales: np.ndarray
    cubics: np.ndarray

    @classmethod
    def of(cls, counts: np.ndarray, means: np.ndarray, variances: np.ndarray) -> Self:
        """From the prior `means` of the log-rates, which are overwritten. `counts` is shared."""
        distinct, kinds = np.unique(variances, return_inverse=True)
        scales, cubics = mean_rate_tables(distinct)
        spare = counts.shape[1] - len(variances)
        weights = aligned(counts.shape), aligned(counts.shape)
        cells = cls(
            counts, means, *weights, variances, np.pad(scales[kinds], (0, spare)), cubics[kinds]
        )
        _weigh(cells, np.pad(1 / variances, (0, spare)).astype(np.float32))
        return cells


@kernel
def _weigh(cells: Cells, precisions: np.ndarray) -> None:
    counts, bases, gains, _, variances, scales, cubics = cells
    n_rows, width = counts.shape
    work = scratch(width)
    for row in range(n_rows):
        for i in range(0, width, WIDTH):
            base = load(bases, row * width + i) * load(precisions, i)
            store(bases, row * width + i, base)
            store(work, i, places((base + load(counts, row * width + i)) * load(scales, i)))
        for k in range(len(variances)):
            gains[row, k] = interpolate(cubics, k, work[k])
    for at in range(0, n_rows * width, WIDTH):
        store(gains, at, exp(load(gains, at)))


@inline
def weight(cells: Cells, row: int, k: int, count: int) -> float:
    """That of one more count in a cell that has `count`."""
    return mean_rate(cells.scales, cells.cubics, k, cells.bases[row, k] + np.float32(count))


@inline
def loss(cells: Cells, row: int, k: int) -> float:
    """The weight of a cell's last count."""
    if cells.losses[row, k] == 0:
        cells.losses[row, k] = weight(cells, row, k, cells.counts[row, k] - 1)
    return cells.losses[row, k]


@inline
def move_count(cells: Cells, row: int, old: int, new: int) -> None:
    cells.gains[row, old], cells.losses[row, old] = loss(cells, row, old), 0
    cells.counts[row, old] -= 1
    cells.counts[row, new] += 1
    cells.losses[row, new] = cells.gains[row, new]
    cells.gains[row, new] = weight(cells, row, new, cells.counts[row, new])


@kernel
def redraw(rng: np.random.Generator, cells: Cells, before: np.ndarray, rates: np.ndarray) -> None:
    """Turn the log `rates` into their changes. One whose count is as `before` is still a draw."""
    counts, bases, _, _, variances, _, _ = cells
    n_topics = len(variances)
    for row in range(len(rates)):
        for k in range(rates.shape[1]):
            if k < n_topics and counts[row, k] != before[row, k]:
                drawn = draw_log_rate(rng, float(bases[row, k]) + counts[row, k], variances[k])
                rates[row, k] = drawn - rates[row, k]
            else:
                rates[row, k] = 0
