"""The joint-distribution test of Geweke (2004), for the whole sweep.

Draw the parameters from their prior, then alternate between drawing the words and one sweep. If the
sweep is right the parameters still follow the prior. Many short, independent runs give exact
standard errors, where one long run would need an estimate of its autocorrelation.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax

from dltm_core.model import Priors
from dltm_core.model.simulation import follow_steps
from dltm_core.sampler.chain_state import Counts
from dltm_core.sampler.schedule import Sweep, schedule, sweep
from dltm_core.sampler.steps import (
    collapsed,
    jumps,
    level_shifts,
    locations,
    noise,
    ridge,
    words_poisson,
)
from dltm_core.sampler.steps import word_prior as word_shifts
from dltm_core.sampler.steps.assignments import sample_assignments, sample_meaning
from dltm_core.sampler.steps.locations import locate
from dltm_core.sampler.steps.word_prior import word_prior
from tests.helpers.geweke import (
    DEFAULTS,
    LENGTHS,
    SEEDS,
    TERMS,
    TOPICS,
    from_prior,
    redraw_words,
    set_up,
    statistics,
)
from tests.helpers.monte_carlo import LIMIT, z_scores

RUNS, SWEEPS = 600, 12


def geweke_scores(priors, kernel="poisson", runs=RUNS, together=True, **shape):
    rng, problem = np.random.default_rng(0), set_up(priors, together, **shape)
    counts, changes, moves = Counts(problem), [], schedule(problem, kernel)
    for _ in range(runs):
        state = from_prior(rng, problem)
        before = np.append(statistics(problem, state), redraw_words(rng, problem, state))
        for number in range(SWEEPS):
            sweep(moves, Sweep(rng, problem, state, counts, number))
            fit = redraw_words(rng, problem, state)
        changes.append(np.append(statistics(problem, state), fit) - before)
        follows = follow_steps(problem.design, state.steps[0], state.steps[1:]) - state.states
        assert np.ptp(follows, axis=1).max() < 1e-6
    return np.abs(z_scores(changes, 0))


# Between them, the cases learn every variance in every way, with and without sources and groups.
CASES = {
    "the defaults": ({}, "poisson", True),
    "nearly pure documents": ({"word_variance": 4.0, "document_variance": 20.0}, "poisson", False),
    "a tether": ({"tether_variance": 0.7}, "poisson", True),
    "a tether on nearly pure documents": (
        {"tether_variance": 0.7, "document_variance": 20.0},
        "poisson",
        False,
    ),
    "a tether, under the paper's kernel": ({"tether_variance": 0.7}, "polya-gamma", False),
    "meaning": ({"document_variance": "learn"}, "poisson", False),
    "meaning and a tether, under the paper's kernel": (
        {"tether_variance": 0.7},
        "polya-gamma",
        True,
    ),
    "a tether and seeds": ({"tether_variance": 0.7}, "poisson", False),
    "several blocks of lanes, and a tether": ({"tether_variance": 0.7}, "poisson", True),
    "several blocks of lanes, nearly pure": ({"document_variance": 20.0}, "poisson", False),
    "several blocks of lanes, and meaning": ({}, "polya-gamma", False),
    "frequent jumps, and a reference": (
        {"jump_probability": 0.3, "reference": True},
        "poisson",
        True,
    ),
    "shared variances, and seeds": (
        {"document_variance": "learn", "state_variance": "learn"},
        "poisson",
        False,
    ),
    "a fixed σ0², and seeds": (
        {"word_variance": 1.0, "jump_probability": 0.2},
        "polya-gamma",
        True,
    ),
    "a tied a²": (
        {"document_variance": "tied", "reference": True, "centre_variance": "matched"},
        "polya-gamma",
        False,
    ),
}
ALWAYS = (
    "the defaults",
    "a tether on nearly pure documents",
    "a fixed σ0², and seeds",
    "meaning",
    "several blocks of lanes, nearly pure",
)


@pytest.mark.parametrize(
    "name", [n if n in ALWAYS else pytest.param(n, marks=pytest.mark.thorough) for n in CASES]
)
def test_a_sweep_keeps_the_joint_distribution(name):
    changes, kernel, together = CASES[name]
    seeds = SEEDS if "seeds" in name else None
    priors = replace(DEFAULTS, **changes)
    shape = {"size": (18, 35)} if "several blocks" in name else {}
    shape |= {"seeds": seeds, "meaning": "meaning" in name}
    assert geweke_scores(priors, kernel, together=together, **shape).max() < LIMIT


def test_the_cases_cover_words_that_move_on_every_sweep_and_on_every_third():
    for size, every in ((3, 4), 1), ((18, 35), 3):
        moves = schedule(set_up(DEFAULTS, True, size=size), "poisson")
        assert [move.every for move in moves if move.name == "words"] == [every]


def test_a_meaning_step_that_counts_each_token_twice_fails(monkeypatch):
    def twice(rng, problem, state, counts):
        counts.clusters *= 2
        sample_meaning(rng, problem, state, counts)

    monkeypatch.setattr("dltm_core.sampler.schedule.sample_meaning", twice)
    assert geweke_scores(DEFAULTS, runs=200, together=False, meaning=True).max() > LIMIT


def move_scores(move, priors, repeats, runs=1000, seeds=None):
    """One move alone, given x. The rest of a sweep would only blur what it does."""
    rng, problem = np.random.default_rng(0), set_up(priors, True, seeds)
    counts, changes = Counts(problem), []
    for _ in range(runs):
        state = from_prior(rng, problem)
        shares = softmax(state.document_logits[:, :TOPICS].astype(float), axis=1)
        counts.documents[:, :TOPICS] = rng.multinomial(LENGTHS, shares)
        locate(problem, state, counts.locations)
        before = statistics(problem, state)
        for _ in range(repeats):
            move(rng, problem, state, counts)
        changes.append(statistics(problem, state) - before)
    changes = np.array(changes)
    assert np.mean(np.abs(changes).max(axis=1) > 0.01) > 0.5
    return np.abs(z_scores(changes[:, np.abs(changes).max(axis=0) > 1e-4], 0))


def level_shift_scores(priors):
    def move(rng, problem, state, counts):
        level_shifts.shift_levels(rng, problem, state, counts)
        locate(problem, state, counts.locations)

    return move_scores(move, priors, 6)


def test_level_shifts_keep_the_joint_distribution_where_levels_lie_hundreds_apart():
    # A user cannot give so large a δ², but a topic's own reaches it on tweets.
    priors = replace(DEFAULTS)
    object.__setattr__(priors, "state_variance", 2500.0)
    assert level_shift_scores(priors).max() < LIMIT


def test_level_shifts_that_leave_the_logits_behind_fail(monkeypatch):
    monkeypatch.setattr(level_shifts, "_carry", lambda *given: None)
    assert level_shift_scores(DEFAULTS).max() > LIMIT


def word_shift_scores(seeds=None):
    def move(rng, problem, state, counts):
        word_shifts.sample_word_shifts(rng, problem, state)
        totals = np.exp(state.word_logits.astype(float)).sum(axis=2)
        np.testing.assert_allclose(state.word_totals, totals, rtol=1e-4)

    return move_scores(move, DEFAULTS, 2, seeds=seeds)


@pytest.mark.parametrize("seeds", [None, SEEDS])
def test_word_shifts_keep_the_joint_distribution(seeds):
    assert word_shift_scores(seeds).max() < LIMIT


def test_word_shifts_that_ignore_where_the_words_stand_fail(monkeypatch):
    broken = changed(2, np.zeros_like)(word_shifts.normal_shift)
    monkeypatch.setattr(word_shifts, "normal_shift", broken)
    assert word_shift_scores().max() > LIMIT


def token_scores(move, seeds=None, runs=1500, tether="none"):
    """One move alone. The words are drawn once, so the statistics can ask how η and β fit z."""
    priors = replace(DEFAULTS, word_variance=4.0, document_variance=16.0, tether_variance=tether)
    rng, problem = np.random.default_rng(0), set_up(priors, True, seeds)
    counts, changes = Counts(problem), []

    def measured(state):
        x, y = counts.documents[:, :TOPICS], counts.words[..., :TERMS]
        log_words = state.word_logits[..., :TERMS] - np.log(state.word_totals)[..., None]
        shares = softmax(state.document_logits[:, :TOPICS].astype(float), axis=1)
        fits = (y * log_words).sum(), (x * np.log(shares + 1e-300)).sum()
        sizes = (x > 0).sum(), (y > 0).sum(), (y.sum(axis=0) > 0).sum(), *x.sum(axis=0)
        pull = np.sum(x * counts.locations[:, :TOPICS])
        return np.append(statistics(problem, state), [*fits, *sizes, pull])

    for _ in range(runs):
        state = from_prior(rng, problem)
        redraw_words(rng, problem, state)
        sample_assignments(rng, problem, state, counts)
        locate(problem, state, counts.locations)
        before = measured(state)
        for _ in range(3):
            move(rng, problem, state, counts)
        changes.append(measured(state) - before)
    changes = np.array(changes)
    assert np.mean(np.abs(changes).max(axis=1) > 0.01) > 0.5
    return np.abs(z_scores(changes[:, np.abs(changes).max(axis=0) > 1e-3], 0))


@pytest.mark.parametrize("seeds", [None, SEEDS])
def test_the_collapsed_moves_keep_the_joint_distribution(seeds):
    assert token_scores(collapsed.reassign, seeds).max() < LIMIT


def test_collapsed_moves_that_keep_the_old_rates_fail(monkeypatch):
    monkeypatch.setattr(collapsed, "redraw", lambda *given: given[-1].fill(0))
    assert token_scores(collapsed.reassign, runs=300).max() > LIMIT


def test_the_word_step_passes_alone_and_fails_with_a_gamma_draw_that_is_off_by_one(monkeypatch):
    """In a whole sweep the word shifts would undo most of that fault."""

    def off_by_one(rng, state, counts):
        return rng.standard_gamma(counts.topics + 1) / state.word_totals

    assert token_scores(words_poisson.sample_words, runs=300).max() < LIMIT
    monkeypatch.setattr(words_poisson, "draw_exposures", off_by_one)
    assert token_scores(words_poisson.sample_words, runs=300).max() > LIMIT


def test_a_word_step_that_ignores_the_tether_fails(monkeypatch):
    def free(problem, state):
        return word_prior(problem.untethered(), state)

    assert token_scores(words_poisson.sample_words, runs=300, tether=0.7).max() < LIMIT
    monkeypatch.setattr(words_poisson, "word_prior", free)
    assert token_scores(words_poisson.sample_words, runs=300, tether=0.7).max() > LIMIT


def test_a_word_step_that_lets_all_terms_drift_alike_under_a_tether_fails(monkeypatch):
    broken = changed(10, np.ones_like)(words_poisson._move_paths)
    monkeypatch.setattr(words_poisson, "_move_paths", broken)
    assert token_scores(words_poisson.sample_words, runs=300, tether=0.7).max() > LIMIT


@pytest.mark.thorough
def test_the_ridge_move_keeps_the_joint_distribution(monkeypatch):
    monkeypatch.setattr(ridge, "moves_per_sweep", lambda problem: 4)
    small = {"source_variance": 0.1, "group_variance": 0.1, "initial_state_variance": 0.05}
    priors = Priors(document_variance=0.3, word_variance=0.4, **small)
    for tether in "none", 0.7:
        assert geweke_scores(replace(priors, tether_variance=tether)).max() < LIMIT


def changed(index, change):
    """Break a function by changing one of its arguments."""
    return lambda right: (
        lambda *given: right(*given[:index], change(given[index]), *given[index + 1 :])
    )


BROKEN = {
    "jumps: twice the odds": (jumps, "_draw_pairs", changed(5, lambda odds: odds + np.log(2))),
    "common shifts: uncentred": (locations, "draw_shifts", changed(1, np.zeros_like)),
    "a²: passages count as sources": (
        noise,
        "_slice_topics",
        changed(1, lambda seen: seen._replace(n_within=0)),
    ),
}


@pytest.mark.thorough
@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_kernel_fails(monkeypatch, name):
    module, function, breaking = BROKEN[name]
    monkeypatch.setattr(module, function, breaking(getattr(module, function)))
    assert geweke_scores(replace(DEFAULTS, jump_probability=0.2), runs=300).max() > LIMIT
