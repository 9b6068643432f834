"""The notice on a quick look's pages, and the button that carries it on to a full run."""

import streamlit as st

from dltm_core.api import Run
from dltm_core.posterior.diagnostics.standing import QUICK_LOOK
from explorer.views.run.start import QUICK_NAME
from explorer.views.steering.refit import refit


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
