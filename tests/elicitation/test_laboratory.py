"""The laboratory's figures, against closed forms and against the model's own simulator."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, ndtr, softmax

from dltm_core.elicitation import Laboratory
from dltm_core.model import Model, Priors, simulate
from dltm_core.model.simulation import draw_states, draw_word_logits
from dltm_core.model.target import Target
from dltm_core.model.variances import draw_variances
from dltm_core.support.errors import InputError
from tests.helpers.shares import draw_shares

PAPER = Priors.paper()


def outline(n_topics=3, n_terms=1000, n_periods=10, priors=PAPER, **shape):
    model = Model(n_topics, priors=priors, **shape)
    return Laboratory.outline(model, n_terms=n_terms, n_periods=n_periods)


def agrees(value, draws, slack=0.0):
    """Whether `value` is the mean of `draws`, within four standard errors and its own `slack`."""
    return abs(value - np.mean(draws)) < 4 * np.std(draws) / len(draws) ** 0.5 + slack


@pytest.mark.parametrize("variance", [0.05, 0.5, 1.0, 2.0])
def test_topic_overlap_meets_the_closed_form_for_large_vocabularies(variance):
    overlap = outline(n_terms=10_000).words.overlap(variance)
    assert overlap == pytest.approx(2 * ndtr(-np.sqrt(variance / 2)), abs=0.005)


def test_the_papers_topics_overlap_by_about_a_half_at_every_size():
    curves = outline(n_terms=3000).words.overlap_curves()
    at_one = {
        name: np.interp(1, curve["variance"], curve["overlap"])
        for name, curve in curves.groupby("vocabulary")
    }
    assert set(at_one) == {"V = 100", "V = 1,000", "V = 10,000", "Yours, V = 3,000"}
    assert list(at_one.values()) == pytest.approx([0.48] * 4, abs=0.02)


def test_the_words_kept_meet_the_closed_form_for_large_vocabularies():
    table = outline(n_terms=10_000, n_periods=30).kept_over_time()
    drift = PAPER.drift_variance * np.arange(30)
    np.testing.assert_allclose(table["kept"], 2 * ndtr(-np.sqrt(drift) / 2), atol=0.005)


def test_elicited_word_variances_make_their_statements_true_in_simulated_corpora():
    shape = {"n_periods": 12, "n_terms": 800}
    words = outline(priors=Priors(), word_step=3, **shape).words
    priors = Priors(word_variance=words.overlap.solve(0.3))
    words = outline(priors=priors, word_step=3, **shape).words
    priors = replace(priors, drift_variance=words.drift_variance_for(0.8))
    model = Model(400, priors=priors, word_step=3)
    topics = simulate(model, documents_per_period=1, **shape).topic_words
    # The first period already has one step of drift, which lowers the overlap a little.
    assert agrees(0.3, np.minimum(topics[0, :200], topics[0, 200:]).sum(axis=1), 0.02)
    assert agrees(0.8, np.minimum(topics[0], topics[-1]).sum(axis=1), 0.005)


@pytest.mark.parametrize("priors", [PAPER, Priors()])
def test_an_elicited_main_share_is_true_of_simulated_documents(priors):
    variance = outline(8, priors=priors).documents.main_share.solve(0.7)
    lab, rng = (
        outline(8, priors=replace(priors, document_variance=variance)),
        np.random.default_rng(0),
    )
    first = [draw_states(rng, lab.design, lab.typical)[0, :, 0] for _ in range(4000)]
    shares = draw_shares(rng, np.array(first), variance, priors.reference)
    assert agrees(0.7, shares.max(axis=1), 0.006)


@pytest.mark.parametrize("shape", [{}, {"trend": "quadratic"}, {"seasons": (4,)}])
def test_one_topic_in_twenty_changes_by_more_than_the_elicited_factor(shape):
    variance = outline(**shape).documents.state_variance_for(2)
    lab = outline(1000, priors=Priors(state_variance=variance), **shape)
    rng, still = np.random.default_rng(0), np.zeros((1000, lab.design.n_states))
    ends = [draw_states(rng, lab.design, lab.typical, still)[9] for _ in range(20)]
    assert agrees(0.05, np.abs(np.concatenate(ends) @ lab.design.rows[0]) > np.log(2))
    assert lab.documents.change(variance) == pytest.approx(2, rel=0.005)


@pytest.mark.parametrize("priors", [PAPER, Priors()])
def test_the_band_holds_95_percent_of_the_paths(priors):
    lab = outline(11, n_periods=24, priors=priors, trend="linear", seasons=(12,))
    band = lab.path_band().set_index("period")["upper"]
    paths = pd.concat([lab.paths(seed) for seed in range(100)]).query("topic < 10")
    for period in (1, 24):
        assert agrees(0.95, paths.query("period == @period")["logit"].abs() < band[period])


@pytest.mark.parametrize("priors", [PAPER, Priors(centre_words=False)])
def test_the_histograms_are_those_of_the_simulator(priors):
    lab, rng = outline(n_terms=50, n_periods=3, priors=priors), np.random.default_rng(0)
    terms, shares = [], []
    for _ in range(5000):
        variances = draw_variances(rng, lab.design)
        terms.append(
            softmax(draw_word_logits(rng, Target(lab.design, np.zeros(50), 0.0), variances)[0, 0])[
                0
            ]
        )
        first = draw_states(rng, lab.design, variances)[0, :, 0]
        shares.append(draw_shares(rng, first, variances.topic_total, priors.reference)[0])
    for table, draws in [(lab.words.term_probability(), terms), (lab.documents.share(), shares)]:
        below = np.searchsorted(np.sort(draws), table["upper"]) / len(draws)
        # Kolmogorov's 0.1% point for 5,000 draws against 5,000.
        assert np.abs(table["fraction"].cumsum() - below).max() < 0.039


def test_the_expected_share_of_two_topics_with_one_pinned_is_the_logistic():
    table = outline(2).documents.expected_share()
    np.testing.assert_allclose(table["expected"], expit(table["logit"]), atol=1e-6)


def test_the_expected_probability_meets_the_closed_form_for_large_vocabularies():
    table = outline(n_terms=10_000).words.expected_probability()
    rest = 10_000 * np.exp((PAPER.word_variance + PAPER.drift_variance) / 2)
    np.testing.assert_allclose(table["expected"], np.exp(table["logit"]) / rest, rtol=0.01)


@pytest.mark.parametrize("priors", [PAPER, Priors(), Priors(reference=True)])
def test_words_are_centred_where_the_sampler_centres_them(priors):
    model = Model(3, priors=priors)
    corpus = simulate(model, n_periods=2, n_terms=50).corpus
    lab = Laboratory.of(corpus, model)
    used = Target.over(corpus.counts, lab.design).centre
    np.testing.assert_array_equal(lab.words._centre, used)


def test_a_statement_that_no_variance_makes_true_is_refused_with_the_range():
    with pytest.raises(InputError, match=r"main topic 20%.*between"):
        outline().documents.main_share.solve(0.2)
    with pytest.raises(InputError, match="one step"):
        outline(word_step=10).words.drift_variance_for(0.8)


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("topics overlap", {"priors": replace(PAPER, word_variance=0.05)}),
        ("documents alike", {"priors": replace(PAPER, document_variance=0.005)}),
        ("trend explodes", {"trend": "linear", "n_periods": 30}),
    ],
)
def test_each_failure_is_warned_of_and_its_cure_works(kind, settings):
    (concern,) = outline(**settings).concerns()
    assert concern.kind == kind
    assert outline(**settings | {"priors": concern.cured}).concerns() == []


@pytest.mark.parametrize("n_periods", [2, 24, 1000])
@pytest.mark.parametrize("trend", ["level", "linear", "quadratic"])
def test_the_recommended_priors_draw_no_warning(trend, n_periods):
    assert outline(20, n_periods=n_periods, priors=Priors(), trend=trend).concerns() == []


def test_the_table_says_what_is_fixed_and_what_is_learned():
    paper = outline().variances()
    assert set(paper["status"]) == {"fixed"}
    assert paper["value"].tolist() == [1, 0.01, 0.25, 0.025]
    priors = Priors(word_variance=2, drift_variance="learn", document_variance="tied")
    assert outline(priors=priors).variances()["status"][:3].tolist() == [
        "fixed",
        "learned",
        "fixed",
    ]
