from dataclasses import replace

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from dltm_core import Model, Priors
from dltm_core.posterior import Posterior
from dltm_core.posterior.diagnostics.mixing import MOST_ERROR, diagnose, worst_periods
from dltm_core.posterior.draws import TOPIC_AXES


def rebuilt(posterior, chains, /, **options):
    options = replace(posterior._draws.options, **options)
    return Posterior(posterior.corpus, posterior.model, options, chains, finished=True)


def test_a_long_run_of_the_right_model_has_converged(settled):
    check = settled.convergence()
    assert check.verdict.state == "converged", check
    assert check.sweeps_needed == 0
    assert (check.topics["between"] < check.topics["within"] / 2).all()
    assert check.variances["variance"].str.contains("δ²").any()
    assert len(check.documents) == settled.corpus.n_documents
    assert set(check.trace["chain"]) == {0, 1}


def test_each_move_has_its_rate_of_acceptance_since_the_warm_up(settled):
    moves, options = settled.convergence().moves, settled._draws.options
    assert moves["acceptance"].between(0, 1).all()
    words = moves[moves["move"] == "words"]
    assert words["turns"].tolist() == [options.sweeps] * 2
    # The trace has the same rate, at the sweeps that were recorded.
    for chain, rate in zip(words["chain"], words["acceptance"], strict=True):
        traced = settled._draws.trace(chain).query("sweep > @options.warmup")["acceptance"]
        assert rate == pytest.approx(traced.mean(), abs=4 * traced.sem() + 1e-9)


def test_the_labels_that_a_chain_happens_to_use_change_nothing(settled):
    first, second = settled._draws.chains
    turned = {name: np.take(second[name], [2, 0, 1], axis) for name, axis in TOPIC_AXES.items()}
    check, usual = rebuilt(settled, [first, second | turned]).convergence(), settled.convergence()
    columns = ["between", "within", "r_hat", "ess"]
    np.testing.assert_allclose(check.topics[columns], usual.topics[columns], rtol=1e-4)
    np.testing.assert_allclose(check.documents, usual.documents, atol=1e-6)


def test_draws_across_settled_chains_are_as_far_apart_as_within_one(settled):
    check = settled.convergence()
    across = check.across_chains.query("sweep > 500")["distance"].mean()
    assert across == pytest.approx(check.within_chains["distance"].mean(), rel=0.1)


def test_one_chain_is_never_converged(settled):
    alone = settled._draws.chains[:1]
    check = rebuilt(settled, alone, chains=1).convergence()
    assert check.verdict.state == "one chain"
    assert check.topics["r_hat"].isna().all()
    assert "settled" not in set(check.topics["state"])
    assert rebuilt(settled, alone).convergence().verdict.state == "too short"


@pytest.mark.parametrize(("warmup", "sweeps"), [(0, 1), (20, 10), (100, 200)])
def test_a_short_run_is_never_converged(truth, quick_fit, warmup, sweeps):
    check = quick_fit(truth.corpus, Model(3), warmup=warmup, sweeps=sweeps).convergence()
    assert check.verdict.state == "too short"
    assert check.sweeps_needed == 1000 - sweeps
    assert set(check.topics["state"]) == {"unsettled"}


def test_chains_that_agree_are_not_converged_before_the_least_length(settled):
    check = rebuilt(settled, settled._draws.chains, warmup=7600, sweeps=900).convergence()
    assert (check.verdict.state, check.sweeps_needed) == ("too short", 100)


def test_a_chain_that_lags_holds_the_verdict_back(settled, truth, quick_fit):
    young = quick_fit(truth.corpus, Model(3), chains=1, warmup=0, sweeps=40)._draws.chains[0]
    check = rebuilt(settled, [settled._draws.chains[0], young]).convergence()
    assert check.verdict.state == "too short"
    assert check.topics["r_hat"].isna().all()


def test_disagreement_in_one_period_of_one_topic_is_found(settled):
    first, second = settled._draws.chains
    shares = second["draw_prevalence"].copy()
    shares[:, 3, 1] += 2 * shares[:, 3, 1].std()
    check = rebuilt(settled, [first, second | {"draw_prevalence": shares}]).convergence()
    assert check.verdict.state == "too short"
    assert (check.topics["r_hat"] > 1.2).sum() == 1
    assert check.sweeps_needed > 0


def autoregressive(rho, *shape):
    """Two chains of 500 draws, whose ESS is 1000·(1 − ρ)/(1 + ρ): (chain, draw, *shape)."""
    noise = np.random.default_rng(0).normal(0, np.sqrt(1 - rho**2), (2, 800, *shape))
    return lfilter([1], [1, -rho], noise, axis=1)[:, 300:]


@pytest.mark.parametrize("rho", [-0.5, 0, 0.8, 0.99])
def test_the_statistics_are_those_of_arviz(rho):
    values = np.exp(autoregressive(rho, 20))
    values[..., 0] = values[..., 0].round(1)  # Ties.
    axes, own = {"chain_axis": 0, "draw_axis": 1}, diagnose(values)
    np.testing.assert_allclose(own.r_hat, array_stats.rhat(values, **axes), rtol=1e-3)
    np.testing.assert_allclose(own.ess, array_stats.ess(values, **axes), rtol=1e-3)
    tail = array_stats.ess(values, method="tail", prob=0.05, **axes)
    np.testing.assert_allclose(own.tail_ess, tail, rtol=1e-3)


def test_among_hundreds_of_periods_chance_fails_no_topic_and_one_bad_period_does():
    shares = autoregressive(0.4, 400, 8)
    shares[0, :, 123, 0] += 1.5
    shares[0, :100, 321, 1] += 6 * (np.arange(100) % 5 == 0)  # The mean hardly moves.
    shares[0, :100, :21, 2] += 6 * (np.arange(100) % 5 == 0)[:, None]
    found = worst_periods(shares)
    assert (found["band_error"] <= MOST_ERROR).tolist() == [False, True, False, *[True] * 5]
    assert found["rough"][1] == [321] and not any(found["rough"][3:])


@pytest.mark.parametrize("rho", [0.8, 0.9, 0.95, 0.99])
def test_a_band_that_passes_is_near_the_true_one(rho):
    shares = autoregressive(rho, 1, 2000)
    passed = worst_periods(shares)["band_error"] <= MOST_ERROR
    misses = abs(np.quantile(shares[:, :, 0], [0.025, 0.975], axis=(0, 1)).T - [-1.96, 1.96]) / 3.92
    assert (passed.mean() > 0.9, passed.mean() < 0.25) == (rho < 0.95, rho == 0.99)
    assert np.sqrt(np.mean(misses[passed] ** 2)) < MOST_ERROR * (2 if rho == 0.99 else 1)


def test_a_period_without_the_topic_is_judged_at_the_figures_scale():
    shares = autoregressive(0.4, 10, 2)
    shares[0, :, 3] += 5
    shares[:, :, 3, 0] *= 1e-3
    assert (worst_periods(shares)["band_error"] <= MOST_ERROR).tolist() == [True, False]


def test_a_band_whose_end_rests_on_a_few_excursions_is_unsettled(settled):
    chains = [dict(chain) for chain in settled._draws.chains]
    for index, chain in enumerate(chains):
        shares = chain["draw_prevalence"].copy()
        own, length = shares[:, 3, settled._draws.alignment.orders[index][1]], len(shares) // 2
        own[:] = np.random.default_rng(index).normal(0.3, 0.01, len(own))
        own[: round(0.055 * length) * (index == 0)] += 0.1
        chain["draw_prevalence"] = shares
    check = rebuilt(settled, chains).convergence()
    topic = check.topics.iloc[1]
    assert topic["r_hat"] < 1.05 and topic["ess"] > 100
    assert check.topics["state"].tolist() == ["settled", "unsettled", "settled"]


def test_a_drifting_variance_is_found(settled):
    chains = []
    for chain in settled._draws.chains:
        values = chain["draw_variances"].copy()
        values[:, 0] *= np.linspace(1, 2, len(values))
        chains.append(chain | {"draw_variances": values})
    verdict = rebuilt(settled, chains).convergence().verdict
    assert verdict.state == "too short"
    assert verdict.headline == "The run is long enough for all but the variances"
    assert "1 of the model's learned variances has not settled" in verdict.reason


def test_chains_in_different_modes_are_told_from_a_short_run(simulate_topics, quick_fit):
    # Six themes cannot fit in three topics, and each chain merges others.
    corpus = simulate_topics(6).corpus
    posterior = quick_fit(corpus, Model(3), chains=4, warmup=100, sweeps=1000, start="dispersed")
    check = posterior.convergence()
    assert check.verdict.state == "different topics"
    assert check.sweeps_needed == 0
    topic = int(check.topics["between"].argmax())
    assert str(topic) in check.verdict.reason
    chains = check.side_by_side(topic)
    assert len({frozenset(words) for words in chains["words"]}) > 1
    assert 0 < chains["pooled"].sum() < 4


def test_the_slow_kernel_is_too_short_and_not_stuck(truth, quick_fit):
    options = {"kernel": "polya-gamma", "start": "dispersed", "warmup": 0, "sweeps": 1000}
    posterior = quick_fit(truth.corpus, Model(3, priors=Priors.paper()), **options)
    assert posterior.convergence().verdict.state == "too short"
    assert posterior.convergence().variances.empty
    assert posterior.redundancy().verdict.state == "too short"


def test_one_topic_in_one_period(simulate_topics, quick_fit):
    corpus = simulate_topics(1, n_periods=1).corpus
    posterior = quick_fit(corpus, Model(1), warmup=50, sweeps=1500)
    assert posterior.convergence().verdict.state == "converged"
    assert posterior.redundancy().suggested_topics == 1
    assert posterior.forecast(2)["mean"].tolist() == [1, 1]
