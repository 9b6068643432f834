"""What one chain takes in time, memory and disk, and the limits that keep that down."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dltm_core.corpus import Corpus
from dltm_core.model import Design, Model
from dltm_core.model.meaning import CLUSTERINGS
from dltm_core.starts.kinds import CHECK_FITS, COMPARED_TERMS, start_sample

# The typical a² from which documents count as pure. Below it the ordinary steps do well.
PURE_VARIANCE = 8.0
# A pass costs in step with the tokens, but only a short document changes topic as a whole. So each
# further so many tokens a document make the passes rarer. It changes the pace, and not the target.
_SHORT_DOCUMENTS = 40
# One sweep in this many is recorded. Neighbouring sweeps say much the same.
THIN = 4
# The most draws of the period-averaged topics that a chain keeps.
TOPIC_DRAWS = 48


def collapsed_every(tokens: int, documents: int) -> int:
    """The collapsed moves run on one sweep in this many. Longer documents gain less by them."""
    return 3 * (1 + tokens // (_SHORT_DOCUMENTS * documents))


def words_every(tokens: int, cells: int) -> int:
    """β moves on one sweep in this many. With many topics, few of its paths have a token."""
    return min(max(round(cells / (8 * max(tokens, 1))), 1), 3)


def draw_limit(n_periods: int, n_topics: int, n_states: int) -> int:
    """The most draws of α that a chain keeps: a thousand, or fewer when each is large."""
    return min(max(2**26 // (4 * n_periods * n_topics * (n_states + 1)), 100), 1000)


def residual_limit(n_documents: int, n_topics: int) -> int:
    """The most draws of the documents' residuals that a chain keeps."""
    return min(max(2**23 // (2 * n_documents * n_topics), 2), 16)


@dataclass(frozen=True)
class Sizes:
    """The dimensions that cost depends on.

    observed: how many states one period can tell apart.
    pure: whether documents are nearly all one topic each, which only a run can show.
    dimensions: of the documents' vectors; 0 for words alone.
    from_themes: as the model has it, which spares the static fits.
    """

    documents: int
    tokens: int
    terms: int
    topics: int
    periods: int
    word_periods: int
    states: int
    observed: int = 1
    pure: bool = False
    dimensions: int = 0
    from_themes: bool = False

    @classmethod
    def of(cls, corpus: Corpus, model: Model) -> Self:
        design = Design.build(corpus, model)
        text = corpus.n_documents, corpus.n_tokens, corpus.n_terms
        grid = design.n_periods, design.n_word_periods, design.n_states
        observed = 1 + int(np.ptp(design.rows, axis=0).astype(bool).sum())
        dimensions = 0 if corpus.vectors is None else corpus.vectors.shape[1]
        return cls(
            *text,
            model.n_topics,
            *grid,
            observed,
            dimensions=dimensions,
            from_themes=model.from_themes,
        )

    @property
    def all_tokens(self) -> int:
        """Those of words and those of meaning."""
        return self.tokens + CLUSTERINGS * self.documents * bool(self.dimensions)

    @property
    def vector_bytes(self) -> int:
        return 4 * self.documents * self.dimensions

    @property
    def collapses(self) -> bool:
        """Whether pure documents would get the collapsed moves."""
        return not self.dimensions

    @property
    def cells(self) -> int:
        """The size of β."""
        return self.word_periods * self.topics * self.terms

    @property
    def width(self) -> int:
        """The topic axis as the kernels pad it."""
        return -(-self.topics // 16) * 16


def saved_bytes(sizes: Sizes, sweeps: int) -> int:
    """The size of a chain's arrays after this many sweeps."""
    draws = min(sweeps // THIN + 1, draw_limit(sizes.periods, sizes.topics, sizes.states))
    per_topic = 8 * sizes.documents + 2 * min(sweeps // THIN + 1, TOPIC_DRAWS) * sizes.terms
    per_topic += draws * (sizes.periods * (4 * sizes.states + 6) + 32)
    # Between half of the limit and all of it are held.
    residuals = min(draws, 0.75 * residual_limit(sizes.documents, sizes.topics))
    per_topic += round(2 * residuals * sizes.documents)
    return 16 * sizes.cells + sizes.topics * per_topic + 20 * sweeps


def chain_bytes(sizes: Sizes, sweeps: int, fits: int) -> int:
    """The peak memory of a process that runs one chain, the interpreter included.

    fits: how many static fits its start is made from.
    """
    start = 4 * sizes.width * min(sizes.all_tokens, 1_500_000) + sizes.vector_bytes
    start += fits * sizes.topics * (4 * sizes.terms + 8 * min(sizes.terms, COMPARED_TERMS))
    start = max(start, min(1000 * sizes.tokens, 10**9))  # Finding the themes.
    logits = sizes.documents * sizes.width
    held = saved_bytes(sizes, sweeps) + 8 * sizes.cells + 28 * sizes.all_tokens + 12 * logits
    held += 8 * sizes.periods * sizes.topics * sizes.states * (sizes.states + 2 * sizes.observed)
    # The start, sorting the tokens and a sweep's scratch arrays each give their memory back.
    return 250 * 2**20 + held + max(start, 30 * sizes.all_tokens, 23 * logits)


def start_bytes(sizes: Sizes, fits: int) -> int:
    """The size of a saved start that was made from this many static fits."""
    per_cell = 8 + 2 * CHECK_FITS
    return per_cell * sizes.topics * sizes.terms if fits else 0


def static_fit_seconds(sizes: Sizes) -> float:
    """One static fit of the start, on one core."""
    share, most = start_sample(sizes.documents, 0.75 * sizes.all_tokens, sizes.topics)
    entries = min(share * 0.75 * sizes.all_tokens, most)
    return 0.01 + entries * (5e-7 + 4e-8 * sizes.width) + 1e-6 * sizes.topics * sizes.terms


def sweep_seconds(sizes: Sizes, kernel: str = "poisson") -> float:
    """One sweep on one core of a recent laptop."""
    logits = sizes.documents * sizes.topics
    nanoseconds = 1e6 + sizes.all_tokens * (2 + 0.35 * sizes.width) + 5 * logits
    filtering = sizes.states**2 * (sizes.observed + 2) * (2 * sizes.topics + 12)
    nanoseconds += sizes.periods * (2000 + 250 * sizes.topics + filtering)
    if kernel == "poisson":
        nanoseconds += (2 + 3 / words_every(sizes.tokens, sizes.cells)) * sizes.cells
        nanoseconds += 12 * logits + 60 * sizes.documents
        if sizes.pure and sizes.collapses:
            one_pass = sizes.tokens * (30 + 2.7 * sizes.width) + 24 * logits + 3 * sizes.cells
            nanoseconds += one_pass / collapsed_every(sizes.tokens, sizes.documents)
    else:
        length = sizes.tokens / sizes.documents
        nanoseconds += 90 * sizes.cells + logits * (80 if length > 20 else 80 + 80 * length)
    return nanoseconds * 1e-9
