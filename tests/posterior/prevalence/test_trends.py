"""Trends, changes, the DLM's parts and covariates' effects, against a known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import dltm_core as dltm
from dltm_core.model import Design
from dltm_core.model.shares import prevalence
from dltm_core.posterior import Posterior
from dltm_core.posterior.draws import TOPIC_AXES
from dltm_core.posterior.lookup import usual_span


def grid(table, column="mean"):
    return table[column].to_numpy().reshape(-1, table["topic"].nunique())


def true_shares(planted, rows):
    """The truth's mean shares when `rows` maps a period's own rows of F to others."""
    design = Design.build(planted.corpus, planted.model)
    own = [rows(design, design.rows[design.slices == t]) for t in range(design.n_periods)]
    profiles = [(r, np.full(len(r), 1 / len(r))) for r in own]
    return prevalence(design, planted.states, planted.variances.document, profiles)


def assert_near(table, expected, ids):
    """The truth is within four posterior deviations, and those are small beside the signal."""
    mean, lower, upper = (grid(table, c)[:, ids] for c in ("mean", "lower", "upper"))
    deviation = (upper - lower) / 3.92
    assert (np.abs(mean - expected) < 4 * deviation).all()
    assert deviation.max() < 0.25 * np.abs(expected).max()


def test_the_document_band_holds_its_share_of_documents(known, planted, ids):
    table = known.prevalence(0.8, band="document")
    lower, upper = (grid(table, end)[planted.corpus.slices][:, ids] for end in ("lower", "upper"))
    held = ((lower <= planted.document_topics) & (planted.document_topics <= upper)).mean()
    assert held == pytest.approx(0.8, abs=4 * np.sqrt(0.8 * 0.2 / 960))
    assert table["mean"].equals(known.prevalence()["mean"])


def test_an_empty_period_has_no_observed_share(news):
    table = news.prevalence(observed=True)
    assert np.isnan(grid(table, "observed")).all(axis=1).tolist() == [t == 4 for t in range(8)]
    assert grid(table, "documents")[:, 0].tolist() == [24, 24, 24, 24, 0, 24, 24, 24]


def test_a_change_is_in_points_with_the_probability_of_a_rise(known, planted, ids):
    table = known.change(0, 8)
    assert_near(table, 100 * (planted.prevalence[8] - planted.prevalence[0]), ids)
    assert table["probability"][ids].round().tolist() == [1, 0, 0]
    np.testing.assert_allclose(known.change(8, 0)["mean"], -table["mean"])


def test_the_usual_comparison_is_between_like_points_of_the_cycle(known):
    assert usual_span(known.corpus.periods, known.model) == (3, 11)


def test_the_parts_recover_the_true_level_slope_and_cycle(known, planted, ids):
    def shares(*row):
        return true_shares(planted, lambda design, rows: np.array([row], float))

    level = shares(1, 0, 0, 0, 0, 0)
    cycle = 100 * (shares(1, 0, 1, 0, 0, 0) - level)
    assert_near(known.trend_parts("level"), level, ids)
    assert_near(known.trend_parts("slope"), 100 * (shares(1, 1, 0, 0, 0, 0) - level), ids)
    assert_near(known.trend_parts("cycle of 4"), cycle, ids)
    profile = known.seasonal_profile(4)
    assert_near(profile, cycle.reshape(3, 4, 3).mean(axis=0), ids)
    assert known.trend_parts()["part"].unique().tolist() == ["level", "slope", "cycle of 4"]


def test_a_yearly_profile_is_named_by_the_calendar_wherever_the_corpus_begins():
    months = pd.date_range("2019-05-01", periods=36, freq="MS").repeat(6)
    rng, rows = np.random.default_rng(0), []
    for number, month in enumerate(months):
        meteors = number % 6 < (5 if month.month == 8 else 1)
        words = "meteor shower streak radiant" if meteors else "galaxy spiral cluster dust"
        rows.append((month, " ".join(rng.choice(words.split(), 30))))
    preparation = {"phrases": False, "max_share": 1.0}
    table = pd.DataFrame(rows, columns=["date", "text"])
    corpus = dltm.read_corpus(table, "text", "date", period="month", preparation=preparation)
    fit = dltm.fit(corpus, dltm.Model(2, seasons=[12]), chains=1, warmup=60, sweeps=60, workers=1)
    profile = fit.seasonal_profile()
    own = profile[profile["topic"] == fit.transform("meteor shower streak").argmax()]
    assert own["phase"].iloc[0] == "Jan"
    assert own["phase"][own["mean"].idxmax()] == "Aug"


@pytest.mark.parametrize("name", ["party", "age"])
def test_an_effect_is_the_true_difference_in_points(known, planted, ids, name):
    table = known.effects(name)
    value, baseline = table.iloc[0][["value", "baseline"]]
    with_value, with_baseline = (
        true_shares(planted, lambda design, rows, v=v: design.rows_with({name: v}, rows))
        for v in (value, baseline)
    )
    assert_near(table, 100 * (with_value - with_baseline), ids)
    np.testing.assert_allclose(grid(table).sum(axis=1), 0, atol=1e-6)
    assert ((table["documents"] + table["baseline_documents"]) == 80).all()


def test_an_overall_effect_is_the_true_mean_difference(known, planted, ids):
    table = known.effects("party", overall=True, value="left")
    assert list(table) == ["topic", "mean", "lower", "upper", "probability", "value", "baseline"]
    left, right = (
        true_shares(planted, lambda design, rows, v=v: design.rows_with({"party": v}, rows))
        for v in ("left", "right")
    )
    assert_near(table, 100 * (left - right).mean(axis=0), ids)
    assert table["probability"][ids].tolist() == pytest.approx([0, 0, 1], abs=1e-6)
    other = known.effects("party", overall=True, baseline="left")
    np.testing.assert_allclose(other["mean"], -table["mean"])


def test_an_effect_counts_the_documents_on_each_side(news, markup):
    table = news.effects(markup)
    assert (table["value"] == markup).all() and (table["baseline"] == "plain").all()
    assert grid(table, "documents")[:, 0].tolist() == [8, 8, 8, 8, 0, 8, 0, 0]
    np.testing.assert_allclose(news.effects(markup, baseline=markup)["mean"], -table["mean"])


def test_a_pinned_topic_need_not_have_the_last_id(planted):
    model = dltm.Model(3, priors=dltm.Priors.paper())
    draws = dltm.fit(planted.corpus, model, chains=1, warmup=20, sweeps=40, workers=1)._draws
    best = draws.chains[0]
    first = dict(best) | {n: np.roll(best[n], 1, axis) for n, axis in TOPIC_AXES.items()}
    first["trace"] = best["trace"] - np.eye(best["trace"].shape[1])[1]
    both = Posterior(planted.corpus, model, draws.options, [first, best], finished=True)
    assert both._draws.reference_topic == 0
    one = Posterior(planted.corpus, model, draws.options, [best], finished=True)
    level = np.roll(grid(one.trend_parts("level")), 1, axis=1)
    np.testing.assert_allclose(grid(both.trend_parts("level")), level, atol=1e-5)
    counts = planted.corpus.counts[:5]
    expected = np.roll(one.transform(counts, 0), 1, axis=1)
    np.testing.assert_allclose(both.transform(counts, 0), expected, atol=0.02)


def test_the_map_keeps_distances_that_a_plane_can_hold(known):
    table = known.topic_map()
    gaps = pdist(known._draws.overall_words, "cityblock") / 2
    np.testing.assert_allclose(pdist(table[["x", "y"]]), gaps, atol=1e-4)
    assert table["overlap"].max() == pytest.approx(1 - gaps.min())


def test_changing_a_returned_table_does_not_change_the_next(known):
    for table_of in (known.prevalence, known.topics, known.effects):
        before, spoiled = table_of(), table_of()
        spoiled.iloc[:, -1] = 0
        pd.testing.assert_frame_equal(table_of(), before)
        assert not spoiled.equals(before)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: p.prevalence(95), "level is 95"),
        (lambda p: p.prevalence(band="wide"), "mean, document"),
        (lambda p: p.change(0, 12), "from '0' to '11'"),
        (lambda p: p.effects("sex"), "It has: party, age"),
        (lambda p: p.effects("party", baseline="middle"), "left, right"),
        (lambda p: p.effects("age", baseline="old"), "Give a number"),
        (lambda p: p.effects(baseline="left"), "Name the covariate"),
        (lambda p: p.trend_parts("party"), "level, slope, cycle of 4"),
        (lambda p: p.seasonal_profile(12), "cycle is 12"),
        (lambda p: p.word_changes(0, 0, 12), "from '0' to '11'"),
        (lambda p: p.effects(overall=True), "belongs to one covariate. The model has: party, age"),
        (lambda p: p.effects("party", value="left", baseline="left"), "Give two that differ"),
        (lambda p: p.effects(value="left"), "Name the covariate"),
        (lambda p: p.jumps(95), "level is 95"),
        (lambda p: p.keywords(3), "from 0 to 2"),
        (lambda p: p.keywords(0, by="lift"), "probability, relevance, frex"),
        (lambda p: p.documents(-1), "from 0 to 2"),
        (lambda p: p.word_paths(0, []), "at least one"),
        (lambda p: p.transform(np.ones((2, 5))), "60 terms"),
        (lambda p: p.transform(pd.DataFrame({"text": ["a"]})), "DataFrame is not a text"),
        (lambda p: p.transform([["a", "b"]]), "list is not a text"),
    ],
)
def test_bad_arguments_are_named(known, call, message):
    with pytest.raises(dltm.InputError, match=message):
        call(known)
