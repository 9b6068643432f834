"""The short route from a file to a run: the number of topics, and Start."""

from dataclasses import replace

import streamlit as st

from dltm_core.errors import InputError
from dltm_core.model.model import MOST_TOPICS
from dltm_core.sampler import Options
from dltm_core.support.messages import counted
from explorer import state
from explorer.steps import STEPS
from explorer.views.shared.corpus_tables import in_app_words
from explorer.views.shared.source import OpenSource, prepare


def quick_start(source: OpenSource) -> None:
    model = state.current_model()
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            n_topics = st.number_input(
                "Number of topics",
                1,
                MOST_TOPICS,
                model.n_topics,
                help="Ten to twenty suit most corpora. The checks then say if it should change.",
                width=170,
                key=f"corpus_topics_{model.n_topics}",
            )
            pressed = st.button(
                "Start", key="corpus_start", type="primary", icon=":material/play_arrow:"
            )
            st.page_link(
                STEPS["priors"].script, label="Trends, seeds and priors", icon=STEPS["priors"].icon
            )
        try:
            if n_topics != model.n_topics:
                state.set_model(replace(model, n_topics=n_topics, seed_ids=()))
            if pressed:
                _start(source)
        except InputError as error:
            st.warning(in_app_words(error))


def _start(source: OpenSource) -> None:
    from explorer.views.run.new_run import start_and_open  # It loads the sampler.

    corpus, model = prepare(source).corpus, state.current_model()
    name = f"{source.name}, {counted(model.n_topics, 'topic')}"
    start_and_open(corpus, model, Options(auto_extend=True), name)
    st.switch_page(STEPS["run"].script)
