"""Linear algebra for the DLM's small matrices, where a call to LAPACK costs more than the sums."""

import math

import numpy as np

from dltm_core.support.jit import kernel


@kernel
def multiply(left: np.ndarray, right: np.ndarray, out: np.ndarray) -> None:
    """out = left·right. It skips zeros on the left, where G and triangular factors have many."""
    for i in range(left.shape[0]):
        for j in range(right.shape[1]):
            out[i, j] = 0.0
        for m in range(left.shape[1]):
            factor = left[i, m]
            if factor != 0.0:
                for j in range(right.shape[1]):
                    out[i, j] += factor * right[m, j]


@kernel
def transpose(matrix: np.ndarray, out: np.ndarray) -> None:
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            out[j, i] = matrix[i, j]


@kernel
def add(matrix: np.ndarray, factor: float, other: np.ndarray) -> None:
    """matrix += factor·other."""
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            matrix[i, j] += factor * other[i, j]


@kernel
def factorise(matrix: np.ndarray) -> None:
    """Replace a positive definite matrix by its lower Cholesky factor."""
    for i in range(len(matrix)):
        for j in range(i + 1):
            value = matrix[i, j]
            for m in range(j):
                value -= matrix[i, m] * matrix[j, m]
            matrix[j, i] = 0.0 if i > j else matrix[i, i]
            # The floor stands in for a pivot that rounding has wiped out.
            matrix[i, j] = (
                value / matrix[j, j] if i > j else math.sqrt(max(value, 1e-15 * matrix[i, i]))
            )


@kernel
def solve_lower(lower: np.ndarray, values: np.ndarray) -> None:
    """Replace `values` by lower⁻¹·values."""
    for i in range(len(lower)):
        for m in range(i):
            factor = lower[i, m]
            for j in range(values.shape[1]):
                values[i, j] -= factor * values[m, j]
        factor = 1.0 / lower[i, i]
        for j in range(values.shape[1]):
            values[i, j] *= factor
