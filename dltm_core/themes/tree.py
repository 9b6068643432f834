"""The one tree: themes or topics, joined two at a time by their words."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from scipy import sparse

from dltm_core.corpus.word_sets import embed

# A pair's distance is weighted by this power of its harmonic size. With none, one huge branch would
# stand beside tiny ones.
_SIZE_POWER = 0.25


class Tree:
    """The nodes are the n leaves, and then the n − 1 branches in the order of their joining.

    joins: the two nodes of each branch, the larger first.
    """

    def __init__(self, joins: np.ndarray) -> None:
        self.joins, self.n_leaves = joins.reshape(-1, 2), len(joins) + 1
        self.root = 2 * self.n_leaves - 2

    @classmethod
    def of(cls, leaves: np.ndarray, counts: sparse.csr_array) -> "Tree":
        """leaves: token counts by (leaf, term). counts: the corpus's."""
        sums, centre = leaves.astype(np.float32), sparse.csr_array(counts.sum(axis=0)[None])
        vectors, sizes = embed(sums, centre), sums.sum(axis=1) + 1e-9
        cosines, nodes, joins = vectors @ vectors.T, np.arange(len(leaves)), []
        for branch in range(len(leaves), 2 * len(leaves) - 1):
            alive = np.flatnonzero(nodes >= 0)
            harmonic = 1 / np.add.outer(1 / sizes[alive], 1 / sizes[alive])
            gaps = (1 - cosines[np.ix_(alive, alive)]) * harmonic**_SIZE_POWER
            np.fill_diagonal(gaps, np.inf)
            pair = alive[list(np.unravel_index(gaps.argmin(), gaps.shape))]
            large, small = pair[np.argsort(-sizes[pair], kind="stable")]
            joins.append((nodes[large], nodes[small]))
            sums[large] += sums[small]
            sizes[large] += sizes[small]
            nodes[large], nodes[small], vectors[large] = branch, -1, embed(sums[large], centre)
            cosines[large] = cosines[:, large] = vectors @ vectors[large]
        return cls(np.array(joins, np.int64))

    @cached_property
    def leaves(self) -> list[list[int]]:
        """Each node's leaves, in the order in which a drawing has them."""
        leaves = [[leaf] for leaf in range(self.n_leaves)]
        for first, second in self.joins:
            leaves.append(leaves[first] + leaves[second])
        return leaves

    @cached_property
    def parents(self) -> np.ndarray:
        """Each node's, with −1 for the root."""
        parents = np.full(self.root + 1, -1)
        parents[self.joins] = np.arange(self.n_leaves, self.root + 1)[:, None]
        return parents

    @cached_property
    def holds(self) -> sparse.csr_array:
        """A one for each leaf of a node: (node, leaf)."""
        places, starts = np.concatenate(self.leaves), np.cumsum([0, *map(len, self.leaves)])
        return sparse.csr_array((np.ones(len(places), np.float32), places, starts))

    def ancestors(self, node: int) -> list[int]:
        """From its parent up to the root."""
        above = [int(self.parents[node])]
        while above[-1] >= 0:
            above.append(int(self.parents[above[-1]]))
        return above[:-1]

    def cut(self, n: int) -> list[int]:
        """The `n` nodes that are left when the last joins are undone, or else all the leaves."""
        return self.below(range(self.root, self.root + 1 - min(n, self.n_leaves), -1))

    def around(self, nodes: Iterable[int]) -> list[int]:
        """These nodes, of which none holds another, and the widest branches that are left."""
        return self.below(up for node in nodes for up in self.ancestors(node))

    def below(self, opened: Iterable[int]) -> list[int]:
        """The nodes that show when these branches are open, in the order of a drawing."""
        opened, waiting, shown = set(opened), [self.root], []
        while waiting:
            if (node := waiting.pop()) in opened:
                waiting += self.joins[node - self.n_leaves, ::-1].tolist()
            else:
                shown.append(node)
        return shown

    def in_order(self) -> tuple["Tree", np.ndarray]:
        """The same tree with its leaves numbered as they are drawn, and each one's old number."""
        order, nodes = np.array(self.leaves[-1]), np.arange(self.root + 1)
        nodes[order] = np.arange(self.n_leaves)
        return Tree(nodes[self.joins]), order
