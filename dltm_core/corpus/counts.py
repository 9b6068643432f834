"""Checks on a count matrix, its dates, its texts and its vocabulary that come from outside."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from dltm_core.corpus.dates.parsing import DateOrderError, Dates
from dltm_core.corpus.dates.periods import (
    CALENDAR_UNITS,
    MAX_PERIODS,
    Periods,
    Unit,
    are_waves,
    choose_unit,
    dates_for,
    fits,
    lay_grid,
    unit_name,
)
from dltm_core.corpus.dates.spellings import Day, read_date
from dltm_core.support.errors import InputError
from dltm_core.support.tables import TEXT

_CODES = {
    "quarter": (r"((?:1[5-9]|20)\d\d)([1-4])", r"\1-Q\2"),
    "month": (r"((?:1[5-9]|20)\d\d)(0[1-9]|1[0-2])", r"\1-\2"),
    "day": (r"((?:1[5-9]|20)\d\d)(\d\d)((?!00)\d\d)", r"\1-\2-\3"),
}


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


def checked_texts(texts: Any, n_documents: int) -> pd.Series:
    """A text for each document; a missing one is empty."""
    several = isinstance(texts, Iterable) and not isinstance(texts, str | Mapping | pd.DataFrame)
    column = pd.Series(list(texts) if several else [texts], dtype=object).fillna("")
    if len(column) != n_documents or not all(isinstance(text, str) for text in column):
        raise InputError(
            f"texts must be a list of {n_documents:,} strings, one for each row of counts and in "
            "the same order."
        )
    return column.map(lambda text: text.encode(errors="replace").decode()).astype(TEXT)


def placed(given: Any, n_documents: int, period: Unit) -> tuple[NDArray, Periods, Dates | None]:
    """Each document's place on the grid, the grid, and the documents' dates if they have any."""
    if np.shape(given) != (n_documents,):
        raise InputError(
            f"slices must hold one period number or date for each of the {n_documents:,} "
            f"documents, but its shape is {np.shape(given)}."
        )
    values = pd.Series(given).reset_index(drop=True).infer_objects()
    if values.dtype.kind in "biuf" and not are_waves(period):
        raw = values.to_numpy()
        if raw.dtype.kind not in "iuf" or not ((abs(raw) < 2**53) & (raw == raw.round())).all():
            raise InputError("slices must be whole numbers or dates, with none missing.")
        numbers = raw.astype(np.int64)
        days = None if period == "number" else _on_the_calendar(numbers)
        if days is None and period in ("auto", "number"):
            return *_numbered(numbers), None
        dates = days or _read(pd.Series(numbers), period)
        unit = CALENDAR_UNITS[dates.precision.max()] if period == "auto" else period
    else:
        if are_waves(period):
            return *lay_grid(_read(values, period), period, 1), None
        if (dates := _read(values, period)).numbered:
            return *_numbered(dates.values), None
        unit = choose_unit(dates) if period == "auto" else period
    if (coarse := ~fits(dates, unit)).any():
        raise InputError(
            f"The date {values[coarse].iloc[0]} does not give the {unit_name(unit)}. "
            "Choose a longer period."
        )
    return *lay_grid(dates, unit, 1), dates


def _from_pairs(documents: list[list[tuple[int, float]]], n_terms: int) -> sparse.coo_array:
    try:
        terms, counts = np.array([pair for pairs in documents for pair in pairs], float).T
        rows = np.repeat(np.arange(len(documents)), list(map(len, documents)))
        shape = len(documents), max(n_terms, int(terms.max()) + 1)
        return sparse.coo_array((counts, (rows, terms.astype(np.int64))), shape=shape)
    except (TypeError, ValueError) as error:
        raise InputError("Each document of counts must be a list of (id, count) pairs.") from error


def _read(values: pd.Series, period: Unit) -> Dates:
    cells = values.dt.strftime("%Y-%m-%d") if values.dtype.kind == "M" else values.astype(TEXT)
    try:
        dates = dates_for(cells.astype(TEXT), "auto", period)
    except DateOrderError as error:
        raise InputError(
            f"A date such as {error.example!r} can be read in more than one way. Give the dates as "
            "pandas dates, or write them like 2019-03-05."
        ) from None
    if dates.numbered and unit_name(period) not in ("auto", "number"):
        raise InputError(f"slices holds period numbers, which cannot be grouped by {period}.")
    if not dates.readable.all():
        row = int(np.argmin(dates.readable))
        raise InputError(
            f"Row {row + 1} has {values.iloc[row]!r} for its date. Give every document a period "
            "number, or a date like 2019-03-05."
        )
    return dates


def _numbered(numbers: NDArray[np.int64]) -> tuple[NDArray[np.int64], Periods]:
    first, last = int(numbers.min()), int(numbers.max())
    if last - first >= MAX_PERIODS:
        raise InputError(
            f"slices runs from {first} to {last}, which is more than {MAX_PERIODS:,} periods. "
            "Number the periods so that neighbours differ by one."
        )
    return numbers - first, Periods("number", first, last - first + 1)


def _on_the_calendar(numbers: NDArray[np.int64]) -> Dates | None:
    """Codes for months (201212), days (20121231) or quarters (20124), if all are of one kind.

    Five digits may well be plain numbers, so they are quarters only if they span a new year.
    """
    distinct, places = np.unique(numbers, return_inverse=True)
    for unit, (pattern, layout) in _CODES.items():
        codes = [re.fullmatch(pattern, str(number)) for number in distinct]
        days = [read_date(code.expand(layout)) if code else None for code in codes]
        starts = [day.start for day in days if isinstance(day, Day)]
        if len(starts) == len(days) and (unit != "quarter" or np.ptp(distinct // 10)):
            precision = np.full(len(starts), CALENDAR_UNITS.index(unit), np.int8)
            return Dates(np.array(starts, "datetime64[D]"), precision)[places]
    return None
