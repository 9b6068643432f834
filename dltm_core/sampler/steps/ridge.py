"""A move along the ridge on which two topics trade words for share.

Blend some of topic j's words into topic k, give k a larger share of every document to match, and
no word's probability in any document changes. Only the priors tell such states apart, so Gibbs
steps, which are held back by every token, cross this ridge slowly when topics overlap.
"""

import math

import numpy as np

from dltm_core.sampler.chain_state import State, WordMove
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.steps.states import log_density_of_logits
from dltm_core.sampler.steps.word_prior import word_prior

# With a² above this, some document has next to none of j to give up, and the move is refused.
WIDEST_DOCUMENTS = 1.2


def moves_per_sweep(problem: Problem) -> int:
    """As many moves as cost about a third of a sweep."""
    if problem.priors.reference or problem.n_topics == 1 or problem.design.seeds is not None:
        return 0
    if problem.target.clusters is not None:  # The blend would change their likelihood.
        return 0
    logits = problem.n_documents * problem.n_topics + 3 * problem.word_shape[0] * problem.n_terms
    cost = 3 * logits + 40_000 + 2000 * problem.design.n_periods
    return min(problem.n_tokens // cost, problem.n_topics * (problem.n_topics - 1))


def slide_along_ridge(rng: np.random.Generator, problem: Problem, state: State) -> WordMove | None:
    """Metropolis steps on random pairs of topics, with z and α integrated out.

    With λ = exp s: φk becomes λ·φk + (1 − λ)·φj, θk becomes θk/λ, and θj makes up the difference.
    These maps form a group in s, so a symmetric s needs only the priors and the Jacobian.
    The roughness that is returned is the change in β's. α must be drawn afresh next.
    """
    if state.variances.document > WIDEST_DOCUMENTS:
        return None
    moves, taken = moves_per_sweep(problem), 0
    variances, logits = state.variances, state.document_logits
    n_periods, n_terms = problem.word_shape[0], problem.n_terms
    information = problem.n_documents * math.exp(4 * variances.document) / variances.document
    step = 2.4 / math.sqrt(information + 2 * n_periods * n_terms)
    density, added = log_density_of_logits(problem, state), 0.0
    means, variance = word_prior(problem, state)
    for _ in range(moves):
        k, j = rng.permutation(problem.n_topics)[:2]
        s = step * rng.normal()
        old = state.word_logits[:, k, :n_terms].astype(np.float64)
        sizes = (state.word_totals[:, k] / state.word_totals[:, j])[:, None]
        words = -math.expm1(s) * (np.exp(state.word_logits[:, j, :n_terms] - old) * sizes - 1)
        shares = -math.expm1(-s) * np.exp(logits[:, k].astype(np.float64) - logits[:, j])
        if min(words.min(), shares.min()) <= -1:
            continue
        words, shares = np.log1p(words), np.log1p(shares)
        gain = s * n_periods * (n_terms - 1) - words.sum() - shares.sum()

        gain -= _added_squares(old[0] - means[k, :n_terms], words[0]) / variance / 2
        scales = np.sqrt(
            np.outer(problem.target.drift_multipliers[k], problem.drift_ratios[:n_terms])
        )
        roughness = _added_squares(np.diff(old, axis=0) / scales, np.diff(words, axis=0) / scales)
        gain -= roughness / variances.drift / 2 if n_periods > 1 else 0.0

        before = logits[:, [k, j]]
        logits[:, k] -= s
        logits[:, j] += shares
        proposed = log_density_of_logits(problem, state)
        if -rng.exponential() < gain + proposed - density:
            state.word_logits[:, k, :n_terms] = old + words
            density, added, taken = proposed, added + roughness, taken + 1
        else:
            logits[:, [k, j]] = before
    return WordMove(added, taken / moves)


def _added_squares(values: np.ndarray, changes: np.ndarray) -> float:
    return float(np.sum(changes * (2 * values + changes)))
