"""Prepare a selection of rows for their meaning as well as their words."""

from __future__ import annotations

from dataclasses import replace

from dltm_core.corpus.meaning.record import Meaning
from dltm_core.corpus.meaning.vectors import add_vectors, open_encoder
from dltm_core.corpus.prepare.prepared import Prepared
from dltm_core.corpus.prepare.preparer import Preparer
from dltm_core.corpus.settings import Preparation
from dltm_core.corpus.text.languages import language_of
from dltm_core.errors import InputError
from dltm_core.support.messages import IN_PYTHON, Progress, option

# The shares of the whole job at which the download, the preparation and the encoding begin.
_FETCHING, _PREPARING, _ENCODING = 0.02, 0.15, 0.25


def prepare_with_meaning(
    preparer: Preparer,
    preparation: Preparation,
    meaning: Meaning,
    progress: Progress,
) -> Prepared:
    """The corpus with its vectors."""
    if preparer.selection.table.counts is not None:
        raise InputError(
            f"This source holds counts and no text, so leave out {option('meaning')}. {IN_PYTHON} "
            "corpus.with_meaning(vectors) takes a vector for each document."
        )
    language = language_of(preparer.selection.texts, preparation.language, [])
    encoder = open_encoder(meaning, language, _part(progress, _FETCHING, _PREPARING))
    prepared = prepare_for_meaning(preparer, preparation, _part(progress, _PREPARING, _ENCODING))
    encoded = add_vectors(prepared.corpus, encoder, _part(progress, _ENCODING, 1.0))
    return replace(prepared, corpus=encoded)


def prepare_for_meaning(
    preparer: Preparer, preparation: Preparation, progress: Progress
) -> Prepared:
    """The same corpus, before it has vectors."""
    prepared = preparer.prepare(for_meaning(preparation), progress)
    origin = replace(prepared.corpus.origin, preparation=preparation)
    return replace(prepared, corpus=replace(prepared.corpus, origin=origin))


def for_meaning(preparation: Preparation) -> Preparation:
    """A text with no term left still has a meaning, so it stays unless the user says otherwise."""
    return replace(preparation, min_words=0) if preparation.min_words == "auto" else preparation


def _part(progress: Progress, start: float, end: float) -> Progress:
    return lambda stage, share: progress(stage, start + (end - start) * share)
