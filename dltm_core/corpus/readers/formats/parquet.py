"""Parquet."""

from __future__ import annotations

import io
from typing import Any

from dltm_core.corpus.readers.files import check_size
from dltm_core.corpus.readers.table import Table, from_frame
from dltm_core.errors import InputError


def read_parquet(data: bytes) -> Table:
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        _check_decoded_size(data, file.metadata)
        return from_frame(file.read().flatten().to_pandas(), "Parquet")
    except (InputError, MemoryError):
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"It is a damaged Parquet file ({error}). Export it again.") from error


def _check_decoded_size(data: bytes, metadata: Any) -> None:
    """A repeated value is stored once, so the sizes that the file states say too little."""
    from pyarrow.parquet import ParquetFile

    groups = [metadata.row_group(group) for group in range(metadata.num_row_groups)]
    size, texts = 0, []
    for place, column in enumerate(metadata.schema):
        chunks = [group.column(place) for group in groups]
        values = sum(chunk.num_values for chunk in chunks)
        size += max(values * max(8, column.length), sum(c.total_uncompressed_size for c in chunks))
        encodings = {name for chunk in chunks for name in chunk.encodings}
        if column.physical_type == "BYTE_ARRAY":
            texts.append((column.path, "DELTA_BYTE_ARRAY" in encodings, encodings))
    check_size(size, "The table")
    size = 0
    for path, shares_prefixes, encodings in texts:
        if shares_prefixes or any("DICTIONARY" in name for name in encodings):
            file = ParquetFile(
                io.BytesIO(data), read_dictionary=None if shares_prefixes else [path]
            )
            for batch in file.iter_batches(16 if shares_prefixes else 65_536, columns=[path]):
                size += sum(map(_decoded_size, batch.columns))
                check_size(size, "The table", len(data))


def _decoded_size(array: Any) -> int:
    from pyarrow import compute, types

    if types.is_dictionary(array.type):
        lengths = compute.binary_length(array.dictionary).cast("int64")
        return int(compute.sum(lengths.take(array.indices)).as_py() or 0)
    if types.is_struct(array.type):
        return sum(map(_decoded_size, array.flatten()))
    return _decoded_size(array.values) if types.is_nested(array.type) else int(array.nbytes)
