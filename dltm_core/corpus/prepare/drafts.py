"""From selected rows to documents: a sample, no duplicates, and long texts in passages."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass
from hashlib import blake2b

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dltm_core.corpus.prepare.selection import Selection
from dltm_core.corpus.provenance import NOT_SAMPLED, OWN_COLUMNS, Dropped
from dltm_core.corpus.readers.table import as_text
from dltm_core.corpus.settings import Preparation
from dltm_core.corpus.text.tokens import split_passages
from dltm_core.support.tables import TEXT


@dataclass(frozen=True)
class Drafts:
    """Documents before their words are counted.

    members: each one's index in the selection. passages: its number within that row, from 1.
    """

    members: NDArray[np.intp]
    passages: NDArray[np.intp]
    texts: list[str]
    dropped: list[Dropped]

    @property
    def split(self) -> bool:
        return bool(self.passages.max() > 1)


def draft(selection: Selection, preparation: Preparation) -> Drafts:
    """`preparation.passage_words` must be settled."""
    rows = selection.table.frame.index[selection.places].tolist()
    members = list(range(len(rows)))
    dropped: list[Dropped] = []
    if preparation.duplicates != "keep" and selection.text_columns:
        members, dropped = _without_duplicates(selection, rows, preparation.duplicates)
    if 0 < preparation.sample < len(members):
        rng = np.random.default_rng(preparation.seed)
        chosen = set(rng.permutation(members)[: preparation.sample].tolist())
        dropped += [
            selection.table.dropped(rows[m], NOT_SAMPLED) for m in members if m not in chosen
        ]
        members = sorted(chosen)
    texts = [selection.texts[member] for member in members]
    if not preparation.passage_words:
        return Drafts(np.array(members), np.ones(len(members), np.intp), texts, dropped)
    parts = [split_passages(text, int(preparation.passage_words)) or [text] for text in texts]
    return Drafts(
        np.repeat(members, [len(passages) for passages in parts]),
        np.concatenate([np.arange(1, len(passages) + 1) for passages in parts]),
        [passage for passages in parts for passage in passages],
        dropped,
    )


def fingerprint(text: str) -> bytes:
    """The same for texts that differ only in case and spacing."""
    plain = "".join(unicodedata.normalize("NFC", text).lower().split())
    return blake2b(plain.encode(), digest_size=16).digest()


def _without_duplicates(
    selection: Selection, rows: list[int], rule: str
) -> tuple[list[int], list[Dropped]]:
    """The first of some texts with one `fingerprint` stays."""
    days = selection.dates.values.astype(np.int64).tolist()
    first: dict[tuple[bytes, int], int] = {}
    table, dropped = selection.table, []
    for member, text in enumerate(selection.texts):
        key = fingerprint(text), days[member] * (rule == "same-date")
        if (original := first.setdefault(key, member)) != member:
            home = table.homes.get(rows[original])
            twin = f"of source row {rows[original]}" + f" ({home})" * bool(home)
            dropped.append(table.dropped(rows[member], "duplicate", twin))
    return list(first.values()), dropped


def describe(selection: Selection, drafts: Drafts, kept: NDArray[np.intp]) -> pd.DataFrame:
    """The `documents` table of the kept drafts: where each came from, and its other columns."""
    members = drafts.members[kept]
    frame = selection.table.frame
    places = selection.places[members]
    dates = selection.dates[members]
    columns: dict[str, object] = {"source_row": frame.index[places].to_numpy()}
    if drafts.split:
        columns["passage"] = drafts.passages[kept]
    columns["date"] = dates.values if dates.numbered else dates.values.astype("datetime64[s]")
    if not selection.text_columns:
        return pd.DataFrame(columns)
    columns["text"] = pd.array([drafts.texts[index] for index in kept], dtype=TEXT)
    # Of joined columns the shorter ones, such as a title, are worth having on their own too.
    body = max(selection.text_columns, key=lambda name: as_text(frame[name]).str.len().sum())
    replaced = {body, *(name for name in selection.date_columns if name.lower() == "date")}
    for name in frame.columns:
        if name not in replaced:
            label = name
            while label.lower() in OWN_COLUMNS or label in columns:
                label += " (source)"
            columns[label] = frame[name].array[places]
    return pd.DataFrame(columns)
