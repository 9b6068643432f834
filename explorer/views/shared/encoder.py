"""What the pages share about a sentence encoder: the user's choice, progress and a download."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import streamlit as st

from dltm_core.corpus import Corpus
from dltm_core.corpus.meaning import files
from dltm_core.corpus.meaning.vectors import Known, add_vectors, open_encoder
from dltm_core.errors import InputError
from dltm_core.support.messages import Progress
from explorer import state
from explorer.messages import in_app_words
from explorer.text import plain


@dataclass
class MeaningChoice:
    """Whether the next run reads for meaning. It lasts while the same `texts` are open.

    ticked: None until the user has chosen. encoder: "" for the one that suits the language.
    known: each encoder's vectors so far, so that no text is encoded twice.
    """

    texts: object
    ticked: bool | None = None
    encoder: str = ""
    known: dict[str, Known] = field(default_factory=dict)


def meaning_choice() -> MeaningChoice:
    session, corpus = state.session(), state.current_corpus()
    texts = session.source or (corpus.documents if corpus else None)
    if session.meaning is None or session.meaning.texts is not texts:
        session.meaning = MeaningChoice(texts)
    return session.meaning


def keep_encoder(corpus: Corpus) -> None:
    """Read the open texts with the model that read this corpus, if one did."""
    if corpus.encoder is not None and corpus.encoder.kind == "model":
        choice = meaning_choice()
        choice.ticked, choice.encoder = True, corpus.encoder.name


def with_vectors(corpus: Corpus, name: str, known: Known, progress: Progress) -> Corpus:
    """The corpus as the model of this name reads it, or without vectors if the name is ""."""
    if not name:
        return corpus.with_meaning(None)
    encoder = open_encoder(name, corpus.origin.applied.language, progress)
    return add_vectors(corpus, encoder, progress, known)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar that shows from the first report to the end. A click anywhere stops the work."""
    bar = st.empty()

    def progress(stage: str, fraction: float) -> None:
        bar.progress(fraction, f"{stage}…")

    try:
        yield progress
    finally:
        bar.empty()


def can_read_new_text(corpus: Corpus, key: str) -> bool:
    """Whether the corpus needs no encoder, or has it at hand. If not, say what can be done."""
    record = corpus.encoder
    if record is None or (record.kind == "model" and files.on_this_computer(record.name)):
        return True
    if record.kind != "model":
        st.info(
            "This run's vectors came from a program of your own, so the app cannot read new text "
            "in the same way. The library can."
        )
        return False
    st.info(f"New text needs this run's encoder, {plain(record.name)}, which is not here.")
    if Path(record.name).is_absolute():
        return False
    size = f" ({megabytes} MB)" if (megabytes := files.MEGABYTES.get(record.name)) else ""
    if st.button(f"Download it{size}", key=f"{key}_download", icon=":material/download:"):
        try:
            with progress_bar() as progress:
                files.fetch(record.name, progress)
        except InputError as error:
            st.warning(in_app_words(error))
        else:
            st.rerun()
    return False
