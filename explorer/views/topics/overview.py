"""The Topics page's first tab: every topic at once, and the table for a paper."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from dltm_core.posterior.notes import jump_crossings
from explorer.charts.table import KINDS, caption, cells, in_order, table_file
from explorer.messages import plain
from explorer.results import MOST_DRAWN, Figure, of_topics
from explorer.views.topics.page import Notice, TopicPage, beside, controls, table_caption
from explorer.views.topics.refine import emerging_words
from explorer.widgets import download_table, file_name

_VIEWS = {"panels": "Side by side", "stacked": "Stacked", "lifespans": "Lifespans", "map": "Map"}
_ORDERS = {"share": "Share", "rise": "Rise", "fall": "Fall", "peak": "Peak", "topic": "Number"}
_USUAL_ORDERS = {"panels": "share", "stacked": "peak"}
_SORTS = {"share": ("share", False), "rise": ("change", False), "fall": ("change", True)}
_ORDER_HELP = (
    "Rise and fall are the change between the two periods of the table for a paper. "
    "Peak puts the topics in the order of their high points."
)
_LABELS = {"csv": "CSV", "docx": "Word", "tex": "LaTeX"}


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
    if view == "map":
        _show(page, page.topic_map(page.zoom.within), "a circle")
        return
    if view == "lifespans":
        _lifespans(page)
        return
    column, ascending = _SORTS.get(order, (order, True))
    start, end = (page.periods[end] for end in page.picked_two("table", page.usual_span))
    moves = page.moves().assign(change=page.posterior.change(start, end)["mean"])
    moves = of_topics(moves, page.zoom.within).sort_values(
        column, ascending=ascending, kind="stable"
    )
    if view == "stacked" and len(page.periods) > 1:
        if len(moves) > MOST_DRAWN:
            raise Notice(
                f"So many layers cannot be told apart. Show {MOST_DRAWN} branches or fewer."
            )
        _show(page, page.stacked(moves["topic"]), "a layer")
        return
    remark = f" Points are the change from {start} to {end}." if column == "change" else ""
    notes = {}
    for row in moves.itertuples():
        move = f"{row.change:+z.1f} points" if remark else f"peak {page.periods[row.peak]}"
        notes[row.topic] = f"{row.share:.1%} overall, {move}"
    _show(page, page.overview(notes, same_scale, remark), "one")
    _paper_table(page, list(notes))
    if page.posterior.jumps(page.level).attrs["possible"]:
        _jumps(page)
    _speakers(page)
    emerging_words(page)


def _show(page: TopicPage, figure: Figure, mark: str) -> None:
    has_branches = page.posterior.branches.keys() & page.zoom.within
    what = "topic, or to see the parts of a branch" if has_branches else "topic"
    page.show_clickable(figure, f"Click {mark} to open its {what}.", page.descend)


def _lifespans(page: TopicPage) -> None:
    table = of_topics(page.posterior.lifespans(page.level), page.zoom.within)
    order = table[table["moment"] == "peak"].sort_values("mean", kind="stable")["topic"]
    _show(page, page.timeline(order), "a bar")
    rows = page.lifespan_rows().loc[order]
    rows = rows.replace("", "None clear").rename(index=page.names, columns=str.capitalize)
    st.dataframe(rows.reset_index(names="Topic"), hide_index=True, height="content")


def _paper_table(page: TopicPage, order: list[int]) -> None:
    """The table and its files, with the topics in this `order`."""
    st.subheader("A table for a paper", anchor=False)
    posterior = page.posterior
    with controls():
        first, last = page.pick_two("table", page.usual_span)
        about = "More than one compares the mean of the first so many with that of the last."
        sizes = range(1, max((last - first + 1) // 2, 1) + 1)
        n = page.select("Periods at each end", "table_width", 1, sizes, help=about, width=170)
        start, end = ([page.periods[t], page.periods[t + n - 1]] for t in (first, last - n + 1))
        table_buttons("topics", partial(table_file, posterior, start, end, page.level, order))
    trends = page.labelled(posterior.prevalence(page.level))
    table = in_order(posterior.summary(start, end, level=page.level), order)
    st.table(cells(posterior, table, page.level).map(plain), hide_index=True)
    with beside("top"):
        st.caption(caption(posterior, table, page.level).removeprefix("The topics. "))
        download_table(trends, "trends", "All trends (CSV)")


def table_buttons(name: str, content: Callable[[str], bytes]) -> None:
    """Downloads of a table for a paper. `content` writes it as one of the `KINDS`."""
    for kind, mime in KINDS.items():
        st.download_button(
            _LABELS[kind],
            partial(content, kind),
            file_name(name, kind),
            mime,
            f"save_table_{kind}",
            on_click="ignore",
            icon=":material/download:",
        )


def _jumps(page: TopicPage) -> None:
    st.subheader("Sudden changes", anchor=False)
    note = "No topic is likely to have jumped: gradual change explains every trend."
    jumps = of_topics(page.likely_jumps(), page.zoom.within)
    if rows := page.jump_rows(page.zoom.within):
        st.dataframe(rows, hide_index=True)
        note = "Steps that are more likely a jump than part of the topic's usual movement."
        note = f"{note} {jump_crossings(page.posterior, jumps)}".strip()
    table = page.labelled(page.posterior.jumps(page.level))
    table_caption(f"{note} The file lists the less likely ones too.", table, "jumps")


def _speakers(page: TopicPage) -> None:
    """The topics that a few sources supply, if there are any."""
    if (table := of_topics(page.posterior.speakers(), page.zoom.within)).empty:
        return
    st.subheader("Topics that are mostly a few speakers", anchor=False)
    rows = [
        {
            "Topic": page.names[row.topic],
            "Who": row.who,
            "Their part of it": f"{row.part:.0%}",
            "Of the corpus": f"{row.overall:.0%}",
        }
        for row in table.itertuples()
    ]
    st.dataframe(rows, hide_index=True)
    st.caption("Such a topic may show who speaks more than what is spoken of.")
