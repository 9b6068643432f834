"""A run's progress and the buttons that steer it, for the Run page and the Runs list."""

from __future__ import annotations

from typing import TYPE_CHECKING

import streamlit as st

from dltm_core.errors import RunError
from dltm_core.runs.manifest import Manifest
from explorer.messages import in_app_words
from explorer.text import plain
from explorer.widgets import live

if TYPE_CHECKING:
    from dltm_core.runs.handle import RunHandle
    from dltm_core.runs.status import Status


def show_progress(run: RunHandle, status: Status) -> None:
    """A bar that moves by itself. The page is redrawn when there is more to show."""

    def draw() -> bool:
        try:
            now = run.status()
        except RunError:  # Deleted or moved meanwhile: the redrawn page deals with that.
            return False
        troubled = now.state in ("failed", "interrupted")
        st.progress(now.fraction, text=plain(now.headline if troubled else now))
        if troubled:
            show = st.error if now.state == "failed" else st.warning
            show(f"{in_app_words(now.message)} Resume carries on from the last save.")
        return _stage(now) == _stage(status)

    live(draw, active=status.active)


def _stage(status: Status) -> tuple[bool, ...]:
    return (
        status.active,
        status.state == "pausing",
        status.state == "queued",
        status.has_draws,
        min(status.sweeps) > status.warmup,
    )


def steering_buttons(run: RunHandle, status: Status, key: str) -> None:
    """Pause or resume, whichever applies; finish early; and extend."""
    if status.active and status.state != "pausing":
        if st.button(
            "Pause",
            key=f"{key}_pause",
            icon=":material/pause:",
            help="Save the chains and free the cores. You can resume later with nothing lost.",
        ):
            run.pause(wait=False)
            st.rerun()
    elif status.state != "finished" and st.button(
        "Resume", key=f"{key}_resume", icon=":material/play_arrow:"
    ):
        run.resume()
        st.rerun()
    finish_button(run, status, key)
    if Manifest.read(run.directory).quick:  # More sweeps would not make it fit to quote.
        return
    # The key changes with the run's length, which closes the popover once it has been used.
    with st.popover("Extend", icon=":material/more_time:", key=f"{key}_extend_{status.total}"):
        more = st.number_input(
            "Sweeps to add to each chain",
            min_value=1,
            max_value=10_000_000,
            value=min(status.total - status.warmup, 10_000_000),
            step=500,
            key=f"{key}_more",
            help="More sweeps make the bands more exact. The sweeps so far are kept.",
        )
        if st.button("Add sweeps", key=f"{key}_add", type="primary"):
            run.extend(more)
            st.rerun()


def finish_button(run: RunHandle, status: Status, key: str) -> None:
    """Offered on an unfinished run, once every chain is past its warm-up."""
    if status.state == "finished" or min(status.sweeps) <= status.warmup:
        return
    about = "Keep the run at the length that it has. You can extend it again later."
    if st.button("Finish here", key=f"{key}_finish", icon=":material/check:", help=about):
        with st.spinner("Saving the chains"):
            run.finish()
        st.rerun()
