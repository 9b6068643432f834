"""Add another source's rows to a prepared corpus."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dltm_core.corpus.corpus import Corpus
from dltm_core.corpus.counts import checked_counts
from dltm_core.corpus.covariates import tidy_covariates
from dltm_core.corpus.dates.parsing import DateOrderError, Dates, order_in
from dltm_core.corpus.dates.periods import lay_grid, ordinals
from dltm_core.corpus.meaning.record import Vectors, checked_vectors
from dltm_core.corpus.meaning.vectors import is_encoder, long_enough, vectors_for
from dltm_core.corpus.missing import check_codes
from dltm_core.corpus.prepare.preparer import loss_notes, own_vectors, too_short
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
)
from dltm_core.corpus.readers import names, nested
from dltm_core.corpus.readers.table import Table, as_text
from dltm_core.corpus.settings import (
    NOT_SAMPLED,
    OTHER_COUNTS,
    REPEATED,
    Reading,
    dropped_frame,
    source_label,
)
from dltm_core.corpus.text.analyser import Analyser, Stems
from dltm_core.corpus.text.boilerplate import boilerplate_notes
from dltm_core.corpus.text.repeats import passage_notes, repeated_passages
from dltm_core.corpus.text.tokens import tokenise
from dltm_core.support.errors import InputError
from dltm_core.support.messages import IN_PYTHON, Progress, counted, listed, option, silent
from dltm_core.support.migration import OTHER_RULES

REPLACED = "replaced by an update"
# What may be said of the new source. Its columns are those of the corpus.
FILE_SETTINGS = (
    "since",
    "until",
    "date_order",
    "sheet",
    "file_column",
    "encoding",
    "separator",
    "period",
    "missing",
)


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
    origin, applied, notes = corpus.origin, corpus.origin.applied, list(selection.notes)
    if origin.preparation.boilerplate == "auto" != applied.boilerplate and applied.strip_markup:
        found = [own for own in selection.found_boilerplate() if own not in applied.boilerplate]
        applied = replace(applied, boilerplate=(*applied.boilerplate, *found))
        origin, notes = replace(origin, applied=applied), notes + boilerplate_notes(found)
    drafts = draft(selection, replace(applied, sample=0))
    corpus = _without_edited(corpus, selection, drafts, notes)
    drafts, n_old = _unseen(corpus, selection, drafts), corpus.n_documents
    analyser = Analyser.of(origin)
    stems = Stems(analyser, applied)
    tokens = tokenise([*corpus.documents["text"], *drafts.texts], analyser)
    terms = count_terms(tokens, stems, applied, known_phrases=origin.phrases)
    # The corpus does not keep how exact its dates were, so they are taken to be like the new.
    new = selection.dates[drafts.members]
    dates = _dates_of(corpus, new.precision.min()) + new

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
    for name, column in raw.items():
        check_codes(column.rename(name), selection.reading.missing)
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
    notes[:0] = loss_notes(selection.table, dropped, len(np.unique(drafts.members[kept])))
    notes += passage_notes(repeated_passages(drafts.texts, analyser.clean))
    new_terms = counted(len({*keys} - {*origin.stems}), "term")
    note = (
        f"Added: {counted(len(kept), 'document')} and {new_terms}. "
        f"Already in the corpus, and not counted again: {counted(repeated, 'row')}."
    )
    reading = selection.reading
    origin = replace(
        origin,
        source="",  # No one file remakes it.
        reading=replace(origin.reading, until=reading.until, missing=reading.missing),
        rows=origin.rows + selection.table.rows,
        stems=keys,
        phrases=terms.phrases,
        notes=tuple(dict.fromkeys([*origin.notes, *notes, *covariate_notes, note])),
    )
    dropped["source_row"] += corpus.origin.rows
    grid, vectors = lay_grid(dates[rows], selection.unit), None
    if corpus.vectors is not None and reading.vectors:
        own = own_vectors(selection, drafts, kept)
        vectors = np.r_[corpus.vectors, vectors_for(corpus, documents["text"][n_old:], own)]
    elif corpus.vectors is not None or not (meaning is None or meaning is False):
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
        corpus.periods.setting,
        origin.reading.date_order,
        origin.reading.since,
        sheet=origin.reading.sheet if origin.reading.sheet.endswith(nested.MARK) else "",
        missing=origin.reading.missing,
        vectors="" if corpus.vectors is None else origin.reading.vectors,
    ).updated(settings)
    old = corpus.periods.setting
    if reading.period != old and (isinstance(old, str) or reading.period[: len(old)] != old):
        raise InputError(
            f"An update keeps the run's periods. {option('period').capitalize()} can only add cuts "
            "or waves, so list the run's own first."
        )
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
    table, earlier = replace(table, frame=frame), _dates_of(corpus)
    try:
        return select(table, reading, earlier)
    except DateOrderError as error:
        if (order := order_in(origin.notes)) not in error.meanings:
            raise
        return select(table, replace(reading, date_order=order), earlier)


def _dates_of(corpus: Corpus, precision: int = 0) -> Dates:
    kind = np.int64 if corpus.periods.unit == "number" else "datetime64[D]"
    values = corpus.documents["date"].to_numpy().astype(kind)
    return Dates(values, np.full(len(values), precision, np.int8))


def _without_edited(
    corpus: Corpus, selection: Selection, drafts: Drafts, notes: list[str]
) -> Corpus:
    """The corpus without the records that the new source has again, with another text or date."""
    old, new = corpus.documents, describe(selection, drafts, np.arange(len(drafts.texts)))
    for name in old.columns.intersection(new.columns):
        if not names.words_of(name) & names.KEY or names.is_row_label(name):
            continue
        before, after = (_records(frame, name) for frame in (old, new))
        pairs = {key: (before[key], after[key]) for key in before.keys() & after.keys()}
        # Each export may number its rows from 1, so the shared ids must be of the same records.
        if not pairs or np.mean([own.is_like(other) for own, other in pairs.values()]) <= 0.5:
            continue
        edited = sorted(own.row for own, other in pairs.values() if not own.marks <= other.marks)
        if edited:
            notes.append(
                f"{counted(len(edited), 'edited record')} replaced those of the same {name!r}."
            )
        lost = dropped_frame((row, REPLACED, "") for row in edited)
        kept = corpus._rows(np.flatnonzero(~old["source_row"].isin(edited)))
        return replace(kept, dropped=pd.concat([corpus.dropped, lost], ignore_index=True))
    return corpus


class _Record(NamedTuple):
    """A source row, with its date and its passages."""

    row: int
    date: Any
    texts: list[str]

    @property
    def marks(self) -> set[tuple[bytes, int]]:
        return {fingerprint(text, hash(self.date), "same-date") for text in self.texts}

    def is_like(self, other: _Record) -> bool:
        """Whether they share most of their words, or a date that is more than a month's first."""
        own, others = ({*" ".join(one.texts).lower().split()} for one in (self, other))
        is_same_day = self.date == other.date and getattr(self.date, "day", 1) > 1
        return is_same_day or len(own & others) > 0.5 * len(own | others)


def _records(documents: pd.DataFrame, name: str) -> dict[str, _Record]:
    """By their value in this column; or none, if two rows share a value."""
    records: dict[str, _Record] = {}
    columns = (documents[own] for own in ("source_row", "date", "text"))
    for key, row, date, text in zip(as_text(documents[name]), *columns, strict=True):
        record = records.setdefault(key, _Record(row, date, []))
        if key and record.row != row:
            return {}
        record.texts.append(text)
    return {key: record for key, record in records.items() if key}


def _unseen(corpus: Corpus, selection: Selection, drafts: Drafts) -> Drafts:
    """The drafts of the rows that the corpus lacks. It has a row if it has most of its text."""
    applied, old = corpus.origin.applied, corpus.documents
    old_days = _dates_of(corpus).values.astype(np.int64)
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
