"""Split long documents into passages of about equal length."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from dltm_core.corpus.text.scripts import UNSPACED

LONG_DOCUMENT = 1000
PASSAGE_WORDS = 200

_UNSPACED = re.compile(f"[{UNSPACED}]")
# From the best place for a cut to the worst: a paragraph's end, a sentence's, a word's.
_CUTS = (
    re.compile(r"\n\s*\n|(?<=[.!?”\"。])[ \t]*\n"),
    re.compile(r"(?<=\w\w\w[.!?])\s|(?<=\s[.!?])\s|(?<=[.!?][\"”’)])\s|[。！？।]"),
    re.compile(r"\s|[，、]"),
)


def length_in_words(text: str) -> int:
    """About how many words a text has; two signs of an unspaced script count as one."""
    signs = 0 if text.isascii() else len(_UNSPACED.findall(text))
    return len(text.split()) + signs // 2


def usual_passage_words(texts: Sequence[str]) -> int:
    """The automatic setting: split only where the typical document is long."""
    lengths = [length_in_words(text) for text in texts[:: max(1, len(texts) // 500)]]
    return PASSAGE_WORDS if np.median(lengths) > LONG_DOCUMENT else 0


def split_passages(text: str, words: int) -> list[str]:
    """Cut at the best boundary near every `words` words. Nothing but spaces is lost."""
    size = len(text) * words / max(1, length_in_words(text))
    passages, start = [], 0
    while len(text) - start > 1.5 * size:
        low, aim, high = (start + max(1, round(share * size)) for share in (0.5, 1, 1.5))
        high = min(high, len(text) - round(0.4 * size))
        found = ([cut.end() for cut in pattern.finditer(text, low, high)] for pattern in _CUTS)
        cuts = next(filter(None, found), None)
        if cuts is None:
            later = _CUTS[-1].search(text, low)
            cuts = [aim if _UNSPACED.match(text, aim) else later.end() if later else len(text)]
        end = min(cuts, key=lambda cut: abs(cut - aim))
        passages.append(text[start:end].strip())
        start = end
    return [passage for passage in (*passages, text[start:].strip()) if passage]
