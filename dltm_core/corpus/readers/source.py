"""From any source to one table: pick each file's reader, and choose among or join the parts."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from dltm_core.corpus.readers.columns import guess_date, guess_text
from dltm_core.corpus.readers.decoding import decode, is_binary
from dltm_core.corpus.readers.files import File, open_source
from dltm_core.corpus.readers.formats.blei import is_blei, read_blei
from dltm_core.corpus.readers.formats.delimited import read_delimited
from dltm_core.corpus.readers.formats.records import is_json, read_json, read_parquet
from dltm_core.corpus.readers.formats.tagged import is_tagged, is_web_of_science_header, read_tagged
from dltm_core.corpus.readers.formats.workbook import is_workbook, read_workbook
from dltm_core.corpus.readers.names import is_familiar
from dltm_core.corpus.readers.table import Table, from_frame
from dltm_core.corpus.readers.texts import TEXT_SUFFIXES, date_in_name, read_texts
from dltm_core.corpus.settings import Reading
from dltm_core.errors import InputError
from dltm_core.support.messages import counted, listed, option, suggestion

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | IO[Any]

_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet"}
_TABLE_SUFFIXES |= {".ris", ".nbib", ".ciw", *_JSON_SUFFIXES}
_FORMATS = (
    "Use CSV, TSV, Excel, JSON, Parquet, MEDLINE, RIS, a Web of Science export, "
    "or a folder or zip of text files."
)


def read_table(source: Source, reading: Reading) -> Table:
    """Read a file, a folder, an open file or a DataFrame."""
    if isinstance(source, pd.DataFrame):
        table, name = from_frame(source), "The DataFrame"
    elif isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        if not name or "\0" in name or re.match(r"\w+://", name):
            raise InputError(f"{name!r} is not a path. Give a file or folder on this computer.")
        table = _read_files(open_source(Path(os.path.expanduser(name))), reading)  # noqa: PTH111
        table.source = name
    elif hasattr(source, "read"):
        table, name = _read_files(open_source(source), reading), "The file"
    else:
        raise InputError(
            f"A corpus cannot be read from a {type(source).__name__}. Give a path or a pandas "
            "DataFrame; for a count matrix, use Corpus.from_counts."
        )
    if table.frame.empty:
        why = " ".join(table.notes) if table.unread else "Check that the export finished."
        raise InputError(f"{name} has no rows of data. {why}")
    return table


def _read_files(files: list[File], reading: Reading) -> Table:
    if is_blei(files):
        return read_blei(files)
    if len(files) == 1:
        return _read_file(files[0], reading)
    tables = [file for file in files if _holds_table(file)]
    names = tuple(file.name for file in tables)
    if reading.sheet in names:
        table = _read_file(tables[names.index(reading.sheet)], replace(reading, sheet=""))
        return replace(table, sheets=names, sheet=reading.sheet)
    others = [file for file in files if not _holds_table(file)]
    texts = [file for file in others if file.suffix in TEXT_SUFFIXES and not is_binary(file.data)]
    if sum(bool(date_in_name(file.name)) for file in texts) > len(tables):
        table, used = read_texts(texts, reading.encoding), {file.name for file in texts}
    elif tables:
        table, used = _read_tables(tables, reading)
    elif texts:
        raise InputError(
            f"The text files have no dates in their names ({listed((f.name for f in texts), 3)}). "
            "Name them like 2019-03-05-speech.txt, or put them in a folder for each year."
        )
    else:
        raise InputError(f"None of {listed((f.name for f in files), 5)} can be read. {_FORMATS}")
    if skipped := [file.name for file in files if file.name not in used]:
        table.notes.append(f"{counted(len(skipped), 'file')} not read: {listed(skipped, 5)}.")
    if reading.sheet and not table.sheet:
        raise _no_such_sheet(reading.sheet, names)
    return replace(table, sheets=table.sheets or (names if len(names) > 1 else ()))


def _holds_table(file: File) -> bool:
    if file.suffix in _TABLE_SUFFIXES:
        return bool(file.data.strip())
    if file.suffix not in TEXT_SUFFIXES:
        return False
    wide = file.data.startswith((b"\xff\xfe", b"\xfe\xff"))
    head = file.data[:4000].decode("utf-16" if wide else "utf-8-sig", "replace").replace("\r", "")
    first = head.split("\n", 1)[0]
    names = [name.strip('" ') for name in re.split("[\t,;|]", first)]
    return is_tagged(head) or is_web_of_science_header(first) or sum(map(is_familiar, names)) > 1


def _read_tables(files: list[File], reading: Reading) -> tuple[Table, set[str]]:
    """Join the files that share the main table's text and date columns, as batches do."""
    tables = {file.name: _read_file(file, reading) for file in files}
    main = tables[_most_promising(tables)]
    needed = {*guess_text(main), *guess_date(main)} or set(main.columns)
    alike = {name: table for name, table in tables.items() if needed <= set(table.columns)}
    if len(alike) == 1:
        return main, set(alike)
    label = "file" if all("file" not in t.columns for t in alike.values()) else "source file"
    joined = Table(pd.DataFrame(), main.kind, aliases=main.aliases, sheet=reading.sheet)
    frames, before = [], 0
    for name, table in alike.items():
        frames.append(table.frame.set_axis(table.frame.index + before).assign(**{label: name}))
        joined.unread += [(row + before, why, f"{name}, {at}") for row, why, at in table.unread]
        joined.notes += [f"{name}: {note}" for note in table.notes]
        before += table.rows
    frame = pd.concat(frames)
    joined.frame = from_frame(frame).frame.set_axis(frame.index)
    if len(joined.notes) > 10:
        joined.notes[10:] = [f"There are {len(joined.notes) - 10:,} more notes on single files."]
    joined.notes.insert(0, f"{counted(len(alike), 'file')} were joined: {listed(alike, 5)}.")
    return joined, set(alike)


def _read_file(file: File, reading: Reading) -> Table:
    try:
        parts = _parts(file, reading)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from error
    if reading.sheet and reading.sheet not in (*parts, file.name):
        raise _no_such_sheet(reading.sheet, tuple(filter(None, parts)))
    name = reading.sheet if reading.sheet in parts and reading.sheet else _most_promising(parts)
    filled = tuple(key for key, table in parts.items() if not table.frame.empty)
    table = replace(parts[name], sheet=name, sheets=filled if len(filled) > 1 else ())
    if table.sheets and not reading.sheet:
        table.notes.append(
            f"Only {name!r} was read, not {listed(key for key in filled if key != name)}. "
            f"Choose another with {option('sheet')}."
        )
    return table


def _no_such_sheet(sheet: str, names: tuple[str, ...]) -> InputError:
    cure = f"Choose one of {listed(names)}." if names else "The file has only one table."
    return InputError(f"There is no sheet {sheet!r}.{suggestion(sheet, names)} {cure}")


def _most_promising(tables: dict[str, Table]) -> str:
    """The longest table that has both text and dates."""
    if len(tables) == 1:
        return next(iter(tables))
    by_length = sorted(tables, key=lambda name: -len(tables[name].frame))
    usable = (n for n in by_length if guess_date(tables[n]) and guess_text(tables[n]))
    return next(usable, by_length[0])


def _parts(file: File, reading: Reading) -> dict[str, Table]:
    data = file.data
    if data.startswith(b"PAR1"):
        return {"": read_parquet(data)}
    if is_workbook(data):
        return read_workbook(data)
    if data.startswith((b"%PDF", b"{\\rtf")) or data[257:262] == b"ustar" or is_binary(data):
        raise InputError(f"Its format cannot be read. {_FORMATS}")
    notes: list[str] = []
    text = decode(data, reading.encoding, notes)
    head = text[:4000]
    if not text or text.isspace():
        raise InputError("It is empty. Check that the export or download finished.")
    if is_json(head) or (file.suffix in _JSON_SUFFIXES and head.lstrip()[:1] in "[{"):
        parts = read_json(text)
    elif is_tagged(head):
        parts = {"": read_tagged(text)}
    elif re.match(r"\s*(?:<\?xml|<!doctype|<html|@\w+\{)", head, re.IGNORECASE):
        raise InputError(f"It is XML, a web page or BibTeX, which cannot be read. {_FORMATS}")
    else:
        parts = {"": read_delimited(text, reading.separator)}
    for table in parts.values():
        table.notes[:0] = notes
    return parts
