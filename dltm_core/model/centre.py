"""Where the prior of β is centred."""

import numpy as np
from scipy import sparse

from dltm_core.model.priors import Priors

# About how much topics' own words add to the variance of the log frequencies, times K.
_FROM_TOPICS = 2.0


def word_centre(counts: sparse.csr_array, priors: Priors, n_topics: int = 1000) -> np.ndarray:
    """The centre for a corpus with these counts: its log word frequencies, or zero. (term,).

    The frequencies are shrunk by the part of their spread that is the topics' own doing. Otherwise
    the largest of a few topics would be taken for the centre, and the fit would make it smaller.
    """
    logs = np.log(counts.sum(axis=0) + 0.5)
    return _anchored(logs * (1 - _FROM_TOPICS / max(n_topics * logs.var(), _FROM_TOPICS)), priors)


def typical_centre(n_terms: int, priors: Priors) -> np.ndarray:
    """The centre for a corpus yet unseen, whose frequencies fall off as in real text. (term,)."""
    return _anchored(-0.7 * np.log(np.arange(n_terms) + 10.0), priors)


def _anchored(logs: np.ndarray, priors: Priors) -> np.ndarray:
    if not priors.centre_words:
        return np.zeros(len(logs))
    return logs - (logs[-1] if priors.reference else logs.mean())
