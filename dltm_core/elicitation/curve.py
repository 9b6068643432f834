"""A plain quantity as a function of a variance, to be read in either direction."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

from dltm_core.errors import InputError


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


def tidy(variance: float) -> float:
    """`variance` to three significant figures, so that the number shown is the number used."""
    return float(f"{variance:.3g}")


def _warp(variance: float | np.ndarray) -> np.ndarray:
    return np.arcsinh(np.sqrt(variance))


def _unwarp(knot: float) -> float:
    return float(np.sinh(knot) ** 2)
