"""The difference between two sides' shares within periods, by least squares on the documents."""

import numpy as np

from dltm_core.posterior.draws import Draws
from dltm_core.posterior.prevalence.trends import POINTS
from dltm_core.posterior.questions import units
from dltm_core.posterior.unshrunk import unshrunk


def contrast(
    draws: Draws, codes: np.ndarray, columns: np.ndarray, nesting: np.ndarray, level: float
) -> dict[str, np.ndarray] | None:
    """The first column's coefficient for each topic in points, as `units.t_interval` gives it.

    Each period has its own constant. The shares are the unshrunk ones. The variance is the
    jackknife's, plus that between draws of the topics.
    None if the first column follows from the others.
    codes: each document's side, as in `Sides`. columns: (document, column).
    nesting: each document's unit.
    """
    slices, n_periods = draws.design.slices, draws.design.n_periods
    both = np.intersect1d(slices[codes == 0], slices[codes == 1])
    rows = np.flatnonzero((codes >= 0) & np.isin(slices, both))
    folds, slices, columns = units.dealt(nesting[rows], codes[rows]), slices[rows], columns[rows]

    def weights(kept: np.ndarray) -> np.ndarray:
        """The coefficient is these times the documents' shares (Frisch, Waugh and Lovell)."""
        sizes = np.maximum(np.bincount(slices, kept, n_periods), 1)
        means = units.adder(slices, n_periods, kept / sizes[slices]) @ columns
        first, rest = np.hsplit((columns - means[slices]) * kept[:, None], [1])
        own = (first - rest @ np.linalg.lstsq(rest.T @ rest, rest.T @ first, 1e-10)[0])[:, 0]
        return POINTS * own / (own @ own) if own @ own > 1e-8 else 0 * own

    whole, shares = weights(np.ones(len(rows))), unshrunk(draws).values[rows]
    if not whole.any():
        return None
    without = np.array([weights(1.0 * (folds != fold)) for fold in range(folds.max() + 1)])
    variance = units.jackknife_variance(without @ shares)
    variance += unshrunk(draws).variance(whole @ unshrunk(draws).raw[rows])
    sizes = np.zeros((len(without), 2))
    np.add.at(sizes, (folds, codes[rows]), np.abs(whole))
    return units.t_interval(whole @ shares, variance, units.freedom(sizes), level)
