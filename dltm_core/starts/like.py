"""The start of a run that is like another: that run's topics."""

import numpy as np

from dltm_core.starts.consensus import Consensus
from dltm_core.starts.recipe import Arrays


class LikeAnother(Consensus):
    """The fits are made only to check the topics, and know nothing of them.

    The topics have been the model's own before, so the warm-up needs no momentum.
    """

    phrase, pushed, kind = "an earlier fit's topics", False, "like"

    def topics(self, plan: Arrays, fits: list[Arrays]) -> np.ndarray:
        if self.like is None:  # It is lost, and the chains have begun. The checks still serve.
            return fits[0]["check"].astype(np.float64)
        return self.like.topics
