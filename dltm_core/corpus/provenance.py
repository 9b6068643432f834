"""Where a corpus came from, and what was left out on the way."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

from dltm_core.corpus.settings import Preparation, Reading

RAGGED = "ragged row"
NOT_JSON = "not a JSON record"
OTHER_COUNTS = "The counts were replaced, so they no longer follow from the text."

Dropped = tuple[int, str, str]
"""A source row, why it gave no document, and the detail that helps to find it."""


def dropped_frame(entries: Iterable[Dropped] = ()) -> pd.DataFrame:
    """Dropped rows as a table, in the order of the source."""
    kinds = {"source_row": "int64", "reason": "str", "detail": "str"}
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

    def to_dict(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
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
