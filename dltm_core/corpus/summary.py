"""The facts of a corpus as plain values, for `dltm inspect --json`."""

from __future__ import annotations

from typing import Any

import numpy as np

from dltm_core.corpus.corpus import Corpus
from dltm_core.corpus.provenance import MALFORMED


def summarise(corpus: Corpus) -> dict[str, Any]:
    """Counts, columns, dates and periods. Plain period numbers stand in for dates as text."""
    origin = corpus.origin
    dates = corpus.periods.values[corpus.slices]
    if corpus.periods.unit != "number":
        dates = corpus.documents["date"].to_numpy().astype("datetime64[D]")
    sizes = corpus.period_sizes()
    frequent = np.argsort(-corpus.counts.sum(axis=0), kind="stable")[:20]
    malformed = corpus.dropped[corpus.dropped["reason"].isin(MALFORMED)]
    return {
        "rows": origin.rows,
        "documents": corpus.n_documents,
        "dropped": dropped_counts(corpus),
        "terms": corpus.n_terms,
        "tokens": corpus.n_tokens,
        "text_column": " + ".join(origin.text_columns) or None,
        "date_column": " + ".join(origin.date_columns) or None,
        "first_date": str(dates.min()),
        "last_date": str(dates.max()),
        "period": corpus.periods.unit,
        "last_period_unfinished": corpus.periods.last_unfinished,
        "periods": sizes[["label", "documents"]].to_dict("records"),
        "split_into_passages": "passage" in corpus.documents,
        "language": origin.applied.language if corpus.has_text else None,
        "covariates": list(corpus.covariates.columns),
        "frequent_terms": [corpus.vocabulary[term] for term in frequent],
        "malformed": malformed["detail"].head(100).tolist(),
    }


def dropped_counts(corpus: Corpus) -> dict[str, int]:
    """How many rows went for each reason, the commonest first."""
    return {str(why): int(n) for why, n in corpus.dropped["reason"].value_counts().items()}
