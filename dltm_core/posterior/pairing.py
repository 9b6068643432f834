"""Pair the topics of two independent fits, through the documents that they share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dltm_core.corpus import Corpus
from dltm_core.numerics.counts import adder
from dltm_core.posterior.bands import POINTS, t_interval
from dltm_core.posterior.draws import TINY, MergedDraws
from dltm_core.posterior.prevalence.effects import overall_effect
from dltm_core.posterior.view import View
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted, shortened

# From this correlation on, a topic and its match have about half of their variance in common.
MATCHED = 0.7
# With fewer shared documents than this, unrelated topics would reach it by chance.
FEWEST_SHARED = 20
_OPENING = 200  # So many letters tell one text from another.
ESTIMATE = ["mean", "lower", "upper"]


class Pairing(View):
    """This fit beside another."""

    def match(self, other: View) -> pd.DataFrame:
        """Find each topic in an independent fit, by its shares of the documents that both have.

        The vocabularies, the passages and the numbers of topics may differ. Documents are known by
        their `source_row`, or by their text if the rows of the two sources differ.

        Parameters
        ----------
        other : Posterior
            A fit to some of the same documents.

        Returns
        -------
        DataFrame
            A row for each topic: topic, others, correlation. `others` lists the topics of `other`
            whose sum matches it. It is empty if the best `correlation` is under 0.7.

        Examples
        --------
        >>> list(posterior.match(posterior.merge({"Both": [0, 2]}))["others"])[1]
        [1]
        """
        if not isinstance(other, View):
            raise InputError(
                f"other is {shortened(repr(other))}. Give a posterior, such as run.posterior()."
            )
        cells = shared_cells(self.corpus, with_rows_of(other.corpus, self.corpus))
        own, theirs = (_centred(fit, part) for fit, part in zip((self, other), cells, strict=True))
        among, ids, rows = theirs.T @ theirs, np.array(other._draws.ids), []
        for topic, between, square in zip(
            self._draws.ids, own.T @ theirs, (own * own).sum(axis=0), strict=True
        ):
            parts, correlation = _best_sum(square, between, among)
            others = sorted(ids[parts].tolist()) if correlation >= MATCHED else []
            rows.append((topic, others, correlation))
        return pd.DataFrame(rows, columns=["topic", "others", "correlation"])


def with_rows_of(corpus: Corpus, reference: Corpus) -> Corpus:
    """`corpus`, whose sources have the `source_row` of the same text in `reference`, if need be."""
    if not (corpus.has_text and reference.has_text):
        return corpus
    own, known = _openings(corpus), _openings(reference)
    if (both := own.index.intersection(known.index)).size and (
        own[both] == known[both]
    ).mean() > 0.5:
        return corpus
    known = known.drop_duplicates(keep=False)
    rows = own.map(pd.Series(known.index, known.array)).fillna(-own.index.to_series())
    sources = corpus.documents["source_row"].map(rows.astype(np.int64))
    return replace(corpus, documents=corpus.documents.assign(source_row=sources))


def shared_cells(first: Corpus, second: Corpus) -> list[np.ndarray]:
    """For each document of each corpus, a number for its stretch of text; −1 if the other lacks it.

    Where a source is split in two ways, each short passage joins the long one that has its middle.
    """
    places = [
        pd.Series(np.broadcast_to(own.get("passage", 1), len(own)), own["source_row"].to_numpy())
        for own in (first.documents, second.documents)
    ]
    if first.origin.applied.passage_words != second.origin.applied.passage_words:
        sizes = [own.groupby(level=0).max() for own in places]
        fewer = pd.concat(sizes, axis=1).min(axis=1)
        places = [
            (own - 0.5) * (fewer / size)[own.index].to_numpy() // 1
            for own, size in zip(places, sizes, strict=True)
        ]
    keys = [pd.MultiIndex.from_arrays([own.index, own.astype(int)]) for own in places]
    if len(shared := keys[0].intersection(keys[1])) < FEWEST_SHARED:
        raise InputError(
            f"The two corpora share {counted(len(shared), 'document')}, and it takes "
            f"{FEWEST_SHARED} to match topics. Make both from the same source."
        )
    return [shared.get_indexer(own) for own in keys]


class Counterparts(NamedTuple):
    """What a fit shows of another's topics. A topic that it has not found has missing figures.

    pairs: from `match`. shares: the matches' expected shares, (draw, period, row of pairs).
    """

    pairs: pd.DataFrame
    shares: np.ndarray

    @classmethod
    def of(cls, posterior: Pairing, other: View) -> "Counterparts":
        pairs, drawn = posterior.match(other), other._draws.prevalence
        sums = [drawn[..., ids].sum(axis=2) + (0 if ids else np.nan) for ids in pairs["others"]]
        return cls(pairs, np.stack(sums, axis=2))

    def change(self, before: range, after: range, level: float) -> pd.DataFrame:
        """The `ESTIMATE` in points. A quick look has too few draws to take their quantiles."""
        gaps = POINTS * (self.shares[:, after].mean(axis=1) - self.shares[:, before].mean(axis=1))
        gaps = gaps.astype(np.float64)
        ends = t_interval(gaps.mean(axis=0), gaps.var(axis=0, ddof=1), len(gaps) - 1, level)
        return pd.DataFrame(ends)[ESTIMATE]


def effects_of_sums(
    posterior: View, sums: Sequence[list[int]], name: str, value: Any, baseline: Any, level: float
) -> pd.DataFrame:
    """The `ESTIMATE` of an overall effect on each sum of fitted topics. The sums may overlap."""
    draws, figures = posterior._draws, np.full((len(sums), len(ESTIMATE)), np.nan)
    waiting = {row: tuple(ids) for row, ids in enumerate(sums) if ids}
    while waiting:
        members, homes, taken = list(draws.members), {}, set[int]()
        for row, ids in waiting.items():
            if members[ids[0]] == ids or taken.isdisjoint(ids):
                for topic in ids:
                    members[topic] = ids if topic == ids[0] else ()
                homes[row], taken = ids[0], taken.union(ids)
        table = overall_effect(MergedDraws(draws, tuple(members)), name, value, baseline, level)
        figures[list(homes)] = table[ESTIMATE].to_numpy()[list(homes.values())]
        waiting = {row: ids for row, ids in waiting.items() if row not in homes}
    return pd.DataFrame(figures, columns=ESTIMATE)


def _openings(corpus: Corpus) -> pd.Series:
    firsts = corpus.documents.drop_duplicates("source_row").set_index("source_row")["text"]
    return firsts.str[: 2 * _OPENING].str.replace(r"\s", "", regex=True).str[:_OPENING]


def _centred(posterior: View, cells: np.ndarray) -> np.ndarray:
    """The topics' shares of each shared stretch of text, less their means: (cell, topic)."""
    draws, rows = posterior._draws, np.flatnonzero(cells >= 0)
    weights = posterior.corpus.counts.sum(axis=1)[rows] + 1
    sums = adder(cells[rows], cells.max() + 1, weights) @ draws.document_mean[rows][:, draws.ids]
    shares = sums / sums.sum(axis=1, keepdims=True)
    return shares - shares.mean(axis=0)


def _best_sum(square: float, between: np.ndarray, among: np.ndarray) -> tuple[list[int], float]:
    """The parts of the sum that matches a topic, and its correlation, from sums of products.

    It begins with the most alike topic. Another joins if that both raises the correlation and
    lowers the squared difference, which it does when it lies mostly within the topic.
    """
    parts, best, least = list[int](), -np.inf, np.inf
    while True:
        products = between[parts].sum() + between
        squares = (
            among[np.ix_(parts, parts)].sum() + 2 * among[parts].sum(axis=0) + among.diagonal()
        )
        errors = squares - 2 * products
        correlations = products / np.sqrt(np.maximum(square * squares, TINY))
        correlations[errors >= least] = correlations[parts] = -np.inf
        if correlations[part := int(correlations.argmax())] <= best:
            return parts, min(best, 1.0)
        parts, best, least = [*parts, part], float(correlations[part]), errors[part]
