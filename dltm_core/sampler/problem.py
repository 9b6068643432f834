"""What a chain is given and never changes, laid out for the kernels."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from dltm_core.model.meaning import cluster_counts
from dltm_core.model.target import Target
from dltm_core.numerics.lanes import WIDTH, aligned, padded
from dltm_core.numerics.threads import Work, thread_shares, undivided, work_by
from dltm_core.sampler.sources import GroupLoadings, Sources, group_loadings

# Below this many tokens and cells together, handing work to threads costs more than it saves.
WORTH_THREADS = 300_000


class Problem:
    """A corpus's counts under a Target.

    The term axis of β and the topic axis of η are padded to whole lanes, and so are the Target's
    `free_paths` (as ones and zeros), `log_lifts` and `drift_ratios`.
    Tokens (a document and a term) are sorted by word period, then term; `token_starts` holds
    where each word period begins. `lengths` counts the tokens of meaning too; `n_tokens` does not.
    `real_clusters`, (clustering, 1, padded cluster), is false for padding.
    """

    def __init__(
        self,
        counts: sparse.csr_array,
        target: Target,
        threads: int = 1,
        n_clusters: np.ndarray | None = None,
    ) -> None:
        """n_clusters: those of each clustering, if these documents may not have them all."""
        design = target.design
        self.counts, self.target, self.design, self.priors = counts, target, design, design.priors
        self.n_documents, self.n_terms = counts.shape
        self.n_topics = design.n_topics
        self.word_shape = (design.n_word_periods, self.n_topics, padded(self.n_terms))
        self.document_shape = (self.n_documents, padded(self.n_topics))
        pinned = int(self.priors.reference)
        self.n_free_terms = self.n_terms - pinned
        self.free_paths = self.padded_terms(target.free_paths)
        self.drift_ratios = self.padded_terms(target.drift_ratios, 1.0)
        self.log_lifts = (
            None if target.tether is None else self.padded_terms(target.tether.log_lifts)
        )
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
        self.real_clusters = np.zeros((0, 1, 0), bool)
        if target.clusters is not None:
            sizes = cluster_counts(target.clusters) if n_clusters is None else n_clusters
            self.real_clusters = np.arange(padded(sizes.max())) < sizes[:, None, None]
            self.lengths += len(sizes)
        self.meaning_shape = (len(self.real_clusters), self.n_topics, self.real_clusters.shape[2])

        self.sources = Sources(design)
        self.document_cells = self.sources.cells[design.sources]
        self.period_work = work_by(design.slices, design.n_periods)

        big = self.n_tokens + np.prod(self.word_shape) >= WORTH_THREADS
        self.threads = threads if big else 1
        self._pool = ThreadPoolExecutor(self.threads - 1) if self.threads > 1 else None

    def untethered(self) -> Self:
        """For drawing the bands of words. It shares the tokens."""
        free = copy(self)
        free.target, free.log_lifts = replace(self.target, tether=None, clusters=None), None
        free.drift_ratios = np.ones_like(self.drift_ratios)
        return free

    @cached_property
    def meaning_tokens(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `token_starts`, `token_documents` and `token_terms`, with clusterings for periods."""
        clusters = self.target.clusters
        assert clusters is not None
        tokens = np.tile(np.arange(self.n_documents), clusters.shape[1]), clusters.T.ravel()
        documents, terms = (np.pad(own.astype(np.uint32), (0, WIDTH)) for own in tokens)
        return self.n_documents * np.arange(clusters.shape[1] + 1), documents, terms

    @cached_property
    def group_loadings(self) -> GroupLoadings:
        return group_loadings(self.design, self.sources)

    @cached_property
    def tokens_by_document(self) -> tuple[np.ndarray, np.ndarray]:
        """The tokens' places, sorted by word period and then document, and each one's document."""
        documents = self.token_documents[: self.n_tokens]
        periods = self.design.word_periods[self.design.slices]
        order = np.lexsort((documents, periods[documents])).astype(np.uint32)
        return order, documents[order]

    def padded_topics(self, values: np.ndarray, fill: float = 0.0) -> np.ndarray:
        """`values`, whose last axis is the topic, as float32 in whole lanes."""
        return _widened(values, self.document_shape[1], fill)

    def padded_terms(self, values: np.ndarray, fill: float = 0.0) -> np.ndarray:
        """The same for a last axis that is the term."""
        return _widened(values, self.word_shape[2], fill)

    def split(self, kernel: Callable[..., Any], work: Work, *arguments: Any) -> None:
        """Call `kernel(first, stop, *arguments)` on shares of the items, one for each thread."""
        if self._pool is None or len(shares := thread_shares(work, self.threads)) < 2:
            undivided(kernel, work, *arguments)
            return
        mine, *others = shares
        pending = [self._pool.submit(kernel, *share, *arguments) for share in others]
        kernel(*mine, *arguments)
        for job in pending:
            job.result()


def _widened(values: np.ndarray, width: int, fill: float) -> np.ndarray:
    out = aligned((*values.shape[:-1], width), fill)
    out[..., : values.shape[-1]] = values
    return out
