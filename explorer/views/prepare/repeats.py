"""The Prepare page's account of repeated passages and of documents that are nearly alike."""

from __future__ import annotations

import streamlit as st

from dltm_core.corpus.prepare.prepared import Prepared
from dltm_core.corpus.prepare.repeats import ALIKE, FEWEST_TERMS
from dltm_core.corpus.text.boilerplate import FEWEST_WORDS
from explorer.views.shared.source import OpenSource
from explorer.widgets import download_table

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
