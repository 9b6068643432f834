"""Draws of one number: a positive one by slices, and a Poisson log-rate by a Metropolis step."""

import math
from collections.abc import Callable

import numpy as np

from dltm_core.numerics.lanes import (
    Lanes,
    absolute,
    at_least,
    at_most,
    exp,
    expm1,
    lanes,
    log,
    sqrt,
    uniforms,
    where,
)
from dltm_core.support.jit import inline


def slice_sample(rng: np.random.Generator, density: Callable[[float], float], old: float) -> float:
    """Neal's shrinking slice sampler. `density` is that of log(value), on the log scale."""
    height = density(old) - rng.exponential()
    low = -3.0 * rng.random()
    high = low + 3.0
    while high - low > 1e-12:
        leap = low + (high - low) * rng.random()
        if density(new := old * math.exp(leap)) > height:
            return new
        low, high = (leap, high) if leap < 0 else (low, leap)
    return old


@inline
def sample_shift(
    key: int,
    counter: int,
    count: Lanes,
    rate: Lanes,
    offset: Lanes,
    variance: Lanes | float,
    overrelaxed: Lanes,
) -> Lanes:
    """Draw a shift s with density ∝ exp(count·s − rate·exp s − (offset + s)² / 2·variance).

    The chain stands at s = 0, which is what a rejection returns. Where `overrelaxed` is above zero,
    the proposal is its mirror image in the mode. That is valid, but no fresh draw.
    """
    shift, room = _propose(key, counter, count, log(rate * variance), offset, variance, overrelaxed)
    return where(rate * expm1(shift) < room, shift, 0.0)


@inline
def sample_far_shift(
    key: int, counter: int, log_rate: Lanes, offset: Lanes, variance: Lanes
) -> Lanes:
    """The same with no count, for a rate or a shift whose exp single precision may not hold."""
    none = lanes(0.0)
    shift, room = _propose(key, counter, none, log_rate + log(variance), offset, variance, none)
    fall = exp(log_rate + at_least(shift, 0.0)) * expm1(0.0 - absolute(shift))
    return where(where(shift > 0.0, 0.0 - fall, fall) < room, shift, 0.0)


@inline
def _propose(
    key: int,
    counter: int,
    count: Lanes,
    log_scaled: Lanes,
    offset: Lanes,
    variance: Lanes | float,
    overrelaxed: Lanes,
) -> tuple[Lanes, Lanes]:
    """A shift, and by how much it may raise rate·exp s. log_scaled: log(rate·variance).

    The proposal is logistic, centred at the mode and independent of where the chain stands. Its
    tails are heavier than the target's, so the step cannot stick.
    """
    # At the mode, w = variance·rate·exp s solves w + log w = z.
    z = log_scaled - offset + count * variance
    w, log_w = wright_omega(z)
    mode = where(z > 0.0, log_w - log_scaled, count * variance - w - offset)
    width = 0.58 * sqrt(variance / (1.0 + w))

    place, threshold = uniforms(key, counter)
    shift = mode + where(overrelaxed > 0.0, mode, width * log(place / (1.0 - place)))
    gain = count * shift - shift * (offset + 0.5 * shift) * (1.0 / variance)
    away = absolute(mode / width)
    tail = 1.0 + exp(0.0 - away)
    odds = where(overrelaxed > 0.0, 1.0, place * (1.0 - place) * tail * tail)
    return shift, gain - where(overrelaxed > 0.0, 0.0, away) - log(threshold * odds)


@inline
def wright_omega(z: Lanes) -> tuple[Lanes, Lanes]:
    """The w with w + log w = z, within 2%, and a closer log w."""
    soft = where(z > 15.0, z, log(1.0 + exp(at_most(z, 15.0))))
    w = soft * (1.0 - log(1.0 + soft) / (2.0 + soft))
    log_w = log(w)
    return w, log_w + (z - w - log_w) / (1.0 + w)
