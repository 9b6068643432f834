"""The Documents tab, and the mixture of a pasted text."""

from html import escape
from typing import Any

import pandas as pd
import streamlit as st

from dltm_core.corpus import Corpus
from dltm_core.corpus.grouping import known_values
from dltm_core.corpus.revision import possible_covariates
from dltm_core.posterior.fold_in import read_texts
from dltm_core.posterior.topics.documents import different_texts, readable, source_columns
from dltm_core.support.messages import counted, shortened
from explorer.charts.coloured_text import coloured, coloured_document, text_pieces
from explorer.messages import plain
from explorer.results import of_topics
from explorer.views.run.meaning import can_read_new_text
from explorer.views.topics.page import Notice, TopicPage, controls, refusals, table_caption

_NUMBERS = {3: "3", 10: "10", 25: "25"}
_LONGEST_SHOWN = 6000
_LONGEST_PASTED = 200_000
_MOST_FACTS, _MOST_VALUES = 8, 200
_MOST_FIRSTS = 2 / 30  # twice their share of all days
_ANY = ""
# The tab's choices that leave no document out.
NO_FILTERS: dict[str, Any] = {
    "documents_words": "",
    "documents_like": "",
    "documents_column": _ANY,
    "documents_value": _ANY,
    "documents_any": False,
}
# The box may not have been laid out yet when this runs, and it then takes half a second to unfold.
_SCROLL = """<script>(function scroll(tries) {{
  const passage = document.getElementById("passage-{document}");
  if (!passage?.offsetParent) return tries && setTimeout(() => scroll(tries - 1), 100);
  passage.parentElement.scrollTop = passage.offsetTop - 60;
  setTimeout(() => passage.scrollIntoView({{ block: "nearest", behavior: "smooth" }}), 600);
}})(100)</script>"""


@refusals()
def representative(page: TopicPage) -> None:
    with controls():
        page.pick_topic()
        period = page.pick_period("documents_period")
        number = page.choose("How many", "documents_number", _NUMBERS)
    with controls():
        like = _pick_sentence(page)
        width = 330 if page.posterior.corpus.vectors is None else 200
        about = 'Each word in any of its forms, or a phrase in quotes: "war on terror".'
        kept = page.kept("documents_words", "")
        words = st.text_input("With the words", width=width, help=about, **kept)
        values = _pick_value(page)
        any_topic = like is not None or st.toggle(
            "In any topic", **page.kept("documents_any", False)
        )
    if like is not None and not can_read_new_text(page.posterior.corpus, "topics_like"):
        return
    if words.strip() or values or any_topic:
        topic = None if any_topic else page.topic
        when = page.period_label(period)
        with st.spinner("Searching"):
            table = page.posterior.search(
                words, period=when, topic=topic, covariates=values, like=like
            )
        where = "" if any_topic else " in this topic"
        summary = f"Found{where}: {counted(len(table), 'document')}. The file has them all."
        if like is not None:
            summary = "The nearest in meaning, from any topic. The file has each one's similarity."
        if table.empty:
            raise Notice(f"No document{where} meets all of that.")
    elif (best := _best(page, period, number)) is None:
        return
    else:
        table, summary = best
    caption = f"{summary} A topic's words are highlighted; point at any word to see its topic."
    table_caption(caption, page.labelled(table), "documents")
    examples = different_texts(page.posterior.corpus, table["document"].to_numpy(), number)
    shown = table[table["document"].isin(examples)]
    sources = source_columns(page.posterior.corpus, shown["document"].to_numpy()).to_dict("records")
    for document, topic, source in zip(shown["document"], shown["topic"], sources, strict=True):
        _document(page, document, topic, source)


def new_text(page: TopicPage) -> None:
    text = st.text_area(
        "Paste a text to see its mixture of these topics",
        height=160,
        max_chars=_LONGEST_PASTED,
        **page.kept("text", ""),
    )
    with controls():
        when = page.period_label(page.pick_period("text_period"))
        # A click takes the focus from the text area, which is what sends the text.
        st.button("Find its topics", type="primary")
    corpus = page.posterior.corpus
    if not text.strip() or not can_read_new_text(corpus, "topics_text"):
        return
    known = int(corpus.encode([text]).sum())
    with st.spinner("Reading the text"):
        (mixture,), (why,) = read_texts(page.posterior, text, when)
    if why:
        st.warning(f"No topic explains this text: {why}.")
    if why and not known:
        return
    pieces = text_pieces(page.posterior, text[: 4 * _LONGEST_SHOWN], mixture, when)
    with st.container(border=True):
        st.html(coloured(pieces, mixture, page.labels, int(mixture.argmax())))
    reading = "It has also read the whole text for its meaning."
    if corpus.vectors is None:
        reading = (
            "The fewer it knows, the closer the mixture stays to that of an average document of "
            "the period."
        )
    table = pd.DataFrame({"topic": range(len(mixture)), "share": mixture})
    shares = page.labelled(of_topics(table, page.every_label))
    table_caption(f"The model knows {known:,} of the words. {reading}", shares, "mixture")


def _pick_sentence(page: TopicPage) -> str | None:
    if page.posterior.corpus.vectors is None:
        return None
    sentence = st.text_input(
        "Near in meaning to",
        placeholder="Type a sentence and press Enter",
        width=330,
        **page.kept("documents_like", ""),
    )
    return sentence.strip() or None


def _pick_value(page: TopicPage) -> dict[str, Any]:
    corpus = page.posterior.corpus
    if not (names := possible_covariates(corpus)):
        return {}
    look: dict[str, Any] = {"format_func": lambda one: str(one) or "Any", "width": 190}
    name = page.select("Where", "documents_column", _ANY, [_ANY, *names], **look)
    if name == _ANY:
        return {}
    column = known_values(corpus, name)
    values = dict.fromkeys([_ANY, *column.dropna().value_counts().index[:_MOST_VALUES]])
    value = page.select("is", "documents_value", _ANY, values, **look)
    return {} if value == _ANY else {name: value}


def _best(page: TopicPage, period: int | None, number: int) -> tuple[pd.DataFrame, str] | None:
    """The open topic's documents with a sentence on them, unless it is absent."""
    posterior, when = page.posterior, page.period_label(period)
    where = when or "the corpus"
    if not len(documents := readable(posterior.corpus, period)):
        raise Notice(f"There are no documents in {where}. Choose another period.")
    about = posterior.search(period=when, topic=page.topic)
    about = about[about["document"].isin(documents)]
    summary = (
        f"The topic is the largest in, or at least a quarter of, {len(about):,} of the "
        f"{counted(len(documents), 'document')} in {where}."
    )
    if len(about):
        return about, f"{summary} The file has them all."
    nearest = posterior.documents(page.topic, when, n=number)
    st.warning(
        f"This topic is absent from {where}: no document there is about it, and none gives it "
        f"more than {max(nearest['share'].max(), 0.001):.1%} of its words."
    )
    anyway = st.toggle("Show the nearest documents anyway", **page.kept("anyway", False))
    return (nearest, summary) if anyway else None


def _document(page: TopicPage, document: int, topic: int, source: dict) -> None:
    with st.container(border=True, gap="xsmall"):
        is_passage = "passage" in source and "text" in source
        st.markdown(_heading(page, document, source))
        st.html(coloured_document(page.posterior, document, _LONGEST_SHOWN, page.labels, topic))
        if is_passage and len(passages := page.posterior.passages(document)) > 1:
            whole = st.expander(
                "Read it in its whole text", key=f"topics_whole_{document}", on_change="rerun"
            )
            if whole.open:
                _whole_text(whole, passages, document)


def _whole_text(place: Any, passages: pd.DataFrame, document: int) -> None:
    paragraphs, expected = [], 1
    for row in passages[["document", "passage", "text"]].itertuples():
        if row.passage > expected:
            paragraphs.append("<p><i>[A passage with too few words is left out.]</i></p>")
        look = "border-left: 4px solid #E69F00; padding-left: 0.7rem; font-weight: 600"
        own = f' id="passage-{document}" style="{look}"' if row.document == document else ""
        paragraphs.append(f"<p{own}>{escape(row.text)}</p>")
        expected = row.passage + 1
    box = "position: relative; max-height: 480px; overflow-y: auto"
    place.html(f'<div style="{box}" tabindex="0">{"".join(paragraphs)}</div>')
    place.html(_SCROLL.format(document=int(document)), unsafe_allow_javascript=True)


def _heading(page: TopicPage, document: int, source: dict) -> str:
    """When and where the document is from, then its metadata."""
    date, corpus = source.pop("date", None), page.posterior.corpus
    dated = isinstance(date, pd.Timestamp) and corpus.periods.unit != "number"
    when = page.periods[corpus.slices[document]]
    # A bare year or month is read as its first day, which the heading should not claim.
    if dated and (date.day != 1 or _has_days(corpus)):
        when = date.date().isoformat()
    place = f"source row {source.pop('source_row'):,}"
    if "passage" in source:
        place += f", passage {plain(source.pop('passage'))}"
    facts = [
        f":gray[{plain(shortened(str(name), 30))}] {plain(shortened(str(value), 70))}"
        for name, value in source.items()
        if name != "text" and not pd.isna(value) and str(value).strip()
        if name not in corpus.origin.date_columns or str(value) != when
    ]
    return " &nbsp;·&nbsp; ".join([f"**{when}**", place, *facts[:_MOST_FACTS]])


def _has_days(corpus: Corpus) -> bool:
    """Whether so few dates are the first of a month that those must be true days too."""
    return bool((corpus.documents["date"].dt.day == 1).mean() < _MOST_FIRSTS)
