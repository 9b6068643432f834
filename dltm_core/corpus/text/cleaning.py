"""Blank out what is not the writer's words. Every change keeps the text's length."""

from __future__ import annotations

import html
import logging
import re
from collections.abc import Callable
from functools import cache, lru_cache

# Blank out what is not the writer's words.
# Every change keeps the text's length, so that a word's place in the cleaned text is its place in
# the original. What is left over from a shortened spelling is filled with soft hyphens, which the
# tokeniser reads through.

FILLER = "\u00ad"
Blank = Callable[[re.Match[str]], str]
"""Gives the spaces that take the place of a piece of markup."""

_ENTITY = re.compile(r"&(?:amp;)*(?:[a-zA-Z][a-zA-Z0-9]{1,10}|#\d{1,7}|#[xX][0-9a-fA-F]{1,6});")
# UTF-8 once read as a code page: punctuation in its four usual disguises, then accented letters.
_GARBLED = re.compile("(?:â€|‚Ä|äó|‰Û)[^\\s]?|(?<=[a-z])Ã[\xa0-\xbf]|Ã[\xa0-\xbf](?=[a-z])")
_GARBLED_APOSTROPHES = ("â€™", "‚Äô", "äó»", "‰Ûª")

HEADINGS = (
    r"(?:background|objectives?|aims?|purpose|introduction|context|design|settings?|participants"
    r"|patients|subjects|interventions?|materials|methods?|(?:main )?outcome measures?"
    r"|measurements|(?:main )?results|findings|discussion|interpretation|conclusions?|abstract)"
)
# Each pattern is tried only on a text that has one of its cues, since a search costs far more.
_MARKUP = [
    (("\x1b",), re.compile(r"\x1b\[[0-9;]*[A-Za-z]")),
    (
        ("<",),
        re.compile(
            r"<(script|style)\b[^<>]*>[^<]*+(?:<(?!/?(?:script|style))[^<]*+)*+</\1>"
            r"|<!(?:--[^<]*?--|doctype[^<>]*)>|<U\+[0-9A-F]{4,8}>"
            r"""|</?[a-z][\w:-]*+(?:\s++[\w:-]++=(?:"[^"<]*+"|'[^'<]*+'|[^\s<>]++))*+\s*+/?>""",
            re.IGNORECASE,
        ),
    ),
    (
        ("[", "("),
        re.compile(
            r"[\[(]\s?(?i:applause|laughter|laughs|cheers|inaudible|crosstalk|music|sic|beifall"
            r"|heiterkeit|applaudissements|aplausos|abstract truncated|no abstract)"
            r"\b[^\[\]()]{0,80}[\])]"
        ),
    ),
    (
        ("©", "(C)", "(c)", "Copyright", "rights reserved"),
        re.compile(
            r"(?<=[.!?)] )(?:(?:Crown )?Copyright ?)?(?:©|\([cC]\)|Copyright) ?(?:19|20)\d\d"
            r"[^\n]{0,200}+$|All rights reserved",
            re.MULTILINE,
        ),
    ),
]
_HEADING = re.compile(rf"(?:\A|(?<=[.\n] )|(?<=\n))(?=[A-Z])(?i:{HEADINGS}(?: and {HEADINGS})?):\Z")
_LINK = re.compile(
    r"(?:https?://|ftp://|www\.|doi:)[!-~]*|\bhtt?p?s?:?/?/?…"
    r"|(?<![\w.-])[a-zA-Z0-9.-]++(?:(?<=\.[a-z]{2})|(?<=\.[a-z]{3}))/[!-~]*"
    r"|(?<![\w.+-])[\w.+-]++@[\w-]++\.[\w.-]+|(?<!\w)@[A-Za-z0-9_]+",
    re.IGNORECASE,
)


def repair(text: str) -> str:
    """Spell out entities such as &amp; and mend characters garbled by a wrong encoding."""
    if "&" in text:
        text = _ENTITY.sub(_unescaped, text)
    if not text.isascii() and any(cue in text for cue in ("â€", "‚Ä", "äó", "‰Û", "Ã")):
        text = _GARBLED.sub(_mended, text)
    return text


def _unescaped(match: re.Match[str]) -> str:
    plain = html.unescape(re.sub("^&(?:amp;)+(?=.)", "&", match[0]))
    return plain.ljust(len(match[0]), FILLER if plain.isalpha() or plain in "'’" else " ")


def _mended(match: re.Match[str]) -> str:
    if match[0].startswith("Ã"):
        return match[0].encode("latin-1").decode() + FILLER
    return "'" + 2 * FILLER if match[0] in _GARBLED_APOSTROPHES else "—" * len(match[0])


def without_markup(text: str, blank: Blank) -> str:
    """Blank tags, stage directions, an abstract's headings and copyright lines."""
    for cues, pattern in _MARKUP:
        if any(cue in text for cue in cues):
            text = pattern.sub(blank, text)
    pieces, done, colon = [], 0, text.find(":")
    while colon >= 0:
        if heading := _HEADING.search(text, max(done, colon - 45), colon + 1):
            pieces += [text[done : heading.start()], blank(heading)]
            done = colon + 1
        colon = text.find(":", colon + 1)
    return "".join([*pieces, text[done:]])


def without_links(chunk: str) -> str:
    """Blank web and mail addresses and @names."""
    if not any(cue in chunk for cue in ("/", "@", "ww.", "WW.", "…", "doi:")):
        return chunk
    return _LINK.sub(lambda match: "|" * len(match[0]), chunk)


# What databases add to an abstract: headings glued to its words, and a notice at its end.

_PART = (
    rf"(?:{HEADINGS}|summary|importance|relevance|rationale|significance|limitations?|funding"
    r"|methodology|approach|originality|value|hypothesis|motivation|exposures?|measures|outcomes?"
    r"|(?:research |practical |social |clinical )?implications|(?:study |research )design"
    r"|(?:clinical )?(?:trial |review )?registration|case (?:presentation|report)|data sources"
    r"|(?:key|main|principal|recent) (?:points|findings|results|outcomes|messages?)"
    r"|research limitations|purpose of review|level of evidence|graphical abstract)"
)
_ABSTRACT_HEADING = rf"(?=[A-Z])(?i:{_PART}(?:(?:,? and | & |, | ?/ ?){_PART})*)"
_GLUED = re.compile(
    rf"(?:\A|(?<=[.!?)\]\n])|(?<=[.!?] ))(?:{_ABSTRACT_HEADING}"
    r"(?:(?<=[a-z])(?=[A-Z0-9])|(?<=[A-Z])(?=[A-Z][a-z]|A [a-z]|\d)))+"
    rf"|(?<=[.!?]){_ABSTRACT_HEADING}:"
)
_HEADING_CUES = [
    spelt
    for word in ("Abstract", "Background", "Conclusion", "Method", "Objective", "Purpose", "Result")
    for spelt in (word, word.upper())
]
_NOTICE = re.compile(
    r"\[(?:ABSTRACT FROM [A-Z]+|PUBLICATION ABSTRACT)\]"
    r"|Copyright of [^\n]{1,300}? is the property of [^\n]{1,200}? and its content [^\n]{1,1000}+$"
    r"|\([^()\n]{0,40}Database Record \(c\)[^()\n]{0,80}\)"
    r"|This article is protected by copyright",
    re.MULTILINE,
)
_NOTICE_CUES = ("ABSTRACT", "Copyright of", "Database Record", "by copyright")


def without_additions(text: str, blank: Blank) -> str:
    if any(cue in text for cue in _NOTICE_CUES):
        text = _NOTICE.sub(blank, text)
    return _GLUED.sub(blank, text) if any(cue in text for cue in _HEADING_CUES) else text


# LaTeX in titles and abstracts. As in `cleaning`, every change keeps the text's length.

_LETTER = r"(?:[A-Za-z]|\\[ij]\b)"
_SPECIAL = r"\\(?:ss|[oOlLi]|ae|AE|oe|OE|aa|AA)"
_BRACED_ACCENT = re.compile(
    rf"""\{{\\(?:["'`^~=.] ?{_LETTER}|[cvuHkr] {_LETTER}|["'`^~=.cvuHkr]\{{{_LETTER}\}})\}}"""
    rf"""|\\["'`^~=.cvuHkr]\{{{_LETTER}\}}|\{{{_SPECIAL}\}}|{_SPECIAL}\{{\}}"""
)
_BARE_ACCENT = re.compile(rf"""\\["'`^~]{_LETTER}|(?<=[^\W\d_])\\[cvH] [a-z]""")
# Without other signs of LaTeX, these could not be the escaped quotes of "it\'s" or \"Open\".
_LIKELY_ACCENT = re.compile(
    r"""(?<=[^\W\d_])\\(?:"[aeiou]|[`^][aeiou]|~[ano]|'(?:[aeiou]|\\i\b))"""
)
_ELIDING = ("french", "italian", "catalan")

_COMMAND_WITH_BRACE = re.compile(r"\\[A-Za-z]{2,}\*?(?:\[[^\[\]]{0,80}\])?\{|\{\\[a-z]{2,}\b")
_DISPLAYS = "equation|align|eqnarray|gather|multline|displaymath|math|[pbv]?matrix|cases|array"
_FORMULA = re.compile(
    rf"\\begin\{{({_DISPLAYS})\*?\}}.{{0,3000}}?\\end\{{\1\*?\}}"
    r"|\\\([^\n]{0,500}?\\\)|\\\[(?=[^\]]{0,500}[\\^_=]).{1,1000}?\\\]"
    r"|(?<![\\$])(\$\$?)([^$]{1,1000}+)(?<!\\)\2(?![\d$])",
    re.DOTALL,
)
_PROSE = re.compile(r"(?<![\\\w{])[^\W\d_]{3,},? [^\W\d_]{2,},? [^\W\d_]{3,}")
_KEYED = (
    r"[a-z]*cite[a-z]*|(?:eq|auto|page|[cC])?ref|label|url|href|begin|end|usepackage|documentclass"
    r"|includegraphics|input|bibliography(?:style)?|[hv]space|(?:text)?color|setlength\{[^{}]*+\}"
)
_COMMAND = re.compile(
    rf"\\(?:{_KEYED})\*?(?:\[[^\[\]]*+\])*+\{{[^{{}}]*+\}}|\\n(?=[A-Z][a-z])|\\[A-Za-z]+"
)


def with_accents(text: str, language: str) -> str:
    """Schr\\"odinger as Schrödinger."""
    if "\\" not in text:
        return text
    text, braced = _BRACED_ACCENT.subn(_accented, text)
    if braced or _COMMAND_WITH_BRACE.search(text):
        return _BARE_ACCENT.sub(_accented, text).replace("\\-", 2 * FILLER)
    return text if language in _ELIDING else _LIKELY_ACCENT.sub(_accented, text)


def _accented(match: re.Match[str]) -> str:
    return _letter(match[0]).ljust(len(match[0]), FILLER)


@lru_cache(1000)
def _letter(command: str) -> str:
    return latex_as_text(re.sub(r"\\([ij])\b", r"\1", command))


def without_latex(text: str, blank: Blank) -> str:
    """Blank formulas and commands. The words inside \\emph{...} and its like stay."""
    if "\\" not in text and text.count("$") < 2:
        return text
    pieces, done, start = [], 0, 0
    while match := _FORMULA.search(text, start):
        if match[2] and not _is_formula(match[3], text[match.end() : match.end() + 2]):
            start = match.start(3)
            continue
        pieces += [text[done : match.start()], blank(match)]
        done = start = match.end()
    text = "".join([*pieces, text[done:]])
    return _COMMAND.sub(blank, text) if pieces or _COMMAND_WITH_BRACE.search(text) else text


def _is_formula(inside: str, after: str) -> bool:
    """Two dollar signs may as well belong to two prices, or to two shares such as $ABC/$XYZ."""
    if _PROSE.search(inside):
        return False
    if re.search(r"\\[A-Za-z]{2}|[\^_]\{", inside):
        return True
    if inside != inside.strip() or (after.isalpha() and len(inside) > 2):
        return False
    return " " not in inside or re.search("[=^_<>]", inside) is not None


def latex_as_text(text: str) -> str:
    try:
        return str(_converter()(text))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return re.sub(r"\\[A-Za-z]*", "", text)  # A macro that lacks its arguments.


@cache
def _converter() -> Callable[[str], str]:
    from pylatexenc.latex2text import LatexNodes2Text

    logging.getLogger("pylatexenc").setLevel(logging.CRITICAL)
    return LatexNodes2Text().latex_to_text
