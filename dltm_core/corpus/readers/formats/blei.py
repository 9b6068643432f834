"""Counts in the format of Blei's dtm: NAME-mult.dat with NAME-seq.dat."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from scipy import sparse

from dltm_core.corpus.counts import checked_counts, checked_vocabulary
from dltm_core.corpus.readers.decoding import decode
from dltm_core.corpus.readers.files import File
from dltm_core.corpus.readers.table import Table
from dltm_core.errors import InputError
from dltm_core.support.messages import listed, shortened

MAX_TERMS = 5_000_000
_DOCUMENT = re.compile(r"\s*[0-9]{1,9}(?:\s+[0-9]{1,9}:[0-9]{1,9})*+\s*")


def is_blei(files: list[File]) -> bool:
    return any(file.name.lower().endswith(("mult.dat", "seq.dat")) for file in files)


def read_blei(files: list[File]) -> Table:
    """Periods are numbered from 1. A file with "vocab" in its name gives a word a line."""
    mult, seq = _only(files, "mult.dat"), _only(files, "seq.dat")
    terms, counts, starts = _documents(mult)
    n_documents = len(starts) - 1
    sizes = _period_sizes(seq, n_documents)
    n_terms = int(terms.max(initial=0)) + 1
    if n_terms > MAX_TERMS:
        raise InputError(
            f"{mult.name} numbers its terms up to {n_terms - 1:,}, past the limit of "
            f"{MAX_TERMS:,}. Number them from 0 without gaps."
        )
    notes: list[str] = []
    words = None
    if listing := next((file for file in files if "vocab" in file.name.lower()), None):
        words = [word.strip() for word in decode(listing.data, "", notes).strip().split("\n")]
        if len(words) < n_terms:
            raise InputError(
                f"{listing.name} has {len(words):,} words, but {mult.name} uses {n_terms:,}. "
                "Give the vocabulary that belongs to it, one word a line."
            )
        n_terms = len(words)
    else:
        notes.append(
            "There is no vocabulary, so terms are named by number. To see words, put them one "
            f"a line in {mult.name[:-8]}vocab.dat."
        )
    matrix = sparse.csr_array((counts, terms, starts), shape=(n_documents, n_terms))
    periods = np.repeat(np.arange(1, len(sizes) + 1), sizes)
    return Table(
        pd.DataFrame({"period": periods}, index=pd.RangeIndex(1, n_documents + 1)),
        "counts in the format of Blei's dtm",
        notes=notes,
        counts=checked_counts(matrix),
        vocabulary=checked_vocabulary(words, n_terms),
    )


def _only(files: list[File], ending: str) -> File:
    found = [file for file in files if file.name.lower().endswith(ending)]
    if len(found) != 1:
        raise InputError(
            "This format needs one NAME-mult.dat with the counts and one NAME-seq.dat with the "
            f"periods, but there is {listed(file.name for file in files)}. "
            "Put the pair in one folder, or upload both together."
        )
    return found[0]


def _documents(file: File) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    documents = [np.empty((0, 2), np.int64)]
    for number, line in enumerate(decode(file.data, "", []).split("\n"), 1):
        if not line.strip():
            continue
        values = line.replace(":", " ").split()
        if not _DOCUMENT.fullmatch(line) or 2 * int(values[0]) + 1 != len(values):
            raise InputError(
                f"Line {number} of {file.name} reads “{shortened(line, 40)}”. It must give the "
                "number of distinct terms and then that many term:count pairs."
            )
        documents.append(np.array(values[1:], dtype=np.int64).reshape(-1, 2))
    pairs = np.concatenate(documents)
    return pairs[:, 0], pairs[:, 1], np.cumsum([len(document) for document in documents])


def _period_sizes(file: File, n_documents: int) -> list[int]:
    values = decode(file.data, "", []).split()
    numbers = [int(value) for value in values if re.fullmatch("[0-9]{1,9}", value)]
    if not numbers or len(numbers) != len(values) or numbers[0] != len(numbers) - 1:
        raise InputError(
            f"{file.name} must give the number of periods and then each period's number of "
            "documents, one a line."
        )
    if sum(numbers[1:]) != n_documents:
        raise InputError(
            f"{file.name} counts {sum(numbers[1:]):,} documents, but the -mult.dat file has "
            f"{n_documents:,}. Use two files that belong together."
        )
    return numbers[1:]
