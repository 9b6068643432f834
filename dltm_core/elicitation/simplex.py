"""The softmax of independent Gaussian logits: a topic over terms, or a document over topics.

Every estimate reuses one table of normal draws, so a curve is smooth in the variance and a figure
changes only when its settings do.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq
from scipy.special import expit, logsumexp

from dltm_core.support.errors import InputError


class Coordinate:
    """One coordinate of the simplex, given a draw of the others for each of `variances`."""

    def __init__(
        self, centre: np.ndarray, variances: np.ndarray, index: int, reference: bool
    ) -> None:
        logits = add_noise(centre, variances, normals(len(variances), len(centre)), reference)
        logits[:, index] = -np.inf
        top = logits.max(axis=1, keepdims=True, initial=-1e30)
        rest = np.exp(np.maximum(logits - top, -60)).sum(axis=1)
        self._offsets = centre[index] - top[:, 0] - np.log(rest)
        self._variances = np.broadcast_to(_by_row(variances), logits.shape)[:, index]

    def draws(self) -> tuple[np.ndarray, np.ndarray]:
        """About 20,000 draws of the logit's distance from its centre, and of the probability."""
        width = len(self._offsets)
        noise = np.random.default_rng(1).standard_normal((20_000 // width, width))
        logits = np.sqrt(self._variances) * noise
        return logits.ravel(), expit(logits + self._offsets).ravel()

    def expected(self) -> pd.DataFrame:
        """Columns logit (less its centre) and expected: the mean probability given that logit."""
        grid = np.linspace(-3, 3, 41)[:, None] * np.sqrt(np.median(self._variances))
        # A far-flung logit is evidence of a large variance, which the other logits share.
        weights = -0.5 * (np.log(self._variances) + grid**2 / self._variances)
        weights = np.exp(weights - logsumexp(weights, axis=1, keepdims=True))
        expected = (weights * expit(grid + self._offsets)).sum(axis=1)
        return pd.DataFrame({"logit": grid[:, 0], "expected": expected})


class Curve:
    """A smooth interpolation of `measure`, a share that rises or falls with the variance.

    `name` is what the share is called in a message.
    """

    def __init__(
        self, name: str, measure: Callable[[float], float], lowest: float, highest: float
    ) -> None:
        # The measures are nearly linear in the standard deviation near zero, and in its log after.
        self._knots = np.linspace(_warp(lowest), _warp(highest), 12)
        self._values = np.array([measure(_unwarp(knot)) for knot in self._knots])
        self._spline = PchipInterpolator(self._knots, self._values)
        self._name, self._range = name, (lowest, highest)

    def __call__(self, variance: float | np.ndarray) -> np.ndarray:
        return self._spline(_warp(np.clip(variance, *self._range)))[()]

    @property
    def reach(self) -> tuple[float, float]:
        """The least and the most that any allowed variance gives."""
        low, high = sorted(self._values[[0, -1]])
        return float(low), float(high)

    def solve(self, share: float) -> float:
        """The variance that gives `share`, to three significant figures."""
        low, high = self.reach
        if not low < share < high:
            raise InputError(
                f"No variance makes {self._name} {share:.0%} in this model. "
                f"Choose a share between {low:.1%} and {high:.1%}."
            )
        knot = brentq(lambda x: self._spline(x) - share, self._knots[0], self._knots[-1])
        return float(np.clip(tidy(_unwarp(knot)), *self._range))


@lru_cache(maxsize=8)
def normals(rows: int, columns: int) -> np.ndarray:
    """The same standard normal draws at every call: (rows, columns), read-only."""
    table = np.random.default_rng(0).standard_normal((rows, columns), dtype=np.float32)
    table.flags.writeable = False
    return table


def affordable(width: int, entries: int, most: int = 4000) -> int:
    """How many draws of `width` logits make about `entries` numbers."""
    return int(np.clip(entries // width, 4, most))


def add_noise(
    centre: np.ndarray, variance: float | np.ndarray, noise: np.ndarray, reference: bool
) -> np.ndarray:
    """Logits around `centre`, with one variance, one a row or one an entry.

    A `reference` pins the last at 0.
    """
    logits = np.sqrt(_by_row(variance), dtype=np.float32) * noise
    logits += centre.astype(np.float32, copy=False)
    if reference:
        logits[..., -1] = 0.0
    return logits


def probabilities(logits: np.ndarray) -> np.ndarray:
    """The softmax over the last axis. It is floored, since denormal numbers are very slow."""
    weights = np.exp(np.maximum(logits - logits.max(axis=-1, keepdims=True), -60))
    weights /= weights.sum(axis=-1, keepdims=True)
    return weights


def overlap(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One minus the total variation distance between distributions on the last axis."""
    return np.minimum(first, second).sum(axis=-1, dtype=np.float64)


def mean_overlap(centre: np.ndarray, variance: float, reference: bool) -> float:
    """The expected overlap of two independent draws around `centre`."""
    pairs = affordable(len(centre), 150_000)
    noise = normals(2 * pairs, len(centre))
    draws = probabilities(add_noise(centre, variance, noise, reference))
    return float(overlap(draws[:pairs], draws[pairs:]).mean())


def tidy(variance: float) -> float:
    """`variance` to three significant figures, so that the number shown is the number used."""
    return float(f"{variance:.3g}")


def histogram(
    draws: np.ndarray, limits: tuple[float, float] | None = None, *, log: bool = False
) -> pd.DataFrame:
    """Columns lower, upper and fraction: the part of the draws in each of 40 bins.

    The bins span `limits`, or all but the farthest draws. With `log` they are even in the log.
    """
    values = np.log(np.maximum(draws, 1e-30)) if log else draws
    if limits is None:
        low, high = np.quantile(values, [0.002, 0.998])
    else:
        low, high = np.log(limits) if log else limits
    counts, edges = np.histogram(np.asarray(values, dtype=float), 40, (float(low), float(high)))
    edges = np.exp(edges) if log else edges
    return pd.DataFrame({"lower": edges[:-1], "upper": edges[1:], "fraction": counts / len(draws)})


def long_table(values: np.ndarray, name: str, **axes: np.ndarray) -> pd.DataFrame:
    """A two-dimensional array as a row an entry, with a column for each of its two `axes`."""
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame({name: values.ravel()}, index).reset_index()


def _by_row(variance: float | np.ndarray) -> np.ndarray:
    return np.asarray(variance) if np.ndim(variance) == 2 else np.reshape(variance, (-1, 1))


def _warp(variance: float | np.ndarray) -> np.ndarray:
    return np.arcsinh(np.sqrt(variance))


def _unwarp(knot: float) -> float:
    return float(np.sinh(knot) ** 2)
