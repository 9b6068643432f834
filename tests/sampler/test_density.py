"""The Target's log density, and each move of the Schedule held against it.

For a draw x from a density p and any smooth flow, E[d log p/ds + the flow's divergence] = 0. That
shows that `log_density` is the density of the draws that the tests begin from. A move that keeps p
must then leave the mean of log p as it was.
"""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from dltm_core.model import Priors
from dltm_core.model.simulation import Residuals
from dltm_core.model.variances import WORD_LIMIT, drift_range
from dltm_core.sampler.chain_state import Counts
from dltm_core.sampler.schedule import Move, Sweep, schedule
from dltm_core.sampler.steps import ridge
from dltm_core.sampler.steps.assignments import sample_assignments
from dltm_core.sampler.steps.locations import locate
from dltm_core.sampler.steps.noise import sample_source_effects
from dltm_core.sampler.steps.states import cell_moments, sample_states
from tests.helpers.density import Point, log_density
from tests.helpers.geweke import DEFAULTS, SEEDS, from_prior, redraw_words, set_up
from tests.helpers.monte_carlo import LIMIT, z_scores

TETHERED = replace(DEFAULTS, tether_variance=0.7)
SMALL = {"source_variance": 0.1, "group_variance": 0.1, "initial_state_variance": 0.05}
# Each case is named after the moves that it is for. The first is for all the others.
CASES = {
    "": (TETHERED, {"seeds": SEEDS, "meaning": True}),
    "collapsed": (replace(TETHERED, document_variance=20.0, jump_probability=0.3), {}),
    "ridge": (Priors(document_variance=0.3, word_variance=0.4, **SMALL), {}),
}
MOVES = [move.name for move in schedule(set_up(DEFAULTS, True, meaning=True), "poisson")]
# These leave α or u to be drawn afresh.
COLLAPSING = ("groups", "jumps", "ridge", "trends", "variances")


def data(problem):
    """The Target and the counts, as they were last drawn."""
    target, tokens = problem.target, slice(problem.n_tokens)
    if target.tether is not None:
        log_lifts = problem.log_lifts[:, : problem.n_terms]
        target = replace(target, tether=target.tether._replace(log_lifts=log_lifts))
    places = problem.token_documents[tokens], problem.token_terms[tokens]
    return target, sparse.csr_array((np.ones(problem.n_tokens), places), problem.counts.shape)


def point(problem, state):
    locations = locate(problem, state, Counts(problem).locations)
    errors = (state.document_logits - locations)[:, : problem.n_topics].astype(float)
    return Point(
        state.word_logits[..., : problem.n_terms].astype(float),
        state.word_centre[: problem.n_terms].astype(float),
        state.centre_variance,
        state.steps.copy(),
        state.jumps.copy(),
        Residuals(errors, state.source_effects.copy(), state.group_effects.copy()),
        deepcopy(state.variances),
        np.exp(state.meaning_logits.astype(float)),
    )


def flows(target, at):
    """Each is a map of the point by s, and its divergence. Those near a bound slow down there."""
    free, terms, variances = target.free_paths, np.zeros(target.n_terms, bool), at.variances
    terms[target.ordinary_terms] = True

    def scaled(name, where):
        values = getattr(at, name)
        size = np.broadcast_to(where, values.shape).sum()
        return lambda s: at._replace(**{name: values * np.exp(s * where)}), size

    def residual(name):
        values = getattr(at.residuals, name)
        own = at.residuals._replace
        return lambda s: at._replace(residuals=own(**{name: values * np.exp(s)})), values.size

    def variance(name, speed=1.0, divergence=0.0):
        def moved(s):
            value = getattr(variances, name) * np.exp(s * speed)
            return at._replace(variances=replace(variances, **{name: value}))

        return moved, divergence

    low, high = 2 * np.log(drift_range(target.design))
    drift = np.log(variances.drift)
    return [
        scaled("word_logits", free),
        scaled("centre", terms),
        scaled("steps", True),
        *map(residual, Residuals._fields),
        variance("word", np.log(WORD_LIMIT / variances.word), -1.0),
        variance("drift", (drift - low) * (high - drift), high + low - 2 * drift),
        variance("state"),
        variance("group"),
        variance("jump_probability"),
        (lambda s: at._replace(centre_variance=at.centre_variance * np.exp(s)), 0.0),
    ]


def identity_scores(density, runs=500):
    priors, shape = CASES[""]
    rng, problem, rows = np.random.default_rng(0), set_up(priors, True, **shape), []
    for _ in range(runs):
        state = from_prior(rng, problem)
        redraw_words(rng, problem, state)
        given, at = data(problem), point(problem, state)
        here = density(*given, at)
        rows.append(
            [(density(*given, to(1e-7)) - here) / 1e-7 + more for to, more in flows(given[0], at)]
        )
    return np.abs(z_scores(rows, 0))


def test_it_is_the_density_that_the_model_draws_from():
    assert identity_scores(log_density).max() < LIMIT


def test_one_without_the_tether_is_not():
    def tight(target, counts, at):
        return log_density(replace(target, tether=None), counts, at)

    assert identity_scores(tight, 200).max() > LIMIT


def change_score(name, kernel="poisson", broken=None, runs=250):
    priors, shape = CASES[next((case for case in CASES if name in case.split()), "")]
    rng, problem = np.random.default_rng(0), set_up(priors, True, **shape)
    move = broken or next(move for move in schedule(problem, kernel) if move.name == name)
    counts, changes = Counts(problem), []
    for number in range(runs):
        state = from_prior(rng, problem)
        redraw_words(rng, problem, state)
        given = data(problem)
        before = log_density(*given, point(problem, state))
        sample_assignments(rng, problem, state, counts)
        locate(problem, state, counts.locations)
        steps = np.diff(state.word_logits, axis=0) * problem.free_paths
        roughness = float(np.sum(steps[..., : problem.n_terms] ** 2 / problem.target.step_ratios))
        move.run(Sweep(rng, problem, state, counts, number, roughness))
        if name in COLLAPSING:
            sample_states(rng, problem, state, cell_moments(problem, state))
            sample_source_effects(rng, problem, state, cell_moments(problem, state))
        changes.append(log_density(*given, point(problem, state)) - before)
    assert np.mean(np.abs(changes) > 1e-3) > 0.1
    return abs(z_scores(changes, 0))


@pytest.mark.parametrize(
    ("name", "kernel"),
    # The density has z summed out, so the assignments show only through the moves that read them.
    [(name, "poisson") for name in (*MOVES, "collapsed", "ridge") if name != "assignments"]
    + [("words", "polya-gamma"), ("documents", "polya-gamma")],
)
def test_a_move_keeps_the_mean_log_density(monkeypatch, name, kernel):
    monkeypatch.setattr(ridge, "moves_per_sweep", lambda problem: 4 * (name == "ridge"))
    assert change_score(name, kernel) < LIMIT


def test_a_move_that_shrinks_the_words_a_little_does_not():
    def shrink(now):
        now.state.word_logits[1:] += 0.1 * (now.state.word_logits[0] - now.state.word_logits[1:])

    assert change_score("words", broken=Move("words", shrink)) > LIMIT
