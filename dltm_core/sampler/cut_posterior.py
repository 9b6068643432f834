"""The cut posterior of β, which gives a tethered run its bands of words.

The tether says which solution is meant, but it would also make the words look far better known than
they are. So their bands come from a second chain of β, σ0² and σ². It is drawn given the documents'
mixtures θ, with assignments of its own, under the prior that has no tether. Nothing flows back.
"""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace

import numpy as np

from dltm_core.model.variances import is_learned
from dltm_core.numerics.lanes import aligned
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.steps import words_poisson
from dltm_core.sampler.steps.assignments import sample_assignments
from dltm_core.sampler.steps.drift import rescale_drift
from dltm_core.sampler.steps.word_prior import sample_centre, sample_scales, sample_word_shifts

# A draw costs two thirds of a sweep, so one is made for this many. Given θ, words mix quickly.
EVERY = 8


class CutPosterior:
    """A second chain of β, which begins at that of `tethered` or at its own `saved` arrays."""

    def __init__(
        self, problem: Problem, tethered: State, saved: Mapping[str, np.ndarray] | None = None
    ) -> None:
        self.problem = problem.untethered()
        self.state = own = replace(
            tethered,
            word_logits=aligned(problem.word_shape, tethered.word_logits),
            word_totals=tethered.word_totals.copy(),
            word_centre=aligned(problem.word_shape[2:], tethered.word_centre),
            variances=deepcopy(tethered.variances),
        )
        if saved is not None:
            own.word_logits[..., : problem.n_terms] = saved["free_word_logits"]
            own.word_totals[...] = saved["free_word_totals"]
            scales = saved["free_variances"].tolist()
            own.variances.word, own.variances.drift, own.centre_variance = scales

    def draw(self, rng: np.random.Generator, tethered: State, counts: Counts) -> None:
        """Move on, given the mixtures of `tethered`. `counts` is overwritten."""
        problem, state = self.problem, self.state
        words = state.variances
        state.document_logits = tethered.document_logits
        state.variances = replace(tethered.variances, word=words.word, drift=words.drift)
        sample_centre(rng, problem, state)
        sample_word_shifts(rng, problem, state)
        sample_assignments(rng, problem, state, counts)
        if is_learned(problem.design, "drift_variance"):
            rescale_drift(rng, problem, state, counts)
        roughness = words_poisson.sample_words(rng, problem, state, counts).roughness
        sample_scales(rng, problem, state, roughness)

    def arrays(self) -> dict[str, np.ndarray]:
        own = self.state
        scales = own.variances.word, own.variances.drift, own.centre_variance
        return {
            "free_word_logits": own.word_logits[..., : self.problem.n_terms],
            "free_word_totals": own.word_totals,
            "free_variances": np.array(scales),
        }
