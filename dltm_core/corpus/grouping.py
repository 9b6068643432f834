"""Which documents belong together: the passages of one text, and those that share a value."""

from functools import lru_cache

import numpy as np
import pandas as pd

from dltm_core.corpus.corpus import Corpus
from dltm_core.corpus.covariates import MISSING, as_numbers, one_spelling
from dltm_core.errors import InputError
from dltm_core.support.frames import TEXT
from dltm_core.support.messages import IN_PYTHON, listed, suggestion

# The corpus's own columns, which are not the source's.
_OWN = ("source_row", "passage", "text")
_GAPS = ("", "na", "n/a", "#n/a", "nan", "null", MISSING)


def source_codes(corpus: Corpus) -> np.ndarray:
    """For each document, a number from 0 that the passages of its text share."""
    return pd.factorize(corpus.documents["source_row"])[0]


def group_codes(corpus: Corpus, name: str) -> np.ndarray:
    """For each document, a number from 0 that those with its value of the column `name` share."""
    columns = source_table(corpus)
    if name not in columns:
        raise InputError(
            f"The group is {name!r}, and the corpus has no such column."
            f"{suggestion(name, list(columns))} It has: {listed(list(columns)) or 'none'}. "
            f"{IN_PYTHON} Corpus.from_counts takes such a column among its covariates."
        )
    codes = _codes_of(columns[name], source_codes(corpus))
    if not codes.any():
        raise InputError(
            f"The group {name!r} is the same in every document, so it tells none apart. "
            "Choose another column, or no group."
        )
    return codes


def count_groups(corpus: Corpus, name: str) -> int:
    """How many groups one of the corpus's columns makes."""
    return int(_codes_of(source_table(corpus)[name], source_codes(corpus)).max()) + 1


@lru_cache(maxsize=1)
def group_columns(corpus: Corpus) -> dict[str, int]:
    """The columns whose values some texts share and others do not, with the number of groups."""
    texts = corpus.documents["source_row"].nunique()
    sizes = {name: count_groups(corpus, name) for name in source_table(corpus)}
    return {name: size for name, size in sizes.items() if 1 < size < texts}


def _codes_of(values: pd.Series, sources: np.ndarray) -> np.ndarray:
    """Number the distinct `values`. Case and spacing do not count, and a gap is shared by none.

    A text without a value is a group of its own, since nothing says that two such have one author.
    """
    known = pd.factorize(spelt_alike(values))[0]
    return pd.factorize(np.where(known < 0, -1 - sources, known))[0]


def spelt_alike(values: pd.Series) -> pd.Series:
    """The values as text under `one_spelling`, with every kind of gap missing."""
    text = one_spelling(values.astype(TEXT).where(values.notna()))
    return text.where(~text.str.casefold().isin(_GAPS))


def source_table(corpus: Corpus) -> dict[str, pd.Series]:
    """The columns that describe the documents.

    A covariate's rare levels are pooled, so the source's own column comes first.
    """
    own = {name: column for name, column in corpus.documents.items() if name not in _OWN}
    return {**dict(corpus.covariates.items()), **own}


def known_values(corpus: Corpus, name: str) -> pd.Series:
    """A column in its covariate's type if it has one, but with no median standing in for a gap."""
    if name not in corpus.covariates:
        return corpus.documents[name]
    typed = corpus.covariates[name]
    numbers = as_numbers(source_table(corpus)[name]) if typed.dtype.kind == "f" else None
    return typed if numbers is None else typed.where(numbers.notna())
