"""The Overview's table for a paper."""

from functools import partial

import streamlit as st

from explorer.charts.paper.table import KINDS, caption, cells, in_order, table_file
from explorer.text import plain
from explorer.views.topics.page import TopicPage, controls
from explorer.widgets import download_table, file_name

_LABELS = {"csv": "CSV", "docx": "Word", "tex": "LaTeX"}


def table_span(page: TopicPage) -> tuple[str, str]:
    """The two periods of the table's change."""
    start, end = page.picked_two("table", range(len(page.periods)), page.details.usual_span())
    return page.periods[start], page.periods[end]


def paper_table(page: TopicPage, order: list[int]) -> None:
    """The table and its files, with the topics in this `order`."""
    st.subheader("A table for a paper", anchor=False)
    posterior = page.posterior
    with controls():
        span = page.pick_two("table", dict(enumerate(page.periods)), page.details.usual_span())
        start, end = (page.periods[period] for period in span)
        for kind, mime in KINDS.items():
            content = partial(table_file, posterior, kind, start, end, page.level, order)
            st.download_button(
                _LABELS[kind],
                content,
                file_name("topics", kind),
                mime,
                f"save_table_{kind}",
                on_click="ignore",
                icon=":material/download:",
            )
    table = in_order(posterior.summary(start, end, level=page.level), order)
    st.table(cells(posterior, table, page.level).map(plain), hide_index=True)
    with st.container(horizontal=True, vertical_alignment="top", wrap=False):
        st.caption(caption(posterior, table, page.level).removeprefix("The topics. "))
        download_table(
            page.labelled(posterior.prevalence(page.level)), "trends", "All trends (CSV)"
        )
