"""Keywords, word paths, labels, representative documents and new texts."""

import datetime

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax
from scipy.stats import rankdata

import dltm_core as dltm
from dltm_core.corpus import Periods
from dltm_core.posterior import lookup
from dltm_core.posterior.fold_in import sample_mixture
from dltm_core.posterior.topics.terms import RANKINGS
from explorer.charts.coloured_text import text_pieces


@pytest.mark.parametrize("by", RANKINGS)
def test_keywords_follow_their_definitions(known, by):
    words, corpus = known.topic_words()[5], known.corpus
    own = corpus.slices == 5
    tokens = corpus.counts[own].sum(axis=1) @ known.document_topics()[own]
    lift = words[1] / (tokens / tokens.sum() @ words)
    ranks = rankdata(words[1]) / 60, rankdata(words[1] / words.sum(axis=0)) / 60
    score = {
        "probability": words[1],
        "relevance": 0.6 * np.log(words[1]) + 0.4 * np.log(lift),
        "frex": 1 / (0.5 / ranks[0] + 0.5 / ranks[1]),
    }[by]
    table = known.keywords(1, 5, by=by)
    terms = [corpus.vocabulary.index(word) for word in table["word"]]
    np.testing.assert_allclose(score[terms], np.sort(score)[:-11:-1], rtol=1e-4)
    np.testing.assert_allclose(table["mean"], words[1, terms], rtol=1e-4)
    assert table["uses"].tolist() == corpus.counts[own].sum(axis=0)[terms].tolist()


def test_word_bands_hold_the_truth_at_their_level(known, planted, ids):
    held = []
    for true, topic in enumerate(ids):
        terms = range(20 * true, 20 * true + 20)
        table = known.word_paths(topic, [planted.corpus.vocabulary[v] for v in terms], 0.8)
        expected = planted.topic_words[:, true, terms].T.ravel()
        held.append((table["lower"] <= expected) & (expected <= table["upper"]))
    # Neighbouring periods share their errors, so 60 paths count as about 240 trials.
    assert np.mean(held) == pytest.approx(0.8, abs=4 * np.sqrt(0.8 * 0.2 / 240))


def test_the_whole_span_knows_a_word_better_than_one_period(known):
    overall, one = known.keywords(0, n=60).head(10), known.keywords(0, 6, n=60).head(10)
    assert overall["mean"].between(overall["lower"], overall["upper"], "neither").all()
    assert (overall["upper"] / overall["lower"]).mean() < (one["upper"] / one["lower"]).mean()


def test_movers_are_the_largest_changes_each_way(known):
    change = np.subtract(*known.topic_words()[[11, 0], 2])
    words = np.array(known.corpus.vocabulary)[np.argsort(-change)]
    assert known.word_changes(2, 0, 11, n=3)["word"].tolist() == [*words[:3], *words[-3:]]
    assert known.word_changes(2, 4, 4).empty


def test_a_clear_mover_truly_moved_that_way(known, planted, ids):
    table = known.word_changes(ids[2], 0, 11, n=30, level=0.99)
    clear = table[table["clear"]]
    terms = [planted.corpus.vocabulary.index(word) for word in clear["word"]]
    true_change = np.subtract(*planted.topic_words[[11, 0], 2])[terms]
    assert 0 < len(clear) < len(table)
    assert ((clear["after"] > clear["before"]) == (true_change > 0)).all()


def test_a_coarse_word_grid_names_its_spans_and_counts_their_words(planted):
    fit = dltm.fit(
        planted.corpus, dltm.Model(3, word_step=5), chains=1, warmup=4, sweeps=8, workers=1
    )
    assert fit.word_steps()["label"].tolist() == ["0 to 4", "5 to 9", "10 to 11"]
    top = fit.keywords(0, 7).iloc[0]
    path = fit.word_paths(0, top["word"])
    assert top["uses"] == path["uses"][5:10].sum()
    assert (path["mean"][5:10] == top["mean"]).all()


def test_a_path_shows_that_a_word_was_not_yet_used(news, harbour):
    path = news.word_paths(harbour, "Internet")
    assert (path["mean"] > 0).all()
    assert path["in_use"].tolist() == (path["uses"] > 0).tolist() == [False] * 6 + [True] * 2


def test_a_words_uses_are_shared_among_the_topics(news, harbour):
    table = news.word_topics("Boats")
    texts = news.corpus.documents["text"]
    assert table["topic_uses"].sum() == pytest.approx(texts.str.count("boat").sum())
    assert table.groupby("topic")["topic_uses"].sum().idxmax() == harbour


@pytest.mark.parametrize(
    ("word", "advice"), [("harbor", "Try: harbour"), ("the boat", "Try: boat"), ("zzz", "too rare")]
)
def test_an_unknown_word_is_not_taken_for_another(news, word, advice):
    with pytest.raises(dltm.InputError, match=advice):
        news.word_paths(0, word)


@pytest.mark.parametrize(
    "period",
    ["1990s", 1995, "1995", "1999-12-31", datetime.date(1990, 1, 1), pd.Timestamp("1990-01-01")],
)
def test_a_period_has_many_names(period):
    decades = Periods("decade", 197, 4)
    assert lookup.period_index(decades, period) == 2
    assert lookup.period_index(decades, decades.values[2]) == 2


@pytest.mark.parametrize("period", [2, -1, 2010, "1/2/1995", "1995-13-01", 1995.0, pd.NaT, None])
def test_an_index_or_a_doubtful_date_is_not_a_period(period):
    with pytest.raises(dltm.InputError, match="from '1970s' to '2000s'"):
        lookup.period_index(Periods("decade", 197, 4), period)


def test_representative_documents_keep_the_sources_own_columns(news, harbour):
    table = news.documents(harbour, 2012, n=4)
    shares = np.where(news.corpus.slices == 1, news.document_topics()[:, harbour], 0)
    assert table["document"].tolist() == np.argsort(-shares)[:4].tolist()
    assert (table["source_row"] == table["document"] + 1).all()
    assert (table["topic"] == harbour).all() and table["source_topic"].str.match("mine").all()
    assert news.documents(harbour, 2015).empty


def test_a_topic_is_absent_where_no_document_is_about_it(news, harbour):
    found = [news.search(topic=harbour, period=label) for label in news.corpus.periods.labels]
    assert [len(table) for table in found] == [12, 12, 12, 0, 0, 0, 0, 0]
    with pytest.warns(UserWarning, match="absent from 2017. These are only the nearest"):
        assert not news.documents(harbour, 2017)["about_topic"].any()


def test_the_shares_of_some_documents_and_of_all(news):
    shares = news.document_topics()
    np.testing.assert_array_equal(news.document_topics(documents=[5, 2]), shares[[5, 2]])
    np.testing.assert_allclose(news.overall_shares(), shares.mean(axis=0))
    with pytest.raises(dltm.InputError, match="document is -1"):
        news.document_topics(documents=[-1])
    with pytest.raises(dltm.InputError, match="not one text's"):
        news.likeliest_topics([0], shares)


def test_a_text_is_cut_without_loss_and_its_words_go_to_their_topics(news, harbour):
    text = "The  Ferries <b>\nmet a teacher."
    pieces = text_pieces(news, text, np.full(3, 1 / 3), None)
    assert "".join(piece for piece, _ in pieces) == text
    topics = {piece: topic for piece, topic in pieces if topic is not None}
    assert topics == {"Ferries": harbour, "teacher": news.transform("school exam pupil").argmax()}


@pytest.mark.parametrize("variance", [(1.5, 1.5, 0.7), (1.5, 0.5, 0.0)])
def test_the_mixture_sampler_agrees_with_importance_sampling(variance):
    rng, variance, centre = np.random.default_rng(0), np.array(variance), np.array([0.5, -1, 0.0])
    words, counts = (
        np.array([[0.1, 0.6, 0.2], [0.5, 0.1, 0.2], [0.4, 0.3, 0.6]]),
        np.array([6, 1, 2]),
    )
    shares = softmax(centre + np.sqrt(variance) * rng.standard_normal((1_000_000, 3)), axis=1)
    exact = np.average(shares, axis=0, weights=np.prod((shares @ words.T) ** counts, axis=1))
    runs = np.array(
        [sample_mixture(rng, words, counts, centre, variance, 100, 3000) for _ in range(20)]
    )
    assert (np.abs(runs.mean(axis=0) - exact) < 4 * runs.std(axis=0) / np.sqrt(20)).all()
    assert np.abs(exact - shares.mean(axis=0)).max() > 0.1


def test_transform_gives_a_fitted_document_its_own_mixture(known):
    row = known.corpus.covariates.iloc[250].to_dict()
    mixture = known.transform(known.corpus.counts[[250]], 3, covariates=row)[0]
    # 150 draws of a share whose deviation is 0.05 or less.
    np.testing.assert_allclose(mixture, known.document_topics()[250], atol=4 * 0.05 / np.sqrt(150))


def test_a_texts_mixture_does_not_depend_on_its_company(news):
    texts = pd.Series(["solar turbine", "boats and tides"], index=[7, 3])
    np.testing.assert_array_equal(news.transform(texts)[1:], news.transform("boats and tides"))
    assert news.transform([]).shape == (0, 3)


def test_a_text_without_terms_warns_and_follows_its_period(news, harbour):
    with pytest.warns(UserWarning, match="No topic explains 2 of 2 texts"):
        early, empty, late = (news.transform(["zzz", None], year) for year in (2011, 2015, 2018))
    np.testing.assert_allclose([early.sum(axis=1), empty.sum(axis=1)], 1)
    assert early[0, harbour] > 2 * late[0, harbour]


def test_names_persist_reach_other_readers_and_can_be_undone(news, news_run, harbour):
    automatic = news.labels
    assert set(automatic[harbour].split(", ")) < set(news.keywords(harbour, n=8)["word"])
    other = dltm.open_run(news_run.directory).posterior()
    news.rename({harbour: "  The\nsea "})
    assert other.topics()["label"][harbour] == "The sea"
    other.rename({harbour: None})
    assert news.labels == automatic


def test_labels_stay_distinct(news):
    news.rename({0: news.labels[1]})
    assert len(set(news.labels.values())) == 3
    news.rename({0: "Same"})
    refused = [({1: "Same"}, "Topic 0 is called"), ({3: "x"}, "0 to 2"), ({1: "x" * 81}, "80")]
    for names, message in refused:
        with pytest.raises(dltm.InputError, match=message):
            news.rename(names)
    assert news.labels[0] == "Same"


def test_damaged_names_are_reported_and_never_written_over(news, news_run):
    path = news_run.directory / "edits.json"
    path.write_text('{"0": "Half')
    with pytest.raises(dltm.RunError, match="Mend it"):
        news.rename({1: "New"})
    assert path.read_text() == '{"0": "Half'


def test_a_posterior_displays_its_labels_as_text(known, markup):
    draws = known._draws
    fit = dltm.Posterior(known.corpus, known.model, draws.options, draws.chains, finished=False)
    fit.rename({0: markup})
    assert "&lt;img" in fit._repr_html_() and "<img" not in fit._repr_html_()
    assert "provisional" in repr(fit)


def test_a_text_from_just_outside_the_span_is_read_with_the_nearest_topics(known):
    last, counts = int(known.corpus.periods.labels[-1]), known.corpus.counts[:2]
    with pytest.warns(UserWarning, match=f"read with the topics of {last}"):
        shares = known.transform(counts, last + 1)
    np.testing.assert_array_equal(shares, known.transform(counts, last))
    with pytest.raises(dltm.InputError, match=f"to '{last}'"):
        known.transform(counts, last + 30)
