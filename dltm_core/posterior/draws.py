"""The chains' records, matched and pooled: what every summary is computed from."""

import functools
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Concatenate, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from dltm_core.corpus import Corpus
from dltm_core.model import Model
from dltm_core.model.target import Target
from dltm_core.model.variances import VarianceDraws, variance_rows
from dltm_core.sampler import Options
from dltm_core.sampler.expected_shares import Pools
from dltm_core.starts.recipe import Start
from dltm_core.support import migration

# Matching topics between chains, and deciding which chains tell the same story.

# As shares of the distance from a topic to its nearest neighbour: a match this close reproduces
# the topic, and one this close may be averaged with it without blurring.
REPRODUCED = 0.5
POOLED = 0.2


def distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Total variation between every row of `first` and every row of `second`."""
    return cdist(first, second, "cityblock") / 2


def match(
    reference: np.ndarray, other: np.ndarray, fixed: Sequence[int] = ()
) -> tuple[np.ndarray, np.ndarray]:
    """For each topic of `reference`, its partner in `other` by optimal assignment, and their TV.

    fixed: the topics that are their own partners, as seeded ones are.
    """
    table = distances(reference, other)
    pull = np.diag(np.isin(np.arange(len(table)), fixed) * len(table)) if len(fixed) else 0
    rows, order = linear_sum_assignment(table - pull)
    return order, table[rows, order]


@dataclass(frozen=True, eq=False)
class Alignment:
    """How the chains line up with the best one.

    orders: (chain, topic), each chain's own index for the topic with that id.
    gaps: (chain, topic), TV between the chain's mean topic and the best chain's.
    reproduces: (chain, topic), whether the chain found that topic too.
    pooled: the chains that agree with the best one on every topic, itself included.
    """

    best: int
    orders: np.ndarray
    gaps: np.ndarray
    reproduces: np.ndarray
    pooled: tuple[int, ...]


def align(
    topics: Sequence[np.ndarray], best: int, noise: np.ndarray, fixed: Sequence[int] = ()
) -> Alignment:
    """Line up the chains' mean `topics`, each (topic, term), with those of the `best` chain.

    Ids follow the first chain, so they hold still when another chain takes the lead.
    noise: the TV between two draws of each topic in the best chain. Means that are closer than
    that are the same answer, however vague the topic.
    """
    ids = match(topics[0], topics[best], fixed)[0]
    anchor = topics[best][ids]
    pairs = [
        (ids, np.zeros(len(ids))) if i == best else match(anchor, other, fixed)
        for i, other in enumerate(topics)
    ]
    orders, gaps = (np.array(part) for part in zip(*pairs, strict=True))
    return judged(best, orders, gaps, anchor, noise[ids])


def judged(
    best: int, orders: np.ndarray, gaps: np.ndarray, anchor: np.ndarray, noise: np.ndarray
) -> Alignment:
    """The `Alignment` of chains that are matched. anchor: the best one's topics, (topic, term)."""
    nearest = (distances(anchor, anchor) + np.eye(len(anchor))).min(axis=1)
    agrees = gaps <= np.maximum(POOLED * nearest, noise)
    pooled = tuple(np.flatnonzero(agrees.all(axis=1)).tolist())
    # In a small corpus all topics are vague and near each other, and the noise is the fairer rule.
    reach = np.clip(noise, nearest, 1.5 * nearest)
    return Alignment(best, orders, gaps, gaps <= REPRODUCED * reach, pooled)


# The chains' records, relabelled and pooled: what every summary is computed from.

Arrays = Mapping[str, np.ndarray]
# Where the topic axis is in each of a chain's arrays that has one.
TOPIC_AXES = {
    "word_mean": 1,
    "log_word_mean": 1,
    "log_word_variance": 1,
    "word_logits": 1,
    "document_mean": 1,
    "document_logits": 1,
    "draw_states": 2,
    "draw_prevalence": 2,
    "draw_jumps": 2,
    "draw_ratios": 2,
    "residual_scores": 2,
    "topic_log_words": 1,
    "meaning_mean": 1,
}


class Draws:
    """Everything here is under the common topic ids, and comes from the chains that agree.

    Word arrays are on the word grid: index them with `design.word_periods` for periods.
    Chains that are still warming up are left out as soon as one has finished doing so.
    """

    def __init__(
        self,
        corpus: Corpus,
        model: Model,
        options: Options,
        chains: Sequence[Arrays],
        start: Start | None = None,
    ) -> None:
        self.start = start
        self.corpus, self.model, self.options = corpus, model, options
        self.chains = [migration.chain(chain, corpus, model) for chain in chains]
        self.target = Target.restore(corpus, model, self.chains[0])
        self.design = self.target.design
        self.sweeps = [int(chain["sweep"]) for chain in self.chains]
        self.warm = max(self.sweeps) > options.warmup

    @property
    def fitted(self) -> "Draws":
        """The draws of the model's own topics. These are they, unless topics have been merged."""
        return self

    @property
    def members(self) -> tuple[tuple[int, ...], ...]:
        """For each topic, the ids of the `fitted` topics that it is made of."""
        return tuple((topic,) for topic in range(self.design.n_topics))

    @property
    def tethered(self) -> bool:
        return self.target.tether is not None

    @property
    def withheld(self) -> str:
        """Why this run's bands of words cannot be shown; as a rule, nothing."""
        return str(self.fitted.chains[0].get("withheld", ""))

    @property
    def band_variances(self) -> tuple[float, float]:
        """The prior variance of β before the first period, and σ², behind the moments of log φ."""
        if self.tethered:
            lasts = [self.fitted.chains[index]["free_variances"] for index in self.pooled]
            word, drift, _ = np.mean(lasts, axis=0)
            return word, drift
        return self.variances.word.mean(), self.variances.drift.mean()

    def summed(self, shares: np.ndarray) -> np.ndarray:
        """Shares whose last axis is the `fitted` topic, as shares of these topics."""
        return shares

    @cached_property
    def alignment(self) -> Alignment:
        """The best chain is the one under which the corpus has been the most likely."""
        fits = [chain["trace"][-int(chain["count"]) :, 1].mean() for chain in self.chains]
        best = max(self._eligible, key=lambda index: fits[index])
        return align(self._own_overall_words, best, self._noise(best), list(self.model.seeded))

    @cached_property
    def pooled(self) -> tuple[int, ...]:
        """The chains that summaries are made from."""
        if self.design.priors.reference:
            # The pinned topic has no DLM of its own, so chains that pinned different topics have
            # fitted different models.
            pinned = self.alignment.orders.argmax(axis=1)
            same = np.flatnonzero(pinned == pinned[self.alignment.best])
        else:
            same = np.arange(len(self.chains))
        return tuple(i for i in self.alignment.pooled if i in self._eligible and i in same)

    @cached_property
    def reference_topic(self) -> int | None:
        """The id of the topic whose logit is pinned at zero, if there is one."""
        order = self.alignment.orders[self.alignment.best]
        return int(order.argmax()) if self.design.priors.reference else None

    @cached_property
    def model_order(self) -> np.ndarray:
        """The topics' ids with the reference topic last, where the model expects it."""
        return np.argsort(np.arange(self.design.n_topics) == self.reference_topic, kind="stable")

    def of_chain(self, index: int, name: str) -> np.ndarray:
        """One array of one chain, pooled or not, under the common ids."""
        array = self.chains[index][name]
        if name not in TOPIC_AXES:
            return array
        return np.take(array, self.alignment.orders[index], axis=TOPIC_AXES[name])

    def trace(self, index: int) -> pd.DataFrame:
        """One chain's scalars at each recorded sweep, warm-up included."""
        variances = (row.title for row in variance_rows(self.design))
        names = ["sweep", "log_likelihood", "acceptance", *variances]
        return pd.DataFrame(self.chains[index]["trace"], columns=names).astype({"sweep": int})

    def overall_words_of_chain(self, index: int) -> np.ndarray:
        """`overall_words` as one chain has them."""
        return self._own_overall_words[index][self.alignment.orders[index]]

    @cached_property
    def word_mean(self) -> np.ndarray:
        """The posterior mean of φ: (word period, topic, term)."""
        return self._mean("word_mean")

    @cached_property
    def log_word_mean(self) -> np.ndarray:
        """The posterior mean of log φ, for bands and so without any tether. Axes as `word_mean`."""
        return self._mean("log_word_mean")

    @cached_property
    def log_word_variance(self) -> np.ndarray:
        """The posterior variance of log φ, within and between chains."""
        between = sum(
            weight * (self.of_chain(index, "log_word_mean") - self.log_word_mean) ** 2
            for index, weight in self._weights.items()
        )
        return self._mean("log_word_variance") + between

    @cached_property
    def meaning_mean(self) -> np.ndarray:
        """The posterior mean of ψ, of a fit with meaning: (clustering, topic, padded cluster)."""
        return self._mean("meaning_mean")

    @cached_property
    def overall_words(self) -> np.ndarray:
        """φ averaged over the periods, by the topic's tokens in each: (topic, term)."""
        chains = [self.overall_words_of_chain(index) for index in self._weights]
        return np.average(chains, axis=0, weights=list(self._weights.values()))

    @cached_property
    def document_mean(self) -> np.ndarray:
        """The posterior mean of θ: (document, topic)."""
        shares = self._mean("document_mean").astype(np.float64)
        return shares / shares.sum(axis=1, keepdims=True)

    @cached_property
    def topic_tokens(self) -> np.ndarray:
        """The tokens that each topic is expected to have: (word period, topic)."""
        return self._tokens(self.document_mean)

    @cached_property
    def states(self) -> np.ndarray:
        """Draws of α: (draw, period, topic, state)."""
        return self._joined("draw_states")

    @cached_property
    def prevalence(self) -> np.ndarray:
        """The expected shares at each draw of α: (draw, period, topic)."""
        return self._joined("draw_prevalence")

    @cached_property
    def jumps(self) -> np.ndarray:
        """The level's step where it is a jump, and 0 elsewhere: (draw, period, topic)."""
        return self._joined("draw_jumps")

    @cached_property
    def pools(self) -> Pools:
        return Pools(self.design)

    @cached_property
    def residuals(self) -> np.ndarray:
        """A few draws of η − Fα, each over its spread: (few, document in `pools.order`, topic)."""
        return self._joined("residual_scores")

    @cached_property
    def nearest_residuals(self) -> np.ndarray:
        """For each draw of α, the one among `residuals` that is nearest to it in its chain."""
        places, before = [], 0
        for index in self.pooled:
            sweeps, kept = (self.chains[index][f"{name}_sweeps"] for name in ("draw", "residual"))
            places.append(before + np.abs(sweeps[:, None] - kept).argmin(axis=1))
            before += len(kept)
        return np.concatenate(places)

    @cached_property
    def variances(self) -> VarianceDraws:
        """The variances beside each draw of α."""
        return VarianceDraws(self._joined("draw_variances"), self._joined("draw_ratios"))

    @cached_property
    def _eligible(self) -> list[int]:
        return [i for i, n in enumerate(self.sweeps) if n > self.options.warmup or not self.warm]

    @cached_property
    def _weights(self) -> dict[int, float]:
        counts = {index: int(self.chains[index]["count"]) for index in self.pooled}
        return {index: count / sum(counts.values()) for index, count in counts.items()}

    @cached_property
    def _own_overall_words(self) -> list[np.ndarray]:
        topics = []
        for chain in self.chains:
            weights = self._tokens(chain["document_mean"]) + 0.01
            weights = (weights / weights.sum(axis=0)).astype(np.float32)
            topics.append(np.einsum("tk,tkv->kv", weights, chain["word_mean"]))
        return topics

    def _noise(self, index: int) -> np.ndarray:
        """The TV between two distant draws of each topic, in one chain's own order."""
        draws = self.chains[index]["topic_log_words"]
        pair = np.exp(draws[[len(draws) // 2, -1]].astype(np.float32))
        return np.abs(pair[0] - pair[1]).sum(axis=1) / 2

    def _tokens(self, shares: np.ndarray) -> np.ndarray:
        tokens = np.zeros((self.design.n_word_periods, self.design.n_topics))
        lengths = self.corpus.counts.sum(axis=1)
        np.add.at(tokens, self.design.word_periods[self.design.slices], shares * lengths[:, None])
        return tokens

    def _mean(self, name: str) -> np.ndarray:
        parts = [weight * self.of_chain(index, name) for index, weight in self._weights.items()]
        return sum(parts[1:], start=parts[0])

    def _joined(self, name: str) -> np.ndarray:
        return np.concatenate([self.of_chain(index, name) for index in self.pooled])


# Summaries that are worked out once for each set of draws.

P = ParamSpec("P")
R = TypeVar("R")
_KEPT = 16


def remembered(function: Callable[Concatenate[Draws, P], R]) -> Callable[Concatenate[Draws, P], R]:
    """Keep the latest results for as long as the draws live. Callers must not change them.

    A thread that asks for one under way waits for it, since some take minutes and gigabytes.
    """
    stores: WeakKeyDictionary[Draws, dict[Any, tuple[threading.Lock, list[R]]]] = (
        WeakKeyDictionary()
    )
    lock = threading.Lock()

    @functools.wraps(function)
    def recall(draws: Draws, /, *args: P.args, **options: P.kwargs) -> R:
        key = args, tuple(sorted(options.items()))
        with lock:
            store = stores.setdefault(draws, {})
            working, result = store.setdefault(key, (threading.Lock(), []))
            if len(store) > _KEPT:
                del store[next(iter(store))]
        with working:
            if not result:
                result.append(function(draws, *args, **options))
        return result[0]

    return recall
