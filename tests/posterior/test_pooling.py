"""Chains are relabelled, and pooled only where they agree."""

import numpy as np
import pytest

from dltm_core import Model, Priors, simulate
from dltm_core.posterior.draws import TOPIC_AXES, Draws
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
    moved = {name: np.take(arrays[name], order, axis) for name, axis in TOPIC_AXES.items()}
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
