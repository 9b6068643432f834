"""A label holds for the whole of the stretch that bears it."""

import warnings
from dataclasses import replace

import pandas as pd
import pytest

import dltm_core as dltm
from dltm_core.posterior.editing import Editor
from dltm_core.posterior.notes import jump_crossings
from tests.helpers.whaling import QUICK, THEMES, town


def words(label):
    return set(label.split(", "))


def labels_of(posterior, topic):
    return posterior.chapters().query("topic == @topic")["label"].tolist()


def test_a_topic_is_cut_where_one_theme_gives_way_to_another(whaling):
    run, topic = whaling
    posterior = run.posterior()
    table = posterior.chapters()
    assert len(table) == 4
    own, rest = table[table["topic"] == topic], table[table["topic"] != topic]
    assert own["start"].dt.year.tolist() == [2001, 2007]
    assert own["end"].dt.year.tolist() == [2006, 2012]
    assert own["share"].tolist() == pytest.approx([0.2, 0.2], abs=0.02)
    for label, theme in zip(own["label"], ("whale", "solar"), strict=True):
        assert len(words(label)) == 3 and words(label) < set(THEMES[theme].split())
    assert rest["label"].tolist() == [posterior.labels[k] for k in rest["topic"]]
    early, late = posterior.labels[topic].split(" → ")
    assert "whale" in early and "solar" in late


def test_shuffled_dates_and_small_drift_give_one_chapter_a_topic(known):
    shuffled = dltm.fit(town(shuffled=True), dltm.Model(3), **QUICK)
    for posterior in (shuffled, known):
        assert posterior.chapters()["label"].tolist() == list(posterior.labels.values())


def test_a_comparison_across_meanings_is_said_to_be_one(whaling):
    run, topic = whaling
    posterior, crosses = run.posterior(), rf"another in topic {topic} \(in 2007\)"
    with pytest.warns(UserWarning, match=crosses):
        posterior.change(2006, 2007)
    with pytest.warns(UserWarning, match=crosses):
        assert "→ (from 2007) solar" in posterior.summary()["words"][topic]
    with pytest.warns(UserWarning, match=f"latest meaning of topic {topic}"):
        posterior.forecast(1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        posterior.change(2007, 2012)
        posterior.summary(2001, 2006)
    assert f"within a chapter: topic {topic}." in posterior.reliability().verdict.reason
    assert "1 topic was cut into chapters" in posterior.methods()
    jump = pd.DataFrame({"topic": [topic], "period": [pd.Timestamp("2007")]})
    assert "jump crosses" in jump_crossings(posterior, jump)
    assert not jump_crossings(posterior, jump.assign(period=pd.Timestamp("2003")))


def test_each_exported_row_has_the_label_of_its_chapter(whaling, tmp_path):
    run, topic = whaling
    run.posterior().export(tmp_path / "out")
    early, late = labels_of(run.posterior(), topic)
    for name in ("prevalence", "words", "documents", "forecasts"):
        rows = pd.read_csv(tmp_path / "out" / f"{name}.csv")
        rows = rows[rows["topic"] == topic]
        assert rows["label"].tolist() == [early if p < "2007" else late for p in rows["period"]]
    assert len(pd.read_csv(tmp_path / "out" / "chapters.csv")) == 4


def test_names_are_kept_with_the_run(whaling):
    run, topic = whaling
    early, late = labels_of(run.posterior(), topic)
    run.posterior().rename({(topic, 2010): "Power"})
    again = dltm.open_run(run.directory).posterior()
    assert labels_of(again, topic) == [early, "Power"] and again.labels[topic].endswith("→ Power")
    again.rename({topic: "Fuel", (topic, 2008): None})
    assert again.labels[topic] == "Fuel"
    assert labels_of(again, topic) == [f"Fuel ({early})", f"Fuel ({late})"]
    with pytest.raises(dltm.InputError, match="has one chapter"):
        again.rename({((topic + 1) % 3, 2010): "Other"})


def test_chapters_keep_their_names_beside_a_merge(whaling):
    run, topic = whaling
    others = [k for k in range(3) if k != topic]
    Editor(run.posterior()).merge("Town", others)
    edited = run.posterior(edited=True)
    edited.rename({(topic, 2001): "Whaling"})
    assert set(edited.chapters()["topic"]) == set(edited.lifespans()["topic"]) == {topic, others[0]}
    for posterior in (edited, run.posterior().merge({"Town": others})):
        assert {"Whaling", "Town"} < set(posterior.chapters()["label"])


def test_a_refit_that_leaves_one_chapter_keeps_both_names(whaling):
    run, topic = whaling
    run.posterior().rename({(topic, 2001): "Whaling", (topic, 2012): "Power"})
    frozen = replace(run.model, priors=dltm.Priors(drift_variance=0))
    posterior = dltm.fit(run.corpus, frozen, like=run, **QUICK)
    assert labels_of(posterior, topic) == [posterior.labels[topic]] == ["Whaling → Power"]
    posterior.rename({topic: "Fuel"})
    assert labels_of(posterior, topic) == ["Fuel"]
    posterior.rename({topic: None, (topic, 2001): None})
    assert "Power" not in posterior.labels[topic]


def test_a_split_makes_each_chapter_a_topic(whaling):
    run, topic = whaling
    run.posterior().rename({(topic, 2001): "Whaling", (topic, 2012): "Power"})
    model = replace(run.model, n_topics=4)
    posterior = dltm.fit(run.corpus, model, like=run, split=topic, **QUICK)
    assert len(posterior.chapters()) == 4
    ids = {label: k for k, label in posterior.labels.items()}
    assert {ids["Whaling"], ids["Power"]} == {topic, 3}
    when = posterior.lifespans().set_index(["topic", "moment"])["mean"].dt.year
    assert when[ids["Whaling"], "fall"] == when[ids["Power"], "rise"] == 2007
    assert when[[(ids["Whaling"], "rise"), (ids["Power"], "fall")]].isna().all()


def test_a_seeded_topic_must_keep_its_seeds_for_as_long_as_it_is_in_use():
    model = dltm.Model(3, seed_words={"Power": ["solar", "batter*"]})
    with pytest.warns(UserWarning, match="from 2001 to 2006 it is in use but has lost its seeds"):
        seeds = dltm.fit(town(), model, **QUICK).seeds()
    assert not seeds["supported"][0] and "whale" in seeds["reason"][0]


def test_a_topic_that_one_writer_supplies_is_said_to_be(whaling):
    posterior = whaling[0].posterior()
    (row,) = posterior.speakers().itertuples()
    assert row.topic == whaling[1] and row.who == "Clerk (writer)"
    assert f"not a theme: topic {row.topic}." in posterior.reliability().verdict.reason
