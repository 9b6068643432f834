"""Whether the text has more themes than there are topics, as nearly all real text has.

A theme with no topic of its own leaves its words in clumps. In short texts they come together far
more often than any topic explains, and in long ones they are repeated. Which of those small themes
share a topic is largely chance, which is why fits differ and chains wander.
"""

import numpy as np
from scipy import sparse
from scipy.special import gammainc

from dltm_core.starts.support import probabilities, read_with

# The test reads this many of the commonest terms.
_TERMS = 300
# A term clumps if it meets another, or is repeated, this many times as often as the topics would
# have it. Chance must do as much for no more than the last share of the terms.
_MEETINGS, _REPEATS, _BY_CHANCE = 2.0, 1.25, 0.01
# In text simulated from the model at most 6% of the terms clump, and in most real text over 30%.
# Under 15,000 tokens of headlines hold too few pairs to show it, and fall near the line.
CROWDED = 0.1


def is_crowded(counts: sparse.csr_array, topics: np.ndarray) -> bool:
    """topics: token counts by (topic, term), from a static fit to `counts`.

    A meeting is a document that has both terms. Pairs of tokens would not do: a few documents of a
    small topic that the fit has missed hold enough of those to give all its words a companion.
    """
    words = probabilities(topics)
    shares = read_with(counts, words)
    terms = np.argsort(-counts.sum(axis=0), kind="stable")[:_TERMS]
    lengths, common = counts.sum(axis=1, dtype=np.float32)[:, None], counts[:, terms]
    present = (common > 0).astype(np.float32)
    chances = shares.astype(np.float32) @ words[terms].T.astype(np.float32)
    has = 1 - (1 - np.minimum(chances, 1)) ** lengths

    met = (present.T @ present).toarray()
    np.fill_diagonal(met, 0)
    # One term takes up a token, which leaves the other one fewer.
    expected = (has * (1 - 1 / np.maximum(lengths, 1))).T @ has
    meets = _exceeds(met, expected, _MEETINGS, _BY_CHANCE / len(terms)).any(axis=1)

    uses = common.sum(axis=0)
    repeated_share = 1 - has.sum(axis=0) / (lengths.T @ chances)[0]
    repeats = _exceeds(uses - present.sum(axis=0), uses * repeated_share, _REPEATS, _BY_CHANCE)
    return bool((meets | repeats).mean() > CROWDED)


def _exceeds(seen: np.ndarray, expected: np.ndarray, times: float, chance: float) -> np.ndarray:
    """Whether a count is so many times what is expected, and beyond that Poisson tail."""
    expected = np.maximum(expected, 0)  # Rounding can leave it just below.
    return (seen > times * expected) & (gammainc(np.maximum(seen, 1), expected) < chance)
