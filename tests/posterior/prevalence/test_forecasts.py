from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dltm_core import Model, Priors
from dltm_core.corpus import Periods
from dltm_core.model import simulate
from dltm_core.posterior import Posterior
from dltm_core.posterior.matching import match
from dltm_core.posterior.notes import trend_warning
from dltm_core.posterior.prevalence import forecasts
from dltm_core.support.errors import InputError
from tests.helpers.monte_carlo import assert_mean, batch_means


def partners(truth, posterior):
    return match(truth.topic_words.mean(axis=0), posterior.topic_words().mean(axis=0))[0]


def by_step(table, column="mean"):
    return table.pivot(index="period", columns="topic", values=column).to_numpy()


def test_a_trend_is_carried_on(trending):
    truth, posterior = trending
    order, table = partners(truth, posterior), posterior.forecast(2)
    assert table["period"].unique().tolist() == [8, 9]
    lower, mean, upper = (by_step(table, end)[:, order] for end in ("lower", "mean", "upper"))
    future = truth.prevalence[8:]
    assert ((lower < future) & (future < upper)).all()
    assert np.abs(mean - future).sum() < np.abs(truth.prevalence[7] - future).sum() / 2
    np.testing.assert_allclose(mean.sum(axis=1), 1, atol=1e-5)
    assert ((upper - lower)[1] > (upper - lower)[0]).all()


def test_a_cycle_comes_round_in_phase(quick_fit):
    priors = Priors(word_variance=2.0, document_variance=1.0, state_variance=1e-4)
    start = np.array([[0, 1.0, 0], [0, -1.0, 0]])
    model = Model(2, seasons=(4,), harmonics=1, priors=priors)
    truth = simulate(model, n_periods=16, n_terms=60, document_length=30, initial_states=start)
    posterior = quick_fit(
        truth.corpus.before(10), Model(2, seasons=(4,)), chains=1, warmup=200, sweeps=400
    )
    mean = by_step(posterior.forecast(6))[:, partners(truth, posterior)]
    assert np.ptp(truth.prevalence[10:, 0]) > 0.5
    assert np.abs(mean - truth.prevalence[10:]).max() < 0.1


def test_the_pinned_topic_keeps_its_id(simulate_topics, quick_fit):
    truth = simulate_topics(levels=[2, 0, -1])
    model = Model(3, priors=Priors(reference=True))
    options = {"chains": 3, "start": "dispersed", "warmup": 300, "sweeps": 200}
    posterior = quick_fit(truth.corpus, model, **options)
    draws = posterior._draws
    # Another first chain gives other ids, so the pinned topic need not be the last.
    axes = {"word_mean": 1, "document_mean": 1}
    first = draws.chains[0] | {
        name: np.roll(draws.chains[0][name], 1, axis) for name, axis in axes.items()
    }
    first["trace"] = first["trace"] - 9 * np.eye(first["trace"].shape[1])[1]
    turned = Posterior(truth.corpus, model, draws.options, [first, draws.chains[0]], finished=True)
    assert turned._draws.reference_topic == 0
    now = by_step(turned.prevalence())[-1]
    assert np.abs(by_step(turned.forecast(1))[0] - now).max() < 0.03


def test_covariate_values_move_the_forecast(trending):
    truth, posterior = trending
    topic = partners(truth, posterior)[0]
    low, high = (by_step(posterior.forecast(1, covariates={"group": g}))[0, topic] for g in "ab")
    assert high - low > 0.15
    # With both groups, each path gives every document one of them, so it is a Monte Carlo mean.
    a, b, both = (
        forecasts.forecast_draws(posterior._draws, 1, given)[:, 0, topic]
        for given in ({"group": "a"}, {"group": "b"}, None)
    )
    assert_mean(batch_means(both - (a + b) / 2), 0)
    with pytest.raises(InputError, match="Choose one of: a, b"):
        posterior.forecast(1, covariates={"group": "c"})
    with pytest.raises(InputError, match="no covariate 'size'"):
        posterior.forecast(1, covariates={"size": 1})


def test_more_steps_leave_the_first_as_it_was(settled):
    pd.testing.assert_frame_equal(settled.forecast(3).head(3), settled.forecast(1))


def test_bands_narrow_as_more_documents_are_averaged(settled):
    tables = [forecasts.forecast(settled._draws, 1, documents=n) for n in (1, 10, 200, None)]
    widths = [(table["upper"] - table["lower"]).mean() for table in tables]
    assert widths[0] > widths[1] > widths[2] > widths[3]
    assert tables[0]["lower"].min() >= 0
    assert tables[0]["upper"].max() <= 1


def test_the_future_has_real_dates(settled):
    corpus = replace(settled.corpus, periods=Periods("month", 2023 * 12 + 6, 5))
    draws = settled._draws
    dated = Posterior(corpus, settled.model, draws.options, draws.chains, finished=True)
    assert dated.forecast(2)["period"].astype(str).unique().tolist() == ["2023-12-01", "2024-01-01"]


def test_expected_words_follow_their_topics(trending):
    truth, posterior = trending
    words = posterior.forecast_words(2, n=40)
    terms = [truth.corpus.vocabulary.index(word) for word in words["word"]]
    now, then = (truth.prevalence[t] @ truth.topic_words[t][:, terms] for t in (7, 9))
    assert np.corrcoef(words["mean"] - words["now"], then - now)[0, 1] > 0.9
    assert np.mean((words["lower"] < then) & (then < words["upper"])) >= 0.85


def test_a_topics_words_only_grow_vaguer(settled):
    near, far = (settled.forecast_words(steps, 0) for steps in (1, 30))
    assert near["mean"].tolist() == far["mean"].tolist() == near["now"].tolist()
    assert (far["upper"] / far["lower"] > near["upper"] / near["lower"]).all()


def test_only_a_polynomial_pushed_far_warns(trending, settled):
    assert not trend_warning(trending[1], 2) and not trend_warning(settled, 500)
    with pytest.warns(UserWarning, match="Trust the first 2"):
        table = trending[1].forecast(60)
    assert table[["mean", "lower", "upper"]].stack().between(0, 1).all()


def test_an_exploding_system_is_refused(truth, quick_fit):
    posterior = quick_fit(truth.corpus, Model(3, F=[[1]], G=[[1.5]]), chains=1, warmup=5, sweeps=5)
    with pytest.raises(InputError, match="Forecast fewer periods"):
        posterior.forecast(5000)


@pytest.mark.parametrize("steps", [0, -1, 1.5, "2", True, 10**6])
def test_bad_steps_are_refused(settled, steps):
    with pytest.raises(InputError, match="steps is"):
        settled.forecast(steps)
