"""Corpora drawn from the model, and the expected shares that are their truth."""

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
from dltm_core.support.jit import kernel
from dltm_core.support.validation import whole_number

# Entries of the noise tables between two nodes of the integral.
_FINE = 32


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
    """Draw β from its prior, before any tether's leans. Returns (word period, topic, term)."""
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


def prevalence(
    design: Design,
    states: np.ndarray,
    variances: float | np.ndarray,
    profiles: list[tuple[np.ndarray, np.ndarray]] | None = None,
) -> np.ndarray:
    """The mean share of each topic in each period, given α and normal residuals.

    states: (period, topic, state). variances: of η − Fα. profiles: for each period, rows of F and
    their weights; by default the corpus's own. Returns (period, topic).
    """
    profiles = design.profiles if profiles is None else profiles
    sizes = np.array([len(weights) for _, weights in profiles])
    rows, weights = (np.concatenate(part) for part in zip(*profiles, strict=True))
    locations = np.einsum("rks,rs->rk", np.repeat(states, sizes, axis=0), rows)
    shares = mean_shares(locations, variances, design.priors.reference)
    return np.add.reduceat(shares * weights[:, None], np.cumsum(sizes) - sizes)


def mean_shares(
    locations: np.ndarray, variances: float | np.ndarray, reference: bool
) -> np.ndarray:
    """E[softmax(location + ε)] with normal ε, over the last axis of `locations`.

    A share is the chance that its topic's logit is the largest once Gumbel noise is added. The
    noises are independent, so that chance is an integral in one dimension, whatever K is.
    variances: of ε, one for all topics or one each. With a `reference`, the last topic has no ε.
    """
    flat = np.ascontiguousarray(locations, dtype=np.float64).reshape(-1, locations.shape[-1])
    spreads = np.sqrt(np.broadcast_to(variances, flat.shape[1]))
    if reference:
        spreads[-1] = 0.0
    distinct, kinds = np.unique(spreads, return_inverse=True)
    return _integrate(flat, kinds, *_noise_tables(distinct)).reshape(locations.shape)


def _noise_tables(spreads: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The distribution function of ε + Gumbel, and its density over that, for each spread of ε.

    Returns two (spread, entry) tables that are centred on zero, and the gap between entries.
    """
    gap = max(0.5, spreads.min() / 4) / _FINE
    half = int((16 + 6 * spreads.max()) / gap)
    x = gap * np.arange(-half, half + 1)
    density = np.exp(-x - np.exp(np.minimum(-x, 700)))
    wave = np.fft.rfftfreq(size := 1 << len(x).bit_length(), gap) * 2 * np.pi
    blurred = np.fft.irfft(np.fft.rfft(density, size) * np.exp(-(np.outer(spreads, wave) ** 2) / 2))
    densities = np.maximum(blurred[:, : len(x)], 1e-15)
    below = (np.cumsum(densities, axis=1) - densities / 2) * gap
    return below, densities / below, gap


@kernel
def _integrate(
    locations: np.ndarray, kinds: np.ndarray, below: np.ndarray, hazard: np.ndarray, gap: float
) -> np.ndarray:
    """share[k] = ∫ hazard_k(x − location[k])·Π_j below_j(x − location[j]) dx, on a grid.

    locations: (row, topic). kinds: each topic's row of the two tables.
    """
    n_topics, entries = locations.shape[1], below.shape[1]
    shares = np.zeros_like(locations)
    hazards = np.empty(n_topics)
    for row in range(len(locations)):
        top = locations[row].max()
        total = 0.0
        for node in range(0, entries, _FINE):
            all_below = 1.0
            for k in range(n_topics):
                noise = kinds[k]
                place = min(node + (top - locations[row, k]) / gap, entries - 1.001)
                i = int(place)
                part = place - i
                all_below *= below[noise, i] + part * (below[noise, i + 1] - below[noise, i])
                hazards[k] = hazard[noise, i] + part * (hazard[noise, i + 1] - hazard[noise, i])
                if all_below < 1e-9:
                    break
            if all_below >= 1e-9:
                for k in range(n_topics):
                    shares[row, k] += all_below * hazards[k]
                    total += all_below * hazards[k]
        for k in range(n_topics):
            shares[row, k] /= total
    return shares
