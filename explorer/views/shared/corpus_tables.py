"""What the Corpus and Prepare pages both show: notes, dropped rows and documents a period."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd
import streamlit as st

from dltm_core.corpus.readers.table import Table, as_text
from dltm_core.support.messages import counted
from explorer.charts.corpus import documents_per_period
from explorer.messages import in_app_words
from explorer.text import plain
from explorer.widgets import download_table, show_chart

_ROWS_LISTED = 5000


def show_notes(notes: Iterable[str]) -> None:
    if lines := [in_app_words(note) for note in notes]:
        st.info("\n".join(f"- {line}" for line in lines) if len(lines) > 1 else lines[0])


def show_rows(table: Table, first: tuple[str, ...]) -> None:
    """The first rows, with the chosen columns on the left."""
    columns = list(dict.fromkeys([*first, *table.columns]))[:50]
    rows = table.frame.head(50)
    cells = pd.DataFrame({name: as_text(rows[name]).str.slice(0, 1000) for name in columns})
    long = [name for name in first if (cells[name].str.len() > 60).any()]
    wide = {name: st.column_config.TextColumn(width="large") for name in long[:1]}
    st.dataframe(cells.rename_axis("row"), height=213, column_config=wide)


def show_periods(sizes: pd.DataFrame, unit: str, counting: str) -> None:
    period = {"number": "period", "5-year": "five years"}.get(unit, unit)
    caption = f"{counting.capitalize()} in each {period}, over {counted(len(sizes), 'period')}."
    if empty := int((sizes["documents"] == 0).sum()):
        caption += f" Empty periods ({empty:,}) stay on the grid, and the model bridges them."
    if sizes["unfinished"].any():
        caption += " The last period, in orange, is unfinished."
    show_chart(
        documents_per_period(sizes, counting),
        caption,
        sizes,
        "documents-per-period",
        title="The corpus over time",
    )


def show_dropped(dropped: pd.DataFrame) -> None:
    if dropped.empty:
        return
    reasons = ", ".join(f"{why} ({n:,})" for why, n in dropped["reason"].value_counts().items())
    with st.expander(f"Dropped: {plain(reasons)}"):
        st.dataframe(
            dropped.head(_ROWS_LISTED),
            hide_index=True,
            column_config={"source_row": "Source row", "reason": "Reason", "detail": "Detail"},
        )
        download_table(dropped, "dropped-rows", "Download them all")
