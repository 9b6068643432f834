"""What one chain takes in time, memory and disk, from the sizes alone."""

from dataclasses import dataclass
from typing import Self

from dltm_core.corpus import Corpus
from dltm_core.model import Design, Model

# One sweep in this many is recorded. Neighbouring sweeps say much the same.
THIN = 4
# The most draws of the period-averaged topics that a chain keeps.
TOPIC_DRAWS = 48


def draw_limit(n_periods: int, n_topics: int, n_states: int) -> int:
    """The most draws of α that a chain keeps: a thousand, or fewer when each is large."""
    return min(max(2**26 // (4 * n_periods * n_topics * (n_states + 1)), 100), 1000)


@dataclass(frozen=True)
class Sizes:
    """The dimensions that cost depends on."""

    documents: int
    tokens: int
    terms: int
    topics: int
    periods: int
    word_periods: int
    states: int

    @classmethod
    def of(cls, corpus: Corpus, model: Model) -> Self:
        design = Design.build(corpus, model)
        text = corpus.n_documents, corpus.n_tokens, corpus.n_terms
        return cls(*text, model.n_topics, design.n_periods, design.n_word_periods, design.n_states)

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
    per_topic += 4 * draws * sizes.periods * (sizes.states + 1)
    return 16 * sizes.cells + sizes.topics * per_topic + 16 * sweeps


def chain_bytes(sizes: Sizes, sweeps: int) -> int:
    """The peak memory of a process that runs one chain, the interpreter included."""
    start = 4 * sizes.width * min(sizes.tokens, 1_500_000)
    working = 8 * sizes.cells + 50 * sizes.tokens + 16 * sizes.documents * sizes.width
    return 250 * 2**20 + start + working + saved_bytes(sizes, sweeps)


def sweep_seconds(sizes: Sizes, kernel: str = "poisson") -> float:
    """One sweep on one core of a recent laptop."""
    logits = sizes.documents * sizes.topics
    nanoseconds = 3e5 + sizes.tokens * (2 + 0.35 * sizes.width)
    nanoseconds += sizes.periods * (1500 + 12 * sizes.states**2 * (sizes.states + sizes.topics) / 4)
    if kernel == "poisson":
        nanoseconds += 5 * sizes.cells + 12 * logits + 60 * sizes.documents
    else:
        length = sizes.tokens / sizes.documents
        nanoseconds += 90 * sizes.cells + logits * (80 if length > 20 else 80 + 80 * length)
    return nanoseconds * 1e-9
