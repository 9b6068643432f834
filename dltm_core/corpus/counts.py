"""Checks on a count matrix, period numbers and a vocabulary that come from outside."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from dltm_core.corpus.dates.periods import MAX_PERIODS, Periods
from dltm_core.errors import InputError


def checked_counts(counts: Any) -> sparse.csr_array:
    """A canonical int32 copy of a (document, term) matrix."""
    try:
        matrix = sparse.csr_array(counts if sparse.issparse(counts) else np.asarray(counts, float))
    except (TypeError, ValueError) as error:
        raise InputError("counts must be a (document, term) matrix of numbers.") from error
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise InputError(
            f"counts must be a (document, term) matrix, but its shape is {matrix.shape}."
        )
    values = matrix.data.astype(float)
    wrong = ~((values >= 0) & (values < 2**31) & (values == np.floor(values)))
    if wrong.any():
        raise InputError(
            f"counts must be whole numbers from 0, but one is {values[wrong][0]:g}. "
            "Give raw word counts, not weights such as tf-idf."
        )
    parts = (values, matrix.indices, matrix.indptr)
    matrix = sparse.csr_array(tuple(part.astype(np.int32) for part in parts), shape=matrix.shape)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if not matrix.nnz:
        raise InputError("counts holds only zeros. Give a matrix with some words in it.")
    return matrix


def checked_slices(slices: Any, n_documents: int) -> tuple[NDArray[np.int64], Periods]:
    """Each document's place on the grid from the smallest to the largest period number."""
    given = np.asarray(slices)
    if given.shape != (n_documents,):
        raise InputError(
            f"slices must hold one period number for each of the {n_documents:,} documents, "
            f"but its shape is {given.shape}."
        )
    if given.dtype.kind not in "iuf" or not ((abs(given) < 2**53) & (given == given.round())).all():
        raise InputError("slices must be whole numbers. For dates, use read_corpus.")
    numbers = given.astype(np.int64)
    first, last = int(numbers.min()), int(numbers.max())
    if last - first >= MAX_PERIODS:
        raise InputError(
            f"slices runs from {first} to {last}, which is more than {MAX_PERIODS:,} periods. "
            "Number the periods so that neighbours differ by one."
        )
    return numbers - first, Periods("number", first, last - first + 1)


def checked_vocabulary(vocabulary: Iterable[Any] | None, n_terms: int) -> tuple[str, ...]:
    """The terms' names; without any, w0, w1 and so on."""
    if vocabulary is None:
        return tuple(f"w{term}" for term in range(n_terms))
    if isinstance(vocabulary, dict):  # scikit-learn's `vocabulary_` maps a word to its column.
        if set(vocabulary.values()) != set(range(n_terms)):
            raise InputError("vocabulary must list the words in the order of the columns.")
        vocabulary = sorted(vocabulary, key=vocabulary.__getitem__)
    words = tuple(
        w.decode(errors="replace") if isinstance(w, bytes) else str(w) for w in vocabulary
    )
    if len(words) != n_terms:
        raise InputError(
            f"vocabulary has {len(words):,} words, but counts has {n_terms:,} columns. "
            "Give one word for each column; documents are the rows."
        )
    word, times = Counter(words).most_common(1)[0]
    if times > 1:
        raise InputError(f"vocabulary has {word!r} {times} times. Add those columns together.")
    return words
