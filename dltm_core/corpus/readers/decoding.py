"""Turn a file's bytes into text."""

from __future__ import annotations

import codecs
import contextlib
import re
from functools import cache
from itertools import islice

from dltm_core.corpus.text.languages import common_words
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted, option, shortened

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257", "mac_roman", "cp850", "iso8859_2")
_ALPHABETS = ("cp1251", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256")
_EAST_ASIAN = ("gb18030", "cp932", "cp949", "cp950", "euc_jp", "cp874")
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
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][\x40-\x7e\x80-\xff]*")
_ESCAPED = re.compile("[\udc80-\udcff]")
_FENCED = re.compile(r"\s*```\w*\n")


def decode(data: bytes, encoding: str, notes: list[str]) -> str:
    """The text with plain line ends. Whatever had to be guessed is added to `notes`."""
    encoding = encoding or _marked(data)
    text = _strictly(data, encoding) if encoding else _unmarked(data, notes)
    text = text.removeprefix("\ufeff")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if fence := _FENCED.match(text):  # Copied from a web page, with its code fence.
        text = "\n" * fence[0].count("\n") + text[fence.end() :].rstrip().removesuffix("```")
    return text.replace("\0", "")


def decode_labelled(data: bytes, label: str | None) -> str:
    """The text of a mail, whose label may be missing, wrong, or narrower than its characters."""
    label = (label or "").lower()
    wider = next((page for page, labels in _MEANT.items() if label in labels.split()), label)
    for encoding in (wider, label):
        with contextlib.suppress(LookupError, ValueError):
            return data.decode(encoding)
    if wider in _MEANT and not _is_utf8(data):  # The label holds, but for a stray byte.
        return data.decode(wider, "replace")
    return _unmarked(data, [])


def _is_utf8(data: bytes) -> bool:
    return "\ufffd" not in data.decode(errors="replace")


def is_binary(data: bytes) -> bool:
    """Whether a file is plainly not text."""
    head = data[:4096]
    controls = len(re.findall(rb"[\x01-\x08\x0e-\x19]", head))
    return not _marked(data) and controls > max(2, len(head) / 50)


def _marked(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 8 and min(even, odd) < max(even, odd) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return ""


def _strictly(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"Line {line:,} is not valid {encoding}. Save the file as UTF-8, "
            f"or name its encoding with {option('encoding')}."
        ) from error
    except (LookupError, ValueError) as error:
        raise InputError(
            f"There is no encoding {encoding!r}. Use a name such as utf-8, cp1252 or shift_jis."
        ) from error


def _unmarked(data: bytes, notes: list[str]) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        text = data.decode(errors="surrogateescape")
    strays = len(_ESCAPED.findall(text))
    sound = len(text) - len(text.encode("ascii", "ignore")) - strays
    if sound >= 2 * strays or data.startswith(codecs.BOM_UTF8):
        notes.append(f"The file is UTF-8 but for {counted(strays, 'byte')}, read as cp1252.")
        return _ESCAPED.sub(lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252", "replace"), text)
    encoding = guess_code_page(data)
    example = shortened(next(_FOREIGN_WORD.finditer(data))[0].decode(encoding, "replace"), 30)
    notes.append(
        f"The file is not UTF-8 and was read as {encoding}, which gives words such as "
        f"“{example}”. If that is wrong, set {option('encoding')}."
    )
    return data.decode(encoding, "replace")


def guess_code_page(data: bytes) -> str:
    """The code page under which the words with bytes outside ASCII make the most sense.

    Common words decide where there are some. Statistical detection alone is unsure on files
    that are nearly all ASCII, where it takes a few curly quotes for another alphabet.
    """
    words = [match[0] for match in islice(_FOREIGN_WORD.finditer(data), 5000)]
    sample = b" ".join(words)
    # Latin scripts scatter such bytes through words; other scripts make whole words of them.
    high = [len(re.findall(rb"[\x80-\xff]", word)) for word in words]
    dense = sum(n for n, word in zip(high, words, strict=True) if n >= max(4, len(word) / 2))
    latin = dense < 0.4 * sum(high)
    pages = _LATIN if latin else (*_ALPHABETS, *_EAST_ASIAN)
    hits = {page: _common_words_in(sample, page) for page in pages}
    best, second = sorted(pages, key=lambda page: -hits[page])[:2]
    if latin:
        return best if hits[best] >= max(2, 1.2 * hits["cp1252"]) else "cp1252"
    if hits[best] >= max(3, 2 * hits[second]):
        return best
    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=list(pages)).best()
    return match.encoding if match else best if hits[best] else "cp1252"


def _common_words_in(sample: bytes, page: str) -> int:
    text = sample.decode(page, "replace").lower()
    if text.count("\ufffd") > len(text) / 100:
        return 0
    pieces = set(re.findall(r"\w+", text))
    if page in _EAST_ASIAN:
        pieces = {text[start : start + 2] for start in range(len(text))}
    return max(len(pieces & words) for words in _common_words())


@cache
def _common_words() -> list[set[str]]:
    import stopwordsiso

    lists = map(common_words, stopwordsiso.langs())
    return [{word for word in words if len(word) > 1 and not word.isascii()} for words in lists]
