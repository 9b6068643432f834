"""The tick box beside Start that reads the texts for meaning, and the work that it asks for."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import streamlit as st

from dltm_core.corpus import Corpus
from dltm_core.corpus.meaning import files
from dltm_core.corpus.meaning.advice import Cost, as_if_encoded, is_advised
from dltm_core.corpus.meaning.record import SHORT_TEXTS, EncoderRecord
from dltm_core.corpus.text.languages import language_of
from dltm_core.errors import InputError
from dltm_core.runs.status import duration
from explorer import state
from explorer.binding import bound
from explorer.text import plain
from explorer.views.shared.encoder import meaning_choice, progress_bar, with_vectors

_ABOUT = (
    "A sentence encoder knows that “jails” and “inmates” go together, which a few words cannot "
    "show. It helps short texts most. It is downloaded from huggingface.co when you first press "
    "Start, and runs on this computer."
)
_ADVICE = (
    f"off. :orange-background[{SHORT_TEXTS}, so tick **Read for meaning**] for topics that are "
    "easier to recognise."
)


class _Texts(NamedTuple):
    texts: Sequence[str]
    language: str


def offer_meaning(key: str) -> None:
    """The tick box, unless there is neither a text to read nor a vector."""
    corpus, choice = state.current_corpus(), meaning_choice()
    if _texts() is not None or (corpus is not None and corpus.encoder is not None):
        ticked = bound(key, chosen_encoder() is not None, lambda on: setattr(choice, "ticked", on))
        with st.container(height=40, width="content", border=False, vertical_alignment="center"):
            st.checkbox("Read for meaning", help=_ABOUT, **ticked)


def chosen_encoder() -> EncoderRecord | None:
    """The encoder of the next run. One that has yet to read the texts has no checksum."""
    corpus, choice = state.current_corpus(), meaning_choice()
    if choice.ticked is False:
        return None
    if corpus is not None and corpus.encoder is not None:
        return corpus.encoder
    if not choice.ticked or (own := _texts()) is None:
        return None
    return EncoderRecord("model", choice.encoder or files.suited_to(own.language))


def as_it_will_be(corpus: Corpus) -> Corpus:
    """For an estimate or a set-up: the corpus with the chosen encoder, and no work done."""
    if (encoder := chosen_encoder()) == corpus.encoder:
        return corpus
    return replace(as_if_encoded(corpus), encoder=encoder) if encoder else corpus.with_meaning(None)


def meaning_cost() -> Cost | None:
    """What Start must do before the fit, if anything."""
    corpus, encoder, own = state.current_corpus(), chosen_encoder(), _texts()
    if encoder is None or own is None or (corpus is not None and corpus.encoder is not None):
        return None
    return Cost.of(own.texts, encoder.name, whole=corpus is None)


def meaning_in_words() -> str:
    """What the tick box asks for and what it costs, or else any advice to tick it, as Markdown."""
    if (encoder := chosen_encoder()) is None:
        own = _texts()
        return _ADVICE if own is not None and is_advised(*own) else ""
    name = plain(encoder.name.rpartition("/")[2])
    if (cost := meaning_cost()) is None:
        return f"{name}; the texts have been read."
    return (
        f"{name} reads the texts first, in {duration(cost.seconds)}, with "
        f"{cost.download_in_words()}. They stay on this computer."
    )


def with_chosen_meaning(corpus: Corpus) -> Corpus:
    """The prepared corpus as the tick box asks for it, which the other pages then have too."""
    session, choice, encoder = state.session(), meaning_choice(), chosen_encoder()
    if encoder == corpus.encoder:
        return corpus
    name, stop = encoder.name if encoder else "", st.empty()
    known = choice.known.setdefault(name, {})
    # Any click redraws the page, and so ends the work at its next report of progress.
    stop.button("Stop reading", key="start_stop")
    try:
        with progress_bar() as progress:
            if session.source is not None:
                corpus = session.source.encoded(name, known, progress).corpus
            else:
                corpus = with_vectors(corpus, name, known, progress)
    finally:
        stop.empty()
    state.set_corpus(corpus, session.corpus_name)
    return corpus


def _texts() -> _Texts | None:
    corpus, source = state.current_corpus(), state.session().source
    if corpus is not None:
        language = corpus.origin.applied.language
        return _Texts(corpus.documents["text"].array, language) if corpus.has_text else None
    with suppress(InputError):  # A large source is prepared only when Start is pressed.
        if source is not None and (selection := source.selection()).text_columns:
            texts = selection.texts
            return _Texts(texts, language_of(texts, source.preparation.language, []))
    return None
