"""What a page says: users' text as text, and the library's errors in the app's words.

Streamlit renders Markdown in headings, captions, messages, labels, help, radio options and the
cells of `st.table`, so users' text needs `plain` there. It needs none in `st.text`, `st.code`,
`st.dataframe`, select boxes and charts.
"""

import re

import streamlit as st

from dltm_core.support.errors import DLTMError
from dltm_core.support.messages import IN_PYTHON

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")

# Links, emoji, icons and arrows are found after the escapes have been read, so the sequences that
# make them are parted by a word joiner, which has no width.
_LIVE_SEQUENCE = re.compile(
    r"(?<=:)(?=[\w+/-])|(?<=www)(?=\.)|(?<=\S)(?=@)|(?<=-)(?=[->])|(?<=<)(?=-)|(?<=[<>~])(?==)",
    re.IGNORECASE,
)
WORD_JOINER = "\u2060"
# What the app calls a setting. Any other that `option` names is its own name, with spaces.
LABELS = {
    "min_count": "Fewest uses of a term",
    "min_period_count": "Fewest uses in its busiest period",
    "min_documents": "Fewest documents with a term",
    "max_terms": "Most terms",
    "min_words": "Fewest words a document",
    "passage_words": "Words a passage",
    "sample": "Random sample of rows",
    "sheet": "Sheet or file",
    "meaning": "Read for meaning",
    "n_topics": "Number of topics",
    "word_step": "Words may change",
    "word_variance": "σ0²",
    "drift_variance": "σ²",
    "document_variance": "a²",
    "state_variance": "δ²",
    "initial_state_variance": "C0",
}
_CODE_NAMES = "|".join(name for name in LABELS if "_" in name)
# Quoted text comes first, since it is the user's own and stays as it is.
_SETTING = re.compile(
    rf"(?<!\w)'[^']*'(?!\w)|“[^”]*”"
    rf"|[Tt]he (?P<option>\w+) option \(--[\w-]+\)"
    rf"|(?P<argument>\w+)=\w* \(--[\w -]+\)"
    rf"|(?P<aside> \((?:{_CODE_NAMES})\))"
    rf"|(?<![\w/\\])(?P<bare>{_CODE_NAMES})(?!\w|\.\w)"
)
# A box for a number takes none of the words that the library would.
_OTHER_VALUES = re.compile(r'(?<=\d)(?:, or "[a-z ]+")+')


def plain(value: object) -> str:
    """Markdown that shows `value` on one line, character for character."""
    line = " ".join(str(value).split())
    return _PUNCTUATION.sub(r"\\\g<0>", _LIVE_SEQUENCE.sub(WORD_JOINER, line))


def unescaped(markdown: str) -> str:
    """The inverse of `plain`, for a sentence whose only other Markdown is bold type, which goes."""
    return re.sub(r"\\(.)|\*\*", r"\1", markdown).replace(WORD_JOINER, "")


def in_app_words(message: object) -> str:
    """`message` as Markdown. Every error, warning or note of the library's is shown through it."""
    text = str(message).partition(f" {IN_PYTHON}")[0]
    return plain(_SETTING.sub(_control, _OTHER_VALUES.sub("", text)))


def show_failure(error: Exception) -> bool:
    """Show `error` in words. Returns True, which tells Streamlit that it has been shown."""
    if isinstance(error, DLTMError):
        message = in_app_words(error)
    elif isinstance(error, MemoryError):
        message = "The computer ran out of memory. Try fewer topics, terms or periods."
    else:
        message = (
            "This page met a fault in DLTM Explorer. Your runs are safe on disk: reload the page "
            "to carry on. The details are in the terminal where you started the app."
        )
    st.error(message, icon=":material/error:")
    return True


def _control(found: re.Match[str]) -> str:
    if name := found["option"] or found["argument"] or found["bare"]:
        return f"“{LABELS.get(name, name.replace('_', ' ').capitalize())}”"
    return "" if found["aside"] else found[0]
