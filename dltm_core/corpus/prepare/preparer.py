"""Prepare a selection of rows as a corpus, with an account of what each choice removed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dltm_core.corpus.corpus import Corpus
from dltm_core.corpus.counts import checked_counts
from dltm_core.corpus.covariates import tidy_covariates
from dltm_core.corpus.dates.grid import lay_grid
from dltm_core.corpus.dates.periods import ordinals
from dltm_core.corpus.meaning.vectors import long_enough
from dltm_core.corpus.prepare.drafts import Drafts, describe, draft
from dltm_core.corpus.prepare.selection import Selection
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
from dltm_core.corpus.provenance import (
    LARGE_LOSS,
    NOT_SAMPLED,
    OUTSIDE,
    Dropped,
    Origin,
    dropped_frame,
)
from dltm_core.corpus.readers.table import Table
from dltm_core.corpus.settings import Preparation
from dltm_core.corpus.text.analyser import UNSEGMENTED, Analyser, Stems
from dltm_core.corpus.text.languages import language_of
from dltm_core.corpus.text.repeats import (
    near_duplicates,
    passage_notes,
    passages_in,
    repeated_passages,
)
from dltm_core.corpus.text.spelling import fitting, install, is_pattern
from dltm_core.corpus.text.tokens import Tokens, tokenise, usual_passage_words
from dltm_core.support.errors import InputError
from dltm_core.support.messages import Progress, counted, listed, shortened, silent
from dltm_core.support.tables import TEXT

# The outcome of a preparation, for a preview of what each choice removes.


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
    passages: pd.DataFrame = field(default_factory=pd.DataFrame)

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


# Prepare a selection of rows as a corpus, with an account of what each choice removed.

_TOKEN_SETTINGS = ("language", "strip_links", "strip_markup", "duplicates", "passage_words")


@dataclass(frozen=True)
class _Tokenised:
    drafts: Drafts
    analyser: Analyser
    tokens: Tokens
    markup: Counter[str]
    passages: pd.DataFrame
    notes: list[str]


class Preparer:
    """Prepares one selection again and again, repeating only the steps that a change affects."""

    def __init__(self, selection: Selection) -> None:
        self.selection = selection
        self._tokenised: tuple[Any, _Tokenised] | None = None
        self._terms: tuple[Any, Terms] | None = None

    def prepare(self, preparation: Preparation, progress: Progress = silent) -> Prepared:
        if self.selection.table.counts is not None:
            return self._from_counts(preparation)
        done = self._tokenise(preparation, progress)
        settled = done.analyser.preparation
        applied = replace(
            preparation, language=settled.language, passage_words=settled.passage_words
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
        keys = {entry: stems.of_entry(entry) for entry in (*applied.exclude, *applied.keep)}
        applied = settle_thresholds(applied, terms)
        prepared = self._finish(done.drafts, terms, preparation, applied, keys, done.notes)
        return replace(prepared, markup=done.markup, key_of=stems.of_entry, passages=done.passages)

    def _tokenise(self, preparation: Preparation, progress: Progress) -> _Tokenised:
        key = [getattr(preparation, name) for name in (*_TOKEN_SETTINGS, "sample", "seed")]
        key.append(passages_in(preparation.exclude))
        if self._tokenised is not None and self._tokenised[0] == key:
            return self._tokenised[1]
        self._tokenised = self._terms = None
        progress("Finding the language and duplicates", 0.15)
        texts = self.selection.texts
        notes: list[str] = []
        language = language_of(texts, preparation.language, notes)
        size = preparation.passage_words
        if size == "auto":
            size = usual_passage_words(texts) if self.selection.is_in_order else 0
        settled = replace(preparation, language=language, passage_words=size)
        analyser = Analyser(settled)
        drafts = draft(self.selection, settled)
        if drafts.split:
            notes.append(f"Long texts were split into passages of about {size:,} words.")
        tokens = tokenise(
            drafts.texts, analyser, lambda share: progress("Finding words", 0.2 + 0.5 * share)
        )
        markup, written = analyser.markup.copy(), drafts.texts if self.selection.is_in_order else []
        passages = repeated_passages(written, analyser.clean)
        done = _Tokenised(
            drafts, analyser, tokens, markup, passages, notes + passage_notes(passages)
        )
        self._tokenised = (key, done)
        return done

    def _from_counts(self, preparation: Preparation) -> Prepared:
        table = self.selection.table
        assert table.counts is not None
        applied = replace(settle_for_counts(preparation), language="none", passage_words=0)
        drafts = draft(self.selection, applied)
        words = list(table.vocabulary)
        terms = Terms(table.counts[self.selection.places[drafts.members]], words, words)
        keys = {entry: entry for entry in (*applied.exclude, *applied.keep)}
        return self._finish(drafts, terms, preparation, applied, keys, [])

    def _finish(
        self,
        drafts: Drafts,
        terms: Terms,
        given: Preparation,
        applied: Preparation,
        keys: dict[str, str],
        notes: list[str],
    ) -> Prepared:
        """Apply the thresholds on terms, and then the one on documents."""
        selection = self.selection
        dates = selection.dates[drafts.members]
        excluded, spared = ({keys[e] for e in entries} for entries in (given.exclude, given.keep))
        words = judge_terms(
            terms, ordinals(dates.values, selection.unit), applied, excluded, spared
        )
        lengths = terms.counts @ (words["status"] == KEPT).to_numpy(np.int32)
        applied = settle_length(applied, lengths)
        kept = np.flatnonzero(long_enough(lengths, drafts.texts, applied))
        if not lengths[kept].any():
            raise _nothing_left(words, applied, int(lengths.max()))
        counts = terms.counts[kept]
        words.loc[(words["status"] == KEPT) & (counts.sum(axis=0) == 0), "status"] = ONLY_IN_DROPPED
        chosen = words[words["status"] == KEPT]
        if selection.text_columns:
            chosen = commonest_first(chosen)
        try:
            slices, periods = lay_grid(dates[kept], selection.unit)
        except InputError as error:
            raise InputError(
                f"The preparation leaves {counted(len(kept), 'document')}, all in one period. "
                "Lower the fewest words a document (min_words), or keep more rows."
            ) from error

        places = selection.places[drafts.members[kept]]
        columns = selection.table.frame[list(selection.covariates)].iloc[places]
        covariates, covariate_notes = tidy_covariates(columns, len(kept))
        analyser = self._tokenised[1].analyser if self._tokenised else None
        known = {*terms.keys, *map(keys.get, analyser.passages_found if analyser else ())}
        unmatched = [
            entry
            for entry in given.exclude
            if keys[entry] not in known
            and not (is_pattern(entry) and terms.named([keys[entry]]).any())
        ]
        short = too_short(selection, drafts, lengths, kept, int(applied.min_words))
        dropped = dropped_frame([*selection.dropped, *drafts.dropped, *short])
        notes = [*selection.notes, *notes, *covariate_notes, *_word_notes(terms, unmatched)]
        notes[:0] = loss_notes(selection.table, dropped, len(np.unique(places)))
        origin = Origin(
            source=selection.table.source,
            reading=selection.reading,
            preparation=given,
            applied=applied,
            rows=selection.table.rows,
            text_columns=selection.text_columns,
            date_columns=selection.date_columns,
            stems=tuple(terms.keys[term] for term in chosen.index if selection.text_columns),
            phrases=terms.phrases,
            notes=tuple(notes),
            stop_words=tuple(sorted(analyser.stop_words if analyser else ())),
        )
        corpus = Corpus(
            checked_counts(counts[:, chosen.index.to_numpy()]),
            slices,
            periods,
            tuple(chosen["word"]),
            covariates,
            describe(selection, drafts, kept),
            origin,
            dropped,
        )
        everything = words[words["count"] > 0]
        if terms.removed is not None and len(terms.removed):
            everything = pd.concat([everything, terms.removed])
        everything = everything.astype({"count": "int64", "documents": "Int64"})
        ordered = everything.sort_values("count", ascending=False, kind="stable", ignore_index=True)
        return Prepared(corpus, ordered, Counter(), str, counts)


def loss_notes(table: Table, dropped: pd.DataFrame, rows_kept: int) -> list[str]:
    """A note if a quarter of the rows gave nothing, other than by the user's own choice."""
    chosen = dropped["reason"].isin([OUTSIDE, NOT_SAMPLED])
    wanted = table.rows + table.passed_over - int(chosen.sum())
    if wanted - rows_kept < max(wanted / 4, 3):
        return []
    counts = dropped["reason"][~chosen].value_counts().to_dict()
    counts |= {"in files that were not read": table.passed_over} if table.passed_over else {}
    causes = "; ".join(f"{why}: {n:,}" for why, n in counts.items())
    return [f"{LARGE_LOSS}: {wanted - rows_kept:,} of {wanted:,} rows ({causes})."]


def too_short(
    selection: Selection, drafts: Drafts, lengths: np.ndarray, kept: np.ndarray, fewest: int
) -> list[Dropped]:
    rows = selection.table.frame.index[selection.places[drafts.members]]
    reason = "too few words in a passage" if drafts.split else "too few words"
    return [
        selection.table.dropped(
            rows[i], reason, f"{lengths[i]} of {fewest or 1} needed: {shortened(drafts.texts[i])}"
        )
        for i in np.setdiff1d(np.arange(len(lengths)), kept)
    ]


def _word_notes(terms: Terms, unmatched: list[str]) -> list[str]:
    notes = []
    if terms.removed is not None:
        gone = set(terms.removed["word"]) if unmatched else set()
        unmatched = [entry for entry in unmatched if entry.lower() not in gone]
        if runs := terms.removed.loc[terms.removed["status"] == UNSEGMENTED, "count"].sum():
            notes.append(
                f"Text without spaces between its words was left out in {counted(runs, 'place')}. "
                "For Chinese or Japanese, name the language and install its segmenter: "
                f"{install('chinese')}, or [japanese], or [cjk] for both."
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
        reasons = "; ".join(f"{why}: {n:,}" for why, n in words["status"].value_counts().items())
        return InputError(
            f"No term passes the preparation ({reasons}). Lower min_count, min_period_count or "
            "min_documents, or use the automatic recipe."
        )
    return InputError(
        f"No document has {applied.min_words} words left; the longest has {longest}. Lower the "
        "fewest words a document (min_words), or use the automatic recipe."
    )
