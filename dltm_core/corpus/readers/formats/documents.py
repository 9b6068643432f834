"""The text of a Word, OpenDocument, RTF or PDF document, or of a web page."""

from __future__ import annotations

import html
import io
import logging
import re
import zipfile
from collections.abc import Callable
from typing import Any

from dltm_core.support.errors import InputError

SCAN = (
    "A PDF without a text layer is a scan. Run it through text recognition (OCR) first, "
    "for example with OCRmyPDF."
)

# RTF's hidden or deleted text, which striprtf would print. It lasts until a reset or a brace.
_UNSEEN = re.compile(
    r"(?<!\\)\\(deleted|v)(?![a-zA-Z0])(?:\{[^{}]*\}|[^{}\\]|\\(?!\1[0]|plain).)*+", re.DOTALL
)

_WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_STRICT_WORD = "{http://purl.oclc.org/ooxml/wordprocessingml/main}"
_ODF = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_WORD_SIGNS = {"p": "\n\n", "br": "\n", "cr": "\n", "tab": " ", "noBreakHyphen": "-"}
_LEFT_OUT = ("{*}Fallback", "{*}moveFrom", f"{_ODF}tracked-changes", "{*}annotation")


def is_document(data: bytes) -> bool:
    return _reader_of(data) is not None


def document_text(data: bytes) -> str:
    """The text in reading order. It is empty for a scan."""
    found = _reader_of(data)
    assert found is not None
    kind, reader = found
    try:
        return reader(data).replace("\r\n", "\n").replace("\r", "\n").strip()
    except InputError:
        raise
    except Exception as error:  # Damage surfaces as whatever the parser inside happens to raise.
        raise InputError(
            f"It cannot be read as {kind} ({error}). Remove any password, and save it again."
        ) from error


def page_text(page: str) -> str:
    """A web page as plain lines."""
    page = re.sub(r"(?is)<(script|style|head)\b[^<>]*>(?:[^<]++|<(?!/?\1\b))*+</\1>", " ", page)
    page = re.sub(r"(?i)</?(?:p|div|br|tr|h\d|li)\b[^<>]*>", "\n", " ".join(page.split()))
    page = re.sub(r"(?i)</t[dh]>", " ", page)
    return html.unescape(re.sub(r"<[/!]?[a-zA-Z-][^<>]*>", "", page))


def _reader_of(data: bytes) -> tuple[str, Callable[[bytes], str]] | None:
    if data.startswith(b"%PDF"):
        return "a PDF", _pdf
    if data.startswith(b"{\\rtf"):
        return "RTF", _rtf
    if data.startswith(b"PK\x03\x04") and b"word/document" in data:
        return "a Word document", _word
    if data.startswith(b"PK\x03\x04") and b"opendocument.text" in data[:100]:
        return "an OpenDocument text", _open_document
    return None


def _pdf(data: bytes) -> str:
    """The pages' text, and then what was typed into a form's fields."""
    from pypdf import PdfReader

    logging.getLogger("pypdf").setLevel(logging.ERROR)  # It remarks on every flaw that it mends.
    reader = PdfReader(io.BytesIO(data))
    if reader.is_encrypted and not reader.decrypt(""):
        raise InputError("It needs a password. Open it, and save a copy without one.")
    pages = "\n".join(page.extract_text().strip() for page in reader.pages)
    typed = [value for value in reader.get_form_text_fields().values() if isinstance(value, str)]
    return "\n".join([pages, *(value for value in typed if value.strip() not in pages)])


def _rtf(data: bytes) -> str:
    from striprtf.striprtf import rtf_to_text

    return str(rtf_to_text(_UNSEEN.sub("{}", data.decode("cp1252", "replace")), errors="replace"))


def _tree(data: bytes, member: str) -> Any:
    from lxml import etree

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        name = min(name for name in archive.namelist() if re.fullmatch(member, name))
        tree = etree.fromstring(archive.read(name), etree.XMLParser(resolve_entities=False))
    etree.strip_elements(tree, *_LEFT_OUT, with_tail=False)
    return tree


def _word(data: bytes) -> str:
    """With tables, links and tracked insertions, which python-docx's paragraphs leave out."""
    pieces, tree = [], _tree(data, r"word/document\d*\.xml")
    for hiding in tree.findall(".//{*}r/{*}rPr/{*}vanish"):
        if not {"0", "false", "off"} & set(hiding.attrib.values()):
            hiding.getparent().getparent().clear()
    for element in tree.iter(f"{_WORD}*", f"{_STRICT_WORD}*"):
        tag = element.tag.rpartition("}")[2]
        pieces.append((element.text or "") if tag == "t" else _WORD_SIGNS.get(tag, ""))
    return "".join(pieces)


def _open_document(data: bytes) -> str:
    tree = _tree(data, r"content\.xml")
    for element in tree.iter(*(_ODF + tag for tag in ("p", "h", "s", "tab", "line-break"))):
        is_block = element.tag in (f"{_ODF}p", f"{_ODF}h")
        element.text = ("\n\n" if is_block else " ") + (element.text or "")
    return "".join(tree.itertext())
