"""The start of a run that is like another: that run's topics, and any that it adds."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from dltm_core.corpus.word_sets import embed
from dltm_core.numerics.counts import some_tokens
from dltm_core.starts.consensus import Consensus
from dltm_core.starts.initialiser import Arrays, Start
from dltm_core.starts.kinds import QUICK_CHECKS
from dltm_core.static.support import mixtures, probabilities, token_chances
from dltm_core.static.topics import refined, sample_rows, seed_company, static_topics
from dltm_core.themes.communities import Text
from dltm_core.themes.finding import divided

Parents = list[int | None]


class LikeAnother(Consensus):
    """The fits are made only to check the topics, and know nothing of them.

    The topics have been the model's own before, so the warm-up needs no momentum.
    """

    phrase, pushed, kind = "an earlier fit's topics", False, "like"

    def topics(self, plan: Arrays, fits: list[Arrays]) -> np.ndarray:
        if self.like is None:  # It is lost, and the chains have begun. The checks still serve.
            return fits[0]["check"].astype(np.float64)
        return self.like.topics

    def combine(self, plan: Arrays, fits: list[Arrays]) -> Start:
        parts = None if self.like is None else self.like.parts
        return super().combine(plan, fits)._replace(parts=parts)


class QuickLike(LikeAnother):
    kind, n_checks = "quick like", QUICK_CHECKS


def place_topics(
    counts: sparse.csr_array,
    earlier: np.ndarray,
    n_topics: int,
    seeds: np.ndarray | None,
    homes: Sequence[int | None],
) -> tuple[Parents, list[int]]:
    """For each id the earlier topic that it continues, if any; and the id of each seeded topic.

    earlier: token counts, (earlier topic, term). seeds: with the seeded topics in the first rows.
    homes: the earlier topic that each seeded one is, if that is known. Any other takes a new id, or
    else that of the topic most like it. With fewer topics the smallest go, and those whose ids are
    then too high fill the gaps.
    """
    ranked = np.lexsort([-earlier.sum(axis=1), [k not in homes for k in range(len(earlier))]])
    kept = set(ranked[:n_topics].tolist())
    moved = iter(sorted(k for k in kept if k >= n_topics))
    parents: Parents = [k if k in kept else next(moved, None) for k in range(n_topics)]
    wanted = [
        None if k is None or k in homes[:i] else parents.index(k) for i, k in enumerate(homes)
    ]
    likeness = np.zeros((len(homes), len(earlier)))
    if seeds is not None:
        likeness = (
            embed(seed_company(counts, seeds[: len(homes)]), counts) @ embed(earlier, counts).T
        )
    ids: list[int] = []
    for place, cosines in zip(wanted, likeness, strict=True):
        if place is None:
            fits = [2.0 if parent is None else cosines[parent] for parent in parents]
            place = int(
                np.argmax(np.where([k in (*ids, *wanted) for k in range(n_topics)], -2, fits))
            )
        ids.append(place)
    return parents, ids


def first_topics(
    rng: np.random.Generator,
    counts: sparse.csr_array,
    earlier: np.ndarray,
    parents: Parents,
    known: np.ndarray,
    seeds: np.ndarray | None,
) -> np.ndarray:
    """Token counts by (topic, term). An earlier topic keeps its own for the `known` terms."""
    sample = counts[sample_rows(rng, counts, len(parents))]
    part = sample.sum() / counts.sum()
    topics = np.array([earlier[k or 0] * part * (k is not None) for k in parents])
    held = np.array([k is not None for k in parents])
    new = ~held
    if seeds is not None:
        topics += seed_company(sample, seeds) * (new & seeds.any(axis=1))[:, None]
        new &= ~seeds.any(axis=1)
    if new.any():
        fresh = static_topics(rng, sample, len(parents))
        nearest = (embed(fresh + 1e-6, sample) @ embed(topics[~new], sample).T).max(axis=1)
        topics[new] = fresh[np.argsort(nearest)[: new.sum()]]
    terms = known if seeds is None else known & ~seeds.any(axis=0)
    return refined(sample, topics, seeds, held[:, None] & terms) / part


def parts_of(
    rng: np.random.Generator, text: Text, topics: np.ndarray, whole: int, n: int
) -> np.ndarray:
    """One of `topics` in `n` parts, the largest first. Both are token counts by (topic, term)."""
    text = text[np.sort(sample_rows(rng, text.counts, len(topics)))]
    counts, words = text.counts, probabilities(topics)
    shares = mixtures(counts, words, np.full(len(topics), 0.05))
    chances = token_chances(counts, shares[:, [whole]], words[:, [whole]])
    chances /= token_chances(counts, shares, words)
    parts = divided(rng, text, some_tokens(rng, counts, chances.clip(0, 1)), n)
    return parts * (topics[whole].sum() / parts.sum()) + 1e-9
