"""The tether: an empirical-Bayes prior that keeps each topic near the start that the chains share.

On most real text the posterior has countless modes. They differ in where clusters of like documents
go, and a free chain wanders among them for as long as it runs. So the start becomes part of the
prior. Its centred log-lift for a term counts as one normal observation of β[0] − centre.

A topic could still walk away later by the drift of its common words, and come to mean something
else. So those drift less than is typical. Rare words, which come and go with the age, drift more.
And a topic that nobody uses is held by nothing, so another theme would move in. So its words drift
only as fast as it is used.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from dltm_core.model.design import Design
from dltm_core.model.model import Model
from dltm_core.model.priors import Priors
from dltm_core.model.variances import is_learned

# Borrowing, and averaging many fits or draws, blur a topic. So its lifts are multiplied by this.
SHARPENING = 3.0
# A topic borrows this part of the tokens that it would have of a term by chance, and this many.
_BORROWED_PART, _BORROWED = 0.02, 1.0
# A token would drown a small theme's few. So themes borrow at most this part of their mean count.
_BORROWED_BY_THEMES = 0.3
# A term's drift falls with this power of its uses. It first gains this part of the typical uses.
_DRIFT_POWER, _ADDED_USES = 2 / 3, 0.05
# The names of a tether's arrays in a chain's file.
_SAVED_AS = ("leans", "drift_ratios", "paces")


class Tether(NamedTuple):
    """log_lifts: (topic, term). drift_ratios: each term's σ² over the typical one.

    drift_multipliers: each topic's σ² in each step over its mean, (topic, word period − 1).
    """

    log_lifts: np.ndarray
    drift_ratios: np.ndarray
    drift_multipliers: np.ndarray

    def arrays(self) -> dict[str, np.ndarray]:
        return dict(zip(_SAVED_AS, self, strict=True))

    @classmethod
    def restore(cls, saved: Mapping[str, np.ndarray]) -> Self | None:
        return cls(*(saved[name] for name in _SAVED_AS)) if _SAVED_AS[0] in saved else None


def tether_choice(model: Model) -> str:
    """ "always", "never", or "auto" if the text is to decide."""
    priors = model.priors
    if model.n_topics == 1 or priors.tether_variance == "none":
        return "never"
    # A tether would overrule a σ0² or a centre that the user has given.
    usual = priors.word_variance == "learn" and priors.centre_words and not priors.reference
    return "never" if priors.tether == "auto" and not usual else priors.tether


def with_tether(model: Model, tethered: bool) -> Model:
    """The model with this choice, if it had left the choice to the text."""
    if tether_choice(model) != "auto":
        return model
    return replace(model, priors=replace(model.priors, tether="always" if tethered else "never"))


class Held(NamedTuple):
    """What a tether holds to: token counts by (topic, term), and by (period, topic) if known."""

    topics: np.ndarray
    uses: np.ndarray | None
    from_themes: bool = False


def tether_to(held: Held, counts: sparse.csr_array, design: Design) -> Tether:
    """A σ² that is given holds for every term and every step."""
    log_lifts = log_lifts_of(held.topics, design.seeds, held.from_themes)
    ratios = np.ones(counts.shape[1], np.float32)
    multipliers = np.ones((design.n_topics, design.n_word_periods - 1), np.float32)
    if is_learned(design, "drift_variance"):
        ratios = drift_ratios(counts.sum(axis=0)).astype(np.float32)
        if held.uses is not None:
            multipliers = drift_multipliers_of(held.uses, design.word_periods)
    return Tether(log_lifts, ratios, multipliers)


def drift_multipliers_of(uses: np.ndarray, word_periods: np.ndarray) -> np.ndarray:
    """In proportion to a topic's share before the step or after it, whichever is the less.

    Each word period borrows a token a topic from the whole span, so an empty one is typical.
    """
    tokens = np.add.reduceat(uses, np.flatnonzero(np.diff(word_periods, prepend=-1)))
    usual = tokens.sum(axis=0) + 1
    tokens = tokens + usual / usual.mean()
    shares = tokens / tokens.sum(axis=1, keepdims=True)
    least = np.minimum(shares[:-1], shares[1:])
    return (least / least.mean(axis=0)).T.astype(np.float32, order="C")


def is_faint(topics: np.ndarray, seeds: np.ndarray | None, priors: Priors) -> bool:
    """Whether the lifts would hold less signal than noise, as when a topic has few tokens a term.

    As observations they have variance σ0² + s², so faint ones would say that the topics hardly
    differ, and draw them all together.
    """
    return bool(log_lifts_of(topics, seeds).var() < 2 * float(priors.tether_variance))


def drift_ratios(uses: np.ndarray) -> np.ndarray:
    """Each term's σ² over the typical one. Their geometric mean over the tokens is 1."""
    typical = np.exp(np.average(np.log(np.maximum(uses, 1)), weights=uses))
    logs = -_DRIFT_POWER * np.log(uses + _ADDED_USES * typical)
    return np.exp(logs - np.average(logs, weights=uses))


def log_lifts_of(
    topics: np.ndarray, seeds: np.ndarray | None, from_themes: bool = False
) -> np.ndarray:
    """The centred log-lifts of token counts, (topic, term). A seed has its own prior, and none."""
    log_lifts = np.zeros(topics.shape, np.float32)
    ordinary = slice(None) if seeds is None else ~seeds.any(axis=0)
    topics = topics[:, ordinary]
    frequencies = (topics.sum(axis=0) + 0.5) / (topics.sum() + 0.5 * topics.shape[1])
    chance = topics.sum(axis=1, keepdims=True) * frequencies
    flat = min(_BORROWED, _BORROWED_BY_THEMES * topics.mean()) if from_themes else _BORROWED
    borrowed = _BORROWED_PART * chance + flat
    lifts = np.log((topics + borrowed) / (chance + borrowed))
    lifts -= lifts.mean(axis=0)
    lifts -= lifts.mean(axis=1, keepdims=True)
    log_lifts[:, ordinary] = lifts * SHARPENING
    return log_lifts
