"""Choose the texts, and say which columns hold what."""

import streamlit as st

from explorer import state
from explorer.views.corpus.chooser import choose, choose_source

st.title("Corpus")

if state.session().source is None and (file := state.launch_file()) is not None:
    choose(str(file))
source = state.session().source
if source is None:
    st.write("See how the themes of dated texts change over time. Start with a sample or your own.")
    choose_source()
else:
    from explorer.views.corpus.reading import show_source  # The first page does not wait for it.

    with st.expander("Choose other texts", key=f"corpus_chooser_{id(source)}"):
        choose_source()
    show_source(source)
