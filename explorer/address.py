"""The address bar names the open run, tab, zoom and topic, so that links and Back work."""

import json
import os
from collections.abc import Iterable
from functools import partial
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from explorer import state
from explorer.widgets import bound_without_default

# The pages that add their own tab to the address.
_WITH_TABS = ("Priors", "Topics", "Checks", "Forecast")


def follow() -> None:
    """Take up whatever the address says that this tab did not put there."""
    session = state.session()
    asked = {key: new for key, new in st.query_params.items() if session.address.get(key) != new}
    run = state.run_in_url() if state.RUN_PARAMETER in asked else None
    if run is not None and run != session.run_directory:
        state.switch_run(run)
    if asked.get("topic", "").isdecimal():
        session.topic = int(asked["topic"][:9])
    if run is not None and "zoom" in st.query_params:  # Two runs may have the same one.
        asked["zoom"] = st.query_params["zoom"]
    if "zoom" in asked or ("topic" in asked and "zoom" not in st.query_params):
        st.session_state["linked_zoom"] = asked.get("zoom", "")
    session.linked_tab = asked.get("tab", session.linked_tab)
    session.address |= asked


def linked_tab() -> str | None:
    """The tab that the address has asked for, once."""
    session = state.session()
    tab, session.linked_tab = session.linked_tab, None
    return tab


def linked_zoom() -> str | None:
    """The zoom that the address has asked for, once. It is empty if that names only a topic."""
    return st.session_state.pop("linked_zoom", None)


def open_tab(page: str, titles: Iterable[str], **place: object) -> tuple[str, Any]:
    """Draw a page's tabs, and name the open one in the address. Returns its title and its place."""
    titles, tabs = list(titles), state.session().tabs
    if (linked := linked_tab()) in titles:
        tabs[page] = linked
    title = tabs.setdefault(page, titles[0])
    show(page, tab=title, **place)
    kept = bound_without_default(f"{page.lower()}_tab", title, partial(tabs.__setitem__, page))
    return next(pair for pair in zip(titles, st.tabs(titles, **kept), strict=True) if pair[1].open)


def show(page: str, **place: object) -> None:
    """Write the run and the `place` within the page. A change of either is a step for Back."""
    session, directory = state.session(), state.session().run_directory
    if page in _WITH_TABS and not place and session.address.get("page") == page:
        return  # The page will say where it is.
    wanted = {key: str(value) for key, value in place.items()}
    if directory is not None and directory.parent == state.workspace().resolve():
        name = os.fsencode(directory.name).decode(errors="replace")
        wanted = {state.RUN_PARAMETER: name} | wanted
    before, session.address = session.address, wanted | {"page": page}
    if before.get("page") == page and any(before.get(k, v) != v for k, v in wanted.items()):
        st.query_params.from_dict(wanted)
        return
    # Filling in what the address left out is no step, or Back would take two presses a page. The
    # page's name makes the script differ, and so run again, after each change of page.
    query = json.dumps(f"?{urlencode(wanted)}" if wanted else "")
    script = f'history.replaceState(history.state, "", location.pathname + {query}) // {page}'
    st.sidebar.html(f"<script>{script}</script>", unsafe_allow_javascript=True)
