"""Single words over time: what the model believes, beside what the documents hold."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dltm_core.posterior.bands import withheld
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.topics.documents import word_shares
from dltm_core.posterior.topics.keywords import band


def word_paths(
    draws: Draws, topic: int, words: Sequence[Sequence[int]], level: float
) -> pd.DataFrame:
    """period, topic, word, mean, lower, upper, uses, topic_uses and in_use.

    words: for each its term, and then any other terms to add to it. Their errors add in squares.
    uses: the raw count in that period. topic_uses: the part of it that falls to this topic.
    in_use: False before the word's first use and after its last, where the path is smoothing alone.
    """
    tables, steps = [], draws.design.word_periods
    for terms in words:
        counts, shared = zip(*(_uses(draws, term) for term in terms), strict=True)
        uses, cells = np.sum(counts, axis=0), (steps[:, None], topic, np.array(terms))
        means = draws.word_mean[cells].astype(np.float64)
        below, above = (np.linalg.norm(end - means, axis=1) for end in band(draws, cells, level))
        columns = {
            "period": draws.corpus.periods.values,
            "topic": topic,
            "word": draws.corpus.vocabulary[terms[0]],
            "mean": means.sum(axis=1),
            "lower": means.sum(axis=1) - below,
            "upper": means.sum(axis=1) + above,
            "uses": uses,
            "topic_uses": np.sum(shared, axis=0)[:, topic],
            "in_use": (uses.cumsum() > 0) & (uses[::-1].cumsum()[::-1] > 0),
        }
        tables.append(pd.DataFrame(columns))
    return withheld(draws, pd.concat(tables, ignore_index=True))


def word_topics(draws: Draws, terms: Sequence[int]) -> pd.DataFrame:
    """Which topics hold these terms: period, topic, word, topic_uses, per_10000, probability.

    per_10000: topic_uses for every 10,000 tokens of the period; missing where it has none.
    """
    by_topic, sizes = (
        np.sum([_uses(draws, t)[1] for t in terms], axis=0),
        draws.corpus.period_sizes(),
    )
    tokens = sizes["tokens"].where(sizes["tokens"] > 0).to_numpy(dtype=float)
    n_periods, n_topics = by_topic.shape
    return pd.DataFrame(
        {
            "period": np.repeat(draws.corpus.periods.values, n_topics),
            "topic": np.tile(np.arange(n_topics), n_periods),
            "word": " + ".join(draws.corpus.vocabulary[term] for term in terms),
            "topic_uses": by_topic.ravel(),
            "per_10000": (10_000 * by_topic / tokens[:, None]).ravel(),
            "probability": draws.word_mean[..., terms]
            .sum(axis=2)[draws.design.word_periods]
            .ravel(),
        }
    )


def _uses(draws: Draws, term: int) -> tuple[np.ndarray, np.ndarray]:
    """The term's count in each period, and that count shared out: (period, topic)."""
    column, design = draws.corpus.counts[:, [term]].tocoo(), draws.design
    periods = design.slices[column.row]
    words = draws.word_mean[design.word_periods[periods], :, term]
    shares = word_shares(draws.document_mean[column.row], words)
    by_topic = np.zeros((design.n_periods, design.n_topics))
    np.add.at(by_topic, periods, shares * column.data[:, None])
    return np.bincount(periods, column.data, design.n_periods).astype(np.int64), by_topic
