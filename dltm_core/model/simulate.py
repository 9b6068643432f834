"""Corpora drawn from the model, with the truth behind them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import softmax

from dltm_core.corpus import Corpus
from dltm_core.errors import InputError
from dltm_core.model.centre import typical_centre
from dltm_core.model.design import Design
from dltm_core.model.model import Model
from dltm_core.model.variances import Variances, typical_variances
from dltm_core.support.validation import whole_number


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated corpus and its truth.

    topic_words: (period, topic, term). document_topics: (document, topic).
    prevalence: (period, topic), the expected shares. states: α, (period, topic, state).
    """

    corpus: Corpus
    model: Model
    topic_words: np.ndarray
    document_topics: np.ndarray
    prevalence: np.ndarray
    states: np.ndarray
    variances: Variances


def simulate(
    model: Model,
    *,
    n_periods: int = 10,
    n_terms: int = 500,
    documents_per_period: int = 100,
    document_length: int = 100,
    covariates: pd.DataFrame | None = None,
    initial_words: np.ndarray | None = None,
    initial_states: np.ndarray | None = None,
    variances: Variances | None = None,
    seed: int = 0,
) -> Simulation:
    """Draw a corpus from `model`. A variance that it would learn takes its prior median.

    Documents come in order of period, and their lengths are Poisson, but never zero. Centred
    words are centred on frequencies that fall off as in real text.
    covariates: a row for each of the n_periods × documents_per_period documents.
    initial_words: β before the first period, (topic, term), in place of a draw from the prior.
    initial_states: likewise α, (topic, state).
    variances: in place of the model's, such as those of another simulation.
    """
    # Imported here so that describing a model does not load numba.
    from dltm_core.model.shares import draw_shares, prevalence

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
    design = Design.outline(model, n_periods, slices, covariates)
    variances = variances or typical_variances(design)
    centre = typical_centre(whole_number("n_terms", n_terms, 2), model.priors)
    word_logits = draw_word_logits(rng, design, variances, centre, initial_words)
    topic_words = softmax(word_logits, axis=-1)[design.word_periods]
    states = draw_states(rng, design, variances, initial_states)
    locations = np.einsum("dks,ds->dk", states[slices], design.rows)
    shares = draw_shares(rng, locations, variances.document, model.priors.reference)
    mean_length = whole_number("document_length", document_length, 1)
    lengths = np.maximum(rng.poisson(mean_length, len(slices)), 1)
    blocks = []
    for first in range(0, len(slices), documents_per_period):
        for start in range(first, first + documents_per_period, 500):
            batch = slice(start, min(start + 500, first + documents_per_period))
            words = shares[batch] @ topic_words[slices[first]]
            blocks.append(sparse.csr_array(rng.multinomial(lengths[batch], words)))
    return Simulation(
        corpus=Corpus.from_counts(sparse.vstack(blocks), slices, covariates=covariates),
        model=model,
        topic_words=topic_words,
        document_topics=shares,
        prevalence=prevalence(design, states, variances.document),
        states=states,
        variances=variances,
    )


def draw_word_logits(
    rng: np.random.Generator,
    design: Design,
    variances: Variances,
    centre: np.ndarray,
    initial: np.ndarray | None = None,
) -> np.ndarray:
    """Draw β from its prior, around `centre` (term,). Returns (word period, topic, term)."""
    shape = (design.n_topics, len(centre))
    if initial is None:
        initial = centre + np.sqrt(variances.word) * rng.standard_normal(shape)
    steps = np.sqrt(variances.drift) * rng.standard_normal((design.n_word_periods, *shape))
    logits = _shaped("initial_words", initial, shape) + steps.cumsum(axis=0)
    if design.priors.reference:
        logits[..., -1] = 0.0
    return logits


def draw_states(
    rng: np.random.Generator,
    design: Design,
    variances: Variances,
    initial: np.ndarray | None = None,
    n_periods: int | None = None,
) -> np.ndarray:
    """Draw α from its prior, or carry it on from `initial`. Returns (period, topic, state)."""
    shape = (design.n_topics, design.n_states)
    if initial is None:
        initial = np.sqrt(design.initial_variance) * rng.standard_normal(shape)
    states = rng.standard_normal((design.n_periods if n_periods is None else n_periods, *shape))
    states *= np.sqrt(variances.state[design.state_components])
    previous = _shaped("initial_states", initial, shape)
    for state in states:
        state += previous @ design.system.T
        previous = state
    if design.priors.reference:
        states[:, -1] = 0.0
    return states


def _shaped(name: str, values: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    values = np.asarray(values, dtype=float)
    if values.shape != shape or not np.isfinite(values).all():
        raise InputError(f"{name} has shape {values.shape}. Give finite numbers of shape {shape}.")
    return values
