"""The Corpus page once a source is open: its rows, its columns' roles and its periods."""

import streamlit as st

from dltm_core.corpus import Corpus
from dltm_core.corpus.dates.parsing import DateOrderError
from dltm_core.errors import InputError
from dltm_core.samples import SIMULATED
from dltm_core.support.messages import counted
from explorer import state
from explorer.messages import in_app_words
from explorer.text import plain
from explorer.views.corpus.controls import (
    ask_date_order,
    choose_reading,
    more_reading_options,
)
from explorer.views.corpus.quick_start import quick_start
from explorer.views.prepare.preview import show_totals
from explorer.views.shared.corpus_tables import (
    show_dropped,
    show_notes,
    show_periods,
    show_rows,
)
from explorer.views.shared.source import OpenSource, offer_to_reopen, prepare
from explorer.widgets import next_link


def show_run_corpus(corpus: Corpus) -> None:
    """The corpus that came with the open run, and the way back to its source."""
    st.subheader(plain(state.session().corpus_name), anchor=False)
    show_totals(corpus)
    offer_to_reopen(corpus, "Open its texts again")


def show_source(source: OpenSource) -> None:
    heading = st.container(horizontal=True, vertical_alignment="center")
    heading.subheader(plain(source.name), anchor=False)
    short_route, body = st.container(), st.container()
    if source.path != SIMULATED:
        more_reading_options(source)

    try:
        with body:
            with st.spinner("Reading…"):
                table = source.table()
            st.caption(
                f"{plain(table.kind[0].upper() + table.kind[1:])}, {counted(table.rows, 'row')}."
            )
            if table.counts is None:
                show_rows(table, choose_reading(source, table))
            if source.cleared:
                st.info(f"Choose the {min(source.cleared)} column.")
                st.stop()
            with st.spinner("Reading the dates…"):
                selection = source.selection()
            show_notes(selection.notes)
            show_periods(selection.period_sizes(), selection.unit, "rows")
            show_dropped(selection.dropped_rows())
    except DateOrderError as error:
        with body:
            ask_date_order(source, error)
        st.stop()
    except InputError as error:
        body.error(in_app_words(error), icon=":material/error:")
        st.stop()

    step = heading.container(width=280, gap=None)
    if source.is_quick() or state.session().corpus is not None:
        try:
            with step:
                prepare(source)
        except InputError as error:
            body.warning(f"{in_app_words(error)} The settings are on the next page.")
    with step, st.container(horizontal_alignment="right"):
        next_link("prepare", primary=False)
    with short_route:
        quick_start(source)
