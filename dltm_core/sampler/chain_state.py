"""Where a chain stands."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from dltm_core.model.variances import Variances
from dltm_core.model.word_prior import BARRED, barred
from dltm_core.numerics.lanes import aligned
from dltm_core.sampler.problem import Problem

# The logit of a padding lane: its probability is nothing.
ABSENT = -1e4
_SAVED_AS_THEY_ARE = (
    "word_totals",
    "steps",
    "jumps",
    "source_effects",
    "group_effects",
    "meaning_logits",
)


@dataclass
class State:
    """Everything that one sweep hands to the next.

    word_logits: β, (word period, topic, padded term).
    word_totals: Σ exp β over the terms, (word period, topic).
    word_centre: the prior mean of β, (padded term,). centre_variance: that of its own prior.
    document_logits: η, (document, padded topic).
    states: α, (period, topic, state), less the path that `common_steps` make. Only differences
        between topics matter, and their common path can grow too large for single precision.
        η leaves that path out too.
    steps: α before the first period, then α[t] − G α[t−1]: (1 + period, topic, state).
    jumps: where the level's step is a jump, (period, topic).
    source_effects, group_effects: u and v, (source or group, topic); no rows if there are none.
    meaning_logits: log ψ, (clustering, topic, padded cluster); no rows for words alone.
    """

    word_logits: np.ndarray
    word_totals: np.ndarray
    word_centre: np.ndarray
    document_logits: np.ndarray
    states: np.ndarray
    variances: Variances
    centre_variance: float
    steps: np.ndarray
    common_steps: np.ndarray
    jumps: np.ndarray
    source_effects: np.ndarray
    group_effects: np.ndarray
    meaning_logits: np.ndarray

    @classmethod
    def of(
        cls,
        problem: Problem,
        word_logits: np.ndarray,
        document_logits: np.ndarray,
        states: np.ndarray,
        variances: Variances,
    ) -> Self:
        """Lay out arrays that have no padding, with no jump and no effect of a source or group."""
        words = aligned(problem.word_shape, ABSENT)
        words[..., : problem.n_terms] = word_logits
        if (seeds := problem.design.seeds) is not None:
            words[..., : problem.n_terms][:, barred(seeds)] = BARRED
        documents = aligned(problem.document_shape, ABSENT)
        documents[:, : problem.n_topics] = document_logits
        totals = np.exp(words).sum(axis=2, dtype=np.float64)
        centre = problem.padded_terms(problem.target.first_centre)
        design, states = problem.design, np.array(states, order="C")
        first = states[:1] @ np.linalg.pinv(design.system).T
        steps = states - np.concatenate([first, states[:-1]]) @ design.system.T
        return cls(
            words,
            totals,
            centre,
            documents,
            states,
            variances.for_topics(problem.n_topics),
            centre_variance=problem.target.centre_variance,
            steps=np.concatenate([first, steps]),
            common_steps=np.zeros((design.n_periods + 1, design.n_states)),
            jumps=np.zeros(states.shape[:2], bool),
            source_effects=np.zeros((design.n_source_effects, problem.n_topics)),
            group_effects=np.zeros((design.n_groups, problem.n_topics)),
            meaning_logits=aligned(
                problem.meaning_shape, np.where(problem.real_clusters, 0, ABSENT)
            ),
        )

    def arrays(self, problem: Problem) -> dict[str, np.ndarray]:
        """The state without its padding, for saving."""
        return {
            "word_logits": self.word_logits[..., : problem.n_terms],
            "document_logits": self.document_logits[:, : problem.n_topics],
            "states": self.states,
            "variances": self.variances.packed(),
            "centre_variance": np.array(self.centre_variance),
            "ratios": np.array(self.variances.ratios),
            **{name: getattr(self, name) for name in _SAVED_AS_THEY_ARE},
        }

    @classmethod
    def restore(cls, problem: Problem, saved: Mapping[str, np.ndarray]) -> Self:
        """The inverse of `arrays`, to the last bit."""
        logits = saved["word_logits"], saved["document_logits"]
        variances = Variances.unpacked(saved["variances"], saved["ratios"])
        state = cls.of(problem, *logits, saved["states"], variances)
        state.centre_variance = float(saved["centre_variance"])
        for name in _SAVED_AS_THEY_ARE:
            getattr(state, name)[...] = saved[name]
        return state


class Counts:
    """The assignments z, and what is worked out with them. Each sweep overwrites it.

    tokens: z, in the problem's order of the tokens.
    words: y, tokens by (word period, topic, padded term). topics: n, those summed over terms.
    clusters: the tokens of meaning, by (clustering, topic, padded cluster).
    documents: x, tokens of both kinds by (document, padded topic).
    shares: θ, the softmax of η that the assignments were drawn from, padded likewise.
    locations: Fα + u + v, as the η step last used it, padded likewise.
    log_likelihood: that of each word period's tokens under that θ and β, with z summed out.
    """

    def __init__(self, problem: Problem) -> None:
        self.tokens = np.zeros(problem.n_tokens, np.uint16)
        self.words = aligned(problem.word_shape, dtype=np.int32)
        self.clusters = aligned(problem.meaning_shape, dtype=np.int32)
        self.topics = np.zeros(problem.word_shape[:2])
        self.documents = aligned(problem.document_shape, dtype=np.int32)
        self.shares = aligned(problem.document_shape)
        self.locations = aligned(problem.document_shape)
        self.log_likelihood = np.zeros(problem.word_shape[0])


class WordMove(NamedTuple):
    """What a β step reports.

    roughness: the sum of β's squared steps in time, each over its term's drift ratio.
    acceptance: the share of the proposed paths that were taken.
    """

    roughness: float
    acceptance: float
