"""Where the prior of β is centred.

The centre is what all topics have in common: some words are simply commoner than others. It is
learned, under a normal prior whose variance is learned too, or else matched to the corpus's word
frequencies. Fixing it at those would use the data twice, and they lean towards the largest topic.
"""

import numpy as np
from scipy import sparse

from dltm_core.model.priors import Priors

# About how much topics' own words add to the variance of the log frequencies, times K.
_FROM_TOPICS = 2.0


def centre_variance(counts: sparse.csr_array, priors: Priors, n_topics: int) -> float:
    """The matched variance: that of the log frequencies which is not the topics' own doing."""
    if not priors.centre_words:
        return 0.0
    return max(float(_log_frequencies(counts).var()) - _FROM_TOPICS / n_topics, 0.0)


def word_centre(counts: sparse.csr_array, priors: Priors, n_topics: int) -> np.ndarray:
    """The centre that the word frequencies suggest, and that a chain starts from: (term,)."""
    logs = _log_frequencies(counts)
    kept = centre_variance(counts, priors, n_topics) / max(logs.var(), 1e-12)
    return _anchored(kept * logs, priors)


def typical_centre(n_terms: int, priors: Priors) -> np.ndarray:
    """The centre for a corpus yet unseen, whose frequencies fall off as in real text. (term,)."""
    return _anchored(-0.7 * np.log(np.arange(n_terms) + 10.0), priors)


def _log_frequencies(counts: sparse.csr_array) -> np.ndarray:
    return np.log(counts.sum(axis=0) + 0.5)


def _anchored(logs: np.ndarray, priors: Priors) -> np.ndarray:
    if not priors.centre_words:
        return np.zeros(len(logs))
    return logs - (logs[-1] if priors.reference else logs.mean())
