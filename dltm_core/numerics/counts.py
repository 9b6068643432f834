"""Sparse counts: from codes, and at random from other counts."""

import numpy as np
from scipy import sparse


def indicator(codes: np.ndarray, size: int | None = None) -> sparse.csr_array:
    """A one at each row's code: (row, code). A row with a negative code has none."""
    rows = np.flatnonzero(codes >= 0)
    shape = len(codes), int(codes.max()) + 1 if size is None else size
    return sparse.csr_array((np.ones(len(rows), np.float32), (rows, codes[rows])), shape)


def some_tokens(
    rng: np.random.Generator, counts: sparse.csr_array, chances: np.ndarray | float
) -> sparse.csr_array:
    """The counts with each token kept at random. chances: one for all, or one for each entry."""
    part = counts.copy()
    part.data = rng.binomial(counts.data.astype(np.int64), chances).astype(counts.dtype)
    part.eliminate_zeros()
    return part
