"""Whether the text has more themes than there are topics, as nearly all real text has.

Some words then come together far more often than any topic explains. Which of those small themes
share a topic is largely chance, which is why fits differ and chains wander.
"""

import numpy as np
from scipy import sparse
from scipy.special import gammainc

from dltm_core.sampler.start.support import mixtures

# The test reads this many of the commonest terms.
_TERMS = 300
# A term has a companion if they meet this many times as often as the topics would have them, and so
# often that chance would give one to no more than this share of the terms.
_TIMES, _BY_CHANCE = 2.0, 0.01
# In text simulated from the model at most 6% of the terms have one, and in most real text over 30%.
# Under 15,000 tokens of headlines hold too few pairs to show it, and fall near the line.
_CROWDED = 0.1
# What a document borrows of the topics' sizes, in tokens. More would blur a short text's mixture.
_BORROWED = 0.1


def is_crowded(counts: sparse.csr_array, topics: np.ndarray) -> bool:
    """topics: token counts by (topic, term), from a static fit to `counts`."""
    words = ((topics + 0.01) / (topics + 0.01).sum(axis=1, keepdims=True)).T
    shares = mixtures(counts, words, np.full(len(topics), _BORROWED / len(topics)))
    terms = np.argsort(-counts.sum(axis=0), kind="stable")[:_TERMS]
    lengths, common = counts.sum(axis=1, dtype=np.float64), counts[:, terms].astype(np.float64)
    expected = words[terms] @ (shares.T * lengths * (lengths - 1) @ shares) @ words[terms].T
    met = (common.T @ common).toarray()
    np.fill_diagonal(met, 0)
    poisson_tail = gammainc(np.maximum(met, 1), expected)
    close = (met > _TIMES * expected) & (poisson_tail < _BY_CHANCE / len(terms))
    return bool(close.any(axis=1).mean() > _CROWDED)
