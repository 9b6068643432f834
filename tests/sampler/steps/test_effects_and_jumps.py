"""Jumps, the effects of sources and groups, and their variances, against exact answers."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax

from dltm_core.model.variances import EFFECT_PRIOR, TYPICAL_DOCUMENT_PRIOR, step_variances
from dltm_core.sampler.steps import jumps, noise
from dltm_core.sampler.steps import noise as groups
from dltm_core.sampler.steps.states import cell_moments, sample_states
from tests.helpers import dense
from tests.helpers.monte_carlo import LIMIT, assert_mean, batch_means, with_products, z_scores


def jump_scores(settings):
    """Every one of the 64 patterns of jumps is weighed exactly."""
    problem, state = dense.set_up(settings, jump_probability=0.2, document_variance=0.1)
    state.document_logits[:, 0] += 3 * (dense.SLICES > 2)
    patterns = np.array([(0, *pattern) for pattern in product((0, 1), repeat=6)], bool)
    expected = []
    for topic in range(3):
        tiled = (np.tile(pattern[:, None], 3) for pattern in patterns)
        logs = [dense.log_evidence(problem, state, state.variances, own, topic) for own in tiled]
        weights = softmax(logs + patterns.sum(axis=1) * np.log(0.2 / 0.8))
        expected.append(weights @ with_products(patterns[:, 1:]))
    rng, moments, draws = np.random.default_rng(0), cell_moments(problem, state), []
    for _ in range(12_000):
        jumps.sample_jumps(rng, problem, state, moments)
        sample_states(rng, problem, state, moments)
        draws.append(with_products(state.jumps[1:].T).ravel())
        assert not state.jumps[0].any()
    common = np.ravel(expected) > 0.01
    return np.abs(z_scores(batch_means(draws), np.ravel(expected)))[common]


@pytest.mark.parametrize(
    "settings", [{}, {"trend": "linear", "seasons": (3,), "covariates": "party"}]
)
def test_jumps_match_enumeration(settings):
    assert jump_scores(settings).max() < LIMIT


def test_enumeration_rejects_jumps_that_ignore_the_present_steps(monkeypatch):
    right = jumps._draw_pairs
    monkeypatch.setattr(jumps, "_draw_pairs", lambda *a: right(*a[:3], 0 * a[3], *a[4:]))
    assert jump_scores({}).max() > LIMIT


def test_source_effects_follow_their_dense_posterior():
    problem, state = dense.set_up()
    rng, moments, draws = np.random.default_rng(0), cell_moments(problem, state), []
    for _ in range(4000):
        noise.sample_source_effects(rng, problem, state, moments)
        draws.append(state.source_effects.copy())
    members, variances = np.eye(6)[problem.design.sources], state.variances
    for k in range(3):
        weighted = members.T / variances.topic_document[k]
        covariance = np.linalg.inv(weighted @ members + np.eye(6) / variances.topic_source[k])
        mean = covariance @ weighted @ state.document_logits[:, k]
        dense.assert_normal(np.array(draws)[..., k], mean, covariance)


def group_scores():
    """α and v together, with a covariate that is constant within the groups."""
    settings = {"trend": "linear", "covariates": "party"}
    problem, state = dense.set_up(settings, groups=dense.GROUPS, group_variance=1.5)
    design, variances, rng, draws = problem.design, state.variances, np.random.default_rng(0), []
    for _ in range(12_000):
        sample_states(rng, problem, state, cell_moments(problem, state))
        groups.sample_groups(rng, problem, state)
        draws.append([*state.states[-1, 1], *state.group_effects[:, 1]])
    loads = np.hstack([dense.responses(design)[1], np.eye(3)[dense.GROUPS]])
    prior = np.eye(loads.shape[1]) * variances.topic_group[1]
    prior[:-3, :-3] = dense.state_covariance(design, variances, state.jumps, 1)
    weighted = loads.T @ np.linalg.inv(dense.noise_covariance(design, variances, 1))
    covariance = np.linalg.inv(np.linalg.inv(prior) + weighted @ loads)
    last = slice(-len(draws[0]), None)
    mean = (covariance @ weighted @ state.document_logits[:, 1])[last]
    second = (covariance[last, last] + np.outer(mean, mean))[np.triu_indices(len(mean))]
    return np.abs(z_scores(batch_means(with_products(draws)), np.append(mean, second)))


def test_group_effects_follow_their_dense_posterior():
    assert group_scores().max() < LIMIT


def test_the_dense_posterior_rejects_a_trade_that_overweighs_the_documents(monkeypatch):
    right = groups._trade
    monkeypatch.setattr(groups, "_trade", lambda *given: right(*given[:3], 3 * given[3]))
    assert group_scores().max() > LIMIT


def expected_logs(prior, spread, log_likelihood):
    """The posterior mean of each topic's log variance, under a hierarchy of two levels."""
    grid = np.linspace(-9, np.log(100), 400)
    fits = np.array([[log_likelihood(k, np.exp(x)) for x in grid] for k in range(3)])
    typical = np.linspace(-9, 9, 300)
    joint = softmax(fits, axis=1) * stats.norm.pdf(grid, typical[:, None, None], spread)
    joint[..., -1] /= 2  # The limit falls in the middle of the last cell.
    own = joint.sum(axis=2) + 1e-300
    weights = own.prod(axis=1) * stats.norm.pdf(typical, np.log(prior.median), prior.spread)
    return weights @ (joint @ grid / own) / weights.sum()


def variance_chain(problem, state, step, name):
    rng, draws = np.random.default_rng(0), []
    for _ in range(12_000):
        step(rng)
        draws.append(np.log(getattr(state.variances, name)))
    return batch_means(draws)


@pytest.mark.parametrize("kind", ["document", "source"])
def test_each_topics_noise_variances_match_quadrature(kind):
    fixed = {"source_variance": 0.5} if kind == "document" else {"document_variance": 0.5}
    problem, state = dense.set_up(word_variance=1.0, **fixed)
    state.document_logits[:, 1] *= 3
    design, moments = problem.design, cell_moments(problem, state)
    sample_states(np.random.default_rng(1), problem, state, moments)
    fitted = np.einsum("dks,ds->dk", state.states[dense.SLICES], design.rows)
    errors = state.document_logits[:, :3] - fitted

    def log_likelihood(k, value):
        ratios = dense.RATIOS._replace(**{kind: np.ones(3)})
        own = replace(state.variances, **{kind: value}, ratios=ratios)
        spreads = np.sqrt(step_variances(design, own, state.jumps)[:, k])
        law = stats.multivariate_normal(cov=dense.noise_covariance(design, own, k))
        return law.logpdf(errors[:, k]) + stats.norm.logpdf(state.steps[:, k], 0, spreads).sum()

    prior = (TYPICAL_DOCUMENT_PRIOR, 0.5) if kind == "document" else (EFFECT_PRIOR, 1.0)
    expected = expected_logs(*prior, log_likelihood)

    def step(rng):
        noise.sample_noise(rng, problem, state, noise.noise_squares(problem, state, moments))

    assert_mean(variance_chain(problem, state, step, f"topic_{kind}"), expected)


def test_each_topics_group_variance_matches_quadrature(monkeypatch):
    monkeypatch.setattr(groups, "_trade", lambda *given: None)  # α then stays at zero.
    problem, state = dense.set_up(groups=dense.GROUPS)

    def log_likelihood(k, value):
        own = dense.noise_covariance(problem.design, state.variances, k)
        law = stats.multivariate_normal(cov=own + value * dense.together(dense.GROUPS))
        return law.logpdf(state.document_logits[:, k])

    expected = expected_logs(EFFECT_PRIOR, 1.0, log_likelihood)
    draws = variance_chain(
        problem, state, lambda rng: groups.sample_groups(rng, problem, state), "topic_group"
    )
    assert_mean(draws, expected)
