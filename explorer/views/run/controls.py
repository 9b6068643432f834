"""A run under way: its progress, its first topics and the buttons that steer it."""

import streamlit as st

from dltm_core.fitting.api import Run
from dltm_core.posterior.notes import QUICK_LOOK
from dltm_core.runs.handle import RunHandle
from dltm_core.runs.manifest import Manifest
from dltm_core.runs.status import Status
from dltm_core.support.errors import RunError
from dltm_core.support.messages import counted
from explorer import state
from explorer.charts.trends import rough_overview
from explorer.messages import in_app_words, plain
from explorer.views.run.start import MOST_SWEEPS, QUICK_NAME
from explorer.views.topics.refine import refit
from explorer.widgets import live, show_in_place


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


def steering_buttons(run: RunHandle, status: Status, key: str) -> None:
    """Pause or resume, whichever applies; finish early; and extend."""
    if status.active and status.state != "pausing":
        about = "Save the chains and free the cores. You can resume later with nothing lost."
        if st.button("Pause", key=f"{key}_pause", icon=":material/pause:", help=about):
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
            max_value=MOST_SWEEPS,
            value=min(status.total - status.warmup, MOST_SWEEPS),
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


def show_first_topics(run: Run, status: Status) -> None:
    topics = state.current_provisional()
    if topics is not None:
        source = (
            "These are the topics that the chains start from."
            if topics.fits is None
            else f"These come from {counted(topics.fits, 'quick fit')}, and sharpen as more arrive."
        )
        st.markdown(
            f":orange-badge[Provisional] {source} They get their numbers, colours and bands when "
            "the chains begin."
        )
        caption = "Each topic's rough share of a period's words. Each panel has its own scale."
        with st.container(key="chart_provisional", gap="xsmall"):
            chart = rough_overview(topics, run.corpus.periods.labels)
            show_in_place(chart, key="figure_provisional", alt=caption, width="stretch")
            st.caption(caption)
    elif status.state == "starting":
        st.caption("The first topics appear in a few seconds.")

    def unchanged() -> bool:
        return state.current_posterior() is None and state.current_provisional() is topics

    is_due = topics is None and status.state == "starting"
    live(unchanged, active=status.active, every=0.3 if is_due else 1.5)


def quick_look_notice(run: Run) -> None:
    """Nothing, unless the run is a quick look."""
    if not run.options.quick:
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.warning(f"{QUICK_LOOK}.", icon=":material/bolt:")
        carry_on_button(run)


def carry_on_button(run: Run) -> None:
    if st.button(
        "Carry on to a full run",
        key="quick_carry_on",
        type="primary",
        icon=":material/fast_forward:",
        disabled=run.status().state != "finished",
        help="Starts a run with the default sampler from these topics. They keep their numbers, "
        "and your names, merges, hidden topics and events. The quick look is kept.",
    ):
        name = run.name.replace(f", {QUICK_NAME}", "")
        refit(run, ", ".join([*name.split(", ")[1:], "full run"]))


def _stage(status: Status) -> tuple[bool, ...]:
    return (
        status.active,
        status.state == "pausing",
        status.state == "queued",
        status.has_draws,
        min(status.sweeps) > status.warmup,
    )
