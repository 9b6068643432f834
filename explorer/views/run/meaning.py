"""The tick box beside Start that reads the texts for meaning, and the work that it asks for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import streamlit as st

from dltm_core.corpus import Corpus
from dltm_core.corpus.meaning import files
from dltm_core.corpus.meaning.advice import Cost, as_if_encoded, is_advised
from dltm_core.corpus.meaning.record import OWN_VECTORS, SHORT_TEXTS, EncoderRecord
from dltm_core.corpus.meaning.vectors import Known, add_vectors, open_encoder
from dltm_core.corpus.text.languages import language_of
from dltm_core.runs.status import duration
from dltm_core.support.errors import InputError
from dltm_core.support.messages import Progress
from explorer import state
from explorer.messages import in_app_words, plain
from explorer.widgets import bound

_ABOUT = (
    "A sentence encoder knows that “jails” and “inmates” go together, which a few words cannot "
    "show. It helps short texts most. It is downloaded from huggingface.co when you first ask it "
    "to read, and runs on this computer."
)
_ADVICE = (
    f"off. :orange-background[{SHORT_TEXTS}, so tick **Read for meaning**] for topics that are "
    "easier to recognise."
)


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


class _Texts(NamedTuple):
    texts: Sequence[str]
    language: str


def offer_meaning(key: str) -> None:
    """The tick box, unless there is neither a text to read nor a vector."""
    corpus, choice = state.current_corpus(), meaning_choice()
    if _from_column():
        return
    if _texts() is not None or (corpus is not None and corpus.encoder is not None):
        ticked = bound(key, chosen_encoder() is not None, lambda on: setattr(choice, "ticked", on))
        with st.container(height=40, width="content", border=False, vertical_alignment="center"):
            st.checkbox("Read for meaning", help=_ABOUT, **ticked)


def meaning_choice() -> MeaningChoice:
    session, corpus = state.session(), state.current_corpus()
    texts = session.source or (corpus.documents if corpus else None)
    if session.meaning is None or session.meaning.texts is not texts:
        session.meaning = MeaningChoice(texts)
    return session.meaning


def chosen_encoder() -> EncoderRecord | None:
    """The encoder of the next run. One that has yet to read the texts has no checksum."""
    corpus, choice = state.current_corpus(), meaning_choice()
    if _from_column():
        return OWN_VECTORS
    if choice.ticked is False:
        return None
    if corpus is not None and corpus.encoder is not None:
        return corpus.encoder
    if not choice.ticked or (own := _texts()) is None:
        return None
    return EncoderRecord("model", choice.encoder or files.suited_to(own.language))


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


def as_it_will_be(corpus: Corpus) -> Corpus:
    """For an estimate or a set-up: the corpus with the chosen encoder, and no work done."""
    if (encoder := chosen_encoder()) == corpus.encoder:
        return corpus
    return replace(as_if_encoded(corpus), encoder=encoder) if encoder else corpus.with_meaning(None)


def meaning_cost() -> Cost | None:
    """What Start must do before the fit, if anything."""
    corpus, encoder, own = state.current_corpus(), chosen_encoder(), _texts()
    if (
        encoder is None
        or own is None
        or _from_column()
        or (corpus is not None and corpus.encoder is not None)
    ):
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


def _from_column() -> bool:
    """Whether the open source gives its own vectors, which the Corpus page chooses."""
    source = state.session().source
    return source is not None and bool(source.reading.vectors)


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
