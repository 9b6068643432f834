"""A corpus's folder: NumPy arrays, Parquet and JSON."""

from __future__ import annotations

import json
import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from dltm_core.corpus.dates.periods import Periods
from dltm_core.corpus.meaning.record import OWN_VECTORS, EncoderRecord, checked_vectors
from dltm_core.corpus.provenance import Origin
from dltm_core.support import migration
from dltm_core.support.errors import InputError
from dltm_core.support.outputs import is_ours, writing
from dltm_core.support.tables import read_frame

if TYPE_CHECKING:
    from dltm_core.corpus.corpus import Corpus

_TABLES = ("covariates", "documents", "dropped")


def save_corpus(corpus: Corpus, folder: Path, overwrite: bool) -> None:
    """Into a folder of the user's, which may hold other files."""
    names = ["counts.npz", *(f"{name}.parquet" for name in _TABLES), "corpus.json"]
    names += ["vectors.npy"] * (corpus.vectors is not None)
    with writing(folder, names, overwrite=overwrite) as new:
        write_corpus(corpus, new)
    if corpus.vectors is None and is_ours(folder / "vectors.npy"):
        (folder / "vectors.npy").unlink()


def write_corpus(corpus: Corpus, folder: Path) -> None:
    """Into a new folder of this program's, such as a run's."""
    folder.mkdir(parents=True, exist_ok=True)
    counts, vectors = corpus.counts, corpus.vectors
    np.savez(
        folder / "counts.npz",
        data=counts.data,
        indices=counts.indices,
        indptr=counts.indptr,
        slices=corpus.slices,
    )
    for name in _TABLES:
        getattr(corpus, name).to_parquet(folder / f"{name}.parquet", index=False)
    if vectors is not None:
        np.save(folder / "vectors.npy", vectors)
    description = {
        "periods": asdict(corpus.periods),
        "vocabulary": corpus.vocabulary,
        "origin": corpus.origin.to_dict(),
        "encoder": None if vectors is None else (corpus.encoder or OWN_VECTORS).to_dict(),
    }
    (folder / "corpus.json").write_text(
        json.dumps(migration.stamped("corpus", description)), encoding="utf-8"
    )


def has_vectors(folder: Path) -> bool:
    """Whether the corpus in this folder was read for meaning. It loads nothing."""
    return (folder / "vectors.npy").is_file()


def read_fields(folder: Path, text: bool) -> dict[str, Any]:
    """The fields of the `Corpus` that was written there."""
    try:
        return _fields(folder, text)
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(
            f"The saved corpus in {folder} cannot be read ({error}). "
            "Restore the folder from a copy, or read the source file again."
        ) from error


def _fields(folder: Path, text: bool) -> dict[str, Any]:
    description = migration.corpus(json.loads((folder / "corpus.json").read_bytes()))
    vocabulary = tuple(description["vocabulary"])
    periods = Periods(**description["periods"])
    with (folder / "counts.npz").open("rb") as file, np.load(file) as arrays:
        slices = arrays["slices"]
        parts = (arrays["data"], arrays["indices"], arrays["indptr"])
    counts = sparse.csr_array(parts, shape=(len(slices), len(vocabulary)))
    # The sampler indexes with these unchecked.
    counts.check_format(full_check=True)
    if slices.min() < 0 or slices.max() >= len(periods):
        raise ValueError("its documents lie outside its periods")
    documents = read_frame(folder / "documents.parquet", None if text else ["source_row"])
    if "date" in documents and documents["date"].dtype.kind == "M":
        documents["date"] = documents["date"].astype("datetime64[s]")
    fields = {
        "counts": counts,
        "slices": slices,
        "periods": periods,
        "vocabulary": vocabulary,
        "covariates": read_frame(folder / "covariates.parquet").reindex(documents.index),
        "documents": documents,
        "origin": Origin.from_dict(description["origin"]),
        "dropped": read_frame(folder / "dropped.parquet"),
    }
    if (encoder := description["encoder"]) is None:
        return fields
    vectors = checked_vectors(np.load(folder / "vectors.npy", mmap_mode="r"), len(slices))
    return fields | {"vectors": vectors, "encoder": EncoderRecord(**encoder)}
