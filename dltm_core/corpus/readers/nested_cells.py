"""Columns whose cells hold a structure, of which a part is the text or the date."""

from __future__ import annotations

import re
from dataclasses import replace

from dltm_core.corpus.dates.spellings import Day, read_date
from dltm_core.corpus.readers.formats.records import INVERTED_ABSTRACT, from_inverted_index
from dltm_core.corpus.readers.table import Table, as_text

FIRST_VERSION = "created (first version)"
_VERSIONS = ("versions", "revisions", "history")
_STAMP = re.compile(r"""['"](?:created\w*|date|timestamp)['"]: ?['"]([^'"]{4,60})['"]""")


def with_plain_cells(table: Table) -> Table:
    """OpenAlex's index as an abstract, and arXiv's list of versions as the first one's date."""
    frame, aliases = table.frame, dict(table.aliases)
    if INVERTED_ABSTRACT in frame and not table.has("abstract"):
        frame["abstract"] = as_text(as_text(frame.pop(INVERTED_ABSTRACT)).map(from_inverted_index))
    for name in filter(None, map(table.meant, _VERSIONS)):
        dates = as_text(as_text(frame[name]).map(_earliest))
        if (dates != "").mean() > 0.5:
            frame = frame.assign(**{name: dates}).rename(columns={name: FIRST_VERSION})
            aliases[name.upper()] = FIRST_VERSION
            break
    return replace(table, frame=frame, aliases=aliases)


def _earliest(versions: str) -> str:
    days = (read_date(stamp) for stamp in _STAMP.findall(versions))
    return str(min((day.start for day in days if isinstance(day, Day)), default=""))
