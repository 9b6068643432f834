"""Every run in the workspace, with its true state."""

from datetime import datetime
from pathlib import Path

import streamlit as st

from dltm_core.corpus.corpus import has_vectors
from dltm_core.runs.folder import CORPUS
from dltm_core.runs.handle import RunHandle, delete_run
from dltm_core.runs.manifest import Manifest
from dltm_core.runs.status import read_status
from dltm_core.runs.workspace import list_runs
from dltm_core.support.errors import DLTMError, RunError
from explorer import state
from explorer.messages import in_app_words, plain, show_failure
from explorer.state import STEPS
from explorer.views.run.controls import show_progress, steering_buttons

PAGE_SIZE = 15


def open_in_app(run: RunHandle) -> None:
    state.switch_run(run.directory)
    st.switch_page(STEPS["topics" if run.status().state == "finished" else "run"].script)


def delete_button(directory: Path, name: str, key: str) -> None:
    with st.popover("Delete", icon=":material/delete:", key=f"{key}_delete"):
        st.write(f"Delete **{plain(name)}** and all that is in its folder? This cannot be undone.")
        st.caption("The app's copy of an upload goes with its last run. Your own file stays.")
        if st.button("Delete for good", key=f"{key}_confirm", type="primary"):
            with st.spinner("Stopping and deleting"):
                delete_run(directory)
            st.rerun()


def show_run(directory: Path) -> None:
    key = f"runs_{directory.name}"
    try:
        run, manifest = RunHandle(directory), Manifest.read(directory)
        status = run.status()
    except RunError as error:
        st.markdown(f"**{plain(directory.name)}**")
        st.warning(in_app_words(error))
        delete_button(directory, directory.name, key)
        return
    key += manifest.created
    heading = f"**{plain(manifest.name)}**"
    if has_vectors(directory / CORPUS):
        heading += " :violet-badge[read for meaning]"
    if run.directory == state.session().run_directory:
        heading += " :blue-badge[open]"
    st.markdown(heading)
    started = datetime.fromisoformat(manifest.created).astimezone()
    facts = [*manifest.facts().values(), f"{started:%d %b %Y, %H:%M}", f"folder {directory.name}"]
    st.caption(plain(" · ".join(facts)))
    show_progress(run, status)
    with st.container(horizontal=True):
        if st.button("Open", key=f"{key}_open", type="primary"):
            open_in_app(run)
        steering_buttons(run, status, key)
        with st.popover("Rename", icon=":material/edit:", key=f"{key}_rename_{manifest.name}"):
            with st.form(f"{key}_form", border=False):
                name = st.text_input("New name", manifest.name, key=f"{key}_name")
                renamed = st.form_submit_button("Save name", key=f"{key}_save", type="primary")
            if renamed:
                run.rename(name)
                st.rerun()
        delete_button(directory, manifest.name, key)


def outline(directories: list[Path]) -> list[object]:
    """What the list looks like, short of the progress that each row follows by itself."""
    rows: list[object] = []
    for directory in directories:
        try:
            status = read_status(directory)
            rows.append((Manifest.read(directory), status.active or status.state))
        except RunError:
            rows.append(directory)
    return rows


st.title("Runs")
workspace = state.workspace()
st.caption(
    "Runs go on when you close the browser or stop the app. Each is a folder in "
    f"{plain(workspace)}, which you can move or send to a colleague."
)

runs = list_runs(workspace)
limit = None if st.session_state.get("runs_all") else PAGE_SIZE
drawn = outline(runs[:limit])
if not runs:
    st.info("There are no runs yet. Those you start here or with `dltm fit` will be listed.")
    state.link_to("run")
for folder in runs[:limit]:
    with st.container(border=True, gap="xsmall"):
        try:
            show_run(folder)
        except DLTMError as failure:
            show_failure(failure)
if len(runs) > PAGE_SIZE:
    st.toggle(f"Show all {len(runs):,} runs", key="runs_all")

with st.expander("Open a run from another folder"), st.form("runs_elsewhere", border=False):
    path = st.text_input("The run's folder", key="runs_path", placeholder="The one with run.json")
    if st.form_submit_button("Open this run", key="runs_open_path") and path.strip():
        open_in_app(RunHandle(path.strip().strip('"')))


@st.fragment(run_every=3)
def follow_changes_made_elsewhere() -> None:
    if outline(list_runs(workspace)[:limit]) != drawn:
        st.rerun()


follow_changes_made_elsewhere()
