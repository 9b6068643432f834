"""Small changes to a prepared corpus that need no source file."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from dltm_core.corpus.corpus import Corpus
from dltm_core.corpus.covariates import MISSING, OTHER, tidy_covariates
from dltm_core.corpus.lookup import missing_words, terms_of
from dltm_core.corpus.provenance import OWN_COLUMNS, dropped_frame
from dltm_core.errors import InputError
from dltm_core.support.messages import listed


def without_words(corpus: Corpus, words: Iterable[str]) -> Corpus:
    """The corpus as if these words had been excluded. A document left too short is dropped."""
    gone: dict[int, None] = {}
    for word in words:
        if not (terms := terms_of(corpus, word)):
            raise InputError(f"{' '.join(missing_words(corpus, word))} It needs no excluding.")
        gone |= dict.fromkeys(terms)
    origin, spelt = corpus.origin, [corpus.vocabulary[term] for term in gone]
    terms = [term for term in range(corpus.n_terms) if term not in gone]
    counts, fewest = corpus.counts[:, terms], origin.applied.min_words
    long = counts.sum(axis=1) >= (0 if fewest == "auto" else fewest)
    if len(terms) < 2 or not long.any():
        raise InputError(f"Without {listed(spelt)} hardly any text is left. Exclude fewer words.")
    rows, short = np.flatnonzero(long), corpus.documents["source_row"][~long]
    dropped = dropped_frame((row, "too few words", f"without {listed(spelt)}") for row in short)
    return replace(
        corpus,
        counts=counts[rows],
        slices=corpus.slices[rows],
        vocabulary=tuple(corpus.vocabulary[term] for term in terms),
        covariates=corpus.covariates.iloc[rows].reset_index(drop=True),
        documents=corpus.documents.iloc[rows].reset_index(drop=True),
        dropped=pd.concat([corpus.dropped, dropped], ignore_index=True),
        origin=replace(
            origin,
            preparation=replace(origin.preparation, exclude=(*origin.preparation.exclude, *spelt)),
            applied=replace(origin.applied, exclude=(*origin.applied.exclude, *spelt)),
            stems=tuple(origin.stems[term] for term in terms if origin.stems),
        ),
    )


def with_covariate(corpus: Corpus, name: str) -> Corpus:
    """The corpus as if this column of its source had been read as a covariate too."""
    if name in corpus.covariates:
        return corpus
    tidy, notes = tidy_covariates({name: corpus.documents[name]}, corpus.n_documents)
    origin, reading = corpus.origin, corpus.origin.reading
    reading = replace(reading, covariates=(*reading.covariates, name))
    origin = replace(origin, reading=reading, notes=(*origin.notes, *notes))
    return replace(corpus, covariates=corpus.covariates.assign(**{name: tidy[name]}), origin=origin)


@lru_cache(maxsize=1)
def possible_covariates(corpus: Corpus) -> list[str]:
    """The corpus's covariates, then the other columns that are numbers or a few categories."""
    names, origin = list(corpus.covariates), corpus.origin
    taken = {*names, *origin.text_columns, *origin.date_columns, *OWN_COLUMNS}
    firsts = corpus.documents.drop_duplicates("source_row")
    for name in firsts:
        if name in taken or name.endswith(" (source)"):
            continue
        column = tidy_covariates({name: firsts[name]}, len(firsts))[0][name]
        if column.dtype.kind == "f":  # Whole numbers that never repeat are ids.
            suits = column.nunique() < len(column) or bool((column % 1).any())
        else:
            suits = column.isin([OTHER, MISSING]).mean() < 0.5
        if suits and column.nunique() > 1:
            names.append(name)
    return names
