"""A fit like another keeps its topics' ids and names, and an update adds only what is new."""

import numpy as np
import pandas as pd
import pytest

import dltm_core as dltm
from dltm_core import InputError, Model
from dltm_core.corpus.revision import without_words
from explorer.cli import main
from tests.helpers.papers import QUICK, papers, read_papers, topic_of
from tests.helpers.runs import PATIENCE, assert_same_chains, saved_chains

ONE = QUICK | {"chains": 1}
MARKERS = ("harbour", "wheat", "judge", "bank")


def places(posterior):
    return [topic_of(posterior, word) for word in MARKERS]


def test_ids_and_names_stay_though_words_periods_and_k_differ(early_papers):
    old = early_papers.posterior()
    corpus = without_words(dltm.read_corpus(papers(), "text", "date", period="quarter"), ["papers"])
    new = dltm.fit(corpus, Model(5), like=early_papers, seed=3, **ONE)
    assert places(new) == places(old) and topic_of(new, "plague") == 4
    assert new.labels[topic_of(old, "harbour")] == "Sea"
    table = new.lineage().topics
    assert table["earlier_topic"].tolist() == [0, 1, 2, 3, pd.NA]
    assert (table["similarity"][:4] > 0.9).all() and "plague" in table["gained"][4]
    assert "none knew of the earlier fit" in new.methods()


def test_with_fewer_topics_one_is_left_out(early_papers):
    new = dltm.fit(early_papers.corpus, Model(3), like=early_papers.directory, **ONE)
    table = new.lineage().topics
    assert table["topic"].isna().sum() == 1 and sorted(table["earlier_topic"]) == [0, 1, 2, 3]
    stayed = table.dropna().query("earlier_topic < 3")
    assert (stayed["topic"] == stayed["earlier_topic"]).all()


def test_a_new_seeded_topic_takes_a_new_id_and_seeds_for_a_name_go_to_its_topic(early_papers):
    model = Model(5, seed_words={"Plague": ["plague"], "Law": ["verdict"]})
    new, old = dltm.fit(read_papers(), model, like=early_papers, **ONE), early_papers.posterior()
    assert new.model.seeded == {4: "Plague", topic_of(old, "judge"): "Law"}
    assert places(new) == places(old) and topic_of(new, "vaccine") == 4


def test_a_split_parts_two_themes_that_were_one():
    corpus = read_papers(until=2019)
    old = dltm.fit(corpus, Model(3), **ONE)
    joined = int(np.bincount(places(old)).argmax())
    new = dltm.fit(corpus, Model(4), like=old, split=joined, **ONE)
    assert sorted(places(new)) == [0, 1, 2, 3]
    assert new.lineage().topics["earlier_topic"].tolist() == [0, 1, 2, joined]
    with pytest.raises(InputError, match="n_topics=4"):
        dltm.fit(corpus, Model(3), like=old, split=0, **ONE)


def test_topics_taken_from_another_run_do_not_pass_for_stable():
    """Needless splits stay the same from run to run, but no independent fit makes them."""
    old = dltm.fit(read_papers(until=2019), Model(4), **ONE)
    brief = ONE | {"warmup": 0, "sweeps": 1}
    for _ in range(2):
        model = Model(old.model.n_topics + 1)
        old = dltm.fit(old.corpus, model, like=old, split=topic_of(old, "harbour"), **brief)
    new = dltm.fit(old.corpus, Model(6), like=old, **brief)
    assert (new.lineage().topics["similarity"] > 0.8).all()
    assert (new.topics()["stability"] < 0.5).sum() == 2


def test_a_fit_that_cannot_be_like_another_is_refused(early_papers, tmp_path):
    other = dltm.Corpus.from_counts(np.ones((9, 4), int), np.arange(9) % 3)
    for corpus, options, message in [
        (other, {"like": early_papers}, "shares hardly any words"),
        (other, {"like": 3}, "Give a run"),
        (other, {"like": early_papers, "start": "lda"}, "Leave out start"),
        (other, {"start": "like"}, "--like"),
        (other, {"split": 1}, "needs a run"),
    ]:
        with pytest.raises(InputError, match=message):
            dltm.start(corpus, Model(2), tmp_path / "new", **options)
    assert not (tmp_path / "new").exists()


def test_an_update_adds_the_new_years_and_tells_of_the_plague(early_papers, papers_file, tmp_path):
    old, chains = early_papers.posterior(), saved_chains(early_papers)
    new = (
        dltm.update(early_papers, papers_file, tmp_path / "new", workers=1)
        .wait(PATIENCE)
        .posterior()
    )
    assert_same_chains(saved_chains(early_papers), chains)
    whole = read_papers(papers_file, covariates="desk")
    assert new.corpus.vocabulary == whole.vocabulary and new.corpus.periods == whole.periods
    assert (new.corpus.counts != whole.counts).nnz == 0
    pd.testing.assert_frame_equal(new.corpus.covariates, whole.covariates)
    assert "added 160 documents, and passed over 640 rows" in new.lineage().summary
    assert places(new) == places(old) and new.labels[topic_of(old, "judge")] == "Law"
    forecasts = new.lineage().forecasts
    assert forecasts["period"].dt.year.tolist() == [2020] * 4 + [2021] * 4
    np.testing.assert_allclose(forecasts["mean"], old.forecast(2)["mean"], atol=0.02)
    assert old.emerging_words().empty
    (group,) = new.emerging_words().itertuples()
    assert set(group.words) == {"plague", "quarantine", "fever", "vaccine", "epidemic", "mask"}
    assert (group.first, group.last, group.documents) == ("2020", "2021", 32)


def test_the_commands(early_papers, papers_file, tmp_path, capsys):
    short = ["--warmup", "5", "--sweeps", "5", "--quiet", "--workers", "1"]
    old, new, seeded = (
        str(path) for path in (early_papers.directory, tmp_path / "a", tmp_path / "b")
    )
    assert main(["update", old, str(papers_file), "--out", new, "--until", "2020", *short]) == 0
    assert "Added: 80 documents and 6 terms" in capsys.readouterr().out
    flags = ["--like", new, "--topics", "5", "--seed-words", "Plague=fever,masks", "--chains", "1"]
    assert main(["fit", str(papers_file), "--out", seeded, *flags, *short]) == 0
    labels = dltm.open_run(seeded).posterior().labels
    assert labels[4] == "Plague" and "Sea" in labels.values()


def test_a_fit_like_a_merged_posterior_starts_from_the_merged_topics(known, ids):
    merged = known.merge({"Both": [ids[0], ids[2]]})
    options = {"chains": 1, "warmup": 20, "sweeps": 40, "workers": 1, "progress": False}
    refit = dltm.fit(known.corpus, dltm.Model(2), like=merged, **options)
    both = next(topic for topic, label in refit.labels.items() if label == "Both")
    assert refit.lineage().topics["earlier_topic"].tolist() == list(merged.labels)
    blocks = refit.topic_words().mean(axis=0).reshape(2, 3, 20).sum(axis=2)
    assert blocks.argmax(axis=0).tolist() == [both, 1 - both, both]
