"""The exports of news archives: Nexis, ProQuest and Factiva, as text in any wrapping."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from dltm_core.corpus.dates.spellings import Day, read_date
from dltm_core.corpus.readers.table import Table, from_records

Article = dict[str, str]
_HEAD_LINES = 25
_RIGHTS = re.compile(r"(?:Copyright|©|\([cC]\))\W.*(?:19|20)\d\d|All [Rr]ights [Rr]eserved\.?$")

_LENGTH = "length|länge|longueur|lengte|longitud|extensión|lunghezza"
_BODY = ("Body", "Text", "Texte", "Textkörper", "Corps", "Corps du texte", "Cuerpo", "Corpo")
_AFTER_BODY = ("Classification", "Graphic", "Correction", "Klassifizierung", "Grafik", "Graphique")
_CORRECTED = re.compile(r"\n[ \t]*Correction Appended[ \t]*$|,? Correction Appended$", re.MULTILINE)
_NEXIS_HEAD = f"byline|section|dateline|highlight|autor|rubrik|auteur|rubrique|sección|{_LENGTH}"
_NEXIS_TAIL = (
    "load-date|language|publication-type|document-type|journal-code|graphic|correction"
    "|correction-date|subject|geographic|organization|person|company|industry|ticker|country|state"
    "|city|url|update|sprache|publikationstyp|grafik|langue|date-chargement|type-publication"
)
_NEXIS_FIELD = re.compile(rf"({_NEXIS_HEAD}|{_NEXIS_TAIL}) ?: *(.*)", re.IGNORECASE)
_PROQUEST_FIELD = re.compile(
    r"(Full text|Abstract|Title|Author|Publication (?:title|date|year|info|subject)|Subject|Links"
    r"|Location|People|Company / organization|Section|Publisher|Pages|First page|Volume|Issue|Year"
    r"|(?:Place|Country|Language) of publication|Source type|Document (?:type|URL|feature)|ISSN"
    r"|ProQuest document ID|Copyright|Last updated|Database|Credit|Identifier / keyword|CODEN"
    r"|Business indexing term|Number of pages|Classification|Dateline|Column|URL|DOI):\s*(.*)"
)
_FACTIVA_TAG = re.compile(
    r"(SE|HD|BY|CR|WC|PD|ET|SN|SC|ED|PG|VOL|LA|CY|LP|TD|CT|RF|ART|CO|IN|NS|RE|IPC|IPD|PUB|CLM|AN)"
    r"(?:[\s|]+(.*)|$)"
)
_FACTIVA_NAMES = {"HD": "title", "BY": "byline", "PD": "date", "SN": "publication"}
_FACTIVA_NAMES |= {"SE": "section", "LA": "language", "LP": "text", "TD": "text", "NS": "subject"}
_WORD_COUNT = re.compile(r"[\d,. ]+ (?:words|Wörter|mots|palabras|parole|woorden)")


def is_news(text: str) -> bool:
    return any(a.cue.search(text) and a.border.search(text) for a in _ARCHIVES)


def read_news(text: str) -> Table:
    """A row for each article: its title, publication, date, text and other fields."""
    text = text.replace("\ufeff", "").replace("\xa0", " ").replace("\f", "\n")
    text = _CORRECTED.sub("", text)  # It stands among the title, the publication and the date.
    archive = next(a for a in _ARCHIVES if a.cue.search(text) and a.border.search(text))
    articles = dict(enumerate(_articles(text, archive), 1))
    frame = from_records(articles).rename(columns={"load-date": "added", "update": "updated"})
    return Table(frame, f"an export from {archive.kind}")


def _articles(text: str, archive: _Archive) -> Iterator[Article]:
    parts = archive.border.split(text)
    # What follows the last border is a summary of the search, or an article that was cut off.
    if archive.outside == 0 or (archive.outside and not archive.cue.search(parts[-1])):
        del parts[archive.outside]
    return filter(None, (archive.read(part) for part in parts if part.strip()))


def _is_day(line: str) -> bool:
    day = read_date(line) if re.search(r"\d{4}", line) else None
    return day is not None and (not isinstance(day, Day) or day.precision != "year")


def _lines(part: str) -> list[str]:
    lines = (" ".join(line.split()).strip("| ") for line in part.split("\n"))
    return [line for line in lines if line]


def _nexis(part: str) -> Article:
    """The older layout: publication, date, headline, fields in capitals, text, more fields."""
    blocks = [" ".join(block.split()) for block in re.split(r"\n\s*\n", part) if block.strip()]
    lines = _lines(part)[:_HEAD_LINES]
    date = next(filter(_is_day, lines), "")
    start = next((n + 1 for n, block in enumerate(blocks) if date and date in block), 0)
    article = {"publication": lines[0] if lines and lines[0] != date else "", "date": date}
    before: list[str] = []
    body: list[str] = []
    for block in blocks[start:]:
        field = _NEXIS_FIELD.fullmatch(block)
        if field and field[1].isupper():
            if not before and re.fullmatch(_NEXIS_HEAD, field[1].lower()):
                before, body = body or [""], []
            article[field[1].lower()] = field[2]
        elif "load-date" not in article and not _RIGHTS.match(block):
            body.append(block)
    if len(before) > 3:  # A field at the foot of an article that has none at its head.
        before, body = [], before + body
    title = " ".join(before) if before else body.pop(0) if len(body) > 1 else ""
    return {"title": title, **article, "text": "\n\n".join(body)}


def _nexis_uni(part: str) -> Article:
    """The newer layout: headline, publication, date, fields, "Body", text, more fields."""
    lines = _lines(part)
    start = next((n for n, line in enumerate(lines) if line in _BODY), None)
    if start is None:
        fields = [
            n
            for n, line in enumerate(lines[:_HEAD_LINES])
            if re.match(rf"(?i)(?:{_LENGTH}) ?:", line)
        ]
        start = fields[-1] if fields else len(lines) - 1
    head = lines[: start + 1]
    # The first article may follow a list of results, which has dates of its own.
    place = max((n for n, line in enumerate(head) if _is_day(line)), default=-1)
    named = ["", "", *head[: max(place, 0)]]
    article = {
        "title": named[-2],
        "publication": named[-1],
        "date": head[place] if place >= 0 else "",
    }
    body, ended = [], False
    for number, line in enumerate(lines[place + 1 :], place + 1):
        field = _NEXIS_FIELD.fullmatch(line)
        ended |= number > start and line.startswith(("Load-Date:", "Date-Chargement"))
        ended |= number > start and line in _AFTER_BODY
        if field and (ended or number <= start):
            article[field[1].lower()] = field[2]
        elif number > start and not ended:
            body.append(line)
    return article | {"text": "\n\n".join(body)}


def _proquest(part: str) -> Article:
    lines = [line for line in _lines(part) if not re.fullmatch(r"Document \d+ of \d+", line)]
    fields: Article = {}
    name = ""
    for line in lines:
        field = _PROQUEST_FIELD.fullmatch(line)
        if field and not (name == "full text" and field[1].lower() in fields):
            fields[name := field[1].lower()] = field[2]
        elif name:
            fields[name] += "\n\n" + line
    if not fields.keys() & {"publication date", "publication year", "proquest document id"}:
        return {}
    text = fields.pop("full text", "")
    text = "" if re.fullmatch(r"\W*not available\W*", text.lower()) else text
    dates = [fields.pop(name, "") for name in ("publication date", "publication year", "year")]
    article = {
        "title": fields.pop("title", lines[0]),
        "publication": fields.pop("publication title", ""),
        "date": next(filter(None, dates), ""),
        "text": text or fields.get("abstract", ""),
    }
    kept = ("author", "section", "subject", "location", "source type", "document type")
    return article | {name: fields[name] for name in kept if name in fields}


def _factiva(part: str) -> Article:
    lines = _lines(part)
    tags = [_FACTIVA_TAG.fullmatch(line) for line in lines]
    if {"PD", "WC"} <= {tag[1] for tag in tags if tag}:
        return _tagged_factiva(lines, tags)
    count = next((n for n, line in enumerate(lines) if _WORD_COUNT.fullmatch(line)), None)
    if count is None:
        return {"date": next(filter(_is_day, lines[:_HEAD_LINES]), ""), "text": "\n\n".join(lines)}
    head = [line for line in lines[:count] if not re.match(r"(?:By|Von|Par) |Page \d+ of", line)]
    rest = [line for line in lines[count + 1 :] if not re.match(r"\d\d?:\d\d\b.{0,10}$", line)]
    rights = re.compile(r"copyright|©|\(c\)|rights reserved", re.IGNORECASE)
    end = next((n for n, line in enumerate(rest[:10]) if rights.search(line)), 3)
    date, publication, *_ = *rest, "", ""
    article = {"title": max(head[-3:], key=len, default=""), "publication": publication}
    return article | {"date": date, "text": "\n\n".join(rest[end + 1 :])}


def _tagged_factiva(lines: list[str], tags: list[re.Match[str] | None]) -> Article:
    fields: dict[str, list[str]] = {}
    current: list[str] = []
    for line, tag in zip(lines, tags, strict=True):
        # A paragraph may open in capitals, as in "IN THE spring". An index entry has a colon.
        is_prose = tag and "LP" in fields and tag[1] in ("IN", "BY", "AN") and " : " not in line
        if tag and tag[1] not in fields and not (is_prose and tag[2]):
            current = fields[tag[1]] = [tag[2] or ""]
        else:
            current.append(line)
    article: Article = {}
    for tag_name, name in _FACTIVA_NAMES.items():
        own = [article.get(name, ""), *fields.get(tag_name, ())]
        article[name] = ("\n\n" if name == "text" else " ").join(filter(None, own))
    return article


class _Archive(NamedTuple):
    """`cue` must be in the text, and `border` parts the articles. `outside` is no article."""

    kind: str
    cue: re.Pattern[str]
    border: re.Pattern[str]
    outside: int | None
    read: Callable[[str], Article]


def _line(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"^[^\S\n]*+(?:{pattern})[^\S\n]*+\|?$", re.MULTILINE)


_ARCHIVES = (
    _Archive(
        "Nexis",
        re.compile("DOCUMENT|Do[ck]ument"),
        _line(r"(?:FOCUS - )?\d+ of \d+ DOCUMENTS?|Do[ck]ument \d+ (?:von|de) \d+"),
        0,
        _nexis,
    ),
    _Archive(
        "Nexis Uni",
        re.compile(rf"Load-Date:|^(?=[A-Z])(?i:{_LENGTH})\s?:|Length:", re.MULTILINE),
        _line(
            "End of Document|Ende des Dokuments|Fin du document|Fin del documento"
            "|Einde (?:van (?:het )?)?document|Fine (?:del )?documento"
        ),
        -1,
        _nexis_uni,
    ),
    _Archive(
        "ProQuest", re.compile("Publication (?:date|year):"), _line("_{20,}"), None, _proquest
    ),
    _Archive(
        "Factiva",
        re.compile(r"\d (?:words|Wörter|mots|palabras|parole|woorden)"),
        _line(r"(?:AN[ \t|]+)?Do[ck]umento? (?=\w*\d{8})[A-Za-z0-9]{15,30}"),
        -1,
        _factiva,
    ),
)
