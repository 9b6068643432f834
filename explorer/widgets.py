"""Pieces that several pages share."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import streamlit as st

from explorer import state
from explorer.steps import STEPS
from explorer.text import counted, plain

if TYPE_CHECKING:
    import altair as alt
    import pandas as pd


def next_link(step: str, *, disabled: bool = False) -> None:
    """The button at the foot of a page that leads to `step`: "Next: Priors"."""
    if st.button(
        f"Next: {STEPS[step].title}",
        key=f"next_{step}",
        type="primary",
        icon=":material/arrow_forward:",
        icon_position="right",
        disabled=disabled,
    ):
        st.switch_page(STEPS[step].script)


def show_chart(
    chart: alt.TopLevelMixin,
    caption: str,
    data: pd.DataFrame | Callable[[], pd.DataFrame],
    name: str,
    **options: Any,
) -> Any:
    """Show `chart`, one sentence on how to read it, and a download of `data` as `name`.csv.

    `name` is unique on its page. `caption` is Markdown. `options` go to `st.altair_chart`, whose
    result is returned, so `on_select="rerun"` gives the selection.
    """
    with st.container(key=f"chart_{name}", gap="xsmall"):
        result = st.altair_chart(chart, key=f"figure_{name}", alt=caption, **options)  # type: ignore[arg-type]
        with st.container(horizontal=True, vertical_alignment="top", wrap=False):
            st.caption(caption)
            download_table(data, name)
    return result


def download_table(
    data: pd.DataFrame | Callable[[], pd.DataFrame], name: str, label: str = "CSV"
) -> None:
    """A small button that downloads `data` as `name`.csv, written only when it is pressed."""
    from dltm_core.spreadsheet import to_csv

    st.download_button(
        label,
        lambda: to_csv(data() if callable(data) else data),
        file_name=f"{name}.csv",
        mime="text/csv",
        key=f"download_{name}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def live(draw: Callable[[], bool], *, active: bool, every: float = 1.0) -> None:
    """Call `draw` now and, while `active`, again every few seconds without the rest of the page.

    `draw` returns whether there is more to come. Once it says no, the whole page is redrawn.
    """

    @st.fragment(run_every=every if active else None)
    def redraw() -> None:
        if not draw() and active:
            st.rerun()

    redraw()


def show_session() -> None:
    """Say in the sidebar which corpus and which run the pages are working on."""
    session = state.session()
    if session.corpus is not None:
        documents = counted(session.corpus.n_documents, "document")
        st.sidebar.caption(f"**Corpus** {plain(session.corpus_name)}, {documents}")
    if session.run_directory is not None:
        st.sidebar.caption(f"**Run** {plain(session.run_directory.name)}")
