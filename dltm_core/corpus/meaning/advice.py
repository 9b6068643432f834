"""Which texts gain most from being read for meaning, and what that would cost."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from dltm_core.corpus.corpus import Corpus
from dltm_core.corpus.meaning import files
from dltm_core.corpus.meaning.record import SHORT_TEXTS
from dltm_core.corpus.text.tokens import length_in_words

_SHORT_WORDS = 30
_FEWEST_TEXTS = 100
_SAMPLED = 500
_PIECES_A_WORD = 1.3
# The word pieces, as counted here, that a core reads in a second.
_SPEEDS = {files.ENGLISH: 3000, files.MULTILINGUAL: 800}
_USEFUL_CORES = 4
_DIMENSIONS = 384


def is_advised(texts: Sequence[str], language: str) -> bool:
    """Whether these are short English texts, and enough of them to have topics."""
    is_english = language == "english" and len(texts) >= _FEWEST_TEXTS
    return is_english and bool(np.median(_lengths(texts)) <= _SHORT_WORDS)


def with_advice(corpus: Corpus) -> Corpus:
    """The corpus, with a note if meaning is advised for it."""
    origin = corpus.origin
    if not corpus.has_text or not is_advised(corpus.documents["text"], origin.applied.language):
        return corpus
    note = (
        f"{SHORT_TEXTS}, so their words alone may give topics that are hard to recognise. To read "
        "them for their meaning too, set meaning=True (--meaning). That downloads an "
        f"encoder of {files.MEGABYTES[files.ENGLISH]} MB once. No text leaves this computer."
    )
    return replace(corpus, origin=replace(origin, notes=(*origin.notes, note)))


@dataclass(frozen=True)
class Cost:
    """seconds: of encoding. download: whether there is one, and `megabytes` its size if known."""

    seconds: float
    download: bool
    megabytes: int | None

    @classmethod
    def of(cls, texts: Sequence[str], name: str, *, whole: bool = False) -> Cost:
        """For the model of this full name. whole: long texts are yet to be split into passages."""
        like = name if name in _SPEEDS else files.ENGLISH
        speed, limit = _SPEEDS[like], files.LIMITS[like]
        pieces = _PIECES_A_WORD * _lengths(texts) + 2
        total = len(texts) * float(np.mean(pieces if whole else np.minimum(pieces, limit)))
        download = not Path(name).is_absolute() and files.on_this_computer(name) is None
        seconds = total / speed / min(files.encoder_threads(), _USEFUL_CORES)
        return cls(seconds, download, files.MEGABYTES.get(name))

    def download_in_words(self) -> str:
        size = f"{self.megabytes} MB" if self.megabytes else "the encoder"
        return f"a download of {size}, once" if self.download else "no download"


def as_if_encoded(corpus: Corpus) -> Corpus:
    """For an estimate alone: vectors of the usual size, which take no memory and mean nothing."""
    shape = corpus.n_documents, _DIMENSIONS
    return replace(corpus, vectors=np.broadcast_to(np.float32(1), shape))


def _lengths(texts: Sequence[str]) -> np.ndarray:
    return np.array([length_in_words(text) for text in texts[:: max(1, len(texts) // _SAMPLED)]])
