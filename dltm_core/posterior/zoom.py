"""The grain at which a reader sees a fit: so many branches, of which one may be open."""

from collections.abc import Iterable, Sequence

import numpy as np

from dltm_core.corpus.lookup import related_terms, terms_of
from dltm_core.posterior.draws import TINY
from dltm_core.posterior.lookup import term_index
from dltm_core.posterior.posterior import Posterior
from dltm_core.posterior.topics.branches import topic_tree
from dltm_core.support.errors import InputError

MOST_AT_ONCE, USUAL_BRANCHES = 24, 12


def usual_grain(n_topics: int) -> int:
    """As how many to show the topics of a run, or of an open branch."""
    return n_topics if n_topics <= MOST_AT_ONCE else USUAL_BRANCHES


def unbranched(posterior: Posterior) -> Posterior:
    """The topics of which this posterior may show branches."""
    return posterior._whole or posterior


def fitted_ids(posterior: Posterior, topic: int) -> tuple[int, ...]:
    """The model's topics that this topic, merged topic or branch is made of."""
    return posterior._draws.members[topic]


def is_branch(whole: Posterior, ids: Iterable[int]) -> bool:
    """Whether a node of the tree has just these fitted topics, less any that are hidden."""
    shown = set(ids) - set(_fitted(whole, whole.hidden))
    return any(set(_fitted(whole, topics)) == shown for topics in topic_tree(whole)[1])


class Zoom:
    """The tree of `whole` cut into `grain` branches, with those on the `path` opened in turn.

    grain: by default the usual one. path: a topic in each branch to open. It ends where it leads
    to no branch, since an edit or more sweeps may have changed the tree.
    """

    def __init__(self, whole: Posterior, grain: int | None, path: Sequence[int] = ()) -> None:
        self.whole, (self._tree, self._topics) = whole, topic_tree(whole)
        self.n_topics = self._tree.n_leaves
        self.grain = min(grain or usual_grain(self.n_topics), self.n_topics)
        self.path: list[int] = []
        self._nodes = self._open = self._tree.cut(self.grain)
        for topic in path:
            if not (held := [node for node in self._open if topic in self._topics[node]]):
                break
            if not (parts := self._parts(held[0])):
                break
            self._nodes = [node for node in self._nodes if node != held[0]] + parts
            self._open, self.path = parts, [*self.path, min(self._topics[held[0]])]

    @property
    def posterior(self) -> Posterior:
        """The open branch's parts, and the closed branches around it."""
        return self.whole._at(_fitted(self.whole, self._topics[node]) for node in self._nodes)

    @property
    def within(self) -> list[int]:
        """The ids of the open branch's parts; or of all that shows, if none is open."""
        return sorted(min(self._topics[node]) for node in self._open)

    def up(self, depth: int) -> "Zoom":
        """With only the first `depth` branches of the path open."""
        return Zoom(self.whole, self.grain, self.path[:depth])

    def down_to(self, topic: int) -> "Zoom":
        """Opened until this topic of `whole` shows by itself."""
        return Zoom(self.whole, self.grain, [topic] * self.n_topics)

    def into(self, branch: int) -> "Zoom":
        """With this branch of `posterior` open."""
        node = next(node for node in self._nodes if branch in self._topics[node])
        zooms = (Zoom(self.whole, self.grain, [branch] * n) for n in range(self.n_topics))
        above = next(zoom for zoom in zooms if node in zoom._open)
        return Zoom(self.whole, self.grain, [*above.path, branch])

    def _parts(self, node: int) -> list[int]:
        """What is left of a node when its last joins are undone. A leaf has no parts."""
        tree, parts = self._tree, [node]
        while len(parts) < usual_grain(len(tree.leaves[node])):
            parts.remove(last := max(parts))
            parts += tree.joins[last - tree.n_leaves].tolist()
        return parts if parts[1:] else []


def showing(posterior: Posterior, ids: Iterable[int], *, as_branch: bool) -> Posterior:
    """`posterior`, opened as far as it takes to show these fitted topics, or else their sum."""
    whole, asked = unbranched(posterior), set(ids)
    tree, topics = topic_tree(whole)
    sets = [set(_fitted(whole, own)) for own in topics]
    kept = [own for own in map(set, posterior.branches.values()) if not own & asked]
    opened = [own for own in map(set, posterior.branches.values()) if own & asked]
    for node in tree.below(n for n in range(tree.n_leaves, len(sets)) if sets[n] & asked):
        if not sets[node] & asked and any(sets[node] <= own for own in opened):
            kept.append(sets[node])
    if not as_branch:
        return whole._at(kept)
    if {k for own in whole._draws.members if asked & set(own) for k in own} != asked or not asked:
        raise InputError(
            "A topic of this branch has been merged with one outside it, or cannot be found. "
            "Undo that merge, or ask again."
        )
    return whole._at([*kept, asked])


def topic_of_words(posterior: Posterior, words: str) -> int:
    """The topic that is likeliest to have written all these words."""
    corpus, draws, hidden = posterior.corpus, posterior._draws, posterior.hidden
    terms = (
        terms_of(corpus, words) or related_terms(corpus, words)[:1] or [term_index(corpus, words)]
    )
    tokens = draws.topic_tokens.sum(axis=0)
    scores = np.log(draws.overall_words[:, terms] + TINY).sum(axis=1) + np.log(tokens + TINY)
    if (topic := max(draws.ids, key=lambda own: scores[own])) in hidden:
        raise InputError(f"That leads to topic {topic}, which is hidden. Refine can show it again.")
    return topic


def _fitted(whole: Posterior, topics: Iterable[int]) -> list[int]:
    return [k for topic in topics for k in fitted_ids(whole, topic)]
