"""See every theme of the corpus, choose which are to be topics, and start the fit."""

import streamlit as st

from dltm_core.corpus import Corpus
from dltm_core.model.model import MOST_TOPICS
from dltm_core.model.word_prior import seed_problems
from dltm_core.runs.estimate import Estimate
from dltm_core.runs.status import duration
from dltm_core.sampler.cost import Sizes
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted
from explorer import state
from explorer.messages import in_app_words, plain
from explorer.views import model as shape
from explorer.views.cut import Cut, find_cut, fitting, show_reset
from explorer.views.run.meaning import as_it_will_be, meaning_cost, with_chosen_meaning
from explorer.views.run.start import show_setup, start, start_buttons, whence
from explorer.views.source import prepare, show_notes
from explorer.views.themes import search_and_grain, show_map
from explorer.widgets import bound_without_default, next_link

# Reading for meaning waits for a click if it takes longer than this, or needs a download.
_PATIENCE_SECONDS = 10


def prepared() -> Corpus:
    if (source := state.session().source) is None:
        return state.require_corpus()
    try:
        source.selection()
    except InputError:
        state.stop_and_point("The texts cannot be read yet. The Corpus page says why.", "corpus")
    try:
        return prepare(source).corpus
    except InputError as error:
        state.stop_and_point(in_app_words(error), "prepare")


def themes_of(corpus: Corpus) -> Cut | None:
    """The themes of the very corpus that Start fits, or None until that is read for meaning."""
    cost, offer = meaning_cost(), st.empty()
    if cost is not None and (cost.download or cost.seconds > _PATIENCE_SECONDS):
        with offer.container():
            st.info("The themes follow the texts' meaning, so the encoder must read those first.")
            if not st.button("Read them now", key="themes_read", type="primary"):
                return None
    offer.empty()
    try:
        return find_cut(with_chosen_meaning(corpus))
    except InputError as error:
        st.warning(in_app_words(error))
        return None


def type_number(cut: Cut | None) -> None:
    def typed(number: int | None) -> None:
        if number is not None:
            shape.set_topics(number)
        elif cut is not None and cut.is_of_use:
            shape.into_model(fitting)(cut.themes)

    model = state.current_model()
    shown = None if model.from_themes else model.n_topics
    st.number_input(
        "Number of topics",
        1,
        MOST_TOPICS,
        None,
        placeholder="As on the map",
        help="Type one to have so many topics found afresh, by a consensus of static fits. Empty "
        "the box to fit the map again.",
        width=190,
        **bound_without_default("themes_topics", shown, typed),
    )


def offer_start(corpus: Corpus, cut: Cut | None) -> None:
    # The box of cycles grows while it is in use. Start must not move from under the pointer.
    with st.container(horizontal=True):
        if any(length <= corpus.n_periods for length in corpus.periods.cycles().values()):
            with st.container(width=250):
                shape.cycles(corpus, corpus.n_periods, "themes_cycles")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            type_number(cut)
            pressed, quick = start_buttons("themes_start")
    model, session = state.current_model(), state.session()
    try:
        seed_problems(corpus, model)
    except InputError as error:
        st.warning(f"{in_app_words(error)} The seeds are on the Priors page.")
        return
    try:
        sizes = Sizes.of(as_it_will_be(corpus), model)
        cost = Estimate(sizes, state.current_options(), session.workers)
        st.markdown(f"{whence()} It takes **{duration(cost.seconds)}**.{cost.if_slow}")
        if pressed or quick:
            start(corpus, quick=quick)
    except InputError as error:
        st.warning(in_app_words(error))


heading = st.container(horizontal=True, vertical_alignment="center", gap="medium", wrap=False)
heading.title("Themes", width="content")
with st.container(gap="xsmall"):
    cut = themes_of(prepared())
    corpus = state.require_corpus()
    with heading:
        if cut is not None and cut.is_of_use:
            search_and_grain(cut)
        next_link("prepare", primary=False)
    if cut is not None and cut.is_of_use:
        with (notices := st.container(gap="xsmall")):
            st.caption(f"**{plain(state.session().corpus_name)}**: {cut.themes.summary}")
            show_reset(cut)
        show_map(cut, notices)
    elif cut is not None:
        st.info(f"{cut.themes.summary} There is no map to draw, so type a number of topics.")
with st.container(gap="xsmall"):
    offer_start(corpus, cut)
show_setup("themes")
show_notes(corpus.origin.notes)
with st.container(horizontal=True):
    periods = counted(corpus.n_periods, "period")
    state.link_to("corpus", f"Check the columns and the {periods}, or add covariates")
    state.link_to("priors", "Trends, seeds and priors")
