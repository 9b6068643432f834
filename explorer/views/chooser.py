"""The choice of a source. It is the app's first page, so it imports no library for data."""

from __future__ import annotations

import copy
import hashlib
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import streamlit as st

from dltm_core.runs.workspace import DIGEST_LENGTH, UPLOADS, make_private
from dltm_core.samples import ADDRESSES, SAMPLES, SIMULATED
from dltm_core.support.errors import InputError
from explorer import state
from explorer.messages import plain

if TYPE_CHECKING:
    from streamlit.runtime.uploaded_file_manager import UploadedFile

_SHORT_NAME = 50  # characters, of up to four bytes each


def choose_source() -> None:
    """Three cards: two samples and the user's own files. A choice redraws the page."""
    cards = st.columns([1, 1, 1.4], border=True)
    labels = {ADDRESSES: "Use the addresses", SIMULATED: "Use the simulated corpus"}
    for card, (path, label) in zip(cards, labels.items(), strict=False):
        card.markdown(f"**{SAMPLES[path].title}**")
        card.caption(SAMPLES[path].description)
        if card.button(label, type="primary" if path == ADDRESSES else "secondary", wrap=True):
            choose(path)
            st.rerun()
    with cards[2]:
        st.markdown("**Your own texts**")
        st.caption(
            "A table, an export of references, news or messages, or text, Word and PDF files. "
            "Choose one file or several, zipped or not. Nothing leaves this computer."
        )
        _own_texts()


def offer_earlier_texts(unless: str = "") -> None:
    """A way back to the texts that were open before a reload, `unless` they have this path."""
    if (earlier := state.earlier_session()) is None or earlier.source.path == unless:
        return
    about = "With their preparation, and the model and the sampler's settings that you chose."
    if st.button(f"Go back to {plain(earlier.source.name)}", icon=":material/undo:", help=about):
        session = state.session()
        session.source, session.period_unit = copy.copy(earlier.source), earlier.period_unit
        session.model, session.options = earlier.model, earlier.options
        session.cut = copy.copy(earlier.cut)
        if earlier.meaning is not None and earlier.meaning.texts is earlier.source:
            session.meaning = replace(earlier.meaning, texts=session.source)
        state.set_corpus(None)
        state.remember_texts()
        st.rerun()


def _own_texts() -> None:
    # A new key empties the box, so that the next upload replaces this one and does not join it.
    uploads = st.session_state.get("corpus_uploads", 0)
    files = st.file_uploader(
        "Upload",
        accept_multiple_files=True,
        key=f"corpus_upload_{uploads}",
        label_visibility="collapsed",
    )
    if files:
        st.session_state["corpus_uploads"] = uploads + 1
        choose(str(store_uploads(files, state.workspace())))
        st.rerun()
    st.text_input(
        "Path of a file or folder",
        key="corpus_path",
        placeholder="Or type a path, such as news/*.csv",
        label_visibility="collapsed",
        on_change=_open_path,
    )


def _open_path() -> None:
    if typed := st.session_state["corpus_path"].strip().strip('"'):
        choose(typed if typed.startswith("~") else str(Path(typed).absolute()))


def choose(path: str) -> None:
    """Make a path or a sample this tab's source. New texts open on the map of their themes."""
    from explorer.views.source import open_source

    open_source(path).is_new = True
    state.session().cut, model = None, state.current_model()
    if model.from_themes:  # Its number was that of other texts' themes.
        model = replace(model, n_topics=type(model).n_topics + len(model.seeded), seed_ids=())
    state.set_model(replace(model, from_themes=state.current_options().shares_start))


def store_uploads(files: Sequence[UploadedFile], place: Path) -> Path:
    """Keep uploads in `place` for their owner alone. Returns the path that names them all."""
    digest = hashlib.sha256()
    for file in files:
        digest.update(file.name.encode(errors="replace") + file.getvalue())
    # The browser supplies the names, so they may not say where the files go.
    names = [re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", file.name).lstrip(". ") for file in files]
    try:
        make_private(place / UPLOADS)
        folder = place / UPLOADS / digest.hexdigest()[:DIGEST_LENGTH]
        if len(files) > 1:  # Its name is the corpus's, in every later tab and report.
            folder /= f"{names[0][:_SHORT_NAME]} and {len(files) - 1:,} more"
        folder.mkdir(parents=True, exist_ok=True)
        paths: set[Path] = set()
        for name, file in zip(names, files, strict=True):
            try:
                _write(folder, name or "upload", file.getvalue(), paths)
            except OSError:  # The name may be too long for this disk.
                _write(folder, _shortened(name), file.getvalue(), paths)
    except OSError as error:
        raise InputError(
            f"The upload cannot be kept in the workspace: {error.strerror}. "
            "Open the file by its path instead, or start dltm with another --workspace."
        ) from error
    return paths.pop() if len(files) == 1 else folder


def _write(folder: Path, name: str, content: bytes, written: set[Path]) -> None:
    while folder / name in written:
        name = f"copy of {name}"
    (folder / name).write_bytes(content)
    written.add(folder / name)


def _shortened(name: str) -> str:
    """A short name with the same suffix and the same date."""
    from dltm_core.corpus.dates.in_names import date_in_name

    path = Path(name)
    words = re.sub(r"\d", "", path.stem)[:_SHORT_NAME]
    return f"{words} ({date_in_name(name)})".removesuffix(" ()") + path.suffix[:10]
