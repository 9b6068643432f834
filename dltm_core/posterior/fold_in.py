"""Fold-in: reading text with the topics held at their posterior means.

`transform` gives the shares of a new text. `period_shares` gives those of whole periods, from their
text alone. A fit's own θ leans towards the trend, most of all in short texts, so it cannot test
that trend. Here each period learns a level of its own under one wide prior, and no trend,
covariate, forecast or other period pulls on it.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dltm_core.corpus import Corpus
from dltm_core.corpus.counts import checked_counts
from dltm_core.corpus.meaning.vectors import is_encoder, vectors_for
from dltm_core.model import Design, Model
from dltm_core.model.design import each_text
from dltm_core.model.meaning import as_counts, cluster_counts, vote
from dltm_core.model.target import Target
from dltm_core.model.variances import Ratios, Variances
from dltm_core.numerics.counts import adder, summed_by
from dltm_core.posterior.diagnostics.unexplained import (
    UNKNOWN_WORDS,
    UNLIKELY_WORDS,
    known_neighbours,
    reasons,
    unexplained_documents,
)
from dltm_core.posterior.documents import saved_logits
from dltm_core.posterior.draws import Draws, remembered
from dltm_core.posterior.lookup import nearest_period
from dltm_core.posterior.notes import Caution, warn
from dltm_core.posterior.topics.terms import words_in
from dltm_core.posterior.view import View
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.sources import add_rows
from dltm_core.sampler.steps.assignments import sample_assignments, set_meaning
from dltm_core.sampler.steps.documents_poisson import sample_documents
from dltm_core.support.errors import InputError
from dltm_core.support.jit import kernel
from dltm_core.support.machine import usable_cores
from dltm_core.support.messages import listed
from dltm_core.support.validation import whole_number

# Sweeps to discard and to keep for one new text.
_WARMUP, _SWEEPS = 200, 1800
# Sweeps to discard and to keep: for new documents, and for those whose logits a chain has drawn.
_FROM_NOTHING, _FROM_THE_FIT = (150, 250), (40, 60)
# A period's level has this variance about the whole span's, beyond that of the fitted levels. It is
# enough for any share from a thousandth to nearly all. A far wider one would read a topic as wholly
# absent from any small period in which no document happens to be about it.
_LEVEL_VARIANCE = 9.0
# No period bears on another, so they are read a few at a time. An array of this many logits is
# 32 MB. It changes only the random draws, and a period that has more is still read whole.
_LOGITS_AT_ONCE = 2**23


class NewTexts(View):
    """The shares of texts that the fit has not seen."""

    def transform(
        self,
        texts: Any,
        period: Any = None,
        *,
        covariates: Mapping[str, Any] | None = None,
        meaning: Any = None,
    ) -> np.ndarray:
        """The topic shares of new texts.

        A short Gibbs sampler reads each text, with the topics held at their posterior means. A text
        always gets the same answer, but with Monte Carlo error. A warning names those that no topic
        explains, as in `unexplained`. If few of a text's words are known, the others count as an
        average document.

        Parameters
        ----------
        texts : str, list of str or matrix
            Texts, or their counts as (text, term).
        period : period, optional
            When they were written; by default the whole span. Just outside the span, the nearer end
            is used, with a warning.
        covariates : dict, optional
            By name, one value for all the texts, or a list with one for each.
        meaning : bool, str, path, callable or array, optional
            For a corpus that was read for meaning, texts are encoded as its own were. Give the
            encoder or the texts' vectors if it is not at hand, True to let it be downloaded, or
            False to read their words alone. Counts are read for their words alone by default.

        Returns
        -------
        array
            (text, topic).

        Examples
        --------
        >>> posterior.transform(["The ferry left the harbour"]).shape
        (1, 3)
        """
        mixtures, why = read_texts(self, texts, period, covariates, meaning)
        for reason in UNKNOWN_WORDS, UNLIKELY_WORDS:
            if len(places := np.flatnonzero(why == reason)):
                which = f"{len(places):,} of {len(why):,} texts (from 0: {listed(places, 5)})"
                rest = ", so its shares are near an average document's" * (reason == UNKNOWN_WORDS)
                warn(f"No topic explains {which}. In each, {reason}{rest}.", Caution)
        return mixtures

    def unexplained(self) -> pd.DataFrame:
        """The documents that no topic explains, such as those in another language.

        Their shares say little. Read some, and leave them out with `Corpus.subset` if they are
        strays.

        Returns
        -------
        DataFrame
            document, why. Either few of its words are terms, or its terms are unlikely under any
            mixture of the topics. With meaning, it must also be far from the other documents.
        """
        return unexplained_documents(self._draws.fitted).copy()

    def likeliest_topics(self, terms: Sequence[int], shares: Any, period: Any = None) -> list[int]:
        """The topic that most likely wrote each term of a text.

        Parameters
        ----------
        terms : list of int
            Places in `corpus.vocabulary`.
        shares : array
            The text's topic shares: a row of `document_topics` or `transform`.
        period : period, optional
            When it was written. By default the whole span.

        Returns
        -------
        list of int
            A topic's id for each term.
        """
        words = words_in(self._draws, self._period(period))
        if np.shape(shares) != (len(words),):
            raise InputError(f"The shares are not one text's. Give a row of {len(words)} numbers.")
        places = [whole_number("term", term, 0, self.corpus.n_terms - 1) for term in terms]
        return (words[:, places].T * shares).argmax(axis=1).tolist()


def read_texts(
    posterior: View, texts: Any, period: Any, covariates: Any = None, meaning: Any = None
) -> tuple[np.ndarray, np.ndarray]:
    """The shares of `transform`, and for each text why no topic explains it, or nothing."""
    draws, corpus = posterior._draws.fitted, posterior.corpus
    index = None if period is None else nearest_period(corpus.periods, period)
    texts = _checked(corpus, texts)
    terms = counts = texts if sparse.issparse(texts) else corpus.encode(texts)
    words, vectors = words_in(draws, index).T, _vectors(corpus, texts, meaning)
    if (clusters := new_clusters(draws, vectors)) is not None:
        # Each clustering's token is one more term, whose probabilities are ψ.
        chances = draws.meaning_mean
        more = as_counts(clusters, np.full(len(chances), chances.shape[2]))
        counts = sparse.hstack([counts, more], format="csr")
        words = np.vstack([words, *chances.transpose(0, 2, 1)])
    words = np.ascontiguousarray(words, dtype=np.float64)
    prior = cache(lambda values: _prior(draws, index, dict(values)))
    each = each_text(covariates, counts.shape[0])

    def mixture(row: int, is_read: bool = True) -> np.ndarray:
        cells = slice(counts.indptr[row], counts.indptr[row + is_read])
        own = words[counts.indices[cells]], counts.data[cells].astype(np.int64)
        # One seed for each text, so that the other texts in the batch do not matter.
        rng = np.random.default_rng(draws.options.seed)
        return sample_mixture(rng, *own, *prior(tuple(each[row].items())), _WARMUP, _SWEEPS)

    mixtures = np.array([*map(mixture, range(len(each)))]).reshape(-1, draws.n_topics)
    given = None if sparse.issparse(texts) else texts, None if clusters is None else vectors
    why, read = reasons(draws, terms, mixtures, words_in(draws, index), *given)
    for row in np.flatnonzero(read < 1).tolist():  # The rest counts as an average document.
        mixtures[row] += (1 - read[row]) * (mixture(row, is_read=False) - mixtures[row])
    return posterior._draws.summed(mixtures), why


@remembered
def observed_shares(draws: Draws) -> np.ndarray:
    """`period_shares` of the corpus's own documents."""
    if draws.fitted is not draws:
        return draws.summed(observed_shares(draws.fitted))
    if draws.is_large:
        # The sample need only say how far the text lies from the documents' fitted shares.
        gaps = observed_shares(draws.sample) - _fitted_shares(draws.sample)
        shares = np.maximum(_fitted_shares(draws) + gaps, 0)
        return shares / shares.sum(axis=1, keepdims=True)
    design, logits = draws.design, next(saved_logits(draws))[1]
    text = draws.corpus.counts, draws.target.clusters
    return period_shares(draws, *text, design.slices, design.word_periods, logits)


def _fitted_shares(draws: Draws) -> np.ndarray:
    sums = summed_by(draws.design.slices, draws.design.n_periods, draws.document_mean)
    return sums / np.maximum(draws.period_sizes, 1)[:, None]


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
    shares = np.full((len(word_periods), draws.n_topics), np.nan)
    parts = np.bincount(slices, minlength=len(shares)).cumsum() * shares.shape[1] // _LOGITS_AT_ONCE
    for part in np.unique(parts[slices]):
        periods, rows = np.flatnonzero(parts == part), np.flatnonzero(parts[slices] == part)
        clustered, begun = (None if own is None else own[rows] for own in (clusters, logits))
        dates = slices[rows] - periods[0], word_periods[periods]
        shares[periods] = _read_together(draws, counts[rows], clustered, *dates, begun)
    return shares


def new_clusters(draws: Draws, vectors: np.ndarray | None) -> np.ndarray | None:
    """New texts' tokens of meaning, (text, clustering); None if they or the fit have none."""
    if (clusters := draws.target.clusters) is None or vectors is None:
        return None
    rows, neighbours = known_neighbours(draws)
    return vote(neighbours, vectors, clusters[rows])


def _read_together(
    draws: Draws,
    counts: sparse.csr_array,
    clusters: np.ndarray | None,
    slices: np.ndarray,
    word_periods: np.ndarray,
    logits: np.ndarray | None,
) -> np.ndarray:
    n_periods, n_topics = len(word_periods), draws.n_topics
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
    sizes, sums = draws.period_sizes, adder(design.slices, design.n_periods) @ design.rows
    levels = np.einsum("tks,ts->tk", states, sums / np.maximum(sizes, 1)[:, None])
    usual = np.average(levels, axis=0, weights=sizes)
    return usual, np.average((levels - usual) ** 2, axis=0, weights=sizes)


def _vectors(corpus: Corpus, texts: Any, meaning: Any) -> np.ndarray | None:
    """What the texts mean. Counts have no vectors, unless those are given."""
    if meaning is False or (meaning is None and (corpus.vectors is None or sparse.issparse(texts))):
        return None
    if sparse.issparse(texts):
        if is_encoder(meaning):
            raise InputError("An encoder cannot read counts. Give the texts, or their vectors.")
        texts = [""] * texts.shape[0]
    return vectors_for(corpus, texts, meaning) if len(texts) else None


def _checked(corpus: Corpus, texts: Any) -> Any:
    """A list of strings, or a sparse matrix of counts."""
    if sparse.issparse(texts) or (isinstance(texts, np.ndarray) and texts.ndim == 2):
        if texts.shape[-1] != corpus.n_terms:
            raise InputError(
                f"The counts have {texts.shape[-1]:,} columns, and the corpus has "
                f"{corpus.n_terms:,} terms. Give a column for each, in the vocabulary's order."
            )
        matrix = sparse.csr_array(texts)
        return checked_counts(matrix) if matrix.count_nonzero() else matrix * 0
    if isinstance(texts, str):
        texts = [texts]
    listed = isinstance(texts, Iterable) and not isinstance(texts, pd.DataFrame | Mapping)
    texts = list(texts) if listed else [texts]
    for text in texts:
        if not (isinstance(text, str) or (pd.api.types.is_scalar(text) and pd.isna(text))):
            raise InputError(
                f"A {type(text).__name__} is not a text. Give a string, a list or a column of "
                "strings, or a (text, term) matrix of counts."
            )
    return [text if isinstance(text, str) else "" for text in texts]


def _prior(
    draws: Draws, period: int | None, covariates: Mapping[str, Any] | None
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of each logit, over the documents that the text might be one of."""
    design, sizes, parts = draws.design, draws.period_sizes, []
    for index in np.flatnonzero(sizes) if period is None else [period]:
        rows, weights = design.profiles[index]
        states = draws.states[:, index].mean(axis=0, dtype=np.float64)
        parts.append((design.rows_with(covariates, rows) @ states.T, weights * sizes[index]))
    locations, weights = (np.concatenate(part) for part in zip(*parts, strict=True))
    weights = weights if weights.any() else design.profiles[index][1]
    if draws.reference_topic is None:
        locations -= locations.mean(axis=1, keepdims=True)
    centre = np.average(locations, axis=0, weights=weights)
    variance = np.average((locations - centre) ** 2, axis=0, weights=weights)
    variance += draws.variances.topic_total.mean(axis=0)
    if draws.reference_topic is not None:
        variance[draws.reference_topic] = 0.0
    return centre, variance


@kernel
def sample_mixture(
    rng: np.random.Generator,
    words: np.ndarray,
    counts: np.ndarray,
    centre: np.ndarray,
    variance: np.ndarray,
    warmup: int,
    sweeps: int,
) -> np.ndarray:
    """The mean of θ = softmax(η) for one text, where η ~ N(centre, variance).

    Draws z given η; then, given u ~ Gamma(N, Σ exp η), each logit by Metropolis; then their common
    shift. words: (term, topic). counts: (term,). A variance of 0 pins that logit.
    """
    n_topics = len(centre)
    logits, mean = centre.copy(), np.zeros(n_topics)
    weights, running, seen = np.empty(n_topics), np.empty(n_topics), np.empty(n_topics)
    for sweep in range(warmup + sweeps):
        total, tokens = 0.0, 0.0
        for k in range(n_topics):
            weights[k], seen[k] = np.exp(logits[k]), 0.0
            total += weights[k]
        if sweep >= warmup:
            for k in range(n_topics):
                mean[k] += weights[k] / total / sweeps
        for term in range(len(counts)):
            reach = 0.0
            for k in range(n_topics):
                reach += weights[k] * words[term, k]
                running[k] = reach
            for _ in range(counts[term]):
                place, topic = reach * rng.random(), 0
                for k in range(n_topics - 1):
                    topic += running[k] < place
                seen[topic] += 1
            tokens += counts[term]
        rate = rng.standard_gamma(tokens) / total if tokens else 0.0
        pinned, precision, pull = False, 0.0, 0.0
        for k in range(n_topics):
            if variance[k] == 0:
                pinned = True
                continue
            for _ in range(3):
                step = 2.4 * rng.standard_normal() / np.sqrt(seen[k] + 1 / variance[k])
                gain = seen[k] * step - rate * np.exp(logits[k]) * (np.exp(step) - 1)
                gain -= step * (logits[k] - centre[k] + step / 2) / variance[k]
                if np.exp(min(gain, 0.0)) > rng.random():
                    logits[k] += step
            precision += 1 / variance[k]
            pull += (centre[k] - logits[k]) / variance[k]
        if not pinned:
            shift = pull / precision + rng.standard_normal() / np.sqrt(precision)
            for k in range(n_topics):
                logits[k] += shift
    return mean
