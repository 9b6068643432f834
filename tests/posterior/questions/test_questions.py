"""The questions, on one corpus whose answers were planted."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dltm_core as dltm
from dltm_core.posterior.editing import Editor, with_edits
from dltm_core.posterior.questions.columns import column

YEARS, SOURCES, PASSAGES = np.arange(1990, 2014), 12, 3
PRICE = pd.Series(np.random.default_rng(1).normal(size=25).cumsum(), np.arange(1989, 2014))
STEP, SERIES, RED, RISING, PAIR = 0, 1, 2, 3, (4, 5)


@pytest.fixture(scope="module")
def asked():
    """Six topics of ten words each, and the fit's id of each.

    Topic 0 steps up in 2005, and 1 follows last year's price. Half of red's documents are full of
    topic 2, in which red also favours w20. Topic 3 rises for red alone. Topics 4 and 5 go together.
    """
    rng, sources = np.random.default_rng(0), np.arange(len(YEARS) * SOURCES).repeat(PASSAGES)
    years, red, n = YEARS[sources // SOURCES], sources % 2 == 1, len(sources)
    logits = rng.normal(0, 1, (n, 6)) + rng.normal(0, 0.4, (n // PASSAGES, 6))[sources]
    logits[:, STEP] += 1.5 * (years >= 2005)
    logits[:, SERIES] += 0.7 * (PRICE - PRICE.mean())[years - 1].to_numpy()
    logits[:, RED] += np.where(red, rng.choice([-3, 3], n), 0)
    logits[:, RISING] += red * (years - 2002) / 8
    logits[:, PAIR] += rng.normal(0, 1.2, (n, 1))
    shares = np.exp(logits) / np.exp(logits).sum(axis=1, keepdims=True)
    words = np.tile(np.full(10, 0.1), (n, 6, 1))
    words[red, RED] = np.array([3, *[1] * 9]) / 12
    counts = rng.multinomial(100, (shares[..., None] * words).reshape(n, 60))
    columns = pd.DataFrame({"party": np.where(red, "red", "blue"), "town": sources % 6})
    corpus = dltm.Corpus.from_counts(counts, years, covariates=columns, period="year")
    corpus = replace(corpus, documents=corpus.documents.assign(source_row=sources + 1))
    seeds = {f"t{k}": [f"w{10 * k + i}" for i in range(1, 6)] for k in range(6)}
    model = dltm.Model(6, covariates=["party"], seed_words=seeds)
    options = {"chains": 1, "warmup": 150, "sweeps": 300, "workers": 1, "progress": False}
    posterior = dltm.fit(corpus, model, **options)
    blocks = posterior.topic_words().mean(axis=0).reshape(6, 6, 10).sum(axis=2)
    assert blocks.argmax(axis=0).tolist() == list(range(6))
    return posterior


def leaves_out_zero(table):
    return (table["lower"] > 0) | (table["upper"] < 0)


def coins(posterior, n):
    """Each is flipped once for a source."""
    sources = posterior.corpus.documents["source_row"].to_numpy()
    return np.random.default_rng(2).integers(2, size=(n, sources.max() + 1))[:, sources]


def test_shares_are_the_groups_own_means(asked):
    table, own = asked.shares(by="party"), pd.DataFrame(asked.document_topics())
    assert list(table) == ["party", "topic", "documents", "mean", "lower", "upper"]
    means = own.groupby(asked.corpus.covariates["party"].astype(str)).mean()
    # In texts of 100 tokens θ is hardly shrunk.
    np.testing.assert_allclose(table["mean"], means.to_numpy().ravel(), atol=0.005)
    panel = asked.shares(["town", "period"])
    assert len(panel) == 6 * 24 * 6 and set(panel["documents"]) == {6}
    assert panel["lower"].between(0, panel["mean"]).all()
    assert panel["upper"].between(panel["mean"], 1).all()


def test_a_random_eighth_of_the_sources_has_an_interval_that_holds_the_whole(asked):
    whole, flips = asked.document_topics().mean(axis=0), coins(asked, 60).reshape(20, 3, -1)
    table = pd.concat(asked.shares([4, 2, 1] @ three) for three in flips)
    held = table["lower"].le(whole[table["topic"]]) & table["upper"].ge(whole[table["topic"]])
    assert 0.92 < held.mean() < 0.995


def test_document_draws_scatter_about_the_documents_means(asked):
    draws, means = asked.document_draws(40), asked.document_topics()
    assert draws.shape == (40, *means.shape) and len(np.unique(draws[:, :, 0], axis=0)) == 40
    np.testing.assert_allclose(draws.sum(axis=2), 1)
    # A share among 100 tokens is known to about √(θ(1 − θ)/100).
    assert draws.std(axis=0).mean() == pytest.approx(np.sqrt(means * (1 - means)).mean() / 10, 0.2)
    assert np.abs(draws.mean(axis=0) - means).mean() < 0.01


def test_an_effect_that_is_no_shift_of_the_logits_is_the_groups_own_difference(asked):
    own = asked.shares("party").pivot(index="topic", columns="party", values="mean")
    gap, sides = 100 * (own["red"] - own["blue"]), {"value": "red", "baseline": "blue"}
    assert gap[RED] > 10
    np.testing.assert_allclose(asked.effects(overall=True, **sides)["mean"], gap, atol=1e-6)
    by_period = asked.effects("party", **sides).groupby("topic")["mean"].mean()
    np.testing.assert_allclose(by_period, gap, atol=1)


def test_a_column_of_ones_own_keeps_its_index_its_type_and_its_values(asked):
    party = asked.corpus.covariates["party"]
    pd.testing.assert_frame_equal(asked.shares(party.sample(frac=1)), asked.shares(party))
    rows = np.arange(864)
    both = asked.shares([rows % 2, rows % 3])
    assert list(both)[:2] == ["group", "group_2"] and len(both) == 2 * 3 * 6
    regions = asked.shares(np.array(["NA", "EU", ""])[rows % 3])
    assert set(regions["group"]) == {"NA", "EU", "(missing)"}
    ages = asked.shares(np.array([10, 2, np.nan])[rows % 3])["group"].unique()
    np.testing.assert_array_equal(ages, [2, 10, np.nan])
    assert asked.trend_gap(rows % 9 > 2)["baseline"].tolist() == [False] * 6


@pytest.mark.parametrize(
    ("cells", "values"),
    [(["10", "2", "2"], [2, 10]), (["007", "7", "8"], ["007", "7", "8"])],
)
def test_numbers_in_a_file_are_numbers_and_codes_are_not(asked, cells, values):
    documents = asked.corpus.documents.assign(code=cells * 288)
    assert sorted(set(column(replace(asked.corpus, documents=documents), "code"))) == values


def test_draws_that_memory_cannot_hold_are_refused(asked, monkeypatch):
    monkeypatch.setattr("dltm_core.posterior.questions.groups.machine_memory", lambda: 10**9)
    with pytest.raises(dltm.InputError, match=r"0\.8 GB.*Ask for 6,028 or fewer"):
        asked.document_draws(20_000)


def test_a_trend_gap_is_found_and_a_coin_has_none(asked):
    table = asked.trend_gap("party", value="red")
    assert table["mean"].idxmax() == RISING and table["lower"][RISING] > 0
    flips = pd.concat(asked.trend_gap(coin) for coin in coins(asked, 40))
    assert leaves_out_zero(flips).mean() < 0.09


def test_a_change_of_spans_is_the_mean_of_their_periods(asked):
    path = asked.prevalence().pivot(index="period", columns="topic", values="mean").to_numpy()
    table = asked.change((1991, 2000), [2005, 2010])
    gap = path[15:21].mean(axis=0) - path[1:11].mean(axis=0)
    np.testing.assert_allclose(table["mean"], 100 * gap, atol=1e-3)
    pd.testing.assert_frame_equal(asked.change((1991, 1991), 2005), asked.change(1991, 2005))


def test_an_event_is_found_at_its_date_and_not_at_quiet_ones(asked):
    table = asked.event(2005)
    assert table["mean"].idxmax() == STEP and table["lower"][STEP] > 0
    assert table["end"][0].year == 2007 and asked.event(2005, until=2005)["end"][0].year == 2005
    quiet = pd.concat(asked.event(year) for year in (*range(1995, 2003), *range(2008, 2014)))
    assert leaves_out_zero(quiet).mean() < 0.12


def test_a_date_late_in_its_period_leaves_that_period_out(asked):
    assert asked.event("2005-03")["start"][0].year == 2005
    late, whole = asked.event("2004-12-20"), asked.event(2005)
    assert (late["start"][0].year, late["end"][0].year) == (2005, 2007)
    np.testing.assert_allclose(late["observed"], whole["observed"])
    # The end of 2005 is after this date, so the year foretells nothing.
    assert asked.event("2005-12-20")["lower"][STEP] > 0 > asked.event(2006)["lower"][STEP]


def test_a_series_is_found_at_its_lag_and_unrelated_trends_are_not(asked):
    table = asked.relate(PRICE, lag=range(-2, 3))
    best = table.loc[table["mean"].idxmax()]
    assert (best["topic"], best["lag"]) == (SERIES, 1) and best["lower"] > 0.3
    walks = np.random.default_rng(3).normal(1, 1, (100, 24)).cumsum(axis=1)
    trends = pd.concat(asked.relate(pd.Series(walk, YEARS)) for walk in walks)
    assert leaves_out_zero(trends).mean() < 0.08 < (trends["levels"].abs() > 0.5).mean()


def test_wording_finds_the_planted_word_and_none_for_a_coin(asked):
    table = asked.wording(RED, by="party", value="red")
    first = table.iloc[0]
    assert (first["word"], first["baseline"], first["clear"]) == ("w20", "blue", True)
    assert first["lower"] < np.log(2.5) < first["upper"]
    steps = asked.wording(RED, "party", value="red", over_time=True).query("word == 'w20'")
    assert len(steps) == 12  # These topics have the tokens for a step of two years.
    assert (steps["mean"] > 0).mean() > 0.9
    flips = pd.concat(asked.wording(k % 6, coin) for k, coin in enumerate(coins(asked, 30)))
    assert leaves_out_zero(flips).mean() < 0.08


def test_correlations_do_not_lean_below_zero_and_the_tree_joins_the_pair(asked):
    table = asked.correlations().set_index(["topic", "other"])["mean"]
    assert sorted(table.idxmax()) == list(PAIR) and table[PAIR] > 0.25
    assert abs(table.mean()) < 0.08  # The shares' own have a mean near −0.2.
    tree = asked.tree()
    assert sorted(tree["topics"][0]) == list(PAIR) and len(tree["topics"].iloc[-1]) == 6


def test_a_merged_posterior_answers_for_the_sum(asked):
    merged = asked.merge({"Both": PAIR})
    for ask in (lambda p: p.shares("party")[: len(p.labels)], lambda p: p.trend_gap("party")):
        assert ask(merged)["mean"][4] == pytest.approx(ask(asked)["mean"][4:].sum())
    both = asked.document_draws(3)[..., 4:].sum(axis=2)
    np.testing.assert_allclose(merged.document_draws(3)[..., 4], both, atol=1e-6)
    assert {"w40", "w50"} <= set(merged.wording(4, "party")["word"])
    assert len(merged.correlations()) == 20 and len(merged.relate(PRICE)) == 5
    assert merged.event(2005)["lower"][STEP] > 0


def test_ids_that_a_saved_merge_put_out_of_use_are_in_no_answer(news):
    Editor(news).merge("Both", [0, 1])
    edited = with_edits(news)
    assert set(edited.correlations()["other"]) == set(edited.shares("period")["topic"]) == {0, 2}
    assert edited.tree()["topics"].tolist() == [[0, 2]]


def test_each_text_can_have_its_own_covariate(asked):
    texts, parties = ["w20 w30"] * 2, pd.Series(["red", "blue"], [7, 3])
    each = asked.transform(texts, 2013, covariates={"party": parties})
    alone = [asked.transform(texts[0], 2013, covariates={"party": one})[0] for one in parties]
    assert np.array_equal(each, alone) and not np.array_equal(*alone)
    mixed, red, blue = (
        asked.forecast(1, covariates={"party": own})["mean"]
        for own in (["red", "red", "red", "blue"], "red", "blue")
    )
    np.testing.assert_allclose(mixed, 0.75 * red + 0.25 * blue, atol=0.005)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda p: p.shares("partie"), "Did you mean 'party'"),
        (lambda p: p.shares(np.zeros(5)), "a value for each of the 864"),
        (lambda p: p.wording(0, "party", value="green"), "Choose one of: blue, red"),
        (lambda p: p.wording(0, p.corpus.slices > 5), "cannot be told from change over time"),
        (lambda p: p.event(1992), "needs 4"),
        (lambda p: p.event("2013-12-01"), "0 periods from the event in 2013"),
        (lambda p: p.relate(pd.Series(YEARS * 0.3, YEARS)), "follows a straight line"),
        (lambda p: p.relate(PRICE.where(PRICE.index < 1990, 0.1)), "the series is constant"),
        (lambda p: p.relate(PRICE.set_axis([PRICE.index, PRICE.index])), "index has 2 levels"),
        (lambda p: p.shares(pd.Series(0, np.arange(864) + 1)), "to_numpy"),
        (lambda p: p.shares("party", unit=True), "or False for none"),
        (lambda p: p.event(2005, until=2000), "before the event"),
        (lambda p: p.change((2000, 1991), 2005), "ends before it begins"),
        (lambda p: p.relate([1, 2, 3]), "not a series"),
        (lambda p: p.relate(PRICE[:4]), "a correlation needs 5"),
        (lambda p: p.transform(["w1"], covariates={"party": ["red"] * 2}), "2 values for 1 text"),
    ],
)
def test_a_question_that_cannot_be_answered_says_why(asked, ask, message):
    with pytest.raises(dltm.InputError, match=message):
        ask(asked)


def test_a_model_with_harmonics_for_each_cycle_can_be_asked_too(asked):
    model = dltm.Model(2, seasons=[4, 6], harmonics=[1, 2])
    posterior = dltm.fit(asked.corpus, model, chains=1, warmup=5, sweeps=8, progress=False)
    assert posterior.relate(PRICE)["mean"].between(-1, 1).all()
