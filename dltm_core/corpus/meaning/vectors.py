"""Give a corpus its vectors, and new texts theirs by the same encoder."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dltm_core.corpus.corpus import Corpus
from dltm_core.corpus.meaning import files
from dltm_core.corpus.meaning.files import Model
from dltm_core.corpus.meaning.record import (
    NOT_ENGLISH,
    EncoderRecord,
    Function,
    Meaning,
    Vectors,
    checked_vectors,
)
from dltm_core.corpus.readers.table import cell_text
from dltm_core.corpus.settings import Preparation
from dltm_core.corpus.text.analyser import Analyser
from dltm_core.corpus.text.cleaning import FILLER, JOINER, without_links
from dltm_core.support.errors import InputError
from dltm_core.support.messages import IN_PYTHON, Progress, counted, option, shortened, silent

_WORD = re.compile(r"[^\W\d_]{2}")
# What cleaning leaves behind to keep a text's length.
_TRACES = str.maketrans({FILLER: "", JOINER: " ", "|": " "})

STAGE = "Reading for meaning"
_TEXTS_A_CALL = 256
_PIECES_A_BATCH = 1024
# Two runs of one encoder agree far better than this, even if one of them is quantised.
_SAME_ENCODER = 0.95
_SAME_MODEL = 0.9999

Encoder = Model | Function
Known = dict[str, Vectors]


def add_vectors(
    corpus: Corpus, encoder: Encoder, progress: Progress = silent, known: Known | None = None
) -> Corpus:
    """The corpus with the vectors of its texts.

    known: a model's vectors by text. It is added to, so work that was stopped is not done again.
    """
    corpus = corpus.with_meaning(None)
    texts, origin = corpus.documents["text"].tolist(), corpus.origin
    if not isinstance(encoder, Model):
        name = getattr(encoder, "__qualname__", type(encoder).__name__)
        record = EncoderRecord("function", name, function=encoder)
        return replace(corpus, vectors=_by_function(encoder, texts, progress), encoder=record)
    vectors, cut = _by_model(encoder, as_read(texts, Analyser.of(origin)), progress, known)
    notes = []
    language = origin.applied.language
    if encoder.record.name == files.ENGLISH and language != "english":
        what = "may not be English" if language == "none" else f"is in {language.capitalize()}"
        notes.append(
            f"{NOT_ENGLISH}, and this text {what}, so its topics may be worse for it. "
            f"The encoder that suits it is {files.MULTILINGUAL}."
        )
    if cut:
        words = round(0.75 * encoder.limit, -1)
        notes.append(
            f"The encoder reads the first {encoder.limit:,} word pieces of a text (about "
            f"{words:,.0f} English words). For {counted(cut, 'document')} "
            f"of {len(texts):,}, the meaning is therefore that of the beginning. All their words "
            "still count. To have long texts read whole, split them into passages."
        )
    origin = replace(origin, notes=(*origin.notes, *notes))
    return replace(corpus, vectors=vectors, encoder=encoder.record, origin=origin)


def vectors_for(
    corpus: Corpus, texts: Sequence[str], meaning: Any = None, progress: Progress = silent
) -> Vectors:
    """Vectors for new texts, (text, dimension), that can be compared with the corpus's own.

    meaning: None for the corpus's encoder, if it is at hand. True also lets it be downloaded.
    Otherwise the encoder again, as a name, folder or function, or else the vectors themselves.
    """
    if corpus.vectors is None or corpus.encoder is None:
        raise InputError(
            "This corpus was read for its words alone, so its documents have no vectors. Read it "
            f"with {option('meaning')}, and fit it again."
        )
    dimensions, texts = corpus.vectors.shape[1], [cell_text(text) for text in texts]
    if meaning is False:
        raise InputError("This corpus was read for meaning, so new texts must be too.")
    if not texts:
        return np.empty((0, dimensions), np.float32)
    if meaning is None or meaning is True:
        encoder = _own_encoder(corpus.encoder, progress, download=bool(meaning))
    elif is_encoder(meaning):
        encoder = open_encoder(meaning, corpus.origin.applied.language, progress)
    else:
        alone = len(texts) == 1 and np.asarray(meaning, object).shape == (dimensions,)
        return checked_vectors([meaning] if alone else meaning, len(texts), "text", dimensions)

    def encode(texts: list[str], progress: Progress = silent) -> Vectors:
        if isinstance(encoder, Model):
            vectors = _by_model(encoder, as_read(texts, Analyser.of(corpus.origin)), progress)[0]
        else:
            vectors = _by_function(encoder, texts, progress)
        return checked_vectors(vectors, len(texts), "text", dimensions)

    saved = corpus.encoder
    if isinstance(encoder, Model) and saved.checksum:
        # One model has another checksum in another format, such as ONNX and PyTorch's.
        if encoder.record.checksum != saved.checksum and _agreement(corpus, encode) < _SAME_MODEL:
            check_checksum(saved, encoder.record)
    elif encoder is not saved.function and (cosine := _agreement(corpus, encode)) < _SAME_ENCODER:
        raise InputError(
            "This encoder gives the corpus's own documents other vectors than they have (their "
            f"cosine is {cosine:.2f}). Use the one that the corpus was read with."
        )
    return encode(texts, progress)


def open_encoder(meaning: Meaning, language: str, progress: Progress = silent) -> Encoder:
    """The encoder that the user has asked for. To ask for a model is to ask for its download."""
    if callable(meaning):
        # A SentenceTransformer can be called too, but not with texts.
        return getattr(meaning, "encode", meaning)
    return files.open_model(model_name(meaning, language), progress)


def model_name(meaning: Meaning, language: str) -> str:
    """The full name of a model. True and "auto" stand for the one that suits the language."""
    if isinstance(meaning, str | os.PathLike) and meaning != files.AUTO:
        return files.full_name(meaning)
    return files.suited_to(language)


def is_wanted(meaning: Meaning) -> bool:
    """Whether an encoder is named. Anything that cannot name one is refused."""
    if meaning is None or isinstance(meaning, bool | np.bool_):
        return bool(meaning)
    if not (isinstance(meaning, str | os.PathLike) or callable(meaning)):
        raise InputError(
            "meaning must be True, an encoder's name or folder, or a function from a list of texts "
            f"to their vectors, not {shortened(repr(meaning))}. For vectors that you have, use "
            "corpus.with_meaning(vectors)."
        )
    return True


def is_encoder(meaning: Any) -> bool:
    """Whether this names an encoder, or leaves it to the corpus. If not, it is vectors."""
    return meaning is None or isinstance(meaning, bool | str | os.PathLike) or callable(meaning)


def check_checksum(own: EncoderRecord, other: EncoderRecord) -> None:
    if own.checksum != other.checksum:
        raise InputError(
            f"The encoder {other.name} has the checksum {other.checksum[:12]}, but the texts were "
            f"first read by {own.name} with {own.checksum[:12]}, so the vectors would differ. Set "
            f"{option('meaning')} to a folder with the earlier files, or begin a new fit."
        )


def as_read(texts: Iterable[str], analyser: Analyser) -> list[str]:
    """Cleaned as they are for their terms. Stop words and excluded words stay."""
    read = []
    for text in texts:
        text = analyser.clean(text.encode(errors="ignore").decode())
        if analyser.preparation.strip_links:
            text = " ".join(map(without_links, text.split()))
        read.append(" ".join(text.translate(_TRACES).split()))
    return read


def long_enough(lengths: NDArray, texts: Sequence[str], applied: Preparation) -> NDArray[np.bool_]:
    """Which texts make documents. One with no term left must still say something."""
    enough = lengths >= int(applied.min_words)
    if bare := np.flatnonzero(enough & (lengths == 0)).tolist():
        read = as_read((texts[index] for index in bare), Analyser(applied))
        enough[bare] = [bool(_WORD.search(text)) for text in read]
    return enough


def _own_encoder(record: EncoderRecord, progress: Progress, *, download: bool) -> Encoder:
    if record.function is not None:
        return record.function
    if record.kind != "model":
        source = f"the function {record.name}, which cannot be saved"
        raise InputError(
            f"This corpus's vectors came from {source if record.kind == 'function' else 'you'}, so "
            f"new texts cannot be encoded here. {IN_PYTHON} give the encoder or the new texts' "
            "vectors as meaning=."
        )
    is_folder = Path(record.name).is_absolute()
    if (is_folder or not download) and not files.on_this_computer(record.name):
        cure = "Name its new folder" if is_folder else "Ask for its download"
        raise InputError(
            f"This corpus's encoder, {record.name}, is not on this computer. {cure} with "
            + ("meaning= (--meaning FOLDER)." if is_folder else "meaning=True (--meaning).")
        )
    return files.open_model(record.name, progress, download=download)


def _by_function(function: Function, texts: list[str], progress: Progress) -> Vectors:
    parts: list[Vectors] = []
    for start in range(0, len(texts), _TEXTS_A_CALL):
        progress(STAGE, start / len(texts))
        some = texts[start : start + _TEXTS_A_CALL]
        answer, dimensions = function(some), parts[0].shape[1] if parts else None
        try:
            parts.append(checked_vectors(answer, len(some), "text", dimensions))
        except InputError as error:
            raise InputError(
                f"The function for meaning was given a list of {counted(len(some), 'text')}, from "
                f"text {start:,} on. {error}"
            ) from error
    return np.concatenate(parts)


def _by_model(
    model: Model, texts: list[str], progress: Progress, known: Known | None = None
) -> tuple[Vectors, int]:
    """The vectors, and how many texts reach the limit. A repeated text is encoded once."""
    known = {} if known is None else known
    lengths = {text: model.length(text) for text in dict.fromkeys(texts)}
    by_length = defaultdict(list)
    for text, length in lengths.items():
        if text not in known:
            by_length[length].append(text)
    work, done = sum(lengths.values()), sum(lengths.get(text, 0) for text in known)
    for length, alike in by_length.items():
        size = max(1, _PIECES_A_BATCH // max(1, length))
        for start in range(0, len(alike), size):
            batch = alike[start : start + size]
            known.update(zip(batch, model.encode(batch), strict=True))
            done += length * len(batch)
            progress(STAGE, done / max(1, work))
    vectors = checked_vectors([known[text] for text in texts], len(texts), "text")
    return vectors, sum(lengths[text] >= model.limit for text in texts)


def _agreement(corpus: Corpus, encode: Callable[[list[str]], Vectors]) -> float:
    """The median cosine between five documents' saved vectors and those that they get now."""
    if corpus.vectors is None or not corpus.has_text:
        return 1.0
    rows = np.unique(np.linspace(0, corpus.n_documents - 1, 5).astype(int))
    old, new = corpus.vectors[rows], encode(corpus.documents["text"].iloc[rows].tolist())
    cosines = (old * new).sum(axis=1) / np.linalg.norm(old, axis=1) / np.linalg.norm(new, axis=1)
    return float(np.median(cosines))
