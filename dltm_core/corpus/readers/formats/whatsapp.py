"""A chat exported from WhatsApp, on Android or iOS, in the date style of any region."""

from __future__ import annotations

import re

from dltm_core.corpus.readers.table import Table, from_records

_DATE = r"(\d{1,4}[-/.] ?\d\d?[-/.] ?\d{1,4})\.?"
_TIME = r"(?:[^\s\d]{1,4} ?)?\d\d?[:.]\d\d(?:[:.]\d\d)?(?: ?[^\W\d]\.? ?[^\W\d]{1,10}\.?)?"
_STAMP = re.compile(
    rf"^(?:{_DATE},? {_TIME} [-–] |\[{_DATE},? {_TIME}\] |\[{_TIME}, {_DATE}\] "
    rf"|{_DATE},? \d\d?:\d\d:\d\d(?: [AP]M)?: )",
    re.MULTILINE,
)
_SENT = re.compile(r"([^:\n]{1,60}):\s(.*)", re.DOTALL)
_SPACES = str.maketrans(
    {"\u202f": " ", "\xa0": " ", "\u200f": None, "\u202a": None, "\u202c": None}
)
_OWN_MARK = "\u200e"  # iOS puts it before whatever WhatsApp itself wrote.


def is_whatsapp(head: str) -> bool:
    text = head.translate(_SPACES).replace(_OWN_MARK, "").lstrip()
    stamps = list(_STAMP.finditer(text))
    return (
        bool(stamps) and stamps[0].start() == 0 and any(_SENT.match(text, s.end()) for s in stamps)
    )


def read_whatsapp(text: str) -> Table:
    """A row for each message: date, sender and text. WhatsApp's own notices have no text."""
    text = re.sub(f"(?m)^{_OWN_MARK}", "", text.translate(_SPACES).lstrip())
    stamps = list(_STAMP.finditer(text))
    ends = [*(stamp.start() for stamp in stamps[1:]), len(text)]
    records = {}
    for row, (stamp, end) in enumerate(zip(stamps, ends, strict=True), 1):
        sent = _SENT.fullmatch(text, stamp.end(), end)
        sender, words = sent.groups() if sent else ("", "")
        words = "" if words.startswith(_OWN_MARK) else words.replace(_OWN_MARK, "")
        records[row] = {
            "date": next(filter(None, stamp.groups())).replace(" ", ""),
            "sender": sender.replace(_OWN_MARK, ""),
            "text": re.sub(r"<This message was edited>|^\S+ \(file attached\)", "", words),
        }
    return Table(from_records(records), "a WhatsApp chat")
