"""How much each period uses each of a start's topics."""

import numpy as np

from dltm_core.corpus import Corpus
from dltm_core.starts.static_topics import MOST_WEIGHTS
from dltm_core.starts.support import probabilities, read_with

_DOCUMENTS_AT_ONCE = 256


def uses_by_period(corpus: Corpus, topics: np.ndarray) -> np.ndarray:
    """Tokens by (period, topic), from counts by (topic, term). Of a large corpus a part is read."""
    stride = corpus.counts.nnz * len(topics) // MOST_WEIGHTS + 1
    rows = np.argsort(corpus.slices, kind="stable")[::stride]
    uses, words = np.zeros((corpus.n_periods, len(topics))), probabilities(topics)
    for own in np.array_split(rows, len(rows) // _DOCUMENTS_AT_ONCE + 1):
        counts = corpus.counts[own]
        np.add.at(uses, corpus.slices[own], read_with(counts, words) * counts.sum(axis=1)[:, None])
    return uses
