"""The Topics page's first tab: every topic at once."""

import pandas as pd
import streamlit as st

from explorer.charts import trends as charts
from explorer.charts.together import topic_map
from explorer.statements import MAP, jump_rows
from explorer.views.topics.chapters import speakers, timeline
from explorer.views.topics.export import paper_table, table_span
from explorer.views.topics.page import TopicPage, controls
from explorer.views.topics.refine import emerging_words
from explorer.widgets import download_table

_VIEWS = {"panels": "Side by side", "stacked": "Stacked", "lifespans": "Lifespans", "map": "Map"}
_ORDERS = {"share": "Share", "rise": "Rise", "fall": "Fall", "peak": "Peak", "topic": "Number"}
_USUAL_ORDERS = {"panels": "share", "stacked": "peak"}
_SORTS = {"share": ("share", False), "rise": ("change", False), "fall": ("change", True)}
_ORDER_HELP = (
    "Rise and fall are the change between the two periods of the table for a paper. "
    "Peak puts the topics in the order of their high points."
)


def overview(page: TopicPage) -> None:
    with controls():
        view = page.choose("View", "view", _VIEWS)
        if view in _USUAL_ORDERS:
            # Shares move while the chains run, and the panels would change places.
            usual = _USUAL_ORDERS[view] if page.posterior.finished else "topic"
            usual = page.first(f"usual_order_{view}", usual)
            order = page.choose(
                "Sort by", f"order_{view}", _ORDERS, default=usual, help=_ORDER_HELP
            )
        if view in ("panels", "lifespans"):
            page.pick_level()
        same_scale = view == "panels" and st.toggle("One scale", **page.kept("same_scale", False))
    if view not in _USUAL_ORDERS:
        (_map if view == "map" else timeline)(page)
        return
    column, ascending = _SORTS.get(order, (order, True))
    start, end = table_span(page)
    moves = page.details.movement().assign(change=page.posterior.change(start, end)["mean"])
    moves = page.shown(moves).sort_values(column, ascending=ascending, kind="stable")
    labels = {topic: page.labels[topic] for topic in moves["topic"]}
    table = page.posterior.prevalence(page.level)
    if view == "stacked" and len(page.periods) > 1:
        caption = (
            "A layer's thickness is that topic's expected share of a document's words. It bears "
            "the topic's number, and the key lists the layers in order."
            f"{page.details.hidden_note()} "
            "Click a layer to open its topic."
        )
        page.show(
            charts.stacked(table, labels),
            caption,
            table,
            "stacked",
            "The topics' shares",
            opens="Trend",
        )
        return
    chart = charts.overview(
        table,
        labels,
        notes=_notes(page, moves, order),
        period_labels=page.periods,
        same_scale=same_scale,
        chapters=page.posterior.chapters(),
    )
    caption = (
        f"Each topic's expected share of a document's words, with its {page.level:.0%} credible "
        "band."
        + " Each panel has its own scale." * (not same_scale)
        + f" Points are the change from {start} to {end}." * (column == "change")
        + page.details.cuts_note(labels)
        + page.details.hidden_note()
        + " Click one to open its topic."
    )
    page.show(chart, caption, table, "prevalence", "The topics over time", opens="Trend")
    paper_table(page, list(labels))
    if page.details.design.jumps:
        _jumps(page)
    speakers(page)
    emerging_words(page)


def _jumps(page: TopicPage) -> None:
    st.subheader("Sudden changes", anchor=False)
    likely = page.shown(page.details.likely_jumps(page.level))
    if likely.empty:
        caption = "No topic is likely to have jumped: gradual change explains every trend."
    else:
        st.dataframe(jump_rows(likely, page.names, page.level), hide_index=True)
        caption = "Steps that are more likely a jump than part of the topic's usual movement."
        caption = f"{caption} {page.details.jump_crossings(likely)}".strip()
    with st.container(horizontal=True, vertical_alignment="top", wrap=False):
        st.caption(f"{caption} The file lists the less likely ones too.")
        download_table(page.labelled(page.posterior.jumps(page.level)), "jumps")


def _notes(page: TopicPage, moves: pd.DataFrame, order: str) -> dict[int, str]:
    return {
        row.topic: f"{row.share:.1%} overall, "
        + (
            f"{row.change:+z.1f} points"
            if order in ("rise", "fall")
            else f"peak {page.periods[row.peak]}"
        )
        for row in moves.itertuples()
    }


def _map(page: TopicPage) -> None:
    table = page.details.topic_map()
    page.show(
        topic_map(table, page.labels),
        f"{MAP} Click a circle to open its topic.",
        table,
        "map",
        "How alike the topics are",
        opens="Trend",
    )
