"""Start a run, and watch its topics take shape."""

import streamlit as st

from dltm_core.fitting.api import Run
from dltm_core.posterior import Posterior
from dltm_core.posterior.diagnostics.reliability import mark_key
from dltm_core.support.errors import RunError
from explorer import state
from explorer.messages import plain, show_failure
from explorer.results import Results
from explorer.views.cut import cut_of
from explorer.views.run import controls
from explorer.views.run.new_run import new_run_form, own_setup_button
from explorer.views.source import prepare
from explorer.views.topics.refine import show_losses
from explorer.widgets import next_link, show_chart


def show_run(run: Run) -> None:
    status = run.status()
    st.subheader(plain(run.name), anchor=False)
    controls.quick_look_notice(run)
    controls.show_progress(run, status)
    with st.container(horizontal=True):
        controls.steering_buttons(run, status, "run")
        own_setup_button(run)
        next_link("topics", disabled=not status.has_draws)
    if state.current_posterior() is None:
        controls.show_first_topics(run, status)
        return
    posterior = state.require_posterior()
    if (lineage := posterior.lineage()) is not None:
        st.caption(f"{plain(lineage.summary)} The Refine tab under Topics shows what changed.")
    show_losses(posterior)
    st.caption(what_holds(posterior))
    results = Results(posterior, 0.95)
    notes = {topic: f"{results.shares[topic]:.1%} overall" for topic in results.labels}
    figure = results.overview(notes).with_note(mark_key(results.labels))
    if max(status.sweeps) <= status.warmup:
        note = " During the warm-up the topics are still moving, and the bands mean little."
        figure = figure.with_note(note)
    chart, caption, table, name, title = figure
    show_chart(chart, caption, table, name, title=title, width="stretch")


def what_holds(posterior: Posterior) -> str:
    """Which model the run has got, where the text and not the user may have chosen."""
    tether = (
        "The topics are tethered to their start, so that they hold still."
        if posterior.tethered
        else "The topics are not tethered to their start."
    )
    meaning = "" if posterior.corpus.vectors is None else " Each text is read for its meaning too."
    return f"{tether}{meaning}"


def has_current_setup(run: Run) -> bool:
    """Whether the run is a fit of the corpus and the model that the other pages show."""
    corpus = state.current_corpus()
    return corpus is None or (
        (corpus.origin, corpus.n_tokens) == (run.corpus.origin, run.corpus.n_tokens)
        and corpus.encoder == run.corpus.encoder
        and state.current_model() == run.model
        and has_current_cut(run)
    )


def has_current_cut(run: Run) -> bool:
    cut, own = state.session().cut, cut_of(run)
    return cut is None or own is None or cut.themes.chosen == own.chosen


st.title("Run")
if (source := state.session().source) is not None and state.session().corpus is not None:
    prepare(source)  # Reading for meaning keeps other documents, and its tick box is on this page.
try:
    # A tab that has no corpus takes up the run that was last open, or is sent to choose one.
    run = state.current_run() if state.current_corpus() is not None else state.require_run()
    is_current = run is not None and has_current_setup(run)
except RunError as error:
    show_failure(error)
    run, is_current = None, False

if run is not None and is_current:
    top = st.container()
    if (corpus := state.current_corpus()) is not None:
        another = st.expander("Start another run", key=f"run_another_{run.directory.name}")
        with another:
            new_run_form(corpus)
    with top:
        show_run(run)
else:
    new_run_form(state.require_corpus())
    if run is not None:
        st.divider()
        st.caption("The open run has another corpus or model. Starting a new one keeps it.")
        show_run(run)
