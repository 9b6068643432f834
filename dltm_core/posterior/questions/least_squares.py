"""Least squares of the documents' unshrunk shares: the one estimator behind every difference.

A coefficient's variance is a jackknife's over whole clusters, plus that between draws of the
topics. With two clusterings it is V₁ + V₂ − V₁₂, where the last is for their intersections, and at
least the larger of the two (Cameron, Gelbach and Miller, 2011).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from dltm_core.numerics.counts import adder
from dltm_core.posterior.bands import POINTS, dealt, jackknife_variance, t_interval
from dltm_core.posterior.documents import unshrunk
from dltm_core.posterior.draws import Draws

# Of a Gram matrix whose columns had length 1, an eigenvalue under the first is rounding error. A
# coefficient with more than the second of its square in that space is not identified.
_ROUNDING, _UNIDENTIFIED = 1e-11, 1e-8
_CELLS_AT_ONCE = 2**22


class Sums(NamedTuple):
    """X′WX and X′WZ, and the sums of W, WX and WZ in each level of the fixed effect."""

    gram: np.ndarray
    products: np.ndarray
    sizes: np.ndarray
    columns: np.ndarray
    shares: np.ndarray

    def without(self, part: "Sums") -> "Sums":
        return Sums(*map(np.subtract, self, part))

    @property
    def means(self) -> np.ndarray:
        """Of the columns in each level."""
        return self.columns / np.where(self.sizes > _ROUNDING, self.sizes, np.inf)[:, None]

    def solved(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The coefficients, (column, topic); which are identified; and the inverse Gram matrix."""
        values, vectors = np.linalg.eigh(self.gram - self.means.T @ self.columns)
        real = values > _ROUNDING
        inverse = (vectors[:, real] / values[real]) @ vectors[:, real].T
        identified = (vectors[:, ~real] ** 2).sum(axis=1) < _UNIDENTIFIED
        return inverse @ (self.products - self.means.T @ self.shares), identified, inverse


class LeastSquares:
    """The regression of some documents' shares on `columns`, (row, column).

    rows: the documents. absorbed: for each row, the level of a fixed effect. weights: all above 0.
    """

    def __init__(
        self,
        draws: Draws,
        rows: np.ndarray,
        columns: np.ndarray | sparse.sparray,
        absorbed: np.ndarray | None = None,
        weights: np.ndarray | None = None,
    ) -> None:
        self._unshrunk, self._rows = unshrunk(draws), rows
        self._weights = np.ones(len(rows)) if weights is None else weights / weights.sum()
        columns = sparse.csr_array(columns, dtype=np.float64)
        lengths = np.sqrt(self._weights @ columns**2)
        self._scales = 1 / np.where(lengths > 0, lengths, 1)
        self._columns = sparse.csr_array(columns * self._scales)
        self._is_absorbed = absorbed is not None
        self._levels = pd.factorize(np.zeros(len(rows)) if absorbed is None else absorbed)[0]
        self._whole = self._sums(np.arange(len(rows)))
        self._coefficients, self.identified, self._inverse = self._whole.solved()

    def intervals(
        self, n_listed: int, clusters: Sequence[np.ndarray], level: float
    ) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The first coefficients as `t_interval` gives them, in points: (column, topic).

        clusters: one or two codes for each document of the corpus.
        Also returns which have an interval: those that are identified without any one cluster.
        """
        units = [pd.factorize(codes[self._rows])[0] for codes in clusters]
        folds = [self._folds(own) for own in units]
        variances, held = zip(*(self._jackknife(own, n_listed) for own in folds), strict=True)
        variance = variances[0]
        if len(units) > 1:
            both = self._folds(pd.factorize(units[0] * (units[1].max() + 1) + units[1])[0])
            joint = sum(variances) - self._jackknife(both, n_listed)[0]
            variance = np.max([joint, *variances], axis=0)
        raw, scales = self._coefficients[:n_listed], POINTS * self._scales[:n_listed, None]
        variance = scales**2 * (variance + self._unshrunk.variance(raw))
        mean = scales * raw @ self._unshrunk.inverses.mean(axis=0)
        degrees = np.min([self._degrees(own, n_listed) for own in folds], axis=0)
        usable = np.all([self.identified[:n_listed], *held], axis=0)
        return t_interval(mean, variance, degrees[:, None], level), usable

    def _sums(self, part: np.ndarray) -> Sums:
        columns, weights = self._columns[part], self._weights[part]
        shares = self._unshrunk.raw[self._rows[part]]
        weighted = sparse.csr_array(columns * weights[:, None]).T
        adding = adder(self._levels[part], self._levels.max() + 1, weights * self._is_absorbed)
        by_level = adding.sum(axis=1), (adding @ columns).toarray(), adding @ shares
        return Sums((weighted @ columns).toarray(), weighted @ shares, *by_level)

    def _folds(self, units: np.ndarray) -> list[np.ndarray]:
        """The rows of each fold. Units with rare values are dealt together, so into all folds."""
        sizes = abs(self._columns)
        rarity = sizes @ (1 / np.maximum(sizes.sum(axis=0), _ROUNDING))
        folds = dealt(units, (np.bincount(units, rarity) / np.bincount(units))[units])
        return [np.flatnonzero(folds == fold) for fold in range(folds.max() + 1)]

    def _jackknife(self, folds: list[np.ndarray], n: int) -> tuple[np.ndarray, np.ndarray]:
        fits = (self._whole.without(self._sums(own)).solved() for own in folds)
        without, held = zip(*((fit[0][:n], fit[1][:n]) for fit in fits), strict=True)
        shares = np.array(without) @ self._unshrunk.inverses.mean(axis=0)
        return jackknife_variance(shares), np.all(held, axis=0)

    def _degrees(self, folds: list[np.ndarray], n: int) -> np.ndarray:
        """The effective number of clusters, less one (Carter, Schnepel and Steigerwald, 2017).

        A coefficient is a weighted sum of shares. A fold counts as the square of its total weight,
        so a term that rests on a few clusters has few degrees of freedom.
        """
        inverse, totals = self._inverse[:, :n], np.zeros((len(folds), n))
        centres = self._whole.means @ inverse
        for total, rows in zip(totals, folds, strict=True):
            for part in np.array_split(rows, len(rows) * n // _CELLS_AT_ONCE + 1):
                own = self._columns[part] @ inverse - centres[self._levels[part]]
                total += self._weights[part] @ np.abs(own)
        counts = (totals**2).sum(axis=0) ** 2 / np.maximum((totals**4).sum(axis=0), 1e-300)
        return np.maximum(counts - 1, 1)


def contrast(
    draws: Draws, codes: np.ndarray, columns: np.ndarray, nesting: np.ndarray, level: float
) -> dict[str, np.ndarray] | None:
    """The first column's coefficient for each topic, with a fixed effect for each period.

    It reads the periods that hold both sides. None if the first column follows from the others.
    codes: each document's side, 0 or 1, or −1 for neither. columns: (document, column).
    nesting: each document's unit.
    """
    slices = draws.design.slices
    both = np.intersect1d(slices[codes == 0], slices[codes == 1])
    rows = np.flatnonzero((codes >= 0) & np.isin(slices, both))
    fit = LeastSquares(draws, rows, columns[rows], slices[rows])
    if not fit.identified[0]:
        return None
    return {name: own[0] for name, own in fit.intervals(1, [nesting], level)[0].items()}
