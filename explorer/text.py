"""Keep users' text as text where Streamlit renders Markdown.

That is nearly everywhere: headings, captions, messages, labels, help, radio options and the cells
of `st.table`. `st.text`, `st.code`, `st.dataframe`, select boxes and charts need no help.
"""

import re

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")

# Links, emoji, icons and arrows are found after the escapes have been read, so the sequences that
# make them are parted by a word joiner, which has no width.
_LIVE_SEQUENCE = re.compile(
    r"(?<=:)(?=[\w+/-])|(?<=www)(?=\.)|(?<=\S)(?=@)|(?<=-)(?=[->])|(?<=<)(?=-)|(?<=[<>~])(?==)",
    re.IGNORECASE,
)
WORD_JOINER = "\u2060"


def plain(value: object) -> str:
    """Markdown that shows `value` on one line, character for character."""
    line = " ".join(str(value).split())
    return _PUNCTUATION.sub(r"\\\g<0>", _LIVE_SEQUENCE.sub(WORD_JOINER, line))


def unescaped(markdown: str) -> str:
    """The inverse of `plain`, for a sentence whose only other Markdown is bold type, which goes."""
    return re.sub(r"\\(.)|\*\*", r"\1", markdown).replace(WORD_JOINER, "")
