"""Counts of words in place of text: in a table, or in the format of Blei's dtm.

A table's words are written out as often as they were counted, and so are prepared as text is.
"""

from __future__ import annotations

import ast
import json
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from dltm_core.corpus.counts import checked_counts, checked_vocabulary
from dltm_core.corpus.readers import names
from dltm_core.corpus.readers.columns import text_scores
from dltm_core.corpus.readers.files import File, check_size
from dltm_core.corpus.readers.table import Table, as_text, cell_text
from dltm_core.corpus.settings import Reading
from dltm_core.support.errors import InputError
from dltm_core.support.messages import listed, shortened
from dltm_core.support.tables import TEXT

COLUMN = "counted words"
_FEWEST_COLUMNS, _FEWEST_WORDS = 30, 5
_TRIED_ROWS = 200
_ONE_WORD = re.compile(r"[^\W\d_][^\s.:=]*")
_DECIMAL = re.compile(r"\d*[.,]\d+(?:[eE]-?\d+)?")
_TERM = ("word", "term", "token", "feature", "lemma", "stem")
_TIMES = ("n", "count", "freq", "frequency")
_WEIGHTS = ("tf", "idf", "tf_idf", "docfreq", "rank")

MAX_TERMS = 5_000_000
_DOCUMENT = re.compile(r"\s*[0-9]{1,9}(?:\s+[0-9]{1,9}:[0-9]{1,9})*+\s*")


def with_counts_written_out(table: Table, reading: Reading) -> Table:
    """The table with a column of words in place of its counts, if it has any."""
    if table.counts is not None:
        return table
    return _from_mappings(table) or _from_columns(table, reading) or _from_rows(table) or table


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
        words = [word.strip() for word in listing.decoded(notes).strip().split("\n")]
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


def _written(documents: Iterable[Iterable[tuple[str, int]]]) -> pd.api.extensions.ExtensionArray:
    """Each document's counts as words. The commas keep neighbours from passing for a phrase."""
    texts, size = [], 0
    for counts in map(list, documents):
        size += sum((len(word) + 2) * times for word, times in counts)
        check_size(size, "The table of counts, with its words written out,")
        texts.append("".join(f"{word}, " * times for word, times in counts)[:-2])
    return pd.array(texts, dtype=TEXT)


def _from_mappings(table: Table) -> Table | None:
    """A cell maps each word to its count, as in JSTOR's unigramCount."""
    frame, found = table.frame.copy(deep=False), []
    for name in filter(names.is_of_word_counts, table.columns):
        cells = as_text(frame[name])
        fields = {frozenset(dict(_mapping(cell))) for cell in cells.head(_TRIED_ROWS)}
        # {"title": 8, "body": 120} in every row counts the words of fields.
        if len(fields - {frozenset()}) > 1 or max(map(len, fields)) >= _FEWEST_COLUMNS:
            frame[name] = _written(map(_mapping, cells))
            found.append(name)
    if not found:
        return None
    note = f"The column {found[0]!r} holds counts of words, which were written out as words."
    return replace(table, frame=frame, notes=[*table.notes, note], bags=tuple(found))


def _mapping(cell: str) -> Iterable[tuple[str, int]]:
    for parse in (json.loads, ast.literal_eval) if cell.startswith("{") else ():
        try:
            return [(str(word), max(0, round(float(times)))) for word, times in parse(cell).items()]
        except (ValueError, SyntaxError, TypeError, AttributeError, OverflowError, RecursionError):
            continue
    return ()


def _from_columns(table: Table, reading: Reading) -> Table | None:
    """A document-term matrix: many columns, each named by a word and mostly 0."""
    chosen = {name.casefold() for name in (*reading.text, *reading.date, *reading.covariates)}
    words = [n for n in table.columns if _ONE_WORD.fullmatch(n) and n.casefold() not in chosen]
    if len(words) < _FEWEST_COLUMNS or (reading.text and COLUMN not in chosen):
        return None
    if len(table.frame) > _TRIED_ROWS:  # Most wide tables are not counts, and that shows early.
        words = [word for word in words if _uses(table.frame[word].head(_TRIED_ROWS)) is not None]
    columns = {word: uses for word in words if (uses := _uses(table.frame[word])) is not None}
    plain = sum(word.isalpha() for word in columns)
    if plain < max(_FEWEST_COLUMNS, len(table.columns) / 2):
        return _with_note_on_weights(table, chosen)
    counts, rest = np.column_stack(list(columns.values())), table.frame.drop(columns=list(columns))
    # Columns that mark a genre or a country have few marks in each row.
    if (counts > 0).mean() > 0.5 or (counts > 0).sum(axis=1).mean() < _FEWEST_WORDS:
        return None
    if _has_running_text(replace(table, frame=rest)):
        return None
    terms = np.array(list(columns), object)
    texts = _written(zip(terms[row > 0], row[row > 0].tolist(), strict=True) for row in counts)
    note = (
        f"{len(terms):,} columns hold counts of words ({listed(terms, 3)}), which were written "
        f"out as words in the column {COLUMN!r}."
    )
    frame = rest.assign(**{COLUMN: texts})
    return replace(table, frame=frame, notes=[*table.notes, note], bags=(COLUMN,))


def _with_note_on_weights(table: Table, chosen: set[str]) -> Table | None:
    """A matrix of weights such as tf-idf cannot be modelled, and must not pass unremarked."""
    words = [name for name in table.columns if name.isalpha() and name.casefold() not in chosen]
    cells = table.frame[words].head(_TRIED_ROWS).to_numpy(object).ravel()
    numbers = pd.to_numeric(pd.Series(cells), errors="coerce")
    if len(words) < _FEWEST_COLUMNS or (numbers == 0).mean() < 0.5:
        return None
    if (numbers % 1 > 0).sum() < (numbers > 0).sum() / 2 or _has_running_text(table):
        return None
    note = (
        "Many columns seem to hold weights of words, such as tf-idf. They were not used, since "
        "the model needs whole counts. Export the counts, or the texts."
    )
    return replace(table, notes=[*table.notes, note])


def _uses(column: pd.Series) -> np.ndarray | None:
    """The column as counts of a word; None for anything else, such as years or row numbers."""
    places, distinct = pd.factorize(column, use_na_sentinel=False)
    cells = [cell_text(value).removesuffix(".0") or "0" for value in distinct.tolist()]
    cells = ["0" if cell == "NA" else cell for cell in cells]
    uses = np.array([int(c) if c.isdecimal() and len(c) <= 6 else -1 for c in cells])[places]
    # One row may be a second header, but none may hold a weight.
    if (uses < 0).sum() > (len(uses) > 2) or any(_DECIMAL.fullmatch(cell) for cell in cells):
        return None
    name = names.words_of(str(column.name))
    has_role = uses.all() and name & (names.DATE | names.PERIOD | names.NOT_DATE)
    is_serial = len(uses) > 5 and (np.diff(uses) == 1).all()
    if has_role or is_serial or np.median(uses) >= 1000:
        return None
    return uses.clip(0).astype(np.int32)


def _from_rows(table: Table) -> Table | None:
    """A row for each word of each document, as tidytext counts them."""
    spelt = {name.casefold(): name for name in table.columns}
    term, times = (next((spelt[n] for n in own if n in spelt), "") for own in (_TERM, _TIMES))
    if not term or not times or not as_text(table.frame[times]).str.fullmatch("[0-9]{1,6}").all():
        return None
    rest = table.frame.drop(columns=[term, times, *(spelt[n] for n in _WEIGHTS if n in spelt)])
    rest = rest.loc[:, [not names.is_row_label(name) for name in rest]]
    if rest.empty or _has_running_text(replace(table, frame=rest)):
        return None
    owners = rest.groupby(list(rest), sort=False, dropna=False, observed=True).ngroup()
    pairs = pd.DataFrame({"word": as_text(table.frame[term]), "n": table.frame[times].astype(int)})
    texts = _written(own.itertuples(index=False) for _, own in pairs.groupby(owners))
    firsts = rest.index[~owners.duplicated()]
    frame = rest.loc[firsts].assign(**{COLUMN: texts})
    # The documents are the source's records now, and rows that could not be read come after them.
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    unread = [(row, *entry[1:]) for row, entry in enumerate(table.unread, len(frame) + 1)]
    homes = {row: table.homes[old] for row, old in enumerate(firsts, 1) if old in table.homes}
    note = (
        f"Each row counts one {term!r}. The rows that agree in {listed(map(repr, rest), 5)} were "
        f"made one document, with their words written out in the column {COLUMN!r}."
    )
    notes = [*table.notes, note]
    return replace(table, frame=frame, unread=unread, homes=homes, notes=notes, bags=(COLUMN,))


def _has_running_text(table: Table) -> bool:
    """Titles do not count, since they often stand beside counts."""
    return any(
        score > (0 if names.words_of(name) & names.TEXT else _FEWEST_WORDS)
        for name, score in text_scores(table).items()
        if not names.words_of(name) & names.TITLE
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
    for number, line in enumerate(file.decoded([]).split("\n"), 1):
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
    values = file.decoded([]).split()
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
