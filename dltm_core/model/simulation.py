"""Corpora drawn from the model, with the truth behind them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import softmax

from dltm_core.corpus import Corpus
from dltm_core.corpus.grouping import group_codes, source_codes
from dltm_core.model.design import Design, row_codes
from dltm_core.model.model import Model
from dltm_core.model.target import Target
from dltm_core.model.variances import Variances, step_variances, typical_variances
from dltm_core.model.word_prior import BARRED, barred, seed_terms
from dltm_core.support.errors import InputError
from dltm_core.support.validation import whole_number


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated corpus and its truth. `simulate` returns one.

    Attributes
    ----------
    corpus : Corpus
        The documents.
    model : Model
        The model that they were drawn from.
    topic_words : array
        The true word probabilities, (period, topic, term).
    document_topics : array
        The true shares, (document, topic).
    prevalence : array
        The true expected shares, (period, topic).
    states : array
        α, (period, topic, state).
    variances : Variances
        The variances that were used.
    jumps : array of bool
        Where the level jumped, (period, topic).
    """

    corpus: Corpus
    model: Model
    topic_words: np.ndarray
    document_topics: np.ndarray
    prevalence: np.ndarray
    states: np.ndarray
    variances: Variances
    jumps: np.ndarray


def simulate(
    model: Model,
    *,
    n_periods: int = 10,
    n_terms: int = 500,
    documents_per_period: int = 100,
    document_length: int = 100,
    passages: int = 1,
    covariates: pd.DataFrame | None = None,
    initial_words: np.ndarray | None = None,
    initial_states: np.ndarray | None = None,
    variances: Variances | None = None,
    seed: int = 0,
) -> Simulation:
    """Draw a corpus from a model. A variance that the model would learn takes its prior median.

    Documents come in order of period. Word frequencies fall off as they do in real text, and any
    seed words are among the terms.

    Parameters
    ----------
    model : Model
        The model to draw from.
    n_periods, n_terms, documents_per_period : int, optional
        The corpus's size.
    document_length : float, optional
        The mean number of words in a document. Lengths are Poisson, but never zero.
    passages : int, optional
        How many documents in a row are passages of one text.
    covariates : DataFrame, optional
        A row for each document, with the model's covariates and its group.
    initial_words : array, optional
        β before the first period, (topic, term), in place of a draw from the prior.
    initial_states : array, optional
        Likewise α, (topic, state).
    variances : Variances, optional
        In place of the model's, such as those of another simulation.
    seed : int, optional
        The seed of the random numbers.

    Returns
    -------
    Simulation
        The corpus and its truth.

    Examples
    --------
    >>> truth = dltm.simulate(dltm.Model(3), n_periods=5, n_terms=50, documents_per_period=20)
    >>> truth.corpus.n_documents, truth.prevalence.shape
    (100, (5, 3))
    """
    from dltm_core.model.shares import prevalence  # Describing a model must not load numba.

    rng = np.random.default_rng(whole_number("seed", seed, 0))
    slices = np.repeat(
        np.arange(whole_number("n_periods", n_periods, 1)),
        whole_number("documents_per_period", documents_per_period, 1),
    )
    if covariates is not None and len(covariates) != len(slices):
        raise InputError(
            f"covariates has {len(covariates):,} rows for {len(slices):,} documents. "
            "Give one row a document."
        )
    texts = np.arange(len(slices)) % documents_per_period // whole_number("passages", passages, 1)
    frame = Corpus.from_counts(np.ones((len(slices), 2), int), slices, covariates=covariates)
    documents = frame.documents.assign(source_row=row_codes(slices, texts) + 1)
    frame = replace(frame, documents=documents)
    groups = group_codes(frame, model.grouped_by) if model.grouped_by else None
    design = Design.outline(model, n_periods, slices, covariates, source_codes(frame), groups)
    variances = (variances or typical_variances(design)).for_topics(model.n_topics)
    terms = _with_seed_words(model, whole_number("n_terms", n_terms, 2))
    design = replace(design, seeds=seed_terms(terms, model))
    word_logits = draw_word_logits(rng, Target.outline(design, n_terms), variances, initial_words)
    topic_words = softmax(word_logits, axis=-1)[design.word_periods]
    # A generator of their own, so that a corpus in which none falls is the one without jumps.
    jumps = draw_jumps(np.random.default_rng([seed, 2]), design, variances)
    states = draw_states(rng, design, variances, initial_states, jumps)
    locations = np.einsum("dks,ds->dk", states[slices], design.rows)
    shares = softmax(locations + draw_residuals(rng, design, variances).total(design), axis=1)
    mean_length = whole_number("document_length", document_length, 1)
    lengths = np.maximum(rng.poisson(mean_length, len(slices)), 1)
    blocks = []
    for first in range(0, len(slices), documents_per_period):
        for start in range(first, first + documents_per_period, 500):
            batch = slice(start, min(start + 500, first + documents_per_period))
            words = shares[batch] @ topic_words[slices[first]]
            blocks.append(sparse.csr_array(rng.multinomial(lengths[batch], words)))
    drawn = Corpus.from_counts(sparse.vstack(blocks), slices)
    return Simulation(
        corpus=replace(frame, counts=drawn.counts, vocabulary=terms.vocabulary),
        model=model,
        topic_words=topic_words,
        document_topics=shares,
        prevalence=prevalence(design, states, variances.topic_total),
        states=states,
        variances=variances,
        jumps=jumps,
    )


def _with_seed_words(model: Model, n_terms: int) -> Corpus:
    """A corpus of `n_terms` made-up terms, the first of which give way to the model's seeds."""
    plain = Corpus.from_counts(np.ones((2, n_terms), int), [0, 1])
    seeds = dict.fromkeys(word for words in model.seed_words.values() for word in words)
    new = [word for word in seeds if word not in plain.vocabulary]
    unused = (word for word in plain.vocabulary if word not in seeds)
    names = dict(zip(unused, new, strict=False))
    return replace(plain, vocabulary=tuple(names.get(word, word) for word in plain.vocabulary))


def draw_word_logits(
    rng: np.random.Generator,
    target: Target,
    variances: Variances,
    initial: np.ndarray | None = None,
) -> np.ndarray:
    """Draw β from its prior, before any tether's log_lifts. Returns (word period, topic, term)."""
    design, shape = target.design, target.free_paths.shape
    if initial is None:
        initial = target.first_centre + np.sqrt(variances.word) * rng.standard_normal(shape)
    steps = np.sqrt(variances.drift) * rng.standard_normal((design.n_word_periods, *shape))
    steps[1:] *= np.sqrt(target.step_ratios)
    logits = _shaped("initial_words", initial, shape) + steps.cumsum(axis=0)
    if design.seeds is not None:
        logits[:, barred(design.seeds)] = BARRED
    if design.priors.reference:
        logits[..., -1] = 0.0
    return logits


def draw_jumps(
    rng: np.random.Generator, design: Design, variances: Variances, ahead: int | None = None
) -> np.ndarray:
    """Draw where the level jumps, in the design's periods or in so many `ahead`: (period, topic).

    The first period has no step before it, and a reference topic has no level.
    """
    jumps = rng.random((ahead or design.n_periods, design.n_topics)) < variances.jump_probability
    jumps[0] &= ahead is not None
    jumps[:, -1] &= not design.priors.reference
    return jumps & design.jumps


def draw_states(
    rng: np.random.Generator,
    design: Design,
    variances: Variances,
    initial: np.ndarray | None = None,
    jumps: np.ndarray | None = None,
) -> np.ndarray:
    """Draw α from its prior, or carry it on from `initial`. Returns (period, topic, state).

    jumps: (period, topic), which also sets the number of periods. By default there are none.
    """
    shape = (design.n_topics, design.n_states)
    jumps = np.zeros((design.n_periods, design.n_topics), bool) if jumps is None else jumps
    spreads = np.sqrt(step_variances(design, variances, jumps))
    if initial is None:
        initial = spreads[0] * rng.standard_normal(shape)
    steps = spreads[1:] * rng.standard_normal(spreads[1:].shape)
    return follow_steps(design, _shaped("initial_states", initial, shape), steps)


def follow_steps(design: Design, initial: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """α[t] = G α[t−1] + steps[t], with α[−1] `initial`. The steps are (period, topic, state)."""
    states, previous = np.array(steps), initial
    for state in states:
        state += previous @ design.system.T
        previous = state
    if design.priors.reference:
        states[:, -1] = 0.0
    return states


class Residuals(NamedTuple):
    """The parts of η − Fα: ε (document, topic), u (source, topic) and v (group, topic)."""

    documents: np.ndarray
    sources: np.ndarray
    groups: np.ndarray

    def total(self, design: Design) -> np.ndarray:
        """ε + u + v: (document, topic)."""
        shared = 0.0 if design.groups is None else self.groups[design.groups]
        return self.documents + (self.sources[design.sources] if len(self.sources) else 0) + shared


def draw_residuals(rng: np.random.Generator, design: Design, variances: Variances) -> Residuals:
    """Draw them from their priors. An effect that the model lacks has no rows."""
    sizes = len(design.slices), design.n_source_effects, design.n_groups
    spreads = variances.topic_document, variances.topic_source, variances.topic_group
    free = np.arange(design.n_topics) < design.n_topics - design.priors.reference
    return Residuals(
        *(
            np.sqrt(spread) * rng.standard_normal((size, design.n_topics)) * free
            for size, spread in zip(sizes, spreads, strict=True)
        )
    )


def _shaped(name: str, values: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    values = np.asarray(values, dtype=float)
    if values.shape != shape or not np.isfinite(values).all():
        raise InputError(f"{name} has shape {values.shape}. Give finite numbers of shape {shape}.")
    return values
