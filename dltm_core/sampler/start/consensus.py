"""The topics that many independent fits agree on.

A chain on real text stays near its start, and one static fit owes much to chance. So static topics
are fitted many times, each time to other texts and from another seed, and then matched and
averaged. The fits are kept: they say how stable each topic is, and which themes were left out.
"""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from dltm_core.corpus import Corpus
from dltm_core.corpus.grouping import source_codes
from dltm_core.corpus.likeness import embed, pair_off, unit
from dltm_core.model import Model
from dltm_core.model.seeds import seed_terms
from dltm_core.sampler.cost import start_entries
from dltm_core.sampler.options import count_fits
from dltm_core.sampler.start.inherited import Inherited
from dltm_core.sampler.start.seeded import in_model_order, with_seeds
from dltm_core.sampler.start.static_topics import pruned, surplus_topics
from dltm_core.sampler.start.support import supported_topics, with_spares

# Each fit sees this share of the sources.
SHARE = 0.8
_ANCHORS, _ROUNDS = 8, 5
_TOTAL = 60_000  # Counts are kept in half precision, scaled so that none overflows.

Arrays = Mapping[str, np.ndarray]


class Consensus(NamedTuple):
    """topics: token counts by (topic, term) to start from.

    fits: the independent fits, (fit, topic, term). surplus: the same before they were cut down to
    the number of topics. Both are in proportion to token counts.
    """

    topics: np.ndarray
    fits: np.ndarray
    surplus: np.ndarray

    @classmethod
    def of(cls, saved: Arrays) -> Self:
        return cls(*(saved[name] for name in cls._fields))


class Recipe:
    """The steps of a consensus. Each is a function of the seed, so anyone can do any of them.

    inherited: topics to start from in any case. The fits are then made only to check them, and know
    nothing of them.
    """

    def __init__(
        self, corpus: Corpus, model: Model, seed: int, inherited: Inherited | None = None
    ) -> None:
        self._corpus, self._n_topics, self._seed = corpus, model.n_topics, seed
        self._entries, self._inherited = start_entries(model.n_topics), inherited
        self._seeds = seed_terms(corpus, model) if model.seed_words else None
        self._n_seeded = 0 if self._seeds is None else int(self._seeds.any(axis=1).sum())
        self.n_fits = count_fits("consensus" if inherited is None else "like")

    def plan(self) -> Arrays:
        """How many topics the fits are to have."""
        rng = self._generator(0)
        rows = random_documents(rng, self._corpus, 1.0, self._entries)
        counts, slices = self._corpus.counts[rows], self._corpus.slices[rows]
        filled = supported_topics(rng, counts, slices, self._n_topics) + self._n_seeded
        return {"n_topics": np.array(min(filled, self._n_topics))}

    def fit(self, plan: Arrays, index: int) -> Arrays:
        """One of the `n_fits` independent fits."""
        rng, n_topics = self._generator(2 + index), int(plan["n_topics"])
        counts = self._corpus.counts[random_documents(rng, self._corpus, SHARE, self._entries)]
        surplus = surplus_topics(rng, counts, n_topics)
        topics = pruned(counts, surplus, n_topics)
        if self._seeds is not None:
            topics = with_seeds(counts, topics, self._seeds[self._seeds.any(axis=1)])
        return {"fit": _compact(topics), "surplus": _compact(surplus)}

    def combine(self, fits: list[Arrays]) -> Consensus:
        each, surplus = (np.array([fit[name] for fit in fits]) for name in ("fit", "surplus"))
        if self._inherited is not None:
            return Consensus(self._inherited.topics, each, surplus)
        seeded, free = np.split(each, [self._n_seeded], axis=1)
        rest = average(free, self._corpus.counts) if free.size else free[0]
        rest = rest[np.argsort(-rest.sum(axis=1), kind="stable")]
        topics = np.vstack([seeded.mean(axis=0, dtype=np.float64), rest])
        topics *= self._corpus.n_tokens / topics.sum()
        topics = with_spares(self._generator(1), topics, self._n_topics)
        return Consensus(in_model_order(topics, self._seeds), each, surplus)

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
    return recipe.combine(fits)


def average(fits: np.ndarray, counts: sparse.csr_array) -> np.ndarray:
    """Match the topics of `fits`, (fit, topic, term), one to one, and average them.

    From each of several fits in turn, every fit is matched to the running average and added with
    the weight cosine⁴. The tightest result is kept. It is not fitted to the documents again, which
    would bring chance back in.
    """
    vectors, (n_fits, n_topics, n_terms) = embed(fits, counts), fits.shape
    each, results = np.arange(n_fits)[:, None], []
    for centres in vectors[:_ANCHORS]:
        # All count alike at first, or a topic that only this fit has would outweigh for ever
        # the one that the others put in its place.
        for power in (0, *[4] * (_ROUNDS - 1)):
            cosines = (vectors.reshape(-1, n_terms) @ centres.T).reshape(n_fits, n_topics, n_topics)
            pairs = [pair_off(own.T) for own in cosines]
            partners, found = (np.array(part) for part in zip(*pairs, strict=True))
            weights = np.maximum(found, 1e-3) ** power
            centres = unit(np.einsum("fk,fkv->kv", weights, vectors[each, partners]))
        results.append((np.sqrt(weights).sum(), partners, weights / weights.sum(axis=0)))
    _, partners, weights = max(results, key=lambda result: result[0])
    return np.einsum("fk,fkv->kv", weights, fits[each, partners].astype(np.float64)) + 1e-9


def _compact(topics: np.ndarray) -> np.ndarray:
    return (topics * (_TOTAL / max(topics.sum(), 1e-12))).astype(np.float16)
