"""Where a chain stands."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from dltm_core.model.variances import Variances
from dltm_core.sampler.numerics.lanes import aligned
from dltm_core.sampler.problem import Problem

# The logit of a padding lane: its probability is nothing.
ABSENT = -1e4


@dataclass
class State:
    """Everything that one sweep hands to the next.

    word_logits: β, (word period, topic, padded term).
    word_totals: Σ exp β over the terms, (word period, topic).
    word_centre: the prior mean of β, (padded term,).
    document_logits: η, (document, padded topic).
    states: α, (period, topic, state). Without a reference topic only the differences between
        topics matter, and α is kept with its mean over topics at zero.
    """

    word_logits: np.ndarray
    word_totals: np.ndarray
    word_centre: np.ndarray
    document_logits: np.ndarray
    states: np.ndarray
    variances: Variances

    @classmethod
    def of(
        cls,
        problem: Problem,
        word_logits: np.ndarray,
        document_logits: np.ndarray,
        states: np.ndarray,
        variances: Variances,
    ) -> Self:
        """Lay out arrays that have no padding."""
        words = aligned(problem.word_shape, ABSENT)
        words[..., : problem.n_terms] = word_logits
        documents = aligned(problem.document_shape, ABSENT)
        documents[:, : problem.n_topics] = document_logits
        totals = np.exp(words).sum(axis=2, dtype=np.float64)
        centre = aligned(problem.free_terms.shape)
        centre[: problem.n_terms] = problem.word_centre
        return cls(words, totals, centre, documents, np.array(states, order="C"), variances)

    def arrays(self, problem: Problem) -> dict[str, np.ndarray]:
        """The state without its padding, for saving."""
        return {
            "word_logits": self.word_logits[..., : problem.n_terms],
            "word_totals": self.word_totals,
            "document_logits": self.document_logits[:, : problem.n_topics],
            "states": self.states,
            "variances": self.variances.packed(),
        }

    @classmethod
    def restore(cls, problem: Problem, saved: Mapping[str, np.ndarray]) -> Self:
        """The inverse of `arrays`, to the last bit."""
        logits = saved["word_logits"], saved["document_logits"]
        variances = Variances.unpacked(saved["variances"])
        state = cls.of(problem, *logits, saved["states"], variances)
        state.word_totals[...] = saved["word_totals"]
        return state


class Counts:
    """What is kept of the assignments z. Each sweep overwrites it.

    words: y, tokens by (word period, topic, padded term). topics: n, those summed over terms.
    documents: x, tokens by (document, padded topic).
    shares: θ, the softmax of η that the assignments were drawn from, padded likewise.
    log_likelihood: that of each word period's tokens under that θ and β, with z summed out.
    """

    def __init__(self, problem: Problem) -> None:
        self.words = aligned(problem.word_shape, dtype=np.int32)
        self.topics = np.zeros(problem.word_shape[:2])
        self.documents = aligned(problem.document_shape, dtype=np.int32)
        self.shares = aligned(problem.document_shape)
        self.log_likelihood = np.zeros(problem.word_shape[0])


class WordMove(NamedTuple):
    """What a β step reports: the sum of β's squared steps in time, and the share of paths moved."""

    roughness: float
    acceptance: float
