"""The Prepare page's preview: what was removed, what repeats, the vocabulary and one document."""

from __future__ import annotations

import html
from collections import Counter

import streamlit as st

from dltm_core.corpus import Corpus
from dltm_core.corpus.prepare.preparer import Prepared
from dltm_core.corpus.prepare.vocabulary import EXCLUDED, KEPT, ONLY_IN_DROPPED
from dltm_core.corpus.text.repeats import ALIKE, FEWEST_TERMS, FEWEST_WORDS
from dltm_core.support.messages import counted
from explorer.views.source import OpenSource
from explorer.widgets import download_table

# The Prepare page's account of repeated passages and of documents that are nearly alike.

_PAIRS_LISTED = 500


def show_repeated_passages(source: OpenSource, prepared: Prepared) -> None:
    passages = prepared.passages
    st.markdown("**Repeated passages**")
    if passages.empty:
        st.caption(f"No passage of {FEWEST_WORDS} words or more recurs in many texts.")
        return
    st.caption(
        "A notice or a signature that many texts repeat can become a topic of its own. "
        "A passage that you remove joins the words to exclude."
    )

    def remove() -> None:
        passage = passages["passage"][st.session_state["prepare_passage"]["row"]]
        # Commas part the words to exclude, and a passage is matched without its punctuation.
        source.change(exclude=(*source.preparation.exclude, passage.replace(",", " ")))

    st.dataframe(
        passages.assign(action="Remove", share=100 * passages["share"]),
        hide_index=True,
        height=min(213, 38 + 35 * len(passages)),
        column_order=["action", "share", "passage"],
        column_config={
            "action": st.column_config.ButtonColumn(
                "", width=80, pinned=True, type="tertiary", on_click=remove, key="prepare_passage"
            ),
            "share": st.column_config.NumberColumn("In texts", format="%.0f%%", width=70),
            "passage": st.column_config.TextColumn("Passage", width="large"),
        },
    )


def show_near_duplicates(prepared: Prepared) -> None:
    pairs = prepared.near_duplicates
    st.markdown("**Near-duplicates**")
    if pairs.empty:
        st.caption(
            f"No document of {FEWEST_TERMS} terms or more shares {ALIKE:.0%} of them with another."
        )
        return
    st.caption(
        f"Documents that share at least {ALIKE:.0%} of their terms with an earlier one: "
        f"{len(pairs):,}, or {len(pairs) / prepared.corpus.n_documents:.1%} of all. Each counts "
        "as fresh evidence, so many of them make the bands too narrow. "
        "“Repeated texts” drops exact copies. Remove others from the source."
    )
    st.dataframe(
        pairs.head(_PAIRS_LISTED),
        hide_index=True,
        height=min(213, 38 + 35 * len(pairs)),
        column_config={
            "source_row": "Source row",
            "like_row": "Like row",
            "similarity": st.column_config.NumberColumn("Shared", format="percent"),
            "text": st.column_config.TextColumn("Text", width="medium"),
            "like_text": st.column_config.TextColumn("The earlier text", width="medium"),
        },
    )
    download_table(pairs, "near-duplicates")


# The Prepare page's preview: what was removed, the vocabulary, and one document.

_WORDS_LISTED = 5000
_CHARACTERS_SHOWN = 5000
_VIEWS = ("Kept", "Removed", "All")


def show_totals(corpus: Corpus) -> None:
    applied = corpus.origin.applied
    totals = {
        "Passages" if "passage" in corpus.documents else "Documents": corpus.n_documents,
        "Terms": corpus.n_terms,
        "Words counted": corpus.n_tokens,
        "Periods": corpus.n_periods,
    }
    for place, (label, number) in zip(st.columns(4), totals.items(), strict=True):
        place.metric(label, f"{number:,}")
    share, fewest = float(applied.max_share), int(applied.min_words)
    most = applied.max_terms
    st.caption(
        (f"Language: {applied.language.capitalize()}. " if corpus.has_text else "")
        + f"A term needs {counted(int(applied.min_count), 'use')} and "
        + counted(int(applied.min_documents), "document")
        + (f", and may be in at most {share:.0%} of them" if share < 1 else "")
        + (f". Only the {most:,} most widespread stay" if most == corpus.n_terms else "")
        + (f". A document needs {counted(fewest, 'word')}." if fewest else ".")
        + " A text with no term left is kept." * (not fewest)
    )


def show_removals(prepared: Prepared) -> None:
    removals = prepared.removals()
    if removals.empty:
        st.caption("These settings remove no words.")
        return
    st.dataframe(
        removals,
        hide_index=True,
        column_config={
            "reason": "Removed as",
            "words": st.column_config.NumberColumn("Words", format="localized", width="small"),
            "uses": st.column_config.NumberColumn("Uses", format="localized", width="small"),
            "examples": "The most frequent",
        },
    )


def show_vocabulary(source: OpenSource, prepared: Prepared) -> None:
    """A searchable table with a button on each word to exclude it, or to bring it back."""
    with st.container(horizontal=True, vertical_alignment="center"):
        view = st.segmented_control(
            "Show", _VIEWS, default="Kept", key="prepare_view", label_visibility="collapsed"
        )
        query = st.text_input(
            "Search the words",
            key="prepare_search",
            placeholder="Search the words",
            icon=":material/search:",
            label_visibility="collapsed",
            live=True,
            width=320,
        )
    found = prepared.search(query or "", {"Kept": True, "Removed": False}.get(view or "All"))
    shown = found.head(_WORDS_LISTED).reset_index(drop=True)
    labels = {KEPT: "Exclude", EXCLUDED: "Restore", ONLY_IN_DROPPED: None, "link": None}
    actions = [labels.get(status, "Keep") for status in shown["status"]]

    def act() -> None:
        row = st.session_state["prepare_click"]["row"]
        word, preparation = shown["word"][row], source.preparation
        if actions[row] == "Exclude":
            source.change(exclude=(*preparation.exclude, word))
        elif actions[row] == "Restore":
            source.change(exclude=prepared.exclusions_without(word))
        else:
            source.change(keep=(*preparation.keep, word))

    st.dataframe(
        shown.assign(action=actions),
        hide_index=True,
        height=318,
        placeholder="",
        column_order=[
            "action",
            "word",
            "count",
            "documents",
            *["status"] * (view != "Kept"),
            "forms",
        ],
        column_config={
            "action": st.column_config.ButtonColumn(
                "", width=80, pinned=True, type="tertiary", on_click=act, key="prepare_click"
            ),
            "word": "Word",
            "count": st.column_config.NumberColumn("Uses", format="localized", width="small"),
            "documents": st.column_config.NumberColumn("Documents", format="localized"),
            "status": "Status",
            "forms": "Forms",
        },
    )
    more = f", of which the {len(shown):,} most frequent are listed" * (len(found) > len(shown))
    with st.container(horizontal=True):
        st.caption(f"{counted(len(found), 'word')}{more}. Exclude those that are about no subject.")
        download_table(prepared.words, "vocabulary")


def show_document(corpus: Corpus) -> None:
    number = st.number_input(
        f"Document, of {corpus.n_documents:,}", 1, corpus.n_documents, 1, width=220
    )
    document = corpus.documents.iloc[number - 1]
    text = document["text"][:_CHARACTERS_SHOWN]
    spans = corpus.spans(text)
    before, after = st.columns([3, 2], border=True)
    before.caption(
        f"**Before**: source row {document['source_row']}, "
        f"{corpus.periods.labels[corpus.slices[number - 1]]}. The marked words count."
        + " Only the start is shown."
        * (len(text) < len(document["text"]))
    )
    before.html(_marked(text, spans))
    uses = Counter(corpus.vocabulary[term] for _, _, term in spans)
    after.caption(f"**After**: {counted(len(spans), 'word')} of {counted(len(uses), 'term')}.")
    after.text(", ".join(word + f" ×{n}" * (n > 1) for word, n in uses.most_common()))


def _marked(text: str, spans: list[tuple[int, int, int]]) -> str:
    mark = '<mark style="background:#2B8CC944;color:inherit;padding:0;border-radius:3px">'
    parts, done = [], 0
    for start, end, _ in spans:
        parts += [html.escape(text[done:start]), mark, html.escape(text[start:end]), "</mark>"]
        done = end
    body = "".join(parts) + html.escape(text[done:])
    return f'<div dir="auto" style="white-space:pre-wrap;overflow-wrap:anywhere">{body}</div>'
