"""The whole way from a source to a corpus."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from dltm_core.corpus import addresses
from dltm_core.corpus.corpus import Corpus
from dltm_core.corpus.provenance import LARGE_LOSS
from dltm_core.corpus.settings import Preparation, Reading
from dltm_core.support.messages import Progress, silent

if TYPE_CHECKING:
    from dltm_core.corpus.readers import Source
    from dltm_core.corpus.readers.table import Table


def read_corpus(
    source: Source,
    text: str | Sequence[str] | None = None,
    date: str | Sequence[str] | None = None,
    covariates: str | Sequence[str] = (),
    period: str = "auto",
    *,
    date_order: str = "auto",
    since: str | int | None = None,
    until: str | int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    preparation: Preparation | Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Corpus:
    """Read dated text from a file, a folder, an open file or a DataFrame, and prepare it.

    text, date: column names, guessed if left out. Several text columns are joined.
    covariates: columns that may explain a document's topics.
    period: "day", "week", "month", "quarter", "year", "5-year", "decade", or "number".
    date_order: "day-first", "month-first" or "year-first", where the column does not tell.
    since, until: keep only this range of dates, both ends included.
    sheet: the sheet of a workbook, the file of an archive or the key of a JSON object.
    preparation: a `Preparation`, or a dict of the settings to change.
    progress: called with the current stage and the share of the work that is done.

    Every row that gives no document is in `corpus.dropped`, and whatever had to be assumed is in
    `corpus.origin.notes`. Raises InputError for a source that cannot be used.
    """
    reading = Reading.from_dict(
        {
            "text": text,
            "date": date,
            "covariates": covariates,
            "period": period,
            "date_order": date_order,
            "since": since,
            "until": until,
            "sheet": sheet,
            "encoding": encoding,
            "separator": separator,
        }
    )
    from dltm_core.corpus.readers import read_table

    usual = Preparation()
    if isinstance(source, str) and source == addresses.NAME:
        unset, usual = Reading().to_dict(), addresses.PREPARATION
        reading = addresses.READING.updated(
            {k: v for k, v in reading.to_dict().items() if v != unset[k]}
        )
    preparation = usual.updated(preparation)
    corpus = build_corpus(lambda: read_table(source, reading), reading, preparation, progress)
    for note in corpus.origin.notes:
        if note.startswith(LARGE_LOSS):
            warnings.warn(f"{note} corpus.dropped lists them.", stacklevel=2)
    return corpus


def build_corpus(
    read: Callable[[], Table], reading: Reading, preparation: Preparation, progress: Progress | None
) -> Corpus:
    """Select and prepare the rows that `read` returns."""
    # Imported here so that a process that only loads a saved corpus stays light.
    from dltm_core.corpus.prepare.preparer import Preparer
    from dltm_core.corpus.prepare.selection import select

    progress = progress or silent
    progress("Reading", 0.0)
    corpus = Preparer(select(read(), reading)).prepare(preparation, progress).corpus
    progress("Ready", 1.0)
    return corpus
