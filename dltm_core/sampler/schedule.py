"""The Schedule: the moves of a sweep, in order."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dltm_core.model.variances import is_learned
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.cost import collapsed_every, words_every
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.sources import CellMoments
from dltm_core.sampler.steps import (
    collapsed,
    documents_poisson,
    documents_polya_gamma,
    ridge,
    words_poisson,
    words_polya_gamma,
)
from dltm_core.sampler.steps.assignments import sample_assignments, sample_meaning
from dltm_core.sampler.steps.drift import rescale_drift
from dltm_core.sampler.steps.jumps import sample_jumps
from dltm_core.sampler.steps.level_shifts import shift_levels
from dltm_core.sampler.steps.locations import locate, sample_common_shifts
from dltm_core.sampler.steps.noise import (
    noise_squares,
    sample_groups,
    sample_noise,
    sample_source_effects,
)
from dltm_core.sampler.steps.states import cell_moments, sample_states
from dltm_core.sampler.steps.word_prior import sample_centre, sample_scales, sample_word_shifts


@dataclass
class Sweep:
    """What the moves of sweep `number` work on. roughness: as in `WordMove`, if β has moved."""

    rng: np.random.Generator
    problem: Problem
    state: State
    counts: Counts
    number: int
    roughness: float | None = None
    _moments: CellMoments | None = None

    @property
    def moments(self) -> CellMoments:
        """Those of η − v. They are worked out once, after the last move of either."""
        if self._moments is None:
            self._moments = cell_moments(self.problem, self.state)
        return self._moments


class Move(NamedTuple):
    """A change of the state that leaves the Target as it is.

    run: makes it, and returns the share of its proposals that were taken. A draw from a conditional
    proposes nothing, and returns None. The move runs when the sweep's number % `every` is `turn`.
    """

    name: str
    run: Callable[[Sweep], float | None]
    every: int = 1
    turn: int = 0


def schedule(problem: Problem, kernel: str) -> list[Move]:
    """The moves that this Target needs. The paper's kernel gets only its own, and two more."""
    design, fast = problem.design, kernel == "poisson"
    rarity = collapsed_every(problem.n_tokens, problem.n_documents)
    cells = design.n_word_periods * problem.n_topics * problem.n_terms
    slow = words_every(problem.n_tokens, cells) if fast else 1
    shifts = Move(
        "word shifts", lambda s: sample_word_shifts(s.rng, s.problem, s.state), 3 * slow, 2
    )
    moves: list[tuple[object, Move]] = [
        (True, Move("centre", lambda s: sample_centre(s.rng, s.problem, s.state))),
        (fast, shifts),
        (True, Move("assignments", _whole(sample_assignments))),
        (problem.target.clusters is not None, Move("meaning", _whole(sample_meaning))),
        (fast and collapsed.applies(problem), Move("collapsed", _whole(collapsed.move), rarity, 2)),
        (is_learned(design, "drift_variance"), Move("drift", _whole(rescale_drift), 3 * slow)),
        (fast, Move("words", _words(words_poisson.sample_words), slow)),
        (not fast, Move("words", _words(words_polya_gamma.sample_words))),
        (fast, Move("documents", _documents(_poisson_documents))),
        (not fast, Move("documents", _documents(_whole(documents_polya_gamma.sample_documents)))),
        (fast, Move("level shifts", _whole(shift_levels))),
        # From here on u is integrated out, until it is drawn at the end.
        (design.n_groups, Move("groups", lambda s: sample_groups(s.rng, s.problem, s.state))),
        (design.jumps, Move("jumps", lambda s: sample_jumps(s.rng, s.problem, s.state, s.moments))),
        (fast and ridge.moves_per_sweep(problem), Move("ridge", _ridge)),
        (True, Move("trends", _trends)),
        (True, Move("variances", _variances)),
        (design.has_passages, Move("sources", _sources)),
    ]
    return [move for needed, move in moves if needed]


def sweep(moves: list[Move], now: Sweep) -> dict[str, float]:
    """Make the moves whose turn it is. Returns the rate of acceptance of each that has one."""
    rates = {move.name: move.run(now) for move in moves if now.number % move.every == move.turn}
    return {name: rate for name, rate in rates.items() if rate is not None}


def _whole(step: Callable[..., float | None]) -> Callable[[Sweep], float | None]:
    return lambda now: step(now.rng, now.problem, now.state, now.counts)


def _words(step: Callable[..., tuple[float, float]]) -> Callable[[Sweep], float]:
    def run(now: Sweep) -> float:
        now.roughness, acceptance = step(now.rng, now.problem, now.state, now.counts)
        return acceptance

    return run


def _documents(step: Callable[[Sweep], object]) -> Callable[[Sweep], None]:
    def run(now: Sweep) -> None:
        sample_common_shifts(now.rng, now.problem, now.state)
        locate(now.problem, now.state, now.counts.locations)
        step(now)

    return run


def _poisson_documents(now: Sweep) -> None:
    """A logit far out in a tail cannot be over-relaxed, so one sweep in four draws all afresh."""
    overrelax = now.number % 4 > 0
    documents_poisson.sample_documents(now.rng, now.problem, now.state, now.counts, overrelax)


def _ridge(now: Sweep) -> float | None:
    if (made := ridge.slide_along_ridge(now.rng, now.problem, now.state)) is None:
        return None
    if now.roughness is not None:
        now.roughness += made.roughness
    now._moments = None
    return made.acceptance


def _trends(now: Sweep) -> float | None:
    return sample_states(now.rng, now.problem, now.state, now.moments, now.number)


def _variances(now: Sweep) -> None:
    squares = noise_squares(now.problem, now.state, now.moments)
    sample_noise(now.rng, now.problem, now.state, squares)
    if now.roughness is not None:
        sample_scales(now.rng, now.problem, now.state, now.roughness, squares)


def _sources(now: Sweep) -> None:
    sample_source_effects(now.rng, now.problem, now.state, now.moments)
