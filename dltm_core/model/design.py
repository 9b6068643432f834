"""A model laid over a corpus: the DLM's blocks, and the arrays that the sampler works from."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from dltm_core.corpus import Corpus
from dltm_core.corpus.grouping import group_codes, source_codes
from dltm_core.model.covariates import Covariate
from dltm_core.model.model import TRENDS, Model
from dltm_core.model.priors import Priors
from dltm_core.model.word_prior import seed_terms
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted

# The automatic word grid has at most the first number of steps, and is never made coarser than the
# second for want of tokens.
MOST_WORD_STEPS, _ENOUGH_WORD_STEPS = 32, 8
# A topic with this many times n² tokens gets n steps. On a finer grid even its commonest words
# would drift less in a step than their counts vary by chance.
_TOKENS_A_SQUARED_STEP = 100
# A period's mean share is averaged over at most this many rows of F.
MOST_PROFILES = 64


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


@dataclass(frozen=True, eq=False)
class Design:
    """The DLM and the word grid of one model on one set of documents.

    slices: each document's period. rows: F, (document, state). system: G, (state, state).
    word_periods: for each period, its step on the word grid, which is `word_step` periods long.
    sources: for each document, a number that the passages of its text share. They also share a
        period, a row of F and a group. If the priors take them as independent, each has its own.
    groups: for each document, the number of its group; None if the model has no group.
    jumps: whether a topic's level may jump.
    seeds: where a term is a seed of a topic, (topic, term); None if there are none.
    """

    n_topics: int
    priors: Priors
    slices: np.ndarray
    rows: np.ndarray
    system: np.ndarray
    components: tuple[Component, ...]
    covariates: tuple[Covariate, ...]
    word_periods: np.ndarray
    word_step: int
    sources: np.ndarray
    groups: np.ndarray | None
    jumps: bool
    seeds: np.ndarray | None = None

    @classmethod
    def build(cls, corpus: Corpus, model: Model) -> Self:
        """Lay `model` over `corpus`, or say why it does not fit."""
        if not model.is_auto and model.n_topics > corpus.n_documents:
            raise InputError(
                f"The model has {model.n_topics} topics but the corpus has only "
                f"{corpus.n_documents} documents. Ask for fewer topics, or split long documents."
            )
        if corpus.n_terms < 2:
            raise InputError("The corpus has only one term. Lower the frequency thresholds.")
        for length in model.seasons:
            if length > corpus.n_periods:
                raise InputError(
                    f"A cycle of {length:g} periods is longer than the corpus, which has "
                    f"{corpus.n_periods}. Leave the cycle out, or give its length in periods."
                )
        groups = group_codes(corpus, model.grouped_by) if model.grouped_by else None
        layout = corpus.n_periods, corpus.slices, corpus.covariates
        design = cls.outline(model, *layout, source_codes(corpus), groups)
        design = design.with_word_step(word_step(model, corpus.n_periods, corpus.n_tokens))
        return replace(design, seeds=seed_terms(corpus, model))

    @classmethod
    def outline(
        cls,
        model: Model,
        n_periods: int,
        slices: np.ndarray | None = None,
        covariates: pd.DataFrame | None = None,
        sources: np.ndarray | None = None,
        groups: np.ndarray | None = None,
    ) -> Self:
        """A design that needs no text. Without `slices` there is one document a period."""
        if model.is_auto:
            raise InputError(
                'Only a fit can count the topics of a model with "auto". Give a number of topics '
                "here, such as the number of themes that were found."
            )
        slices = np.arange(n_periods) if slices is None else np.asarray(slices, dtype=np.int64)
        time = time_structure(model, n_periods)
        if len(time.rows) not in (1, len(slices)):
            raise InputError(
                f"F has {len(time.rows):,} rows but there are {len(slices):,} documents. "
                "Give one row, or one a document."
            )
        columns = [np.broadcast_to(time.rows, (len(slices), len(time.system)))]
        components, codings = list(time.components), []
        for name in model.covariates:
            if covariates is None or name not in covariates:
                held = ", ".join(map(str, () if covariates is None else covariates)) or "none"
                raise InputError(
                    f"The model uses the covariate {name!r}, which the corpus does not have (it "
                    f"has: {held}). Name it under covariates when you read the corpus."
                )
            codings.append(Covariate.learn(name, covariates[name]))
            columns.append(codings[-1].encode(covariates[name]))
            first, width = components[-1].states.stop, columns[-1].shape[1]
            states, scale = slice(first, first + width), 0.3 / max(n_periods, 4) ** 0.5
            components.append(Component(name, "covariate", states, np.full(width, 0.25), scale))
        rows = np.ascontiguousarray(np.hstack(columns))
        if sources is None or model.priors.source_variance == 0 or is_distinct(sources):
            sources = np.arange(len(slices))
        else:
            sources = row_codes(sources, slices, rows, *([] if groups is None else [groups]))
        can_jump = model.G is None and n_periods > 1 and model.n_topics > 1
        step = word_step(model, n_periods)
        return cls(
            n_topics=model.n_topics,
            priors=model.priors,
            slices=slices,
            rows=rows,
            system=block_diag(time.system, np.eye(rows.shape[1] - len(time.system))),
            components=tuple(components),
            covariates=tuple(codings),
            word_periods=np.arange(n_periods) // step,
            word_step=step,
            sources=sources,
            groups=groups,
            jumps=model.jumps and model.priors.jump_probability != 0 and can_jump,
        )

    def with_word_step(self, step: int) -> Self:
        return replace(self, word_periods=np.arange(self.n_periods) // step, word_step=step)

    @property
    def n_periods(self) -> int:
        return len(self.word_periods)

    @property
    def n_word_periods(self) -> int:
        return int(self.word_periods[-1]) + 1

    @property
    def n_states(self) -> int:
        return len(self.system)

    @property
    def has_level(self) -> bool:
        """Whether state 0 is a level that every document takes in full."""
        return self.components[0].kind == "level"

    @cached_property
    def has_passages(self) -> bool:
        """Whether any two documents share a source."""
        return not is_distinct(self.sources)

    @cached_property
    def n_source_effects(self) -> int:
        return int(self.sources.max()) + 1 if self.has_passages else 0

    @cached_property
    def n_groups(self) -> int:
        return 0 if self.groups is None else int(self.groups.max()) + 1

    @cached_property
    def initial_variance(self) -> np.ndarray:
        """The diagonal of C0: (state,)."""
        if self.priors.initial_state_variance == "scaled":
            return np.concatenate([part.initial_variance for part in self.components])
        return np.full(self.n_states, self.priors.initial_state_variance)

    @cached_property
    def state_components(self) -> np.ndarray:
        """For each state, the index of its component; this spreads δ² over the states."""
        widths = [len(part.initial_variance) for part in self.components]
        return np.repeat(np.arange(len(widths)), widths)

    def rows_with(
        self, values: Mapping[str, Any] | None, rows: np.ndarray | None = None
    ) -> np.ndarray:
        """Rows of F (the documents' own by default) with some covariates set to given values."""
        if not isinstance(values, Mapping | None):
            raise InputError("Give the covariates by name, as in {'party': 'Whig'}.")
        rows = np.array(self.rows if rows is None else rows)
        parts = [part for part in self.components if part.kind == "covariate"]
        known = {c.name: (c, part.states) for c, part in zip(self.covariates, parts, strict=True)}
        for name, value in (values or {}).items():
            if name not in known:
                raise InputError(
                    f"The model has no covariate {name!r}. It has: {', '.join(known) or 'none'}."
                )
            coding, states = known[name]
            rows[..., states] = coding.encode([value])[0]
        return rows

    @cached_property
    def profiles(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each period, rows of F that stand for its documents, and their weights.

        An empty period borrows the whole corpus's.
        """
        overall = summarise_rows(self.rows)
        order = np.argsort(self.slices, kind="stable")
        groups = np.split(order, np.searchsorted(self.slices[order], np.arange(1, self.n_periods)))
        alike = len(overall[0]) == 1
        return [overall if alike or not len(g) else summarise_rows(self.rows[g]) for g in groups]


def each_text(values: Any, n_texts: int | None = None) -> list[dict[str, Any]]:
    """Covariates as a mapping for each text. A single value holds for all of them.

    n_texts: by default as many as the longest list has values.
    """
    if not isinstance(values, Mapping | pd.DataFrame | None):
        raise InputError("Give the covariates by name, as in {'party': 'Whig'}.")
    given = {} if values is None else dict(values.items())
    lists = {name: list(own) for name, own in given.items() if pd.api.types.is_list_like(own)}
    size = max([1, *map(len, lists.values())]) if n_texts is None else n_texts
    for name, own in lists.items():
        if len(own) != size or any(map(pd.api.types.is_list_like, own)):
            raise InputError(
                f"The covariate {name!r} has {counted(len(own), 'value')} for "
                f"{counted(size, 'text')}. Give one value for all, or a list with one for each."
            )
    return [given | {name: own[text] for name, own in lists.items()} for text in range(size)]


def is_distinct(codes: np.ndarray) -> bool:
    """Whether no two of these numbers, which run from 0 without a gap, are the same."""
    return codes.max() + 1 == len(codes)


def row_codes(*columns: np.ndarray) -> np.ndarray:
    """Number the distinct rows of some columns and tables laid side by side, from 0."""
    table = pd.DataFrame(np.column_stack(columns))
    return table.groupby(list(table)).ngroup().to_numpy(copy=True)


def word_step(model: Model, n_periods: int, n_tokens: float = math.inf) -> int:
    """How many periods share one set of word probabilities."""
    if model.priors.drift_variance == 0:
        return n_periods
    if model.word_step != "auto":
        return model.word_step
    # A σ² that is given is that of one step, so the amount of text must not change the steps.
    tokens = n_tokens / model.n_topics if model.priors.drift_variance == "learn" else math.inf
    wanted = max(math.sqrt(tokens / _TOKENS_A_SQUARED_STEP), _ENOUGH_WORD_STEPS)
    return max(math.ceil(n_periods / MOST_WORD_STEPS), int(n_periods / wanted))


def row_kinds(rows: np.ndarray) -> np.ndarray:
    """A number from 0 that equal rows share. If there are many, similar rows share one too."""
    if (kinds := row_codes(rows)).max() < MOST_PROFILES:
        return kinds
    groups = [np.arange(len(rows))]
    while len(groups) < MOST_PROFILES:
        scatter = np.array([rows[group].var(axis=0) * len(group) for group in groups])
        widest, column = np.unravel_index(scatter.argmax(), scatter.shape)
        values = rows[group := groups.pop(widest), column]
        low = values < (values.min() + values.max()) / 2
        groups += [group[low], group[~low]]
    for kind, group in enumerate(groups):
        kinds[group] = kind
    return kinds


def summarise_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean row of each of the `row_kinds`, and its part of the rows."""
    sizes = np.bincount(kinds := row_kinds(rows))
    sums = np.column_stack([np.bincount(kinds, column) for column in rows.T])
    return sums / sizes[:, None], sizes / len(rows)
