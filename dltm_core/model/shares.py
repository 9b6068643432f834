"""From the DLM's logits to the expected shares, where the residuals are normal as in the prior."""

import numpy as np

from dltm_core.model.design import Design
from dltm_core.support.jit import kernel

# Entries of the noise tables between two nodes of the integral.
_FINE = 32


def prevalence(
    design: Design,
    states: np.ndarray,
    variances: float | np.ndarray,
    profiles: list[tuple[np.ndarray, np.ndarray]] | None = None,
) -> np.ndarray:
    """The mean share of each topic in each period, given α and normal residuals.

    states: (period, topic, state). variances: of η − Fα. profiles: for each period, rows of F and
    their weights; by default the corpus's own. Returns (period, topic).
    """
    profiles = design.profiles if profiles is None else profiles
    sizes = np.array([len(weights) for _, weights in profiles])
    rows, weights = (np.concatenate(part) for part in zip(*profiles, strict=True))
    locations = np.einsum("rks,rs->rk", np.repeat(states, sizes, axis=0), rows)
    shares = mean_shares(locations, variances, design.priors.reference)
    return np.add.reduceat(shares * weights[:, None], np.cumsum(sizes) - sizes)


def mean_shares(
    locations: np.ndarray, variances: float | np.ndarray, reference: bool
) -> np.ndarray:
    """E[softmax(location + ε)] with normal ε, over the last axis of `locations`.

    A share is the chance that its topic's logit is the largest once Gumbel noise is added. The
    noises are independent, so that chance is an integral in one dimension, whatever K is.
    variances: of ε, one for all topics or one each. With a `reference`, the last topic has no ε.
    """
    flat = np.ascontiguousarray(locations, dtype=np.float64).reshape(-1, locations.shape[-1])
    spreads = np.sqrt(np.broadcast_to(variances, flat.shape[1]))
    if reference:
        spreads[-1] = 0.0
    distinct, kinds = np.unique(spreads, return_inverse=True)
    return _integrate(flat, kinds, *_noise_tables(distinct)).reshape(locations.shape)


def _noise_tables(spreads: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The distribution function of ε + Gumbel, and its density over that, for each spread of ε.

    Returns two (spread, entry) tables that are centred on zero, and the gap between entries.
    """
    gap = max(0.5, spreads.min() / 4) / _FINE
    half = int((16 + 6 * spreads.max()) / gap)
    x = gap * np.arange(-half, half + 1)
    density = np.exp(-x - np.exp(np.minimum(-x, 700)))
    wave = np.fft.rfftfreq(size := 1 << len(x).bit_length(), gap) * 2 * np.pi
    blurred = np.fft.irfft(np.fft.rfft(density, size) * np.exp(-(np.outer(spreads, wave) ** 2) / 2))
    densities = np.maximum(blurred[:, : len(x)], 1e-15)
    below = (np.cumsum(densities, axis=1) - densities / 2) * gap
    return below, densities / below, gap


@kernel
def _integrate(
    locations: np.ndarray, kinds: np.ndarray, below: np.ndarray, hazard: np.ndarray, gap: float
) -> np.ndarray:
    """share[k] = ∫ hazard_k(x − location[k])·Π_j below_j(x − location[j]) dx, on a grid.

    locations: (row, topic). kinds: each topic's row of the two tables.
    """
    n_topics, entries = locations.shape[1], below.shape[1]
    shares = np.zeros_like(locations)
    hazards = np.empty(n_topics)
    for row in range(len(locations)):
        top = locations[row].max()
        total = 0.0
        for node in range(0, entries, _FINE):
            all_below = 1.0
            for k in range(n_topics):
                noise = kinds[k]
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
