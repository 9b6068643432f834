"""Change a prepared corpus: add another source's rows, exclude words, or add a covariate."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from dltm_core.corpus.corpus import Corpus
from dltm_core.corpus.counts import checked_counts
from dltm_core.corpus.covariates import MISSING, OTHER, tidy_covariates
from dltm_core.corpus.dates.parsing import Dates
from dltm_core.corpus.dates.periods import lay_grid, ordinals
from dltm_core.corpus.lookup import missing_words, terms_of
from dltm_core.corpus.meaning.record import Vectors, checked_vectors
from dltm_core.corpus.meaning.vectors import is_encoder, long_enough, vectors_for
from dltm_core.corpus.prepare.preparer import too_short
from dltm_core.corpus.prepare.selection import (
    Drafts,
    Selection,
    describe,
    draft,
    fingerprint,
    select,
)
from dltm_core.corpus.prepare.vocabulary import (
    KEPT,
    commonest_first,
    count_terms,
    judge_terms,
    named_pairs,
    parted_note,
    term_finder,
)
from dltm_core.corpus.readers.table import Table, as_text
from dltm_core.corpus.settings import (
    NOT_SAMPLED,
    OTHER_COUNTS,
    OWN_COLUMNS,
    Reading,
    dropped_frame,
    source_label,
)
from dltm_core.corpus.text.analyser import Analyser, Stems
from dltm_core.corpus.text.tokens import tokenise
from dltm_core.support.errors import InputError
from dltm_core.support.messages import IN_PYTHON, Progress, counted, listed, option, silent
from dltm_core.support.migration import OTHER_RULES

REPEATED = "already in the corpus"
# What may be said of the new source. Its columns and its periods are those of the corpus.
FILE_SETTINGS = ("since", "until", "date_order", "sheet", "file_column", "encoding", "separator")


class Grown(NamedTuple):
    """The larger corpus, how many documents it gained, and how many rows it had already."""

    corpus: Corpus
    added: int
    repeated: int


def grow(
    corpus: Corpus,
    read: Callable[[Reading], Table],
    settings: Mapping[str, Any],
    needed: tuple[str, ...] = (),
    meaning: Any = None,
    progress: Progress = silent,
) -> Grown:
    """The corpus's documents, then those of the table that it does not have yet.

    Its terms stay, and new ones join them if they pass its thresholds. Its own `until` is lifted.
    settings: any of the `FILE_SETTINGS`. needed: columns besides the text, date and covariates.
    meaning: as for `vectors_for`, except that vectors have a row for each row of the table.
    """
    selection = _selection(corpus, read, settings, needed)
    drafts = _unseen(corpus, selection)
    origin, applied, n_old = corpus.origin, corpus.origin.applied, corpus.n_documents
    analyser = Analyser.of(origin)
    stems = Stems(analyser, applied)
    tokens = tokenise([*corpus.documents["text"], *drafts.texts], analyser)
    terms = count_terms(tokens, stems, applied, known_phrases=origin.phrases)
    # The corpus does not keep how exact its dates were, so they are taken to be like the new.
    new = selection.dates[drafts.members]
    old = corpus.documents["date"].to_numpy().astype(new.values.dtype)
    precision = np.concatenate([np.full(n_old, new.precision.min()), new.precision])
    dates = Dates(np.concatenate([old, new.values]), precision)

    excluded, spared = (set(map(stems.of_entry, own)) for own in (applied.exclude, applied.keep))
    words = judge_terms(terms, ordinals(dates.values, selection.unit), applied, excluded, spared)
    chosen = (words["status"] == KEPT).to_numpy() | pd.Index(terms.keys).isin(origin.stems)
    lengths = (terms.counts @ chosen.astype(np.int32))[n_old:]
    if not len(kept := np.flatnonzero(long_enough(lengths, drafts.texts, applied))):
        raise _nothing_new(selection, drafts)
    rows = np.concatenate([np.arange(n_old), n_old + kept])
    counts, spellings = terms.counts[rows], dict(zip(origin.stems, corpus.vocabulary, strict=True))
    terms_kept = commonest_first(words[chosen & (counts.sum(axis=0) > 0)]).index
    keys = tuple(terms.keys[term] for term in terms_kept)

    documents = _joined(corpus, describe(selection, drafts, kept))
    raw = {name: documents[source_label(name)] for name in corpus.covariates}
    covariates, covariate_notes = tidy_covariates(raw, len(rows), corpus.covariates)
    for name, column in corpus.covariates.items():
        if column.dtype.kind == "f" and covariates[name].dtype.kind != "f":
            raise InputError(
                f"The covariate {name!r} holds numbers in the run, and other values in the new "
                "source. Mend that column."
            )

    short = too_short(selection, drafts, lengths, kept, int(applied.min_words))
    dropped = dropped_frame([*selection.dropped, *drafts.dropped, *short])
    repeated = int((dropped["reason"] == REPEATED).sum())
    new_terms = counted(len({*keys} - {*origin.stems}), "term")
    note = (
        f"Added: {counted(len(kept), 'document')} and {new_terms}. "
        f"Already in the corpus, and not counted again: {counted(repeated, 'row')}."
    )
    origin = replace(
        origin,
        source="",  # No one file remakes it.
        reading=replace(origin.reading, until=selection.reading.until),
        rows=origin.rows + selection.table.rows,
        stems=keys,
        phrases=terms.phrases,
        notes=tuple(dict.fromkeys([*origin.notes, *selection.notes, *covariate_notes, note])),
    )
    dropped["source_row"] += corpus.origin.rows
    grid, vectors = lay_grid(dates[rows], selection.unit), None
    if corpus.vectors is not None or not (meaning is None or meaning is False):
        vectors = _all_vectors(corpus, selection.table, documents[n_old:], meaning, progress)
    grown = Corpus(
        checked_counts(counts[:, terms_kept.to_numpy()]),
        *grid,
        tuple(spellings.get(terms.keys[term], terms.words[term]) for term in terms_kept),
        covariates,
        documents,
        origin,
        pd.concat([corpus.dropped, dropped], ignore_index=True),
        vectors=vectors,
        encoder=corpus.encoder,
    )
    return Grown(grown, len(kept), repeated)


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


def _selection(
    corpus: Corpus,
    read: Callable[[Reading], Table],
    settings: Mapping[str, Any],
    needed: tuple[str, ...],
) -> Selection:
    """The usable rows of the new source, read by the corpus's columns and periods."""
    origin = corpus.origin
    if not (corpus.has_text and origin.stems) or OTHER_COUNTS in origin.notes:
        raise InputError(
            "This run was fitted to counts, so new text cannot be prepared in its way. Start a "
            f"new run on the old and the new together. {IN_PYTHON} like=run keeps its topics."
        )
    if unknown := [name for name in settings if name not in FILE_SETTINGS]:
        raise InputError(
            f"An update has no setting {listed(unknown)}: the columns and the preparation are the "
            f"run's. Of the new source you can set {listed(FILE_SETTINGS)}."
        )
    reading = Reading(
        origin.text_columns,
        origin.date_columns,
        tuple(corpus.covariates),
        corpus.periods.unit,
        origin.reading.date_order,
        origin.reading.since,
    ).updated(settings)
    table, wanted = read(reading), (*reading.text, *reading.date, *reading.covariates, *needed)
    if not reading.file_column and origin.reading.file_column in table.file_columns[1:]:
        table = read(reading := replace(reading, file_column=origin.reading.file_column))
    if missing := [name for name in wanted if not table.has(name)]:
        raise InputError(
            f"The new source has no column {listed(map(repr, missing))}. An update needs the "
            f"columns that the run used ({listed(dict.fromkeys(wanted))}), and this has "
            f"{listed(table.columns, 40)}. Rename its columns, or choose another file."
        )
    frame = table.frame.rename(columns={table.find(name): name for name in wanted})
    return select(replace(table, frame=frame), reading, whole=False)


def _unseen(corpus: Corpus, selection: Selection) -> Drafts:
    """The drafts of the rows that the corpus lacks. It has a row if it has most of its text."""
    applied, old = corpus.origin.applied, corpus.documents
    drafts = draft(selection, replace(applied, sample=0))
    old_days = old["date"].to_numpy().astype(selection.dates.values.dtype).astype(np.int64)
    days, rule = selection.dates.values.astype(np.int64), applied.duplicates
    known = {fingerprint(text, day, rule) for text, day in zip(old["text"], old_days, strict=True)}
    votes = [
        len(text) if fingerprint(text, day, rule) in known else -len(text)
        for text, day in zip(drafts.texts, days[drafts.members], strict=True)
    ]
    repeated = np.bincount(drafts.members, votes, len(days)) > 0
    unmet = days[drafts.members][~repeated[drafts.members]]
    if OTHER_RULES in corpus.origin.notes and (unmet <= old_days.max()).any():
        raise InputError(
            "An earlier release read this run's texts, so a record that it has already may now "
            f"read otherwise and count twice. Set {option('since')} to after its last document, "
            f"or fit all the texts afresh: {option('like')} keeps its topics."
        )
    reasons = np.where(repeated, REPEATED, "")
    if left_out := int((corpus.dropped["reason"] == NOT_SAMPLED).sum()):
        # The rows that the sample passed over are not known, so only later ones can join it.
        chances = np.random.default_rng(applied.seed).random(len(days))
        drawn = (days > old_days.max()) & (chances < applied.sample / (applied.sample + left_out))
        reasons = np.where((reasons == "") & ~drawn, NOT_SAMPLED, reasons)
    gone = [selection.loss(m, str(reasons[m])) for m in np.unique(drafts.members) if reasons[m]]
    new = np.flatnonzero(reasons[drafts.members] == "")
    texts = [drafts.texts[index] for index in new]
    drafts = Drafts(drafts.members[new], drafts.passages[new], texts, [*drafts.dropped, *gone])
    if not texts:
        raise _nothing_new(selection, drafts)
    return drafts


def _nothing_new(selection: Selection, drafts: Drafts) -> InputError:
    reasons = dropped_frame([*selection.dropped, *drafts.dropped])["reason"].value_counts()
    fates = [f"{count:,} {reason}" for reason, count in reasons.items()]
    if drafts.texts:
        fates.append(f"{len(drafts.texts):,} with too few words")
    return InputError(
        f"The source has no new document (rows: {'; '.join(fates)}). Choose a file with new ones."
    )


def _all_vectors(
    corpus: Corpus, table: Table, new: pd.DataFrame, meaning: Any, progress: Progress
) -> Vectors:
    """The corpus's vectors, then those of the new documents, which alone are encoded."""
    if not is_encoder(meaning):
        if new["source_row"].duplicated().any():
            raise InputError(
                "The new texts are split into passages, and each needs a vector of its own. Give "
                "meaning a function from texts to vectors."
            )
        by_row = checked_vectors(meaning, table.rows, "record of the source")
        meaning = by_row[new["source_row"].to_numpy() - corpus.origin.rows - 1]
    added = vectors_for(corpus, new["text"].tolist(), meaning, progress)
    assert corpus.vectors is not None
    return np.concatenate([corpus.vectors, added])


def _joined(corpus: Corpus, new: pd.DataFrame) -> pd.DataFrame:
    """The old documents and the new, whose source rows are numbered on from the old source's."""
    parts = [corpus.documents, new.assign(source_row=new["source_row"] + corpus.origin.rows)]
    if any("passage" in part for part in parts):
        parts = [part.assign(passage=part.get("passage", 1)) for part in parts]
    documents = pd.concat(parts, ignore_index=True)
    mixed = documents.columns[documents.dtypes == np.dtype(object)]
    return documents.assign(**{name: as_text(documents[name]) for name in mixed})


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
