"""The fit check passes the model's own text, and finds each fault that is planted in it."""

import numpy as np
import pandas as pd
import pytest

import dltm_core as dltm
from dltm_core import Model, Priors
from dltm_core.posterior.notes import Caution
from tests.helpers.examples import DATA

SIZES = {"n_periods": 24, "n_terms": 200, "documents_per_period": 30, "document_length": 60}
SPORT = "The striker scored twice near the harbour, and the goalkeeper was booked for a foul."


def drawn(model, seed=0, **more):
    more.setdefault("initial_states", np.zeros((model.n_topics, 1)))
    return dltm.simulate(model, seed=seed, **SIZES | more).corpus


def replaced(corpus, rows, chances):
    counts = corpus.counts.toarray()
    counts[rows] = np.random.default_rng(0).multinomial(60, chances, len(rows))
    return corpus.with_counts(counts)


@pytest.fixture
def look(quick_fit):
    return lambda corpus, model: quick_fit(corpus, model, quick=True)


def flagged(posterior, check):
    return posterior.fit_check().query(f"flagged & check == '{check}'")


def test_the_models_own_text_fits(look):
    looks = [look(drawn(Model(4), seed), Model(4)) for seed in range(3)]
    table = pd.concat(own.fit_check() for own in looks)
    assert list(table)[:6] == ["check", "period", "observed", "lower", "upper", "flagged"]
    assert table["flagged"].mean() <= (table["observed"] > table["upper"]).mean() <= 0.08
    assert sum(len(own.unexplained()) for own in looks) <= 0.005 * 3 * 720
    for own in looks:
        assert (own.fit_verdict().state == "fits") == (not own.fit_check()["flagged"].any())


def test_too_few_topics_leave_dispersion(look):
    posterior = look(drawn(Model(6)), Model(3))
    assert len(flagged(posterior, "dispersion")) == 1
    assert posterior.fit_verdict().advice == "Refit with more topics."
    assert "The model misses a theme" in posterior.methods()


def test_a_season_is_found_until_the_model_has_it(look):
    model, states = Model(4, seasons=(6,), harmonics=1), np.zeros((4, 3))
    states[0, 1] = 1.0
    corpus = drawn(model, initial_states=states)
    assert "cycle of 6 periods" in look(corpus, Model(4)).fit_verdict().advice
    assert flagged(look(corpus, model), "season").empty


def test_frozen_words_miss_a_drift(look):
    corpus = drawn(Model(4, priors=Priors(drift_variance=0.2)))
    frozen = look(corpus, Model(4, priors=Priors(drift_variance=0)))
    assert {0, 16} <= set(flagged(frozen, "drift")["period"])
    assert flagged(look(corpus, Model(4, priors=Priors(drift_variance=0.2))), "drift").empty


def test_a_jump_that_the_model_may_not_make_is_missed(look):
    corpus, steady = drawn(Model(4, jumps=False)), Priors(state_variance=1e-4)
    truth = look(corpus, Model(4)).topic_words()[0, 0]
    corpus = replaced(corpus, np.flatnonzero(corpus.slices == 9)[:20], truth)
    assert 9 in set(flagged(look(corpus, Model(4, priors=steady, jumps=False)), "shares")["period"])


def test_a_new_theme_is_placed_and_named(look):
    corpus, theme = drawn(Model(4)), np.arange(200) >= 170
    corpus = replaced(corpus, np.flatnonzero(corpus.slices == 15)[:6], theme / 30)
    rows = flagged(look(corpus, Model(4)), "words")
    assert list(rows["period"]) == [15]
    assert all(theme[corpus.vocabulary.index(word)] for word in rows["about"].item().split(", "))


def test_words_at_random_are_unexplained(look):
    rows, model = np.arange(7, 720, 60), Model(4, priors=Priors(word_variance=3.0))
    table = look(replaced(drawn(model), rows, np.full(200, 1 / 200)), Model(4)).unexplained()
    assert set(rows) <= set(table["document"]) and len(table) <= len(rows) + 3
    assert table["why"].str.contains("unlikely").all()


def test_a_text_with_one_known_word_gets_no_topic(look):
    table = pd.read_csv(DATA / "town-news.csv")
    table.loc[5, "text"] = SPORT
    corpus = dltm.read_corpus(table, "text", preparation={"min_words": 1, "min_documents": 3})
    posterior = look(corpus, Model(3))
    listed = posterior.unexplained()
    assert list(corpus.documents["source_row"][listed["document"]]) == [6]
    with pytest.warns(Caution, match=r"explains 1 of 2 texts \(from 0: 1\).*few of its words"):
        known, sport = posterior.transform(["The ferry left the harbour and the pier", SPORT])
    assert known.max() > 0.8
    assert np.abs(sport - posterior.overall_shares()).max() < 0.15
