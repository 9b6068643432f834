"""Mend what other programs did to a text, and blank out what is not the writer's words.

Every change keeps the text's length, so that a word's place in the cleaned text is its place in the
original. What is left over from a shortened spelling is filled with soft hyphens, which the
tokeniser reads through.
"""

from __future__ import annotations

import html
import logging
import re
from collections.abc import Callable
from functools import cache, lru_cache

FILLER = "\u00ad"
JOINER = "\u2063"
"""Stands for the underscore or space inside one token, such as climate_change."""
Blank = Callable[[re.Match[str]], str]
"""Gives the spaces that take the place of a piece of markup."""

# One character of UTF-8 becomes two or more. This search costs far less than ftfy's.
_MAYBE_GARBLED = re.compile(r"[^\x00-\x7f](?:[^\x00-\x7f]|(?<=[\x80-\x9fÃ]))")
_GAP = re.compile(r"([ \t\r\n]+)")
_LOST_APOSTROPHE = re.compile(r"(?<=[A-Za-z])â(?=(?:s|t|d|m|ll|re|ve)\b)")
# UTF-8 once read as a code page: punctuation in its four usual disguises, then accented letters.
_GARBLED = re.compile("(?:â€|‚Ä|äó|‰Û)[^\\s]?|(?<=[a-z])Ã[\xa0-\xbf]|Ã[\xa0-\xbf](?=[a-z])")
_GARBLED_APOSTROPHES = ("â€™", "‚Äô", "äó»", "‰Ûª")
_ENTITY = re.compile(r"&(?:amp;)*(?:[a-zA-Z][a-zA-Z0-9]{1,10}|#\d{1,7}|#[xX][0-9a-fA-F]{1,6});")
_BYTES = re.compile(r"""b(['"])(?=[ -~]*$)""")
_ESCAPES = re.compile(r"(?:\\x[89a-f][0-9a-f]){2,}|(?:\\u[0-9a-fA-F]{4})+")
_IN_BYTES = re.compile(r"""(?:\\x[0-9a-f]{2})+|\\[nrt\\'"]""")
# A line's end as a workbook escapes it, and as JSON does.
_IN_WORKBOOK, _WRITTEN_END = re.compile(r"_x00[01][0-9A-F]_"), re.compile(r"\\[nrt]")
_OTHER_BACKSLASH = re.compile(r"\\(?![nrt]|u[0-9a-f]{4})[A-Za-z]|\b[A-Z]:\\\w+\\|\$\\")

# Words that the end of a line broke.
_BROKEN = re.compile(r"(?<=[^\W\d_]{2})[-‐¬\u00ad](?:[ \t]*+\r?\n[ \t]*+| )(?=([^\W\d_]{2,}))")
# Unlike a hyphen, these marks always stand for a break inside a word. But a soft hyphen between
# two spaces is a dash.
_SURELY_BROKEN = re.compile(
    r"(?<=[^\W\d_])(?:[¬⸗]\s*+|\u00ad\s++| *+\r?\n\u00ad *+\r?\n|=\r?\n)"
    r"(?=([^\W\d_]+))(?<![^\W\d_]⸗ (?=und |oder ))"
)
_WORD_END = re.compile(r"[^\W\d_]+$")
_CONJUNCTIONS = {"and", "or", "nor", "to", "und", "oder", "bzw", "sowie", "en", "of", "og", "och"}

# Text that is already cut into tokens.
_ITEM = re.compile(r"""u?(?:'([^']*+)'|"([^"]*+)")""")
_LIST = re.compile(rf"(?:\[|c?\()\s*+(?:{_ITEM.pattern}[,\s]*+)++[\])]")
_BARE_TOKENS = re.compile(r"[\w'-]++(?:[;,]?\s++[\w'-]++|[;,][\w'-]++)*+")
_UNDERSCORE = re.compile(r"(?<=[^\W_])_(?=[^\W_])")

# Words that German, French and Catalan write with punctuation inside them.
_GENDER_MARK = r"(?:[*:_·]|/-?)"
_GENDER = re.compile(
    rf"(?=[*:_·/()])(?<=[^\W\d_]{{3}})(?<![aA]ußen)(?:{_GENDER_MARK}(?=[iI]nnen|INNEN|[iI]n\b)"
    rf"|\(-?(?=in(?:nen|n)?\))|(?<=inn)\)(?=en\b)|(?:[*:_]|/-?)(?=(?:[ernm]|e[rnm])\b))"
)
_INCLUSIVE_ENDING = re.compile(r"[·⋅•‧](?<=[^\W\d_]{2}.)(?:[^\W\d_]{1,6}\b[·⋅•‧]?)+")
_CATALAN_DOT = re.compile(r"(?<=[lL])[.•‧∙⋅](?=l)|(?<=L)[•‧∙⋅](?=L)")

# What databases add to an abstract: headings, often glued to its words, and a notice at its end.
_HEADINGS = (
    r"(?:background|objectives?|aims?|purpose|introduction|context|design|settings?|participants"
    r"|patients|subjects|interventions?|materials|methods?|(?:main )?outcome measures?"
    r"|measurements|(?:main )?results|findings|discussion|interpretation|conclusions?|abstract)"
)
_HEADING = re.compile(
    rf"(?:\A|(?<=[.\n] )|(?<=\n))(?=[A-Z])(?i:{_HEADINGS}(?: and {_HEADINGS})?):\Z"
)
_PART = (
    rf"(?:{_HEADINGS}|summary|importance|relevance|rationale|significance|limitations?|funding"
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
FRONT_MATTER = re.compile(r"\A(---|\+\+\+)\r?\n(?=[\w-]+ ?[:=])(?s:.{0,5000}?)\n\1")
# Each pattern is tried only on a text that has one of its cues, since a search costs far more.
_MARKUP = [
    (("ABSTRACT", "Copyright of", "Database Record", "by copyright"), _NOTICE),
    (_HEADING_CUES, _GLUED),
    (("---", "+++"), FRONT_MATTER),
    # The lighter kinds of markup, by their shapes. First Markdown's and Jira's images and links.
    (
        ("![", "](", "[~"),
        re.compile(r"!\[[^\[\]]*+\]\([^()]*+\)|(?<=\])\([^()\s]*[/.#][^()]*+\)|\[~[^\[\]]++\]"),
    ),
    (("!",), re.compile(r"![^\s!|][^!|\n]{0,200}\.[A-Za-z]{3,4}(?:\|[^!\n]{0,200})?!")),
    (
        ("h1.", "h2.", "h3.", "h4.", "bq.", "```"),
        re.compile(r"^(?:h[1-6]|bq)\. |^```\w+", re.MULTILINE),
    ),
    # Then templates, a chat's mentions, and emoji by their names.
    (("{%", "{{", "{:"), re.compile(r"\{%[^{}]*+\}|\{\{[<%][^{}]*+\}\}|\{:[^{}]*+\}")),
    (("{{", "[["), re.compile(r"\{\{[\w -]++\|[^{}]*+\}\}|\[\[(?:File|Image):[^\[\]]*+\]\]")),
    (
        ("<@", "<#", "<!", "<:", "<a:"),
        re.compile(r"<(?:[@#!]|a?:)[\w&!^:|.-]++(?: [\w .-]{1,40})?>"),
    ),
    ((":",), re.compile(r"(?<![\w:/])(?::[a-z+][a-z0-9_+-]{1,50}:)+(?![\w/])")),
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
_CLOSING = re.compile(r"\[/([A-Za-z]{1,12})\]|\{([a-z]{4,12})\}")
_LINK = re.compile(
    r"(?:https?://|ftp://|www\.|doi:)[!-~]*|\bhtt?p?s?:?/?/?…"
    r"|(?<![\w.-])[a-zA-Z0-9.-]++(?:(?<=\.[a-z]{2})|(?<=\.[a-z]{3}))/[!-~]*"
    r"|(?<![\w.+-])[\w.+-]++@[\w-]++\.[\w.-]+|(?<!\w)@[A-Za-z0-9_]+",
    re.IGNORECASE,
)

# LaTeX's accents, and then its formulas and commands.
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

# Subtitles: WebVTT, SubRip and YouTube's SBV.
_TIME = r"(?:\d{1,3}:)?\d\d?:\d\d[.,]\d{1,3}"
_TIMING = re.compile(rf"^[ \t]*{_TIME}(?: ?--> ?|,){_TIME}.*", re.MULTILINE)
_LINE = re.compile(r".*\n?")
_TAG = re.compile(r"</?(?:[a-zA-Z]|\d+:\d)[^<>\n]*>|\{\\[^{}\n]*\}")
_VOICE = re.compile(r"<v(?:\.\w+)* ([^<>\n]+)>")
_BLOCK = re.compile(r"(?:WEBVTT|NOTE|STYLE|REGION)\b")
_ROLLED_LINES = 4


def mend(text: str, language: str = "") -> str:
    """Undo wrong decoding, LaTeX's accents, escapes and entities, and join broken words."""
    text = _without_break_marks(decoded_again(text, language))
    text = with_whole_words(_with_accents(text, language), language)
    text = with_whole_tokens(_without_line_breaks(unescaped(text)))
    if "&" in text:
        text = _ENTITY.sub(_entity, text)
    if not text.isascii() and any(cue in text for cue in ("â€", "‚Ä", "äó", "‰Û", "Ã")):
        text = _GARBLED.sub(_ungarbled, text)
    return text


def without_markup(text: str, blank: Blank) -> str:
    """Blank subtitles' cues, notices, tags, stage directions, an abstract's headings and LaTeX."""
    if is_subtitles(text):
        text = _without_cues(text, blank)
    for cues, pattern in _MARKUP:
        if any(cue in text for cue in cues):
            text = pattern.sub(blank, text)
    text = _without_pairs(text, blank)
    pieces, done, colon = [], 0, text.find(":")
    while colon >= 0:
        if heading := _HEADING.search(text, max(done, colon - 45), colon + 1):
            pieces += [text[done : heading.start()], blank(heading)]
            done = colon + 1
        colon = text.find(":", colon + 1)
    return _without_latex("".join([*pieces, text[done:]]), blank)


def _without_pairs(text: str, blank: Blank) -> str:
    """Blank the tags of forums and of Jira, which are known by being closed again."""
    if "[/" not in text and ("}" not in text or _COMMAND_WITH_BRACE.search(text)):
        return text
    for forum, jira in set(_CLOSING.findall(text)):
        if forum:
            text = re.sub(rf"(?i)\[/?{forum}(?:[= ][^\[\]]*)?\]", blank, text)
        elif len(re.findall(tag := rf"\{{{jira}(?::[^{{}}]*)?\}}", text)) > 1:
            text = re.sub(tag, blank, text)
    return text


def without_links(chunk: str) -> str:
    """Blank web and mail addresses and @names."""
    if not any(cue in chunk for cue in ("/", "@", "ww.", "WW.", "…", "doi:")):
        return chunk
    return _LINK.sub(lambda match: "|" * len(match[0]), chunk)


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


def _without_break_marks(text: str) -> str:
    """Join the words that text recognition left as "harb¬ our"."""
    if not any(mark in text for mark in ("¬", "⸗", FILLER, "=\n", "=\r")):
        return text

    def joined(match: re.Match[str]) -> str:
        is_name = match[1].istitle() and text[match.start() - 1].islower()  # Nord⸗Amerika
        return match[0] if is_name else FILLER * len(match[0])

    return _SURELY_BROKEN.sub(joined, text)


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


def with_whole_words(text: str, language: str) -> str:
    """The text at the same length, with Bürger*innen and étudiant·e·s as one word each."""
    if language == "german":
        return _GENDER.sub(lambda mark: FILLER * len(mark[0]), text)
    if language == "french":
        return _INCLUSIVE_ENDING.sub(lambda ending: " " * len(ending[0]), text)
    return _CATALAN_DOT.sub("·", text) if language == "catalan" else text


def with_whole_tokens(text: str) -> str:
    """In text that is already cut into tokens, keep climate_change and 'new york' in one piece."""
    if text[:1] in "[(c" and _LIST.fullmatch(text):
        spaces = [item[0].count(" ") for item in _ITEM.finditer(text)]
        if max(spaces) <= 3 and sum(spaces) <= len(spaces) / 2:  # Not a list of sentences.
            return _ITEM.sub(lambda item: re.sub(r"(?<=\w)[ _](?=\w)", JOINER, item[0]), text)
    elif "_" in text and text == text.lower() and _BARE_TOKENS.fullmatch(text):
        return _UNDERSCORE.sub(JOINER, text)
    return text


def unescaped(text: str) -> str:
    """Decode b'caf\\xc3\\xa9', as Python prints bytes, and escapes such as \\u2019 and \\n."""
    if _BYTES.match(text):
        return "  " + _IN_BYTES.sub(_decoded, text[2:])
    if "_x00" in text:
        text = _IN_WORKBOOK.sub(7 * " ", text)
    if "\\n" in text and not (_OTHER_BACKSLASH.search(text) or _COMMAND_WITH_BRACE.search(text)):
        text = _WRITTEN_END.sub(lambda end: " \n" if end[0] == "\\n" else "  ", text)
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


def _entity(match: re.Match[str]) -> str:
    plain = html.unescape(re.sub("^&(?:amp;)+(?=.)", "&", match[0]))
    return plain.ljust(len(match[0]), FILLER if plain.isalpha() or plain in "'’&" else " ")


def _ungarbled(match: re.Match[str]) -> str:
    if match[0].startswith("Ã"):
        return match[0].encode("latin-1").decode() + FILLER
    return "'" + 2 * FILLER if match[0] in _GARBLED_APOSTROPHES else "—" * len(match[0])


def is_subtitles(text: str) -> bool:
    head = text[:2000].lstrip()
    if head.startswith("WEBVTT"):
        return True
    timing = _TIMING.search(head, 0, 120)
    return timing is not None and (not timing.start() or head[: timing.start()].strip().isdigit())


def spoken_words(text: str) -> str:
    """The subtitles as running text, with a new line for each speaker's label."""
    voiced = _VOICE.sub(r"\1: ", text)
    said = _without_cues(voiced, lambda match: re.sub(".", " ", match[0]))
    lines = (" ".join(line.split()) for line in said.split("\n"))
    return "".join(" \n"[": " in line[:60]] + line for line in lines if line).strip()


def _without_cues(text: str, blank: Blank) -> str:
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


def _with_accents(text: str, language: str) -> str:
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


def _without_latex(text: str, blank: Blank) -> str:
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
    """What LaTeX would print."""
    try:
        return str(_converter()(text))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return re.sub(r"\\[A-Za-z]*", "", text)  # A macro that lacks its arguments.


@cache
def _converter() -> Callable[[str], str]:
    from pylatexenc.latex2text import LatexNodes2Text

    logging.getLogger("pylatexenc").setLevel(logging.CRITICAL)
    return LatexNodes2Text().latex_to_text
