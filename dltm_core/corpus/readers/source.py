"""From any source to one table: read each file, and choose among or join the parts."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import IO, Any, TypeAlias

import pandas as pd

from dltm_core.corpus import addresses
from dltm_core.corpus.dates.in_names import dates_in_names
from dltm_core.corpus.readers import formats, nested, texts
from dltm_core.corpus.readers.columns import guess_date, guess_text
from dltm_core.corpus.readers.files import File, check_size, one_name, open_source, paths_in
from dltm_core.corpus.readers.formats.documents import SCAN, document_text, is_document
from dltm_core.corpus.readers.formats.records import with_plain_cells
from dltm_core.corpus.readers.table import Table, as_text, from_frame
from dltm_core.corpus.readers.word_counts import is_blei, read_blei, with_counts_written_out
from dltm_core.corpus.settings import Reading
from dltm_core.corpus.text.boilerplate import SPEAKER, find_speakers, main_speakers
from dltm_core.support.errors import AmbiguityError, Candidate, InputError
from dltm_core.support.messages import counted, listed, option, shortened, suggestion
from dltm_core.support.tables import TEXT, as_pandas

_MOST_NOTES = 10
_MOST_WEIGHED = 50
_MOST_SHEETS_TRIED = 5

_Path: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = _Path | Sequence[_Path] | pd.DataFrame | IO[Any]


def read_table(source: Source, reading: Reading) -> Table:
    """Read files, a folder, an open file or a data frame."""
    if isinstance(source, str) and source == addresses.NAME:
        return replace(from_frame(addresses.frame(), "sample"), source=source)
    if reading.sheet.endswith(nested.MARK):
        outer, _, column = reading.sheet.removesuffix(nested.MARK).rpartition("/")
        table = read_table(source, replace(reading, sheet=outer, text=()))
        inner = nested.nested_table(table, table.find(column))
        if inner.frame.empty:
            raise InputError(f"The column {column!r} holds no lists. Leave out {option('sheet')}.")
        return replace(inner, sheets=table.sheets, sheet=reading.sheet)
    if isinstance(frame := as_pandas(source), pd.DataFrame):
        table, name = from_frame(frame), "The DataFrame"
    elif _is_path(source) or (isinstance(source, list | tuple) and all(map(_is_path, source))):
        name = one_name(source)
        table = _read_files(open_source(paths_in(name)), reading)
        table.source = name
    elif hasattr(source, "read"):
        table, name = _read_files(open_source(source), reading), "The file"  # type: ignore[arg-type]
    else:
        raise InputError(
            f"A corpus cannot be read from a {type(source).__name__}. Give a path, a list of paths "
            "or a DataFrame; for a count matrix, use Corpus.from_counts."
        )
    if reading.file_column and not table.file_columns:
        raise InputError(
            f"No sheet has a column {reading.file_column!r} that names the text files beside it. "
            f"Choose another with {option('file_column')}, or leave it out."
        )
    if table.frame.empty:
        why = " ".join(table.notes) if table.unread else "Check that the export finished."
        raise InputError(f"{shortened(name, 200)} has no rows of data. {why}")
    table = with_counts_written_out(with_plain_cells(table), reading)
    table.sheets += tuple(nested.sheet_of(reading.sheet, n) for n in nested.lists_of_texts(table))
    return _with_speakers(table, reading)


def _with_speakers(table: Table, reading: Reading) -> Table:
    """Transcripts get a column with the one who says most in each."""
    text = table.meant(reading.text[0]) if reading.text else next(iter(guess_text(table)), None)
    if text is None or table.has(SPEAKER):
        return table
    cells = as_text(table.frame[text]).tolist()
    if not (speakers := find_speakers(cells)):
        return table
    column = pd.array([main_speakers([cell], speakers)[0] for cell in cells], dtype=TEXT)
    note = f"The column {SPEAKER!r} was added. It names the one who says most in each document."
    frame = table.frame.assign(**{SPEAKER: column})
    return replace(table, frame=frame, speakers=speakers, notes=[*table.notes, note])


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _read_files(files: list[File], reading: Reading) -> Table:
    if is_blei(files):
        return read_blei(files)
    if not reading.sheet:  # A Twitter archive has many other files, none of them documents.
        files = [file for file in files if formats.is_tweets(file)] or files
    notes: list[str] = []
    files = _with_texts(files, notes)
    if len(files) == 1:
        return _read_file(files[0], reading)
    tables = {file.name: file for file in files if formats.holds_table(file)}
    if reading.sheet in tables:
        table = _read_file(tables[reading.sheet], replace(reading, sheet=""))
        return replace(table, sheets=tuple(tables), sheet=reading.sheet)
    table, used = _read_several(files, tables, reading, notes)
    if skipped := [file for file in files if file.name not in used]:
        names = listed((file.name for file in skipped), 5)
        table.notes.append(
            f"{counted(len(skipped), 'file')} not read: {names}. {_why_unread(skipped)}".strip()
        )
        table.passed_over += sum(f.suffix in (".doc", ".msg") for f in skipped)
    if reading.sheet and not table.sheet:
        raise _no_such_sheet(reading.sheet, tuple(tables))
    table.notes += notes
    return replace(table, sheets=table.sheets or (tuple(tables) if len(tables) > 1 else ()))


def _with_texts(files: list[File], notes: list[str]) -> list[File]:
    """Take the text from each document. Among many, one that fails is a row without text."""
    done, failed, scans, size = [], [], [], 0
    for file in files:
        if is_document(file.data):
            try:
                text = document_text(file.data)
                if not text and file.data.startswith(b"%PDF"):
                    scans.append(file.name)
            except InputError as error:
                text = ""
                failed.append(f"{file.name}: {error}")
            check_size(size := size + len(text), "The documents' text")
            file = replace(file, text=text)
        done.append(file)
    if failed and len(failed) == len(files):
        raise InputError(failed[0])
    notes += failed[:3]
    if len(failed) > 3:
        notes.append(f"{counted(len(failed) - 3, 'more file')} failed too.")
    if scans:
        notes.append(f"There is no text in {listed(scans, 5)}. {SCAN}")
    return done


def _read_several(
    files: list[File], tables: dict[str, File], reading: Reading, notes: list[str]
) -> tuple[Table, set[str]]:
    """The table, and the names of the files that went into it."""
    documents = [file for file in files if file.name not in tables and _is_text(file)]
    names = {file.name for file in documents}
    if documents and not tables and all(file.text == "" for file in documents):
        raise InputError(" ".join(notes) or "The documents are empty. Choose others.")
    are_dated = sum(map(bool, dates_in_names(sorted(names), []).dates)) > len(tables)
    parts: dict[str, Table] = {}
    for name, file in tables.items() if documents else ():
        with contextlib.suppress(InputError):  # If the file is needed, it fails again below.
            parts[name] = _read_file(file, reading)
    for sheet, used in _sheets(parts):
        label = listed(used, 3)
        if table := texts.with_lines(documents, label, sheet, reading.encoding):
            return table, {*used, *table.homes.values()}
        if len(documents) > 1 and (table := texts.with_sheet(documents, label, sheet, reading)):
            return table, {*used, *names}
    if are_dated:
        return texts.read_texts(documents, reading.encoding), names
    if tables:
        parts = {
            name: parts.get(name) or _read_file(file, reading) for name, file in tables.items()
        }
        table, used = _join(parts, "file")
        if len(documents) > max(2, len(tables)):
            if len(documents) >= table.rows / 2 and not reading.file_column:
                raise _not_joined(sorted(names), used[0], table)
            table.passed_over += len(documents)
        return replace(table, sheet=reading.sheet or table.sheet), set(used)
    if documents:
        raise InputError(
            f"The text files have no dates in their names ({listed(sorted(names), 3)}). Name them "
            "like 2019-03-05-speech.txt, put them in a folder for each year, or add a CSV file "
            "that gives each file's name and date."
        )
    cause = _why_unread(files) or formats.FORMATS
    raise InputError(f"None of {listed((file.name for file in files), 5)} can be read. {cause}")


def _not_joined(files: list[str], name: str, sheet: Table) -> AmbiguityError:
    said = (
        f"No column of {name} names the text files beside it ({listed(files, 3)}), and their names "
        f"have no dates. Add a column with each row's file. It has {listed(sheet.columns)}."
    )
    alone = Candidate(f"Read {name} alone", "", {"sheet": name})
    return AmbiguityError(
        f"{said} To read it alone, set {option('sheet')} to {name}.", said, [alone]
    )


def _is_text(file: File) -> bool:
    is_plain = file.suffix in texts.TEXT_SUFFIXES and file.encoding is not None
    return file.text is not None or (is_plain and not formats.is_conll(file.data))


def _why_unread(files: list[File]) -> str:
    return next(
        (f"{file.name}: {why}" for file in files if (why := formats.unread_format(file))), ""
    )


def _sheets(parts: dict[str, Table]) -> Iterator[tuple[Table, list[str]]]:
    """What may be the sheet of metadata: the tables with the same columns as one, or any alone."""
    if len(parts) > 1 and len((together := _join(parts, "file"))[1]) > 1:
        yield together
    if len(parts) <= _MOST_SHEETS_TRIED:
        yield from ((table, [name]) for name, table in parts.items())


def _read_file(file: File, reading: Reading) -> Table:
    try:
        parts = formats.read_parts(file, reading)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from error
    if reading.sheet and reading.sheet not in (*parts, file.name):
        raise _no_such_sheet(reading.sheet, tuple(filter(None, parts)))
    if reading.sheet and reading.sheet in parts:
        table, used = parts[reading.sheet], [reading.sheet]
    else:
        table, used = _join(parts, "sheet")
    filled = tuple(key for key, own in parts.items() if not own.frame.empty)
    table = replace(table, sheet=used[0], sheets=filled if len(filled) > 1 else ())
    if not reading.sheet and (others := [key for key in table.sheets if key not in used]):
        table.notes.append(
            f"Only {listed(map(repr, used), 5)} {'was' if len(used) == 1 else 'were'} read, not "
            f"{listed(others)}. Choose another with {option('sheet')}."
        )
    return table


def _no_such_sheet(sheet: str, names: tuple[str, ...]) -> InputError:
    cure = f"Choose one of {listed(names)}." if names else "The file has only one table."
    return InputError(f"There is no sheet {sheet!r}.{suggestion(sheet, names)} {cure}")


def _join(tables: dict[str, Table], noun: str) -> tuple[Table, list[str]]:
    """The main table and those that have its text and date columns, with the names of them all.

    noun: "file" or "sheet". A column of that name says where each row came from.
    """
    if len(tables) == 1:
        return next(iter(tables.values())), list(tables)
    chosen, are_few = _most_promising(tables), len(tables) <= _MOST_WEIGHED
    main = tables[chosen]
    text, date = guess_text(main), guess_date(main)
    needed, spelt = {*text, *date} or set(main.columns), {n.casefold(): n for n in main.columns}
    alike, passed_over = {}, 0
    for name, table in tables.items():
        own = {spelt[n.casefold()] for n in table.columns if n.casefold() in spelt}
        is_lost = table.frame.empty and bool(table.unread) and table.kind == main.kind
        fits = needed <= own and not table.frame.empty and _is_aside(name) == _is_aside(chosen)
        if fits or is_lost:
            alike[name] = _with_names(table, spelt)
        elif noun == "file" and are_few and guess_text(table) and guess_date(table):
            passed_over += table.rows
    if len(alike) < 2:
        others = {name: table for name, table in tables.items() if name != chosen}
        if are_few and (pair := texts.with_companion(main, others)):
            return replace(pair[0], passed_over=passed_over), [chosen, pair[1]]
        return replace(main, passed_over=passed_over), [chosen]
    joined = _stacked(alike, noun, main)
    joined.passed_over = passed_over
    if not date and text:
        _date_by_names(joined, alike, noun)
    return joined, list(alike)


def _most_promising(tables: dict[str, Table]) -> str:
    """The longest table that has both text and dates, or else text."""
    # Twitter's pages list the users and the tweets that their own tweets refer to.
    names = sorted(tables, key=lambda name: (_is_aside(name), -len(tables[name].frame)))
    with_text = (name for name in names[:_MOST_WEIGHED] if guess_text(tables[name]))
    first = next(with_text, names[0])
    return next((name for name in chain([first], with_text) if guess_date(tables[name])), first)


def _is_aside(name: str) -> bool:
    return name.startswith("includes.") or name == "errors"


def _with_names(table: Table, spelt: dict[str, str]) -> Table:
    """The table with the main one's spelling of names that differ only in case."""
    others = {n: spelt[n.casefold()] for n in table.columns if n.casefold() in spelt}
    changes = {old: new for old, new in others.items() if new not in table.columns}
    return replace(table, frame=table.frame.rename(columns=changes)) if changes else table


def _stacked(tables: dict[str, Table], noun: str, main: Table) -> Table:
    label = noun if all(noun not in t.columns for t in tables.values()) else f"source {noun}"
    joined = Table(pd.DataFrame(), main.kind, aliases=main.aliases)
    frames, before = [], 0
    notes: dict[str, list[str]] = {}
    for name, table in tables.items():
        frames.append(table.frame.set_axis(table.frame.index + before).assign(**{label: name}))
        joined.unread += [(row + before, why, f"{name}, {at}") for row, why, at in table.unread]
        for note in table.notes:
            notes.setdefault(note, []).append(name)
        before += table.rows
    frame = pd.concat(frames)
    joined.homes = frame[label].to_dict()
    joined.frame = from_frame(frame).frame.set_axis(frame.index)
    joined.notes = [f"{listed(names, 3)}: {note}" for note, names in notes.items()]
    if (more := len(joined.notes) - _MOST_NOTES) > 0:
        joined.notes[_MOST_NOTES:] = [f"There are {more:,} more notes on single {noun}s."]
    joined.notes.insert(0, f"{counted(len(tables), noun)} were joined: {listed(tables, 5)}.")
    return joined


def _date_by_names(joined: Table, tables: dict[str, Table], noun: str) -> None:
    """Rows without dates take the one in their file's or sheet's name, as in news_2018.csv."""
    dates = dates_in_names(list(tables), joined.notes).dates
    if len(set(filter(None, dates))) > 1:
        cells = [
            d for d, table in zip(dates, tables.values(), strict=True) for _ in table.frame.index
        ]
        name = f"date of {noun}" if joined.has("date") else "date"
        joined.frame[name] = pd.array(cells, dtype=TEXT)
        joined.notes.append(
            f"No column holds dates, so each row has the date in its {noun}'s name."
        )
