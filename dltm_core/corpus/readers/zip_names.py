"""The names in a zip archive, which often does not say how they are encoded."""

from __future__ import annotations

import contextlib
import struct
import unicodedata
from zipfile import ZipInfo

from dltm_core.corpus.dates.in_names import date_in_name
from dltm_core.corpus.readers.decoding import guess_code_page

_UTF8_FLAG, _UNICODE_FIELD = 0x800, 0x7075
_OTHER_PAGES = ("cp437", "cp850", "cp1252", "cp852", "cp866", "cp1251", "cp932", "gb18030", "cp949")


def member_names(entries: list[ZipInfo]) -> list[str]:
    """Each entry's name, composed (NFC) and with forward slashes."""
    names = [_declared(entry) for entry in entries]
    page = _page([name for name in names if isinstance(name, bytes)][:200])
    decoded = (n.decode(page, "replace") if isinstance(n, bytes) else n for n in names)
    return [unicodedata.normalize("NFC", name).replace("\\", "/") for name in decoded]


def _declared(entry: ZipInfo) -> str | bytes:
    """The name, or its bytes where only a guess can decode them."""
    if entry.flag_bits & _UTF8_FLAG or entry.orig_filename.isascii():
        return entry.filename
    raw, extra = entry.orig_filename.encode("cp437"), entry.extra
    while len(extra) >= 4:
        kind, size = struct.unpack("<HH", extra[:4])
        if kind == _UNICODE_FIELD and size > 5:
            return extra[9 : 4 + size].decode(errors="replace")
        extra = extra[4 + size :]
    with contextlib.suppress(UnicodeDecodeError):
        return raw.decode()  # macOS and Linux write UTF-8 without saying so.
    return raw


def _page(names: list[bytes]) -> str:
    """The code page that gives the fullest dates, and then names of nothing but letters."""
    if not names:
        return "cp437"
    guess = guess_code_page(b" ".join(names))

    def sense(page: str) -> tuple[int, bool]:
        texts = [name.decode(page, "replace") for name in names]
        letters = all(sign.isascii() or sign.isalpha() for text in texts for sign in text)
        return sum(len(date_in_name(text)) for text in texts), letters

    return max(_OTHER_PAGES if guess == "cp1252" else (guess, *_OTHER_PAGES), key=sense)
