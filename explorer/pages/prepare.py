"""Turn the texts into counts of terms, with a preview of what each choice removes."""

import streamlit as st

from dltm_core.support.errors import InputError
from explorer import state
from explorer.messages import show_failure
from explorer.views import prepare as view
from explorer.views.model import show_seed_problems
from explorer.views.source import (
    offer_to_reopen,
    prepare,
    show_dropped,
    show_notes,
    show_periods,
    show_totals,
)
from explorer.widgets import next_link

st.title("Prepare")

source = state.session().source
if source is None:
    show_totals(corpus := state.require_corpus())
    offer_to_reopen(corpus, "Change its preparation")
    next_link("priors")
    st.stop()
try:
    selection = source.selection()
except InputError:
    state.stop_and_point("The texts cannot be read yet. The Corpus page says why.", "corpus")

st.write(
    "The model counts each term in each document, and the defaults are sound. If you read for "
    "meaning, an encoder also sees the sentences, with their rare words and stop words."
)
settings, preview = st.columns([1, 2.4], gap="medium")
with settings:
    view.choose_recipe(source)
    view.choose_settings(source, has_text=bool(selection.text_columns))

with preview:
    try:
        prepared = prepare(source)
    except InputError as error:
        show_failure(error)
        st.stop()
    corpus = prepared.corpus
    show_totals(corpus)
    show_notes(note for note in corpus.origin.notes if note not in selection.notes)
    show_seed_problems(corpus)
    words, removed, repeats, document, periods = st.tabs(
        ["Vocabulary", "What was removed", "Repeats", "Before and after", "Periods"],
        key="prepare_tab",
        on_change="rerun",
    )
    with words:
        view.show_vocabulary(source, prepared)
    with removed:
        view.show_removals(source, prepared)
    with repeats:
        if repeats.open:
            if corpus.has_text:
                view.show_repeated_passages(source, prepared)
            view.show_near_duplicates(prepared)
    with document:
        if corpus.has_text:
            view.show_document(corpus)
        else:
            st.caption("This corpus came as counts, so it has no text to show.")
    with periods:
        show_periods(corpus.period_sizes(), corpus.periods.unit, "documents")
    show_dropped(corpus.dropped)
    next_link("priors")
