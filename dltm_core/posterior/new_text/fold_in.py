"""What share of a period's documents each topic has, judged from their words alone."""

import numpy as np
from scipy import sparse

from dltm_core.model import Design, Model, Priors
from dltm_core.model.variances import typical_variances
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.steps.assignments import sample_assignments
from dltm_core.sampler.steps.documents_poisson import sample_documents
from dltm_core.sampler.steps.states import sample_states

_WARMUP, _SWEEPS = 150, 250
# Wide enough for any share from a thousandth to nearly all.
_LEVEL_VARIANCE = 9.0


def period_shares(
    counts: sparse.csr_array, slices: np.ndarray, topic_words: np.ndarray, document_variance: float
) -> np.ndarray:
    """The mean topic shares of each period's documents, with the topics held fixed.

    Each period learns its own level under a wide prior, so no trend, forecast or other period
    pulls on it. Every period needs a document.
    topic_words: (period, topic, term). Returns (period, topic).
    """
    n_periods, n_topics, _ = topic_words.shape
    priors = Priors(document_variance=document_variance, state_variance=_LEVEL_VARIANCE)
    unlinked = Model(n_topics, priors=priors, word_step=1, F=[[1.0]], G=[[0.0]])
    problem = Problem(counts, Design.outline(unlinked, n_periods, slices))
    state = State.of(
        problem,
        np.log(np.maximum(topic_words, 1e-12)),
        np.zeros((len(slices), n_topics)),
        np.zeros((n_periods, n_topics, 1)),
        typical_variances(problem.design),
    )
    rng, assigned = np.random.default_rng(0), Counts(problem)
    shares = np.zeros((len(slices), n_topics))
    for sweep in range(_WARMUP + _SWEEPS):
        sample_assignments(rng, problem, state, assigned)
        if sweep >= _WARMUP:
            shares += assigned.shares[:, :n_topics]
        sample_documents(rng, problem, state, assigned)
        sample_states(rng, problem, state)
    totals = np.zeros((n_periods, n_topics))
    np.add.at(totals, slices, shares)
    return totals / totals.sum(axis=1, keepdims=True)
