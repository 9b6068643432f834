"""JSON and JSON Lines, with the layouts of Twitter, Telegram, Slack, OpenAlex and arXiv."""

from __future__ import annotations

import contextlib
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from dltm_core.corpus.dates.spellings import Day, read_date
from dltm_core.corpus.readers.names import (
    DATE,
    POST,
    TITLE,
    is_familiar,
    is_of_word_counts,
    words_of,
)
from dltm_core.corpus.readers.table import Table, as_text, cell_text, from_records, table_from_rows
from dltm_core.corpus.settings import NOT_JSON, Dropped
from dltm_core.support.errors import InputError
from dltm_core.support.messages import listed, shortened

_INVERTED_ABSTRACT = "abstract_inverted_index"
_LONGER = ("note_tweet", "extended_tweet")
_PAGE_KEYS = ("data", "results", "statuses", "messages", "items", "articles")

# Slack marks what it wrote itself with a subtype. These others are of people's messages.
_SLACK_NOTICE = re.compile("(?!None|thread_|reply_|file_|me_|bot_message|message_)")

_MAX_DEPTH = 50

# Numbers stay as they are written: an id of 19 digits does not survive as a float.
_DECODER = json.JSONDecoder(
    strict=False, parse_int=str, parse_float=str, parse_constant=lambda _: ""
)
# The Twitter archive has its JSON in scripts: window.YTD.tweets.part0 = [...
_START = re.compile(r'\s*(?://[^\n]*\n\s*)*(?:(?:var )?[\w.$]+ *=\s*)?(?=\{\s*["}]|\[\s*[\[{\]])')

_FIRST_VERSION = "created (first version)"
_VERSIONS = ("versions", "revisions", "history")
_STAMP = re.compile(r"""['"](?:created\w*|date|timestamp)['"]: ?['"]([^'"]{4,60})['"]""")


def is_json(head: str) -> bool:
    return _START.match(head) is not None


def read_json(text: str) -> dict[str, Table]:
    """A table for each list of records, by the keys that lead to it."""
    start = match.end() if (match := _START.match(text)) else len(text) - len(text.lstrip())
    try:
        try:
            value, end = _DECODER.raw_decode(text, start)
        except json.JSONDecodeError:
            table = _read_lines(text)
            if text[start : start + 1] != "[" and len(table.frame) > len(table.unread):
                return {"": table}
            raise
        if text[end:].strip() not in ("", ";"):
            on_one_line = "\n" not in text[start:end] and isinstance(value, dict)
            return {"": _read_lines(text) if on_one_line else _table(list(_values(text, start)))}
        return dict(_tables(value, "", 0)) or {"": _table([value])}
    except json.JSONDecodeError as error:
        raise InputError(
            f"It is not valid JSON at line {error.lineno}, column {error.colno} ({error.msg}). "
            "Look there for a stray comma or a missing quote, or export it again."
        ) from error
    except RecursionError as error:
        raise InputError(
            f"Its JSON is nested deeper than the limit of {_MAX_DEPTH} levels. Export a flat list."
        ) from error


def with_plain_cells(table: Table) -> Table:
    """OpenAlex's index as an abstract, and arXiv's list of versions as the first one's date."""
    frame, aliases = table.frame, dict(table.aliases)
    if _INVERTED_ABSTRACT in frame and not table.has("abstract"):
        frame["abstract"] = as_text(
            as_text(frame.pop(_INVERTED_ABSTRACT)).map(_from_inverted_index)
        )
    for name in filter(None, map(table.meant, _VERSIONS)):
        dates = as_text(as_text(frame[name]).map(_earliest))
        if (dates != "").mean() > 0.5:
            frame = frame.assign(**{name: dates}).rename(columns={name: _FIRST_VERSION})
            aliases[name.upper()] = _FIRST_VERSION
            break
    return replace(table, frame=frame, aliases=aliases)


def _values(text: str, start: int) -> Iterator[Any]:
    """The records of several JSON values that follow one another, as saved pages do."""
    space = re.compile(r"[\s,]*")
    while start < len(text):
        value, end = _DECODER.raw_decode(text, start)
        yield from value if isinstance(value, list) else [value]
        start = gap.end() if (gap := space.match(text, end)) else end


def _read_lines(text: str) -> Table:
    records: dict[int, dict[str, Any]] = {}
    unread: list[Dropped] = []
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if not line or line.startswith("//"):
            continue
        row = len(records) + len(unread) + 1
        try:
            value = _DECODER.decode(line.removesuffix(","))
        except json.JSONDecodeError:
            value = None
        if isinstance(value, dict):
            for place, record in enumerate(_records_in(value), row):
                records[place] = dict(flat(_plain_record(record)))
        else:
            unread.append((row, NOT_JSON, f"line {number}: {shortened(line)}"))
            lines.append(number)
    notes = [f"Lines that are not JSON records were dropped: {listed(lines, 10)}."] if lines else []
    return Table(from_records(records), "JSON Lines", unread, notes)


def _tables(value: Any, path: str, depth: int) -> Iterator[tuple[str, Table]]:
    if depth > _MAX_DEPTH:
        raise RecursionError
    if isinstance(value, list):
        if any(isinstance(item, dict) for item in value) or not (value or path):
            yield path, _table(value)
        elif value and all(isinstance(item, list) for item in value):
            rows = [(n, [cell_text(cell) for cell in cells]) for n, cells in enumerate(value, 1)]
            yield path, table_from_rows(rows, "JSON")
    elif isinstance(value, dict):
        if "includes" in value and isinstance(value.get("data"), list):
            value = value | {"data": list(_records_in(value))}
        if records := _as_records(value):
            yield path, _table(records)
        else:
            for key, inner in value.items():
                yield from _tables(inner, f"{path}.{key}" if path else key, depth + 1)


def _table(items: list[Any]) -> Table:
    items = [
        own for item in items for own in (_records_in(item) if isinstance(item, dict) else [item])
    ]
    records, unread = {}, []
    for row, item in enumerate(items, 1):
        if isinstance(item, dict):
            records[row] = dict(flat(_plain_record(item)))
        else:
            unread.append((row, NOT_JSON, shortened(cell_text(item))))
    return Table(from_records(records), "JSON", unread)


def flat(record: dict[str, Any], prefix: str = "", depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Nested objects become columns such as "user.name"."""
    if depth > _MAX_DEPTH:
        raise RecursionError
    for key, value in record.items():
        if isinstance(value, dict) and not is_of_word_counts(key):
            yield from flat(value, f"{prefix}{key}.", depth + 1)
        else:
            yield prefix + key, value


def _as_records(value: dict[str, Any]) -> list[dict[str, Any]]:
    """The records of an object that holds columns or records by id, as pandas and R write them."""
    parts = list(value.values())
    names, data = value.get("columns"), value.get("data")
    if isinstance(names, list) and isinstance(data, list):
        if all(isinstance(row, list) and len(row) == len(names) for row in data):
            records = [dict(zip(map(cell_text, names), row, strict=True)) for row in data]
            return _with_index(records, value.get("index"))
        return []
    if parts and all(isinstance(part, dict) and part for part in parts) and _are_columns(value):
        rows = dict.fromkeys(row for part in parts for row in part)
        records = [{name: part.get(row) for name, part in value.items()} for row in rows]
        return _with_index(records, list(rows))
    if len(parts) < 2:
        return []
    if all(isinstance(part, list) and len(part) == len(parts[0]) for part in parts):
        if all(part and not isinstance(part[0], dict) for part in parts):
            return [dict(zip(value, row, strict=True)) for row in zip(*parts, strict=True)]
    elif all(isinstance(part, dict) and part.keys() & parts[0].keys() for part in parts):
        return [{"key": key, **part} for key, part in value.items()]
    return []


def _with_index(records: list[dict[str, Any]], index: Any) -> list[dict[str, Any]]:
    """An index of dates, years or names is a column. One that counts the rows is not."""
    if not isinstance(index, list) or len(index) != len(records):
        return records
    keys = list(map(cell_text, index))
    are_years = all(re.fullmatch(r"(?:1[5-9]|20)\d\d", key) for key in keys)
    has_dates = any(words_of(name) & DATE for record in records[:1] for name in record)
    if all(key.isdigit() and len(key) < 9 for key in keys) and (has_dates or not are_years):
        return records
    return [{"key": key} | record for key, record in zip(keys, records, strict=True)]


def _are_columns(value: dict[str, dict[str, Any]]) -> bool:
    """Whether the outer keys name columns and the inner ones rows, and not the other way round."""
    first, *others = value.values()
    if not all(part.keys() & first.keys() for part in others):
        return False
    if any(isinstance(cell, dict | list) for cell in first.values()) and not others:
        return False
    if all(key.isdigit() for key in first):
        return True
    return any(map(is_familiar, value)) and not any(map(is_familiar, first))


def _records_in(value: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The records of a page of results or of a chat; or else the value itself."""
    key = next((key for key in _PAGE_KEYS if _holds_records(value.get(key))), None)
    if key is None or any(isinstance(value.get(name), str) for name in POST | TITLE | {"abstract"}):
        if value.keys() - {"meta", "errors", "__twarc"} or not value:  # Not an empty last page.
            yield value
        return
    includes = value.get("includes")
    names = {str(user.get("id")): user.get("username") for user in _listed(includes, "users")}
    tweets = {str(tweet.get("id")): tweet for tweet in _listed(includes, "tweets")}
    chat = {"chat": value.get("name")} if key == "messages" else {}
    for record in value[key]:
        author = names.get(str(record.get("author_id")))
        if (reference := _retweeted(record)) and str(reference.get("id")) in tweets:
            reference["text"] = _whole_text(tweets[str(reference["id"])])
        yield record | chat | ({"username": author} if author else {})


def _listed(owner: Any, key: str) -> list[dict[str, Any]]:
    items = owner.get(key) if isinstance(owner, dict) else None
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def _holds_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)


def _plain_record(record: dict[str, Any]) -> dict[str, Any]:
    """The record with its whole text in one field."""
    if len(record) == 1 and isinstance(record.get("tweet"), dict):
        record = record["tweet"]
    if _INVERTED_ABSTRACT in record:
        abstract = record.get("abstract") or _from_inverted_index(record[_INVERTED_ABSTRACT])
        return {k: v for k, v in record.items() if k != _INVERTED_ABSTRACT} | {"abstract": abstract}
    if "ts" in record and _SLACK_NOTICE.match(str(record.get("subtype"))):
        return record | {"text": ""}
    if "text_entities" in record or ("from_id" in record and "date" in record):
        record = {key: value for key, value in record.items() if key != "text_entities"}
    if isinstance(pieces := record.get("text"), list) and (
        record.get("type") == "message" or any(isinstance(piece, dict) for piece in pieces)
    ):
        texts = (piece.get("text", "") if isinstance(piece, dict) else piece for piece in pieces)
        return record | {"text": "".join(map(str, texts))}
    if "created_at" in record and record.keys() & {"author_id", "id_str"}:
        return _whole_tweet(record)
    return record


def _whole_tweet(tweet: dict[str, Any]) -> dict[str, Any]:
    """A long tweet or retweet is cut off in `text`. Its own date comes before its author's."""
    own, whole = "full_text" if "full_text" in tweet else "text", _whole_text(tweet)
    original = tweet.get("retweeted_status") or _retweeted(tweet)
    if isinstance(original, dict) and (quoted := _whole_text(original)):
        whole = (start[0] if (start := re.match(r"RT @\w+: ", whole)) else "") + quoted
    rest = {key: value for key, value in tweet.items() if key not in _LONGER}
    return {"created_at": tweet["created_at"]} | rest | ({own: whole} if whole else {})


def _retweeted(tweet: dict[str, Any]) -> dict[str, Any] | None:
    references = _listed(tweet, "referenced_tweets")
    return next((own for own in references if own.get("type") == "retweeted"), None)


def _whole_text(tweet: dict[str, Any]) -> str:
    for part in (*map(tweet.get, _LONGER), tweet):
        if isinstance(part, dict) and (text := part.get("full_text") or part.get("text")):
            return str(text)
    return ""


def _from_inverted_index(index: Any) -> str:
    """OpenAlex's abstract, from each word's places in it. A table has the index as JSON text."""
    if isinstance(index, str):
        with contextlib.suppress(ValueError, RecursionError):
            index = json.loads(index)
    if not isinstance(index, dict):
        return ""
    places = [
        (int(place), word)
        for word, own in index.items()
        for place in (own if isinstance(own, list) else ())
        if str(place).isdecimal()
    ]
    return " ".join(word for _, word in sorted(places))


def _earliest(versions: str) -> str:
    days = (read_date(stamp) for stamp in _STAMP.findall(versions))
    return str(min((day.start for day in days if isinstance(day, Day)), default=""))
