"""Pólya-Gamma draws: exact (Polson, Scott and Windle, 2013), and the paper's Gaussian shortcut."""

import math

import numpy as np

from dltm_core.numerics.lanes import (
    WIDTH,
    Lanes,
    absolute,
    at_least,
    draw_key,
    expm1,
    largest,
    load,
    normals,
    padded,
    sqrt,
    store,
    where,
)
from dltm_core.support.jit import inline, kernel

# The Gaussian approximation is used for b above this.
GAUSSIAN_ABOVE = 20
# Where the exact sampler changes from one series for the density to the other.
_JOIN = 0.64


def polya_gamma(
    rng: np.random.Generator, b: np.ndarray, c: np.ndarray, gaussian_above: float = GAUSSIAN_ABOVE
) -> np.ndarray:
    """Draw PG(b, c) for whole b. `gaussian_above` = 0 always approximates; infinity never does."""
    b, c = np.broadcast_arrays(b, c)
    table = np.zeros((2, padded(b.size)), np.float32)
    table[0, : b.size], table[1, : b.size] = b.ravel(), c.ravel()
    _draw_many(rng, draw_key(rng), *table, float(gaussian_above))
    return table[1, : b.size].reshape(b.shape).astype(np.float64)


@kernel
def moments(b: float, c: float) -> tuple[float, float]:
    """The mean and the variance of PG(b, c), without overflow or cancellation at any c."""
    c = abs(c)
    if c < 0.02:
        s = c * c
        return b * (1 / 4 - s / 48 + s * s / 480), b * (1 / 24 - s / 120 + s * s * 17 / 13440)
    decay = math.exp(-c)
    inverse = 1.0 / (c * (1.0 + decay))
    mean = 0.5 * (1.0 - decay) * inverse
    variance = (0.5 * (1.0 - decay * decay) - c * decay) * inverse**3 * (1.0 + decay)
    return b * mean, b * variance


@kernel
def draw(rng: np.random.Generator, b: float, c: float, gaussian_above: float) -> float:
    """One draw of PG(b, c). It is positive unless b is 0."""
    if b > gaussian_above:
        return _gaussian(rng, b, c)
    z = abs(c) / 2
    rate = math.pi**2 / 8 + z * z / 2
    # The envelope's mass on each side of the join; past z = 30 the right side has none.
    right = 0.0
    if z < 30:
        right = math.pi / (2 * rate) * math.exp(-rate * _JOIN)
        left = math.exp(-z) * math.erfc((1 - _JOIN * z) / math.sqrt(2 * _JOIN))
        left += math.exp(z) * math.erfc((1 + _JOIN * z) / math.sqrt(2 * _JOIN))
        right /= left + right
    result = 0.0
    for _ in range(int(b)):
        while True:
            if rng.random() < right:
                x = _JOIN + rng.standard_exponential() / rate
            else:
                x = _inverse_gaussian_below_join(rng, z)
            if _under_density(rng.random(), x):
                break
        result += x / 4
    return result


@inline
def gaussian_lanes(b: Lanes, c: Lanes, normal: Lanes, gaussian_above: float) -> Lanes:
    """Sixteen Gaussian draws at once. A lane that is not positive is left for `draw` to make."""
    c = at_least(absolute(c), 1e-6)
    rise = 0.0 - expm1(0.0 - c)
    decay, s, inverse = 1.0 - rise, c * c, 1.0 / (2.0 - rise)
    # (sinh c − c)·exp(−c)/c³, by its series where single precision would cancel.
    near = decay * (1 / 6 + s * (1 / 120 + s * (1 / 5040 + s * (1 / 362880))))
    excess = where(c < 1.0, near, (rise * (1.0 - 0.5 * rise) - c * decay) / (s * c))
    value = (0.5 * b * rise / c + sqrt(b * excess) * normal) * inverse
    return where(b > gaussian_above, value, 0.0)


@inline
def any_left(draws: Lanes) -> bool:
    """Whether `gaussian_lanes` left a lane for `draw`."""
    return largest(where(draws > 0.0, 0.0, 1.0)) > 0


@inline
def _gaussian(rng: np.random.Generator, b: float, c: float) -> float:
    mean, variance = moments(b, c)
    while True:
        value = mean + math.sqrt(variance) * rng.standard_normal()
        if not value <= 0.0:
            return value


@inline
def _inverse_gaussian_below_join(rng: np.random.Generator, z: float) -> float:
    """An inverse Gaussian draw with mean 1/z and shape 1, given that it is below the join."""
    while True:
        if z * _JOIN < 1:
            e = rng.standard_exponential()
            x = _JOIN / (1 + _JOIN * e) ** 2
            in_tail = e * e * _JOIN <= 2 * rng.standard_exponential()
            if in_tail and z * z * x <= 2 * rng.standard_exponential():
                return x
        else:
            half = rng.standard_normal() ** 2 / (2 * z)
            ratio = 1 + half + math.sqrt(half * (2 + half))
            x = (ratio if rng.random() * (1 + ratio) < 1 else 1 / ratio) / z
            if not x >= _JOIN:
                return x


@inline
def _under_density(height: float, x: float) -> bool:
    """Compare `height` with the density over its envelope, an alternating series."""
    decay = 2 / x if x <= _JOIN else math.pi**2 * x / 2
    partial, n = 1.0, 0
    while True:
        n += 1
        term = (2 * n + 1) * math.exp(-decay * n * (n + 1))
        if n % 2:
            partial -= term
            if not height > partial:
                return True
        else:
            partial += term
            if height > partial:
                return False


@kernel
def _draw_many(
    rng: np.random.Generator, key: int, b: np.ndarray, c: np.ndarray, gaussian_above: float
) -> None:
    """Replace each c by its draw."""
    tilts = np.empty(WIDTH, np.float32)
    for start in range(0, len(b), WIDTH):
        tilt = load(c, start)
        draws = gaussian_lanes(load(b, start), tilt, normals(key, start)[0], gaussian_above)
        store(c, start, draws)
        if any_left(draws):
            store(tilts, 0, tilt)
            for i in range(start, start + WIDTH):
                if not c[i] > 0:
                    c[i] = draw(rng, np.float64(b[i]), np.float64(tilts[i - start]), gaussian_above)
