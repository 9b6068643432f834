"""The Export tab: the tables and the report."""

from hashlib import sha256

import streamlit as st

from dltm_core.errors import RunError
from dltm_core.posterior.export.files import CONTENTS
from dltm_core.runs.questions import remove_question, saved_questions
from explorer import state
from explorer.answers.kinds import heading
from explorer.cli.command_line import command_line
from explorer.messages import in_app_words
from explorer.text import plain
from explorer.views.topics.findings import change_report
from explorer.views.topics.page import TopicPage, controls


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
