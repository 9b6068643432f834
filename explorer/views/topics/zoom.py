"""The grain of the Topics and Forecast pages: its place in the address, and its controls."""

from typing import Any

import streamlit as st

from dltm_core.posterior import Posterior
from dltm_core.posterior.zoom import MOST_AT_ONCE, Zoom, fitted_ids, topic_of_words
from dltm_core.support.errors import InputError
from explorer import address, state
from explorer.messages import in_app_words, plain
from explorer.widgets import bound_choice

_ALL = "all"


def current_zoom(whole: Posterior) -> Zoom:
    """As the address or the reader last left it. A link with a topic and no zoom leads to that."""
    linked, topic = address.linked_zoom(), state.session().topic
    if linked:
        _zooms()[whole.directory] = linked
    grain, *steps = _zooms().get(whole.directory, "").split(".")
    number = int(grain[:9]) if grain.isdecimal() else None
    path = [int(step[:9]) for step in steps if step.isdecimal()]
    zoom = Zoom(whole, whole.model.n_topics if grain == _ALL else number, path)
    if linked == "" and topic is not None:
        zoom = zoom.down_to(topic)
        _zooms()[whole.directory] = as_text(zoom)
    return zoom


def as_text(zoom: Zoom) -> str:
    """As the address has it: "12.40" is twelve branches, with the one that holds topic 40 open."""
    return _ALL if zoom.grain == zoom.n_topics else ".".join(map(str, [zoom.grain, *zoom.path]))


def go(zoom: Zoom, topic: int | None = None, tab: str | None = None) -> None:
    """For a callback. What holds the fitted `topic` is opened, or else the largest on show."""
    session, shown = state.session(), zoom.posterior
    held = [k for k in zoom.within if topic in fitted_ids(shown, k)] or zoom.within
    session.topic, session.linked_tab = int(shown.overall_shares()[held].idxmax()), tab
    _zooms()[shown.directory] = as_text(zoom)


def zoom_controls(zoom: Zoom, row: Any) -> None:
    """The search and the grain, in the title's `row`. Under it is the way up from a branch."""
    if zoom.n_topics > MOST_AT_ONCE or zoom.grain < zoom.n_topics:
        row.text_input(
            "Find the topic of a word",
            placeholder="Find the topic of a word",
            key="topics_search",
            on_change=_search,
            args=(zoom,),
            icon=":material/search:",
            label_visibility="collapsed",
            width=250,
        )
    if zoom.n_topics > min(zoom.grain, 2):
        titles = {zoom.n_topics: f"All {zoom.n_topics} topics"}
        titles |= {n: f"{n} branch{'es' * (n > 1)}" for n in range(1, zoom.n_topics)}

        def chosen(grain: int) -> None:
            go(Zoom(zoom.whole, grain), state.session().topic)

        kept = bound_choice("topics_grain", zoom.grain, chosen, titles)
        row.selectbox(
            "Grain", format_func=titles.__getitem__, label_visibility="collapsed", width=170, **kept
        )
    if zoom.path:
        _trail(zoom)


def open_button(zoom: Zoom, topic: int) -> None:
    """If the topic is a branch, a button that shows its parts."""
    if topic in zoom.posterior.branches:
        place = zoom.into(topic), None, "Overview"
        st.button("Show its parts", icon=":material/zoom_in:", on_click=go, args=place)


def _trail(zoom: Zoom) -> None:
    above = [zoom.up(depth).posterior.labels[k] for depth, k in enumerate(zoom.path)]
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        for depth, name in enumerate(["All branches", *above]):
            st.button(
                plain(name),
                key=f"topics_up_{depth}",
                type="tertiary" if depth else "secondary",
                icon=":material/chevron_right:" if depth else ":material/zoom_out:",
                on_click=go,
                args=(zoom.up(depth), state.session().topic, "Overview"),
            )
        st.space("stretch")
        st.button(
            "See the branch as one",
            key="topics_as_one",
            help="Its own trend, words and documents. There you can name it and ask about it.",
            on_click=go,
            args=(zoom.up(len(zoom.path) - 1), zoom.path[-1], "Trend"),
        )


def _search(zoom: Zoom) -> None:
    words, st.session_state["topics_search"] = st.session_state["topics_search"], ""
    try:
        if words.strip():
            topic = topic_of_words(zoom.whole, words)
            go(zoom.down_to(topic), topic, "Trend")
    except InputError as error:
        st.toast(in_app_words(error), icon=":material/search_off:", duration="long")


def _zooms() -> dict[object, str]:
    """By run."""
    return st.session_state.setdefault("topics_zooms", {})
