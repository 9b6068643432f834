"""The chains' records, relabelled and pooled: what every summary is computed from."""

import functools
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Concatenate, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from dltm_core.corpus import Corpus
from dltm_core.model import Model
from dltm_core.model.target import Target
from dltm_core.model.variances import VarianceDraws, variance_rows
from dltm_core.numerics.counts import summed_by
from dltm_core.posterior.matching import Alignment, align, compare, total_variation
from dltm_core.sampler import Options
from dltm_core.sampler.expected_shares import Pools
from dltm_core.starts.initialiser import Start
from dltm_core.support import migration
from dltm_core.support.errors import InputError
from dltm_core.support.validation import whole_number
from dltm_core.themes.finding import themes_for
from dltm_core.themes.themes import Themes

Arrays = Mapping[str, np.ndarray]
Members = tuple[tuple[int, ...], ...]
# Where the topic axis is in each of a chain's arrays that has one.
TOPIC_AXES = {
    "word_mean": 1,
    "log_word_mean": 1,
    "log_word_variance": 1,
    "word_logits": 1,
    "document_mean": 1,
    "draw_states": 2,
    "draw_prevalence": 2,
    "draw_jumps": 2,
    "draw_ratios": 2,
    "residual_scores": 2,
    "topic_log_words": 1,
    "meaning_mean": 1,
}
P = ParamSpec("P")
R = TypeVar("R")
_KEPT = 16
# A fit with more document shares than this is large. Its `sample` has half as many.
LARGE = 2**23
_ROWS_AT_ONCE = 2**14
TINY = 1e-30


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
        themes: Themes | None = None,
    ) -> None:
        self.start, self._themes = start, themes
        self.corpus, self.model, self.options = corpus, model, options
        self.chains: list[Arrays] = [migration.chain(chain, corpus, model) for chain in chains]
        self.target = Target.restore(corpus, model, self.chains[0])
        self.design, self.n_topics = self.target.design, model.n_topics
        # For each topic, the ids of the `fitted` topics that it is made of.
        self.members: Members = tuple((topic,) for topic in range(model.n_topics))
        self.sweeps = [int(chain["sweep"]) for chain in self.chains]
        self.warm = max(self.sweeps) > options.warmup
        self.eligible = [
            i for i, n in enumerate(self.sweeps) if n > options.warmup or not self.warm
        ]

    @property
    def fitted(self) -> "Draws":
        """The draws of the model's own topics. These are they, unless topics have been merged."""
        return self

    @property
    def is_large(self) -> bool:
        return self.corpus.n_documents * self.model.n_topics > LARGE

    @property
    def sample(self) -> "Draws":
        """For summaries that some documents serve as well as all: these draws, unless large."""
        return self._sample if self.is_large else self

    @cached_property
    def _sample(self) -> "Draws":
        fitted = self.fitted
        return SampledDraws(self) if fitted is self else MergedDraws(fitted.sample, self.members)

    @cached_property
    def themes(self) -> Themes:
        """The corpus's tree. It is found now, if the run has not saved one."""
        return self.fitted._themes or themes_for(self.corpus, self.model, self.options.seed)

    @property
    def ids(self) -> list[int]:
        """The topics' ids, without those that a merge has put out of use."""
        return [members[0] for members in self.members if members]

    @property
    def homes(self) -> dict[int, int]:
        """For each fitted topic, the id of the topic that holds it."""
        return {member: ids[0] for ids in self.members for member in ids}

    def place(self, topic: int) -> int:
        """Where the topic with this id is in the arrays, or an error if there is no such topic."""
        topic = whole_number("topic", topic, 0, self.model.n_topics - 1)
        if (home := self.homes[topic]) != topic:
            raise InputError(f"Topic {topic} has been merged into topic {home}. Ask for that.")
        return next(place for place, ids in enumerate(self.members) if topic in ids)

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

    def words(self, terms: Iterable[int]) -> list[str]:
        return [self.corpus.vocabulary[term] for term in terms]

    @cached_property
    def period_sizes(self) -> np.ndarray:
        """How many documents each period has."""
        return np.bincount(self.corpus.slices, minlength=self.design.n_periods)

    @cached_property
    def document_steps(self) -> np.ndarray:
        """Each document's step of the word grid."""
        return self.design.word_periods[self.corpus.slices]

    def summed(self, shares: np.ndarray) -> np.ndarray:
        """Shares whose last axis is the `fitted` topic, as shares of these topics."""
        return shares

    @cached_property
    def alignment(self) -> Alignment:
        """The best chain is the one under which the corpus has been the most likely."""
        fits = [chain["trace"][-int(chain["count"]) :, 1].mean() for chain in self.chains]
        best = max(self.eligible, key=lambda index: fits[index])
        return align(self._own_overall_words, best, self._noise(best), list(self.model.seeded))

    @cached_property
    def pooled(self) -> tuple[int, ...]:
        """The chains that summaries are made from."""
        alignment = self.alignment
        agreeing = [index for index in alignment.pooled if index in self.eligible]
        if not self.design.priors.reference:
            return tuple(agreeing)
        # The pinned topic has no DLM of its own, so chains that pinned different topics have
        # fitted different models.
        pinned = alignment.orders.argmax(axis=1)
        return tuple(index for index in agreeing if pinned[index] == pinned[alignment.best])

    @cached_property
    def reference_topic(self) -> int | None:
        """The id of the topic whose logit is pinned at zero, if there is one."""
        order = self.alignment.orders[self.alignment.best]
        return int(order.argmax()) if self.design.priors.reference else None

    def of_chain(self, index: int, name: str) -> np.ndarray:
        """One array of one chain, pooled or not, under the common ids. Do not change it."""
        array = self.chains[index][name]
        if name not in TOPIC_AXES or (np.diff(order := self.alignment.orders[index]) > 0).all():
            return array
        return np.take(array, order, axis=TOPIC_AXES[name])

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
        """The posterior mean of θ: (document, topic). A large fit has it in single precision."""
        shares = self._mean("document_mean")
        shares = shares if self.is_large else shares.astype(np.float64)
        return np.divide(shares, shares.sum(axis=1, keepdims=True), out=shares)

    @cached_property
    def mean_shares(self) -> np.ndarray:
        """Each topic's mean share of a document."""
        return self.document_mean.mean(axis=0, dtype=np.float64)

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
        return Pools(self.fitted.design)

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
    def _weights(self) -> dict[int, float]:
        counts = {index: int(self.chains[index]["count"]) for index in self.pooled}
        return {index: count / sum(counts.values()) for index, count in counts.items()}

    @cached_property
    def _own_overall_words(self) -> list[np.ndarray]:
        topics = []
        for chain, tokens in zip(self.chains, self._own_tokens, strict=True):
            weights = tokens + 0.01
            weights = (weights / weights.sum(axis=0)).astype(np.float32)
            topics.append(np.einsum("tk,tkv->kv", weights, chain["word_mean"]))
        return topics

    @cached_property
    def _own_tokens(self) -> list[np.ndarray]:
        return [self._tokens(chain["document_mean"]) for chain in self.chains]

    def _noise(self, index: int) -> np.ndarray:
        """The TV between two distant draws of each topic, in one chain's own order."""
        draws = self.chains[index]["topic_log_words"]
        pair = np.exp(draws[[len(draws) // 2, -1]].astype(np.float32))
        return np.abs(pair[0] - pair[1]).sum(axis=1) / 2

    def _tokens(self, shares: np.ndarray) -> np.ndarray:
        lengths = self.corpus.counts.sum(axis=1)
        return summed_by(self.document_steps, self.design.n_word_periods, shares, lengths)

    def _mean(self, name: str) -> np.ndarray:
        (first, weight), *others = self._weights.items()
        mean = weight * self.of_chain(first, name)
        for index, weight in others:
            own = self.of_chain(index, name)
            for at in range(0, len(mean), _ROWS_AT_ONCE):
                mean[at : at + _ROWS_AT_ONCE] += weight * own[at : at + _ROWS_AT_ONCE]
        return mean

    def _joined(self, name: str) -> np.ndarray:
        return np.concatenate([self.of_chain(index, name) for index in self.pooled])


class SampledDraws(Draws):
    """The same draws for the `rows` of every so many sources, from each period's first on."""

    def __init__(self, whole: Draws) -> None:
        design, stride = whole.design, 2 * len(whole.design.slices) * whole.n_topics // LARGE
        ranks = pd.Series(design.sources).groupby(design.slices).rank(method="dense").to_numpy()
        kept = (ranks - 1) % stride == 0
        self.rows = rows = np.flatnonzero(kept)
        self.design = replace(
            design,
            slices=design.slices[rows],
            rows=design.rows[rows],
            sources=pd.factorize(design.sources[rows])[0],
            groups=None if design.groups is None else pd.factorize(design.groups[rows])[0],
        )
        clusters = None if whole.target.clusters is None else whole.target.clusters[rows]
        self.target = replace(whole.target, design=self.design, clusters=clusters)
        self.corpus, in_order = whole.corpus._rows(rows), kept[whole.pools.order]
        self.chains = [
            {
                **chain,
                "document_mean": chain["document_mean"][rows],
                "residual_scores": chain["residual_scores"][:, in_order],
            }
            for chain in whole.chains
        ]
        for name in _SHARED:
            setattr(self, name, getattr(whole, name))

    @property
    def is_large(self) -> bool:
        return False


_SHARED = (
    *("model", "options", "start", "_themes", "n_topics", "members", "sweeps", "warm", "eligible"),
    *("alignment", "pooled", "word_mean", "overall_words"),
)


class MergedDraws(Draws):
    """Draws in which each topic is the sum of some `members` of the `fitted` ones.

    Shares are exact sums. Words are the members' own, weighted by their tokens in each period. The
    band of a word takes the members as independent, which makes it a little wide.

    A posterior's arrays keep a place for every fitted id, and one that has no members has a share
    of zero. The checks compare the topics with each other, so their draws have no such places.
    """

    def __init__(self, fitted: Draws, members: Members) -> None:
        self._fitted, self.members, self.n_topics = fitted, members, len(members)
        self.corpus, self.model, self.options = fitted.corpus, fitted.model, fitted.options
        self.start, self.target, self.design = fitted.start, fitted.target, fitted.design
        self.sweeps, self.warm, self.eligible = fitted.sweeps, fitted.warm, fitted.eligible
        self.chains = [_MergedChain(fitted, members, i) for i in range(len(fitted.chains))]
        self.pooled = fitted.pooled

    @cached_property
    def alignment(self) -> Alignment:
        """These chains are under the common ids already."""
        best, topics = self._fitted.alignment.best, np.array(self._own_overall_words)
        orders = np.tile(np.arange(self.n_topics), (len(topics), 1))
        gaps = total_variation(topics, topics[best])
        return compare(best, orders, gaps, topics[best], self._noise(best))

    def of_chain(self, index: int, name: str) -> np.ndarray:
        return self.chains[index][name]

    @property
    def fitted(self) -> Draws:
        return self._fitted

    @cached_property
    def document_mean(self) -> np.ndarray:
        return self.summed(self._fitted.document_mean)

    @cached_property
    def topic_tokens(self) -> np.ndarray:
        return self.summed(self._fitted.topic_tokens)

    @cached_property
    def mean_shares(self) -> np.ndarray:
        return self.summed(self._fitted.mean_shares)

    @cached_property
    def _own_tokens(self) -> list[np.ndarray]:
        pairs = zip(self._fitted._own_tokens, self._fitted.alignment.orders, strict=True)
        return [self.summed(tokens[:, order]) for tokens, order in pairs]

    # What belongs to the model stays by fitted topic, since a sum of topics has no logit.
    @cached_property
    def states(self) -> np.ndarray:
        return self._fitted.states

    @cached_property
    def jumps(self) -> np.ndarray:
        return self._fitted.jumps

    @property
    def is_large(self) -> bool:
        return self._fitted.is_large

    def summed(self, shares: np.ndarray) -> np.ndarray:
        return _summed(shares, self.members)


class _MergedChain(dict[str, np.ndarray]):
    """One chain's arrays for `MergedDraws`. They are large, so each is made when first read."""

    def __init__(self, fitted: Draws, members: Members, index: int) -> None:
        super().__init__(own for own in fitted.chains[index].items() if own[0] not in TOPIC_AXES)
        self._own = functools.partial(fitted.of_chain, index)
        self._members, self._tokens = members, (fitted.topic_tokens + 0.01).astype(np.float32)

    def __missing__(self, name: str) -> np.ndarray:
        if name in ("draw_ratios", "draw_states", "draw_jumps"):
            return self._own(name)
        if name in ("document_mean", "draw_prevalence"):
            self[name] = _summed(self._own(name), self._members)
            return self[name]
        names, blend = {key: (keys, one) for keys, one in _BLENDS.items() for key in keys}[name]
        arrays, topics = [self._own(key) for key in names], []
        for ids in map(list, self._members):
            if len(ids) == 1:
                topics.append([array[:, ids[0]] for array in arrays])
            else:
                topics.append(blend(self._tokens[:, ids], *(array[:, ids] for array in arrays)))
        for key, parts in zip(names, zip(*topics, strict=True), strict=True):
            self[key] = np.stack(parts, axis=1)
        return self[name]


def _summed(shares: np.ndarray, members: Members) -> np.ndarray:
    if shares.size <= LARGE:
        return np.stack([shares[..., list(ids)].sum(axis=-1) for ids in members], axis=-1)
    holds = [np.isin(np.arange(shares.shape[-1]), ids) for ids in members]
    return shares @ np.array(holds, shares.dtype).T


def _weighted(tokens: np.ndarray, words: np.ndarray) -> np.ndarray:
    return words * (tokens / tokens.sum(axis=1, keepdims=True))[..., None]


def _blend_means(tokens: np.ndarray, means: np.ndarray) -> list[np.ndarray]:
    return [_weighted(tokens, means).sum(axis=1)]


def _blend_logs(tokens: np.ndarray, means: np.ndarray, variances: np.ndarray) -> list[np.ndarray]:
    """The log-normal with the mean and the variance of the sum."""
    parts = _weighted(tokens, np.exp(np.minimum(means + variances / 2, 0.0)))
    mean, spread = np.maximum(parts.sum(axis=1), TINY), np.expm1(np.minimum(variances, 30.0))
    variance = np.log1p(((parts / mean[:, None]) ** 2 * spread).sum(axis=1))
    return [np.log(mean) - variance / 2, variance]


def _blend_draws(tokens: np.ndarray, logs: np.ndarray) -> list[np.ndarray]:
    draws = (tokens.sum(axis=0) / tokens.sum()) @ np.exp(logs.astype(np.float32))
    return [np.log(draws + TINY).astype(np.float16)]


# Each makes one topic's arrays of these names from its members'. Axis 1 is the member.
_BLENDS: dict[tuple[str, ...], Callable[..., list[np.ndarray]]] = {
    ("word_mean",): _blend_means,
    ("log_word_mean", "log_word_variance"): _blend_logs,
    ("topic_log_words",): _blend_draws,
}


def in_use(draws: Draws, table: pd.DataFrame) -> pd.DataFrame:
    """A copy of the table, without the rows of ids that a merge has put out of use."""
    return table[table["topic"].isin(draws.ids)].copy()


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
