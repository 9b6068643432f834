"""Starts that each chain draws for itself."""

import numpy as np

from dltm_core.model.word_prior import seed_terms
from dltm_core.starts.initialiser import Initialiser, Start, with_meaning
from dltm_core.static.support import supported_topics, with_spares
from dltm_core.static.topics import in_model_order, sample_rows, static_topics, with_seeds


class Dispersed(Initialiser):
    """The paper's start: no topics, so that a chain begins at a wide draw from the prior."""

    phrase = "an overdispersed draw"

    def draw(self, rng: np.random.Generator) -> Start:
        return Start(None, clusters=self.clusters())


class OneFit(Initialiser):
    """One static fit."""

    phrase = "its own static LDA fit, begun at anchor words,"

    def draw(self, rng: np.random.Generator) -> Start:
        corpus, n_topics = self.corpus, self.model.n_topics
        rows = sample_rows(rng, corpus.counts, n_topics)
        clusters = self.clusters()
        counts, seeds = with_meaning(self.counts(), seed_terms(corpus, self.model), clusters)
        sample = counts[rows]
        filled = supported_topics(rng, sample, corpus.slices[rows], n_topics)
        if seeds is None:
            topics = static_topics(rng, sample, filled)
        else:
            own = seeds[seeds.any(axis=1)]
            topics = static_topics(rng, sample, min(filled + len(own), n_topics))
            topics = with_seeds(sample, topics, own)
        return Start(in_model_order(with_spares(rng, topics, n_topics), seeds), clusters=clusters)
