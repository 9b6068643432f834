"""Mail: an mbox file, or one message."""

from __future__ import annotations

import email
import email.errors
import email.utils
import re
from email.header import decode_header
from email.message import Message

from dltm_core.corpus.readers.formats.documents import page_text
from dltm_core.corpus.readers.table import Table, from_records

_START = re.compile(rb"^From \S.*\d\d:\d\d.*\n(?=[!-9;-~]+:)", re.MULTILINE)
_HEADERS = re.compile(rb"(?:[!-9;-~]+:.*\n(?:[ \t].*\n)*+)++\r?\n")
_QUOTED = re.compile(
    r"^>.*\n?|^(?:On|Am|Le) .{0,200}\n?.{0,100}(?:wrote|schrieb.{0,100}|écrit ?):[ \t]*$"
    r"|^(?:-- |-+ ?Original Message ?-+[ \t]*)$(?s:.*)",
    re.MULTILINE,
)


def is_mail(data: bytes) -> bool:
    head = data[:20_000].removeprefix(b"\xef\xbb\xbf").lstrip()
    if _START.match(head):
        return True
    headers = _HEADERS.match(head)
    names = (rb"(?im)^from:.*@", rb"(?im)^date:", rb"(?im)^(?:message-id|subject|mime-version):")
    return headers is not None and all(re.search(name, headers[0]) for name in names)


def read_mail(data: bytes) -> Table:
    """A row for each message. Quoted replies would count one text many times, so they go."""
    data = data.removeprefix(b"\xef\xbb\xbf").lstrip()
    parts = _START.split(data)[1:] if _START.match(data) else [data]
    records, quoting = {}, False
    for row, part in enumerate(parts, 1):
        message = email.message_from_bytes(part)
        whole = re.sub(r"(?m)^>(From )", r"\1", _body(message).replace("\r\n", "\n"))
        text, removed = _QUOTED.subn("", whole)
        quoting |= removed > 0
        fields = {name: _header(message, name) for name in ("date", "from", "to", "subject")}
        if day := email.utils.parsedate_tz(fields["date"]):
            fields["date"] = "{:04}-{:02}-{:02}".format(*day)
        records[row] = fields | {"text": text}
    notes = ["Quoted replies and signatures were left out of the messages."] * quoting
    return Table(from_records(records), "mail", notes=notes)


def _decoded(data: bytes, charset: str | None) -> str:
    try:
        return data.decode(charset or "utf-8")
    except (LookupError, ValueError):
        try:
            return data.decode()
        except UnicodeDecodeError:
            return data.decode("cp1252", "replace")


def _header(message: Message, name: str) -> str:
    try:
        pieces = decode_header(message.get(name, ""))
    except email.errors.HeaderParseError:
        return str(message[name])
    texts = (_decoded(own, code) if isinstance(own, bytes) else own for own, code in pieces)
    return " ".join("".join(texts).split())


def _body(message: Message) -> str:
    """The plain text, or else the HTML as text. Attachments are passed over."""
    for kind in ("text/plain", "text/html"):
        for part in message.walk():
            if part.get_content_type() == kind and part.get_content_disposition() != "attachment":
                payload = part.get_payload(decode=True)
                if isinstance(payload, bytes) and payload.strip():
                    text = _decoded(payload, part.get_content_charset())
                    return page_text(text) if kind == "text/html" else text
    return ""
