"""What a run takes over from another."""

from typing import NamedTuple

import numpy as np

from dltm_core.model import Design
from dltm_core.model.variances import (
    Variances,
    drift_range,
    is_learned,
    is_paired,
    typical_variances,
)


class Inherited(NamedTuple):
    """topics: token counts by (topic, term) to start from.

    word, drift, documents: the other run's σ0², its σ² summed over the span, and a² by topic.
    """

    topics: np.ndarray
    word: float
    drift: float
    documents: np.ndarray

    def variances(self, design: Design) -> Variances:
        """Those to start from. They take hundreds of sweeps to get there from their medians."""
        first = typical_variances(design)
        if is_paired(design):
            first.word = float(self.word)
            first.document = float(np.exp(np.log(self.documents).mean()))
            first.ratios.document[:] = self.documents / first.document
        if is_learned(design, "drift_variance"):
            low, high = np.square(drift_range(design))
            each = self.drift / (design.n_word_periods - 1)
            first.drift = float(np.clip(each, 1.01 * low, 0.99 * high))
        return first
