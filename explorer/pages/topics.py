"""The topics: their trends, words and documents, and the files to take away."""

import streamlit as st

from explorer import address, state
from explorer.views.run.controls import finish_button, quick_look_notice
from explorer.views.topics.page import TopicPage, beside, head_start, notices
from explorer.views.topics.places import PLACES, TABS
from explorer.views.topics.refine import show_losses
from explorer.views.topics.zoom import as_text, current_zoom, zoom_controls
from explorer.widgets import next_link

heading = beside()
heading.title("Topics", width="stretch")
# Rows of buttons as tall as the select boxes beside them, so that their labels line up.
st.html("<style>[data-testid=stButtonGroup] button {min-height: 2.5rem}</style>")
page = TopicPage(current_zoom(state.require_posterior()))
quick_look_notice(state.require_run())
with st.container(horizontal=True, vertical_alignment="center", wrap=False):
    st.markdown(page.standing(), width="stretch")
    if not page.posterior.finished and not (status := state.require_run().status()).active:
        finish_button(state.require_run(), status, "topics")
    next_link("checks")
show_losses(page.posterior)
with st.container():  # It is there when empty too, so that the tabs are not drawn afresh.
    zoom_controls(page.zoom, heading)

if (linked := address.linked_tab()) in PLACES:
    page.open(page.topic, linked)
place, kept = page.kept_tab(TABS)
address.show("Topics", tab=place, zoom=as_text(page.zoom), topic=page.topic)
titles = list(dict.fromkeys(TABS.values()))
for tab, title in zip(st.tabs(titles, **kept), titles, strict=True):
    if tab.open and TABS[place] == title:
        with tab, notices():
            questions = {name: own.question for name, own in PLACES.items() if own.tab == title}
            if len(questions) > 1:
                page.pick_question(questions)
            PLACES[place].show(page)

if page.posterior.finished:
    head_start(page.whole)
