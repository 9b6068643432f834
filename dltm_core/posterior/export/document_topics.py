"""document_topics.csv, a piece at a time. A million documents and 100 topics make gigabytes."""

import codecs
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dltm_core.support.spreadsheet import to_csv

_ROWS_A_PIECE = 2**18


def document_topics_csv(shares: np.ndarray, labels: Mapping[int, str]) -> Iterator[bytes]:
    """A row for each document and labelled topic. shares: (document, topic).

    Only the labels need the care of `to_csv`. Arrow writes the numbers, many times faster.
    """
    topics = sorted(labels)
    tables = (pd.DataFrame({"topic": [topic], "label": [labels[topic]]}) for topic in topics)
    named = [to_csv(table).partition(b"\r\n")[2].removesuffix(b"\r\n") for table in tables]
    mark = b"" if b"".join(named).isascii() else codecs.BOM_UTF8
    yield mark + b"document,topic,label,share\r\n"
    middles = pa.array([f",{own.decode()}," for own in named])
    step = max(_ROWS_A_PIECE // len(topics), 1)
    for first in range(0, len(shares), step):
        # The chains keep these in single precision, so further digits would only fill the file.
        piece = shares[first : first + step, topics].astype(np.float32)
        document, topic = np.indices(piece.shape).reshape(2, -1)
        numbers = pa.array(first + np.arange(len(piece))).cast(pa.string())
        cells = (
            numbers.take(document),
            middles.take(topic),
            pa.array(piece.ravel()).cast(pa.string()),
        )
        rows = pc.binary_join_element_wise(*cells, "\r\n", "")
        yield (
            pc.binary_join(pa.ListArray.from_arrays([0, len(rows)], rows), "")[0]
            .as_buffer()
            .to_pybytes()
        )
