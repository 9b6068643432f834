"""The Prepare page's settings."""

from __future__ import annotations

import re

import streamlit as st

from dltm_core.corpus.settings import DUPLICATE_RULES, Preparation, with_recipe
from dltm_core.corpus.text.languages import LANGUAGES, language_named
from dltm_core.samples import default_settings
from explorer.messages import LABELS
from explorer.views.source import OpenSource, setting
from explorer.widgets import bound_choice, bound_picks, bound_without_default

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
        "HTML tags, notes of applause, an abstract's headings and copyright lines.",
    ),
}
_NUMBERS = {
    "min_count": (1, "In the whole corpus. The paper used 25."),
    "min_period_count": (1, "The paper used 10."),
    "min_documents": (1, "Rarer terms say little about topics."),
    "max_terms": (0, "The most widespread stay; 0 keeps all. Fewer run faster."),
    "min_words": (0, "Counted after all removals. The paper used 20."),
    "passage_words": (0, "Long texts are split at paragraphs; 0 never splits."),
}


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
        st.selectbox(
            "Language",
            format_func=lambda name: "Detect" if name == "auto" else name.capitalize(),
            **setting(source, "language", language, bound_choice, ["auto", *LANGUAGES, "none"]),
        )
        with st.container(gap="xsmall"):
            for name, (label, about) in _SWITCHES.items():
                st.checkbox(label, help=about, **setting(source, name, getattr(preparation, name)))
    _word_list(
        source,
        "exclude",
        "Words to exclude",
        "All forms of a word go, from phrases too. Pairs work, and so does a star: fish*.",
    )
    with st.expander("Thresholds on terms"):
        for name in ("min_count", "min_period_count", "min_documents", "max_terms"):
            _number(source, name)
        share = preparation.max_share
        st.number_input(
            "Largest share of documents, %",
            1.0,
            100.0,
            None,
            step=5.0,
            format="%g",
            placeholder="Automatic",
            help="A term in nearly every document does not tell topics apart.",
            **setting(
                source,
                "max_share",
                None if share == "auto" else max(1.0, round(100 * float(share), 6)),
                bound_without_default,
                read=lambda percent: percent / 100 if percent else "auto",
            ),
        )
        _word_list(source, "keep", "Words to keep", "Spared from the stop list and the thresholds.")
    with st.expander("Documents, passages and sample"):
        _number(source, "min_words")
        if has_text:
            _number(source, "passage_words")
            st.selectbox(
                "Repeated texts",
                format_func=_DUPLICATES.__getitem__,
                **setting(
                    source, "duplicates", preparation.duplicates, bound_choice, DUPLICATE_RULES
                ),
            )
        st.number_input(
            "Random sample of rows",
            min_value=1,
            value=None,
            step=1000,
            placeholder="All rows",
            help="For a quick trial of a large corpus.",
            **setting(
                source,
                "sample",
                preparation.sample or None,
                bound_without_default,
                read=lambda rows: rows or 0,
            ),
        )


def _number(source: OpenSource, name: str) -> None:
    label, (least, about) = LABELS[name], _NUMBERS[name]
    value, blank = getattr(source.preparation, name), getattr(Preparation(), name)
    st.number_input(
        label,
        min_value=least,
        value=None,
        step=1,
        placeholder="Automatic",
        help=about,
        **setting(
            source,
            name,
            None if value == "auto" else value,
            bound_without_default,
            read=lambda n: blank if n is None else n,
        ),
    )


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
