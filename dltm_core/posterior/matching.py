"""Matching topics between chains, and deciding which chains found the same ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

# As shares of the distance from a topic to its nearest neighbour: a match this close reproduces
# the topic, and one this close may be averaged with it without blurring.
REPRODUCED = 0.5
POOLED = 0.2


def distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Total variation between every row of `first` and every row of `second`."""
    return cdist(first, second, "cityblock") / 2


def total_variation(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Between the corresponding rows of two arrays."""
    return np.abs(first - second).sum(axis=-1, dtype=np.float64) / 2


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
    return compare(best, orders, gaps, anchor, noise[ids])


def compare(
    best: int, orders: np.ndarray, gaps: np.ndarray, anchor: np.ndarray, noise: np.ndarray
) -> Alignment:
    """The `Alignment` of chains that are matched. anchor: the best one's topics, (topic, term)."""
    nearest = (distances(anchor, anchor) + np.eye(len(anchor))).min(axis=1)
    agrees = gaps <= np.maximum(POOLED * nearest, noise)
    pooled = tuple(np.flatnonzero(agrees.all(axis=1)).tolist())
    # In a small corpus all topics are vague and near each other, and the noise is the fairer rule.
    reach = np.clip(noise, nearest, 1.5 * nearest)
    return Alignment(best, orders, gaps, gaps <= REPRODUCED * reach, pooled)
