"""What a reader takes away: a figure, the table for a paper, the data and the report."""

from functools import partial
from hashlib import sha256
from typing import Any

import streamlit as st

from dltm_core.corpus.covariates import MISSING
from dltm_core.posterior.editing import Editor
from dltm_core.posterior.export.files import CONTENTS
from dltm_core.posterior.prevalence.effects import value_text
from dltm_core.runs.edits import remove_question, saved_questions
from dltm_core.support.errors import DLTMError, RunError
from explorer import state
from explorer.answers.kinds import heading
from explorer.charts.paper.figures import MOST_SERIES, figure_and_table
from explorer.charts.paper.printing import for_preview
from explorer.charts.paper.table import KINDS, caption, cells, in_order, table_file
from explorer.cli.command_line import command_line
from explorer.messages import in_app_words, plain
from explorer.views.topics.events import event_buttons
from explorer.views.topics.page import TopicPage, change_report, controls
from explorer.widgets import download_table, figure_buttons, file_name, shrinking

# The Overview's table for a paper.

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


# The Figure tab: one figure for a paper, made to order.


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


# The Export tab: the tables and the report.


def take_away(page: TopicPage) -> None:
    run, posterior = state.require_run(), page.posterior
    with controls():
        page.pick_level()
        texts = st.checkbox(
            "Include the texts and every column of the source",
            help="The report then quotes a document for each topic, and documents.csv holds them "
            "all. Leave it off if you will share the files and the texts are private.",
            key="topics_export_texts",
        )
    level = page.level
    option = (*(() if level == 0.95 else ("--level", level)), *["--texts"] * texts)

    def report() -> bytes:
        from explorer.report import render

        return render(posterior, run.name, level, texts=texts)

    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("Report", anchor=False)
        st.download_button(
            "Download the report",
            report,
            file_name=f"{run.directory.name}.html",
            mime="text/html",
            on_click="ignore",
            icon=":material/article:",
        )
        st.markdown(
            "One HTML file that works offline, with the charts, the diagnostics, the settings and "
            "a methods paragraph."
        )
        _added_answers(page)
        line = command_line("report", run.directory, "--out", "report.html", *option)
        st.code(line, language=None, wrap_lines=True)
        with st.expander("The methods paragraph"):
            st.code(posterior.methods(level=level), language=None, wrap_lines=True)
    with right:
        st.subheader("Tables", anchor=False)
        st.download_button(
            "Download the tables",
            lambda: page.details.zipped(level, texts=texts),
            file_name=f"{run.directory.name}.zip",
            mime="application/zip",
            on_click="ignore",
            icon=":material/table:",
        )
        st.markdown("\n".join(f"- `{name}` {what}." for name, what in CONTENTS.items()))
        line = command_line("export", run.directory, "--out", "tables", *option)
        st.code(line, language=None, wrap_lines=True)


def _added_answers(page: TopicPage) -> None:
    """The answers that the report holds, each with a button that takes it out."""
    directory = page.posterior.directory
    try:
        questions = saved_questions(directory)
    except RunError as error:
        st.warning(in_app_words(error))
        return
    st.caption(
        "It begins with the answers that you have added:"
        if questions
        else "Each answer on the Events and Groups tabs has a button that adds it to the report."
    )
    # A key names the question and not its place, so a double click cannot remove the next one too.
    for key, question in {repr(question): question for question in questions}.items():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(plain(heading(page.posterior, question)), width="stretch")
            st.button(
                "Remove",
                key=f"topics_remove_{sha256(key.encode()).hexdigest()}",
                on_click=change_report,
                args=(remove_question, directory, question),
            )
