"""The blocks that a prevalence DLM is built from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg import block_diag

from dltm_core.model.model import TRENDS, Model


@dataclass(frozen=True, eq=False)
class Component:
    """States that share one innovation variance δ².

    states: their place in the state vector α.
    initial_variance: C0 for each, when it is scaled to the span.
    step_scale: the prior mean of a learned δ.
    """

    name: str
    kind: Literal["level", "slope", "curvature", "season", "custom", "covariate"]
    states: slice
    initial_variance: np.ndarray
    step_scale: float


@dataclass(frozen=True, eq=False)
class TimeStructure:
    """The trend and the cycles: F (one row, or a row a document), G and their components."""

    rows: np.ndarray
    system: np.ndarray
    components: tuple[Component, ...]


def time_structure(model: Model, n_periods: int) -> TimeStructure:
    """Build the part of the DLM that does not depend on covariates.

    Scales shrink with the span, so that a corpus gets much the same prior by month as by year.
    """
    span = max(n_periods, 4)
    if model.G is not None:
        custom = tuple(
            Component(f"state {i}", "custom", slice(i, i + 1), np.ones(1), span**-0.5)
            for i in range(len(model.G))
        )
        return TimeStructure(np.array(model.F), np.array(model.G), custom)

    order = TRENDS.index(model.trend) + 1
    components = [
        Component("level", "level", slice(0, 1), np.array([2.0]), span**-0.5),
        Component("slope", "slope", slice(1, 2), np.array([9 / span**2]), span**-1.5),
        Component("curvature", "curvature", slice(2, 3), np.array([36 / span**4]), span**-2.5),
    ][:order]
    blocks = [np.triu(np.ones((order, order)))]
    row = [np.eye(order)[0]]
    seen: set[float] = set()
    limits = model.harmonics
    if not isinstance(limits, Sequence):
        limits = [limits] * len(model.seasons)
    for length, limit in zip(model.seasons, limits, strict=True):
        spreads: list[float] = []
        for harmonic in range(1, min(limit, int(length // 2)) + 1):
            # Cycles of 12 and 4 share a wave. A second copy could not be told from the first.
            if (frequency := round(harmonic / length, 12)) not in seen:
                seen.add(frequency)
                blocks.append(_wave(harmonic / length))
                # Under one δ², a fast wave would chase noise. Its weight in F steadies it.
                row.append(np.eye(len(blocks[-1]))[0] / harmonic**2)
                spreads += [0.5 * harmonic**2] * len(blocks[-1])
        if spreads:
            first = components[-1].states.stop
            states = slice(first, first + len(spreads))
            name = f"cycle of {length:g}"
            components.append(Component(name, "season", states, np.array(spreads), 0.2 / span**0.5))
    return TimeStructure(np.concatenate(row)[None], block_diag(*blocks), tuple(components))


def _wave(frequency: float) -> np.ndarray:
    """G for one harmonic. The fastest wave only flips sign, and needs one state."""
    if frequency == 0.5:
        return np.array([[-1.0]])
    cos, sin = np.cos(2 * np.pi * frequency), np.sin(2 * np.pi * frequency)
    return np.array([[cos, sin], [-sin, cos]])
