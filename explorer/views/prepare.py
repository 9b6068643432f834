"""The Prepare page's settings, and its preview of what they keep and remove."""

import html
import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dltm_core.corpus import Corpus
from dltm_core.corpus.prepare.preparer import Prepared
from dltm_core.corpus.prepare.vocabulary import EXCLUDED, KEPT, ONLY_IN_DROPPED
from dltm_core.corpus.settings import Preparation, with_recipe
from dltm_core.corpus.text.languages import LANGUAGES, language_named
from dltm_core.corpus.text.repeats import ALIKE, FEWEST_TERMS, FEWEST_WORDS
from dltm_core.samples import default_settings
from dltm_core.support.messages import counted
from explorer.messages import LABELS
from explorer.views.source import OpenSource, setting
from explorer.widgets import bound_names, bound_picks, bound_without_default, download_table

_LANGUAGES = {"auto": "Detect"} | {name: name.capitalize() for name in (*LANGUAGES, "none")}
_DUPLICATES = {
    "same-date": "Drop if the date is the same too",
    "same-text": "Drop whatever the date",
    "keep": "Keep",
}
_SWITCHES = {
    "stem": ("Join the forms of a word", "Snowball stemming: tax, taxes and taxed are one term."),
    "stop_words": ("Remove stop words", "Words of grammar, such as the, of and would."),
    "phrases": ("Join frequent phrases", "A pair such as “united states” is one term."),
    "strip_links": ("Remove links", "Web and mail addresses, and mentions of user names."),
    "strip_markup": (
        "Remove markup",
        "Tags, emoji codes, speakers' labels, a chat's notices, applause and copyright lines.",
    ),
}
_NUMBERS = {
    "min_count": (1, "In the whole corpus. The paper used 25."),
    "min_period_count": (1, "The paper used 10."),
    "min_documents": (1, "Rarer terms say little about topics."),
    "max_terms": (0, "The most widespread stay; 0 keeps all. Fewer run faster."),
    "min_words": (0, "Counted after all removals. The paper used 20."),
    "passage_words": (0, "Long texts are split at paragraphs; 0 never splits."),
    "sample": (0, "For a quick trial of a large corpus; 0 takes all rows."),
}
_PAIRS_LISTED = 500
_WORDS_LISTED = 5000
_CHARACTERS_SHOWN = 5000
_VIEWS = ("Kept", "Removed", "All")

_buttons = partial(st.column_config.ButtonColumn, "", width=80, pinned=True, type="tertiary")
_counts = partial(st.column_config.NumberColumn, format="localized", width="small")


def choose_recipe(source: OpenSource) -> None:
    own = source.preparation
    recipes = {
        "Suited to this corpus": with_recipe(own, default_settings(source.path)[1]),
        "The paper's": with_recipe(own, Preparation.paper()),
    }

    def apply(name: str | None) -> None:
        if name:
            source.change(**recipes[name].to_dict())

    chosen = next((name for name, recipe in recipes.items() if recipe == own), None)
    st.segmented_control(
        "Recipe",
        wrap=True,
        help="The paper's recipe keeps terms used 25 times in all and 10 times in some period, and "
        "documents with 20 such words. That suits abstracts, but not headlines.",
        **bound_picks("prepare_recipe", chosen, apply, recipes),
    )


def choose_settings(source: OpenSource, has_text: bool) -> None:
    """Every setting. An empty number box is automatic."""
    preparation = source.preparation
    if has_text:
        language = preparation.language
        language = language if language == "auto" else language_named(language)
        st.selectbox("Language", **setting(source, "language", language, bound_names, _LANGUAGES))
        with st.container(gap="xsmall"):
            for name, (label, about) in _SWITCHES.items():
                st.checkbox(label, help=about, **setting(source, name, getattr(preparation, name)))
    about = "All forms of a word go, from phrases too. Pairs work, and so does a star: fish*."
    _word_list(source, "exclude", "Words to exclude", about)
    with st.expander("Thresholds on terms"):
        for name in ("min_count", "min_period_count", "min_documents", "max_terms"):
            _number(source, name)
        share = preparation.max_share
        percent = None if share == "auto" else max(1.0, round(100 * float(share), 6))
        st.number_input(
            "Largest share of documents, %",
            1.0,
            100.0,
            step=5.0,
            format="%g",
            placeholder="Automatic",
            help="A term in nearly every document does not tell topics apart.",
            **_emptiable(source, "max_share", percent, lambda new: new / 100 if new else "auto"),
        )
        _word_list(source, "keep", "Words to keep", "Spared from the stop list and the thresholds.")
    with st.expander("Documents, passages and sample"):
        _number(source, "min_words")
        if has_text:
            _number(source, "passage_words")
            rule = setting(source, "duplicates", preparation.duplicates, bound_names, _DUPLICATES)
            st.selectbox("Repeated texts", **rule)
        _number(source, "sample")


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

    _show_table(
        shown.assign(action=actions),
        318,
        action=_buttons(on_click=act, key="prepare_click"),
        word="Word",
        count=_counts("Uses"),
        documents=_counts("Documents", width=None),
        **({} if view == "Kept" else {"status": "Status"}),
        forms="Forms",
    )
    more = ""
    if len(found) > len(shown):
        more = f", of which the {len(shown):,} most frequent are listed"
    with st.container(horizontal=True):
        st.caption(f"{counted(len(found), 'word')}{more}. Exclude those that are about no subject.")
        download_table(prepared.words, "vocabulary")


def show_removals(source: OpenSource, prepared: Prepared) -> None:
    _show_boilerplate(source, prepared.boilerplate())
    removals = prepared.removals()
    if removals.empty:
        st.caption("These settings remove no words.")
        return
    counts = {"words": _counts("Words"), "uses": _counts("Uses")}
    _show_table(removals, 400, reason="Removed as", **counts, examples="The most frequent")


def _show_boilerplate(source: OpenSource, found: list[str]) -> None:
    def restore() -> None:
        chosen = found[st.session_state["prepare_restore"]["row"]]
        source.change(boilerplate=[own for own in found if own != chosen])

    if found:
        st.caption("These labels and notices recur by position, so they are no terms.")
        table = pd.DataFrame({"action": "Restore", "text": found})
        button = _buttons(on_click=restore, key="prepare_restore")
        _show_table(table, 178, action=button, text="Label or notice")
    if source.preparation.boilerplate != "auto":
        again = {"boilerplate": "auto"}
        st.button("Find labels and notices again", on_click=source.change, kwargs=again)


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

    _show_table(
        passages.assign(action="Remove", share=100 * passages["share"]),
        213,
        action=_buttons(on_click=remove, key="prepare_passage"),
        share=st.column_config.NumberColumn("In texts", format="%.0f%%", width=70),
        passage=st.column_config.TextColumn("Passage", width="large"),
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
    _show_table(
        pairs.head(_PAIRS_LISTED),
        213,
        source_row="Source row",
        like_row="Like row",
        similarity=st.column_config.NumberColumn("Shared", format="percent"),
        text=st.column_config.TextColumn("Text", width="medium"),
        like_text=st.column_config.TextColumn("The earlier text", width="medium"),
    )
    download_table(pairs, "near-duplicates")


def show_document(corpus: Corpus) -> None:
    number = st.number_input(
        f"Document, of {corpus.n_documents:,}", 1, corpus.n_documents, 1, width=220
    )
    document = corpus.documents.iloc[number - 1]
    text = document["text"][:_CHARACTERS_SHOWN]
    spans = corpus.spans(text)
    before, after = st.columns([3, 2], border=True)
    period = corpus.periods.labels[corpus.slices[number - 1]]
    cut = " Only the start is shown." if len(text) < len(document["text"]) else ""
    place = f"source row {document['source_row']}, {period}"
    before.caption(f"**Before**: {place}. The marked words count.{cut}")
    before.html(_marked(text, spans))
    uses = Counter(corpus.vocabulary[term] for _, _, term in spans)
    after.caption(f"**After**: {counted(len(spans), 'word')} of {counted(len(uses), 'term')}.")
    after.text(", ".join(f"{word} ×{n}" if n > 1 else word for word, n in uses.most_common()))


def _show_table(table: pd.DataFrame, tallest: int, **columns: Any) -> None:
    """Only these `columns`, in this order, in at most `tallest` pixels."""
    look: dict[str, Any] = {"column_order": list(columns), "column_config": columns}
    height = min(tallest, 38 + 35 * max(len(table), 1))
    st.dataframe(table, height=height, hide_index=True, placeholder="", **look)


def _number(source: OpenSource, name: str) -> None:
    least, about = _NUMBERS[name]
    value, blank = getattr(source.preparation, name), getattr(Preparation(), name)
    shown = None if value == "auto" else value
    box = _emptiable(source, name, shown, lambda new: blank if new is None else new)
    st.number_input(LABELS[name], least, step=1, placeholder="Automatic", help=about, **box)


def _emptiable(source: OpenSource, name: str, shown: Any, read: Callable) -> dict[str, Any]:
    """The arguments of a number box that may be empty. `read` gives the setting for its value."""
    return setting(source, name, shown, bound_without_default, read=read) | {"value": None}


def _word_list(source: OpenSource, name: str, label: str, about: str) -> None:
    """A box of plain text, since a multiselect drops what is typed unless Enter follows."""
    words = getattr(source.preparation, name)

    def read(text: str) -> list[str]:
        entries = (entry.strip() for entry in re.split("[,\n]", text))
        return list(dict.fromkeys(filter(None, entries)))

    st.text_area(
        label,
        placeholder="Type words, with commas between",
        help=about,
        height="content",
        **setting(source, name, ", ".join(word.replace(",", " ") for word in words), read=read),
    )


def _marked(text: str, spans: list[tuple[int, int, int]]) -> str:
    mark = '<mark style="background:#2B8CC944;color:inherit;padding:0;border-radius:3px">'
    parts, done = [], 0
    for start, end, _ in spans:
        parts += [html.escape(text[done:start]), mark, html.escape(text[start:end]), "</mark>"]
        done = end
    body = "".join(parts) + html.escape(text[done:])
    return f'<div dir="auto" style="white-space:pre-wrap;overflow-wrap:anywhere">{body}</div>'
