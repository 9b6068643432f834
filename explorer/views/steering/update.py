"""Add the documents of another file to the open run."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import streamlit as st

from dltm_core.api import Run
from dltm_core.corpus.dates.parsing import DateOrderError
from dltm_core.corpus.paths import exists
from dltm_core.updating import plan_update
from explorer import state
from explorer.messages import in_app_words
from explorer.views.corpus.chooser import store_uploads
from explorer.views.corpus.controls import ORDERS
from explorer.views.shared.encoder import can_read_new_text, progress_bar
from explorer.views.steering.refit import go_to_new_run


def add_documents(run: Run) -> None:
    if not (run.corpus.has_text and run.corpus.origin.stems):
        st.caption("This run was fitted to counts, so new text cannot be prepared in its way.")
        return
    if not can_read_new_text(run.corpus, "topics_update"):
        return
    st.markdown("The file needs the same columns, and may repeat documents that the run has.")
    files = st.file_uploader("New documents", accept_multiple_files=True, key="topics_update_files")
    source = run.corpus.origin.source
    usual = (
        source if run.corpus.origin.reading.until and exists(source) and "\n" not in source else ""
    )
    path = st.text_input(
        "Or the path of a file or folder", usual, key=f"topics_update_{run.directory}"
    )
    order = "auto"
    if orders := st.session_state.get("topics_update_ambiguous"):
        order = st.radio("Dates", orders, format_func=ORDERS.__getitem__, horizontal=True)
    if not st.button("Add them and refit", key="topics_update", type="primary"):
        return
    if not files and not path.strip():
        st.info("Upload a file, or type its path.")
        return
    reading: dict[str, Any] = {} if order == "auto" else {"date_order": order}
    try:
        with (
            st.spinner("Reading the new documents"),
            progress_bar() as progress,
            # No set-up names the files of an update, so an upload is kept only while it is read.
            TemporaryDirectory(prefix=".update-", dir=state.workspace()) as folder,
        ):
            chosen = store_uploads(files, Path(folder)) if files else path.strip().strip('"')
            plan = plan_update(run, chosen, progress=progress, **reading)
    except DateOrderError as error:
        if not st.session_state.get("topics_update_ambiguous"):
            st.session_state["topics_update_ambiguous"] = ["auto", *error.meanings]
            st.toast("Say how the dates are written, and try again.", duration="long")
            st.rerun()
        st.warning(in_app_words(error))
        return
    go_to_new_run(run, f"to {plan.corpus.periods.labels[-1]}", *plan)
