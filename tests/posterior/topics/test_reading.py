"""Searching the documents, and testing topics against what a reader knows."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu

import dltm_core as dltm
from dltm_core.corpus.lookup import related_terms
from dltm_core.corpus.revision import possible_covariates, with_covariate
from dltm_core.posterior.diagnostics.judgement import Score, Scores
from dltm_core.runs.workspace import distinct_name
from tests.helpers.examples import from_texts
from tests.helpers.papers import QUICK, THEMES, papers, read_papers, topic_of


def test_a_search_meets_every_condition(early_papers):
    posterior, rows = early_papers.posterior(), papers()[:640]
    found = posterior.search("Judges jury", period=2014, covariates={"desk": "b"})
    wanted = rows["text"].str.contains("judge") & rows["text"].str.contains("jury")
    wanted &= rows["date"].str.startswith("2014") & (rows["desk"] == "b")
    assert found["document"].tolist() == np.flatnonzero(wanted).tolist() != []
    sea = posterior.search(topic=topic_of(posterior, "tide"), covariates={"theme": ["sea", "law"]})
    assert len(sea) == 160 and sea["share"].is_monotonic_decreasing
    assert posterior.search("(a+").empty
    with pytest.raises(dltm.InputError, match="commonest values are a, b"):
        posterior.search(covariates={"desk": "c"})


def test_a_phrase_in_quotes_is_found_as_it_stands(quick_fit):
    texts = ["the War on\nterror goes on", "terror, and war on want", "a war on terrorism"] * 3
    posterior = quick_fit(from_texts(texts), dltm.Model(1), chains=1, warmup=0, sweeps=1)
    assert len(posterior.search("war terror")) >= 6
    for query in ('"war on terror"', "“war on terror” goes"):
        assert sorted(posterior.search(query)["document"]) == [0, 3, 6]
    assert posterior.search('"war on terror" want').empty


def test_a_word_that_is_followed_counts_within_its_phrases(quick_fit):
    texts = ["climate change harms", "a mild climate", "climate change again", "more harms"] * 3
    corpus = from_texts(texts, keep=["climate change"], max_share=1.0)
    posterior = quick_fit(corpus, dltm.Model(1), chains=1, warmup=10, sweeps=20)
    whole = posterior.word_paths(0, "climate")
    parts = posterior.word_paths(0, ["climate", "climate change"], phrases=False)
    assert (whole["uses"].sum(), parts["uses"][:3].sum()) == (9, 3)
    np.testing.assert_allclose(whole["mean"], parts.groupby("period")["mean"].sum())
    assert whole["mean"].between(whole["lower"], whole["upper"], inclusive="neither").all()


def test_related_terms_hold_the_word_whole():
    corpus = from_texts(["covid-19 harms", "long covid", "covidien plc"] * 3, keep=["long covid"])
    related = {corpus.vocabulary[term] for term in related_terms(corpus, "covid")}
    assert related == {"covid-19", "long covid"}


def test_a_passage_leads_to_its_whole_text_and_an_absent_topic_is_said_to_be():
    texts = papers().groupby(papers().index // 10).agg({"date": "first", "text": ". ".join})
    corpus = read_papers(texts, preparation={"passage_words": 25})
    model = dltm.Model(3, seed_words={"Plague": "plague, fever"})
    posterior = dltm.fit(corpus, model, chains=1, start="lda", **QUICK)
    whole = posterior.passages(7)
    assert " ".join(whole["text"]) == texts["text"][whole["source_row"][0] - 1]
    with pytest.warns(UserWarning, match="Topic 0 is absent from 2013"):
        assert not posterior.documents(0, 2013)["about_topic"].any()
    assert posterior.documents(0, 2021)["about_topic"].all()


def test_a_gap_in_a_column_of_numbers_is_in_no_range_and_no_group_of_the_median():
    ages = [*map(str, range(20, 29)), "refused", ".", "?"]
    rows = papers()[::10][:72].assign(age=ages * 6, size=ages * 6)
    short = {"chains": 1, "warmup": 2, "sweeps": 4}
    posterior = dltm.fit(read_papers(rows, covariates="age"), dltm.Model(2), **QUICK | short)
    for name in ("age", "size"):
        assert set(posterior.search(covariates={name: (23, 25)})[name]) == {"23", "24", "25"}
        assert set(posterior.search(covariates={name: 24})[name]) == {"24"}
    sizes = posterior.shares("age").groupby("age", dropna=False)["documents"].first()
    assert (sizes[24], sizes[np.nan]) == (6, 18)


def test_agreement_is_the_area_under_the_curve(early_papers):
    posterior = early_papers.posterior()
    best = posterior.agreement("theme").drop_duplicates("code").set_index("code")
    assert (best["auroc"] > 0.99).all() and best["topic"]["law"] == topic_of(posterior, "judge")
    codes = np.array(["x", " X", "y", None] * 160, object)[
        np.random.default_rng(0).permutation(640)
    ]
    row = posterior.agreement(codes).query("topic == 0 and code == 'y'").iloc[0]
    shares = posterior.document_topics()[:, 0]
    others = shares[np.isin(codes, ["x", " X"])]
    assert row["auroc"] == pytest.approx(
        mannwhitneyu(shares[codes == "y"], others).statistic / 160 / 320
    )
    with pytest.raises(dltm.InputError, match="each of the 640 documents"):
        posterior.agreement([1, 2])


def test_a_reader_who_knows_the_themes_finds_every_intruder(early_papers):
    posterior = early_papers.posterior()
    themes = {word: theme for theme, words in THEMES.items() for word in words.split()}
    test = posterior.intrusion("word")
    answers = []
    for options in test.questions["options"]:
        kinds = pd.Series([themes.get(word, "none") for word in options], options)
        answers.append(kinds.drop_duplicates(keep=False).drop("paper", errors="ignore").index[0])
    assert test.score(answers)["right"].all()
    test = posterior.intrusion("topic")
    answers = [
        next(o for o in row.options if themes[o.split(",")[0]] != themes[row.text.split()[0]])
        for row in test.questions.itertuples()
    ]
    assert test.score([None, *answers[1:]])["right"].sum() == 9
    methods = dltm.open_run(early_papers.directory).posterior().methods()
    assert "found 4 of 4 intruders, where guessing would find 0.7" in methods
    assert "found 9 of 10 intruders, where guessing would find 5.0" in methods
    assert "The misses include 1 skipped question." in methods
    tested = len({themes[text.split()[0]] for text in test.questions["text"]})
    assert (f"covered {tested} of the 4 topics" in methods) == (tested < 4)


def test_an_intrusion_score_of_the_last_release_is_read_and_counts_as_an_attempt(tmp_path):
    (tmp_path / "intrusion.json").write_text('[["word", 3, 4, 0.7]]')
    scores = Scores(tmp_path)
    assert str(scores.read()["word"]).endswith("3 of 4 intruders, where guessing would find 0.7.")
    scores.keep(Score("word", 2, 2, 0.3, skipped=0, tested_topics=2, topics=5, seed=0))
    assert "covered 2 of the 5 topics. This was attempt 2" in str(scores.read()["word"])


def test_rows_outside_the_dates_are_not_called_faulty(early_papers):
    methods = early_papers.posterior().methods()
    assert "800 records, 160 lay outside the dates that we chose." in methods


def test_a_variance_at_its_limit_is_pointed_out():
    model = dltm.Model(4, priors=dltm.Priors(drift_limit=0.001))
    options = QUICK | {"chains": 1, "start": "lda"}
    truth = dltm.simulate(
        dltm.Model(4, priors=dltm.Priors(drift_variance=0.5)), n_periods=3, n_terms=50
    )
    assert "(σ²) sits at its limit" in dltm.fit(truth.corpus, model, **options).methods()
    free = dltm.Model(4, priors=dltm.Priors(drift_limit=10))
    assert "(σ²) sits at its limit" not in dltm.fit(truth.corpus, free, **options).methods()


def test_any_suitable_column_can_become_a_covariate():
    rows = papers().assign(id=range(800), link=[f"u{n}" for n in range(800)], one="same")
    corpus = read_papers(rows)
    assert possible_covariates(corpus) == ["theme", "desk"]
    direct = read_papers(rows, covariates="desk")
    pd.testing.assert_frame_equal(with_covariate(corpus, "desk").covariates, direct.covariates)


def test_two_runs_of_the_workspace_never_share_a_name(early_papers, workspace):
    assert distinct_name(workspace / "other", early_papers.name) == f"{early_papers.name} (2)"
    assert early_papers.rename(early_papers.name).name == "run"
