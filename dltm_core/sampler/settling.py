"""Whether chains have mixed, and how much longer a run that has not should go on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from statistics import fmean

import numpy as np

from dltm_core.model.variances import Variances
from dltm_core.sampler.cost import Sizes, longest_run
from dltm_core.sampler.options import Options
from dltm_core.sampler.purity import PURE_VARIANCE

MOST_R_HAT = 1.05
LEAST_ESS = 100
FEWEST_DRAWS = 16
# Ranking every period of every topic would take many seconds, so only the slowest are ranked.
_PERIODS_RANKED = 4
_BATCHES = 8
# The arrays of a chain that `next_length` reads.
JUDGED = ("draw_sweeps", "draw_prevalence", "variances", "ratios")


def next_length(chains: Sequence[Mapping[str, np.ndarray]], options: Options, sizes: Sizes) -> int:
    """The `sweeps` that a run should have, now that its chains have done those of `options`.

    It is twice as many, up to `longest_run`, while some topic's prevalence has not mixed and could
    in that time. Chains whose documents have turned out pure may go on for longer.
    """
    sweeps, drawn, *variances = ([chain[name] for chain in chains] for name in JUDGED)
    pure = fmean(last.document for last in map(Variances.unpacked, *variances)) >= PURE_VARIANCE
    if (longest := longest_run(replace(sizes, pure=pure), options)) == options.sweeps:
        return longest
    if (shares := side_by_side(sweeps, drawn, options.warmup)) is not None:
        r_hat, ess = worst_periods(shares)
        # A poor ESS is a rough guide, so it gets the benefit of a factor of two.
        if not (~is_mixed(r_hat, ess) & (2 * ess * longest / options.sweeps >= LEAST_ESS)).any():
            return options.sweeps
    return min(2 * options.sweeps, longest)


def is_mixed(r_hat: np.ndarray, ess: np.ndarray) -> np.ndarray:
    return (r_hat <= MOST_R_HAT) & (ess >= LEAST_ESS)


def side_by_side(
    sweeps: Sequence[np.ndarray], draws: Sequence[np.ndarray], warmup: int
) -> np.ndarray | None:
    """Each chain's `draws` at the `sweeps` past warm-up that all have kept: (chain, draw, ...).

    None if there are fewer than `FEWEST_DRAWS`.
    """
    shared = reduce(np.intersect1d, sweeps)
    shared = shared[shared > warmup]
    if len(shared) < FEWEST_DRAWS:
        return None
    return np.stack([own[np.isin(at, shared)] for at, own in zip(sweeps, draws, strict=True)])


def worst_periods(shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each topic's largest R-hat and smallest ESS. shares: (chain, draw, period, topic)."""
    slowest = np.argsort(-_stickiness(shares), axis=0)[:_PERIODS_RANKED]
    r_hat, ess = diagnose(shares[:, :, slowest, np.arange(shares.shape[3])])
    return r_hat.max(axis=0), ess.min(axis=0)


def _stickiness(values: np.ndarray) -> np.ndarray:
    """The share of each quantity's variance that lies between long stretches of the chains."""
    length = values.shape[1] // _BATCHES
    batches = values[:, : length * _BATCHES].reshape(-1, length, *values.shape[2:])
    return batches.mean(axis=1).var(axis=0) / np.maximum(batches.var(axis=(0, 1)), 1e-30)


def diagnose(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rank-normalised R-hat and bulk ESS of (chain, draw, ...)."""
    # Imported here because it takes over a second.
    from arviz_stats.base import array_stats

    values = np.ascontiguousarray(np.moveaxis(values, (0, 1), (-2, -1)), dtype=np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        ess = array_stats.ess(values)
        several = values.shape[-2] > 1
        return array_stats.rhat(values) if several else np.full(ess.shape, np.nan), ess
