"""One Metropolis step for a Poisson log-rate with a normal prior. β and η both reduce to this."""

from dltm_core.sampler.numerics.lane_math import exp, expm1, log
from dltm_core.sampler.numerics.lanes import Lanes, absolute, at_most, sqrt, uniforms, where
from dltm_core.support.jit import inline


@inline
def sample_shift(
    key: int, counter: int, count: Lanes, rate: Lanes, offset: Lanes, variance: Lanes | float
) -> Lanes:
    """Draw a shift s with density ∝ exp(count·s − rate·exp s − (offset + s)² / 2·variance).

    The chain stands at s = 0, which is what a rejection returns. The proposal is logistic, centred
    at the mode and independent of where the chain stands. Its tails are heavier than the target's,
    so the step cannot stick.
    """
    # At the mode, w = variance·rate·exp s solves w + log w = z: Wright's omega function.
    log_scaled = log(rate * variance)
    z = log_scaled - offset + count * variance
    soft = where(z > 15.0, z, log(1.0 + exp(at_most(z, 15.0))))
    w = soft * (1.0 - log(1.0 + soft) / (2.0 + soft))
    log_w = log(w)
    newton = (z - w - log_w) / (1.0 + w)
    mode = where(z > 0.0, log_w + newton - log_scaled, count * variance - w - offset)
    width = 0.58 * sqrt(variance / (1.0 + w))

    place, threshold = uniforms(key, counter)
    shift = mode + width * log(place / (1.0 - place))
    gain = count * shift - rate * expm1(shift) - shift * (offset + 0.5 * shift) * (1.0 / variance)
    away = absolute(mode / width)
    tail = 1.0 + exp(0.0 - away)
    return where(log(threshold * place * (1.0 - place) * tail * tail) < gain - away, shift, 0.0)
