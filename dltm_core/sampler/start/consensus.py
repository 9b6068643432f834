"""The topics that many independent fits agree on.

A chain on real text stays near its start, and one static fit owes much to chance. So static topics
are fitted many times, each time to other texts and from another seed, and their common themes are
taken. Some fits are kept: they say how stable each topic is, and which themes were left out.
"""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from dltm_core.corpus import Corpus
from dltm_core.corpus.grouping import source_codes
from dltm_core.model import Model
from dltm_core.model.seeds import seed_terms
from dltm_core.sampler.cost import MOST_SHARE, start_sample
from dltm_core.sampler.options import KEPT_FITS, THEME_FITS, count_fits
from dltm_core.sampler.start.agreement import agreed_topics
from dltm_core.sampler.start.crowding import is_crowded
from dltm_core.sampler.start.eras import eras_of
from dltm_core.sampler.start.inherited import Inherited
from dltm_core.sampler.start.lda import fit_lda
from dltm_core.sampler.start.seeded import in_model_order, with_seeds
from dltm_core.sampler.start.static_topics import pruned, static_topics, surplus_topics
from dltm_core.sampler.start.support import supported_topics, with_spares
from dltm_core.sampler.tether import may_tether

_MANY_ENTRIES, _MORE_ROUNDS = 250_000, 10
# With fewer topics than this, none is given up to the words that all texts use.
_GENERAL_FROM = 8
_TOTAL = 60_000  # Counts are kept in half precision, scaled so that none overflows.

Arrays = Mapping[str, np.ndarray]


class Consensus(NamedTuple):
    """topics: token counts by (topic, term) to start from.

    fits: the first of the independent fits, (fit, topic, term). surplus: the first of those before
    they were cut down to the number of topics. Both are in proportion to token counts.
    n_fits: how many there were in all. tethers: whether the text calls for a `tether` to them.
    """

    topics: np.ndarray
    fits: np.ndarray
    surplus: np.ndarray
    n_fits: np.ndarray
    tethers: np.ndarray = np.array(False)

    @classmethod
    def of(cls, saved: Arrays) -> Self:
        n_fits = saved.get("n_fits", np.array(len(saved["fits"])))  # Without it, all were kept.
        return cls(saved["topics"], saved["fits"], saved["surplus"], n_fits, _tethers(saved))

    @property
    def has_spares(self) -> bool:
        """Whether the fits had fewer topics than the model, so that the rest start nearly empty."""
        return self.fits.shape[1] < len(self.topics)

    @property
    def has_general(self) -> bool:
        """Whether each fit kept a topic for the words that all texts use."""
        return bool(_count_general(self.tethers, self.fits.shape[1]))


class Recipe:
    """The steps of a consensus. Each is a function of the seed, so anyone can do any of them.

    inherited: topics to start from in any case. The fits are then made only to check them, and know
    nothing of them.
    """

    def __init__(
        self, corpus: Corpus, model: Model, seed: int, inherited: Inherited | None = None
    ) -> None:
        self._corpus, self._n_topics, self._seed = corpus, model.n_topics, seed
        self._share, self._entries = start_sample(
            corpus.n_documents, corpus.counts.nnz, model.n_topics
        )
        self._inherited, self._may_tether = inherited, may_tether(model)
        self._eras = eras_of(corpus.slices)
        self._seeds = seed_terms(corpus, model) if model.seed_words else None
        self._n_seeded = 0 if self._seeds is None else int(self._seeds.any(axis=1).sum())
        start = "consensus" if inherited is None else "like"
        self.n_fits = count_fits(start, corpus.n_documents, model.n_topics)

    def plan(self) -> Arrays:
        """How many topics the fits are to have, and whether the chains are to be tethered.

        With a spare topic they are not, since it would fill with whatever the rest fit badly.
        """
        rng = self._generator(0)
        rows = random_documents(rng, self._corpus, 1.0, max(2 * self._entries, _MANY_ENTRIES))
        counts, slices = self._corpus.counts[rows], self._corpus.slices[rows]
        filled = supported_topics(rng, counts, slices, self._n_topics) + self._n_seeded
        tethers = self._may_tether and filled >= self._n_topics
        if tethers:
            rough = static_topics(rng, self._sample(rng, self._share, self._entries)[0], filled)
            counts, _ = self._sample(rng, 1.0, _MANY_ENTRIES)
            tethers = is_crowded(counts, fit_lda(counts, rough + 0.01, _MORE_ROUNDS))
        return {"n_topics": np.array(min(filled, self._n_topics)), "tethers": np.array(tethers)}

    def fit(self, plan: Arrays, index: int) -> Arrays:
        """One of the `n_fits` independent fits.

        One that is kept also goes on with more text. Rough topics would under-rate stability.
        """
        rng, n_topics = self._generator(2 + index), int(plan["n_topics"])
        counts, eras = self._sample(rng, self._share, self._entries)
        general = _count_general(_tethers(plan), n_topics)
        refit = partial(fit_lda, rounds=_MORE_ROUNDS, general=general)
        surplus = surplus_topics(rng, counts, n_topics, general, eras)
        topics = pruned(counts, surplus, n_topics, general, eras)
        made = {"fit": self._seeded(counts, topics)} if self._inherited is None else {}
        if index < KEPT_FITS:
            counts, eras = self._sample(rng, MOST_SHARE, max(self._entries, _MANY_ENTRIES))
            made["kept"] = self._seeded(counts, refit(counts, topics + 0.01, eras=eras))
        if index < THEME_FITS:
            made["surplus"] = refit(counts, surplus + 0.01, eras=eras)
        return {name: _compact(values) for name, values in made.items()}

    def combine(self, plan: Arrays, fits: list[Arrays]) -> Consensus:
        def stacked(name: str) -> np.ndarray:
            return np.array([fit[name] for fit in fits if name in fit])

        kept = stacked("kept"), stacked("surplus"), np.array(len(fits)), _tethers(plan)
        if self._inherited is not None:
            return Consensus(self._inherited.topics, *kept)
        general = _count_general(_tethers(plan), int(plan["n_topics"]))
        placed, free = np.split(stacked("fit"), [self._n_seeded + general], axis=1)
        rest = agreed_topics(free, self._corpus.counts) if free.size else free[0]
        rest = rest[np.argsort(-rest.sum(axis=1), kind="stable")]
        topics = np.vstack([placed.mean(axis=0, dtype=np.float64), rest])
        topics *= self._corpus.n_tokens / topics.sum()
        topics = with_spares(self._generator(1), topics, self._n_topics)
        return Consensus(in_model_order(topics, self._seeds), *kept)

    def _sample(
        self, rng: np.random.Generator, share: float, entries: int
    ) -> tuple[sparse.csr_array, np.ndarray]:
        """The counts and the eras of some documents."""
        rows = random_documents(rng, self._corpus, share, entries)
        return self._corpus.counts[rows], self._eras[rows]

    def _seeded(self, counts: sparse.csr_array, topics: np.ndarray) -> np.ndarray:
        if self._seeds is None:
            return topics
        return with_seeds(counts, topics, self._seeds[self._seeds.any(axis=1)])

    def _generator(self, step: int) -> np.random.Generator:
        # A chain's keys have two entries.
        return np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=(0, 0, step)))


def random_documents(
    rng: np.random.Generator, corpus: Corpus, share: float, entries: int
) -> np.ndarray:
    """The documents of a random `share` of the sources, or as many as have so many `entries`."""
    sources, sizes = source_codes(corpus), np.diff(corpus.counts.indptr)
    n_sources = sources.max() + 1
    rows = np.flatnonzero(rng.permutation(n_sources)[sources] < np.ceil(share * n_sources))
    rows = rng.permutation(rows if sizes[rows].any() else np.arange(len(sizes)))
    return rows[: np.searchsorted(sizes[rows].cumsum(), entries) + 1]


def find_consensus(
    recipe: Recipe,
    threads: int = 1,
    report: Callable[[int], object] = lambda done: None,
) -> Consensus:
    """The whole recipe in this process. `report` is told how many fits are done."""
    plan, fits = recipe.plan(), []
    pool = ThreadPoolExecutor(threads)
    try:
        for fit in pool.map(lambda index: recipe.fit(plan, index), range(recipe.n_fits)):
            fits.append(fit)
            report(len(fits))
    finally:
        pool.shutdown(cancel_futures=True)
    return recipe.combine(plan, fits)


def _tethers(saved: Arrays) -> np.ndarray:
    return saved.get("tethers", np.array(False))


def _count_general(tethers: np.ndarray, n_topics: int) -> int:
    """A tethered chain cannot gather the common words into a topic, so its start has to."""
    return int(bool(tethers) and n_topics >= _GENERAL_FROM)


def _compact(topics: np.ndarray) -> np.ndarray:
    return (topics * (_TOTAL / max(topics.sum(), 1e-12))).astype(np.float16)
