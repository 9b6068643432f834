"""Topics added together, draw by draw. The chains themselves are left as they are."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from dltm_core.posterior.draws import Alignment, Arrays, Draws, judged
from dltm_core.support.errors import InputError
from dltm_core.support.messages import shortened
from dltm_core.support.validation import topic_name, whole_number

_AS_THEY_ARE = ("sweep", "count", "trace", "draw_sweeps", "topic_sweeps")
# These stay by fitted topic: a sum of topics has no logit.
_OF_THE_MODEL = ("draw_variances", "draw_ratios", "draw_states", "draw_jumps")
_TINY = 1e-30


def checked_groups(groups: Any, n_topics: int) -> dict[str, tuple[int, ...]]:
    """What a user asks to merge, or an error that says what is wrong with it."""
    cure = "Give topics' ids by the new name, as in {'Economy': [3, 7]}."
    if not isinstance(groups, Mapping):
        raise InputError(f"The merges are {shortened(repr(groups))}. {cure}")
    checked: dict[str, tuple[int, ...]] = {}
    for name, topics in groups.items():
        if isinstance(topics, str) or not isinstance(topics, Iterable):
            raise InputError(f"{name!r} is given as {shortened(repr(topics))}. {cure}")
        ids = tuple(sorted(whole_number("topic", topic, 0, n_topics - 1) for topic in topics))
        if not ids or not topic_name(name) or topic_name(name) in checked:
            raise InputError(f"Each merge needs some topics and a name of its own. {cure}")
        checked[topic_name(name)] = ids
    uses = np.bincount([topic for ids in checked.values() for topic in ids], minlength=1)
    if uses.max() > 1:
        raise InputError(f"Topic {uses.argmax()} is named twice. It can go into one merge only.")
    return checked


def with_the_rest(
    groups: Iterable[tuple[int, ...]], topics: Iterable[int]
) -> list[tuple[int, ...]]:
    """The groups and every other topic alone, in the order of their lowest ids."""
    groups = list(groups)
    taken = {topic for ids in groups for topic in ids}
    return sorted([*groups, *((topic,) for topic in topics if topic not in taken)])


class MergedDraws(Draws):
    """Draws in which each topic is the sum of some `members` of the `fitted` ones.

    Shares are exact sums. Words are the members' own, weighted by their tokens in each period. The
    band of a word takes the members as independent, which makes it a little wide.
    A topic with no members only holds a place, with a share of zero.
    """

    def __init__(self, fitted: Draws, members: Sequence[tuple[int, ...]]) -> None:
        self._fitted, self._members = fitted, tuple(members)
        self.corpus, self.model, self.options = fitted.corpus, fitted.model, fitted.options
        self.start, self.sweeps, self.warm = fitted.start, fitted.sweeps, fitted.warm
        self.target = fitted.target
        self.design = replace(fitted.design, n_topics=len(members), seeds=None)
        self.chains = [self._merged_chain(index) for index in range(len(fitted.chains))]

    @property
    def fitted(self) -> Draws:
        return self._fitted

    @property
    def members(self) -> tuple[tuple[int, ...], ...]:
        return self._members

    def summed(self, shares: np.ndarray) -> np.ndarray:
        return np.stack([shares[..., list(ids)].sum(axis=-1) for ids in self._members], axis=-1)

    def of_chain(self, index: int, name: str) -> np.ndarray:
        return self.chains[index][name]

    @cached_property
    def alignment(self) -> Alignment:
        best, topics = self._fitted.alignment.best, np.array(self._own_overall_words)
        orders = np.tile(np.arange(len(self._members)), (len(topics), 1))
        gaps = np.abs(topics - topics[best]).sum(axis=2, dtype=np.float64) / 2
        return judged(best, orders, gaps, topics[best], self._noise(best))

    @cached_property
    def pooled(self) -> tuple[int, ...]:
        return self._fitted.pooled

    def _merged_chain(self, index: int) -> Arrays:
        def own(name: str) -> np.ndarray:
            return self._fitted.of_chain(index, name)

        merged = {name: own(name) for name in (*_AS_THEY_ARE, *_OF_THE_MODEL)}
        merged |= {name: self.summed(own(name)) for name in ("document_mean", "draw_prevalence")}
        tokens = (self._fitted.topic_tokens + 0.01).astype(np.float32)
        names = "word_mean", "log_word_mean", "log_word_variance", "topic_log_words"
        arrays = [own(name) for name in names]
        words = [
            _blend(tokens[:, ids], *(array[:, ids] for array in arrays))
            for ids in map(list, self._members)
        ]
        stacked = (np.stack(parts, axis=1) for parts in zip(*words, strict=True))
        return merged | dict(zip(names, stacked, strict=True))


def _blend(tokens: np.ndarray, *arrays: np.ndarray) -> list[np.ndarray]:
    """One topic's moments of φ and draws of log φ, from its members'. Axis 1 is the member."""
    if tokens.shape[1] == 1:
        return [array[:, 0] for array in arrays]
    means, log_means, log_variances, log_draws = arrays
    weights = (tokens / tokens.sum(axis=1, keepdims=True))[..., None]
    parts = np.exp(np.minimum(log_means + log_variances / 2, 0.0)) * weights
    mean = np.maximum(parts.sum(axis=1), _TINY)
    # The log-normal with the mean and the variance of the sum.
    spread = np.expm1(np.minimum(log_variances, 30.0))
    variance = np.log1p(((parts / mean[:, None]) ** 2 * spread).sum(axis=1))
    draws = (tokens.sum(axis=0) / tokens.sum()) @ np.exp(log_draws.astype(np.float32))
    moments = (means * weights).sum(axis=1), np.log(mean) - variance / 2, variance
    return [*moments, np.log(draws + _TINY).astype(np.float16)]
