"""The topic mixture of a text that the fit has not seen."""

import warnings
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dltm_core.corpus import Corpus
from dltm_core.corpus.counts import checked_counts
from dltm_core.corpus.meaning.vectors import is_encoder, vectors_for
from dltm_core.model.design import each_text
from dltm_core.model.meaning import Neighbours, as_counts
from dltm_core.posterior.draws import Draws, remembered
from dltm_core.posterior.topics.documents import words_in
from dltm_core.support.errors import InputError
from dltm_core.support.jit import kernel

# The tokens of meaning of texts that a fit has not seen.


def new_clusters(draws: Draws, vectors: np.ndarray | None) -> np.ndarray | None:
    """(text, clustering); None if the fit or the texts have words alone."""
    if (clusters := draws.target.clusters) is None or vectors is None:
        return None
    neighbours = _neighbours(draws)
    return neighbours.vote(vectors, clusters[neighbours.rows])


@remembered
def _neighbours(draws: Draws) -> Neighbours:
    assert draws.corpus.vectors is not None
    return Neighbours(draws.corpus.vectors, draws.model.n_topics)


# A Gibbs sampler for one text's topic shares, given the topics.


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


# The topic mixture of a text that the fit has not seen.

_WARMUP, _SWEEPS = 200, 1800


def transform(
    draws: Draws,
    texts: Any,
    period: int | None,
    covariates: Mapping[str, Any] | None = None,
    meaning: Any = None,
) -> np.ndarray:
    """Posterior mean shares, (text, topic), with the topics held at their posterior means.

    Each text has its own Gibbs sampler from one seed, so other texts in the batch do not matter.
    """
    texts = _checked(draws.corpus, texts)
    counts = texts if sparse.issparse(texts) else draws.corpus.encode(texts)
    words = words_in(draws, period).T
    if (clusters := _clusters(draws, texts, meaning)) is not None:
        # Each clustering's token is one more term, whose probabilities are ψ.
        chances = draws.meaning_mean
        more = as_counts(clusters, np.full(len(chances), chances.shape[2]))
        counts = sparse.hstack([counts, more], format="csr")
        words = np.vstack([words, *chances.transpose(0, 2, 1)])
    if blank := int((np.diff(counts.indptr) == 0).sum()):
        warnings.warn(
            f"{blank:,} of {counts.shape[0]:,} texts hold none of the corpus's terms, "
            "and get the mixture of an average document.",
            stacklevel=3,
        )
    words = np.ascontiguousarray(words, dtype=np.float64)
    prior = cache(lambda values: _prior(draws, period, dict(values)))
    each = each_text(covariates, counts.shape[0])
    mixtures = np.empty((counts.shape[0], draws.design.n_topics))
    for mixture, values, (start, stop) in zip(mixtures, each, pairwise(counts.indptr), strict=True):
        centre, variance = prior(tuple(values.items()))
        own = words[counts.indices[start:stop]], counts.data[start:stop].astype(np.int64)
        rng = np.random.default_rng(draws.options.seed)
        mixture[:] = sample_mixture(rng, *own, centre, variance, _WARMUP, _SWEEPS)
    return mixtures


def _clusters(draws: Draws, texts: Any, meaning: Any) -> np.ndarray | None:
    """The texts' tokens of meaning. Counts have none, unless their vectors are given."""
    corpus = draws.corpus
    if meaning is False or (meaning is None and (corpus.vectors is None or sparse.issparse(texts))):
        return None
    if sparse.issparse(texts):
        if is_encoder(meaning):
            raise InputError("An encoder cannot read counts. Give the texts, or their vectors.")
        texts = [""] * texts.shape[0]
    return new_clusters(draws, vectors_for(corpus, texts, meaning)) if len(texts) else None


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
    design = draws.design
    sizes = np.bincount(design.slices, minlength=design.n_periods)
    parts = []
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
