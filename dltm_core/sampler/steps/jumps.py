"""The step for where the level jumps, and for the chance π that it does."""

import math

import numpy as np

from dltm_core.model.variances import JUMP_PRIOR, step_variances
from dltm_core.sampler.chain_state import State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.sources import CellMoments, add_rows
from dltm_core.sampler.steps.states import source_variances
from dltm_core.support.jit import inline, kernel


def sample_jumps(
    rng: np.random.Generator, problem: Problem, state: State, moments: CellMoments
) -> None:
    """Draw the jumps given η and the other states, with the level and u integrated out.

    Given the level, a large step could only ever be a jump, and a small one hardly ever.
    α must be drawn afresh next.
    """
    design, sources, variances = problem.design, problem.sources, state.variances
    n_free, n_periods = problem.n_free_topics, design.n_periods
    weights = sources.cell_counts[:, None] / source_variances(problem, state)
    errors = moments.means - sources.locations(state.states, n_free)
    never = np.zeros_like(state.jumps)
    _draw_pairs(
        state.jumps,
        add_rows(sources.cell_periods, weights, n_periods),
        add_rows(sources.cell_periods, weights * errors, n_periods),
        state.steps[..., 0].copy(),
        np.array([step_variances(design, variances, jumps)[..., 0] for jumps in (never, ~never)]),
        math.log(variances.jump_probability / (1 - variances.jump_probability)),
        rng.integers(2),
        rng.random((n_periods, n_free)),
    )
    if problem.priors.jump_probability == "learn":
        jumped, steps = state.jumps.sum(), (n_periods - 1) * n_free
        drawn = rng.beta(JUMP_PRIOR[0] + jumped, JUMP_PRIOR[1] + steps - jumped)
        variances.jump_probability = max(drawn, 1e-300)


@kernel
def _draw_pairs(
    jumps: np.ndarray,
    precisions: np.ndarray,
    pulls: np.ndarray,
    steps: np.ndarray,
    variances: np.ndarray,
    log_odds: float,
    parity: int,
    uniforms: np.ndarray,
) -> None:
    """Gibbs steps on two periods at a time, so that a jump can move to its neighbour.

    Let x be the new level less the present one. Period t has the log-likelihood
    pull·x − precision·x²/2, and x[t] − x[t−1] ~ N(−step, variance). A backward pass sums up all
    that follows a period in the same form; the forward filter then meets it (Gerlach, Carter and
    Kohn, 2000). Pairs begin at periods of the given `parity`.
    jumps, precisions, pulls: (period, topic). steps: the level's, (1 + period, topic).
    variances: those of the steps without a jump and with one, (2, 1 + period, topic).
    """
    n_periods, n_topics = precisions.shape
    later_precision, later_pull = np.zeros(n_periods), np.zeros(n_periods)
    chances = np.empty(4)
    for k in range(n_topics):
        for t in range(n_periods - 1, 0, -1):
            precision, pull = later_precision[t] + precisions[t, k], later_pull[t] + pulls[t, k]
            kept = 1.0 / (1.0 + precision * variances[int(jumps[t, k]), t + 1, k])
            later_precision[t - 1] = precision * kept
            later_pull[t - 1] = (pull + precision * steps[t + 1, k]) * kept
        mean, spread = -steps[0, k] - steps[1, k], variances[0, 0, k] + variances[0, 1, k]
        mean, spread, _ = _update(mean, spread, precisions[0, k], pulls[0, k])
        t = 1
        while t < n_periods:
            length = 2 if t % 2 == parity and t + 1 < n_periods else 1
            last, options = t + length - 1, 1 << length
            for option in range(options):
                m, s, chances[option] = mean, spread, 0.0
                for i in range(t, last + 1):
                    jump = option >> (i - t) & 1
                    m, s = m - steps[i + 1, k], s + variances[jump, i + 1, k]
                    m, s, fit = _update(m, s, precisions[i, k], pulls[i, k])
                    chances[option] += fit + jump * log_odds
                chances[option] += _update(m, s, later_precision[last], later_pull[last])[2]
            option = _choose(chances[:options], uniforms[t, k])
            for i in range(t, last + 1):
                jump = option >> (i - t) & 1
                jumps[i, k] = jump
                mean, spread = mean - steps[i + 1, k], spread + variances[jump, i + 1, k]
                mean, spread, _ = _update(mean, spread, precisions[i, k], pulls[i, k])
            t = last + 1


@inline
def _update(
    mean: float, spread: float, precision: float, pull: float
) -> tuple[float, float, float]:
    """N(mean, spread) times exp(pull·x − precision·x²/2): its mean, variance and log integral."""
    kept = 1.0 / (1.0 + spread * precision)
    fit = math.log(kept) + kept * (pull * (2 * mean + pull * spread) - precision * mean * mean)
    return kept * (mean + spread * pull), kept * spread, fit / 2


@inline
def _choose(logs: np.ndarray, uniform: float) -> int:
    """An index with probability ∝ exp of its entry. The entries are overwritten."""
    top, total = logs.max(), 0.0
    for i in range(len(logs)):
        total += math.exp(logs[i] - top)
        logs[i] = total
    chosen = 0
    for i in range(len(logs) - 1):
        chosen += logs[i] < uniform * total
    return chosen
