"""The α step and δ² against the dense Gaussian posterior."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax

from dltm_core.sampler.steps import states
from dltm_core.sampler.steps.states import cell_moments, log_density_of_logits, sample_states
from tests.helpers import dense
from tests.helpers.monte_carlo import assert_mean, batch_means

MODELS = {
    "level": {},
    "linear": {"trend": "linear"},
    "quadratic": {"trend": "quadratic"},
    "seasons": {"seasons": (4, 2.5)},
    "covariates": {"covariates": ("size", "party")},
    "all": {"trend": "linear", "seasons": (3,), "covariates": ("party",)},
    "own": {"F": np.linspace(-1, 2, 20).reshape(10, 2), "G": [[0.9, 0.3], [0, 0]]},
}


def set_up(name, reference):
    problem, state = dense.set_up(MODELS[name], reference=reference)
    state.jumps[4, 1] = problem.design.jumps
    return problem, state


def check_draws(problem, state):
    design, moments = problem.design, cell_moments(problem, state)
    rng, draws = np.random.default_rng(1), []
    for _ in range(3000):
        sample_states(rng, problem, state, moments)
        draws.append(state.states.copy())
    paths, observed = dense.responses(design)
    for topic in range(problem.n_free_topics):
        prior = dense.state_covariance(design, state.variances, state.jumps, topic)
        weighted = observed.T @ np.linalg.inv(
            dense.noise_covariance(design, state.variances, topic)
        )
        covariance = np.linalg.inv(np.linalg.inv(prior) + weighted @ observed)
        mean = covariance @ weighted @ state.document_logits[:, topic]
        dense.assert_normal([draw[:, topic].ravel() for draw in draws], mean, covariance)
        followed = paths @ state.steps[:, topic].ravel()
        np.testing.assert_allclose(followed, draws[-1][:, topic].ravel(), atol=1e-9)


@pytest.mark.parametrize("reference", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_draws_follow_the_dense_posterior(name, reference):
    check_draws(*set_up(name, reference))


def test_the_dense_posterior_rejects_a_step_that_takes_passages_as_independent(monkeypatch):
    right = states.source_variances

    def broken(problem, state):
        return right(problem, replace(state, variances=replace(state.variances, source=0.0)))

    monkeypatch.setattr(states, "source_variances", broken)
    with pytest.raises(AssertionError):
        check_draws(*set_up("level", False))


def evidence(problem, state, variances):
    topics = range(problem.n_free_topics)
    return sum(dense.log_evidence(problem, state, variances, state.jumps, k) for k in topics)


@pytest.mark.parametrize("reference", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_the_filter_gives_the_dense_marginal_density(name, reference):
    problem, state = set_up(name, reference)
    noises = [dense.noise_covariance(problem.design, state.variances, k) for k in range(3)]
    constant = np.linalg.slogdet(2 * np.pi * np.array(noises))[1][: problem.n_free_topics].sum() / 2
    exact = evidence(problem, state, state.variances)
    assert log_density_of_logits(problem, state) - constant == pytest.approx(exact, rel=1e-9)


def test_a_system_that_explodes_is_still_held_by_the_data():
    problem, state = dense.set_up({"F": [[1.0]], "G": [[30.0]]})
    sample_states(np.random.default_rng(0), problem, state, cell_moments(problem, state))
    assert np.abs(state.states[:5]).max() < 20


def chain(problem, state, read):
    rng, moments, draws = np.random.default_rng(2), cell_moments(problem, state), []
    for turn in range(12_000):
        sample_states(rng, problem, state, moments, turn)
        draws.append(read(state.variances))
    return batch_means(draws)


def test_a_shared_step_variance_matches_quadrature():
    problem, state = dense.set_up(state_variance="learn")
    grid = np.linspace(0.005, 4, 400)
    logs = [evidence(problem, state, replace(state.variances, state=x[None] ** 2)) for x in grid]
    weights = softmax(logs - grid / problem.design.components[0].step_scale)
    assert_mean(chain(problem, state, lambda own: np.sqrt(own.state)), weights @ grid)


def test_the_typical_step_variance_and_each_topics_own_match_quadrature():
    """Given the typical one, the topics' own are independent. Both are on one grid of logs."""
    problem, state = set_up("level", reference=False)
    grid, even = np.linspace(-25, 6, 250), dense.RATIOS._replace(state=np.ones(3))
    each = [replace(state.variances, state=np.exp([x]), ratios=even) for x in grid]
    fits = [[dense.log_evidence(problem, state, v, state.jumps, k) for v in each] for k in range(3)]
    joint = softmax(fits, axis=1)[:, None] * np.exp(-((grid - grid[:, None]) ** 2) / 2)
    prior = grid / 2 - np.exp(grid / 2) / problem.design.components[0].step_scale
    weights = softmax(prior + np.log(joint.sum(axis=2)).sum(axis=0))
    expected = [weights @ grid, *(joint @ grid / joint.sum(axis=2)) @ weights]
    drawn = chain(problem, state, lambda own: np.log(own.state * [1, *own.ratios.state]))
    assert_mean(drawn, expected)
