"""Where the prior of β is centred."""

import numpy as np
from scipy import sparse

from dltm_core.model.priors import Priors


def word_centre(counts: sparse.csr_array, priors: Priors) -> np.ndarray:
    """The centre for a corpus with these counts: its log word frequencies, or zero. (term,)."""
    return _anchored(np.log(counts.sum(axis=0) + 0.5), priors)


def typical_centre(n_terms: int, priors: Priors) -> np.ndarray:
    """The centre for a corpus yet unseen, whose frequencies fall off as in real text. (term,)."""
    return _anchored(-0.7 * np.log(np.arange(n_terms) + 10.0), priors)


def _anchored(logs: np.ndarray, priors: Priors) -> np.ndarray:
    if not priors.centre_words:
        return np.zeros(len(logs))
    return logs - (logs[-1] if priors.reference else logs.mean())
