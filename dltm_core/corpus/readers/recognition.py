"""Tell a file's format from its contents, and hand it to that format's reader."""

from __future__ import annotations

import re

from dltm_core.corpus.readers.decoding import decode, is_binary
from dltm_core.corpus.readers.files import File
from dltm_core.corpus.readers.formats.bibliographies import (
    is_bibtex,
    is_tagged,
    is_web_of_science_header,
    read_bibtex,
    read_tagged,
)
from dltm_core.corpus.readers.formats.delimited import is_mallet, read_delimited, read_mallet
from dltm_core.corpus.readers.formats.documents import SCAN, page_text
from dltm_core.corpus.readers.formats.messages import is_mail, is_whatsapp, read_mail, read_whatsapp
from dltm_core.corpus.readers.formats.news import is_news, read_news
from dltm_core.corpus.readers.formats.records import is_json, read_json
from dltm_core.corpus.readers.formats.statistics import (
    is_r,
    is_statistics,
    read_parquet,
    read_r,
    read_statistics,
)
from dltm_core.corpus.readers.formats.workbook import is_workbook, read_workbook
from dltm_core.corpus.readers.names import is_familiar
from dltm_core.corpus.readers.table import Table
from dltm_core.corpus.readers.texts import TEXT_SUFFIXES
from dltm_core.corpus.settings import Reading
from dltm_core.corpus.text.mending import is_subtitles
from dltm_core.support.errors import InputError
from dltm_core.support.messages import IN_PYTHON

FORMATS = (
    "Use a table (CSV, Excel, JSON, Parquet, Stata, SPSS or R), an export of references, news or "
    "messages, or a folder or zip of text, Word, PDF or subtitle files."
)
_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet"}
_TABLE_SUFFIXES |= {".ris", ".nbib", ".ciw", ".enw", ".bib", ".mbox", ".eml", *_JSON_SUFFIXES}
_TABLE_SUFFIXES |= {".dta", ".sav", ".zsav", ".sas7bdat", ".rds", ".rda", ".rdata"}
_TWEETS = re.compile(r"(?:^|/)(?:tweets?(?:-part\d+)?|tweets/\d{4}_\d\d)\.js$")
_WEB_PAGE = re.compile(r"\s*<(?:\?xml|!doctype|html)", re.IGNORECASE)
_UNPACK, _EXPORT = "Unpack it, and choose the folder.", "Export the table as CSV."
_NOT_READ = {
    rb"(?s).{257}ustar": ("a tar archive", _UNPACK),
    rb"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("packed with Zstandard", "Unpack it, and choose the result."),
    rb"SQLite format 3": ("an SQLite database", _EXPORT),
    rb"ARROW1|FEA1": ("an Arrow or Feather file", "Save the table as Parquet."),
    rb"\x89HDF": ("an HDF5 or NetCDF file", _EXPORT),
    rb"\x80[\x02-\x05]": ("a Python pickle", f"{_EXPORT} {IN_PYTHON} pass the DataFrame."),
    rb"!BDN": ("an Outlook mailbox", "Export the mail as mbox."),
    rb"HEADER RECORD\*": ("a SAS transport file", _EXPORT),
    rb"\x89PNG|\xff\xd8\xff|II\*\x00|MM\x00\*": (
        "an image",
        "Run it through text recognition first.",
    ),
}
_TO_TABLE = "Make a table with a row for each document, its date and its text"
_CONLL = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:#.*\n|\r?\n)*+(?:1-2\t.*\n)?1(?:\t[^\t\n]+){9}\n(?:[12]\W|\r?\n)"
)
_MARKED_UP = {
    rb"<(?:\w+:)?(?:TEI|teiCorpus)\b": (
        "XML in the TEI format",
        f"{_TO_TABLE}, or use the corpus's release in plain text.",
    ),
    rb"<tt\b|\[Script Info\]": ("subtitles in TTML or ASS", "Convert them to SRT or WebVTT."),
    rb"\A(?:\xef\xbb\xbf)?\s*<(?:\?xml|[a-zA-Z])": ("XML", f"{_TO_TABLE}, and save it as CSV."),
}
_MARKED_UP_SUFFIXES = (".xml", ".tei", ".ttml", ".dfxp", ".ass", ".ssa")
_OFFICE_NOT_READ = {
    "WordDocument".encode("utf-16-le"): ("an old Word document (.doc)", "Save it as .docx."),
    "__substg1.0".encode("utf-16-le"): ("an Outlook message", "Save it as .eml."),
    b"ppt/presentation.xml": ("a presentation", "Save it as PDF."),
}


def is_tweets(file: File) -> bool:
    """Whether this is where a Twitter archive keeps its tweets."""
    return _TWEETS.search(file.name) is not None


def is_conll(data: bytes) -> bool:
    """A line for each word, with ten fields, of which some are "_"."""
    start = _CONLL.match(data[:20_000])
    return start is not None and b"\t_" in start[0]


def holds_table(file: File) -> bool:
    """Whether a file among others has many records, and is not one document."""
    if file.text is not None:
        return is_news(file.text)
    if file.suffix in _TABLE_SUFFIXES or is_tweets(file):
        return bool(file.data.strip())
    if file.suffix not in TEXT_SUFFIXES:
        return False
    wide = file.data.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = (
        file.data[:200_000].decode("utf-16" if wide else "utf-8-sig", "replace").replace("\r", "")
    )
    head = text[:4000]
    if _has_header(head) or is_tagged(head) or is_whatsapp(head) or is_bibtex(head):
        return True
    is_mailbox = file.suffix != ".txt" and is_mail(file.data)
    return is_mailbox or is_news(page_text(text) if _WEB_PAGE.match(head) else text)


def unread_format(file: File) -> str:
    """For a format that is known and not read, its name and what to do; or nothing."""
    known = [own for start, own in _NOT_READ.items() if re.match(start, file.data)]
    if is_conll(file.data):
        cure = f'{_TO_TABLE} (the "# text" lines), or use the corpus\'s release in plain text.'
        known.append(("annotated text in the CoNLL-U format", cure))
    if file.suffix in _MARKED_UP_SUFFIXES and b"<html" not in (head := file.data[:4000]):
        known += [own for sign, own in _MARKED_UP.items() if re.search(sign, head)]
    if is_workbook(file.data) and not _is_spreadsheet(file.data):
        known += [own for part, own in _OFFICE_NOT_READ.items() if part in file.data]
    return "It is {}, which cannot be read. {}".format(*known[0]) if known else ""


def read_parts(file: File, reading: Reading) -> dict[str, Table]:
    """The tables of one file, by the names of its sheets, keys or objects."""
    data = file.data
    if file.text is not None:
        return {"": _read_document(file.text, data)}
    if data.startswith(b"PAR1"):
        return {"": read_parquet(data)}
    if is_statistics(data):
        return {"": read_statistics(data)}
    if is_r(data):
        return read_r(data)
    if refusal := unread_format(file):
        raise InputError(refusal)
    if is_workbook(data):
        return read_workbook(data)
    if is_mail(data):
        return {"": read_mail(data)}
    if is_binary(data):
        raise InputError(f"Its format cannot be read. {FORMATS}")
    notes: list[str] = []
    parts = _read_text(decode(data, reading.encoding, notes), file.suffix, reading.separator)
    for table in parts.values():
        table.notes[:0] = notes
    return parts


def _read_document(text: str, data: bytes) -> Table:
    if is_news(text):
        return read_news(text)
    if not text and data.startswith(b"%PDF"):
        raise InputError(SCAN)
    raise _only_one("document")


def _only_one(kind: str) -> InputError:
    return InputError(
        f"It is a single {kind}, and a corpus needs many, each with a date. Choose a folder of "
        "files with dates in their names, or with a sheet that gives each file's name and date."
    )


def _read_text(text: str, suffix: str, separator: str) -> dict[str, Table]:
    head = text[:4000]
    if not text or text.isspace():
        raise InputError("It is empty. Check that the export or download finished.")
    if is_json(head) or (suffix in _JSON_SUFFIXES and head.lstrip()[:1] in "[{"):
        return read_json(text)
    if is_subtitles(head):
        raise _only_one("file of subtitles")
    if is_tagged(head):
        return {"": read_tagged(text)}
    if _WEB_PAGE.match(head):
        if is_news(page := page_text(text)):
            return {"": read_news(page)}
        raise InputError(f"It is XML or a web page, which cannot be read as a table. {FORMATS}")
    if not separator and not _has_header(head):
        if suffix == ".bib" or is_bibtex(head):
            return {"": read_bibtex(text)}
        if is_whatsapp(head):
            return {"": read_whatsapp(text)}
        if suffix not in _TABLE_SUFFIXES and is_news(text):
            return {"": read_news(text)}
    if separator in ("", " ", "space") and not _has_header(head) and is_mallet(text):
        return {"": read_mallet(text)}
    return {"": read_delimited(text, separator)}


def _has_header(head: str) -> bool:
    first = head.split("\n", 1)[0]
    names = [name.strip('" ') for name in re.split("[\t,;|]", first)]
    return is_web_of_science_header(first) or sum(map(is_familiar, names)) > 1


def _is_spreadsheet(data: bytes) -> bool:
    """A workbook may have a Word document or a slide embedded in it."""
    return b"xl/workbook" in data or "Workbook".encode("utf-16-le") in data
