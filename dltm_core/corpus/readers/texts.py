"""Texts that are kept apart from their dates: in a file each, or beside a sheet of metadata."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from dataclasses import replace
from pathlib import PurePosixPath

import pandas as pd

from dltm_core.corpus.dates.in_names import dates_in_names
from dltm_core.corpus.readers import names
from dltm_core.corpus.readers.columns import guess_date, guess_text, text_scores
from dltm_core.corpus.readers.files import File
from dltm_core.corpus.readers.table import Table, as_text, distinct_names, from_records
from dltm_core.corpus.settings import Reading
from dltm_core.corpus.text.cleaning import is_subtitles, spoken_words
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted, listed, option
from dltm_core.support.tables import TEXT

NOT_IN_SHEET = "not in the sheet"
_LONGEST_ID = 200

TEXT_SUFFIXES = (".txt", ".text", ".md", ".html", ".htm", ".srt", ".vtt", ".sbv", "")
_ABOUT_THE_FOLDER = ("readme", "license", "licence", "codebook")
_OTHER_DATE = "other number"


def read_texts(files: list[File], encoding: str, *, dated: bool = True) -> Table:
    """A row for each file: its name, its folder, the date in them, and its text."""
    notes: list[str] = []
    dates, others = dates_in_names([file.name if dated else "" for file in files], notes)
    records, guessed = {}, []
    for row, (file, date) in enumerate(zip(files, dates, strict=True), 1):
        own: list[str] = []
        try:
            text = file.decoded(own, encoding) if file.text is None else file.text
        except InputError as error:
            raise InputError(f"{file.name}: {error}") from error
        guessed += [f"{file.name}: {note}" for note in own]
        text = spoken_words(text) if is_subtitles(text) else text
        folder = PurePosixPath(file.name).parent.name
        records[row] = {"file": file.name, "folder": folder, "date": date, "text": text}
    if len(guessed) > 1:
        guessed[1:] = [
            f"The encoding of {counted(len(guessed) - 1, 'more file')} was guessed too; "
            f"{option('encoding')} sets it for all."
        ]
    frame = from_records(records)
    if others:
        frame.insert(3, _OTHER_DATE, pd.array(others, dtype=TEXT))
        notes[-1] += f" For the other reading, choose {_OTHER_DATE!r} with {option('date')}."
    if frame["folder"].nunique() < 2:
        del frame["folder"]
    return Table(frame, "text files", notes=[*guessed, *notes], homes=frame["file"].to_dict())


def with_sheet(files: list[File], name: str, sheet: Table, reading: Reading) -> Table | None:
    """The sheet's rows with the text of the files that they name; None if no column names them."""
    named = _naming_columns(sheet, [file.name for file in files])
    key = sheet.meant(reading.file_column) if reading.file_column else next(iter(named), None)
    if key not in named:
        return None
    found = named[key]
    rivals = [column for column, places in named.items() if not _agree(places, found)]
    has_dates = bool(guess_date(sheet))
    texts = read_texts(files, reading.encoding, dated=not has_dates)
    own = texts.frame.reset_index(drop=True)
    added = ["text"] if has_dates else [n for n in ("text", "date", _OTHER_DATE) if n in own]
    frame = _with_columns(sheet.frame, own[added].reindex(found).fillna("").set_axis(found.index))
    notes = [f"The texts come from the files that the column {key!r} of {name} names."]
    if rivals and not reading.file_column:
        notes[0] += (
            f" The column {rivals[0]!r} could name them too, and would give rows other texts. "
            f"Choose with {option('file_column')}."
        )
    elif names.is_row_label(key) and not reading.file_column:
        notes[0] += " It may only number the rows, so check that the texts have the right dates."
    if len(absent := as_text(sheet.frame[key])[found < 0]):
        notes.append(f"There is no file for {counted(len(absent), 'row')}: {listed(absent, 5)}.")
    stems = own["file"].map(lambda file: PurePosixPath(file).stem.lower())
    unnamed = own["file"][~own.index.isin(found) & ~stems.isin(_ABOUT_THE_FOLDER)]
    unread = [(sheet.rows + n, NOT_IN_SHEET, file) for n, file in enumerate(unnamed, 1)]
    return replace(
        sheet,
        frame=frame,
        kind="text files with a sheet of metadata",
        notes=[*notes, *sheet.notes, *texts.notes],
        unread=[*sheet.unread, *unread],
        homes=as_text(sheet.frame[key]).mask(found >= 0, found.map(own["file"])).to_dict(),
        file_columns=(key, *rivals),
    )


def with_lines(files: list[File], name: str, sheet: Table, encoding: str) -> Table | None:
    """The sheet's rows with their texts, if the files give an id, a tab and a text on each line."""
    keyed = [f for f in files if f.text is None and b"\t" in f.data[:_LONGEST_ID].split(b"\n")[0]]
    notes: list[str] = []
    lines = [
        (file.name, *line.split("\t", 1))
        for file in keyed
        for line in file.decoded(notes, encoding).split("\n")
        if "\t" in line
    ]
    found = pd.DataFrame(lines, columns=["file", "id", "text"], dtype=TEXT).drop_duplicates("id")
    shared = {n: found["id"].isin(as_text(sheet.frame[n])).sum() for n in sheet.columns if lines}
    key = max(shared, key=shared.__getitem__, default=None)
    if key is None or shared[key] < max(2, len(lines) / 2):
        return None
    ids = as_text(sheet.frame[key])
    own = found.set_index("id").reindex(ids).fillna("").set_axis(ids.index)
    unnamed = found[~found["id"].isin(ids)]
    unread = [
        (sheet.rows + number, NOT_IN_SHEET, f"{line.file}: {line.id}")
        for number, line in enumerate(unnamed.itertuples(), 1)
    ]
    note = f"The texts come from the lines that start with the {key!r} of a row of {name}."
    return replace(
        sheet,
        frame=_with_columns(sheet.frame, own[["text"]]),
        kind="lines of text with a sheet of metadata",
        notes=[note, *sheet.notes, *notes[:1]],
        unread=[*sheet.unread, *unread],
        homes={**sheet.homes, **own["file"][own["file"] != ""].to_dict()},
    )


def with_companion(main: Table, others: dict[str, Table]) -> tuple[Table, str] | None:
    """The table with the columns of another that has the same ids and its texts or its dates."""
    for name, other in others.items():
        if (key := _shared_key(main, other)) and _complete(main, other):
            ids, own_ids = as_text(main.frame[key]), as_text(other.frame[other.find(key)])
            added = other.frame.drop(columns=[n for n in other.columns if main.has(n)])
            added = added.set_axis(own_ids).reindex(ids).set_axis(ids.index)
            notes = [f"The columns of {name} were added to the rows with the same {key!r}."]
            if lone := int((~own_ids.isin(ids)).sum()):
                notes[0] += f" It has {counted(lone, 'row')} with no partner, left out."
            frame = pd.concat([main.frame, added], axis=1)
            return replace(main, frame=frame, notes=[*notes, *main.notes, *other.notes]), name
    return None


def _with_columns(frame: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    """The added columns keep their names, so that a summary in the sheet is not taken for them."""
    frame = frame.rename(columns=lambda n: f"{n} (sheet)" if n.lower() in added else n)
    frame.columns = pd.Index(distinct_names(frame.columns))
    return frame.assign(**{name: added[name] for name in added})


def _shared_key(main: Table, other: Table) -> str:
    """A column of both that tells their rows apart, and has nearly the same values in both."""
    for name in main.columns:
        if other.has(name) and not names.is_row_label(name):
            ids, others = as_text(main.frame[name]), as_text(other.frame[other.find(name)])
            shared = ids.isin(others).sum()
            if others.is_unique and ids.is_unique and shared >= 0.8 * max(len(ids), len(others)):
                return name
    return ""


def _complete(main: Table, other: Table) -> bool:
    """Whether one of the two has the dates, and only the other has the text."""
    dated, undated = (main, other) if guess_date(main) else (other, main)
    if not guess_date(dated) or guess_date(undated) or not (text := guess_text(undated)):
        return False
    if not guess_text(dated):
        return True
    is_body = names.words_of(text[0]) & (names.TEXT - names.PROFILE)
    return bool(is_body) and text_scores(undated)[text[0]] > 2 * max(text_scores(dated).values())


def _naming_columns(sheet: Table, files: list[str]) -> dict[str, pd.Series]:
    """For each column that names most files, each row's file or -1. The likeliest comes first."""
    places = _places(files)
    # 001.txt and doc_1.txt are id 1, unless another file has that number too.
    numbers = [_number_in(PurePosixPath(file).stem) for file in files]
    uses = Counter(numbers)
    numbered = {own: place for place, own in enumerate(numbers) if own and uses[own] == 1}
    named, sizes = {}, {}
    for column in sheet.columns:
        cells = as_text(sheet.frame[column])
        found = cells.map(lambda cell: _place_of(cell, places)).astype(int)
        if (found < 0).all() and cells.is_unique:  # It may name a.pdf, or be a.json, beside a.txt.
            stems = cells.str.replace(r"\.[a-zA-Z]\w{1,4}$", ".", regex=True)
            found = stems.map(lambda stem: _place_of(stem, places)).astype(int)
        if (found < 0).mean() > 0.2 and cells.is_unique and cells.str.len().max() < 20:
            found = found.mask(found < 0, cells.map(lambda own: numbered.get(_number_in(own), -1)))
        if (size := len(set(found) - {-1})) >= max(2, min(len(files), len(found)) / 2):
            named[column], sizes[column] = found, size

    def rank(column: str) -> tuple[int, ...]:
        """Files called 1.txt, 2.txt and so on are "named" by any column of small numbers."""
        cells = as_text(sheet.frame[column])[named[column] >= 0]
        numbers = pd.to_numeric(cells, errors="coerce")
        words = names.words_of(column)
        return (
            bool(numbers.isna().any()),
            bool(words & names.FILE),
            sizes[column] >= 0.8 * max(*sizes.values(), len(cells)),
            not names.is_row_label(column),
            bool(words & names.ID),
            not (numbers.diff().iloc[1:] == 1).all(),
            sizes[column],
        )

    return {column: named[column] for column in sorted(named, key=rank, reverse=True)}


def _number_in(name: str) -> str:
    """The number of an id such as 001 or doc_1; or nothing."""
    found = re.fullmatch(r"(?:[^\W\d]+[-_ ]?)?0*(\d+)|0*(\d+)[-_ ]\D+", name)
    return found[1] or found[2] if found else ""


def _agree(places: pd.Series, others: pd.Series) -> bool:
    return bool(((places == others) | (places < 0)).all())


def _key(name: str) -> str:
    return unicodedata.normalize("NFC", name).replace("\\", "/").removeprefix("./").casefold()


def _places(files: list[str]) -> dict[str, int]:
    """Each file under every ending of its path, with and without the suffix, that is its alone."""
    entries = []
    for place, name in enumerate(files):
        path = PurePosixPath(_key(name))
        spellings = {path.parts, *((*path.parts[:-1], path.stem + dot) for dot in ("", "."))}
        entries += [("/".join(own[i:]), place) for own in spellings for i in range(len(own))]
    uses = Counter(key for key, _ in entries)
    return {key: place for key, place in entries if uses[key] == 1}


def _place_of(cell: str, places: dict[str, int]) -> int:
    """The sheet may give a longer path than the folder has."""
    parts = _key(cell).split("/") if len(cell) < 500 else []
    tails = ("/".join(parts[start:]) for start in range(len(parts) if "." in cell else 1))
    return next((places[tail] for tail in tails if tail in places), -1)
