"""The Figure tab: one figure for a paper, made to order."""

from typing import Any

import streamlit as st

from dltm_core.corpus.covariates import MISSING
from dltm_core.errors import DLTMError
from dltm_core.posterior.editing import Editor
from dltm_core.posterior.prevalence.effects import value_text
from explorer import state
from explorer.charts.paper.figures import figure_and_table
from explorer.charts.paper.printing import for_preview
from explorer.charts.paper.series import MOST_SERIES
from explorer.cli.command_line import command_line
from explorer.messages import in_app_words
from explorer.text import plain
from explorer.views.topics.events import event_buttons
from explorer.views.topics.page import TopicPage, controls
from explorer.widgets import download_table, figure_buttons, shrinking


def paper_figure(page: TopicPage) -> None:
    with controls():
        topics = st.multiselect(
            "Topics",
            format_func=page.names.__getitem__,
            placeholder="All, a panel each",
            help=f"Up to {MOST_SERIES} are drawn together. More get a panel each.",
            width=520,
            **page.kept_topics("figure_topics", [page.topic]),
        )
        split = _pick_covariate(page) if len(topics) == 1 else {}
    with controls():
        span = page.pick_two("figure", dict(enumerate(page.periods)), (0, len(page.periods) - 1))
        page.pick_level()
        fitted = st.toggle("Fit the y-axis to the data", **page.kept("figure_fit", False))
    _events(page)
    event_buttons(page)
    since, until = (page.periods[period] for period in span)
    with st.spinner("Drawing"):
        chart, table = figure_and_table(
            page.posterior,
            topics or None,
            since=since,
            until=until,
            from_zero=not fitted,
            level=page.level,
            **split,
        )
    with st.container(key="chart_paper"):
        description = "The figure, as it will be printed"
        preview = for_preview(shrinking(chart))
        st.vega_lite_chart(spec=preview, theme=None, width="content", alt=description)
    with controls():
        figure_buttons(chart, "figure")
        download_table(page.labelled(table), "figure")
    st.caption("The files are 16 cm wide. This command writes the overview, and a figure a topic:")
    line = command_line(
        "figures", state.require_run().directory, "--out", "figures", "--format", "pdf"
    )
    st.code(line, language=None, wrap_lines=True)


def _pick_covariate(page: TopicPage) -> dict[str, Any]:
    names = list(page.posterior.model.covariates)
    by = st.selectbox(
        "A line for each",
        format_func=lambda name: name or "No covariate",
        disabled=not names,
        help="The Groups tab can add one to the model.",
        width=200,
        **page.kept_choice("figure_by", "", ["", *names]),
    )
    if not by:
        return {}
    held = page.details.usual_values(by)
    usual = [value for value in held if value != MISSING][:3]
    values = st.multiselect(
        "Values",
        format_func=value_text,
        max_selections=MOST_SERIES,
        placeholder="The commonest",
        width=520,
        **page.kept_picks(f"figure_values_{names.index(by)}", usual, held),
    )
    return {"by": by, "values": values or None}


def _events(page: TopicPage) -> None:
    """A box that adds events, and a button to remove each. Neither touches any other event."""
    editor, key = Editor(page.posterior), f"topics_events_{page.posterior.directory}"
    numbered = page.posterior.corpus.periods.unit == "number"

    def mark() -> None:
        try:
            editor.mark(st.session_state[key].splitlines())
            st.session_state[key] = ""
        except DLTMError as error:
            st.session_state["topics_event_refusal"] = st.session_state[key], str(error)

    with controls():
        text = st.text_area(
            "Events to mark, one on each line",
            placeholder="12: The reform" if numbered else "2008-09: Lehman",
            help="They are kept with the run, and marked on the Trend tab and in the report too.",
            height="content",
            width=520,
            key=key,
            on_change=mark,
        )
        # A click takes the focus from the text area, which is what sends the text.
        st.button("Mark", key="topics_mark")
    refused, refusal = st.session_state.get("topics_event_refusal", (None, ""))
    if text == refused:
        st.warning(in_app_words(refusal))
    if events := editor.edits.events:
        with st.container(horizontal=True):
            for event in dict.fromkeys(events):
                st.button(
                    plain(event),
                    key=f"topics_unmark_{event}",
                    help="Remove this event.",
                    icon=":material/close:",
                    icon_position="right",
                    on_click=editor.unmark,
                    args=(event,),
                )
