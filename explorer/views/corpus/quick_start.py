"""The short route from a file to a run: the number of topics, and Start."""

import streamlit as st

from dltm_core.corpus import Corpus
from dltm_core.errors import InputError
from dltm_core.model.model import MOST_TOPICS
from dltm_core.model.seeds import seed_problems
from explorer import state
from explorer.binding import bound
from explorer.messages import in_app_words
from explorer.steps import STEPS
from explorer.views.run.start import show_setup, start, start_buttons
from explorer.views.shared.model import set_topics
from explorer.views.shared.source import OpenSource, prepare


def quick_start(source: OpenSource) -> None:
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.number_input(
                "Number of topics",
                1,
                MOST_TOPICS,
                help="Ten to twenty suit most corpora. The checks then say if it should change.",
                width=170,
                **bound("corpus_topics", state.current_model().n_topics, set_topics),
            )
            pressed, quick = start_buttons("corpus_start")
            st.page_link(
                STEPS["priors"].script, label="Trends, seeds and priors", icon=STEPS["priors"].icon
            )
        setup = st.container()
        try:
            if pressed or quick:
                start(lambda: _with_its_seeds(source), quick=quick)
        except InputError as error:
            st.warning(in_app_words(error))
        with setup:
            show_setup("corpus")


def _with_its_seeds(source: OpenSource) -> Corpus:
    """The prepared corpus, unless it leaves a seeded topic with no seed."""
    corpus = prepare(source).corpus
    try:
        seed_problems(corpus, state.current_model())
    except InputError as error:
        raise InputError(f"{error} The seeds are on the Priors page.") from error
    return corpus
