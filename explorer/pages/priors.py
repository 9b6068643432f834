"""Build the model, and see what its priors imply before fitting it."""

import streamlit as st

from explorer import address, state
from explorer.views.priors import controls, figures
from explorer.views.priors.model_builder import choose_sizes, show_suggestion
from explorer.widgets import next_link

TABS = {
    "Words": figures.words,
    "One word": figures.one_word,
    "Word drift": figures.drift,
    "Seeds": figures.seeds,
    "Documents": figures.documents,
    "Shares": figures.shares,
    "Prevalence": figures.prevalence,
    "After the run": figures.after_the_run,
}

corpus = state.current_corpus()
with st.container(horizontal=True, vertical_alignment="center", gap="medium", wrap=False):
    st.title("Priors", width="content")
    st.markdown(
        "See what the model believes before it has read a word. "
        + (
            "There is no corpus yet, so try any size."
            if corpus is None
            else "The run uses exactly what is set here."
        ),
        width="stretch",
    )
    next_link("run", disabled=corpus is None)

with st.container(horizontal=True, vertical_alignment="center", gap="medium", wrap=False):
    lab = choose_sizes(corpus)
    controls.choose_preset(lab)
with st.container():
    show_suggestion(corpus)

title, tab = address.open_tab("Priors", TABS)
with tab:
    TABS[title](lab, corpus)

st.markdown(controls.summary(lab))
expert = st.expander("Expert settings", key="priors_expert", on_change="rerun")
if expert.open:
    with expert:
        controls.expert_settings(lab)
