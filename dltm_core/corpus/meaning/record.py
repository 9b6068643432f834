"""Which encoder gave a corpus its vectors, and the check on vectors that come from outside."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted

Vectors = NDArray[np.float32]
Function = Callable[[list[str]], Any]
Meaning = bool | str | os.PathLike[str] | Function | None
"""How a user names an encoder: True to suit the language, a name, a folder or a function."""

# How the notes on meaning begin, in `corpus.origin.notes`.
NOT_ENGLISH = "The encoder knows only English"
SHORT_TEXTS = "These texts are short"
# The last two are found in saved corpora alone.
ENCODER_NOTES = (SHORT_TEXTS, "The encoder ", "The default encoder ", "The texts were read for")
_MARKS = str.maketrans("[](){},;", 8 * " ")  # A table has a vector as text.


@dataclass(frozen=True)
class EncoderRecord:
    """Where a corpus's vectors came from.

    kind: a "model" that can be opened again by its name, or the user's "function" or "vectors".
    name: the model's name or folder, the function's name, or "own vectors".
    checksum: of a model's weights, tokenizer, pooling and length limit; otherwise empty.
    function: the function itself. It is neither saved nor pickled.
    """

    kind: Literal["model", "function", "vectors"]
    name: str
    checksum: str = ""
    function: Function | None = field(default=None, compare=False, repr=False)

    def to_dict(self) -> dict[str, str]:
        return {"kind": self.kind, "name": self.name, "checksum": self.checksum}

    def __reduce__(self) -> tuple[type, tuple[str, ...]]:
        return type(self), (self.kind, self.name, self.checksum)


OWN_VECTORS = EncoderRecord("vectors", "own vectors")


def checked_vectors(
    vectors: Any, n_rows: int, noun: str = "document", dimensions: int | None = None
) -> Vectors:
    """A float32 copy of an array with one row for each document or text."""
    try:
        dense = vectors.toarray() if sparse.issparse(vectors) else vectors
        rows = dense.tolist() if getattr(dense, "ndim", 0) == 1 else dense
        if isinstance(rows, list) and all(isinstance(row, str) for row in rows):
            rows = [np.array(row.translate(_MARKS).split(), np.float32) for row in rows]
        array = np.asarray(rows)
        if array.dtype.kind not in "biufO":
            raise TypeError(array.dtype)
        with np.errstate(over="ignore"):
            array = np.array(array, np.float32, order="C")
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(
            f"The vectors must be an array of numbers, ({noun}, dimension), with rows of one "
            "length. Leave out columns of text."
        ) from error
    if array.ndim != 2 or len(array) != n_rows or array.shape[1] < 2:
        cure = ' Encode corpus.documents["text"], since a corpus may drop or split rows.'
        raise InputError(
            f"The vectors have the shape {array.shape}, but there must be one row for each {noun} "
            f"({n_rows:,} here), and at least two columns.{cure * (noun == 'document')}"
        )
    if dimensions not in (None, array.shape[1]):
        raise InputError(
            f"These vectors have {array.shape[1]:,} dimensions, and the corpus's have "
            f"{dimensions:,}. Use the encoder that the corpus was read with."
        )
    for fault, bad in (
        ("NaN or infinity", ~np.isfinite(array).all(axis=1)),
        ("only zeros", ~array.any(axis=1)),
    ):
        if bad.any():
            raise InputError(
                f"The vectors hold {fault} in {counted(int(bad.sum()), 'row')}, first in row "
                f"{bad.argmax():,} (counted from 0). Encode those texts again, or leave them out."
            )
    return array
