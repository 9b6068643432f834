"""How well each topic agrees with codes that the user has given the documents."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from dltm_core.corpus.grouping import spelt_alike
from dltm_core.errors import InputError
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.questions.columns import given_column

FEWEST_DOCUMENTS, MOST_CODES = 5, 100


def agreement(draws: Draws, codes: Any) -> pd.DataFrame:
    """The table of `Posterior.agreement`."""
    column = spelt_alike(given_column(draws.corpus, codes))
    coded, shares = column[column.notna()], draws.document_mean[column.notna().to_numpy()]
    sizes = coded.value_counts()
    sizes = sizes[(sizes >= FEWEST_DOCUMENTS) & (sizes < len(coded))].head(MOST_CODES)
    if sizes.empty:
        raise InputError(
            f"There is no code that {FEWEST_DOCUMENTS} documents or more share and others lack. "
            "Choose a column of categories."
        )
    ranks, tables = rankdata(shares, axis=0), []
    for code, size in sizes.items():
        own = (coded == code).to_numpy()
        figures = {
            "code": code,
            "topic": np.arange(shares.shape[1]),
            "documents": size,
            "auroc": (ranks[own].mean(axis=0) - (size + 1) / 2) / (len(coded) - size),
            "share": shares[own].mean(axis=0),
            "share_elsewhere": shares[~own].mean(axis=0),
        }
        tables.append(pd.DataFrame(figures).sort_values("auroc", ascending=False))
    return pd.concat(tables, ignore_index=True)
