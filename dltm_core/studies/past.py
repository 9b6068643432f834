"""A corpus and a model as they would have been before some period."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from dltm_core.corpus import Corpus
from dltm_core.corpus.origin import dropped_frame
from dltm_core.model import Model


@dataclass(frozen=True, eq=False)
class Past:
    """The documents before `period`, in the terms that they alone would have qualified.

    terms: where those terms are in the `whole` corpus's vocabulary.
    """

    whole: Corpus
    period: int
    corpus: Corpus
    terms: np.ndarray

    def model(self, model: Model) -> Model:
        """`model` without the later documents' rows of F, or covariates that had yet to vary."""
        known = self.corpus.covariates
        constant = [name for name in known if known[name].nunique() < 2]
        model = replace(model, covariates=[c for c in model.covariates if c not in constant])
        if model.F is not None and len(model.F) == self.whole.n_documents:
            return replace(model, F=np.array(model.F)[self.whole.slices < self.period])
        return model

    def next_counts(self) -> sparse.csr_array:
        """The documents of `period`, in the past's terms."""
        return self.whole.counts[np.flatnonzero(self.whole.slices == self.period)][:, self.terms]

    def widened(self, frequencies: np.ndarray) -> np.ndarray:
        """Frequencies of the past's terms, with zero for the whole vocabulary's others."""
        whole = np.zeros(self.whole.n_terms)
        whole[self.terms] = frequencies
        return whole


def past_of(corpus: Corpus, period: int) -> Past:
    """Cut `corpus` before `period`. A term that only later text made common enough goes too."""
    before, rules = corpus.before(period), corpus.origin.applied
    fewest = [1 if rule == "auto" else int(rule) for rule in (rules.min_count, rules.min_documents)]
    counts = before.counts
    terms = np.flatnonzero(
        (counts.sum(axis=0) >= fewest[0]) & ((counts > 0).sum(axis=0) >= fewest[1])
    )
    stems = tuple(corpus.origin.stems[term] for term in terms) if corpus.origin.stems else ()
    before = replace(
        before,
        counts=counts[:, terms],
        vocabulary=tuple(corpus.vocabulary[term] for term in terms),
        origin=replace(corpus.origin, stems=stems),
    )
    return Past(corpus, period, before, terms)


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


def frequencies(corpus: Corpus, period: int) -> np.ndarray:
    """How often each term occurs in one period."""
    return corpus.counts[np.flatnonzero(corpus.slices == period)].sum(axis=0)


def latest_frequencies(past: Past) -> np.ndarray:
    """The counts of the whole vocabulary in the past's last period with text."""
    tokens = past.whole.period_sizes()["tokens"][: past.period]
    return frequencies(past.whole, int(np.flatnonzero(tokens)[-1]))


def without_text(corpus: Corpus) -> Corpus:
    """Only what a fit needs, since each fit of a study keeps a copy."""
    return replace(corpus, documents=corpus.documents[["source_row"]], dropped=dropped_frame())
