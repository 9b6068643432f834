"""The fitted topics' tree, and its branches as topics."""

from collections.abc import Iterable, Sequence

import numpy as np

from dltm_core.corpus.word_sets import distinct_label
from dltm_core.posterior.draws import Draws, remembered
from dltm_core.posterior.view import View
from dltm_core.themes.tree import Tree


def topic_tree(posterior: View) -> tuple[Tree, list[list[int]]]:
    """The tree of the topics that are not hidden, and the ids of each of its nodes' topics."""
    hidden = posterior.hidden
    ids = tuple(topic for topic in posterior._draws.ids if topic not in hidden)
    tree = _tree(posterior._draws, ids)
    return tree, [[ids[leaf] for leaf in leaves] for leaves in tree.leaves]


def named_branches(posterior: View, branches: Iterable[Sequence[int]]) -> dict[str, list[int]]:
    """Those of these sets of topics that have several, by their words, for `Posterior.merge`."""
    draws, taken = posterior._draws, set(posterior.labels.values())
    counts, named = _fitted_counts(draws), dict[str, list[int]]()
    for ids in map(sorted, branches):
        if len(ids) > 1:
            given = counts[ids].sum(axis=0), counts.sum(axis=0), {*taken, *named}, ids[0]
            named[distinct_label(draws.corpus.vocabulary, *given)] = ids
    return named


@remembered
def _tree(draws: Draws, ids: tuple[int, ...]) -> Tree:
    """Topics from themes keep the tree of their start, which more sweeps cannot change.

    Any others are joined as themes are, by the words of the documents that they are in.
    """
    corpus, start = draws.corpus, draws.start
    if draws.model.from_themes and start is not None and start.topics is not None:
        counts = draws.summed(start.topics[:, : corpus.n_terms].T).T
    else:
        counts = (corpus.counts.T @ draws.document_mean).T
    return Tree.of(counts[list(ids)], corpus.counts)


def _fitted_counts(draws: Draws) -> np.ndarray:
    return draws.overall_words * draws.topic_tokens.sum(axis=0)[:, None]
