"""How alike topics are, apart from the words that the whole corpus shares."""

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

# Two topics with this cosine or more are the same topic, found twice.
SAME = 0.8


def embed(topics: np.ndarray, counts: sparse.csr_array) -> np.ndarray:
    """Unit vectors along √φ, less its part along the corpus's √frequencies.

    topics: weights whose last axis is the term. The common words cancel, so a cosine between two of
    these does not depend on how common they are.
    """
    frequencies = counts.sum(axis=0, dtype=np.float32)
    centre = np.sqrt(frequencies / max(frequencies.sum(), 1))
    roots = np.sqrt(topics, dtype=np.float32)
    roots -= (roots @ centre)[..., None] * centre
    return unit(roots)


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)


def pair_off(cosines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Match rows to columns one to one. Returns each row's column and its cosine.

    Close matches count for most, so that two poor ones never break up a good one. A row that is
    left over has the cosine 0.
    """
    rows, columns = linear_sum_assignment(np.maximum(cosines, 0) ** 2, maximize=True)
    partners, found = np.zeros(len(cosines), int), np.zeros(len(cosines), cosines.dtype)
    partners[rows], found[rows] = columns, cosines[rows, columns]
    return partners, found
