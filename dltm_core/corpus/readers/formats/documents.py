"""The text of a Word, OpenDocument, RTF or PDF document, or of a web page."""

from __future__ import annotations

import html
import io
import logging
import re
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

from dltm_core.corpus.readers.files import check_size
from dltm_core.support.errors import InputError

# The text of a PDF.

SCAN = (
    "A PDF without a text layer is a scan. Run it through text recognition (OCR) first, "
    "for example with OCRmyPDF."
)
_PRINT_AGAIN = "Open it in a PDF viewer, and print it to a new PDF."
_SHOWS_TEXT = re.compile(rb"[)>\]]\s*T[jJ]\b")


def pdf_text(data: bytes) -> str:
    """The pages' text, and then what was typed into a form's fields. It is empty for a scan."""
    from pypdf import PdfReader
    from pypdf.errors import FileNotDecryptedError

    logging.getLogger("pypdf").setLevel(logging.ERROR)  # It remarks on every flaw that it mends.
    reader = PdfReader(io.BytesIO(data))
    try:
        pages = list(reader.pages)
    except FileNotDecryptedError as error:
        raise InputError("It needs a password. Open it, and save a copy without one.") from error
    texts, size, has_text = [], 0, False
    seen: set[int] = set()
    for page in pages:
        content = page.get_contents()
        size += len(content.get_data()) if content is not None else 0
        # pypdf passes over a form that it cannot unpack, and its page would then seem a scan.
        for drawing in _forms(page, seen):
            check_size(size := size + len(drawing), "The PDF", len(data))
            has_text = has_text or _SHOWS_TEXT.search(drawing) is not None
        check_size(size, "The PDF", len(data))
        texts.append(page.extract_text().strip())
    texts += [typed for typed in _typed(reader) if not any(typed in text for text in texts)]
    if has_text and not any(texts):
        raise InputError(f"Its text is inside a form object that cannot be read. {_PRINT_AGAIN}")
    return "\n".join(texts)


def _forms(page: Any, seen: set[int]) -> Iterator[bytes]:
    """The contents of the form objects that a page may draw, each once."""
    from pypdf.errors import PyPdfError

    owners = [page]
    while owners:
        for form in _entry(_entry(owners.pop(), "/Resources"), "/XObject").values():
            form = form.get_object()
            if isinstance(form, dict) and form.get("/Subtype") == "/Form" and id(form) not in seen:
                seen.add(id(form))
                owners.append(form)
                try:
                    yield form.get_data()  # type: ignore[attr-defined]
                except PyPdfError as error:
                    raise InputError(
                        f"A form object in it is too large or is damaged ({error}). {_PRINT_AGAIN}"
                    ) from error


def _entry(owner: Any, key: str) -> dict[str, Any]:
    value = owner[key] if key in owner else None  # noqa: SIM401  (`get` leaves a reference.)
    return value if isinstance(value, dict) else {}


def _typed(reader: Any) -> list[str]:
    if "/Fields" not in _entry(reader.trailer["/Root"], "/AcroForm"):
        return []
    fields = (reader.get_fields() or {}).values()
    values = (field.get("/V") for field in fields if field.get("/FT") == "/Tx")
    return [value.strip() for value in values if isinstance(value, str)]


# The text of an RTF document.

_UNSEEN = re.compile(r"\\(?:deleted|v)(?![a-zA-Z0])")
_TOKEN = re.compile(r"\\([a-zA-Z]+)(-?\d+)? ?|\\'..|\\.|[{}]|[^\\{}]+", re.DOTALL)
_CHARACTERS = ("u", "lquote", "rquote", "ldblquote", "rdblquote", "emdash", "endash", "bullet")


def rtf_text(data: bytes) -> str:
    from striprtf.striprtf import rtf_to_text

    source = data.decode("cp1252", "replace")
    return str(
        rtf_to_text(_visible(source) if _UNSEEN.search(source) else source, errors="replace")
    )


def _visible(source: str) -> str:
    """Without hidden text and tracked deletions, both of which striprtf would print."""
    groups: list[set[str]] = [set()]
    kept = []
    for token in _TOKEN.finditer(source):
        word, unseen = token[1], groups[-1]
        if token[0] == "{":
            groups.append(set(unseen))
        elif token[0] == "}":
            groups = groups[:-1] or groups
        elif word == "plain":
            unseen.clear()
        elif word in ("deleted", "v"):
            (unseen.discard if token[2] == "0" else unseen.add)(word)
        elif unseen and (word in _CHARACTERS or not (word or token[0] == "\\*")):
            continue
        # A control word must stay apart from whatever follows it now.
        kept.append(token[0].rstrip(" ") + " " if word else token[0])
    return "".join(kept)


# The text of a Word, OpenDocument, RTF or PDF document, or of a web page.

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


def _reader_of(data: bytes) -> tuple[str, Callable[[bytes], str]] | None:
    if data.startswith(b"%PDF"):
        return "a PDF", pdf_text
    if data.startswith(b"{\\rtf"):
        return "RTF", rtf_text
    if data.startswith(b"PK\x03\x04") and b"word/document" in data:
        return "a Word document", _word
    if data.startswith(b"PK\x03\x04") and b"opendocument.text" in data[:100]:
        return "an OpenDocument text", _open_document
    return None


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


def page_text(page: str) -> str:
    """A web page as plain lines."""
    page = re.sub(r"(?is)<(script|style|head)\b[^<>]*>(?:[^<]++|<(?!/?\1\b))*+</\1>", " ", page)
    page = re.sub(r"(?i)</?(?:p|div|br|tr|h\d|li)\b[^<>]*>", "\n", " ".join(page.split()))
    page = re.sub(r"(?i)</t[dh]>", " ", page)
    return html.unescape(re.sub(r"<[/!]?[a-zA-Z-][^<>]*>", "", page))
