"""Seed words: how they are given, what they become, and what a fit makes of them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dltm_core as dltm
from dltm_core import InputError, Model
from dltm_core.model.word_prior import read_seed_lines, seed_problems, seed_terms
from dltm_core.runs.setup_file import Setup
from dltm_core.sampler import Options
from tests.helpers.papers import QUICK, papers, read_papers


@pytest.mark.parametrize(
    ("seeds", "message"),
    [
        (["oil"], "by the topic's name"),
        ({"A": []}, "Give some words"),
        ({"A": [3]}, "Give some words"),
        ({"A": "x", " A": "y"}, "name of its own"),
        ({"A": "x", "B": "y", "C": "z"}, "3 seeded topics, but n_topics is 2"),
    ],
)
def test_bad_seeds_are_refused(seeds, message):
    with pytest.raises(InputError, match=message):
        Model(2, seed_words=seeds)


def test_seeds_survive_the_set_up_file_in_their_order(tmp_path):
    model = Model(4, seed_words={'Z "=': "oil, carbon tax", "A": ["x"]}, seed_ids=[3, 0])
    (tmp_path / "a.toml").write_text(Setup(model=model, options=Options()).to_toml())
    read = Setup.read(tmp_path / "a.toml").model
    assert read == model and hash(read) == hash(model)
    assert read.seeded == {3: 'Z "=', 0: "A"}
    assert read.seed_words['Z "='] == ("oil", "carbon tax")


def test_typed_lines():
    lines = ["Energy: oil, carbon", "", "War: 1914=trench,"]
    assert read_seed_lines(lines) == {"Energy": ["oil", "carbon"], "War: 1914": ["trench"]}
    with pytest.raises(InputError, match="like this"):
        read_seed_lines(["oil, carbon"])


def test_seeds_go_through_the_preparation():
    corpus = read_papers()
    seeds = seed_terms(corpus, Model(2, seed_words={"Sea": ["Harbours", "the tides of an island"]}))
    assert {corpus.vocabulary[v] for v in np.flatnonzero(seeds[0])} == {"harbour", "tide", "island"}
    assert not seeds[1].any()


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("harbuor", "does not occur in the documents. Near matches: harbour"),
        ("the", "removed as a stop word"),
        ("ferries", "among the excluded words"),
        ("kraken", "too rare, being in 1 document"),
    ],
)
def test_a_lost_seed_gets_its_reason(word, message):
    extra = (
        papers()
        .head(1)
        .assign(text="the kraken took a vessel, its cargo and its anchor in a storm")
    )
    corpus = read_papers(
        pd.concat([papers(), extra]), preparation={"exclude": "ferry", "min_count": 3}
    )
    (problem,) = seed_problems(corpus, Model(3, seed_words={"Sea": ["vessel", word]}))
    assert message in problem


def test_a_phrase_is_seeded_whole_or_refused():
    texts = papers().assign(text=papers()["text"] + " high tide")
    model = Model(3, seed_words={"Sea": ["vessel", "high tides"]})
    apart = read_papers(texts, preparation={"phrases": False, "max_share": 1.0})
    with pytest.raises(InputError, match=r"counts only 'high' and 'tide'.*words to keep"):
        dltm.fit(apart, model, **QUICK)
    assert seed_problems(apart, model, earlier=model) == []
    with pytest.raises(InputError, match=r"counts only 'tide'\. 'kraken' does not occur"):
        seed_problems(apart, Model(3, seed_words={"Sea": ["vessel", "kraken tide"]}))
    whole = read_papers(texts, preparation={"phrases": False, "keep": ["high tide"]})
    assert seed_problems(whole, model) == []
    seeds = np.flatnonzero(seed_terms(whole, model)[0])
    assert {whole.vocabulary[term] for term in seeds} == {"vessel", "high tide"}


def test_a_fit_warns_of_a_lost_seed_and_refuses_a_topic_without_any():
    tiny = QUICK | {"chains": 1, "warmup": 0, "sweeps": 1, "start": "lda"}
    with pytest.warns(UserWarning, match="'whale' does not occur"):
        dltm.fit(read_papers(), Model(4, seed_words={"Sea": ["vessel", "whale"]}), **tiny)
    with pytest.raises(InputError, match="no seed"):
        dltm.fit(read_papers(), Model(4, seed_words={"Sea": ["whale"]}), **tiny)


@pytest.mark.parametrize("start", ["consensus", "lda"])
def test_a_seeded_topic_learns_its_theme_and_is_absent_until_it_comes(start):
    model = Model(5, seed_words={"Plague": ["plague", "fever"], "Law": ["judges"]})
    posterior = dltm.fit(read_papers(), model, start=start, **QUICK)
    assert [posterior.labels[0], posterior.labels[1]] == ["Plague", "Law"]
    assert {"quarantine", "vaccine"} < set(posterior.keywords(0, n=6)["word"])
    assert {"court", "jury"} < set(posterior.keywords(1, n=11)["word"])
    shares = posterior.prevalence().query("topic == 0")["mean"].to_numpy()
    assert shares[:8].max() < 0.02 and shares[8:].min() > 0.1
    assert posterior.seeds()["supported"].all()
    assert posterior.emerging_words().empty
    assert "“Law” (judge)" in posterior.methods()


def test_seeds_that_the_corpus_hardly_uses_are_not_supported():
    extra = papers().head(2).assign(text=["kraken vessel cargo tide", "kraken wheat barn fence"])
    corpus = read_papers(pd.concat([papers(), extra]))
    with pytest.warns(UserWarning, match="does not support the seeded topic 'Myth'"):
        posterior = dltm.fit(corpus, Model(6, seed_words={"Myth": "kraken"}), chains=1, **QUICK)
    assert posterior.reliability().topics["doubt"][0] == "unsupported"


def test_the_prior_gives_a_seed_to_its_topic_alone():
    model = Model(3, seed_words={"Energy": ["oil", "carbon"]})
    truth = dltm.simulate(model, n_periods=2, documents_per_period=5)
    oil = truth.topic_words[0, :, truth.corpus.vocabulary.index("oil")]
    assert oil[0] > 1 / 500 and oil[1:].max() < 1e-12
    drawn = dltm.Laboratory.of(truth.corpus, model).seeded_topics()
    assert set(drawn["topic"]) == {0} and drawn["is_seed"].sum() == 2


def test_a_seed_among_many_equally_likely_words_is_supported():
    corpus = dltm.read_corpus(Path(__file__).parents[2] / "data" / "town-news.csv")
    model = Model(3, seed_words={"Ferry": ["ferry"], "School": ["school"]})
    posterior = dltm.fit(corpus, model, chains=1, warmup=200, sweeps=200, progress=False)
    assert "ferry" not in posterior.keywords(0, n=10)["word"].tolist()
    assert posterior.seeds()["supported"].all()
