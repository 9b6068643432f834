"""What a chain is given and never changes, laid out for the kernels."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from dltm_core.model import Design
from dltm_core.model.centre import centre_variance, word_centre
from dltm_core.model.seeds import barred
from dltm_core.model.variances import CENTRE_PRIOR
from dltm_core.sampler.numerics.lanes import WIDTH, aligned, padded
from dltm_core.sampler.sources import GroupLoadings, Sources, group_loadings

# Below this many tokens and cells together, handing work to threads costs more than it saves.
WORTH_THREADS = 300_000


class Problem:
    """A corpus's counts under a design.

    The term axis of β and the topic axis of η are padded to whole lanes. `free_paths`, which is
    (topic, padded term), is 1 where a logit is sampled. It is 0 for padding,
    for the reference, and for a seed in other topics than its own.
    Tokens (a document and a term) are sorted by word period, then term; `token_starts` holds
    where each word period begins.
    """

    def __init__(self, counts: sparse.csr_array, design: Design, threads: int = 1) -> None:
        self.counts, self.design, self.priors = counts, design, design.priors
        self.n_documents, self.n_terms = counts.shape
        self.n_topics = design.n_topics
        self.word_shape = (design.n_word_periods, self.n_topics, padded(self.n_terms))
        self.document_shape = (self.n_documents, padded(self.n_topics))
        pinned = int(self.priors.reference)
        self.n_free_terms = self.n_terms - pinned
        self.free_paths = aligned(
            self.word_shape[1:], _leading_ones(self.n_free_terms, self.word_shape[2])
        )
        # The terms whose centre is learned. A seed's is fixed.
        self.ordinary_terms = np.arange(self.n_free_terms)
        if design.seeds is not None:
            self.free_paths[:, : self.n_terms] *= ~barred(design.seeds)
            self.ordinary_terms = np.flatnonzero(~design.seeds[:, : self.n_free_terms].any(axis=0))
        self.n_free_topics = self.n_topics - pinned
        self.n_paths = int(np.count_nonzero(self.free_paths))

        entries = counts.tocoo()
        periods = design.word_periods[design.slices][entries.row]
        order = np.argsort(periods * self.n_terms + entries.col, kind="stable")
        self.token_documents, self.token_terms = (
            np.pad(np.repeat(index[order].astype(np.uint32), entries.data[order]), (0, WIDTH))
            for index in (entries.row, entries.col)
        )
        sizes = np.bincount(periods, entries.data, self.word_shape[0]).astype(np.int64)
        self.token_starts = np.concatenate([[0], np.cumsum(sizes)])
        self.lengths = np.asarray(counts.sum(axis=1), dtype=np.float64)
        self.n_tokens = int(self.lengths.sum())

        self.word_centre = word_centre(counts, self.priors, self.n_topics)
        self.centre_variance = centre_variance(counts, self.priors, self.n_topics)
        # A lone topic cannot be told from the centre.
        shared = self.priors.centre_words and self.n_topics > 1
        self.learns_centre_variance = shared and self.priors.centre_variance == "learn"
        if self.learns_centre_variance:
            self.centre_variance = CENTRE_PRIOR.median  # Where a chain starts.
        self.sources = Sources(design)
        self.document_cells = self.sources.cells[design.sources]

        big = self.n_tokens + np.prod(self.word_shape) >= WORTH_THREADS
        self.threads = threads if big else 1
        self._pool = ThreadPoolExecutor(self.threads - 1) if self.threads > 1 else None

    @cached_property
    def group_loadings(self) -> GroupLoadings:
        return group_loadings(self.design, self.sources)

    @cached_property
    def period_members(self) -> sparse.csr_array:
        """1 where a period holds a document: (period, document)."""
        places = self.design.slices, np.arange(self.n_documents)
        shape = self.design.n_periods, self.n_documents
        return sparse.csr_array((np.ones(self.n_documents, np.float32), places), shape)

    @cached_property
    def tokens_by_document(self) -> tuple[np.ndarray, np.ndarray]:
        """The tokens' places, sorted by word period and then document, and each one's document."""
        documents = self.token_documents[: self.n_tokens]
        periods = self.design.word_periods[self.design.slices]
        order = np.lexsort((documents, periods[documents])).astype(np.uint32)
        return order, documents[order]

    def padded_topics(self, values: np.ndarray, fill: float = 0.0) -> np.ndarray:
        """`values`, whose last axis is the topic, as float32 in whole lanes."""
        out = aligned((*values.shape[:-1], self.document_shape[1]), fill)
        out[..., : values.shape[-1]] = values
        return out

    def split(self, kernel: Callable[..., Any], size: int, *arguments: Any) -> None:
        """Call `kernel(first, stop, *arguments)` on shares of range(size), one for each thread."""
        if self._pool is None:
            kernel(0, size, *arguments)
            return
        mine, *others = pairwise(size * i // self.threads for i in range(self.threads + 1))
        pending = [self._pool.submit(kernel, *share, *arguments) for share in others]
        kernel(*mine, *arguments)
        for job in pending:
            job.result()


def draw_key(rng: np.random.Generator) -> int:
    """A fresh key for a kernel's counter-based draws."""
    return int(rng.bit_generator.random_raw()) >> 1


def _leading_ones(ones: int, size: int) -> np.ndarray:
    return aligned((size,), np.arange(size) < ones)
