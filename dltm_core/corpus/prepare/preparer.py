"""Prepare a selection of rows as a corpus, with an account of what each choice removed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dltm_core.corpus.corpus import Corpus
from dltm_core.corpus.counts import checked_counts
from dltm_core.corpus.covariates import tidy_covariates
from dltm_core.corpus.dates.periods import lay_grid, ordinals
from dltm_core.corpus.meaning.record import Vectors, checked_vectors
from dltm_core.corpus.meaning.vectors import long_enough
from dltm_core.corpus.prepare.selection import Drafts, Selection, describe, draft, tally
from dltm_core.corpus.prepare.vocabulary import (
    KEPT,
    ONLY_IN_DROPPED,
    Terms,
    commonest_first,
    count_terms,
    judge_terms,
    parted_note,
    settle_for_counts,
    settle_length,
    settle_thresholds,
)
from dltm_core.corpus.readers.table import Table
from dltm_core.corpus.settings import (
    LARGE_LOSS,
    NOT_SAMPLED,
    OUTSIDE,
    REPEATED,
    Dropped,
    Origin,
    Preparation,
    dropped_frame,
)
from dltm_core.corpus.text.analyser import UNSEGMENTED, Analyser, Stems, fitting, is_pattern
from dltm_core.corpus.text.boilerplate import NOTICE, SPEAKER, boilerplate_notes
from dltm_core.corpus.text.languages import language_of
from dltm_core.corpus.text.repeats import (
    near_duplicates,
    passage_notes,
    passages_in,
    repeated_passages,
)
from dltm_core.corpus.text.tokens import Tokens, tokenise, usual_passage_words
from dltm_core.support.errors import InputError
from dltm_core.support.messages import Progress, counted, listed, option, shortened, silent
from dltm_core.support.tables import TEXT

# A change to one of these needs the texts to be cut into words again.
_TOKEN_SETTINGS = ("language", "strip_links", "strip_markup", "duplicates", "passage_words")


class Preparer:
    """Prepares one selection again and again, repeating only the steps that a change affects."""

    def __init__(self, selection: Selection) -> None:
        self.selection = selection
        # Each result stands after the settings that gave it.
        self._tokenised: tuple[Any, _Tokenised] | None = None
        self._terms: tuple[Any, Terms] | None = None

    def prepare(self, preparation: Preparation, progress: Progress = silent) -> Prepared:
        selection, table = self.selection, self.selection.table
        if table.counts is not None:
            applied = replace(settle_for_counts(preparation), language="none", passage_words=0)
            drafts, words = draft(selection, applied), list(table.vocabulary)
            terms = Terms(table.counts[selection.places[drafts.members]], words, words)
            return _corpus_of(selection, drafts, terms, preparation, applied)

        done = self._tokenise(preparation, progress)
        settled = done.analyser.preparation
        applied = replace(
            preparation,
            language=settled.language,
            passage_words=settled.passage_words,
            boilerplate=settled.boilerplate,
        )
        stems = Stems(done.analyser, applied)
        key = (applied.stem, applied.stop_words, applied.phrases, applied.keep, applied.exclude)
        if self._terms is None or self._terms[0] != key:
            terms = count_terms(
                done.tokens, stems, applied, lambda share: progress("Stemming", 0.7 + 0.2 * share)
            )
            self._terms = (key, terms)
        progress("Choosing the vocabulary", 0.9)
        terms = self._terms[1]
        applied = settle_thresholds(applied, terms)
        return _corpus_of(selection, done.drafts, terms, preparation, applied, stems.of_entry, done)

    def _tokenise(self, preparation: Preparation, progress: Progress) -> _Tokenised:
        key = [getattr(preparation, name) for name in (*_TOKEN_SETTINGS, "sample", "seed")]
        key += [passages_in(preparation.exclude), preparation.boilerplate]
        if self._tokenised is not None and self._tokenised[0] == key:
            return self._tokenised[1]
        self._tokenised = self._terms = None
        progress("Finding the language and duplicates", 0.15)
        selection = self.selection
        notes: list[str] = []
        language = language_of(selection.texts, preparation.language, notes)
        size = preparation.passage_words
        if size == "auto":
            may_split = selection.is_in_order and not selection.reading.vectors
            size = usual_passage_words(selection.texts) if may_split else 0
        if (found := preparation.boilerplate) == "auto":
            found = selection.found_boilerplate() if preparation.strip_markup else ()
            notes += boilerplate_notes(found)
        settled = replace(preparation, language=language, passage_words=size, boilerplate=found)
        analyser, drafts = Analyser(settled), draft(selection, settled)
        if drafts.split:
            notes.append(f"Long texts were split into passages of about {size:,} words.")
        tokens = tokenise(
            drafts.texts, analyser, lambda share: progress("Finding words", 0.2 + 0.5 * share)
        )
        markup = analyser.markup.copy()  # The search for passages cleans some texts again.
        passages = repeated_passages(drafts.texts if selection.is_in_order else [], analyser.clean)
        notes += passage_notes(passages)
        self._tokenised = (key, _Tokenised(drafts, analyser, tokens, markup, passages, notes))
        return self._tokenised[1]


@dataclass(frozen=True)
class Prepared:
    """A corpus and the fate of every word.

    words: word, forms, count, documents and status ("kept", or why not), the most frequent first.
    markup: how often each piece of markup was removed.
    key_of: what a typed word or phrase is matched by.
    all_counts: (document, term), with the terms that the thresholds removed.
    passages: those that many texts repeat: passage, words and share.
    """

    corpus: Corpus
    words: pd.DataFrame
    markup: Counter[str]
    key_of: Callable[[str], str]
    all_counts: sparse.csr_array
    passages: pd.DataFrame

    @cached_property
    def near_duplicates(self) -> pd.DataFrame:
        """source_row, like_row, similarity and the start of both texts. Rare words count too."""
        later, earlier, similarity = near_duplicates(self.all_counts)
        documents = self.corpus.documents
        rows = documents["source_row"].to_numpy()
        pairs = pd.DataFrame({"source_row": rows[later], "like_row": rows[earlier]})
        pairs["similarity"] = similarity.round(2)
        if self.corpus.has_text:
            for name, places in (("text", later), ("like_text", earlier)):
                pairs[name] = documents["text"].iloc[places].str.slice(0, 300).to_numpy()
        return pairs

    def search(self, query: str, kept: bool | None = None) -> pd.DataFrame:
        """The words with `query` in any of their forms; only the kept or the removed, if given."""
        words = self.words
        if kept is not None:
            words = words[(words["status"] == KEPT) == kept]
        spellings = words["forms"].fillna(words["word"]).astype(TEXT)
        return words[spellings.str.contains(query.strip(), case=False, regex=False)]

    def exclusions_without(self, word: str) -> tuple[str, ...]:
        """The exclusions that remain once `word` is allowed again, in any of its forms."""
        forms = self.words.loc[self.words["word"] == word, "forms"].dropna().str.split(", ")
        return tuple(
            entry
            for entry in self.corpus.origin.preparation.exclude
            if self.key_of(entry) != self.key_of(word)
            and not (is_pattern(entry) and fitting(entry, [[word], *forms]))
        )

    def boilerplate(self) -> list[str]:
        """The labels that were removed, and the notices that were dropped."""
        found = self.corpus.origin.applied.boilerplate
        return [] if found == "auto" else list(found)

    def removals(self) -> pd.DataFrame:
        """A row for each reason that words were removed: reason, words, uses, examples."""
        gone = self.words[self.words["status"] != KEPT]
        rows = [
            (reason, len(group), int(group["count"].sum()), ", ".join(group["word"].head(8)))
            for reason, group in gone.groupby("status")
        ]
        if self.markup:
            examples = ", ".join(shortened(piece) for piece, _ in self.markup.most_common(5))
            rows.append(("markup", len(self.markup), self.markup.total(), examples))
        table = pd.DataFrame(rows, columns=["reason", "words", "uses", "examples"])
        return table.sort_values("uses", ascending=False, ignore_index=True)


@dataclass(frozen=True)
class _Tokenised:
    drafts: Drafts
    analyser: Analyser
    tokens: Tokens
    markup: Counter[str]
    passages: pd.DataFrame
    notes: list[str]


def _corpus_of(
    selection: Selection,
    drafts: Drafts,
    terms: Terms,
    given: Preparation,
    applied: Preparation,
    key_of: Callable[[str], str] = str,
    text: _Tokenised | None = None,
) -> Prepared:
    """Apply the thresholds on terms, and then the one on documents. Counts come with no `text`."""
    dates = selection.dates[drafts.members]
    excluded, spared = set(map(key_of, given.exclude)), set(map(key_of, given.keep))
    words = judge_terms(terms, ordinals(dates.values, selection.unit), applied, excluded, spared)
    lengths = terms.counts @ (words["status"] == KEPT).to_numpy(np.int32)
    if selection.reading.vectors and applied.min_words == "auto":
        applied = replace(applied, min_words=0)  # A text with no term left still has a meaning.
    applied = settle_length(applied, lengths)
    kept = np.flatnonzero(long_enough(lengths, drafts.texts, applied))
    if not lengths[kept].any():
        raise _nothing_left(words, applied, int(lengths.max()))
    counts = terms.counts[kept]
    words.loc[(words["status"] == KEPT) & (counts.sum(axis=0) == 0), "status"] = ONLY_IN_DROPPED
    chosen = words[words["status"] == KEPT]
    if text:
        chosen = commonest_first(chosen)
    try:
        slices, periods = lay_grid(dates[kept], selection.unit)
    except InputError as error:
        raise InputError(
            f"The preparation leaves {counted(len(kept), 'document')}, all in one period. "
            "Lower the fewest words a document (min_words), or keep more rows."
        ) from error

    places, documents = selection.places[drafts.members[kept]], describe(selection, drafts, kept)
    columns = selection.table.frame[list(selection.covariates)].iloc[places]
    if selection.table.speakers and SPEAKER in columns:  # It may differ among a text's passages.
        columns = columns.assign(**{SPEAKER: documents[SPEAKER].array})
    covariates, covariate_notes = tidy_covariates(columns, len(kept))
    short = too_short(selection, drafts, lengths, kept, int(applied.min_words))
    dropped = dropped_frame([*selection.dropped, *drafts.dropped, *short])
    notes = (
        *loss_notes(selection.table, dropped, len(np.unique(places))),
        *selection.notes,
        *(text.notes if text else ()),
        *covariate_notes,
        *_word_notes(terms, given.exclude, key_of, text.analyser.passages_found if text else ()),
    )
    origin = Origin(
        source=selection.table.source,
        reading=selection.reading,
        preparation=given,
        applied=applied,
        rows=selection.table.rows,
        text_columns=selection.text_columns,
        date_columns=selection.date_columns,
        stems=tuple(terms.keys[term] for term in chosen.index) if text else (),
        phrases=terms.phrases,
        notes=notes,
        stop_words=tuple(sorted(text.analyser.stop_words)) if text else (),
    )
    matrix, vocabulary = checked_counts(counts[:, chosen.index.to_numpy()]), tuple(chosen["word"])
    corpus = Corpus(matrix, slices, periods, vocabulary, covariates, documents, origin, dropped)
    if selection.reading.vectors:
        corpus = corpus.with_meaning(own_vectors(selection, drafts, kept))

    words = words[words["count"] > 0]
    if terms.removed is not None and len(terms.removed):
        words = pd.concat([words, terms.removed])
    words = words.astype({"count": "int64", "documents": "Int64"})
    words = words.sort_values("count", ascending=False, kind="stable", ignore_index=True)
    markup, passages = (text.markup, text.passages) if text else (Counter(), pd.DataFrame())
    return Prepared(corpus, words, markup, key_of, counts, passages)


def own_vectors(selection: Selection, drafts: Drafts, kept: np.ndarray) -> Vectors:
    """Those that the source's column gives the kept drafts."""
    if drafts.split:
        raise InputError(
            f"A row has one vector, so it cannot be split. Set {option('passage_words')} to 0."
        )
    column = selection.table.frame[selection.table.find(selection.reading.vectors)]
    return checked_vectors(column.iloc[selection.places[drafts.members[kept]]], len(kept), "row")


def too_short(
    selection: Selection, drafts: Drafts, lengths: np.ndarray, kept: np.ndarray, fewest: int
) -> list[Dropped]:
    """The record of each draft that is not `kept`."""
    reason = "too few words in a passage" if drafts.split else "too few words"
    lost = []
    for index in np.setdiff1d(np.arange(len(lengths)), kept):
        detail = f"{lengths[index]} of {fewest or 1} needed: {shortened(drafts.texts[index])}"
        lost.append(selection.loss(drafts.members[index], reason, detail))
    return lost


def loss_notes(table: Table, dropped: pd.DataFrame, rows_kept: int) -> list[str]:
    """A note if a quarter of the rows gave nothing, other than by the user's own choice."""
    chosen = dropped["reason"].isin([OUTSIDE, NOT_SAMPLED, REPEATED, NOTICE])
    wanted = table.rows + table.passed_over - int(chosen.sum())
    if wanted - rows_kept < max(wanted / 4, 3):
        return []
    counts = dropped["reason"][~chosen].value_counts().to_dict()
    if table.passed_over:
        counts["in files that were not read"] = table.passed_over
    causes = "; ".join(f"{why}: {n:,}" for why, n in counts.items())
    return [f"{LARGE_LOSS}: {wanted - rows_kept:,} of {wanted:,} rows ({causes})."]


def _word_notes(
    terms: Terms, exclude: Iterable[str], key_of: Callable[[str], str], passages: Iterable[str]
) -> list[str]:
    """Notes on unsegmented text, and on exclusions. `passages` are those that were removed."""
    known = {*terms.keys, *map(key_of, passages)}
    unmatched = [
        entry
        for entry in exclude
        if key_of(entry) not in known
        and not (is_pattern(entry) and terms.named([key_of(entry)]).any())
    ]
    notes = []
    if terms.removed is not None:
        gone = set(terms.removed["word"]) if unmatched else set()
        unmatched = [entry for entry in unmatched if entry.lower() not in gone]
        if runs := terms.removed.loc[terms.removed["status"] == UNSEGMENTED, "count"].sum():
            notes.append(
                f"Text without spaces between its words was left out in {counted(runs, 'place')}. "
                "For Chinese or Japanese, name the language and install its segmenter: "
                'pip install "dltm-explorer[chinese]", or [japanese], or [cjk] for both.'
            )
    if terms.parted:
        notes.append(parted_note(terms.parted))
    if unmatched:
        notes.append(f"These exclusions match no word or pair of words: {listed(unmatched)}.")
    return notes


def _nothing_left(words: pd.DataFrame, applied: Preparation, longest: int) -> InputError:
    if words.empty:
        return InputError(
            "The text has no words other than numbers, links and stop words. "
            "Choose another text column, or keep the stop words."
        )
    if not longest:
        return InputError(
            f"No term passes the preparation ({tally(words['status'])}). Lower min_count, "
            "min_period_count or min_documents, or use the automatic recipe."
        )
    return InputError(
        f"No document has {applied.min_words} words left; the longest has {longest}. Lower the "
        "fewest words a document (min_words), or use the automatic recipe."
    )
