"""The Figure and Export tabs: a figure for a paper, the tables and the report."""

import io
import tempfile
import zipfile
from functools import partial
from hashlib import sha256
from typing import Any

import streamlit as st

from dltm_core.corpus.covariates import MISSING
from dltm_core.posterior import Posterior
from dltm_core.posterior.editing import Editor
from dltm_core.posterior.export import CONTENTS
from dltm_core.posterior.prevalence.effects import usual_values, value_text
from dltm_core.posterior.zoom import MOST_AT_ONCE
from dltm_core.runs.edits import remove_question, saved_questions
from dltm_core.support.errors import DLTMError, RunError
from explorer import state
from explorer.answers import heading
from explorer.charts.figures import figure_and_table
from explorer.charts.layers import with_records
from explorer.charts.printing import for_print
from explorer.charts.trends import MOST_SERIES
from explorer.cli.command_line import command_line
from explorer.messages import in_app_words, plain
from explorer.report import render
from explorer.views.topics.page import TopicPage, beside, controls
from explorer.views.topics.questions import change_report, event_buttons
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
        by, values = _pick_covariate(page) if len(topics) == 1 else (None, None)
    with controls():
        span = [page.periods[end] for end in page.pick_two("figure", (0, len(page.periods) - 1))]
        page.pick_level()
        fitted = st.toggle("Fit the y-axis to the data", **page.kept("figure_fit", False))
    _events(page)
    event_buttons(page)
    with st.spinner("Drawing"):
        chart, table = figure_and_table(
            page.posterior, topics or None, by, values, span, not fitted, None, page.level
        )
    with st.container(key="chart_paper"):
        description = "The figure, as it will be printed"
        preview = with_records(for_print(shrinking(chart)))
        st.vega_lite_chart(spec=preview, theme=None, width="content", alt=description)
    with controls():
        figure_buttons(chart, "figure")
        download_table(page.labelled(table), "figure")
    st.caption("The files are 16 cm wide. This command writes the overview, and a figure a topic:")
    _command(page, "figures", "--out", "figures", "--format", "pdf")


def take_away(page: TopicPage) -> None:
    run, posterior, level = state.require_run(), page.posterior, page.level
    with controls():
        page.pick_level()
        texts = st.checkbox(
            "Include the texts and every column of the source",
            help="The report then quotes a document for each topic, and documents.csv holds them "
            "all. Leave it off if you will share the files and the texts are private.",
            key="topics_export_texts",
        )
    flags = [] if level == 0.95 else ["--level", level]
    if texts:
        flags.append("--texts")
    download = partial(st.download_button, on_click="ignore")
    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("Report", anchor=False)
        report = partial(render, posterior, run.name, level, texts=texts)
        name = f"{run.directory.name}.html"
        download("Download the report", report, name, "text/html", icon=":material/article:")
        st.markdown(
            "One HTML file that works offline, with the charts, the diagnostics, the settings and "
            "a methods paragraph."
        )
        _added_answers(page)
        _command(page, "report", "--out", "report.html", *flags)
        with st.expander("The methods paragraph"):
            st.code(posterior.methods(level=level), language=None, wrap_lines=True)
    with right:
        st.subheader("Tables", anchor=False)
        tables, name = partial(zipped, posterior, level, texts), f"{run.directory.name}.zip"
        download("Download the tables", tables, name, "application/zip", icon=":material/table:")
        st.markdown("\n".join(f"- `{name}` {what}." for name, what in CONTENTS.items()))
        _command(page, "export", "--out", "tables", *flags)


def zipped(posterior: Posterior, level: float, texts: bool) -> bytes:
    """The files of `Posterior.export`, as a zip archive."""
    buffer = io.BytesIO()
    with (
        tempfile.TemporaryDirectory(prefix="dltm-") as folder,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for path in posterior.export(folder, level, texts=texts):
            archive.write(path, path.name)
    return buffer.getvalue()


def _command(page: TopicPage, name: str, *arguments: object) -> None:
    zoom = page.zoom
    if zoom.grain < zoom.n_topics or zoom.n_topics > MOST_AT_ONCE:
        arguments += ("--topics", zoom.grain if zoom.grain < zoom.n_topics else "all")
    line = command_line(name, state.require_run().directory, *arguments)
    st.code(line, language=None, wrap_lines=True)
    if zoom.path:
        st.caption("A download has the open branch in its parts. The command keeps it whole.")


def _pick_covariate(page: TopicPage) -> tuple[str | None, list[Any] | None]:
    names, about = list(page.posterior.model.covariates), "The Groups tab can add one to the model."
    titles = {"": "No covariate"} | {name: name for name in names}
    by = page.select(
        "A line for each", "figure_by", "", titles, disabled=not names, help=about, width=200
    )
    if not by:
        return None, None
    held = usual_values(page.posterior.corpus, by)
    usual = [value for value in held if value != MISSING][:3]
    values = st.multiselect(
        "Values",
        format_func=value_text,
        max_selections=MOST_SERIES,
        placeholder="The commonest",
        width=520,
        **page.kept_picks(f"figure_values_{names.index(by)}", usual, held),
    )
    return by, values or None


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
            help="Give two dates to shade a span, as in “2007-12 to 2009-06: Recession”. They are "
            "kept with the run, and marked on the Trend tab and in the report too.",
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
        else "Each answer on the other tabs has a button that adds it to the report."
    )
    # A key names the question and not its place, so a double click cannot remove the next one too.
    for key, question in {repr(question): question for question in questions}.items():
        with beside():
            st.markdown(plain(heading(page, question)), width="stretch")
            st.button(
                "Remove",
                key=f"topics_remove_{sha256(key.encode()).hexdigest()}",
                on_click=change_report,
                args=(remove_question, directory, question),
            )
