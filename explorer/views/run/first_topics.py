"""What the Run page shows until a chain has saved: provisional topics, as the start finds them."""

import streamlit as st

from dltm_core.api import Run
from dltm_core.runs.status import Status
from dltm_core.support.messages import counted
from explorer import state
from explorer.charts.provisional import rough_overview
from explorer.widgets import live, show_in_place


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
