"""Which documents belong together: the passages of one text, and those that share a value."""

from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import sparse

from dltm_core.corpus.corpus import Corpus
from dltm_core.corpus.covariates import MISSING, UNKNOWN, as_numbers, one_spelling
from dltm_core.numerics.counts import indicator, some_tokens
from dltm_core.support.errors import InputError
from dltm_core.support.messages import IN_PYTHON, listed, suggestion
from dltm_core.support.tables import TEXT

# The corpus's own columns, which are not the source's.
_OWN = ("source_row", "passage", "text")
# "NA" is not among them, since it may be Namibia or North America.
_GAPS = ("", "n/a", "#n/a", "nan", "null", MISSING)
# A column is constant within another if its values differ there at most this often, beside chance.
# A few speakers who changed their party must not make every speech an observation.
_NEARLY_CONSTANT = 0.1


def source_codes(corpus: Corpus) -> np.ndarray:
    """For each document, a number from 0 that the passages of its text share."""
    return pd.factorize(corpus.documents["source_row"])[0]


def source_halves(rng: np.random.Generator, corpus: Corpus) -> np.ndarray:
    """Whether each document is in a random half of the sources: one of each pair, in time order."""
    sources = source_codes(corpus)
    periods = corpus.slices[np.unique(sources, return_index=True)[1]]
    places = np.argsort(np.lexsort([rng.random(len(periods)), periods]))
    return (places % 2 == rng.integers(2, size=len(periods))[places // 2])[sources]


def group_codes(corpus: Corpus, name: str) -> np.ndarray:
    """For each document, a number from 0 that those with its value of the column `name` share."""
    columns = source_table(corpus)
    if name not in columns:
        raise InputError(
            f"The corpus has no column {name!r} to group its documents by."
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


def authorless_counts(corpus: Corpus, group: str | None, seed: int) -> sparse.csr_array:
    """The counts, without the uses of a term by which a group stands far above the others.

    With e the uses that a group would have at the others' rate, it keeps about 3e + 2√e + 1 at most
    (after Thompson and Mimno, 2018). Only themes and starts read these. A chain reads all the
    tokens, or a group's real emphasis would be lost.
    """
    if not group:
        return corpus.counts
    counts, codes = corpus.counts, group_codes(corpus, group)
    uses = sparse.csr_array(indicator(codes).T @ counts.astype(np.float64))
    uses.sort_indices()
    sizes, (groups, terms) = uses.sum(axis=1), uses.tocoo().coords
    expected = (uses.sum(axis=0)[terms] - uses.data) * (sizes / (sizes.sum() - sizes + 1))[groups]
    chances = np.minimum((3 * expected + 2 * np.sqrt(expected) + 1) / uses.data, 1)
    entries = np.repeat(codes, np.diff(counts.indptr)) * corpus.n_terms + counts.indices
    places = np.searchsorted(groups.astype(np.int64) * corpus.n_terms + terms, entries)
    kept = chances.take(places, mode="clip")  # An entry that holds a zero may have no place.
    return some_tokens(np.random.default_rng([seed, 6]), counts, kept)


def count_groups(corpus: Corpus, name: str) -> int:
    """How many groups one of the corpus's columns makes."""
    return int(_codes_of(source_table(corpus)[name], source_codes(corpus)).max()) + 1


@lru_cache(maxsize=1)
def group_columns(corpus: Corpus) -> dict[str, int]:
    """The columns whose values some texts share and others do not, with the number of groups."""
    texts = corpus.documents["source_row"].nunique()
    sizes = {name: count_groups(corpus, name) for name in source_table(corpus)}
    return {name: size for name, size in sizes.items() if 1 < size < texts}


def constant_within(corpus: Corpus, values: pd.Series) -> list[str]:
    """The repeated columns within which `values`, one for each document, hardly ever changes.

    Party is constant within the speaker, for example. The column with the fewest values is first.
    """
    firsts = np.unique(source_codes(corpus), return_index=True)[1]
    own = pd.factorize(values.mask(values.astype(object).isin(UNKNOWN)))[0][firsts]
    firsts, own = firsts[own >= 0], own[own >= 0]
    columns = _repeated_columns(corpus).items()
    return [name for name, codes in columns if name != values.name and _fixes(codes[firsts], own)]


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


def spelt_alike(values: pd.Series) -> pd.Series:
    """The values as text under `one_spelling`, with every kind of gap missing."""
    text = one_spelling(values.astype(TEXT).where(values.notna()))
    return text.where(~text.str.casefold().isin(_GAPS))


@lru_cache(maxsize=1)
def _repeated_columns(corpus: Corpus) -> dict[str, np.ndarray]:
    sizes = group_columns(corpus)
    return {name: group_codes(corpus, name) for name in sorted(sizes, key=sizes.__getitem__)}


def _fixes(units: np.ndarray, values: np.ndarray) -> bool:
    """Whether most sources share their unit with another, and then have the same value."""
    others = np.bincount(units)[units] - 1
    if 2 * np.count_nonzero(shared := others > 0) <= len(units):
        return False
    units, values, others = units[shared], values[shared], others[shared]
    cells = pd.factorize(units * (values.max() + 1) + values)[0]
    differing = 1 - np.mean((np.bincount(cells)[cells] - 1) / others)
    by_chance = 1 - np.sum((np.bincount(values) / len(values)) ** 2)
    return bool(differing < _NEARLY_CONSTANT * by_chance)


def _codes_of(values: pd.Series, sources: np.ndarray) -> np.ndarray:
    """Number the distinct `values`. Case and spacing do not count, and a gap is shared by none.

    A text without a value is a group of its own, since nothing says that two such have one author.
    """
    known = pd.factorize(spelt_alike(values))[0]
    return pd.factorize(np.where(known < 0, -1 - sources, known))[0]
