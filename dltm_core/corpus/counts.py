"""Checks on a count matrix, period numbers and a vocabulary that come from outside."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from dltm_core.corpus.dates.periods import MAX_PERIODS, Periods, ordinals
from dltm_core.corpus.dates.spellings import Day, read_date
from dltm_core.errors import InputError

_CODES = {
    "quarter": (r"((?:1[5-9]|20)\d\d)([1-4])", r"\1-Q\2"),
    "month": (r"((?:1[5-9]|20)\d\d)(0[1-9]|1[0-2])", r"\1-\2"),
    "day": (r"((?:1[5-9]|20)\d\d)(\d\d)((?!00)\d\d)", r"\1-\2-\3"),
}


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


def counts_and_words(counts: Any, vocabulary: Any) -> tuple[sparse.csr_array, tuple[str, ...]]:
    """From a matrix, a DataFrame with a column for each word, or gensim's (id, count) pairs."""
    if isinstance(counts, pd.DataFrame) and all(isinstance(name, str) for name in counts.columns):
        words = checked_vocabulary(
            counts.columns if vocabulary is None else vocabulary, counts.shape[1]
        )
        counts = counts[list(words)] if set(words) == set(counts.columns) else counts
        if other := [name for name, kind in counts.dtypes.items() if kind.kind not in "biuf"]:
            raise InputError(
                f"The column {other[0]!r} of counts holds no numbers. Keep only the words' columns."
            )
        return checked_counts(counts), words
    if isinstance(counts, Iterable) and not hasattr(counts, "shape"):
        counts = list(counts)
        first = next((row[0] for row in counts if isinstance(row, list) and row), None)
        if isinstance(first, tuple):
            counts = _from_pairs(counts, len(vocabulary) if isinstance(vocabulary, Sized) else 0)
    matrix = checked_counts(counts)
    return matrix, checked_vocabulary(vocabulary, matrix.shape[1])


def _from_pairs(documents: list[list[tuple[int, float]]], n_terms: int) -> sparse.coo_array:
    try:
        terms, counts = np.array([pair for pairs in documents for pair in pairs], float).T
        rows = np.repeat(np.arange(len(documents)), list(map(len, documents)))
        shape = len(documents), max(n_terms, int(terms.max()) + 1)
        return sparse.coo_array((counts, (rows, terms.astype(np.int64))), shape=shape)
    except (TypeError, ValueError) as error:
        raise InputError("Each document of counts must be a list of (id, count) pairs.") from error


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
    unit, numbers = _on_the_calendar(numbers)
    first, last = int(numbers.min()), int(numbers.max())
    if last - first >= MAX_PERIODS:
        raise InputError(
            f"slices runs from {first} to {last}, which is more than {MAX_PERIODS:,} periods. "
            "Number the periods so that neighbours differ by one."
        )
    return numbers - first, Periods(unit, first, last - first + 1)


def _on_the_calendar(numbers: NDArray[np.int64]) -> tuple[str, NDArray[np.int64]]:
    """201212 and 201301 are neighbours, as are 20124 and 20131, and 20121231 and 20130101.

    Within one year (or, for days, one month) the plain numbers already make the right grid.
    """
    distinct, places = np.unique(numbers, return_inverse=True)
    for unit, (pattern, layout) in _CODES.items():
        codes = [re.fullmatch(pattern, str(number)) for number in distinct]
        days = [read_date(code.expand(layout)) if code else None for code in codes]
        starts = [day.start for day in days if isinstance(day, Day)]
        if len(starts) == len(days) and np.ptp(distinct // (10 if unit == "quarter" else 100)):
            return unit, ordinals(np.array(starts, "datetime64[D]"), unit)[places]
    return "number", numbers


def checked_vocabulary(vocabulary: Iterable[Any] | None, n_terms: int) -> tuple[str, ...]:
    """The terms' names; without any, w0, w1 and so on."""
    if vocabulary is None:
        return tuple(f"w{term}" for term in range(n_terms))
    if isinstance(vocabulary, Mapping):
        # gensim maps a column to its word, and scikit-learn's `vocabulary_` a word to its column.
        pairs = list(vocabulary.items())
        is_by_column = set(vocabulary) == set(range(len(pairs)))
        by_column = dict(pairs) if is_by_column else {column: word for word, column in pairs}
        if set(by_column) != set(range(len(pairs))):
            raise InputError("vocabulary must list the words in the order of the columns.")
        vocabulary = [by_column[column] for column in range(len(pairs))]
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
