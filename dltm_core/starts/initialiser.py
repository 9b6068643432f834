"""The Start, and what every way of making one has in common."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from scipy import sparse

from dltm_core.corpus import Corpus
from dltm_core.corpus.grouping import authorless_counts
from dltm_core.model import Model
from dltm_core.model.meaning import as_counts, cluster
from dltm_core.model.target import Target
from dltm_core.model.tether import Held
from dltm_core.support import migration
from dltm_core.themes.themes import Themes

Arrays = Mapping[str, np.ndarray]
_NO_FITS = np.empty((0, 0, 0), np.float16)


class LikeStart(NamedTuple):
    """What a run that is like another begins from. topics: token counts by (topic, term).

    word, drift, documents: the other run's σ0², its σ² summed over the span, and a² by topic.
    parts: whether each topic is a part of a divided one, and so came from a tree of themes.
    """

    topics: np.ndarray
    word: float
    drift: float
    documents: np.ndarray
    parts: np.ndarray


class Start(NamedTuple):
    """topics: token counts by (topic, term) to begin from, or None for a draw from the prior.

    fits: static fits that check them, (fit, topic, term), in proportion to token counts.
    n_fits: all that were made.
    tethers: whether the Target is to be tethered to `topics`.
    background: whether each fit kept a topic for the words that all texts use.
    clusters: those of `meaning`, if the corpus has vectors. Static fits take them as further terms,
    so `topics` may have their columns too.
    caveat: what the methods text must add about `fits`, which as a rule chose no topic.
    uses: under a tether, the tokens that `topics` have by (period, topic).
    parts: as in `LikeStart`.
    """

    topics: np.ndarray | None
    fits: np.ndarray = _NO_FITS
    n_fits: int = 0
    tethers: bool = False
    background: bool = False
    clusters: np.ndarray | None = None
    caveat: str = ""
    uses: np.ndarray | None = None
    parts: np.ndarray | None = None

    @classmethod
    def of(cls, saved: Arrays) -> Self:
        """The inverse of `arrays`."""
        arrays = migration.start(saved)
        values: dict[str, Any] = {k: own if own.ndim else own.item() for k, own in arrays.items()}
        return cls(**values)

    def arrays(self) -> dict[str, np.ndarray]:
        return {name: np.asarray(own) for name, own in self._asdict().items() if own is not None}

    def target(self, corpus: Corpus, model: Model) -> Target:
        """The one place where a run's Target is made."""
        held = None
        if self.tethers and self.topics is not None:
            held = Held(self.topics[:, : corpus.n_terms], self.uses, model.from_themes)
        return Target.of(corpus, model, held, self.clusters)

    @property
    def n_spares(self) -> int:
        """How many more topics the model has than its fits had. Those start nearly empty."""
        return (
            len(self.topics) - self.fits.shape[1]
            if self.topics is not None and self.fits.size
            else 0
        )


class Initialiser:
    """A way to make a Start.

    If each chain has its own, write `draw`. If they share one, write `combine`, and `plan` and
    `fit` for work that can be divided. Those three are functions of the seed, so any process can
    do any of them.

    phrase: where a chain began, for the methods text. pushed: whether the warm-up has momentum.
    n_checks: how many of the fits, from the first on, take no part in choosing the topics.
    """

    phrase: ClassVar[str]
    pushed: ClassVar[bool] = False
    n_checks: ClassVar[int] = 0

    def __init__(
        self,
        corpus: Corpus,
        model: Model,
        seed: int,
        like: LikeStart | None = None,
        themes: Themes | None = None,
    ) -> None:
        self.corpus, self.model, self.seed, self.like = corpus, model, seed, like
        self.themes, self.n_fits = themes, 0

    def counts(self) -> sparse.csr_array:
        """What a start reads. It leaves out a group's own words, or topics would be speakers."""
        return authorless_counts(self.corpus, self.model.grouped_by, self.seed)

    def draw(self, rng: np.random.Generator) -> Start:
        """One chain's start."""
        return find_start(self)

    def plan(self) -> Arrays:
        """What all the fits need to know."""
        return {}

    def fit(self, plan: Arrays, index: int) -> Arrays:
        """One of the `n_fits` independent fits."""
        return {}

    def combine(self, plan: Arrays, fits: list[Arrays]) -> Start:
        raise NotImplementedError

    def topics(self, plan: Arrays, fits: list[Arrays]) -> np.ndarray:
        """The topics that `combine` would give, if these were all the fits."""
        raise NotImplementedError

    def clusters(self) -> np.ndarray | None:
        """Those of `meaning`, which are the same for every chain."""
        if (vectors := self.corpus.vectors) is None:
            return None
        return cluster(np.random.default_rng([self.seed, 4]), vectors, self.model.n_topics)

    def generator(self, step: int) -> np.random.Generator:
        # A chain's keys have two entries.
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(0, 0, step)))


def with_meaning(
    counts: sparse.csr_array, seeds: np.ndarray | None, clusters: np.ndarray | None
) -> tuple[sparse.csr_array, np.ndarray | None]:
    """The counts and the seeds, with any clusters as further terms."""
    if clusters is None:
        return counts, seeds
    more = as_counts(clusters)
    seeds = None if seeds is None else np.pad(seeds, ((0, 0), (0, more.shape[1])))
    return sparse.hstack([counts, more], format="csr"), seeds


def find_start(initialiser: Initialiser, threads: int = 1) -> Start:
    """A shared start, made in this process."""
    plan, pool = initialiser.plan(), ThreadPoolExecutor(threads)
    try:
        fits = list(pool.map(partial(initialiser.fit, plan), range(initialiser.n_fits)))
    finally:
        pool.shutdown(cancel_futures=True)
    return initialiser.combine(plan, fits)
