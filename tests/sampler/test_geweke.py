"""The joint-distribution test of Geweke (2004), for the whole sweep.

Draw the parameters from their prior, then alternate between drawing the words and one sweep. If the
sweep is right the parameters still follow the prior. Many short, independent runs give exact
standard errors, where one long run would need an estimate of its autocorrelation.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from dltm_core.model import Design, Model, Priors
from dltm_core.model.shares import draw_logits
from dltm_core.model.simulate import draw_states, draw_word_logits
from dltm_core.model.variances import draw_variances
from dltm_core.sampler import sweep as sweeps
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.steps import words_poisson
from tests.helpers.monte_carlo import LIMIT, z_scores

SLICES = np.array([0, 0, 1, 3, 3, 3, 4])
LENGTHS = np.array([1, 6, 24, 3, 9, 2, 12])
TERMS, TOPICS = 4, 3
RUNS, SWEEPS = 1500, 12


def set_up(priors):
    model = Model(TOPICS, "linear", covariates=("x",), priors=priors)
    design = Design.outline(model, 5, SLICES, pd.DataFrame({"x": [0.0, 2, 1, 0, 5, 1, 3]}))
    problem = Problem(sparse.csr_array(np.outer(LENGTHS, np.eye(TERMS, dtype=int)[0])), design)
    problem.word_centre, problem.centre_variance = np.full(TERMS, 0.4), 0.6
    return problem


def from_prior(rng, problem):
    design = problem.design
    variances = draw_variances(rng, design)
    centre = rng.normal(problem.word_centre, np.sqrt(problem.centre_variance))
    words = draw_word_logits(rng, design, variances, centre)
    states = draw_states(rng, design, variances)
    locations = np.einsum("dks,ds->dk", states[SLICES], design.rows)
    logits = draw_logits(rng, locations, variances.document, design.priors.reference)
    if not design.priors.reference:
        states -= states.mean(axis=1, keepdims=True)
    state = State.of(problem, words, logits, states, variances)
    state.word_centre[:TERMS] = centre
    return state


def redraw_words(rng, problem, state):
    """Draw every token's term afresh, and return the log-likelihood."""
    shares = np.exp(state.document_logits[:, :TOPICS].astype(float))
    words = np.exp(state.word_logits[..., :TERMS].astype(float))
    words /= words.sum(axis=2, keepdims=True)
    chances = np.einsum("dk,dkv->dv", shares / shares.sum(axis=1, keepdims=True), words[SLICES])
    chances = chances[problem.token_documents[: problem.n_tokens]]
    terms = (chances.cumsum(axis=1)[:, :-1] < rng.random((len(chances), 1))).sum(axis=1)
    problem.token_terms[: len(terms)] = terms
    return np.log(chances[np.arange(len(terms)), terms]).sum()


def statistics(problem, state):
    """Parameters, their squares, and each layer's spread measured by its own variance."""
    variances, design = state.variances, problem.design
    words = state.word_logits[..., :TERMS] - state.word_centre[:TERMS]
    logits = state.document_logits[:, :TOPICS] - state.document_logits[:, TOPICS - 1 : TOPICS]
    states = state.states - state.states[:, -1:]
    residuals = logits - np.einsum("dks,ds->dk", states[SLICES], design.rows)
    moves = np.mean((states[1:] - states[:-1] @ design.system.T) ** 2, axis=(0, 1))
    values = np.concatenate([words[[0, 2, 4], 0, :2].ravel(), logits[:3, 0], states[4, 0]])
    values = np.append(values, state.word_centre[:2])
    spreads = [
        np.mean(words[0] ** 2) / (variances.word + variances.drift),
        np.mean(np.diff(words, axis=0) ** 2) / variances.drift,
        np.mean(residuals**2) / variances.document,
        *(moves / variances.state),
        np.var(words[2], axis=1).mean(),
        np.var(words[2], axis=0).mean(),
    ]
    return np.concatenate([values, values**2, np.log(spreads), np.log(variances.packed())])


def geweke_scores(priors, kernel, runs=RUNS):
    rng, problem = np.random.default_rng(0), set_up(priors)
    counts, changes = Counts(problem), []
    for _ in range(runs):
        state = from_prior(rng, problem)
        before = np.append(statistics(problem, state), redraw_words(rng, problem, state))
        for number in range(SWEEPS):
            sweeps.sweep(rng, problem, state, counts, kernel, number)
            fit = redraw_words(rng, problem, state)
        changes.append(np.append(statistics(problem, state), fit) - before)
    return np.abs(z_scores(changes, 0))


@pytest.mark.parametrize("kernel", ["poisson", "polya-gamma"])
@pytest.mark.parametrize("reference", [False, True])
def test_a_sweep_keeps_the_joint_distribution(kernel, reference):
    # Between them, the cases learn every variance, with a² both tied and free.
    tied = reference == (kernel == "polya-gamma")
    priors = Priors(
        reference=reference, drift_limit=4.0, document_variance="tied" if tied else "learn"
    )
    assert geweke_scores(priors, kernel).max() < LIMIT


def test_the_ridge_move_keeps_the_joint_distribution(monkeypatch):
    monkeypatch.setattr(sweeps, "moves_per_sweep", lambda problem: 4)
    priors = Priors(document_variance=0.3, initial_state_variance=0.05, word_variance=0.4)
    assert geweke_scores(priors, "poisson").max() < LIMIT


def test_a_kernel_whose_gamma_draw_is_off_by_one_fails(monkeypatch):
    def broken(rng, state, counts):
        return rng.standard_gamma(counts.topics + 1) / state.word_totals

    monkeypatch.setattr(words_poisson, "draw_exposures", broken)
    assert geweke_scores(Priors(drift_limit=4.0), "poisson", runs=300).max() > LIMIT
