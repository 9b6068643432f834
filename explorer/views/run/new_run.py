"""The form that starts a run, or saves its set-up for the command line."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import streamlit as st

from dltm_core.corpus import Corpus
from dltm_core.corpus.readers.files import title_of
from dltm_core.fitting.api import Run
from dltm_core.model import Model
from dltm_core.model.covariates import covariate_doubts
from dltm_core.model.word_prior import seed_problems
from dltm_core.runs.estimate import Estimate, rows_left_out, sizes_with_all_rows
from dltm_core.runs.setup_file import Setup
from dltm_core.runs.status import duration
from dltm_core.sampler.cost import Sizes
from dltm_core.support.errors import InputError, RunError
from dltm_core.support.messages import counted
from dltm_core.themes.themes import Themes
from explorer import state
from explorer.cli.command_line import command_line
from explorer.messages import in_app_words, plain
from explorer.views.cut import find_cut, known_cut, show_reset
from explorer.views.run.meaning import as_it_will_be, chosen_encoder, meaning_cost
from explorer.views.run.start import (
    sampler_settings,
    show_setup,
    start,
    start_buttons,
    usual_name,
    whence,
)

_SETUP_FILE = "setup.toml"


def new_run_form(corpus: Corpus) -> None:
    themes, session = None, state.session()
    if state.current_model().from_themes and chosen_encoder() == corpus.encoder:
        # Only a cut that may have to be reset is worth a wait. Start finds any other.
        cut = known_cut(corpus) if session.cut is None else find_cut(corpus)
        if cut is not None:
            themes = cut.themes
            show_reset(cut)
    name, model = session.corpus_name or "untitled", state.current_model()
    st.markdown(
        f"**{plain(name)}**: {counted(corpus.n_documents, 'document')}, "
        f"{counted(corpus.n_terms, 'term')}, {counted(corpus.n_periods, 'period')}."
    )
    show_setup("run")
    try:
        sizes = Sizes.of(as_it_will_be(corpus), model)
        for message in (*seed_problems(corpus, model), *covariate_doubts(corpus, model.covariates)):
            st.warning(in_app_words(message))
    except InputError as error:
        st.warning(in_app_words(error))
        state.link_to("priors")
        return
    like = _offer_start(corpus, Estimate(sizes, state.current_options(), state.session().workers))
    with st.expander("Sampler settings"):
        sampler_settings()
    with st.expander("Run it from the command line, or on another machine"):
        _offer_setup(corpus, model, like, themes if model.from_themes and not like else None)


def own_setup_button(run: Run) -> None:
    about = (
        "Every setting of this run, for `dltm fit --config setup.toml`. If its source has moved, "
        "give `--config` the run's own folder."
    )
    _download("Save the set-up", Setup.of_run(run).to_toml(), key="run_own_setup", help=about)


def _offer_start(corpus: Corpus, cost: Estimate) -> Run | None:
    """The name and Start. Returns the run whose topics the new one is to start from."""
    workspace, refusal = state.workspace(), None
    try:
        cost.refuse_if_too_large(workspace)
    except InputError as error:
        refusal = error
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("Name", placeholder=usual_name(), key="run_name", width=420)
        pressed, quick = start_buttons("run_go", disabled=refusal is not None)
    if refusal is not None:
        st.warning(in_app_words(refusal))
        return None
    like = _offer_like() if cost.options.shares_start else None
    if like is None:
        st.markdown(whence())
    reading = meaning_cost()
    first = f" Reading for meaning adds {duration(reading.seconds)}." if reading else ""
    look = duration(replace(cost, options=cost.options.for_quick_look()).seconds)
    st.caption(f"{cost}{first} A quick look takes {look}. A run goes on if you close the browser.")
    if pressed or quick:
        start(corpus, name.strip(), like, quick=quick)
    return like


def _offer_like() -> Run | None:
    """The open run, if the new one is to start from its topics."""
    with suppress(RunError):
        if (run := state.current_run()) is not None and run.status().state == "finished":
            about = "They keep their numbers, and your names, merges, hidden topics and events."
            label = f"Start from the topics of **{plain(run.name)}**"
            return run if st.toggle(label, key="run_like", help=about) else None
    return None


def _offer_setup(corpus: Corpus, model: Model, like: Run | None, themes: Themes | None) -> None:
    options, workers = state.current_options(), state.session().workers
    if not corpus.origin.source:
        st.write(
            "This corpus was made by a program, so no file and settings can remake it. "
            "To save a set-up, open its texts on the Corpus page."
        )
        return
    all_rows, corpus = False, as_it_will_be(corpus)
    if left_out := rows_left_out(corpus):
        rows = left_out + corpus.origin.preparation.sample
        all_rows = st.toggle(f"Fit all {rows:,} rows, not the sample", True, key="run_all_rows")
    setup = Setup.of(corpus, model, options, all_rows=all_rows)
    setup = setup.with_themes(None if all_rows else themes)  # More rows give another tree.
    st.write(
        "The set-up file holds the reading, the preparation, the model, the priors and the "
        "sampler. " + ("" if all_rows else "This command gives exactly the result of Start.")
    )
    whose = "the" if state.session().run_directory is None else "the next run's"
    _download(f"Save {whose} set-up", setup.to_toml(), key="run_setup")
    earlier = () if like is None else ("--like", str(like.directory))
    command = command_line("fit", "--config", _SETUP_FILE, *earlier, "--out", "my-run")
    st.code(command, language="bash")
    sizes = sizes_with_all_rows(corpus, model) if all_rows else Sizes.of(corpus, model)
    cost = Estimate(sizes, options, workers)
    notes = [f"{cost} That is on a machine like this one."]
    if all_rows:
        notes.append(f"All the rows should give about {round(sizes.documents, -1):,} documents.")
    if not setup.source.startswith("sample:"):
        file = plain(title_of(setup.source))
        notes.append(f"On another machine, copy {file} too, and name it after `dltm fit`.")
    st.caption(" ".join(notes))
    if all_rows:
        try:
            cost.refuse_if_too_large()
        except InputError as error:
            st.warning(in_app_words(error))


def _download(label: str, setup: str, *, key: str, help: str | None = None) -> None:
    file: dict[str, Any] = {"file_name": _SETUP_FILE, "mime": "application/toml"}
    icon = ":material/download:"
    st.download_button(label, setup, key=key, help=help, on_click="ignore", icon=icon, **file)
