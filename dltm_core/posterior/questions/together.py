"""Which topics share documents, and a tree of them.

Shares add up to one, so their own correlations lean below zero. The logits' residuals η − Fα have
no such bound, and the model takes them as independent. Any correlation in their draws therefore
comes from the text.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import linkage
from scipy.special import logsumexp

from dltm_core.posterior.draws import Draws
from dltm_core.posterior.memo import remembered
from dltm_core.posterior.mixtures import saved_logits
from dltm_core.posterior.questions import units


def correlations(draws: Draws, level: float) -> pd.DataFrame:
    """The table of `Posterior.correlations`."""
    ids, mean, variance, degrees = _fisher(draws)
    first, second = np.nonzero(~np.eye(len(ids), dtype=bool))
    figures = units.t_interval(mean[first, second], variance[first, second], degrees, level)
    figures |= {name: np.tanh(figures[name]) for name in ("mean", "lower", "upper")}
    return pd.DataFrame({"topic": ids[first], "other": ids[second], **figures})


def tree(draws: Draws, topics: Sequence[int]) -> pd.DataFrame:
    """The table of `Posterior.tree`, for these `topics`: average linkage on the correlations."""
    ids, mean, _, _ = _fisher(draws)
    every = np.zeros((draws.design.n_topics,) * 2)
    every[np.ix_(ids, ids)] = np.tanh(mean)
    gaps = 1 - every[np.ix_(topics, topics)][np.triu_indices(len(topics), 1)]
    branches, rows = [[topic] for topic in topics], list[tuple]()
    for left, right, gap, _ in linkage(gaps, "average") if len(gaps) else ():
        pair = branches[int(left)], branches[int(right)]
        branches.append(pair[0] + pair[1])
        rows.append((len(rows), branches[-1], *pair, 1 - gap))
    return pd.DataFrame(rows, columns=["branch", "topics", "left", "right", "correlation"])


@remembered
def _fisher(draws: Draws) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """The topics with a logit, artanh of their correlations, its variance, and its freedom."""
    pinned = (draws.fitted.reference_topic,)
    ids = np.array([k for k, own in enumerate(draws.members) if own and own != pinned], int)
    if len(ids) < 2:
        return ids, np.zeros((len(ids),) * 2), np.zeros((len(ids),) * 2), 1.0
    nesting = units.nestings(draws, None, [])[0].codes
    folds = units.dealt(nesting, np.zeros(len(nesting)))
    parts = [np.flatnonzero(folds == fold) for fold in range(folds.max() + 1)]
    products = []
    for expected, logits in saved_logits(draws):
        residuals = _joined(draws, ids, logits) - _joined(draws, ids, expected)
        residuals -= residuals.mean(axis=0)
        products.append([residuals[part].T @ residuals[part] for part in parts])
    by_draw, by_fold = np.sum(products, axis=1), np.sum(products, axis=0)
    whole = by_fold.sum(axis=0)
    variance = units.jackknife_variance(_artanh(whole - by_fold)) + _artanh(by_draw).var(axis=0)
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
