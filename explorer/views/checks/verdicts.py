"""The verdicts at the head of the Checks page, each with the buttons that act on it."""

import time
from dataclasses import replace

import streamlit as st

from dltm_core.api import Run
from dltm_core.model import Model
from dltm_core.posterior import Posterior
from dltm_core.posterior.diagnostics.verdict import Verdict
from dltm_core.runs.estimate import Estimate
from dltm_core.runs.status import duration
from dltm_core.sampler import Options
from dltm_core.sampler.cost import Sizes
from dltm_core.studies.until_converged import MOST_MINUTES, read_attempt, start_attempt
from dltm_core.support.messages import counted
from explorer import state
from explorer.steps import STEPS
from explorer.views.run.controls import show_progress, steering_buttons
from explorer.views.run.new_run import start_and_open
from explorer.widgets import live

_GOOD = ("converged", "all used", "better", "holds")
_OPEN = ("too short", "one chain", "unclear")


def show_verdict(verdict: Verdict) -> None:
    """The headline in its colour, then the reason and the advice."""
    colour, icon = "orange", "warning"
    if verdict.state in _GOOD:
        colour, icon = "green", "check_circle"
    elif verdict.state in _OPEN:
        colour, icon = "blue", "help"
    st.markdown(f"##### :{colour}[:material/{icon}:] {verdict.headline}", anchors=False)
    st.markdown(f"{verdict.reason} {verdict.advice}")


def show_activity(run: Run) -> bool:
    """The run's progress, unless it has finished. Returns whether more sweeps are on their way."""
    status, attempt = run.status(), read_attempt(run)
    trying = attempt is not None and not attempt.outcome
    if status.state != "finished":
        with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
            with st.container():
                show_progress(run, status)
            steering_buttons(run, status, "checks", stop_label="Stop")

    def draw() -> bool:
        if attempt is not None:
            left = duration(attempt.deadline - time.time())
            st.caption(attempt.outcome or f"Running until converged, for {left} more at most.")
        return read_attempt(run) == attempt and run.status().total == status.total

    live(draw, active=trying, every=2.0)
    return trying or status.active


def convergence_card(run: Run, posterior: Posterior, busy: bool) -> None:
    convergence = posterior.convergence()
    show_verdict(convergence.verdict)
    if convergence.verdict.state == "one chain":
        if st.button("Fit again with two chains", key="checks_two_chains", type="primary"):
            refit(run, run.model, replace(run.options, chains=2), "2 chains")
    elif convergence.verdict.state == "different topics" and posterior.finished and not busy:
        _offer_extension(run, run.options.sweeps, "checks_extend_anyway", advised=False)
    elif convergence.verdict.state == "too short" and not busy:
        with st.container(horizontal=True):
            if posterior.finished:
                _offer_extension(run, convergence.sweeps_needed, "checks_extend")
            with st.popover("Run until converged", icon=":material/timer:"):
                minutes = st.number_input(
                    "For at most this many minutes", 1, MOST_MINUTES, 10, key="checks_minutes"
                )
                st.caption("It stops early if more sweeps would not help. You can close the app.")
                st.button("Go", key="checks_until", on_click=start_attempt, args=(run, minutes))
        if posterior.redundancy().topics["extraneous"].any():
            st.caption("Extraneous topics wander, and slow the others. A refit may be quicker.")


def redundancy_card(run: Run, posterior: Posterior, busy: bool) -> None:
    redundancy = posterior.redundancy()
    show_verdict(redundancy.verdict)
    if redundancy.verdict.state == "too many":
        n_topics = redundancy.suggested_topics
        assert n_topics is not None
        topics = counted(n_topics, "topic")
        about = "Starts a new run with the same settings. This one is kept."
        if st.button(f"Refit with {topics}", key="checks_refit", type="primary", help=about):
            refit(run, replace(run.model, n_topics=n_topics), run.options, topics)
    elif redundancy.verdict.state != "too short":
        st.page_link(STEPS["compare"].script, label="Compare models", icon=STEPS["compare"].icon)
    elif posterior.finished and not busy:
        _offer_extension(run, redundancy.sweeps_needed, "checks_extend_topics")


def _offer_extension(run: Run, sweeps: int, key: str, *, advised: bool = True) -> None:
    options = replace(run.options, warmup=0, sweeps=sweeps)
    seconds = Estimate(Sizes.of(run.corpus, run.model), options).seconds
    label = f"Extend by {counted(sweeps, 'sweep')}"
    label, about = label if advised else f"{label} anyway", f"It takes {duration(seconds)}."
    if st.button(label, key=key, type="primary" if advised else "secondary", help=about):
        if not run.status().active:  # A double click adds them once.
            run.extend(sweeps)
        st.rerun()


def refit(run: Run, model: Model, options: Options, change: str) -> None:
    """Start `model` on the run's corpus as a new run, and go to watch it."""
    state.set_corpus(run.corpus)
    state.set_model(model)
    start_and_open(run.corpus, model, options, f"{state.session().corpus_name}, {change}")
    st.switch_page(STEPS["run"].script)
