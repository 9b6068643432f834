"""From the DLM's logits to topic shares: of one document, and on average."""

from functools import lru_cache

import numpy as np
from scipy.special import softmax

from dltm_core.model.design import Design
from dltm_core.support.jit import kernel

# Entries of the noise tables between two nodes of the integral.
_FINE = 32


def mean_shares(locations: np.ndarray, document_variance: float, reference: bool) -> np.ndarray:
    """E[softmax(location + ε)] with ε ~ N(0, a²), over the last axis of `locations`.

    A share is the chance that its topic's logit is the largest once Gumbel noise is added. The
    noises are independent, so that chance is an integral in one dimension, whatever K is. With a
    `reference`, the last topic has no ε.
    """
    flat = np.ascontiguousarray(locations, dtype=np.float64).reshape(-1, locations.shape[-1])
    # Rounding lets draws share tables, and moves a share by less than 0.0001.
    level = round(float(np.log(document_variance)), 3)
    return _integrate(flat, *_noise_tables(level, reference), reference).reshape(locations.shape)


def prevalence(
    design: Design,
    states: np.ndarray,
    document_variance: float,
    profiles: list[tuple[np.ndarray, np.ndarray]] | None = None,
) -> np.ndarray:
    """The mean share of each topic in each period, given one draw of α.

    states: (period, topic, state). profiles: for each period, rows of F and their weights; by
    default the corpus's own. Returns (period, topic).
    """
    profiles = design.profiles if profiles is None else profiles
    sizes = np.array([len(weights) for _, weights in profiles])
    rows, weights = (np.concatenate(part) for part in zip(*profiles, strict=True))
    locations = np.einsum("rks,rs->rk", np.repeat(states, sizes, axis=0), rows)
    shares = mean_shares(locations, document_variance, design.priors.reference)
    return np.add.reduceat(shares * weights[:, None], np.cumsum(sizes) - sizes)


def draw_logits(
    rng: np.random.Generator, locations: np.ndarray, document_variance: float, reference: bool
) -> np.ndarray:
    """Draw documents' logits η around their `locations` Fα, whose last axis is the topic."""
    logits = locations + np.sqrt(document_variance) * rng.standard_normal(locations.shape)
    if reference:
        logits[..., -1] = 0.0
    return logits


def draw_shares(
    rng: np.random.Generator, locations: np.ndarray, document_variance: float, reference: bool
) -> np.ndarray:
    """Draw the topic shares θ of new documents around their `locations` Fα."""
    return softmax(draw_logits(rng, locations, document_variance, reference), axis=-1)


@lru_cache(maxsize=512)
def _noise_tables(log_variance: float, reference: bool) -> tuple[np.ndarray, np.ndarray, float]:
    """Distribution function and density over distribution function, of ε + Gumbel and of Gumbel.

    Returns two (noise, entry) tables that are centred on zero, and the gap between entries.
    """
    spread = np.exp(log_variance / 2)
    gap = (0.5 if reference else max(0.5, spread / 4)) / _FINE
    half = int((16 + 6 * spread) / gap)
    x = gap * np.arange(-half, half + 1)
    density = np.exp(-x - np.exp(np.minimum(-x, 700)))
    wave = np.fft.rfftfreq(size := 1 << len(x).bit_length(), gap) * 2 * np.pi
    blurred = np.fft.irfft(np.fft.rfft(density, size) * np.exp(-((wave * spread) ** 2) / 2))
    densities = np.maximum([blurred[: len(x)], density], 1e-15)
    below = (np.cumsum(densities, axis=1) - densities / 2) * gap
    return below, densities / below, gap


@kernel
def _integrate(
    locations: np.ndarray, below: np.ndarray, hazard: np.ndarray, gap: float, reference: bool
) -> np.ndarray:
    n_topics, entries = locations.shape[1], below.shape[1]
    shares = np.zeros_like(locations)
    hazards = np.empty(n_topics)
    for row in range(len(locations)):
        top = locations[row].max()
        total = 0.0
        for node in range(0, entries, _FINE):
            all_below = 1.0
            for k in range(n_topics):
                noise = int(reference and k == n_topics - 1)
                place = min(node + (top - locations[row, k]) / gap, entries - 1.001)
                i = int(place)
                part = place - i
                all_below *= below[noise, i] + part * (below[noise, i + 1] - below[noise, i])
                hazards[k] = hazard[noise, i] + part * (hazard[noise, i + 1] - hazard[noise, i])
                if all_below < 1e-9:
                    break
            if all_below >= 1e-9:
                for k in range(n_topics):
                    shares[row, k] += all_below * hazards[k]
                    total += all_below * hazards[k]
        for k in range(n_topics):
            shares[row, k] /= total
    return shares
