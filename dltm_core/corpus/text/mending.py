"""Undo what other programs did to a text: hyphens at line ends, printed bytes, lists of tokens.

As in `cleaning`, every change keeps the text's length.
"""

from __future__ import annotations

import re

from dltm_core.corpus.text.cleaning import FILLER

JOINER = "\u2063"
"""Stands for the underscore or space inside one token, such as climate_change."""

_BROKEN = re.compile(r"(?<=[^\W\d_]{2})[-‐¬\u00ad](?:[ \t]*+\r?\n[ \t]*+| )(?=([^\W\d_]{2,}))")
_WORD_END = re.compile(r"[^\W\d_]+$")
_CONJUNCTIONS = {"and", "or", "nor", "to", "und", "oder", "bzw", "sowie", "en", "of", "og", "och"}
_BYTES = re.compile(r"""b(['"])(?=[ -~]*$)""")
_ESCAPES = re.compile(r"(?:\\x[89a-f][0-9a-f]){2,}|(?:\\u[0-9a-fA-F]{4})+")
_IN_BYTES = re.compile(r"""(?:\\x[0-9a-f]{2})+|\\[nrt\\'"]""")
_ITEM = re.compile(r"""u?(?:'([^']*+)'|"([^"]*+)")""")
_LIST = re.compile(rf"(?:\[|c?\()\s*+(?:{_ITEM.pattern}[,\s]*+)++[\])]")
_BARE_TOKENS = re.compile(r"[\w'-]++(?:[;,]?\s++[\w'-]++|[;,][\w'-]++)*+")
_UNDERSCORE = re.compile(r"(?<=[^\W_])_(?=[^\W_])")


def mend(text: str) -> str:
    return with_whole_tokens(_without_line_breaks(unescaped(text)))


def unescaped(text: str) -> str:
    """Decode b'caf\\xc3\\xa9', as Python prints bytes, and escapes such as \\u2019 in any text."""
    if _BYTES.match(text):
        return "  " + _IN_BYTES.sub(_decoded, text[2:])
    return _ESCAPES.sub(_decoded, text) if "\\" in text else text


def _decoded(match: re.Match[str]) -> str:
    escapes = match[0]
    if escapes[1] == "x":
        data = bytes.fromhex(escapes.replace("\\x", ""))
        plain = data.decode(errors="ignore") or data.decode("cp1252", "ignore")
    elif escapes[1] == "u":
        plain = bytes.fromhex(escapes.replace("\\u", "")).decode("utf-16-be", "ignore")
    else:
        plain = "'" if escapes[1] == "'" else " "
    continues = plain[-1:].isalnum() or plain[-1:] in ("'", "’")
    return plain.ljust(len(escapes), FILLER if continues else " ")


def _without_line_breaks(text: str) -> str:
    """Join "plat-" and "form". Where only a space parts them, the text must also have it whole."""
    if not any(cue in text for cue in ("-\n", "- ", "-\r", "‐", "¬", FILLER)):
        return text
    lower = text.lower()

    def joined(match: re.Match[str]) -> str:
        start = _WORD_END.search(lower, max(0, match.start() - 40), match.start())
        head, tail = start[0] if start else "", match[1]
        if not tail.islower() or tail in _CONJUNCTIONS or text[match.start() - 1] == FILLER:
            return match[0]
        is_one_word = f"{head}-{tail}" not in lower if "\n" in match[0] else head + tail in lower
        return FILLER * len(match[0]) if is_one_word else match[0]

    return _BROKEN.sub(joined, text)


def with_whole_tokens(text: str) -> str:
    """In text that is already cut into tokens, keep climate_change and 'new york' in one piece."""
    if text[:1] in "[(c" and _LIST.fullmatch(text):
        spaces = [item[0].count(" ") for item in _ITEM.finditer(text)]
        if max(spaces) <= 3 and sum(spaces) <= len(spaces) / 2:  # Not a list of sentences.
            return _ITEM.sub(lambda item: re.sub(r"(?<=\w)[ _](?=\w)", JOINER, item[0]), text)
    elif "_" in text and text == text.lower() and _BARE_TOKENS.fullmatch(text):
        return _UNDERSCORE.sub(JOINER, text)
    return text
