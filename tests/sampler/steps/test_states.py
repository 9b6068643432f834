"""FFBS against the dense Gaussian posterior."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, sparse, stats

from dltm_core.model import Design, Model, Priors
from dltm_core.model.variances import typical_variances
from dltm_core.sampler.chain_state import State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.steps.states import log_density_of_logits, sample_states
from tests.helpers.monte_carlo import assert_mean, batch_means

# Periods 0, 3 and 6 are empty, and period 2 has one document.
SLICES = np.array([5, 1, 1, 2, 4, 4, 4, 5, 1, 5])
COVARIATES = pd.DataFrame({"size": np.arange(10.0) ** 2, "party": list("abcabcaabb")})
MODELS = {
    "level": {},
    "linear": {"trend": "linear"},
    "quadratic": {"trend": "quadratic"},
    "seasons": {"seasons": (4, 2.5)},
    "covariates": {"covariates": ("size", "party")},
    "all": {"trend": "linear", "seasons": (3,), "covariates": ("party",)},
    "own": {"F": np.linspace(-1, 2, 20).reshape(10, 2), "G": [[0.9, 0.3], [0, 0]]},
}


def set_up(settings, reference):
    model = Model(3, priors=Priors(reference=reference, document_variance=0.7), **settings)
    design = Design.outline(model, 7, SLICES, COVARIATES)
    problem = Problem(sparse.csr_array(np.ones((10, 2), np.int32)), design)
    logits = np.random.default_rng(0).normal(size=(10, 3)) + SLICES[:, None] * [0.3, -0.2, 0]
    logits -= logits[:, -1:] * reference
    states = np.zeros((7, 3, design.n_states))
    return problem, State.of(problem, np.zeros(2), logits, states, typical_variances(design))


def dense(design, steps):
    """The prior covariance of one topic's stacked states, and the matrix that maps them to η."""
    size, periods = design.n_states, design.n_periods
    powers = [np.linalg.matrix_power(design.system, n) for n in range(periods + 1)]
    response = np.block(
        [[powers[t + 1 - s] * (s <= t + 1) for s in range(periods + 1)] for t in range(periods)]
    )
    spreads = [*design.initial_variance, *np.tile(steps[design.state_components], periods)]
    observed = np.zeros((len(SLICES), periods, size))
    observed[np.arange(len(SLICES)), SLICES] = design.rows
    return response * spreads @ response.T, observed.reshape(len(SLICES), -1)


def series(values, reference):
    """The two independent series among three topics."""
    return values[..., :2] if reference else values[..., :3] @ linalg.helmert(3).T


@pytest.mark.parametrize("reference", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_draws_follow_the_dense_posterior(name, reference):
    problem, state = set_up(MODELS[name], reference)
    prior, observed = dense(problem.design, state.variances.state)
    covariance = np.linalg.inv(np.linalg.inv(prior) + observed.T @ observed / 0.7)
    mean = covariance @ observed.T @ series(state.document_logits, reference) / 0.7
    rng, draws = np.random.default_rng(1), []
    for _ in range(3000):
        residual = sample_states(rng, problem, state)
        draws.append(series(state.states.transpose(0, 2, 1), reference).reshape(-1, 2))
    errors = series(state.document_logits, reference) - observed @ draws[-1]
    assert residual == pytest.approx(np.sum(errors**2))

    # Whitened by the exact answer, the draws must be independent standard normals.
    white = np.linalg.solve(np.linalg.cholesky(covariance), np.array(draws) - mean)
    white = white.transpose(0, 2, 1).reshape(-1, len(mean))
    gaps = (white.T @ white / len(white) - np.eye(len(mean))) / np.sqrt(1 + np.eye(len(mean)))
    scores = np.sqrt(len(white)) * np.append(gaps[np.triu_indices(len(mean))], white.mean(axis=0))
    assert np.abs(scores).max() < stats.norm.isf(1e-4 / len(scores))
    assert stats.chi2.sf(np.sum(scores**2), len(scores)) > 1e-5


def dense_log_density(problem, state, steps):
    prior, observed = dense(problem.design, steps)
    law = stats.multivariate_normal(cov=observed @ prior @ observed.T + 0.7 * np.eye(len(SLICES)))
    return law.logpdf(series(state.document_logits, problem.priors.reference).T).sum()


@pytest.mark.parametrize("reference", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_the_filter_gives_the_dense_marginal_density(name, reference):
    problem, state = set_up(MODELS[name], reference)
    constant = len(SLICES) * np.log(2 * np.pi * 0.7)
    exact = dense_log_density(problem, state, state.variances.state)
    assert log_density_of_logits(problem, state) - constant == pytest.approx(exact, rel=1e-9)


def test_the_learned_step_variance_matches_quadrature():
    problem, state = set_up({}, reference=False)
    grid = np.linspace(0.005, 4, 400)
    logs = [dense_log_density(problem, state, np.array([step**2])) for step in grid]
    weights = np.exp(logs - grid / problem.design.components[0].step_scale)
    rng, draws = np.random.default_rng(2), []
    for _ in range(24_000):
        sample_states(rng, problem, state, component=0)
        draws.append(np.sqrt(state.variances.state))
    assert_mean(batch_means(draws), weights @ grid / weights.sum())
