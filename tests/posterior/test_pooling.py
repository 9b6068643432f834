"""Chains are relabelled, and pooled only where they agree."""

import numpy as np
import pytest
from scipy import sparse

from dltm_core import Corpus, Model, Priors, fit, simulate
from dltm_core.posterior.draws import _TOPIC_AXES, Draws
from dltm_core.sampler import Chain, Options

MODEL = Model(3, priors=Priors(initial_state_variance=0.01, state_variance=0.001))
OPTIONS = Options(warmup=100, sweeps=200)


@pytest.fixture(scope="module")
def corpus():
    return simulate(MODEL, n_periods=3, n_terms=100, documents_per_period=150).corpus


def run(corpus, index, sweeps=300):
    chain = Chain(corpus, MODEL, OPTIONS, index)
    for _ in range(sweeps):
        chain.advance()
    return chain.arrays()


def relabelled(arrays, order, better=0.0):
    moved = {name: np.take(arrays[name], order, axis) for name, axis in _TOPIC_AXES.items()}
    trace = arrays["trace"].copy()
    trace[:, 1] += better
    return {**arrays, **moved, "trace": trace}


@pytest.mark.parametrize("better", [-1, 1])
def test_ids_follow_the_first_chain_whichever_is_best(corpus, better):
    first = run(corpus, 0)
    draws = Draws(corpus, MODEL, OPTIONS, [first, relabelled(first, [2, 0, 1], better)])
    assert draws.alignment.best == (better > 0)
    assert draws.pooled == (0, 1)
    np.testing.assert_allclose(draws.word_mean, first["word_mean"], rtol=1e-6)
    np.testing.assert_array_equal(draws.states, np.tile(first["draw_states"], (2, 1, 1, 1)))


def test_a_chain_with_another_topic_is_left_out(corpus):
    first, second = run(corpus, 0), run(corpus, 1)
    assert Draws(corpus, MODEL, OPTIONS, [first, second]).pooled == (0, 1)
    other = relabelled(second, [0, 1, 2], better=-1)
    other["word_mean"][:, 1] = other["word_mean"][:, 1, ::-1]
    draws = Draws(corpus, MODEL, OPTIONS, [first, other])
    assert draws.pooled == (0,)
    assert sorted(draws.alignment.reproduces.sum(axis=0)) == [1, 2, 2]
    np.testing.assert_array_equal(draws.word_mean, first["word_mean"])


def test_a_chain_still_warming_up_is_left_out(corpus):
    late = relabelled(run(corpus, 1, sweeps=90), [0, 1, 2], better=1)
    assert Draws(corpus, MODEL, OPTIONS, [run(corpus, 0), late]).pooled == (0,)


def test_a_topic_that_comes_in_bursts_keeps_its_share():
    """One topic fills a fifth of the documents and is absent from the rest."""
    rng = np.random.default_rng(0)
    shares = np.pad(rng.dirichlet([2, 2], 900), ((0, 0), (0, 1)))
    shares[::5] = [0.02, 0.02, 0.96]
    counts = rng.multinomial(80, shares @ np.kron(np.eye(3), np.full(20, 0.05)))
    corpus = Corpus.from_counts(sparse.csr_array(counts), np.arange(900) // 300)
    posterior = fit(corpus, Model(3), chains=1, warmup=300, sweeps=400, progress=False)
    topic = posterior.topic_words()[0, :, -1].argmax()
    observed, draws = posterior.document_topics()[:, topic].mean(), posterior._draws
    assert observed == pytest.approx(shares[:, 2].mean(), abs=0.02)
    assert draws.of_chain(0, "draw_prevalence")[..., topic].mean() < observed - 0.05
    for table in (posterior.prevalence(), posterior.forecast(1)):
        assert table.query("topic == @topic")["mean"].mean() == pytest.approx(observed, abs=0.01)
