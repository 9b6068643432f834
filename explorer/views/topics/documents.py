"""The Documents tab, and the mixture of a pasted text."""

import pandas as pd
import streamlit as st

from dltm_core.posterior.topics.documents import source_columns
from dltm_core.support.messages import counted, shortened
from explorer.charts.coloured_text import coloured_document
from explorer.text import plain
from explorer.views.topics.page import TopicPage, controls
from explorer.widgets import download_table

_NUMBERS = {3: "3", 10: "10", 25: "25"}
_LONGEST_SHOWN = 6000
_LONGEST_PASTED = 200_000
_MOST_FACTS = 8


def representative(page: TopicPage) -> None:
    with controls():
        page.pick_topic()
        period = page.pick_period("documents_period")
        number = page.choose("How many", "documents_number", _NUMBERS)
    found = page.details.presence(page.topic, period)
    where = "the corpus" if period is None else page.periods[period]
    if not found.documents:
        st.info(f"There are no documents in {where}. Choose another period.")
        return
    if not found.about:
        st.warning(
            f"This topic is absent from {where}: no document there is about it, and none gives it "
            f"more than {max(found.largest, 0.001):.1%} of its words."
        )
        if not st.toggle("Show the nearest documents anyway", **page.kept("anyway", False)):
            return
    table = page.posterior.documents(page.topic, page.period_label(period), n=number)
    with st.container(horizontal=True, vertical_alignment="top", wrap=False):
        st.caption(
            f"The topic is the largest in, or at least a quarter of, {found.about:,} of the "
            f"{counted(found.documents, 'document')} in {where}. Its words are highlighted; point "
            "at any word to see its likeliest topic."
        )
        download_table(page.labelled(table), "documents")
    rows = table["document"].to_numpy()
    sources = source_columns(page.posterior.corpus, rows).to_dict("records")
    for document, source in zip(rows, sources, strict=True):
        pieces = page.details.document_pieces(document, _LONGEST_SHOWN)
        mixture = page.details.mixture(document)
        with st.container(border=True, gap="xsmall"):
            st.markdown(_heading(page, document, source))
            st.html(coloured_document(pieces, mixture, page.every_label, page.topic))


def _heading(page: TopicPage, document: int, source: dict) -> str:
    """When and where the document is from, then its metadata."""
    date, corpus = source.pop("date", None), page.posterior.corpus
    dated = isinstance(date, pd.Timestamp) and corpus.periods.unit != "number"
    when = page.periods[corpus.slices[document]]
    # A bare year or month is read as its first day, which the heading should not claim.
    if dated and date.day != 1:
        when = date.date().isoformat()
    place = f"source row {source.pop('source_row'):,}"
    if "passage" in source:
        place += f", passage {plain(source.pop('passage'))}"
    facts = [
        f":gray[{plain(shortened(str(name), 30))}] {plain(shortened(str(value), 70))}"
        for name, value in source.items()
        if name != "text" and not pd.isna(value) and str(value).strip()
    ]
    return " &nbsp;·&nbsp; ".join([f"**{when}**", place, *facts[:_MOST_FACTS]])


def new_text(page: TopicPage) -> None:
    text = st.text_area(
        "Paste a text to see its mixture of these topics",
        height=160,
        max_chars=_LONGEST_PASTED,
        **page.kept("text", ""),
    )
    with controls():
        period = page.pick_period("text_period")
        # A click takes the focus from the text area, which is what sends the text.
        st.button("Find its topics", type="primary")
    if not text.strip():
        return
    known = int(page.posterior.corpus.encode([text]).sum())
    if not known:
        st.warning("None of these words is among the corpus's terms, so the model cannot read it.")
        return
    with st.spinner("Reading the text"):
        mixture = page.posterior.transform(text, page.period_label(period))[0]
    pieces = page.details.pieces(text[: 4 * _LONGEST_SHOWN], mixture, period)
    with st.container(border=True):
        st.html(coloured_document(pieces, mixture, page.every_label, int(mixture.argmax())))
    with st.container(horizontal=True, vertical_alignment="top", wrap=False):
        st.caption(
            f"The model knows {known:,} of the words. The fewer it knows, the closer the mixture "
            "stays to that of an average document of the period."
        )
        table = pd.DataFrame({"topic": list(page.every_label), "share": mixture})
        download_table(page.labelled(table), "mixture")
