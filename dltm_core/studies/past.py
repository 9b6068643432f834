"""What a fit to the past may know, and what it is then judged on."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from dltm_core.corpus import Corpus
from dltm_core.corpus.grouping import count_groups
from dltm_core.corpus.provenance import dropped_frame
from dltm_core.model import Model
from dltm_core.model.confounding import with_found_group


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


def without_text(corpus: Corpus, group: str | None = None) -> Corpus:
    """Only what a fit needs, since each fit of a study keeps a copy."""
    kept = ["source_row", *([group] if group in corpus.documents else [])]
    return replace(corpus, documents=corpus.documents[kept], dropped=dropped_frame())
