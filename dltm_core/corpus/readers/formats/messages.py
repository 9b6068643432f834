"""Exported messages: mail, and chats from WhatsApp."""

from __future__ import annotations

import email
import email.errors
import email.utils
import re
from email.header import decode_header
from email.message import Message

from dltm_core.corpus.readers.files import encoding_of
from dltm_core.corpus.readers.formats.documents import page_text
from dltm_core.corpus.readers.names import is_placeholder
from dltm_core.corpus.readers.table import Table, from_records
from dltm_core.corpus.settings import BROKEN_ENTRY, Dropped

_START = re.compile(rb"^From \S.*\d\d:\d\d.*\n(?=[!-9;-~]+:)", re.MULTILINE)
_HEADERS = re.compile(rb"(?:[!-9;-~]+:.*\n(?:[ \t].*\n)*+)++\r?\n")
_FROM = "From|Von|De|Van|Da|Fra|Från|Od|От|Lähettäjä|Kimden|发件人|差出人|보낸 사람"
_SENT = (
    "Sent|Date|Gesendet|Datum|Envoyé|Enviad[oa](?: el| em)?|Fecha|Verzonden|Inviato|Data|Sendt|Dato"
    "|Skickat|Wysłano|Отправлено|Дата|Lähetetty|Gönderildi|发送时间|送信日時|보낸 날짜"
)
_ORIGINAL = (
    "Original Message|Forwarded message|Ursprüngliche Nachricht|Weitergeleitete Nachricht"
    "|Message d'origine|Message transféré|Mensaje original|Mensagem original|Messaggio originale"
    "|Oorspronkelijk bericht"
)
_QUOTED = re.compile(
    # A line such as "On Monday, Ann wrote:", which in any language has a date and heads a quote.
    r"^ *(?:On|Am|Le|El|Em|Il|Op) .{0,200}\n?.{0,100}"
    r"(?:wrote|schrieb.{0,100}|écrit|escribió|escreveu|ha scritto|schreef.{0,100})\s?:[ \t]*$"
    r"|^(?=.*\d)[^>\n].{0,200}:[ \t]*\n+(?=>)|^ {0,3}>.*\n?"
    # Outlook marks no lines. All that follows its block of headers is quoted.
    rf"|^(?:-- $| *-+ ?(?i:{_ORIGINAL}) ?-+[ \t]*$|(?: *_{{10,}}\s*+)?[ *]*(?:{_FROM})[^\S\n]?[:：]"
    rf".*\n(?:.*\n){{0,3}}?[ *]*(?:{_SENT})[^\S\n]?[:：].*\d.*\n(?:.*\n){{0,2}}?"
    r"[ *]*\w[\w ]{0,14}\s?[:：])(?s:.*)",
    re.MULTILINE,
)
_QUOTING_CLASSES = ("gmail_quote", "gmail_signature", "yahoo_quoted", "moz-cite-prefix")
# What mail programs mean by these labels: each code page holds the one named, and more.
_MEANT = {
    "cp1252": "iso-8859-1 latin1",
    "cp1255": "iso-8859-8-i iso-8859-8-e logical",
    "cp874": "windows-874 dos-874 x-windows-874 tis-620 iso-8859-11",
    "gb18030": "gb2312 gb_2312-80 gbk x-gbk euc-cn",
    "cp949": "euc-kr ks_c_5601-1987 windows-949 x-windows-949",
    "cp932": "shift_jis shift-jis x-sjis windows-31j",
    "cp950": "big5 x-x-big5",
    "iso2022_jp_ext": "iso-2022-jp",
    "iso8859_6": "iso-8859-6-i iso-8859-6-e",
}
_NESTED = "Its parts are nested more deeply than any mail program writes them"

# WhatsApp writes dates in each region's style, on Android, on iOS and in WhatsApp Viewer.
_DATE = r"(\d{1,4}[-/.] ?\d\d?[-/.] ?\d{1,4})\.?"
# Words may stand on either side of the time: "klo 14.02", "2:02 de la tarde", "14 h 02".
_TIME = (
    r"(?:[^\s\d]{1,10} ?)?\d\d?(?:[:.]| ?h ?)\d\d(?:(?:[:.]| min )\d\d)?"
    r"(?: ?[^\W\d][^\d\n\]:;,–-]{0,20}?)?"
)
_STAMP = re.compile(
    rf"^(?:{_DATE}[,،]? {_TIME} [-–] |\[{_DATE}[,،]? {_TIME}\] |\[{_TIME}[,،] {_DATE}\] "
    rf"|{_DATE},? \d\d?:\d\d:\d\d(?: [AP]M)?: |{_DATE} [-–] {_TIME}; )",
    re.MULTILINE,
)
_CHAT_SENT = re.compile(r"([^:\n]{1,60}):\s(.*)", re.DOTALL)
# Fixed spaces become plain ones, and marks of direction go.
_SPACES = str.maketrans("\u202f\xa0", "  ", "\u200f\u061c\u202a\u202b\u202c")
_OWN_MARK = "\u200e"  # iOS puts it before whatever WhatsApp itself wrote.
# In every language: <Media omitted>, <This message was edited>, "a.jpg (file attached)".
_NOTICE = re.compile(
    r"(?:\A|\s)<[^\W\d][^<>\n]{3,60}>\s*\Z|\A\S+\.\w{2,4} \([^()\d\n]{4,30}\)$"
    rf"|{_OWN_MARK}[^\W\d]+(?: [^\W\d]+){{1,2}}\s*\Z",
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
    unread: list[Dropped] = []
    for row, part in enumerate(parts, 1):
        try:
            message = email.message_from_bytes(part)
            whole, quotes = _body(message)
        except RecursionError:
            unread.append((row, BROKEN_ENTRY, f"message {row}: {_NESTED}"))
            continue
        whole = re.sub(r"(?m)^>(From )", r"\1", whole.replace("\r\n", "\n"))
        text, removed = _QUOTED.subn("", whole)
        quoting |= quotes or removed > 0
        fields = {name: _header(message, name) for name in ("date", "from", "to", "subject")}
        if day := email.utils.parsedate_tz(fields["date"]):
            fields["date"] = "{:04}-{:02}-{:02}".format(*day)
        records[row] = fields | {"text": text}
    notes = ["Quoted replies and signatures were left out of the messages."] if quoting else []
    notes += [f"Message {row} was dropped. {_NESTED}." for row, _, _ in unread[:1]]
    return Table(from_records(records), "mail", unread, notes)


def _header(message: Message, name: str) -> str:
    try:
        pieces = decode_header(message.get(name, ""))
    except email.errors.HeaderParseError:
        return str(message[name])
    texts = (_decoded(own, code) if isinstance(own, bytes) else own for own, code in pieces)
    return " ".join("".join(texts).split())


def _body(message: Message) -> tuple[str, bool]:
    """The plain text, or else the HTML as text, and whether that lost a quote.

    Attachments are passed over.
    """
    for kind in ("text/plain", "text/html"):
        for part in message.walk():
            if part.get_content_type() == kind and part.get_content_disposition() != "attachment":
                payload = part.get_payload(decode=True)
                if isinstance(payload, bytes) and payload.strip():
                    text = _decoded(payload, part.get_content_charset())
                    return _own_html(text) if kind == "text/html" else (text, False)
    return "", False


def _own_html(page: str) -> tuple[str, bool]:
    if not any(cue in page.lower() for cue in ("<blockquote", *_QUOTING_CLASSES)):
        return page_text(page), False
    from lxml import html

    tree = html.document_fromstring(
        b"<p></p>" + page.encode(errors="replace"), html.HTMLParser(encoding="utf-8")
    )
    marked = (element for name in _QUOTING_CLASSES for element in tree.find_class(name))
    quotes = dict.fromkeys([*tree.iter("blockquote"), *marked])
    for quote in quotes:
        quote.clear(keep_tail=True)
        quote.tag = "br"
    return page_text(html.tostring(tree, encoding="unicode")), bool(quotes)


def _decoded(data: bytes, label: str | None) -> str:
    """The text in the encoding that the mail names. If that is missing or wrong, it is detected."""
    label = (label or "").lower()
    try:
        return data.decode(next((page for page in _MEANT if label in _MEANT[page].split()), label))
    except (LookupError, ValueError):
        return data.decode(encoding_of(data) or "utf-8", "replace")


def is_whatsapp(head: str) -> bool:
    text = head.translate(_SPACES).replace(_OWN_MARK, "").lstrip()
    stamps = list(_STAMP.finditer(text))
    if not any(_CHAT_SENT.match(text, stamp.end()) for stamp in stamps):
        return False
    # Someone may have typed a title above it.
    above, lines = text.count("\n", 0, stamps[0].start()), text.count("\n")
    return not above or (above <= 10 and len(stamps) >= max(3, 0.6 * lines))


def read_whatsapp(text: str) -> Table:
    """A row for each message: date, sender and text. WhatsApp's own notices have no text."""
    text = re.sub(f"(?m)^{_OWN_MARK}", "", text.translate(_SPACES).lstrip())
    stamps = list(_STAMP.finditer(text))
    ends = [*(stamp.start() for stamp in stamps[1:]), len(text)]
    records = {}
    for row, (stamp, end) in enumerate(zip(stamps, ends, strict=True), 1):
        sent = _CHAT_SENT.fullmatch(text, stamp.end(), end)
        sender, words = sent.groups() if sent else ("", "")
        if words.startswith(_OWN_MARK):
            words = ""
        elif not is_placeholder(words.strip()):
            words = _NOTICE.sub("", words.replace(f"{_OWN_MARK}<", "<")).replace(_OWN_MARK, "")
        date = next(filter(None, stamp.groups())).replace(" ", "")
        records[row] = {
            "date": re.sub(r"\d", lambda digit: str(int(digit[0])), date),
            "sender": sender.replace(_OWN_MARK, ""),
            "text": words,
        }
    return Table(from_records(records), "a WhatsApp chat")
