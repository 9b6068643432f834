"""Change a prepared corpus: exclude words, or add a covariate."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import sparse

from dltm_core.corpus.corpus import Corpus
from dltm_core.corpus.counts import checked_counts
from dltm_core.corpus.covariates import MISSING, OTHER, tidy_covariates
from dltm_core.corpus.lookup import missing_words, terms_of
from dltm_core.corpus.missing import check_codes
from dltm_core.corpus.prepare.vocabulary import (
    named_pairs,
    parted_note,
    term_finder,
)
from dltm_core.corpus.settings import (
    OWN_COLUMNS,
    dropped_frame,
)
from dltm_core.support.errors import InputError
from dltm_core.support.messages import listed


def without_words(corpus: Corpus, words: Iterable[str]) -> Corpus:
    """The corpus as if these words had been excluded. A document left too short is dropped."""
    spelt: dict[str, None] = {}
    for word in words:
        corpus = _with_phrases_parted(corpus, word)
        if not (terms := terms_of(corpus, word)):
            raise InputError(f"{' '.join(missing_words(corpus, word))} It needs no excluding.")
        spelt |= dict.fromkeys(corpus.vocabulary[term] for term in terms)
    origin = corpus.origin
    terms = [term for term, word in enumerate(corpus.vocabulary) if word not in spelt]
    counts, fewest = corpus.counts[:, terms], origin.applied.min_words
    long = counts.sum(axis=1) >= (0 if fewest == "auto" else fewest)
    if len(terms) < 2 or not counts[long].nnz:
        raise InputError(f"Without {listed(spelt)} hardly any text is left. Exclude fewer words.")
    rows, short = np.flatnonzero(long), corpus.documents["source_row"][~long]
    dropped = dropped_frame((row, "too few words", f"without {listed(spelt)}") for row in short)
    return replace(
        corpus._rows(rows),
        counts=counts[rows],
        vocabulary=tuple(corpus.vocabulary[term] for term in terms),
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
    check_codes(corpus.documents[name], corpus.origin.reading.missing)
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


def _with_phrases_parted(corpus: Corpus, word: str) -> Corpus:
    """Each phrase that holds this word gives its uses back to its two words."""
    origin = corpus.origin
    if not origin.phrases:
        return corpus
    shown = dict(zip(origin.stems, corpus.vocabulary, strict=True))
    stems = term_finder(origin, corpus.vocabulary).stems
    gone = {stems.of_entry(word), *(origin.stems[term] for term in terms_of(corpus, word))}
    named = named_pairs(stems, origin.applied)
    parted = [
        key
        for key in origin.phrases
        if key in shown and key not in (*gone, *named) and not gone.isdisjoint(key.split(" "))
    ]
    if not parted:
        return corpus
    for key in parted:
        shown = dict(zip(key.split(" "), shown[key].split(" "), strict=True)) | shown
    keys = [key for key in dict.fromkeys([*origin.stems, *shown]) if key not in parted]
    place = {key: term for term, key in enumerate(keys)}
    moves = [
        (term, place[part])
        for term, key in enumerate(origin.stems)
        for part in (key.split(" ") if key in parted else [key])
    ]
    mapping = sparse.csr_array((np.ones(len(moves), np.int32), tuple(np.array(moves).T)))
    note = parted_note(shown[key] for key in parted)
    return replace(
        corpus,
        counts=checked_counts(corpus.counts @ mapping),
        vocabulary=tuple(shown[key] for key in keys),
        origin=replace(
            origin,
            stems=tuple(keys),
            phrases=tuple(key for key in origin.phrases if key not in parted),
            notes=(*origin.notes, note),
        ),
    )
