"""The themes that come up again and again in independent static fits."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dltm_core.corpus.likeness import SAME, embed, unit

# Themes closer than this are versions of one.
_VERSIONS = 0.6
MOST_FITS, _CANDIDATE_FITS = 16, 6


class Themes(NamedTuple):
    """words: probabilities, (theme, term). rates: the share of the fits that found each."""

    words: np.ndarray
    rates: np.ndarray


def recurring_themes(fits: np.ndarray, counts: sparse.csr_array, least: float) -> Themes:
    """Distinct themes that at least this share of `fits`, (fit, topic, term), found.

    Each topic of a few fits is averaged with its nearest in every fit, and then looked for in all.
    """
    fits = fits[:MOST_FITS].astype(np.float32)
    vectors, each = embed(fits, counts), np.arange(len(fits))[:, None]
    flat = vectors.reshape(-1, vectors.shape[2])

    def nearest(centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        cosines = (flat @ centres.T).reshape(*vectors.shape[:2], len(centres))
        return cosines.argmax(axis=1), cosines.max(axis=1)

    partners, cosines = nearest(flat[: _CANDIDATE_FITS * vectors.shape[1]])
    weights = np.zeros((*vectors.shape[:2], partners.shape[1]), np.float32)
    weights[each, partners, np.arange(partners.shape[1])] = np.maximum(cosines, 1e-3) ** 4
    weights = weights.reshape(len(flat), -1).T
    centres = unit(weights @ flat)
    cosines = nearest(centres)[1]
    rates = (cosines >= SAME).mean(axis=0)
    chosen: list[int] = []
    for index in np.lexsort([-cosines.mean(axis=0), -rates]):
        if rates[index] >= least and not (centres[chosen] @ centres[index] > _VERSIONS).any():
            chosen.append(index)
    words = weights[chosen] @ fits.reshape(len(flat), -1) + 1e-12
    return Themes(words / words.sum(axis=1, keepdims=True), rates[chosen])
