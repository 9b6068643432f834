"""The Target: the posterior that a run samples, whole and fixed before its first sweep."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from dltm_core.corpus import Corpus
from dltm_core.model.design import Design
from dltm_core.model.model import Model
from dltm_core.model.tether import Held, Tether, tether_to
from dltm_core.model.variances import CENTRE_PRIOR
from dltm_core.model.word_prior import (
    barred,
    centre_variance,
    seeded_centre,
    typical_centre,
    word_centre,
)


@dataclass(frozen=True, eq=False)
class Target:
    """Every prior of a fit. tests/helpers/density.py writes out their log density.

    design: the DLM, the word grid, the seeds and the variances' priors.
    centre: (term,). A learned centre has its mean as its prior mean, and a chain begins at it.
    centre_variance: that of the centre's prior, or its median if it is learned; 0 fixes the centre.
    tether: None if the topics are free.
    clusters: the documents' tokens of `meaning`, (document, clustering); None for words alone.
    """

    design: Design
    centre: np.ndarray
    centre_variance: float
    tether: Tether | None = None
    clusters: np.ndarray | None = None

    @classmethod
    def of(
        cls,
        corpus: Corpus,
        model: Model,
        tethered_to: Held | None = None,
        clusters: np.ndarray | None = None,
    ) -> Self:
        """tethered_to: what the start found, if it calls for a tether."""
        design = Design.build(corpus, model)
        tether = None if tethered_to is None else tether_to(tethered_to, corpus.counts, design)
        return replace(cls.over(corpus.counts, design), tether=tether, clusters=clusters)

    @classmethod
    def over(cls, counts: sparse.csr_array, design: Design) -> Self:
        """With no tether, for these counts."""
        given = counts, design.priors, design.n_topics
        spread = CENTRE_PRIOR.median if _learns_spread(design) else centre_variance(*given)
        return cls(design, word_centre(*given), spread)

    @classmethod
    def outline(cls, design: Design, n_terms: int) -> Self:
        """For a corpus yet unseen, whose word frequencies fall off as in real text."""
        return cls(design, typical_centre(n_terms, design.priors), 0.0)

    @classmethod
    def restore(cls, corpus: Corpus, model: Model, saved: Mapping[str, np.ndarray]) -> Self:
        """The inverse of `arrays`."""
        fresh = cls.of(corpus, model, None, saved.get("clusters"))
        step = int(saved["word_step"])
        return replace(
            fresh, design=fresh.design.with_word_step(step), tether=Tether.restore(saved)
        )

    def arrays(self) -> dict[str, np.ndarray]:
        """What the corpus and the model do not give. Each chain's file has a copy."""
        arrays = {"word_step": np.array(self.design.word_step)}
        arrays |= {} if self.tether is None else self.tether.arrays()
        return arrays if self.clusters is None else arrays | {"clusters": self.clusters}

    @property
    def n_terms(self) -> int:
        return len(self.centre)

    @property
    def learns_centre_variance(self) -> bool:
        return _learns_spread(self.design)

    @cached_property
    def first_centre(self) -> np.ndarray:
        """`centre`, with each seed's raised. A seed's stays there."""
        return seeded_centre(self.centre, self.design.seeds)

    @cached_property
    def free_paths(self) -> np.ndarray:
        """Where β is sampled, (topic, term): not at the reference, nor at another topic's seed."""
        design = self.design
        free = np.ones((design.n_topics, self.n_terms), bool)
        free[:, -1] = not design.priors.reference
        return free if design.seeds is None else free & ~barred(design.seeds)

    @cached_property
    def ordinary_terms(self) -> np.ndarray:
        """The terms whose centre is learned: all but the seeds and the reference."""
        seeds, sampled = self.design.seeds, self.free_paths.any(axis=0)
        return np.flatnonzero(sampled if seeds is None else sampled & ~seeds.any(axis=0))

    @property
    def drift_ratios(self) -> np.ndarray:
        """Each term's σ² as a multiple of the typical one."""
        return np.ones(self.n_terms) if self.tether is None else self.tether.drift_ratios

    @cached_property
    def drift_multipliers(self) -> np.ndarray:
        """The same for each topic's steps: (topic, word period − 1)."""
        if self.tether is not None:
            return self.tether.drift_multipliers
        return np.ones((self.design.n_topics, self.design.n_word_periods - 1), np.float32)

    @property
    def step_ratios(self) -> np.ndarray:
        """Both together: (word period − 1, topic, term)."""
        return self.drift_multipliers.T[..., None] * self.drift_ratios


def _learns_spread(design: Design) -> bool:
    """A lone topic cannot be told from the centre."""
    priors = design.priors
    return priors.centre_words and design.n_topics > 1 and priors.centre_variance == "learn"
