"""The z, β and η steps against exact answers on tiny problems."""

import numpy as np
import pytest
from scipy import sparse
from scipy.special import log_softmax, softmax

from dltm_core.model import Design, Model, Priors
from dltm_core.model.target import Target
from dltm_core.model.variances import Variances
from dltm_core.sampler.chain_state import Counts, State
from dltm_core.sampler.problem import Problem
from dltm_core.sampler.steps import (
    documents_poisson,
    documents_polya_gamma,
    words_poisson,
    words_polya_gamma,
)
from dltm_core.sampler.steps.assignments import sample_assignments
from tests.helpers.monte_carlo import LIMIT, assert_mean, batch_means, with_products, z_scores

# Counts of two terms in three periods.
SPARSE = [[0, 3], [0, 0], [2, 1]]
SKEWED = [[0, 15], [4, 2], [0, 20]]
DENSE = [[40, 25], [3, 30], [70, 9]]


def quadrature(log_density, dimensions, nodes):
    """First and second moments, on a grid that is narrowed once to where the mass is."""
    axes = [np.linspace(-12, 12, nodes)] * dimensions
    for _ in range(2):
        points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, dimensions)
        weights = softmax(log_density(points))
        mean = weights @ points
        reach = 8 * np.sqrt(weights @ (points - mean) ** 2 + 0.01)
        axes = np.linspace(mean - reach, mean + reach, nodes).T
    return weights @ with_products(points)


def set_up(counts, slices, n_topics, reference):
    model = Model(n_topics, priors=Priors(reference=reference, centre_words=False))
    design = Design.outline(model, max(slices) + 1, np.array(slices))
    counts = sparse.csr_array(np.array(counts, np.int32))
    problem = Problem(counts, Target.over(counts, design))
    states = np.zeros((design.n_periods, n_topics, 1))
    variances = Variances(word=1.5, drift=0.4, document=0.8, state=np.ones(1))
    return problem, State.of(problem, np.zeros(1), np.zeros(1), states, variances), Counts(problem)


@pytest.mark.parametrize("n_topics", [1, 3, 16, 17, 40])
def test_assignments_have_the_right_means_and_lose_no_token(n_topics):
    rng = np.random.default_rng(n_topics)
    tokens, slices = rng.poisson(3, (5, 19)) * [[1], [0], [1], [9], [1]], [2, 0, 0, 2, 3]
    problem, state, counts = set_up(tokens, slices, n_topics, reference=False)
    words, logits = rng.normal(size=(4, n_topics, 19)) / 2, rng.normal(size=(5, n_topics)) / 2
    state = State.of(problem, words, logits, state.states, state.variances)
    joint = softmax(logits, axis=1)[:, :, None] * softmax(words, axis=2)[slices]
    expected = tokens[:, None] * joint / joint.sum(axis=1, keepdims=True)
    by_word, by_document = [], []
    for _ in range(3000):
        sample_assignments(rng, problem, state, counts)
        by_word.append(counts.words[2, :, :19].ravel())
        by_document.append(counts.documents[[0, 2, 3, 4], :n_topics].ravel())
        assert (counts.documents[:, :n_topics].sum(axis=1) == tokens.sum(axis=1)).all()
    assert (counts.topics == counts.words.sum(axis=2)).all()
    assert counts.log_likelihood.sum() == pytest.approx(
        np.sum(tokens * np.log(joint.sum(axis=1))), rel=1e-5
    )
    assert_mean(by_word, expected[[0, 3]].sum(axis=0).ravel().round(9))
    assert_mean(by_document, expected[[0, 2, 3, 4]].sum(axis=2).ravel().round(9))


def word_scores(step, tokens, reference, drift):
    """Two terms over three periods: the posterior of the path of their log-odds."""
    problem, state, counts = set_up(tokens, [0, 1, 2], 1, reference)
    centre, state.variances.drift = 0.7, drift
    state.word_centre[0] = centre
    rng, draws = np.random.default_rng(0), []
    sample_assignments(rng, problem, state, counts)
    for _ in range(30_000):
        step(rng, problem, state, counts)
        draws.append(state.word_logits[:, 0, 0] - state.word_logits[:, 0, 1])

    def log_density(paths):
        prior = (paths[:, 0] - centre) ** 2 / (1.5 + drift)
        prior += np.sum(np.diff(paths) ** 2, axis=1) / drift
        seen = np.array(tokens)
        fit = paths @ seen[:, 0] - np.logaddexp(0, paths) @ seen.sum(axis=1)
        return fit - prior / (2 if reference else 4)

    return np.abs(z_scores(batch_means(with_products(draws)), quadrature(log_density, 3, 71)))


@pytest.mark.parametrize("reference", [False, True])
@pytest.mark.parametrize(("tokens", "drift"), [(SPARSE, 0.4), (SKEWED, 2.0), (DENSE, 0.4)])
@pytest.mark.parametrize("module", [words_poisson, words_polya_gamma])
def test_word_kernels_match_quadrature(module, tokens, drift, reference):
    assert word_scores(module.sample_words, tokens, reference, drift).max() < LIMIT


def test_quadrature_rejects_a_word_kernel_that_skips_its_metropolis_test():
    def broken(*arguments):
        words_poisson.sample_words(*arguments, settle=True)

    assert word_scores(broken, SKEWED, reference=True, drift=2.0).max() > LIMIT


@pytest.mark.parametrize("reference", [False, True])
@pytest.mark.parametrize("assigned", [[40, 25, 35], [0, 1, 0], [9, 0, 2], [0, 0, 0], [300, 0, 4]])
@pytest.mark.parametrize("kernel", ["poisson", "mirrored", "polya-gamma"])
def test_document_kernels_match_quadrature(kernel, assigned, reference):
    """Many copies of one document are as many independent chains."""
    copies, location = 300, np.array([0.5, -1.0, 0.0])
    problem, state, counts = set_up([[sum(assigned), 0]] * copies, [0] * copies, 3, reference)
    counts.locations[:, :3] = location
    state.variances.ratios.document[:] = ratios = np.array([1.0, 3.0, 0.5])
    rng, sums = np.random.default_rng(0), 0
    for sweep in range(-300, 300):
        sample_assignments(rng, problem, state, counts)
        counts.documents[:, :3] = assigned
        if kernel == "polya-gamma":
            documents_polya_gamma.sample_documents(rng, problem, state, counts)
        else:
            overrelax = kernel == "mirrored" and sweep % 4 > 0
            documents_poisson.sample_documents(rng, problem, state, counts, overrelax)
        if sweep >= 0:
            sums += with_products(state.document_logits[:, :2] - state.document_logits[:, 2:3])

    def log_density(odds):
        precision = np.linalg.inv(0.8 * (np.diag(ratios[:2]) + (0 if reference else ratios[2])))
        gaps = odds - location[:2]
        fit = log_softmax(np.pad(odds, ((0, 0), (0, 1))), axis=1) @ assigned
        return fit - np.sum(gaps @ precision * gaps, axis=1) / 2

    assert_mean(sums / 300, quadrature(log_density, 2, 241))


def test_only_logits_with_tokens_are_mirrored():
    problem, state, counts = set_up([[70, 0]] * 2000, [0] * 2000, 3, False)
    rng, odds = np.random.default_rng(0), []
    for overrelax in [False] * 20 + [True]:
        sample_assignments(rng, problem, state, counts)
        counts.documents[:, :3] = 0, 30, 40
        documents_poisson.sample_documents(rng, problem, state, counts, overrelax)
        odds.append(state.document_logits[:, :2] - state.document_logits[:, 2:3])
    absent, present = (np.corrcoef(odds[-2][:, k], odds[-1][:, k])[0, 1] for k in range(2))
    assert present < -0.5 and abs(absent) < 0.3  # A refused proposal stays where it is.
