"""Words that burst in some period and have no topic of their own."""

import numpy as np
import pandas as pd

from dltm_core.corpus.bursts import find_bursts
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.memo import remembered

# A burst has a topic of its own if its documents hold this part of the topic's tokens.
_OWN = 1 / 3
_MOST_WORDS = 10
_COLUMNS = ["words", "first", "last", "documents", "topic", "part", "strength"]


@remembered
def emerging_words(draws: Draws) -> pd.DataFrame:
    """The table of `Posterior.emerging_words`."""
    corpus, seeds, rows = draws.corpus, draws.fitted.design.seeds, []
    tokens = draws.document_mean * corpus.counts.sum(axis=1)[:, None]
    wholes, labels = tokens.sum(axis=0), corpus.periods.labels
    for burst in find_bursts(corpus):
        held = tokens[burst.documents].sum(axis=0)
        topic = int(np.argmax(held))
        seeded = seeds is not None and seeds[:, burst.terms[0]].any()
        if held[topic] < _OWN * wholes[topic] and not seeded:
            words = [corpus.vocabulary[term] for term in burst.terms[:_MOST_WORDS]]
            when = labels[burst.first], labels[burst.last]
            part = held[topic] / wholes[topic]
            rows.append((words, *when, len(burst.documents), topic, part, burst.strength))
    return pd.DataFrame(rows, columns=_COLUMNS)
