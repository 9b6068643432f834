"""The Corpus page once a source is open: its rows, its columns and its periods."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from dltm_core.corpus import Corpus
from dltm_core.corpus.dates.periods import NAMED_UNITS, unit_name
from dltm_core.corpus.prepare.selection import choose_columns
from dltm_core.corpus.readers.columns import vector_columns
from dltm_core.corpus.readers.table import Table, as_text
from dltm_core.model import Model
from dltm_core.samples import SIMULATED
from dltm_core.support.errors import AmbiguityError, InputError
from dltm_core.support.messages import counted
from explorer import state
from explorer.messages import in_app_words, plain
from explorer.state import STEPS
from explorer.views.model import into_model
from explorer.views.source import (
    OpenSource,
    offer_to_reopen,
    prepare,
    setting,
    show_dropped,
    show_notes,
    show_periods,
    show_totals,
)
from explorer.widgets import bound_choice, bound_names, bound_picks, next_link

ORDERS = {
    "auto": "Tell from the column",
    "day-first": "Day first (31/12/2020)",
    "month-first": "Month first (12/31/2020)",
    "year-first": "Year first (20/12/31)",
    "days-since-1970": "Days since 1970 (R)",
    "days-since-1960": "Days since 1960 (Stata, SAS)",
    "days-since-1900": "Days since 1900 (spreadsheets)",
}
_PERIODS = {unit: unit.capitalize() for unit in ("auto", *NAMED_UNITS, "number")}
_PERIODS |= {"auto": "Automatic", "5-year": "Five years", "number": "Plain numbers"}
_ROLES = {
    "text": "Choose several columns to join them, such as a title and an abstract.",
    "date": "One column, or its parts in the order year, month, day.",
}
_SEPARATORS = {"": "Automatic", ",": "Comma", ";": "Semicolon", "tab": "Tab", "|": "Bar"}
_ENCODINGS = "utf-8 utf-16 cp1252 cp1250 cp1251 cp1253 cp1254 mac_roman gb18030 big5 cp932 cp949"


def show_source(source: OpenSource) -> None:
    heading = st.container(horizontal=True, vertical_alignment="center")
    heading.subheader(plain(source.name), anchor=False)
    question, body = st.container(), st.container()
    if source.path != SIMULATED:
        more_reading_options(source)

    try:
        with body:
            with st.spinner("Reading…"):
                table = source.table()
            kind = table.kind[0].upper() + table.kind[1:]
            st.caption(f"{plain(kind)}, {counted(table.rows, 'row')}.")
            if table.counts is None:
                _show_rows(table, choose_reading(source, table))
            if source.cleared:
                st.info(f"Choose the {min(source.cleared)} column.")
                st.stop()
            with st.spinner("Reading the dates…"):
                selection = source.selection()
            show_notes(selection.notes)
            show_periods(selection.period_sizes(), unit_name(selection.unit), "rows")
            show_dropped(selection.dropped_rows())
    except AmbiguityError as error:
        with question:
            ask(source, error)
        st.stop()
    except InputError as error:
        body.error(in_app_words(error), icon=":material/error:")
        st.stop()

    step = heading.container(width=280, gap=None)
    is_new, source.is_new = source.is_new, False
    if source.is_quick() or state.session().corpus is not None:
        try:
            with step:
                prepare(source)
        except InputError as error:
            body.warning(f"{in_app_words(error)} The settings are on the next page.")
        else:
            if is_new:
                st.switch_page(STEPS["themes"].script)
    with step, st.container(horizontal_alignment="right"):
        next_link("themes")


def show_run_corpus(corpus: Corpus) -> None:
    """The corpus that came with the open run, and the way back to its source."""
    st.subheader(plain(state.session().corpus_name), anchor=False)
    show_totals(corpus)
    offer_to_reopen(corpus, "Open its texts again")


def choose_reading(source: OpenSource, table: Table) -> tuple[str, ...]:
    """The roles of the columns and the length of a period. Returns the columns with a role."""
    reading = source.reading
    guessed = zip(("text", "date"), choose_columns(table, reading), strict=True)
    roles = {role: [] if role in source.cleared else list(names) for role, names in guessed}
    if table.sheets:
        sheets = {"": "All that have the same columns"} | {name: name for name in table.sheets}
        st.selectbox("Sheet or file", width=400, **_choice(source, "sheet", sheets))
    if len(table.file_columns) > 1:
        columns = table.file_columns
        st.selectbox(
            "File column",
            help="The column of the sheet that names each row's text file.",
            width=400,
            **setting(source, "file_column", columns[0], bound_choice, sorted(columns)),
        )
    places = st.columns([3, 3, 3, 2])
    for place, (role, about) in zip(places, _ROLES.items(), strict=False):
        picks = setting(source, role, roles[role], bound_picks, table.columns)
        place.multiselect(role.capitalize(), help=about, placeholder="Choose a column", **picks)
    with places[2]:
        _covariates(source, table, roles["text"])
    about = "The model has one step for each period. Aim for dozens of documents in each. You "
    about += "can type 4-year, or cuts such as 2008-09-15, 2020-03-01, or the waves in their order."
    typed = reading.period if isinstance(reading.period, str) else ", ".join(reading.period)
    box = setting(source, "period", typed, bound_names, _PERIODS)
    places[3].selectbox("Period", help=about, accept_new_options=True, **box)
    if names := {name: name for name in vector_columns(table)}:
        about = "A column with a vector of meaning for each row, from an encoder of your own."
        box = _choice(source, "vectors", {"": "None"} | names)
        st.selectbox("Vectors", help=about, width=400, **box)
    return (*roles["date"], *roles["text"], *reading.covariates)


def ask(source: OpenSource, doubt: AmbiguityError) -> None:
    """A question that only the user can answer."""
    with st.container(border=True):
        st.markdown(f"**{plain(doubt.question)}**")
        for place, (label, example, settings) in enumerate(doubt.candidates):
            row = st.container(horizontal=True, vertical_alignment="center")
            row.button(
                plain(label), f"corpus_answer_{place}", on_click=source.change, kwargs=settings
            )
            row.text(example)


def more_reading_options(source: OpenSource) -> None:
    """These need no table, so they are at hand when the file cannot be read."""
    encodings = {"": "Automatic"} | {name: name for name in _ENCODINGS.split()}
    with st.expander("Range of dates, date order, encoding and separator"):
        since, until, order, encoding, separator = st.columns([2, 2, 3, 2, 2])
        for place, name in ((since, "since"), (until, "until")):
            box = setting(source, name, getattr(source.reading, name), read=str.strip)
            place.text_input(name.capitalize(), placeholder="2019 or 2019-03-05", **box)
        order.selectbox("Date order", **_choice(source, "date_order", ORDERS))
        box = _choice(source, "encoding", encodings)
        encoding.selectbox("Encoding", accept_new_options=True, **box)
        box = _choice(source, "separator", _SEPARATORS)
        separator.selectbox("Separator", accept_new_options=True, **box)
        codes = source.reading.missing
        box = setting(source, "missing", list(codes), bound_picks, codes)
        hint = "Such as -999, or age=99"
        st.multiselect("Codes for no answer", placeholder=hint, accept_new_options=True, **box)


def _choice(source: OpenSource, name: str, names: dict[str, str]) -> dict[str, Any]:
    return setting(source, name, getattr(source.reading, name), bound_names, names)


def _covariates(source: OpenSource, table: Table, text: list[str]) -> None:
    """The model's covariates. A sample's corpus may hold more, which the Priors page offers."""
    held = [table.find(name) for name in source.reading.covariates]
    shown = [name for name in state.current_model().covariates if name in held]

    def change(model: Model, chosen: list[str]) -> Model:
        model = replace(model, covariates=chosen)  # It comes first, since it may refuse them.
        unused = [name for name in held if name not in (*shown, *chosen)]
        source.change(covariates=[*chosen, *unused])
        return model

    offered = [name for name in table.columns if name not in text or name in held]
    st.multiselect(
        "Covariates",
        help="Numbers, yes/no columns or categories that may explain a document's topics. The "
        "model uses those that you choose. You can also add one after a run.",
        placeholder="None",
        **bound_picks("corpus_covariates", shown, into_model(change), offered),
    )


def _show_rows(table: Table, first: tuple[str, ...]) -> None:
    """The first rows, with the chosen columns on the left."""
    columns = list(dict.fromkeys([*first, *table.columns]))[:50]
    rows = table.frame.head(50)
    cells = pd.DataFrame({name: as_text(rows[name]).str.slice(0, 1000) for name in columns})
    long = [name for name in first if (cells[name].str.len() > 60).any()]
    wide = {name: st.column_config.TextColumn(width="large") for name in long[:1]}
    st.dataframe(cells.rename_axis("row"), height=213, column_config=wide)
