"""How topics relate: which share documents, their tree, and their map.

Shares add up to one, so their own correlations lean below zero. The logits' residuals η − Fα have
no such bound, and the model takes them as independent. Any correlation in their draws therefore
comes from the text.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from dltm_core.posterior.bands import dealt, jackknife_variance, t_interval
from dltm_core.posterior.documents import saved_logits
from dltm_core.posterior.draws import Draws, remembered
from dltm_core.posterior.matching import distances
from dltm_core.posterior.questions.columns import nestings
from dltm_core.posterior.topics.branches import topic_tree
from dltm_core.posterior.view import View
from dltm_core.support.errors import InputError

_ROUNDS = 200


class Together(View):
    """The relations between the topics."""

    def correlations(self, *, level: float = 0.95) -> pd.DataFrame:
        """Which topics share documents, beyond what their periods and covariates explain.

        These are correlations of the documents' logits, so unrelated topics are at zero although
        shares add up to one. Short texts show little of theirs, which weakens every correlation.

        Parameters
        ----------
        level : float, optional
            The probability that a band or an interval holds the true value.

        Returns
        -------
        DataFrame
            topic, other, mean, lower, upper, and the probability of being above zero. Each pair
            comes in both orders. A reference topic has no logit, and no rows.
        """
        ids, mean, variance, degrees = _fisher(self._draws)
        first, second = np.nonzero(~np.eye(len(ids), dtype=bool))
        figures = t_interval(mean[first, second], variance[first, second], degrees, level)
        figures |= {name: np.tanh(figures[name]) for name in ("mean", "lower", "upper")}
        return pd.DataFrame({"topic": ids[first], "other": ids[second], **figures})

    def tree(self) -> pd.DataFrame:
        """The topics joined two branches at a time, by the words of their documents.

        Returns
        -------
        DataFrame
            branch; its topics, a list that `merge` takes; the lists left and right that it joins;
            and the mean correlation between those. The last row holds all the topics.
        """
        draws, (tree, topics) = self._draws, topic_tree(self)
        ids, mean, _, _ = _fisher(draws)
        every = np.zeros((draws.n_topics,) * 2)
        every[np.ix_(ids, ids)] = np.tanh(mean)
        rows = []
        for branch, (left, right) in enumerate(tree.joins):
            pair = topics[left], topics[right]
            rows.append((branch, pair[0] + pair[1], *pair, every[np.ix_(*pair)].mean()))
        return pd.DataFrame(rows, columns=["branch", "topics", "left", "right", "correlation"])

    def topic_map(self, *, topics: Iterable[int] | None = None) -> pd.DataFrame:
        """The topics on a plane, where distances follow the total variation between their words.

        Parameters
        ----------
        topics : list of int, optional
            The topics to place. By default all that are not hidden.

        Returns
        -------
        DataFrame
            topic, x, y, share, nearest (the most alike topic) and overlap: the word probability
            that those two have in common.
        """
        draws, shown = self._draws, np.setdiff1d(self._draws.ids, self.hidden).astype(int)
        ids = shown if topics is None else np.unique([self._topic(topic) for topic in topics])
        if not len(ids):
            raise InputError("The map has no topic. Give some ids, or None for them all.")
        gaps = distances(draws.overall_words[ids], draws.overall_words[ids])
        places, others = _flatten(gaps), gaps + 2 * np.eye(len(gaps))
        return pd.DataFrame(
            {
                "topic": ids,
                "x": places[:, 0],
                "y": places[:, 1],
                "share": draws.mean_shares[ids],
                "nearest": ids[others.argmin(axis=1)],
                "overlap": np.maximum(1 - others.min(axis=1), 0.0),
            }
        )


@remembered
def _fisher(draws: Draws) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """The topics with a logit, artanh of their correlations, its variance, and its freedom."""
    draws, pinned = draws.sample, (draws.fitted.reference_topic,)
    ids = np.array([k for k, own in enumerate(draws.members) if own and own != pinned], int)
    if len(ids) < 2:
        return ids, np.zeros((len(ids),) * 2), np.zeros((len(ids),) * 2), 1.0
    nesting = nestings(draws, None, [])[0].codes
    folds = dealt(nesting, np.zeros(len(nesting)))
    parts = [np.flatnonzero(folds == fold) for fold in range(folds.max() + 1)]
    products = []
    for expected, logits in saved_logits(draws):
        residuals = _joined(draws, ids, logits) - _joined(draws, ids, expected)
        residuals -= residuals.mean(axis=0)
        products.append([residuals[part].T @ residuals[part] for part in parts])
    by_draw, by_fold = np.sum(products, axis=1), np.sum(products, axis=0)
    whole = by_fold.sum(axis=0)
    variance = jackknife_variance(_artanh(whole - by_fold)) + _artanh(by_draw).var(axis=0)
    return ids, _artanh(whole), variance, max(len(parts) - 1.0, 1.0)


def _joined(draws: Draws, ids: np.ndarray, logits: np.ndarray) -> np.ndarray:
    """A merged topic's logit is that of the sum of its members' shares."""
    members = [list(draws.members[topic]) for topic in ids]
    joined = logits.take([own[0] for own in members], axis=1).astype(np.float64)
    for column, own in enumerate(members):
        if own[1:]:
            joined[:, column] = logsumexp(logits[:, own], axis=1)
    return joined


def _artanh(products: np.ndarray) -> np.ndarray:
    spreads = np.sqrt(np.maximum(np.diagonal(products, axis1=-2, axis2=-1), 1e-30))
    ratios = products / spreads[..., None] / spreads[..., None, :]
    return np.arctanh(ratios.clip(-0.999999, 0.999999))


def _flatten(gaps: np.ndarray) -> np.ndarray:
    """Classical scaling, then stress majorisation, which parts the topics that it piles up."""
    n = len(gaps)
    centring = np.eye(n) - 1 / n
    values, vectors = np.linalg.eigh(-centring @ gaps**2 @ centring / 2)
    places = np.zeros((n, 2))
    places[:, : min(n, 2)] = (vectors * np.sqrt(np.maximum(values, 0.0)))[:, :-3:-1]
    # An axis has no sign of its own. This one keeps a live map from flipping.
    places *= np.where(np.arange(n) @ places < 0, -1, 1)
    for _ in range(_ROUNDS):
        pull = gaps / (cdist(places, places) + 1e-9)
        places = (pull.sum(axis=1)[:, None] * places - pull @ places) / n
    return places
