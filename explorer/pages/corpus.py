"""Choose the texts, and say which columns hold what."""

import streamlit as st

from explorer import state
from explorer.views.chooser import choose, choose_source, offer_earlier_texts

if state.session().source is None and (file := state.launch_file()) is not None:
    choose(str(file))
source = state.session().source
if source is None and (corpus := state.current_corpus()) is not None:
    st.title("Corpus")
    from explorer.views.reading import show_run_corpus

    show_run_corpus(corpus)
    st.subheader("Other texts", anchor=False)
    offer_earlier_texts(corpus.origin.source)
    choose_source()
elif source is None:
    st.title("DLTM Explorer")
    st.markdown(
        "See how the themes of a dated body of text change. It finds the topics, follows their "
        "words and their shares through time, and says how sure it is of each."
    )
    st.subheader("Corpus", anchor=False)
    offer_earlier_texts()
    choose_source()
    st.caption(
        "The model is from Glynn, Tokdar, Banks and Howard (2015), *Bayesian Analysis of Dynamic "
        "Linear Topic Models*, arXiv:1511.03947."
    )
else:
    st.title("Corpus")
    from explorer.views.reading import show_source

    with st.expander("Choose other texts", key=f"corpus_chooser_{id(source)}"):
        choose_source()
    show_source(source)
