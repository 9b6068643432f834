"""`Themes`: the tree as users read it, and the cut of it that is to be fitted."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import sparse

from dltm_core.corpus import Corpus
from dltm_core.corpus.lookup import missing_words, terms_of
from dltm_core.corpus.word_sets import distinct_label, most_relevant, unit
from dltm_core.numerics.counts import indicator
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted, printable, shortened
from dltm_core.support.validation import whole_number
from dltm_core.themes.halves import stability_in
from dltm_core.themes.tree import Tree

# `Model("auto")` has at most this many topics.
MOST_AUTOMATIC = 150
# A theme or a topic is stable from this stability on.
STABLE = 0.5
# In a search, a theme borrows this many tokens from the corpus, so that a few words prove little.
_BORROWED = 100
_OUTLINE = 12


class Found(NamedTuple):
    """All that a run saves of a tree.

    counts: tokens by (leaf, term). joins: as in `Tree`. leaves: each document's, or −1 if it is
    empty. halves: as `find_halves` gives them. chosen: the nodes to fit; empty if none were chosen.
    """

    counts: np.ndarray
    joins: np.ndarray
    leaves: np.ndarray
    halves: np.ndarray
    group: str
    seed: int
    chosen: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Themes:
    """A corpus's themes, from the finest (the leaves) up to the whole. `find_themes` returns it.

    The leaves have the first ids, and each branch joins two themes. Name a theme by its id or its
    label. `select`, `coarsen` and `including` give the same tree with another cut, for `fit`.

    Attributes
    ----------
    corpus : Corpus
        The documents.
    """

    corpus: Corpus
    _found: Found

    @property
    def chosen(self) -> list[int]:
        """The themes that a fit makes topics of, in the order of their ids there.

        Unless others were chosen these are the leaves, joined to 150 if there are more.
        """
        return list(self._found.chosen) or self._tree.cut(MOST_AUTOMATIC)

    @property
    def summary(self) -> str:
        """How many themes there are and how many are stable, in a sentence or two."""
        n_leaves = self._tree.n_leaves
        if not (stable := len(self._stable_leaves)):
            return (
                "No stable theme was found. The texts' words go together no more than by chance, "
                "or there are too few texts to show that they do."
            )
        return (
            f"{counted(n_leaves, 'theme')} in {counted(self.corpus.n_documents, 'document')}. "
            f"Halves of the corpus found {stable} of them again."
        )

    def table(self) -> pd.DataFrame:
        """The tree.

        Returns
        -------
        DataFrame
            A row for each leaf and then for each branch: theme, parent, label, documents,
            stability. The last row is the whole corpus, and has no parent. `stability` is how well
            independent halves of the corpus find the theme's documents, from 0 to 1. From 0.5 on
            the theme is stable.
        """
        parents = pd.array(self._tree.parents, "Int64")
        parents[-1] = pd.NA
        columns = {
            "theme": np.arange(len(parents)),
            "parent": parents,
            "label": self._labels,
            "documents": self._by_period.sum(axis=0),
            "stability": self._stability,
        }
        return pd.DataFrame(columns)

    def words(self) -> np.ndarray:
        """The probability of each word in each theme.

        Returns
        -------
        array
            (row of the table, term).
        """
        counts = self._counts.astype(np.float64) + 1e-12
        return counts / counts.sum(axis=1, keepdims=True)

    def keywords(self, theme: int | str, n: int = 10) -> list[str]:
        """The words that best tell a theme from the rest.

        Parameters
        ----------
        theme : int or str
            Its id or its label.
        n : int, optional
            How many words.
        """
        terms = most_relevant(self._counts[self._id(theme)], self._uses, whole_number("n", n, 1))
        return [self.corpus.vocabulary[term] for term in terms]

    def documents(self, theme: int | str) -> pd.DataFrame:
        """A theme's documents, the most typical first.

        Parameters
        ----------
        theme : int or str
            Its id or its label.

        Returns
        -------
        DataFrame
            document, period, and the columns of `corpus.documents`.
        """
        corpus, node = self.corpus, self._id(theme)
        rows = np.flatnonzero(np.isin(self._found.leaves, self._tree.leaves[node]))
        present = (corpus.counts[rows] > 0).astype(np.float32)
        fits = present @ self._log_lifts(slice(None))[node] / np.sqrt(present.sum(axis=1) + 1)
        rows = rows[np.argsort(-fits, kind="stable")]
        places = {"document": rows, "period": corpus.periods.values[corpus.slices[rows]]}
        own = corpus.documents.iloc[rows].reset_index(drop=True)
        own = own.rename(columns={name: f"source_{name}" for name in places})
        return pd.concat([pd.DataFrame(places), own], axis=1)

    def trends(self) -> pd.DataFrame:
        """Each theme's share of each period's documents. These are counts: a fit gives the bands.

        Returns
        -------
        DataFrame
            period, theme, documents, share. Empty periods have no rows.
        """
        used = np.flatnonzero(self._by_period[:, -1])
        counts = self._by_period[used]
        columns = {
            "period": np.repeat(self.corpus.periods.values[used], counts.shape[1]),
            "theme": np.tile(np.arange(counts.shape[1]), len(used)),
            "documents": counts.ravel(),
            "share": (counts / counts[:, -1:]).ravel(),
        }
        return pd.DataFrame(columns)

    def search(self, text: str, n: int = 5) -> pd.DataFrame:
        """The themes that fit a word or a sentence best.

        If an encoder read the corpus, it reads a sentence too, and a word that is no term.

        Parameters
        ----------
        text : str
            A word, a pattern such as "comet*", or a sentence.
        n : int, optional
            The most rows to give.

        Returns
        -------
        DataFrame
            Rows of `table`, the best first, with their `score`. That is the log of how much
            likelier the words are in the theme than in the corpus, or else the cosine in meaning.

        Raises
        ------
        InputError
            If the corpus has none of the words. The message gives near matches.
        """
        corpus, n = self.corpus, whole_number("n", n, 1)
        if not isinstance(text, str) or not text.strip():
            raise InputError(f"There is nothing to search for in {text!r}. Give a word.")
        terms = terms_of(corpus, text)
        encoded = corpus.encoder is not None and corpus.encoder.kind == "model"
        if encoded and (not terms or len(text.split()) > 2):
            scores = self._cosines(text)
        elif not terms:
            raise InputError(" ".join(missing_words(corpus, text)))
        elif len(text.split()) == 1:  # A pattern's terms are alternatives.
            scores = np.log(np.exp(self._log_lifts(terms)) @ _shares(self._uses[terms]))
        else:
            scores = self._log_lifts(terms).sum(axis=1)
        table = self.table().assign(score=scores)
        table = table.sort_values("score", ascending=False, kind="stable")
        return table[(table["score"] > 0) & table["parent"].notna()].head(n)

    def select(self, themes: Iterable[int | str]) -> Self:
        """Cut the tree to these leaves and branches, and the widest branches that are left.

        Parameters
        ----------
        themes : list of int or str
            Ids or labels. None of them may hold another.
        """
        if isinstance(themes, pd.DataFrame):
            themes = themes["theme"]
        several = isinstance(themes, Iterable) and not isinstance(themes, str)
        nodes = {self._id(theme) for theme in (themes if several else [themes])}
        if not nodes:
            raise InputError("No theme was chosen. Choose one or more.")
        for node in sorted(nodes):
            if outer := nodes.intersection(self._tree.ancestors(node)):
                raise InputError(
                    f"Theme {node} (“{self._labels[node]}”) is a part of theme {min(outer)}, so "
                    "they cannot both be topics. Choose one of them."
                )
        return self._cut(self._tree.around(nodes))

    def coarsen(self, n: int) -> Self:
        """Cut the tree to so many themes, or to its leaves if it has fewer.

        Parameters
        ----------
        n : int
            How many.
        """
        return self._cut(self._tree.cut(whole_number("n", n, 1)))

    def including(self, theme: int | str) -> Self:
        """Change the cut as little as will make this theme a topic.

        The branches above it are opened, and those below it are closed.

        Parameters
        ----------
        theme : int or str
            Its id or its label.
        """
        node, tree = self._id(theme), self._tree
        opened = {up for own in (node, *self.chosen) for up in tree.ancestors(own)}
        return self._cut(tree.below(opened - {node}))

    def outline(self, branches: int = _OUTLINE) -> str:
        """The chosen themes as text, with their ids, under the broad branches that hold them.

        Parameters
        ----------
        branches : int, optional
            How many broad branches to sort them into.
        """
        tree, table, chosen = self._tree, self.table(), self.chosen
        broad = set(range(tree.root, tree.root + 1 - whole_number("branches", branches, 1), -1))
        lines = [self.summary, "", f"{'theme':>5} {'documents':>9} {'stability':>9}"]
        for branch in tree.below(broad & {up for own in chosen for up in tree.ancestors(own)}):
            for node in [branch, *(own for own in chosen if branch in tree.ancestors(own))]:
                row, indent = table.iloc[node], "    " * (node != branch)
                figures = f"{node:5} {row['documents']:9,} {row['stability']:9.2f}"
                lines.append(f"{figures}  {indent}{printable(row['label'])}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.outline()

    def _cut(self, nodes: list[int]) -> Self:
        other = replace(self, _found=self._found._replace(chosen=tuple(nodes)))
        vars(other).update({k: own for k, own in vars(self).items() if k not in vars(other)})
        return other

    def _id(self, theme: Any) -> int:
        if not isinstance(theme, str):
            return whole_number("A theme's id", theme, 0, self._tree.root)
        if theme not in self._labels:
            raise InputError(
                f"No theme has the label {shortened(theme)!r}. Give an id or a whole label from "
                "the table of themes, or search for the word."
            )
        return self._labels.index(theme)

    def _log_lifts(self, terms: list[int] | slice) -> np.ndarray:
        """The log of each term's probability in a theme, over that in the corpus: (node, term)."""
        usual, sizes = _shares(self._uses)[terms], self._counts.sum(axis=1, keepdims=True)
        return np.log((self._counts[:, terms] / usual + _BORROWED) / (sizes + _BORROWED))

    def _cosines(self, text: str) -> np.ndarray:
        from dltm_core.corpus.meaning.vectors import vectors_for  # Only a search needs an encoder.

        sums = self._members.T @ self.corpus.vectors
        middle = sums[-1] / self._by_period[:, -1].sum()
        centres = sums / np.maximum(self._by_period.sum(axis=0), 1)[:, None] - middle
        return unit(centres) @ unit(vectors_for(self.corpus, [text])[0] - middle)

    @cached_property
    def _tree(self) -> Tree:
        return Tree(self._found.joins)

    @cached_property
    def _counts(self) -> np.ndarray:
        """Tokens by (node, term)."""
        return self._tree.holds @ self._found.counts

    @property
    def _uses(self) -> np.ndarray:
        return self._counts[-1] + 0.5

    @cached_property
    def _members(self) -> sparse.csr_array:
        """A one for each node that holds a document: (document, node)."""
        return sparse.csr_array(
            indicator(self._found.leaves, self._tree.n_leaves) @ self._tree.holds.T
        )

    @cached_property
    def _by_period(self) -> np.ndarray:
        """Documents by (period, node)."""
        periods = indicator(self.corpus.slices, self.corpus.n_periods)
        return (periods.T @ self._members).toarray().astype(np.int64)

    @cached_property
    def _stability(self) -> np.ndarray:
        return stability_in(self._found.halves, self._members)

    @property
    def _stable_leaves(self) -> np.ndarray:
        return np.flatnonzero(self._stability[: self._tree.n_leaves] >= STABLE)

    @cached_property
    def _labels(self) -> list[str]:
        labels: list[str] = []
        for node, own in enumerate(self._counts):
            labels.append(distinct_label(self.corpus.vocabulary, own, self._uses, labels, node))
        return labels


def _shares(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum()
