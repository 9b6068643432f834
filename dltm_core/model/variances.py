"""The variances as numbers, and the priors of those that are learned."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from dltm_core.model.design import Design
from dltm_core.model.priors import SMALLEST_VARIANCE

# A learned σ0² or a² is log-normal, with these medians and this standard deviation of its log.
WORD_MEDIAN = 1.5
DOCUMENT_MEDIAN = 2.0
LOG_SPREAD = 0.75
# On real text the likelihood pushes σ0² and a² up without end. Documents then have one topic each,
# and every topic needs the common words. So a learned σ0² and a tied a² stop here.
WORD_LIMIT = 8.0
TIED_LIMIT = 4.0
# a² over σ0², when they are tied.
TIED_RATIO = 2.0


@dataclass
class Variances:
    """σ0², σ², a² and δ², the last with one entry for each component of the DLM."""

    word: float
    drift: float
    document: float
    state: np.ndarray

    def packed(self) -> np.ndarray:
        """All of them in one row, as a chain saves them."""
        return np.array([self.word, self.drift, self.document, *self.state])

    @classmethod
    def unpacked(cls, row: np.ndarray) -> Self:
        """The inverse of `packed`."""
        word, drift, document, *state = row.tolist()
        return cls(word, drift, document, np.array(state))


@dataclass(frozen=True, eq=False)
class VarianceDraws:
    """Draws of the `Variances`, under the same names. The leading axes are those of `rows`."""

    rows: np.ndarray

    def __getitem__(self, index: int) -> Variances:
        return Variances.unpacked(self.rows[index])

    @property
    def word(self) -> np.ndarray:
        return self.rows[..., 0]

    @property
    def drift(self) -> np.ndarray:
        return self.rows[..., 1]

    @property
    def document(self) -> np.ndarray:
        return self.rows[..., 2]

    @property
    def state(self) -> np.ndarray:
        return self.rows[..., 3:]


def tied_variance(word: float) -> float:
    """The a² that is tied to this σ0²."""
    return min(TIED_RATIO * word, TIED_LIMIT)


def drift_range(design: Design) -> tuple[float, float]:
    """The range of a learned σ, over which its prior is uniform."""
    steps = max(design.n_word_periods - 1, 1)
    highest = math.sqrt(design.priors.drift_limit / steps)
    return min(math.sqrt(SMALLEST_VARIANCE), highest / 2), highest


def typical_variances(design: Design) -> Variances:
    """Fixed variances as they are, and learned ones at their prior medians."""
    return _variances(design, np.zeros(2), 0.5, np.full(len(design.components), math.log(2)))


def draw_variances(rng: np.random.Generator, design: Design) -> Variances:
    """Fixed variances as they are, and learned ones drawn from their priors."""
    steps = rng.exponential(size=len(design.components))
    allowed = ndtr(math.log(WORD_LIMIT / WORD_MEDIAN) / LOG_SPREAD)
    normal = ndtri(rng.uniform(size=2) * [allowed, 1.0])
    return _variances(design, normal, rng.uniform(), steps)


def _variances(design: Design, normal: np.ndarray, uniform: float, steps: np.ndarray) -> Variances:
    priors = design.priors
    word, document = np.array([WORD_MEDIAN, DOCUMENT_MEDIAN]) * np.exp(LOG_SPREAD * normal)
    low, high = drift_range(design)
    drift = (low + uniform * (high - low)) ** 2 if design.n_word_periods > 1 else 0.0
    state = (steps * [part.step_scale for part in design.components]) ** 2
    if priors.word_variance != "learn":
        word = priors.word_variance
    if priors.drift_variance != "learn":
        drift = priors.drift_variance
    if priors.document_variance == "tied":
        document = tied_variance(word)
    elif priors.document_variance != "learn":
        document = priors.document_variance
    if priors.state_variance != "learn":
        state[:] = priors.state_variance
    return Variances(float(word), float(drift), float(document), state)
