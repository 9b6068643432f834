"""The Export tab: the tables and the report."""

import streamlit as st

from dltm_core.posterior.export.files import CONTENTS
from explorer import state
from explorer.cli.command_line import command_line
from explorer.views.topics.page import TopicPage


def take_away(page: TopicPage) -> None:
    run, posterior = state.require_run(), page.posterior
    page.pick_level()
    level = page.level
    option = () if level == 0.95 else ("--level", level)

    def report() -> bytes:
        from explorer.report import render

        return render(posterior, run.name, level)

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
            "a methods paragraph. It quotes one document for each topic."
        )
        line = command_line("report", run.directory, "--out", "report.html", *option)
        st.code(line, language=None, wrap_lines=True)
        with st.expander("The methods paragraph"):
            st.code(posterior.methods(level=level), language=None, wrap_lines=True)
    with right:
        st.subheader("Tables", anchor=False)
        st.download_button(
            "Download the tables",
            lambda: page.details.zipped(level),
            file_name=f"{run.directory.name}.zip",
            mime="application/zip",
            on_click="ignore",
            icon=":material/table:",
        )
        st.markdown("\n".join(f"- `{name}` {what}." for name, what in CONTENTS.items()))
        line = command_line("export", run.directory, "--out", "tables", *option)
        st.code(line, language=None, wrap_lines=True)
