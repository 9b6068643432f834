"""A rise starts when it happened, and nothing else is called a jump."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import softmax

from dltm_core import Corpus, Model, Priors, fit, simulate
from dltm_core.studies.placebos import with_shuffled_dates

PERIODS, EACH, START = 24, 60, 15
SHORT = {"chains": 1, "warmup": 300, "sweeps": 600, "progress": False}
WORDS = np.kron(np.eye(3), np.full(20, 0.047)) + 0.001


def corpus_with(path, seed=0):
    """Topic 2's logit follows `path`, and is higher on one side."""
    rng, slices = np.random.default_rng(seed), np.arange(PERIODS * EACH) // EACH
    side = rng.random(len(slices)) < 0.5
    logits = 1.2 * rng.normal(size=(len(slices), 3))
    logits[:, 2] += path[slices] + side
    counts = sparse.csr_array(rng.multinomial(20, softmax(logits, axis=1) @ WORDS))
    return Corpus.from_counts(counts, slices, covariates=pd.DataFrame({"side": side}))


def sudden(seed=0):
    return corpus_with(np.where(np.arange(PERIODS) < START, -5.0, -0.5), seed)


def third(posterior):
    return posterior.topic_words()[-1, :, -1].argmax()


@pytest.mark.parametrize(
    "model", [Model(3), Model(3, "linear", (4,), ("side",))], ids=["a level", "every part"]
)
@pytest.mark.parametrize("seed", [0, 1])
def test_a_planted_jump_is_found_where_it_is(model, seed):
    posterior = fit(sudden(seed), model, **SHORT)
    table, topic = posterior.jumps(), third(posterior)
    assert list(table) == ["period", "topic", "probability", "mean", "lower", "upper"]
    assert table.query("probability > 0.5")[["period", "topic"]].values.tolist() == [[START, topic]]
    assert table["probability"][0] > 0.95
    shares = posterior.document_topics()[:, topic]
    rise = 100 * (shares[START * EACH :].mean() - shares[: START * EACH].mean())
    assert table["lower"][0] < rise < table["upper"][0] < table["lower"][0] + rise / 2
    assert posterior.change(START - 4, START - 1)["upper"][topic] < 3


def test_without_jumps_the_rise_is_smeared_backwards():
    means = {}
    for jumps in (True, False):
        posterior = fit(sudden(), Model(3, jumps=jumps), **SHORT)
        means[jumps] = posterior.change(START - 4, START - 1)["mean"][third(posterior)]
    assert posterior.jumps().empty
    assert means[False] > 0.5 > abs(means[True])


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("kind", ["a smooth rise", "shuffled dates"])
def test_no_jump_is_found_where_there_is_none(kind, seed):
    corpus = corpus_with(np.linspace(-4, 1, PERIODS), seed)
    if kind == "shuffled dates":
        corpus = with_shuffled_dates(np.random.default_rng(seed), sudden(seed))
    assert fit(corpus, Model(3), **SHORT).jumps().query("probability >= 0.5").empty


def test_forecasts_allow_for_jumps_to_come():
    corpus, widths = corpus_with(np.zeros(PERIODS)), []
    for chance in (0.0, 0.05):
        model = Model(3, priors=Priors(jump_probability=chance, state_variance=1e-4))
        table = fit(corpus, model, **SHORT).forecast(6).tail(3)
        widths.append(table["upper"] - table["lower"])
    assert (widths[1] > 3 * widths[0]).all()


def test_simulated_levels_jump_as_often_and_as_far_as_the_prior_says():
    model = Model(20, priors=Priors(jump_probability=0.1, state_variance=1e-8))
    sizes = {"n_periods": 101, "n_terms": 5, "documents_per_period": 1}
    truth = simulate(model, **sizes)
    steps, jumped = np.diff(truth.states[..., 0], axis=0), truth.jumps[1:]
    assert jumped.mean() == pytest.approx(0.1, abs=4.5 * (0.09 / 2000) ** 0.5)
    assert steps[jumped].var() == pytest.approx(4, rel=4.5 * (2 / 200) ** 0.5)
    assert np.abs(steps[~jumped]).max() < 1e-3
    assert not simulate(replace(model, jumps=False), **sizes).jumps.any()
