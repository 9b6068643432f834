"""Bibliographies: MEDLINE, RIS, EndNote, Web of Science and BibTeX."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from dltm_core.corpus.dates.spellings import Day, read_date
from dltm_core.corpus.readers.table import Table, from_records
from dltm_core.corpus.settings import BROKEN_ENTRY, Dropped
from dltm_core.corpus.text.cleaning import latex_as_text
from dltm_core.support.errors import InputError
from dltm_core.support.messages import shortened
from dltm_core.support.tables import TEXT


@dataclass(frozen=True)
class _Format:
    """`names` gives the readable column of a tag. Lines of `lists` tags are items, not prose.

    `stand_ins` gives the column that a tag fills in the records that lack the usual one.
    """

    kind: str
    start: re.Pattern[str]
    field: re.Pattern[str]
    first_tag: str
    names: dict[str, str]
    lists: frozenset[str] = frozenset()
    stand_ins: tuple[tuple[str, str], ...] = ()


def _names(**tags: str) -> dict[str, str]:
    return {tag: name.replace("_", " ") for name, group in tags.items() for tag in group.split()}


_MEDLINE = _Format(
    "MEDLINE",
    re.compile(r"^PMID- *\d|\A\s*(?:OWN|TI |OID|DP ) - .*\n(?:.{4}- |\s)", re.MULTILINE),
    re.compile(r"(?=.{4}-)([A-Z][A-Z0-9]{1,3}) *- ?(.*)"),
    "PMID",
    _names(
        title="TI",
        abstract="AB",
        publication_date="DP",
        authors="AU",
        journal="JT",
        language="LA",
        type="PT",
        keywords="MH OT",
        affiliations="AD",
    ),
    stand_ins=(("BTI", "title"), ("OAB", "abstract")),
)
_RIS = _Format(
    "RIS",
    re.compile(r"^TY {1,2}- ", re.MULTILINE),
    re.compile(r"([A-Z][A-Z0-9]) {1,2}-(?: (.*)|$)"),
    "TY",
    _names(
        title="TI T1",
        abstract="AB N2",
        year="PY Y1",
        authors="AU A1",
        journal="T2 JF",
        language="LA",
        type="TY",
        keywords="KW",
        affiliations="AD",
        doi="DO",
        notes="N1",
        accessed="Y2",
    ),
    stand_ins=(("BT", "title"), ("JO", "journal"), ("JA", "journal"), ("J2", "journal")),
)
_WEB_OF_SCIENCE = _Format(
    "Web of Science, tagged",
    re.compile(r"\A\s*(?:FN .*\nVR .*\n\s*)?PT [A-Z]\s*\n[A-Z][A-Z0-9] "),
    re.compile(r"([A-Z][A-Z0-9])(?: (.*)|$)"),
    "PT",
    _names(
        title="TI",
        abstract="AB",
        year="PY",
        authors="AU",
        author_names="AF",
        journal="SO",
        language="LA",
        type="DT",
        keywords="DE",
        addresses="C1",
        references="CR",
        funding_text="FX",
        times_cited="TC",
        doi="DI",
        early_access="EA",
        exported="DA",
    ),
    frozenset({"AU", "AF", "CR", "C1"}),
)
_ENDNOTE = _Format(
    "EndNote",
    re.compile(r"^%0 .*\n%\S ", re.MULTILINE),
    re.compile(r"(%\S)(?: (.*)|$)"),
    "%0",
    _names(
        title="%T",
        abstract="%X",
        year="%D",
        DA="%8",
        authors="%A",
        journal="%J %B",
        language="%G",
        type="%0",
        keywords="%K",
        affiliations="%+",
        doi="%R",
        url="%U",
        notes="%Z",
        accessed="%[",
        modified="%=",
    ),
    frozenset({"%K"}),
)
_FORMATS = (_RIS, _MEDLINE, _ENDNOTE, _WEB_OF_SCIENCE)

# BibTeX and BibLaTeX.
_BIBTEX_START = re.compile(r'[^"@]*?^[ \t]*@[A-Za-z]+\s*\{', re.MULTILINE)
_VERBATIM = ("url", "doi", "file", "eprint")
_OWN_FIELDS = ("title", "abstract", "keywords", "doi", "url")
_DATE_FIELDS = ("date", "year", "month", "day")
_LONGEST_STRINGS = 100_000


def is_tagged(head: str) -> bool:
    return _format_of(head) is not None


def read_tagged(text: str) -> Table:
    """One row for each record, with readable names for the usual tags."""
    form = _format_of(text)
    assert form is not None
    records = {}
    for row, fields in enumerate(_records(text, form), 1):
        record: dict[str, str] = {}
        for tag, items in fields.items():
            name = form.names.get(tag, tag)
            value = (" " if name == "abstract" else "; ").join(items)
            if name == "year" and record.get(name) and "DA" not in fields:
                record["DA"] = max(record[name], value, key=len)  # PY or Y1 may be the fuller.
            record[name] = record.get(name) or value
        for tag, name in form.stand_ins:
            if tag in fields and not record.get(name):
                record[name] = fields[tag][0]
        records[row] = record
    return _dated(Table(from_records(records), form.kind, aliases=form.names))


def is_web_of_science_header(line: str) -> bool:
    tags = line.strip().split("\t")
    return {"PT", "TI"} <= set(tags) and all(len(tag) == 2 for tag in tags[:5])


def name_web_of_science_columns(table: Table) -> Table:
    """Give the tab-delimited export the columns of the tagged one."""
    table.frame = table.frame.rename(columns=_WEB_OF_SCIENCE.names)
    table.aliases = _WEB_OF_SCIENCE.names
    return _dated(table)


def is_bibtex(head: str) -> bool:
    return _BIBTEX_START.match(re.sub(r"(?m)^[ \t]*%.*", "", head)) is not None and "=" in head


def read_bibtex(text: str) -> Table:
    """A row for each entry, with its fields as plain text."""
    import bibtexparser
    from bibtexparser.model import Entry, ParsingFailedBlock, String

    logging.getLogger("bibtexparser").setLevel(logging.CRITICAL)  # Broken entries are listed below.
    blocks = list(map(_unwrapped, bibtexparser.parse_string(text, parse_stack=[]).blocks))
    strings: dict[str, str] = {}
    for block in blocks:
        if isinstance(block, String):
            strings[block.key.lower()] = _expanded(block.value, strings)
    records: dict[int, dict[str, str]] = {}
    unread: list[Dropped] = []
    for block in blocks:
        row = len(records) + len(unread) + 1
        if isinstance(block, Entry):
            fields = {
                f.key.lower(): _plain(f.key, _expanded(f.value, strings)) for f in block.fields
            }
            records[row] = {"key": block.key, "type": block.entry_type, **fields}
        elif isinstance(block, ParsingFailedBlock):
            line = (block.start_line or 0) + 1
            unread.append((row, BROKEN_ENTRY, f"line {line}: {shortened(block.raw or '')}"))
    by_key = {record["key"].lower(): record for record in records.values()}
    dated = {row: _entry_date(_inherited(record, by_key)) for row, record in records.items()}
    return Table(from_records(dated), "BibTeX", unread)


def _format_of(text: str) -> _Format | None:
    for form in _FORMATS:
        found = form.start.search(text[:2000])
        # A table may quote a record in one of its cells.
        if found and text.count('"', 0, found.start()) % 2 == 0:
            return form
    return None


def _records(text: str, form: _Format) -> Iterator[dict[str, list[str]]]:
    fields: dict[str, list[str]] = {}
    tag = ""
    # ERIC writes MEDLINE's format without a PMID.
    first_tag = "" if form is _MEDLINE and not re.search("(?m)^PMID-", text) else form.first_tag
    for line in text.replace("\ufeff", "").split("\n"):
        match = form.field.match(line)
        if match is None:
            if tag in form.lists and line.strip():
                fields[tag].append(line.strip())
            elif tag and line.strip():
                fields[tag][-1] += " " + line.strip()
            continue
        tag = match[1]
        first_tag = first_tag or tag
        if fields and tag in (first_tag, "ER"):
            yield fields
            fields = {}
        if tag in ("ER", "EF") or (tag in ("FN", "VR") and not fields):
            tag = ""
        else:
            fields.setdefault(tag, []).append((match[2] or "").strip())
    if fields:
        yield fields


def _dated(table: Table) -> Table:
    """Add the fullest date that each record gives: RIS and Web of Science keep the year apart."""
    frame = table.frame
    if "publication date" not in frame:
        blank = [""] * len(frame)
        parts = (frame.get(name, blank) for name in ("year", "PD" if "PD" in frame else "DA"))
        dates = map(_publication_date, *parts, frame.get("early access", blank))
        frame["publication date"] = pd.array(list(dates), dtype=TEXT)
    return table


def _publication_date(year: str, rest: str, early_access: str) -> str:
    rest = "" if re.fullmatch(r"\d{4}/*", rest) and year else rest
    year = "/".join(year.split("/")[:3])  # RIS writes 2019/03/05/other.
    known = read_date(year)
    for fuller in ("/".join(rest.split("/")[:3]), f"{year} {rest}"):
        day = read_date(fuller) if rest else None
        if isinstance(day, Day) and not (isinstance(known, Day) and _differ(day, known)):
            return fuller
    return year or rest or early_access


def _differ(day: Day, known: Day) -> bool:
    return day.start.year != known.start.year or known.precision != "year"


def _unwrapped(block: Any) -> Any:
    """A block that failed only because its key or a field's name is repeated is still whole."""
    while getattr(block, "ignore_error_block", None) is not None:
        block = block.ignore_error_block
    return block


def _expanded(value: object, strings: dict[str, str]) -> str:
    """The parts that # joins, out of their braces or quotes, with each @string written out."""
    text, parts, start, depth, quoted = str(value), [], 0, 0, False
    for sign in re.finditer(r'\\.|[{}"#]', text):
        depth += (sign[0] == "{") - (sign[0] == "}")
        quoted ^= sign[0] == '"' and not depth
        if sign[0] == "#" and not depth and not quoted:
            parts.append(text[start : sign.start()].strip())
            start = sign.end()
    parts.append(text[start:].strip())
    pieces = [
        p[1:-1] if p[:1] + p[-1:] in ("{}", '""') else strings.get(p.lower(), p) for p in parts
    ]
    if (size := sum(map(len, pieces))) > len(text) + _LONGEST_STRINGS:
        raise InputError(
            f"Its @string entries make one field of {size:,} characters. Shorten them."
        )
    return "".join(pieces)


def _inherited(entry: dict[str, str], by_key: dict[str, dict[str, str]]) -> dict[str, str]:
    """A paper takes its year and its venue from the volume that its `crossref` names."""
    parent = by_key.get(entry.get("crossref", "").lower(), {})
    own = _OWN_FIELDS + (_DATE_FIELDS if entry.get("year") or entry.get("date") else ())
    volume = {"booktitle": parent["title"]} if "title" in parent else {}
    given = volume | {name: value for name, value in parent.items() if name not in own}
    return entry | {name: value for name, value in given.items() if not entry.get(name)}


def _entry_date(fields: dict[str, str]) -> dict[str, str]:
    year, month, day = (fields.pop(name, "") for name in ("year", "month", "day"))
    month = re.sub(r"[-/].*", "", month)
    spellings = fields.pop("date", "").split("/")[0], f"{year} {month} {day}", f"{year} {month}"
    date = next(filter(read_date, spellings), year).strip()
    return fields | {"year": year or date[:4], "publication date": date}


def _plain(name: str, value: str) -> str:
    text = " ".join(value.split())
    if "\\" in text and name.lower() not in _VERBATIM:
        # Exports leave % and $ bare, which LaTeX would take for a comment and for a formula.
        text = latex_as_text(re.sub(r"(?<!\\)([%$&#])", r"\\\1", text))
    return text.replace("{", "").replace("}", "")
