"""Where a corpus came from, and what was left out on the way."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd

from dltm_core.corpus.settings import Preparation, Reading
from dltm_core.support.tables import TEXT

OWN_COLUMNS = ("source_row", "passage", "date", "text")
RAGGED = "ragged row"
BROKEN_ENTRY = "broken entry"
NOT_JSON = "not a JSON record"
MALFORMED = (RAGGED, NOT_JSON, BROKEN_ENTRY)
UNREADABLE = "unreadable date"
OUTSIDE = "outside the date range"
NOT_SAMPLED = "not in the sample"
LARGE_LOSS = "A large part of the source is not in the corpus"
OTHER_COUNTS = "The counts were replaced, so they no longer follow from the text."

Dropped = tuple[int, str, str]
"""A source row, why it gave no document, and the detail that helps to find it."""


def source_label(name: str) -> str:
    """What `documents` calls a column of the source."""
    return f"{name} (source)" if name.lower() in OWN_COLUMNS else name


def dropped_frame(entries: Iterable[Dropped] = ()) -> pd.DataFrame:
    """Dropped rows as a table, in the order of the source."""
    kinds = {"source_row": "int64", "reason": TEXT, "detail": TEXT}
    ordered = sorted(entries, key=lambda entry: entry[0])
    return pd.DataFrame(ordered, columns=list(kinds)).astype(kinds)


@dataclass(frozen=True)
class Origin:
    """The record of how a corpus was made.

    source: the file as it was named, "sample:NAME", or "" for data that came from memory.
    reading, preparation: the settings as they were given. With the source they remake the corpus.
    applied: the preparation with every "auto" worked out.
    rows: how many records the source has.
    stems: what the text's words are matched against, one for each term of the vocabulary.
    phrases: the pairs of stems that count as one term.
    notes: sentences for the user on what was assumed or changed.
    stop_words: the stop list, so that later text is prepared alike whatever the lists become.
    """

    source: str
    reading: Reading
    preparation: Preparation
    applied: Preparation
    rows: int
    text_columns: tuple[str, ...] = ()
    date_columns: tuple[str, ...] = ()
    stems: tuple[str, ...] = ()
    phrases: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    stop_words: tuple[str, ...] = field(default=(), kw_only=True, repr=False)

    def to_dict(self) -> dict[str, Any]:
        values = {own.name: getattr(self, own.name) for own in fields(self)}
        return values | {k: values[k].to_dict() for k in ("reading", "preparation", "applied")}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Origin:
        parts: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in values.items()
        }
        parts["reading"] = Reading.from_dict(values["reading"])
        for name in ("preparation", "applied"):
            parts[name] = Preparation.from_dict(values[name])
        return cls(**parts)
