"""Records that a saved corpus has under another text, since an earlier release read them otherwise.

The readers now leave out more quoted mail, subtitles' cues, hidden text and WhatsApp's notices, and
they give a retweet whole. So the text alone does not show that an update has such a record already.
"""

import re
from collections import defaultdict

import pandas as pd

from dltm_core.corpus.prepare.selection import Selection
from dltm_core.corpus.readers.table import as_text

# For each kind of table whose text may differ, the columns that go far to name a record.
_MARKS = {
    "mail": ["from", "subject"],
    "a WhatsApp chat": ["sender"],
    "text files": ["file"],
    "BibTeX": ["key"],
    "JSON": ["id"],
    "JSON Lines": ["id"],
}
# Two texts are readings of one record if the longer has this share of the shorter's words.
_SHARED = 0.8


def read_otherwise(old: pd.DataFrame, selection: Selection, members: list[int]) -> list[int]:
    """Those of the selection's `members` that are sources of the `old` documents.

    The two have one date and the same marks, and the shorter has nearly all its words in the other.
    An old source accounts for one member at most.
    """
    table, dates = selection.table, selection.dates.values
    marks = _MARKS.get(table.kind, [])
    if not marks or not {*marks} <= {*old.columns} & {*table.columns}:
        return []
    firsts = old.drop_duplicates("source_row")
    texts = old.groupby("source_row", sort=False)["text"].agg(" ".join)
    days = firsts["date"].to_numpy().astype(dates.dtype)
    waiting: dict[tuple, list[str]] = defaultdict(list)
    for text, *key in zip(texts, days, *(as_text(firsts[name]) for name in marks), strict=True):
        waiting[tuple(key)].append(text)

    columns = [as_text(table.frame[name]).to_numpy()[selection.places] for name in marks]
    found = []
    for member in members:
        others = waiting[dates[member], *(column[member] for column in columns)]
        overlaps = [_overlap(selection.texts[member], text) for text in others]
        if (best := max(overlaps, default=0.0)) >= _SHARED:
            del others[overlaps.index(best)]
            found.append(member)
    return found


def _overlap(*texts: str) -> float:
    """The part of the shorter text's distinct words that the other has too."""
    short, long = sorted((set(re.findall(r"\w+", text.lower())) for text in texts), key=len)
    return len(short & long) / max(len(short), 1)
