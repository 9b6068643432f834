"""Tell a file's format from its contents, and hand it to that format's reader.

Each reader imports its library only when it is used.
"""

from __future__ import annotations

import re

from dltm_core.corpus.readers.files import File
from dltm_core.corpus.readers.formats import bibliographies, rows, statistics
from dltm_core.corpus.readers.formats.documents import SCAN, page_text
from dltm_core.corpus.readers.formats.messages import is_mail, is_whatsapp, read_mail, read_whatsapp
from dltm_core.corpus.readers.formats.news import is_news, read_news
from dltm_core.corpus.readers.formats.records import is_json, read_json
from dltm_core.corpus.readers.names import is_familiar
from dltm_core.corpus.readers.table import Table
from dltm_core.corpus.readers.texts import TEXT_SUFFIXES
from dltm_core.corpus.settings import Reading
from dltm_core.corpus.text.cleaning import is_subtitles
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
_CODE_FENCE = re.compile(r"\s*```\w*\n")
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
    rb"\x89PNG|\xff\xd8\xff|II\*\x00|MM\x00\*": ("an image", "Run text recognition on it first."),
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


def read_parts(file: File, reading: Reading) -> dict[str, Table]:
    """The tables of one file, by the names of its sheets, keys or objects."""
    data = file.data
    if file.text is not None:
        if is_news(file.text):
            return {"": read_news(file.text)}
        is_scan = not file.text and data.startswith(b"%PDF")
        raise InputError(SCAN) if is_scan else _only_one("document")
    if data.startswith(b"PAR1"):
        return {"": statistics.read_parquet(data)}
    if statistics.is_statistics(data):
        return {"": statistics.read_statistics(data)}
    if statistics.is_r(data):
        return statistics.read_r(data)
    if refusal := unread_format(file):
        raise InputError(refusal)
    if rows.is_workbook(data):
        return rows.read_workbook(data)
    if is_mail(data):
        return {"": read_mail(data)}
    if not (reading.encoding or file.encoding):
        raise InputError(f"Its format cannot be read. {FORMATS}")
    notes: list[str] = []
    parts = _read_text(file.decoded(notes, reading.encoding), file.suffix, reading.separator)
    for table in parts.values():
        table.notes[:0] = notes
    return parts


def holds_table(file: File) -> bool:
    """Whether a file among others has many records, and is not one document."""
    if file.text is not None:
        return is_news(file.text)
    if file.suffix in _TABLE_SUFFIXES or is_tweets(file):
        return bool(file.data.strip())
    if file.suffix not in TEXT_SUFFIXES:
        return False
    text = file.decoded([])[:200_000]
    head = text[:4000]
    if (
        _has_header(head)
        or bibliographies.is_tagged(head)
        or is_whatsapp(head)
        or bibliographies.is_bibtex(head)
    ):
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
    if rows.is_workbook(file.data) and not _is_spreadsheet(file.data):
        known += [own for part, own in _OFFICE_NOT_READ.items() if part in file.data]
    return "It is {}, which cannot be read. {}".format(*known[0]) if known else ""


def is_tweets(file: File) -> bool:
    """Whether this is where a Twitter archive keeps its tweets."""
    return _TWEETS.search(file.name) is not None


def is_conll(data: bytes) -> bool:
    """A line for each word, with ten fields, of which some are "_"."""
    start = _CONLL.match(data[:20_000])
    return start is not None and b"\t_" in start[0]


def _only_one(kind: str) -> InputError:
    return InputError(
        f"It is a single {kind}, and a corpus needs many, each with a date. Choose a folder of "
        "files with dates in their names, or with a sheet that gives each file's name and date."
    )


def _read_text(text: str, suffix: str, separator: str) -> dict[str, Table]:
    if fence := _CODE_FENCE.match(text):  # The text was copied from a web page.
        text = "\n" * fence[0].count("\n") + text[fence.end() :].rstrip().removesuffix("```")
    head = text[:4000]
    if not text or text.isspace():
        raise InputError("It is empty. Check that the export or download finished.")
    if is_json(head) or (suffix in _JSON_SUFFIXES and head.lstrip()[:1] in "[{"):
        return read_json(text)
    if is_subtitles(head):
        raise _only_one("file of subtitles")
    if bibliographies.is_tagged(head):
        return {"": bibliographies.read_tagged(text)}
    if _WEB_PAGE.match(head):
        if is_news(page := page_text(text)):
            return {"": read_news(page)}
        raise InputError(f"It is XML or a web page, which cannot be read as a table. {FORMATS}")
    if not separator and not _has_header(head):
        if suffix == ".bib" or bibliographies.is_bibtex(head):
            return {"": bibliographies.read_bibtex(text)}
        if is_whatsapp(head):
            return {"": read_whatsapp(text)}
        if suffix not in _TABLE_SUFFIXES and is_news(text):
            return {"": read_news(text)}
    if separator in ("", " ", "space") and not _has_header(head) and rows.is_mallet(text):
        return {"": rows.read_mallet(text)}
    return {"": rows.read_delimited(text, separator)}


def _has_header(head: str) -> bool:
    first = head.split("\n", 1)[0]
    names = [name.strip('" ') for name in re.split("[\t,;|]", first)]
    return bibliographies.is_web_of_science_header(first) or sum(map(is_familiar, names)) > 1


def _is_spreadsheet(data: bytes) -> bool:
    """A workbook may have a Word document or a slide embedded in it."""
    return b"xl/workbook" in data or "Workbook".encode("utf-16-le") in data
