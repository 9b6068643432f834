"""Words that burst in some period and have no topic of their own."""

import numpy as np
import pandas as pd

from dltm_core.corpus.bursts import Burst, find_bursts
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.memo import remembered

# A burst has a topic of its own if its documents hold this part of the topic's tokens.
_OWN = 1 / 3
# Two bursts in one topic are one theme if they share this part of the time that they span.
_SAME_TIME = 0.5
_MOST_WORDS = 10
_COLUMNS = ["words", "first", "last", "documents", "topic", "part", "strength"]


@remembered
def emerging_words(draws: Draws) -> pd.DataFrame:
    """The table of `Posterior.emerging_words`."""
    corpus, seeds, rows = draws.corpus, draws.fitted.design.seeds, []
    tokens = draws.document_mean * corpus.counts.sum(axis=1)[:, None]
    wholes, labels = tokens.sum(axis=0), corpus.periods.labels
    bursts = find_bursts(corpus)
    homes = [int(tokens[burst.documents].sum(axis=0).argmax()) for burst in bursts]
    for topic, group in themes(bursts, homes):
        leader = group[0]
        seeded = seeds is not None and seeds[:, leader.terms[0]].any()
        if seeded or tokens[leader.documents, topic].sum() >= _OWN * wholes[topic]:
            continue
        words = [corpus.vocabulary[term] for burst in group for term in burst.terms][:_MOST_WORDS]
        documents = np.unique(np.concatenate([burst.documents for burst in group]))
        span, part = corpus.slices[documents], tokens[documents, topic].sum() / wholes[topic]
        when = labels[span.min()], labels[span.max()]
        rows.append((words, *when, len(documents), topic, part, leader.strength))
    return pd.DataFrame(rows, columns=_COLUMNS)


def themes(bursts: list[Burst], topics: list[int]) -> list[tuple[int, list[Burst]]]:
    """Join the bursts of one topic and one time, since a short text uses only one of two synonyms.

    bursts: the strongest first. topics: the one that holds most of each.
    """
    groups: list[tuple[int, list[Burst]]] = []
    for burst, topic in zip(bursts, topics, strict=True):
        for home, group in groups:
            firsts, lasts = (burst.first, group[0].first), (burst.last, group[0].last)
            shared, whole = min(lasts) - max(firsts) + 1, max(lasts) - min(firsts) + 1
            if home == topic and shared >= _SAME_TIME * whole:
                group.append(burst)
                break
        else:
            groups.append((topic, [burst]))
    return groups
