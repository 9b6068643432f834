"""What share of a period's documents each topic has, judged from their own text alone.

A fit's own θ leans towards the trend, most of all in short texts, so it cannot test that trend.
Here the topics and their variances are held fixed, and each period learns a level of its own under
one wide prior. No trend, covariate, forecast or other period pulls on it.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from dltm_core.model import Design, Model
from dltm_core.model.meaning import cluster_counts
from dltm_core.model.target import Target
from dltm_core.model.variances import Ratios, Variances
from dltm_core.posterior.draws import Draws, remembered
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.sources import add_rows
from dltm_core.sampler.steps.assignments import sample_assignments, set_meaning
from dltm_core.sampler.steps.documents_poisson import sample_documents
from dltm_core.support.machine import usable_cores

# Sweeps to discard and to keep: for new documents, and for those whose logits a chain has drawn.
_FROM_NOTHING, _FROM_THE_FIT = (150, 250), (40, 60)
# A period's level has this variance about the whole span's, beyond that of the fitted levels. It is
# enough for any share from a thousandth to nearly all. A far wider one would read a topic as wholly
# absent from any small period in which no document happens to be about it.
_LEVEL_VARIANCE = 9.0
# No period bears on another, so they are read a few at a time. An array of this many logits is
# 32 MB. It changes only the random draws, and a period that has more is still read whole.
_LOGITS_AT_ONCE = 2**23


@remembered
def observed_shares(draws: Draws) -> np.ndarray:
    """`period_shares` of the corpus's own documents."""
    if draws.fitted is not draws:
        return draws.summed(observed_shares(draws.fitted))
    design, logits = draws.design, draws.of_chain(draws.alignment.best, "document_logits")
    text = draws.corpus.counts, draws.target.clusters
    return period_shares(draws, *text, design.slices, design.word_periods, logits)


def period_shares(
    draws: Draws,
    counts: sparse.csr_array,
    clusters: np.ndarray | None,
    slices: np.ndarray,
    word_periods: np.ndarray,
    logits: np.ndarray | None = None,
) -> np.ndarray:
    """The mean topic shares of each period's documents: (period, topic). An empty one has NaN.

    clusters: their tokens of meaning, if the fit has any.
    word_periods: for each of these periods, the step of the fit's word grid that it is read with.
    logits: η to start from.
    """
    shares = np.full((len(word_periods), draws.design.n_topics), np.nan)
    parts = np.bincount(slices, minlength=len(shares)).cumsum() * shares.shape[1] // _LOGITS_AT_ONCE
    for part in np.unique(parts[slices]):
        periods, rows = np.flatnonzero(parts == part), np.flatnonzero(parts[slices] == part)
        clustered, begun = (None if own is None else own[rows] for own in (clusters, logits))
        dates = slices[rows] - periods[0], word_periods[periods]
        shares[periods] = _read_together(draws, counts[rows], clustered, *dates, begun)
    return shares


def _read_together(
    draws: Draws,
    counts: sparse.csr_array,
    clusters: np.ndarray | None,
    slices: np.ndarray,
    word_periods: np.ndarray,
    logits: np.ndarray | None,
) -> np.ndarray:
    n_periods, n_topics = len(word_periods), draws.design.n_topics
    steps, grid = np.unique(word_periods, return_inverse=True)
    design = replace(Design.outline(Model(n_topics), n_periods, slices), word_periods=grid)
    target, (usual, swing) = replace(Target.over(counts, design), clusters=clusters), _levels(draws)
    known = draws.target.clusters
    n_clusters = None if known is None else cluster_counts(known)
    problem = Problem(counts, target, usable_cores(), n_clusters)
    spreads = draws.variances.topic_total.mean(axis=0)
    warmup, sweeps = _FROM_NOTHING if logits is None else _FROM_THE_FIT
    state = State.of(
        problem,
        np.log(np.maximum(draws.word_mean[steps], 1e-12)),
        usual if logits is None else logits - (logits - usual).mean(axis=1, keepdims=True),
        np.zeros((n_periods, n_topics, 1)),
        Variances(1.0, 1.0, 1.0, np.ones(1), ratios=Ratios.even()._replace(document=spreads)),
    )
    if clusters is not None:
        set_meaning(problem, state, draws.meaning_mean)
    rng, assigned = np.random.default_rng(0), Counts(problem)
    codes = np.array(slices, np.int64)

    def by_period(values: np.ndarray) -> np.ndarray:
        return add_rows(codes, values, n_periods)[:, :n_topics]

    prior = 1 / (_LEVEL_VARIANCE + swing)
    precision = np.bincount(codes, minlength=n_periods)[:, None] / spreads + prior
    totals = np.zeros((n_periods, n_topics))
    for sweep in range(warmup + sweeps):
        sample_assignments(rng, problem, state, assigned)
        if sweep >= warmup:
            totals += by_period(assigned.shares)
        pull = by_period(state.document_logits) / spreads + prior * usual
        levels = (pull + np.sqrt(precision) * rng.standard_normal(pull.shape)) / precision
        # In its default mode, `take` would fill a buffer first.
        np.take(problem.padded_topics(levels), codes, axis=0, out=assigned.locations, mode="clip")
        sample_documents(rng, problem, state, assigned)
    wholes = totals.sum(axis=1, keepdims=True)
    return totals / np.where(wholes > 0, wholes, np.nan)


@remembered
def _levels(draws: Draws) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the variance, over all the documents, of their period's mean Fα: (topic,)."""
    design, states = draws.design, draws.states.mean(axis=0, dtype=np.float64)
    sizes = np.bincount(design.slices, minlength=design.n_periods)
    sums = np.zeros((design.n_periods, design.n_states))
    np.add.at(sums, design.slices, design.rows)
    levels = np.einsum("tks,ts->tk", states, sums / np.maximum(sizes, 1)[:, None])
    usual = np.average(levels, axis=0, weights=sizes)
    return usual, np.average((levels - usual) ** 2, axis=0, weights=sizes)
