"""The fitted topics' tree, and its branches as topics."""

import numpy as np

from dltm_core.posterior.draws import Draws, remembered
from dltm_core.posterior.view import View
from dltm_core.themes.tree import Tree


def topic_tree(posterior: View) -> tuple[Tree, list[list[int]]]:
    """The tree of the topics that are not hidden, and the ids of each of its nodes' topics.

    It is the fitted topics' tree, pruned, so that an edit leaves the other branches as they were.
    A merged topic stands where its largest member did.
    """
    draws, hidden = posterior._draws, posterior.hidden
    ids = [topic for topic in draws.ids if topic not in hidden]
    whole, shares, joins = _tree(draws.fitted), draws.fitted.mean_shares, list[list[int]]()
    nodes = {max(draws.members[k], key=lambda own: shares[own]): leaf for leaf, k in enumerate(ids)}
    for branch, pair in enumerate(whole.joins, whole.n_leaves):
        if len(kept := [nodes[node] for node in pair if node in nodes]) == 2:
            nodes[branch] = len(ids) + len(joins)
            joins.append(kept)
        elif kept:
            nodes[branch] = kept[0]
    tree = Tree(np.array(joins, np.int64))
    return tree, [[ids[leaf] for leaf in leaves] for leaves in tree.leaves]


@remembered
def _tree(draws: Draws) -> Tree:
    """Topics from themes keep the tree of their start, which more sweeps cannot change.

    Any others are joined as themes are, by the words of the documents that they are in.
    """
    corpus, start = draws.sample.corpus, draws.start
    if draws.model.from_themes and start is not None and start.topics is not None:
        counts = start.topics[:, : corpus.n_terms]
    else:
        counts = (corpus.counts.T @ draws.sample.document_mean).T
    return Tree.of(counts, corpus.counts)
