"""How well sets of words hang together in a corpus."""

import numpy as np
from scipy import sparse


def coherence(counts: sparse.csr_array, top: np.ndarray) -> np.ndarray:
    """For each row of `top`, the mean NPMI of its pairs of terms, by the documents they share.

    A pair that never meets scores −1. One that is in every document tells nothing, and scores 0.
    """
    present = sparse.csc_array(counts > 0).astype(np.float64)
    first, second = np.triu_indices(top.shape[1], 1)
    scores = []
    for terms in top:
        columns = present[:, terms]
        together = (columns.T @ columns).toarray() / counts.shape[0]
        alone, joint = together.diagonal(), together[first, second]
        npmi = np.where(joint == 0, -1.0, 0.0)
        some = (joint > 0) & (joint < 1)
        npmi[some] = np.log((alone[first] * alone[second])[some]) / np.log(joint[some]) - 1
        scores.append(npmi.mean())
    return np.array(scores)
