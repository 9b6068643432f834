"""The documents as the DLM sees them: by source, and sources by cell.

A source's effect u integrates out: the mean η of its n passages has variance τ² + a²/n about
Fα + v. Sources with the same period, row of F and n form a cell, and a cell's mean says all that
they say about α. So only one pass a sweep goes over the documents.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from dltm_core.model.design import Design, row_codes
from dltm_core.numerics.threads import Split, work_by
from dltm_core.support.jit import kernel


class CellMoments(NamedTuple):
    """Of η − v, for the topics that are sampled.

    means: (cell, topic). scatter: the sources' sum of squares about that. within: the passages'
    sum of squares about their sources' means, (topic,). source_means: (source, topic), or no rows
    if no source has an effect or a group.
    """

    means: np.ndarray
    scatter: np.ndarray
    within: np.ndarray
    source_means: np.ndarray


class Sources:
    """A design's sources and cells. Cells are in order of period.

    For each source: `sizes` (its passages), `cells`, `periods` and `groups`.
    For each cell: `cell_counts` (its sources), `cell_periods`, `cell_rows` (F), and `cell_classes`,
    the place of its sources' size in `class_sizes`.
    basis: orthonormal rows that span those of F, (rank, state).
    """

    def __init__(self, design: Design) -> None:
        self._order = np.argsort(design.sources, kind="stable")
        self.sizes = np.bincount(design.sources)
        self._starts = np.concatenate([[0], np.cumsum(self.sizes)])
        first = self._order[self._starts[:-1]]
        self.periods = design.slices[first]
        self.groups = np.zeros(len(first), int) if design.groups is None else design.groups[first]
        self.cells = row_codes(self.periods, design.rows[first], self.sizes)
        self._keeps_means = design.has_passages or design.groups is not None

        _, leader, self.cell_counts = np.unique(self.cells, return_index=True, return_counts=True)
        self.cell_periods, self.cell_rows = self.periods[leader], design.rows[first[leader]]
        self.cell_starts = np.searchsorted(self.cell_periods, np.arange(design.n_periods + 1))
        self._cell_work = work_by(self.cells[design.sources], len(leader))
        self.class_sizes, self.cell_classes = np.unique(self.sizes[leader], return_inverse=True)
        self.class_counts = np.bincount(self.cell_classes, self.cell_counts)

        _, weights, directions = np.linalg.svd(self.cell_rows, full_matrices=False)
        self.basis = directions[: max(np.count_nonzero(weights > 1e-12 * weights[0]), 1)].copy()
        self.cell_coordinates = self.cell_rows @ self.basis.T

    def moments(
        self, logits: np.ndarray, group_effects: np.ndarray, n_free: int, split: Split
    ) -> CellMoments:
        """logits: η, (document, padded topic). group_effects: v, (group, topic), or no rows."""
        shape = len(self.cell_counts), n_free
        sums, squares, within = np.zeros((3, *shape))
        means = np.empty((len(self.sizes) * self._keeps_means, n_free))
        layout = self._order, self._starts, self.cells, self.groups
        split(
            _add_up, self._cell_work, logits, group_effects, *layout, sums, squares, within, means
        )
        cell_means = sums / self.cell_counts[:, None]
        scatter = np.maximum(squares - sums * cell_means, 0)
        return CellMoments(cell_means, scatter, within.sum(axis=0), means)

    def class_variances(self, document: np.ndarray, source: np.ndarray) -> np.ndarray:
        """τ² + a²/n, from each topic's a² and τ²: (size class, topic)."""
        return source + document / self.class_sizes[:, None]

    def locations(self, states: np.ndarray, n_free: int) -> np.ndarray:
        """Fα, (cell, topic), from α as (period, topic, state)."""
        return _locate(states, self.cell_periods, self.cell_rows, n_free)


class GroupLoadings(NamedTuple):
    """What α's first state adds to the logits.

    powers: G^(t+1), (period, state, state). between: the mean of F·G^(t+1) over a group's sources,
    (group, state). within: each source's departure from that, and within_grams the sums of its
    outer products, (size class, state, state).
    """

    powers: np.ndarray
    between: np.ndarray
    within: np.ndarray
    within_grams: np.ndarray


def group_loadings(design: Design, sources: Sources) -> GroupLoadings:
    powers = np.array(list(accumulate([design.system] * design.n_periods, np.matmul)))
    cells = np.split(sources.cell_rows, sources.cell_starts[1:-1])
    loads = np.concatenate([rows @ power for rows, power in zip(cells, powers, strict=True)])
    loads, classes = loads[sources.cells], sources.cell_classes[sources.cells]
    between = add_rows(sources.groups, loads, design.n_groups)
    between /= np.bincount(sources.groups)[:, None]
    within = loads - between[sources.groups]
    parts = (within[classes == index] for index in range(len(sources.class_sizes)))
    return GroupLoadings(powers, between, within, np.array([part.T @ part for part in parts]))


@kernel
def add_rows(codes: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """The sum of the rows of `values`, (row, topic), that have each code: (size, topic)."""
    sums = np.zeros((size, values.shape[1]))
    for row in range(len(codes)):
        own, into = values[row], sums[codes[row]]
        for k in range(len(own)):
            into[k] += own[k]
    return sums


@kernel
def _add_up(
    first_cell: int,
    stop_cell: int,
    logits: np.ndarray,
    group_effects: np.ndarray,
    order: np.ndarray,
    starts: np.ndarray,
    cells: np.ndarray,
    groups: np.ndarray,
    sums: np.ndarray,
    squares: np.ndarray,
    within: np.ndarray,
    means: np.ndarray,
) -> None:
    """Add each source's mean of η − v, and its square, to `sums` and `squares`: (cell, topic).

    `within` has the same axes. A source's documents are order[starts[s]:starts[s + 1]].
    """
    n_topics = sums.shape[1]
    mean = np.empty(n_topics)
    for s in range(len(cells)):
        if not first_cell <= cells[s] < stop_cell:
            continue
        first, stop, cell = starts[s], starts[s + 1], np.uint64(cells[s])
        d = np.uint64(order[first])
        for k in range(n_topics):
            mean[k] = logits[d, k]
        if stop > first + 1:
            for place in range(first + 1, stop):
                d = np.uint64(order[place])
                for k in range(n_topics):
                    mean[k] += logits[d, k]
            for k in range(n_topics):
                mean[k] /= stop - first
            for place in range(first, stop):
                d = np.uint64(order[place])
                for k in range(n_topics):
                    within[cell, k] += (logits[d, k] - mean[k]) ** 2
        if len(group_effects):
            for k in range(n_topics):
                mean[k] -= group_effects[groups[s], k]
        if len(means):
            for k in range(n_topics):
                means[s, k] = mean[k]
        for k in range(n_topics):
            sums[cell, k] += mean[k]
            squares[cell, k] += mean[k] * mean[k]


@kernel
def _locate(states: np.ndarray, periods: np.ndarray, rows: np.ndarray, n_free: int) -> np.ndarray:
    """out[c,k] = Σ_s rows[c,s]·states[periods[c],k,s]."""
    out = np.zeros((len(rows), n_free))
    for c in range(len(rows)):
        own = states[periods[c]]
        for k in range(n_free):
            value = 0.0
            for s in range(rows.shape[1]):
                value += rows[c, s] * own[k, s]
            out[c, k] = value
    return out
