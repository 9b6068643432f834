"""From a corpus to its tree of themes. docs/themes.md gives the method in words."""

from functools import lru_cache
from typing import Literal

import numpy as np
from scipy import sparse

from dltm_core.corpus import Corpus
from dltm_core.corpus.grouping import authorless_counts, group_codes, source_codes
from dltm_core.model import Model
from dltm_core.model.covariates import found_group
from dltm_core.numerics.counts import some_tokens
from dltm_core.static.support import probabilities, read_with, supported_topics
from dltm_core.static.topics import sample_rows, static_topics
from dltm_core.support.errors import InputError
from dltm_core.support.machine import one_blas_thread
from dltm_core.support.validation import whole_number
from dltm_core.themes.communities import (
    Graph,
    Text,
    find_leaves,
    nearest_leaves,
    resolution_for,
    without_twins,
)
from dltm_core.themes.halves import ABSENT, find_halves
from dltm_core.themes.themes import Found, Themes
from dltm_core.themes.tree import Tree

# The sample has at most so many documents and tokens. Long documents are thinned to that.
_MOST_DOCUMENTS, _MOST_TOKENS = 20_000, 2_000_000
# Fewer themes than this are found by a static fit.
_FEW = 16


def find_themes(
    corpus: Corpus, *, group: str | Literal[False] | None = None, seed: int = 0
) -> Themes:
    """Find every theme of a corpus, as a tree, with no number of topics to choose.

    Themes are communities of similar documents. Likeness comes from the vectors of meaning if the
    corpus has them, and from the words if not. At most 20,000 documents are compared, and the
    others join their nearest theme.

    Parameters
    ----------
    corpus : Corpus
        The documents.
    group : str or False, optional
        A column, such as the speaker, whose own words are not to make themes. By default it is one
        within which a covariate of the corpus is constant, if there is one. False has none found.
    seed : int, optional
        The seed of the random numbers.

    Returns
    -------
    Themes
        The tree. It prints as an outline.

    Examples
    --------
    >>> list(dltm.find_themes(corpus).table())
    ['theme', 'parent', 'label', 'documents', 'stability']
    """
    check_corpus(corpus)
    if group is None:
        group = found_group(corpus, list(corpus.covariates))
    elif group is not False and not isinstance(group, str):
        raise InputError(f"group is {group!r}. Give one column's name, or False for none.")
    return Themes(corpus, _found(corpus, group or "", whole_number("seed", seed, 0)))


def check_corpus(corpus: Corpus) -> None:
    """Refuse a corpus that is something else."""
    if not isinstance(corpus, Corpus):
        raise InputError(
            f"A {type(corpus).__name__} is not a corpus. "
            "Make one with read_corpus or Corpus.from_counts."
        )


def themes_for(corpus: Corpus, model: Model, seed: int) -> Themes:
    """The tree that belongs to a fit of this model."""
    return find_themes(corpus, group=model.grouped_by or model.group, seed=seed)


@lru_cache(maxsize=1)
@one_blas_thread()
def _found(corpus: Corpus, group: str, seed: int) -> Found:
    rng, whole = np.random.default_rng([seed, 5]), text_of(corpus, group, seed)
    readable = np.flatnonzero((np.diff(whole.counts.indptr) > 0) | (whole.vectors is not None))
    if not whole.counts.nnz:
        raise InputError("The documents have no words, so they have no themes.")
    rows, text = _sample(rng, whole, readable)
    graph, resolution = Graph(rng, text), resolution_for(len(text))
    few = _few_themes(rng, text, corpus.slices[rows])

    def divide(half: Text) -> np.ndarray:
        if few:
            return _mixtures(rng, half, few)[1].argmax(axis=1)
        own = Graph(rng, half)
        return own.communities(own.edges(), resolution, passes=2)

    found = _mixtures(rng, text, few) if few else find_leaves(rng, text, graph, resolution)
    words, shares = without_twins(*found, text.counts)
    tree, order = Tree.of(words, corpus.counts).in_order()

    leaves, shares = np.full(corpus.n_documents, -1, np.int16), shares[:, order]
    leaves[rows] = shares.argmax(axis=1)
    if len(others := np.setdiff1d(readable, rows)):
        leaves[others] = nearest_leaves(graph, text, shares, whole[others])
    sampled = find_halves(rng, text, _coarsest(1 / 4, source_codes(corpus)[rows]), divide)
    halves = np.full((len(sampled), corpus.n_documents), ABSENT, np.int16)
    halves[:, rows] = sampled
    words = words[order] * (corpus.n_tokens / words.sum())
    return Found(words.astype(np.float32), tree.joins, leaves, halves, group, seed)


def _few_themes(rng: np.random.Generator, text: Text, slices: np.ndarray) -> int:
    """How many themes there are, if the documents are mixtures of only a few; or else 0.

    Such documents fill the space between their themes evenly, so a graph would cut it anywhere.
    """
    if text.vectors is not None:
        return 0
    rows = sample_rows(rng, text.counts, _FEW)
    supported = supported_topics(rng, text.counts[rows], slices[rows], _FEW)
    return supported if 1 < supported < _FEW else 0


def _mixtures(rng: np.random.Generator, text: Text, n: int) -> tuple[np.ndarray, np.ndarray]:
    """As `find_leaves`, from a static fit with `n` topics."""
    topics = static_topics(rng, text.counts, n)
    return topics, read_with(text.counts, probabilities(topics))


def text_of(corpus: Corpus, group: str | None, seed: int) -> Text:
    """What themes are found in: no group's own words, and no neighbours in one group or source."""
    groups = [group_codes(corpus, group)] if group else []
    units = _coarsest(2 / 3, *groups, source_codes(corpus))
    return Text(authorless_counts(corpus, group, seed), corpus.vectors, units)


def divided(rng: np.random.Generator, text: Text, own: sparse.csr_array, n: int) -> np.ndarray:
    """One topic's tokens in `n` parts, by its own themes: counts by (part, term), largest first.

    own: its tokens by (document, term). Only documents that have much of it take part.
    """
    tokens = own.sum(axis=1)
    shares = tokens / np.maximum(text.counts.sum(axis=1), 1)
    rich = np.flatnonzero((tokens > 0) & (shares >= (shares @ tokens) / max(tokens.sum(), 1) / 2))
    if len(rich) >= n:
        text = _sample(rng, Text(own, text.vectors, text.units), rich)[1]
        graph = Graph(rng, text)
        for finer in range(6):
            words = find_leaves(rng, text, graph, resolution_for(len(text)) * 2**finer)[0]
            if len(words) >= n:
                tree = Tree.of(words, text.counts)
                parts = tree.holds[tree.cut(n)] @ words
                return parts[np.argsort(-parts.sum(axis=1), kind="stable")]
    raise InputError(
        f"That topic has too few documents for {n} themes of its own. Ask for fewer topics."
    )


def _sample(rng: np.random.Generator, text: Text, rows: np.ndarray) -> tuple[np.ndarray, Text]:
    rows = np.sort(rng.permutation(rows)[:_MOST_DOCUMENTS])
    text = text[rows]
    counts = some_tokens(rng, text.counts, min(_MOST_TOKENS / max(text.counts.sum(), 1), 1))
    return rows, Text(counts, text.vectors, text.units)


def _coarsest(most: float, *codes: np.ndarray) -> np.ndarray:
    """The first of these in which no unit has over this part of the documents, or the documents.

    The passages of a single book have to be each other's neighbours.
    """
    fair = (own for own in codes if np.bincount(own).max() <= most * len(own))
    return np.unique(next(fair, np.arange(len(codes[0]))), return_inverse=True)[1]
