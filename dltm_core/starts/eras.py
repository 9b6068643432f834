"""What a static fit knows of the dates.

A short text shows few of its words together, so a theme such as a pandemic may show only in when
its words are used. The span is cut into eras, and a topic's α follows its share of each.
"""

import numpy as np

_ERAS = 12


def eras_of(slices: np.ndarray) -> np.ndarray:
    """Each document's era. Eras are runs of whole periods, with about equally many documents."""
    sizes = np.bincount(slices)
    middles = (sizes.cumsum() - sizes / 2) / len(slices)
    return (_ERAS * middles).astype(np.int64)[slices]


def era_ratios(documents: np.ndarray, eras: np.ndarray) -> np.ndarray:
    """A topic's share of each era over its share of all, (era, topic), from (document, topic).

    The part of the differences that chance would give is taken off, as James and Stein do. So dates
    that mean nothing have next to no say in the topics.
    """
    shares = documents / np.maximum(documents.sum(axis=1, keepdims=True), 1e-6)
    members = (np.arange(eras.max() + 1)[:, None] == eras).astype(shares.dtype)
    sizes, overall = np.bincount(eras), shares.mean(axis=0)
    gaps = members @ (shares - overall) / np.maximum(sizes, 1)[:, None]
    chance = (np.count_nonzero(sizes) - 1) * shares.var(axis=0)
    real = np.maximum(1 - chance / (sizes @ gaps**2 + 1e-12), 0)
    return np.maximum(1 + real * gaps / np.maximum(overall, 1e-9), 1e-3)
