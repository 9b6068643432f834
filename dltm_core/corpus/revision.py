"""Small changes to a prepared corpus that need no source file."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from dltm_core.corpus.corpus import Corpus
from dltm_core.corpus.lookup import missing_words, terms_of
from dltm_core.corpus.provenance import dropped_frame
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
