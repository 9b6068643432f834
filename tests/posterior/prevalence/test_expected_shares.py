"""One definition of a share, with nothing fitted to it, and observed shares that can test it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import softmax

from dltm_core import Corpus, Model, Posterior, Priors, fit
from dltm_core.model import Design
from dltm_core.posterior.prevalence.expected import Expectation
from dltm_core.sampler.expected_shares import Pools, Profiles, laid_out

BLOCKS = np.kron(np.eye(3), np.full(20, 0.05))
SHORT = {"chains": 1, "warmup": 300, "sweeps": 400, "progress": False}


def corpus_of(rng, shares, slices, length, words=BLOCKS):
    return Corpus.from_counts(sparse.csr_array(rng.multinomial(length, shares @ words)), slices)


@pytest.mark.parametrize("n_topics", [3, 17])
def test_the_kernel_gives_the_weighted_mean_of_the_softmax(n_topics):
    rng = np.random.default_rng(0)
    slices = rng.choice([0, 1, 2, 4, 5, 6], 1500)
    sides = pd.DataFrame({"side": rng.random(1500) < (slices + 1) / 8})
    design = Design.outline(Model(n_topics, covariates="side"), 7, slices, sides)
    pools, states = Pools(design), rng.normal(size=(7, n_topics, 2))
    residuals, weights = rng.gumbel(size=(1500, n_topics)), rng.exponential(size=1500)
    laid = np.pad(residuals.astype(np.float32), ((0, 0), (0, -n_topics % 16)))
    layout = Profiles.of(design.profiles), np.arange(7)
    found = [
        pools.shares(laid, states, *layout, scales=2.0, weights=weights, phase=phase)
        for phase in rng.random(200)
    ]
    for period, (rows, chances) in enumerate(design.profiles):
        span, nearness = pools.pool(period)
        assert 0 < span.stop - span.start < 1500
        each = softmax((rows @ states[period].T)[:, None] + 2 * residuals[span], axis=2)
        exact = np.average(np.tensordot(chances, each, 1), 0, nearness * weights[span])
        draws = np.array(found)[:, period]
        assert (np.abs(draws.mean(axis=0) - exact) < 4.5 * draws.std(axis=0) / 200**0.5).all()
        assert draws.std(axis=0).max() < 0.01


def test_a_document_keeps_its_covariates_and_the_period_its_mix():
    rng = np.random.default_rng(0)
    slices = np.sort(rng.choice([0, 1, 3], 600))
    side = rng.random(600) < (slices + 1) / 5
    design = Design.outline(Model(3, covariates="side"), 4, slices, pd.DataFrame({"side": side}))
    pools, states, residuals = Pools(design), rng.normal(size=(4, 3, 2)), rng.normal(size=(600, 3))
    found = pools.shares(laid_out(residuals), states, pools.profiles(np.arange(4)), np.arange(4))
    for period in range(4):
        span, nearness = pools.pool(period)
        each, own = softmax(design.rows @ states[period].T + residuals, axis=1)[span], side[span]
        part = side[slices == period].mean() if period != 2 else nearness @ own
        means = [np.average(each, 0, nearness * (own == value)) for value in (True, False)]
        np.testing.assert_allclose(found[period], [part, 1 - part] @ np.array(means), atol=1e-5)


def test_a_topic_of_one_group_keeps_its_share_in_the_line_also_of_an_older_run():
    """It fills a quarter of one group's documents, and the other group never has it."""
    rng, side = np.random.default_rng(0), np.arange(900) % 4 == 0
    shares = np.pad(rng.dirichlet([2, 2], 900), ((0, 0), (0, 1)))
    shares[side] = 0.97 * shares[side] + [0, 0, 0.03]
    shares[::16] = [0.02, 0.02, 0.96]
    corpus = corpus_of(rng, shares, np.arange(900) // 300, 80)
    corpus = replace(corpus, covariates=pd.DataFrame({"side": side}))
    posterior = fit(corpus, Model(3, covariates="side"), **SHORT)
    draws, topic = posterior._draws, posterior.topic_words()[0, :, -1].argmax()
    dealt = Expectation(draws, profiles=Profiles.of(draws.design.profiles)).over_draws()
    older = {**draws.chains[0], "draw_prevalence": dealt}
    del older["own_covariates"]
    opened = Posterior(corpus, posterior.model, draws.options, [older], finished=True)
    opened = Posterior(corpus, posterior.model, draws.options, opened._draws.chains, finished=True)
    true = shares[:, 2].mean()
    assert abs(dealt[..., topic].mean() - true) > 0.005
    for table in (posterior.prevalence(), opened.prevalence()):
        assert table.query("topic == @topic")["mean"].mean() == pytest.approx(true, abs=0.003)


def test_an_empty_period_between_large_ones_takes_both():
    design = Design.outline(Model(2), 3, np.repeat([0, 2], 20_000))
    span, weights = Pools(design).pool(1)
    assert (span.start, span.stop, np.ptp(weights)) == (0, 40_000, 0)


def test_the_bootstrap_of_a_few_texts_is_as_wide_as_students_t():
    rng, n = np.random.default_rng(0), 20
    pools, values = Pools(Design.outline(Model(2), 1, np.zeros(n, int))), rng.normal(size=n)
    means = [np.average(values, weights=pools.bootstrap(rng)) for _ in range(20_000)]
    assert np.var(means) == pytest.approx(values.var() / (n - 3), rel=0.06)


def test_the_bootstrap_of_one_text_leaves_it_some_weight():
    rng, pools = np.random.default_rng(0), Pools(Design.outline(Model(2), 1, np.zeros(1, int)))
    assert min(np.float32(pools.bootstrap(rng).item()) for _ in range(2000)) > 0


@pytest.mark.parametrize("setting", ["by topic", "tied"])
def test_a_topic_that_comes_in_bursts_keeps_its_share_in_every_figure(setting):
    """One topic fills a fifth of the documents and is absent from the rest."""
    rng = np.random.default_rng(0)
    shares = np.pad(rng.dirichlet([2, 2], 900), ((0, 0), (0, 1)))
    shares[::5] = [0.02, 0.02, 0.96]
    corpus = corpus_of(rng, shares, np.arange(900) // 300, 80)
    posterior = fit(corpus, Model(3, priors=Priors(document_variance=setting)), **SHORT)
    topic = posterior.topic_words()[0, :, -1].argmax()
    observed = posterior.document_topics()[:, topic].mean()
    assert observed == pytest.approx(shares[:, 2].mean(), abs=0.02)
    futures = posterior.forecast(1), posterior.forecast(1, band="document")
    for table in (posterior.prevalence(), posterior.trend_parts("level"), futures[0]):
        assert table.query("topic == @topic")["mean"].mean() == pytest.approx(observed, abs=0.01)
    # The band for one document has the same two kinds of document in it.
    for level, lowest, highest in ((0.5, 0.0, 0.1), (0.8, 0.85, 1.0)):
        own = posterior.prevalence(level, band="document").query("topic == @topic")
        assert own["upper"].between(lowest, highest).all()
    assert futures[1].query("topic == @topic")["upper"].item() > 0.85


def test_with_one_period_the_band_is_the_sampling_error_of_the_mean():
    rng = np.random.default_rng(0)
    shares = rng.dirichlet([0.3, 0.3, 0.3], 400)
    table = fit(corpus_of(rng, shares, np.zeros(400, int), 200), Model(3), **SHORT).prevalence()
    widths = (table["upper"] - table["lower"]) / 3.92
    # The ends of a band from 100 draws are known to about a tenth of its width.
    np.testing.assert_allclose(widths, shares.std(axis=0).mean() / 20, rtol=0.4)


def test_observed_shares_follow_the_words_and_not_the_line():
    """Short texts, and a prior that lets the line hardly move while the truth swings."""
    rng, slices = np.random.default_rng(0), np.arange(3000) // 500
    logits = rng.normal(size=(3000, 3)) + np.outer(slices % 2, [1.5, 0, 0])
    shares = softmax(logits, axis=1)
    priors = Priors(state_variance=1e-8, drift_variance=0, document_variance=1.0)
    posterior = fit(
        corpus_of(rng, shares, slices, 6), Model(3, priors=priors, jumps=False), **SHORT
    )
    topic = posterior.topic_words()[0, :, 0].argmax()

    def swing(means):
        return np.mean(means[1::2]) - np.mean(means[::2])

    true = swing(shares[:, 0].reshape(6, -1).mean(axis=1))
    observed = posterior.prevalence(observed=True).query("topic == @topic")["observed"]
    assert swing(posterior.document_topics()[:, topic].reshape(6, -1).mean(axis=1)) < 0.7 * true
    assert swing(observed.to_numpy()) == pytest.approx(true, rel=0.1)
