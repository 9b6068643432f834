"""Undo what other programs did to a text: wrong decoding, broken words, subtitles and tokens."""

from __future__ import annotations

import re

from dltm_core.corpus.text.cleaning import FILLER, Blank

# The spoken words of subtitles: WebVTT, SubRip and YouTube's SBV.

_TIME = r"(?:\d{1,3}:)?\d\d?:\d\d[.,]\d{1,3}"
_TIMING = re.compile(rf"^[ \t]*{_TIME}(?: ?--> ?|,){_TIME}.*", re.MULTILINE)
_LINE = re.compile(r".*\n?")
_TAG = re.compile(r"</?(?:[a-zA-Z]|\d+:\d)[^<>\n]*>|\{\\[^{}\n]*\}")
_BLOCK = re.compile(r"(?:WEBVTT|NOTE|STYLE|REGION)\b")
_ROLLED_LINES = 4


def is_subtitles(text: str) -> bool:
    head = text[:2000].lstrip()
    if head.startswith("WEBVTT"):
        return True
    timing = _TIMING.search(head, 0, 120)
    return timing is not None and (not timing.start() or head[: timing.start()].strip().isdigit())


def spoken_words(text: str) -> str:
    """The subtitles as running text."""
    return " ".join(without_cues(text, lambda match: " " * len(match[0])).split())


def without_cues(text: str, blank: Blank) -> str:
    """Blank all but the spoken words, at the same length. A line that rolls up counts once."""
    lines = [line for line in _LINE.finditer(text) if line[0]]
    timings = [place for place, line in enumerate(lines) if _TIMING.match(line[0])]
    kept: dict[int, str] = {}
    said: list[list[str]] = []
    for start, end in zip(timings, [*timings[1:], len(lines)], strict=False):
        cue = {}
        for place in range(start + 1, end):
            line, follows_gap = lines[place][0], not lines[place - 1][0].strip("\r\n")
            is_label = place == end - 1 and end < len(lines) and line.strip().isdigit()
            if is_label or (follows_gap and (_BLOCK.match(line) or place == end - 1 < timings[-1])):
                break
            if (plain := _TAG.sub(blank, line)).strip():
                cue[place] = plain
        words = [line.split() for line in cue.values()]
        rolled = next((n for n in range(_ROLLED_LINES, 0, -1) if said[-n:] == words[:n]), 0)
        kept |= list(cue.items())[rolled:]
        said += words[rolled:]
    return "".join(kept.get(place) or blank(line) for place, line in enumerate(lines))


# Undo what other programs did to a text: wrong decoding, broken words, lists of tokens.
# As in `cleaning`, every change keeps the text's length.

JOINER = "\u2063"
"""Stands for the underscore or space inside one token, such as climate_change."""

_BROKEN = re.compile(r"(?<=[^\W\d_]{2})[-‐¬\u00ad](?:[ \t]*+\r?\n[ \t]*+| )(?=([^\W\d_]{2,}))")
# Unlike a hyphen, these marks always stand for a break inside a word. But a soft hyphen between
# two spaces is a dash.
_SURELY_BROKEN = re.compile(
    r"(?<=[^\W\d_])(?:[¬⸗]\s*+|\u00ad\s++| *+\r?\n\u00ad *+\r?\n|=\r?\n)"
    r"(?=([^\W\d_]+))(?<![^\W\d_]⸗ (?=und |oder ))"
)
# One character of UTF-8 becomes two or more. This search costs far less than ftfy's.
_MAYBE_GARBLED = re.compile(r"[^\x00-\x7f](?:[^\x00-\x7f]|(?<=[\x80-\x9fÃ]))")
_GAP = re.compile(r"([ \t\r\n]+)")
_LOST_APOSTROPHE = re.compile(r"(?<=[A-Za-z])â(?=(?:s|t|d|m|ll|re|ve)\b)")
_WORD_END = re.compile(r"[^\W\d_]+$")
_CONJUNCTIONS = {"and", "or", "nor", "to", "und", "oder", "bzw", "sowie", "en", "of", "og", "och"}
_BYTES = re.compile(r"""b(['"])(?=[ -~]*$)""")
_ESCAPES = re.compile(r"(?:\\x[89a-f][0-9a-f]){2,}|(?:\\u[0-9a-fA-F]{4})+")
_IN_BYTES = re.compile(r"""(?:\\x[0-9a-f]{2})+|\\[nrt\\'"]""")
_ITEM = re.compile(r"""u?(?:'([^']*+)'|"([^"]*+)")""")
_LIST = re.compile(rf"(?:\[|c?\()\s*+(?:{_ITEM.pattern}[,\s]*+)++[\])]")
_BARE_TOKENS = re.compile(r"[\w'-]++(?:[;,]?\s++[\w'-]++|[;,][\w'-]++)*+")
_UNDERSCORE = re.compile(r"(?<=[^\W_])_(?=[^\W_])")


def decoded_again(text: str, language: str = "") -> str:
    """Mend UTF-8 that was once read in a code page, as in "cafÃ©"."""
    if text.isascii():
        return text
    from ftfy import fix_encoding

    if _MAYBE_GARBLED.search(text) and (fixed := fix_encoding(text)) != text:
        old, new = _GAP.split(text), _GAP.split(fixed)
        if len(old) != len(new):
            new = list(map(fix_encoding, old))
        new[1::2] = old[1::2]
        text = "".join(
            b.ljust(len(a)) if len(b) <= len(a) else a for a, b in zip(old, new, strict=True)
        )
    # Some programs then drop the two control characters of a garbled apostrophe.
    return _LOST_APOSTROPHE.sub("'", text) if language == "english" and "â" in text else text


def without_break_marks(text: str) -> str:
    """Join the words that text recognition left as "harb¬ our"."""
    if not any(mark in text for mark in ("¬", "⸗", FILLER, "=\n", "=\r")):
        return text

    def joined(match: re.Match[str]) -> str:
        is_name = match[1].istitle() and text[match.start() - 1].islower()  # Nord⸗Amerika
        return match[0] if is_name else FILLER * len(match[0])

    return _SURELY_BROKEN.sub(joined, text)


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
