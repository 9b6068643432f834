"""The kinds of start, by name."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dltm_core.model.word_prior import seed_terms
from dltm_core.starts.budget import CHECK_FITS, QUICK_CHECKS, QUICK_FITS, agreeing_fits
from dltm_core.starts.recipe import Recipe, Start, with_meaning
from dltm_core.starts.static_topics import in_model_order, sample_rows, static_topics, with_seeds
from dltm_core.starts.support import supported_topics, with_spares

# The paper's start: no topics, so that each chain begins at a wide draw from the prior.


class Dispersed(Recipe):
    phrase = "an overdispersed draw"

    def draw(self, rng: np.random.Generator) -> Start:
        return Start(None, clusters=self.clusters())


# A start of each chain's own: one static fit.


class OneFit(Recipe):
    phrase = "its own static LDA fit, begun at anchor words,"

    def draw(self, rng: np.random.Generator) -> Start:
        corpus, n_topics = self.corpus, self.model.n_topics
        rows = sample_rows(rng, corpus.counts, n_topics)
        clusters = self.clusters()
        counts, seeds = with_meaning(corpus.counts, seed_terms(corpus, self.model), clusters)
        sample = counts[rows]
        filled = supported_topics(rng, sample, corpus.slices[rows], n_topics)
        if seeds is None:
            topics = static_topics(rng, sample, filled)
        else:
            own = seeds[seeds.any(axis=1)]
            topics = static_topics(rng, sample, min(filled + len(own), n_topics))
            topics = with_seeds(sample, topics, own)
        return Start(in_model_order(with_spares(rng, topics, n_topics), seeds), clusters=clusters)


# The kinds of start. A new one needs a file with a `Recipe`, and its line in `KINDS`.

if TYPE_CHECKING:
    from dltm_core.starts.recipe import Recipe


class Kind(NamedTuple):
    """recipe: where its class is, as "module.Class". shared: whether all chains have one start.

    title: what the app calls it, or "" if it is not one to choose.
    fits: how many static fits it makes before the chains, for so many topics.
    """

    recipe: str
    shared: bool
    title: str
    fits: Callable[[int], int] = lambda n_topics: 0


KINDS = {
    "consensus": Kind(
        "consensus.Consensus",
        True,
        "What many quick fits agree on",
        lambda n_topics: CHECK_FITS + agreeing_fits(n_topics),
    ),
    "lda": Kind("one_fit.OneFit", False, "A quick fit of its own"),
    "dispersed": Kind("dispersed.Dispersed", False, "The paper's (dispersed)"),
    "like": Kind("like.LikeAnother", True, "", lambda n_topics: CHECK_FITS),
    "quick": Kind("quick.Quick", True, "", lambda n_topics: QUICK_CHECKS + QUICK_FITS),
}


def recipe_of(kind: str) -> "type[Recipe]":
    """It is imported only now, so that settings can be read without loading numba."""
    module, _, name = KINDS[kind].recipe.partition(".")
    return getattr(import_module(f"{__package__}.{module}"), name)


def count_fits(kind: str, n_topics: int) -> int:
    """How many static fits a run with this start makes before its chains."""
    return KINDS[kind].fits(n_topics) if kind in KINDS else 0
