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


def adder(codes: np.ndarray, size: int, weights: np.ndarray | float = 1.0) -> sparse.csr_array:
    """The (size, row) matrix that adds up the rows with each code."""
    rows = np.arange(len(codes))
    return sparse.csr_array((weights * np.ones(len(codes)), (codes, rows)), (size, len(codes)))


def summed_by(
    codes: np.ndarray, size: int, values: np.ndarray, weights: np.ndarray | float = 1.0
) -> np.ndarray:
    """The weighted sum of the rows with each code, with no copy of them all in double precision."""
    weights, sums = np.broadcast_to(weights, len(codes)), np.zeros((size, values.shape[1]))
    for at in range(0, len(codes), 2**14):
        rows = slice(at, at + 2**14)
        sums += adder(codes[rows], size, weights[rows]) @ values[rows]
    return sums
