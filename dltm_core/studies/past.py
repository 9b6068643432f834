"""What a fit to the past may know, and what it is then judged on."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from dltm_core.corpus import Corpus
from dltm_core.corpus.counts import checked_counts
from dltm_core.corpus.covariates import tidy_covariates
from dltm_core.corpus.grouping import count_groups
from dltm_core.corpus.prepare.vocabulary import (
    KEPT,
    Terms,
    commonest_first,
    count_terms,
    judge_terms,
    settle_for_counts,
    settle_thresholds,
)
from dltm_core.corpus.settings import OTHER_COUNTS, OWN_COLUMNS, Preparation
from dltm_core.corpus.text.analyser import Analyser, Stems
from dltm_core.corpus.text.tokens import Tokens, tokenise
from dltm_core.model import Model
from dltm_core.model.covariates import with_found_group
from dltm_core.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Outcome:
    """What happened up to and including `period`, as `Hindsight.through` counts it."""

    corpus: Corpus
    period: int

    def counts(self, past: Corpus) -> sparse.csr_array:
        """The documents of the period, in the terms of its `past`."""
        return self.corpus.counts[self.corpus.slices == self.period][:, : past.n_terms]

    def vectors(self) -> np.ndarray | None:
        """Those of the period's documents, if they were read for meaning."""
        vectors = self.corpus.vectors
        return None if vectors is None else vectors[self.corpus.slices == self.period]

    def earlier_counts(self, past: Corpus) -> sparse.csr_array:
        """The documents of the `past` itself, with none of their tokens held out."""
        return self.corpus.counts[self.corpus.slices < self.period][:, : past.n_terms]

    def frequencies(self) -> np.ndarray:
        """How often each term occurs in the period."""
        return self._frequencies(self.period)

    def latest_frequencies(self) -> np.ndarray:
        """The same for the last period before it with text."""
        tokens = self.corpus.period_sizes()["tokens"][: self.period]
        return self._frequencies(int(np.flatnonzero(tokens)[-1]))

    def widened(self, frequencies: np.ndarray) -> np.ndarray:
        """Frequencies of the past's terms, with zero for the others."""
        return np.pad(frequencies, (0, self.corpus.n_terms - len(frequencies)))

    def _frequencies(self, period: int) -> np.ndarray:
        return self.corpus.counts[self.corpus.slices == period].sum(axis=0)


def model_for(past: Corpus, whole: Corpus, model: Model) -> Model:
    """`model` without the later documents' rows of F, or columns that had yet to vary."""
    varied = [name for name in model.covariates if past.covariates[name].nunique() > 1]
    model = replace(with_found_group(whole, model), covariates=varied)
    if model.grouped_by and count_groups(past, model.grouped_by) == 1:
        model = replace(model, group=False)
    if model.F is not None and len(model.F) == whole.n_documents:
        return replace(model, F=np.array(model.F)[whole.slices < past.n_periods])
    return model


def testable_periods(corpus: Corpus, model: Model) -> list[int]:
    """The finished periods with text that have enough before them to fit `model`."""
    sizes = corpus.period_sizes()
    has_text = sizes["tokens"] > 0
    testable = (
        has_text
        & ~sizes["unfinished"]
        & (has_text.cumsum() > 2)
        & (sizes["documents"].cumsum() - sizes["documents"] >= model.n_topics)
        & (sizes.index >= max(model.seasons, default=0))
    )
    return np.flatnonzero(testable).tolist()


class Hindsight:
    """Cuts one corpus before any period, and takes the later text out of its preparation too.

    The documents stay as they are. Their phrases, terms and covariates are chosen again from the
    text, and without text the terms are chosen again among the corpus's own.
    """

    def __init__(self, corpus: Corpus) -> None:
        self.corpus = corpus
        origin = corpus.origin
        self.from_text = bool(corpus.has_text and origin.stems) and OTHER_COUNTS not in origin.notes

    def before(self, period: int) -> Corpus:
        """The documents of the periods before this one, in the terms that they alone qualify."""
        past = self.corpus.before(period)
        origin = past.origin
        if self.from_text:
            given = replace(
                origin.preparation,
                language=origin.applied.language,
                passage_words=origin.applied.passage_words,
                min_words=origin.applied.min_words,
                boilerplate=origin.applied.boilerplate,
            )
            stems = Stems(self._analyser, given)
            tokens = self._tokens.where(self.corpus.slices < period)
            terms = count_terms(tokens, stems, given, lambda _: None)
            rules = settle_thresholds(given, terms)
            chosen = commonest_first(_kept(terms, past, rules, stems))
        else:
            words = list(past.vocabulary)
            terms = Terms(past.counts, list(origin.stems) or words, words, origin.phrases)
            rules = settle_for_counts(origin.applied)
            chosen = _kept(
                terms, past, rules, Stems(self._analyser, rules) if origin.stems else None
            )
        keys = tuple(terms.keys[term] for term in chosen.index if origin.stems)
        return replace(
            past,
            counts=checked_counts(terms.counts[:, chosen.index.to_numpy()]),
            vocabulary=tuple(chosen["word"]),
            covariates=_covariates(past),
            origin=replace(origin, applied=rules, stems=keys, phrases=terms.phrases),
        )

    def through(self, period: int, past: Corpus) -> Corpus:
        """The documents up to and including `period`, counted in the terms of its `past`.

        The corpus's other terms come after those, so that a word that is new is not lost.
        """
        whole = self.corpus.before(min(period + 1, self.corpus.n_periods))
        own, known = (part.origin.stems or part.vocabulary for part in (whole, past))
        skipped = set(known)
        if self.from_text:
            is_later = whole.slices >= period
            later = past.encode(whole.documents["text"][is_later])
            places = np.argsort(np.argsort(is_later, kind="stable"))
            counts = sparse.vstack([past.counts, later], format="csr")[places]
            skipped.update(whole.origin.phrases)  # Their words have been counted one by one.
        else:
            counts = whole.counts[:, pd.Index(own).get_indexer(pd.Index(known))]
        others = [term for term, key in enumerate(own) if key not in skipped]
        return replace(
            whole,
            counts=checked_counts(sparse.hstack([counts, whole.counts[:, others]])),
            vocabulary=(*past.vocabulary, *(whole.vocabulary[term] for term in others)),
            origin=replace(past.origin, stems=(), phrases=()),
        )

    @cached_property
    def _analyser(self) -> Analyser:
        return Analyser.of(self.corpus.origin)

    @cached_property
    def _tokens(self) -> Tokens:
        return tokenise(self.corpus.documents["text"].tolist(), self._analyser, lambda _: None)


def _kept(terms: Terms, past: Corpus, rules: Preparation, stems: Stems | None) -> pd.DataFrame:
    key_of = stems.of_entry if stems else str
    excluded, spared = (set(map(key_of, entries)) for entries in (rules.exclude, rules.keep))
    words = judge_terms(terms, past.slices, rules, excluded, spared)
    kept = words[(words["status"] == KEPT) & (words["count"] > 0)]
    if len(kept) < 2:
        raise InputError(
            f"Up to {past.periods.labels[-1]} there is too little text for two terms to pass the "
            "preparation. Test fewer periods, or lower min_count and min_documents."
        )
    return kept


def _covariates(past: Corpus) -> pd.DataFrame:
    """Tidied again from the source's columns, since the median and the common levels may differ."""
    columns = {
        name: past.documents[name]
        for name in past.covariates
        if name in past.origin.reading.covariates
        and name in past.documents
        and name.lower() not in OWN_COLUMNS
    }
    return past.covariates.assign(**tidy_covariates(columns, past.n_documents, past.covariates)[0])
