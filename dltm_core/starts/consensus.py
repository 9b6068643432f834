"""The topics that many static fits agree on.

A chain on real text stays near its start, and one static fit owes much to chance. So static topics
are fitted many times, each time to other texts and from another seed, and their common themes are
taken. Further fits say how stable each topic is.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dltm_core.corpus import Corpus
from dltm_core.corpus.grouping import source_codes
from dltm_core.model import Model
from dltm_core.model.tether import is_faint, tether_choice
from dltm_core.model.word_prior import seed_terms
from dltm_core.starts.agreement import agreed_topics
from dltm_core.starts.initialiser import Arrays, Initialiser, LikeStart, Start, with_meaning
from dltm_core.starts.kinds import CHECK_FITS, MOST_SHARE, QUICK_CHECKS, count_fits, start_sample
from dltm_core.static.lda import eras_of, fit_lda
from dltm_core.static.support import (
    is_bursty,
    probabilities,
    read_with,
    supported_topics,
    with_spares,
)
from dltm_core.static.topics import (
    MOST_WEIGHTS,
    in_model_order,
    pruned,
    static_topics,
    surplus_topics,
    with_seeds,
)
from dltm_core.themes.themes import Themes

_DOCUMENTS_AT_ONCE = 256
_MANY_ENTRIES, _MORE_ROUNDS = 250_000, 10
# With fewer topics than this, none is given up to the words that all texts use.
_BACKGROUND_FROM = 8
_TOTAL = 60_000  # Counts are kept in half precision, scaled so that none overflows.


class Consensus(Initialiser):
    phrase, pushed, kind = "that consensus", True, "consensus"
    n_checks = CHECK_FITS

    def __init__(
        self,
        corpus: Corpus,
        model: Model,
        seed: int,
        like: LikeStart | None = None,
        themes: Themes | None = None,
    ) -> None:
        super().__init__(corpus, model, seed, like, themes)
        self._eras, self._sources = eras_of(corpus.slices), source_codes(corpus)
        self._word_seeds = seeds = seed_terms(corpus, model)
        self._n_seeded = 0 if seeds is None else int(seeds.any(axis=1).sum())
        self._text: _Text | None = None
        self.n_fits = count_fits(self.kind, model.n_topics, model.from_themes)

    def plan(self) -> Arrays:
        """Any clusters, how many topics the fits are to have, and whether they are for a tether.

        "auto" gives none with a spare topic, which would fill with whatever the rest fit badly.
        """
        rng, n_topics, choice = self.generator(0), self.model.n_topics, tether_choice(self.model)
        plan = {} if (clusters := self.clusters()) is None else {"clusters": clusters}
        text = self._read(plan)
        rows = self._rows(rng, text, 1.0, max(2 * text.entries, _MANY_ENTRIES))
        filled = supported_topics(rng, text.counts[rows], self.corpus.slices[rows], n_topics)
        filled, tethers = filled + self._n_seeded, choice == "always"
        if choice == "auto" and filled >= n_topics and clusters is None:
            tethers = self._is_bursty(rng, text, n_topics)
        # A tethered chain cannot gather the common words into a topic, so its start has to.
        filled = min(filled, n_topics)
        background = tethers and filled - self._n_seeded >= _BACKGROUND_FROM
        facts = {"n_topics": filled, "tethers": tethers, "general": background}
        return plan | {name: np.array(fact) for name, fact in facts.items()}

    def fit(self, plan: Arrays, index: int) -> Arrays:
        """A fit that is a check goes on with more text. Rough topics would under-rate stability."""
        rng, text = self.generator(2 + index), self._read(plan)
        n_topics, background = int(plan["n_topics"]), int(plan["general"])
        rows = self._rows(rng, text)
        counts, eras = text.counts[rows], self._eras[rows]
        surplus = surplus_topics(rng, counts, n_topics, background, eras)
        topics = pruned(counts, surplus, n_topics, background, eras)
        if index >= CHECK_FITS:
            return {"fit": _compact(_seeded(counts, topics, text.seeds, background))}
        rows = self._rows(rng, text, MOST_SHARE, max(text.entries, _MANY_ENTRIES))
        counts, words = text.counts[rows], slice(self.corpus.n_terms)
        topics = fit_lda(counts, topics + 0.01, _MORE_ROUNDS, True, background, self._eras[rows])
        check = _seeded(counts, topics, text.seeds, background)
        return {"check": _compact(check[:, words])}

    def combine(self, plan: Arrays, fits: list[Arrays]) -> Start:
        topics = self.topics(plan, fits)
        tethers = self._tethers(plan, topics)
        uses = uses_by_period(self.corpus, topics[:, : self.corpus.n_terms]) if tethers else None
        facts = tethers, bool(plan["general"]), plan.get("clusters")
        return Start(topics, _stacked(fits, "check"), len(fits), *facts, uses=uses)

    def would_tether(self) -> bool:
        """What the whole initialiser would decide, judged from a few of its fits."""
        if tether_choice(self.model) != "auto" or self.corpus.vectors is not None:
            return tether_choice(self.model) == "always"
        if not (plan := self.plan())["tethers"]:
            return False
        fits = [self.fit(plan, CHECK_FITS + index) for index in range(CHECK_FITS)]
        return self._tethers(plan, self.topics(plan, fits))

    def topics(self, plan: Arrays, fits: list[Arrays]) -> np.ndarray:
        """Token counts by (topic, term) to begin from."""
        text, n_placed = self._read(plan), self._n_seeded + int(plan["general"])
        placed, free = np.split(_stacked(fits, "fit"), [n_placed], axis=1)
        rest = agreed_topics(free, text.counts) if free.size else free[0]
        rest = rest[np.argsort(-rest.sum(axis=1), kind="stable")]
        topics = np.vstack([placed.mean(axis=0, dtype=np.float64), rest])
        topics *= text.counts.sum() / topics.sum()
        topics = with_spares(self.generator(1), topics, self.model.n_topics)
        return in_model_order(topics, text.seeds)

    def _is_bursty(self, rng: np.random.Generator, text: "_Text", n_topics: int) -> bool:
        rough = static_topics(rng, text.counts[self._rows(rng, text)], n_topics)
        counts = text.counts[self._rows(rng, text, 1.0, _MANY_ENTRIES)]
        return is_bursty(counts, fit_lda(counts, rough + 0.01, _MORE_ROUNDS))

    def _tethers(self, plan: Arrays, topics: np.ndarray) -> bool:
        if plan["tethers"] and tether_choice(self.model) == "auto":
            return not is_faint(topics, self._word_seeds, self.model.priors)
        return bool(plan["tethers"])

    def _read(self, plan: Arrays) -> "_Text":
        if self._text is None:
            corpus = self.corpus
            counts, seeds = with_meaning(self.counts(), self._word_seeds, plan.get("clusters"))
            sample = start_sample(corpus.n_documents, counts.nnz, self.model.n_topics)
            self._text = _Text(counts, seeds, *sample)
        return self._text

    def _rows(
        self, rng: np.random.Generator, text: "_Text", share: float = 0.0, entries: int = 0
    ) -> np.ndarray:
        """Some documents; by default as many as one fit reads."""
        return random_documents(
            rng, text.counts, self._sources, share or text.share, entries or text.entries
        )


class _Text(NamedTuple):
    """What the fits read. share, entries: how much of it one fit reads, as in `start_sample`."""

    counts: sparse.csr_array
    seeds: np.ndarray | None
    share: float
    entries: int


def uses_by_period(corpus: Corpus, topics: np.ndarray) -> np.ndarray:
    """Tokens by (period, topic), from counts by (topic, term). Of a large corpus a part is read."""
    stride = corpus.counts.nnz * len(topics) // MOST_WEIGHTS + 1
    rows = np.argsort(corpus.slices, kind="stable")[::stride]
    uses, words = np.zeros((corpus.n_periods, len(topics))), probabilities(topics)
    for own in np.array_split(rows, len(rows) // _DOCUMENTS_AT_ONCE + 1):
        counts = corpus.counts[own]
        np.add.at(uses, corpus.slices[own], read_with(counts, words) * counts.sum(axis=1)[:, None])
    return uses


def _seeded(
    counts: sparse.csr_array, topics: np.ndarray, seeds: np.ndarray | None, background: int
) -> np.ndarray:
    """With the seeded topics first, and then any background one."""
    return (
        topics
        if seeds is None
        else with_seeds(counts, topics, seeds[seeds.any(axis=1)], background)
    )


def random_documents(
    rng: np.random.Generator,
    counts: sparse.csr_array,
    sources: np.ndarray,
    share: float,
    entries: int,
) -> np.ndarray:
    """The documents of a random `share` of the sources, or as many as have so many `entries`."""
    sizes, n_sources = np.diff(counts.indptr), sources.max() + 1
    rows = np.flatnonzero(rng.permutation(n_sources)[sources] < np.ceil(share * n_sources))
    rows = rng.permutation(rows if sizes[rows].any() else np.arange(len(sizes)))
    return rows[: np.searchsorted(sizes[rows].cumsum(), entries) + 1]


def _stacked(fits: list[Arrays], name: str) -> np.ndarray:
    return np.array([fit[name] for fit in fits if name in fit])


def _compact(topics: np.ndarray) -> np.ndarray:
    return (topics * (_TOTAL / max(topics.sum(), 1e-12))).astype(np.float16)


class Quick(Consensus):
    """Its plan and its fits are among those of the whole consensus with the same seed."""

    kind, n_checks = "quick", QUICK_CHECKS

    def fit(self, plan: Arrays, index: int) -> Arrays:
        return super().fit(plan, index + CHECK_FITS - QUICK_CHECKS)
