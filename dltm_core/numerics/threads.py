"""Dividing a kernel's work. Each item is done by one thread alone, so no draw depends on how."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

# A number of equal items, or the work that comes before each item and then the whole.
Work = int | np.ndarray
# `Problem.split`, or `undivided`.
Split = Callable[..., None]


def thread_shares(work: Work, threads: int) -> list[tuple[int, int]]:
    """The first item and the stop of each thread that gets any."""
    if isinstance(work, np.ndarray):
        middles, marks = work[:-1] + work[1:], 2 * work[-1] / threads * np.arange(1, threads)
        edges = [0, *middles.searchsorted(marks).tolist(), len(middles)]
    else:
        edges = [work * i // threads for i in range(threads + 1)]
    return [(first, stop) for first, stop in pairwise(edges) if first < stop]


def undivided(kernel: Callable[..., Any], work: Work, *arguments: Any) -> None:
    """Do all the items on this thread."""
    kernel(0, len(work) - 1 if isinstance(work, np.ndarray) else work, *arguments)


def work_by(codes: np.ndarray, size: int) -> np.ndarray:
    """The Work of `size` items, each of which has the rows with its code."""
    return np.concatenate([[0], np.bincount(codes, minlength=size).cumsum()])
