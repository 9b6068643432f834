"""The whole way from a source to a corpus."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from dltm_core.corpus.addresses import NAME, PREPARATION, READING
from dltm_core.corpus.corpus import Corpus
from dltm_core.corpus.meaning.record import NOT_ENGLISH, Meaning
from dltm_core.corpus.settings import LARGE_LOSS, Preparation, Reading
from dltm_core.corpus.text.languages import language_of
from dltm_core.support.errors import InputError
from dltm_core.support.messages import IN_PYTHON, Progress, option, silent

# The readers and encoders are imported when they are needed, so that a process that only loads a
# saved corpus stays light.
if TYPE_CHECKING:
    from dltm_core.corpus.prepare.preparer import Prepared, Preparer
    from dltm_core.corpus.readers import Source
    from dltm_core.corpus.readers.table import Table


# With meaning, the shares of the job at which the download, the preparation and the encoding begin.
_FETCHING, _PREPARING, _ENCODING = 0.02, 0.15, 0.25


def read_corpus(
    source: Source,
    text: str | Sequence[str] | None = None,
    date: str | Sequence[str] | None = None,
    covariates: str | Sequence[str] = (),
    period: str | Sequence[Any] = "auto",
    *,
    date_order: str = "auto",
    since: str | int | None = None,
    until: str | int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    file_column: str | None = None,
    missing: float | str | Sequence[float | str] = (),
    vectors: str | None = None,
    preparation: Preparation | Mapping[str, Any] | None = None,
    meaning: Meaning = None,
    progress: Progress | None = None,
) -> Corpus:
    """Read dated texts, and prepare them for a fit.

    Every row that gives no document is listed in `corpus.dropped`, and whatever had to be assumed
    is in `corpus.origin.notes`. If a quarter of the rows are lost, there is also a warning.

    Parameters
    ----------
    source : path, list of paths, open file or DataFrame
        A file, a folder, an archive, a pattern such as "news/*.csv", a frame of pandas or polars,
        or "sample:addresses".
    text : str or list of str, optional
        The column of text. Several are joined. By default it is guessed.
    date : str or list of str, optional
        The column of dates, or those of their parts. By default it is guessed.
    covariates : str or list of str, optional
        Columns that may explain a document's topics.
    period : str or list, optional
        "day", "week", "month", "quarter", "half-year", "year", "decade", any number of years as in
        "4-year", or "number" for plain period numbers. A list gives the dates at which new periods
        begin, or the names of waves in their order. By default it suits the dates.
    date_order : str, optional
        "day-first", "month-first" or "year-first", if the column does not tell. For day numbers,
        "days-since-1970" (R), "days-since-1960" (Stata, SAS) or "days-since-1900" (spreadsheets).
    since, until : str or int, optional
        Keep only this range of dates, both ends included.
    sheet : str, optional
        Read only this sheet of a workbook, file of an archive or key of a JSON object.
    encoding, separator : str, optional
        Those of a text file, if the guess is wrong.
    file_column : str, optional
        For text files with a sheet of metadata, the column that names each row's file.
    missing : number, str or list, optional
        Codes for "no answer", such as -999, or "age=99" for one column. "none" says that values
        which look like codes are real.
    vectors : str, optional
        A column with a vector of meaning for each row, in place of `meaning`.
    preparation : Preparation or dict, optional
        How text becomes terms. A dict gives the settings to change.
    meaning : bool, str, path or callable, optional
        Read the texts for their meaning too, which helps short ones most. True uses the sentence
        encoder that suits their language, and downloads it once: 91 MB for English, and 480 MB
        for other languages. Or give a model's name or folder, or a function from a list of texts
        to their vectors.
    progress : callable, optional
        It is called with the current stage, and the part of the work that is done.

    Raises
    ------
    InputError
        If the source cannot be used or can be read in two ways, or the encoder cannot be downloaded
        or run. The message gives the cause and the cure.

    Examples
    --------
    >>> frame = pd.DataFrame({"year": [2019, 2020], "text": ["Ferries sail", "A ferry sank"]})
    >>> dltm.read_corpus(frame).vocabulary
    ('ferries', 'sail', 'sank')
    """
    from dltm_core.corpus.readers import read_table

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
            "file_column": file_column,
            "missing": missing,
            "vectors": vectors,
        }
    )
    usual = Preparation()
    if isinstance(source, str) and source == NAME:
        unset, usual = Reading().to_dict(), PREPARATION
        reading = READING.updated({k: v for k, v in reading.to_dict().items() if v != unset[k]})
    preparation = usual.updated(preparation)
    corpus = build_corpus(
        lambda: read_table(source, reading), reading, preparation, progress, meaning
    )
    for note in corpus.origin.notes:
        if note.startswith(LARGE_LOSS):
            warnings.warn(f"{note} corpus.dropped lists them.", stacklevel=2)
        elif note.startswith(NOT_ENGLISH):
            warnings.warn(note, stacklevel=2)
    return corpus


def build_corpus(
    read: Callable[[], Table],
    reading: Reading,
    preparation: Preparation,
    progress: Progress | None,
    meaning: Meaning = None,
) -> Corpus:
    """Select and prepare the rows that `read` returns."""
    from dltm_core.corpus.meaning.advice import with_advice
    from dltm_core.corpus.meaning.vectors import add_vectors, is_wanted, open_encoder
    from dltm_core.corpus.prepare.preparer import Preparer
    from dltm_core.corpus.prepare.selection import select

    progress, with_meaning = progress or silent, is_wanted(meaning)
    if with_meaning and reading.vectors:
        raise InputError(f"Give either {option('vectors')} or {option('meaning')}, and not both.")
    progress("Reading", 0.0)
    selection = select(read(), reading)
    preparer = Preparer(selection)
    if not with_meaning:
        corpus = preparer.prepare(preparation, progress).corpus
        corpus = with_advice(corpus) if meaning is None and not reading.vectors else corpus
    elif selection.table.counts is not None:
        raise InputError(
            f"This source holds counts and no text, so leave out {option('meaning')}. {IN_PYTHON} "
            "corpus.with_meaning(vectors) takes a vector for each document."
        )
    else:
        language = language_of(selection.texts, preparation.language, [])
        encoder = open_encoder(meaning, language, _part(progress, _FETCHING, _PREPARING))
        ready = prepare_for_meaning(preparer, preparation, _part(progress, _PREPARING, _ENCODING))
        corpus = add_vectors(ready.corpus, encoder, _part(progress, _ENCODING, 1.0))
    progress("Ready", 1.0)
    return corpus


def prepare_for_meaning(
    preparer: Preparer, preparation: Preparation, progress: Progress
) -> Prepared:
    """The corpus that an encoder will read.

    A text with no term left still has a meaning, so it stays unless the user says otherwise.
    """
    fewest = 0 if preparation.min_words == "auto" else preparation.min_words
    prepared = preparer.prepare(replace(preparation, min_words=fewest), progress)
    origin = replace(prepared.corpus.origin, preparation=preparation)
    return replace(prepared, corpus=replace(prepared.corpus, origin=origin))


def _part(progress: Progress, start: float, end: float) -> Progress:
    return lambda stage, share: progress(stage, start + (end - start) * share)
