import json
import tomllib

import numpy as np
import pandas as pd
import pytest
import tomli_w

from dltm_core import InputError, Model, Priors, simulate
from dltm_core.model import Design
from dltm_core.model.design import summarise_rows
from dltm_core.model.shares import mean_shares
from tests.helpers.monte_carlo import assert_mean
from tests.helpers.shares import draw_shares


def test_the_papers_priors_are_the_papers():
    numbers = Priors.paper().to_dict()
    del numbers["drift_limit"], numbers["centre_variance"], numbers["group_variance"]
    assert numbers == {
        "word_variance": 1,
        "drift_variance": 0.01,
        "document_variance": 0.25,
        "state_variance": 0.025,
        "initial_state_variance": 0.1,
        "source_variance": 0,
        "jump_probability": 0,
        "centre_words": False,
        "tether": "auto",
        "tether_variance": "none",
        "reference": True,
    }


@pytest.mark.parametrize(
    ("trend", "system"),
    [("level", [[1]]), ("linear", [[1, 1], [0, 1]]), ("quadratic", np.triu(np.ones((3, 3))))],
)
def test_trends_have_the_papers_matrices(trend, system):
    design = Design.outline(Model(trend=trend), 6)
    np.testing.assert_array_equal(design.system, system)
    np.testing.assert_array_equal(design.rows[0], np.eye(len(system))[0])


def test_cycles_repeat_and_share_no_wave():
    design = Design.outline(Model(seasons=(12, 4), harmonics=(6, 2)), 24)
    assert design.n_states == 12
    powers = [np.linalg.matrix_power(design.system, n) for n in range(13)]
    np.testing.assert_allclose(powers[12], np.eye(12), atol=1e-12)
    assert np.linalg.matrix_rank([design.rows[0] @ power for power in powers]) == 12


def test_covariates_are_centred_and_can_be_set():
    table = pd.DataFrame({"x": [1.0, 1, 5, 5], "who": list("bacc"), "yes": [True, False] * 2})
    design = Design.outline(Model(covariates=tuple(table)), 2, np.array([0, 0, 1, 1]), table)
    assert design.rows[0].tolist() == [1, -1, -0.25, 0.75, -0.5, 0.5]
    assert design.rows_with({"x": 7, "who": "a"})[0].tolist() == [1, 2, 0.75, -0.25, -0.5, 0.5]
    with pytest.raises(InputError, match="Choose one of: a, b, c"):
        design.rows_with({"who": "d"})


def test_many_rows_are_summarised_without_moving_their_mean_or_spread():
    rows = np.random.default_rng(0).normal(size=(5000, 2))
    few, weights = summarise_rows(rows)
    assert len(few) == 64
    np.testing.assert_allclose(weights @ few, rows.mean(axis=0))
    np.testing.assert_allclose(weights @ few**2, (rows**2).mean(axis=0), rtol=0.05)


@pytest.mark.parametrize(
    "model",
    [
        Model(),
        Model(4, "linear", (12, 52.18), "party", Priors.paper(), harmonics=(1, 3), word_step=6),
        Model(2, F=[1, 0], G=np.eye(2)),
    ],
)
def test_a_model_survives_json_and_toml(model):
    assert Model.from_dict(json.loads(json.dumps(model.to_dict()))) == model
    assert Model.from_dict(tomllib.loads(tomli_w.dumps(model.to_dict()))) == model


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Model(0), "n_topics is 0"),
        (lambda: Model(2.5), "whole number"),
        (lambda: Model(trend="cubic"), "level, linear, quadratic"),
        (lambda: Model(seasons=(1,)), "from 2"),
        (lambda: Model(seasons=(4, 12), harmonics=(1,)), "one for each cycle"),
        (lambda: Model(F=[1, 0]), "missing"),
        (lambda: Model(F=[1, 0], G=np.eye(3)), "square matrix"),
        (lambda: Model(trend="linear", F=[1], G=[[1]]), "one or the other"),
        (lambda: Priors(word_variance=float("nan")), '"learn"'),
        (lambda: Priors(document_variance=-1), "document_variance is -1"),
        (lambda: Priors(reference="no"), "True, False"),
        (lambda: Model.from_dict({"topics": 3}), "no setting 'topics'"),
        (lambda: Design.outline(Model(covariates=("party",)), 3), "does not have"),
        (lambda: Design.outline(Model(F=np.ones((2, 1)), G=[[1]]), 3), "2 rows"),
    ],
)
def test_bad_settings_name_the_cause(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("reference", [False, True])
@pytest.mark.parametrize(("n_topics", "variance"), [(2, 1e-3), (3, 0.25), (20, 4), (5, 60)])
def test_mean_shares_match_simulation(n_topics, variance, reference):
    rng = np.random.default_rng(n_topics)
    location = np.append(rng.normal(size=n_topics - 1), 0)
    draws = draw_shares(rng, np.tile(location, (100_000, 1)), variance, reference)
    assert_mean(draws, mean_shares(location, variance, reference))


def test_a_simulated_corpus_follows_its_truth():
    table = pd.DataFrame({"side": ["left", "right"] * 4000})
    model = Model(3, "linear", (4,), ("side",))
    truth = simulate(model, n_periods=4, n_terms=8, documents_per_period=2000, covariates=table)
    corpus = truth.corpus
    for period in range(4):
        inside = corpus.slices == period
        shares, counts = truth.document_topics[inside], corpus.counts[inside].toarray()
        assert_mean(shares, truth.prevalence[period])
        assert_mean(counts - counts.sum(axis=1)[:, None] * shares @ truth.topic_words[period], 0)
