"""The choice of a source. It is the app's first page, so it imports no library for data."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import streamlit as st

from dltm_core.errors import InputError
from dltm_core.samples import ADDRESSES, SAMPLES, SIMULATED
from explorer import state

if TYPE_CHECKING:
    from streamlit.runtime.uploaded_file_manager import UploadedFile

_UPLOADS = ".uploads"


def choose_source() -> None:
    """Three cards: two samples and the user's own files. A choice redraws the page."""
    cards = st.columns([1, 1, 1.4], border=True)
    labels = {ADDRESSES: "Use the addresses", SIMULATED: "Use the simulated corpus"}
    for card, (path, label) in zip(cards, labels.items(), strict=False):
        card.markdown(f"**{SAMPLES[path].title}**")
        card.caption(SAMPLES[path].description)
        if card.button(label, type="primary" if path == ADDRESSES else "secondary"):
            choose(path)
            st.rerun()
    with cards[2]:
        st.markdown("**Your own texts**")
        st.caption(
            "A table, an export of references, news or messages, or text, Word and PDF files. "
            "Choose one file or several, zipped or not. Nothing leaves this computer."
        )
        _own_texts()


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
        more = f" and {len(files) - 1:,} more" if len(files) > 1 else ""
        choose(str(store_uploads(files)), files[0].name + more)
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


def choose(path: str, name: str = "") -> None:
    """Make a path or a sample this tab's source."""
    from explorer.views.shared.source import open_source

    open_source(path, name)


def store_uploads(files: Sequence[UploadedFile]) -> Path:
    """Keep uploads in the workspace, where a saved set-up can find them again."""
    digest = hashlib.sha256()
    for file in files:
        digest.update(file.name.encode(errors="replace") + file.getvalue())
    try:
        folder = state.workspace() / _UPLOADS / digest.hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
        paths: list[Path] = []
        for file in files:
            # The browser supplies the name, so it may not say where the file goes.
            name = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", file.name).lstrip(". ")[-120:] or "upload"
            while folder / name in paths:
                name = f"copy of {name}"
            paths.append(folder / name)
            paths[-1].write_bytes(file.getvalue())
    except OSError as error:
        raise InputError(
            f"The upload cannot be kept in the workspace: {error.strerror}. "
            "Open the file by its path instead, or start dltm with another --workspace."
        ) from error
    return paths[0] if len(paths) == 1 else folder
