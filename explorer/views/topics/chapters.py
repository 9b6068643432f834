"""A topic's chapters and its lifespan, as the tabs of the Topics page show them."""

import warnings

import streamlit as st

from dltm_core.posterior.editing import Editor
from dltm_core.posterior.topics.chapters import MeaningChanges
from dltm_core.support.errors import InputError
from dltm_core.support.validation import LONGEST_NAME
from explorer import state
from explorer.charts import chapters as charts
from explorer.messages import in_app_words, plain
from explorer.statements import LIFESPAN, timeline_caption
from explorer.views.topics.page import TopicPage
from explorer.views.topics.refine import split_topic

# The pages say this where it applies, so the server's log need not.
warnings.filterwarnings("ignore", category=MeaningChanges)


def speaker_note(page: TopicPage) -> None:
    if note := page.details.speaker_note(page.topic):
        st.info(plain(note), icon=":material/record_voice_over:")


def chapters_note(page: TopicPage) -> None:
    """How the open topic's meaning changes, if it does, and what the reader can do about that."""
    if note := page.details.chapters_note(page.topic):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(plain(note), width="stretch")
            if len(page.details.members[page.topic]) == 1:
                _actions(page)


def life_story(page: TopicPage) -> None:
    st.subheader("Its lifespan", anchor=False)
    st.markdown(page.details.life_story(page.topic, page.level))
    st.caption(f"{LIFESPAN} In brackets are {page.level:.0%} intervals.")


def river(page: TopicPage) -> None:
    table = page.details.river(page.topic)
    if table["period"].nunique() < 2:
        st.info("A river of words needs two periods with text.")
        return
    caption = (
        "A stream's width is how often the topic uses that word, in every 10,000 words of the "
        "period. These are raw counts, with no smoothing."
    )
    if len(page.details.chapters(page.topic)) > 1:
        caption += " An upright line marks where the topic's meaning changes."
    chart = charts.river(table, page.posterior.chapters())
    page.show(chart, caption, table, "river", "its words over time")


def timeline(page: TopicPage) -> None:
    table = page.shown(page.posterior.lifespans(page.level))
    order = table[table["moment"] == "peak"].sort_values("mean", kind="stable")["topic"]
    periods = page.posterior.prevalence(page.level)["period"].drop_duplicates()
    caption = f"{timeline_caption(page.level)} Click a bar to open its topic."
    chart = charts.timeline(table, periods, {topic: page.labels[topic] for topic in order})
    page.show(chart, caption, table, "lifespans", "The topics' lifespans", opens="Trend")
    rows = page.details.lifespan_rows(page.level).set_index("topic").loc[order]
    rows = rows.replace("", "None clear").rename(index=page.names, columns=str.capitalize)
    st.dataframe(rows.reset_index(names="Topic"), hide_index=True, height="content")


def speakers(page: TopicPage) -> None:
    """The topics that a few sources supply, if there are any."""
    if (table := page.shown(page.details.speakers())).empty:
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


def _actions(page: TopicPage) -> None:
    topic, chapters = page.topic, page.details.chapters(page.topic)
    with st.container(horizontal=True, width="content", wrap=False):
        with st.popover("Name the chapters"), st.form("topics_chapters", border=False):
            names = [
                st.text_input(
                    f"From {page.periods[one.first]} to {page.periods[one.last]}",
                    one.name,
                    key=f"topics_chapter_{page.posterior.directory}_{topic}_{one.first}_{one.name}",
                    max_chars=LONGEST_NAME,
                    placeholder="Empty for its own words",
                    width=320,
                )
                for one in chapters
            ]
            saved = st.form_submit_button("Save the names")
        split = st.button(
            "Make each a topic",
            disabled=not page.posterior.finished,
            help="Starts a new run, in which each chapter is a topic of its own. This run is kept.",
        )
    try:
        if saved:
            for one, name in zip(chapters, names, strict=True):
                if name != one.name:
                    Editor(page.posterior).rename_chapter(topic, page.periods[one.first], name)
            st.rerun()
        if split:
            split_topic(state.require_run(), topic, len(chapters))
    except InputError as error:
        st.warning(in_app_words(error))
