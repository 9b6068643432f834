from pathlib import Path

import numpy as np
import pytest

from dltm_core import Model, Priors, fit, read_corpus
from dltm_core.posterior import Posterior
from dltm_core.posterior.matching import match
from dltm_core.sampler import Chain, Options
from dltm_core.starts.initialiser import Start
from dltm_core.support.errors import InputError


def test_the_surplus_is_flagged_and_the_rest_is_the_truth(truth, crowded):
    check, table = crowded.redundancy(), crowded.topics()
    assert table["extraneous"].sum() == 2
    assert (check.verdict.state, check.suggested_topics) == ("too many", 3)
    kept = crowded.topic_words().mean(axis=0)[~table["extraneous"]]
    assert match(truth.topic_words.mean(axis=0), kept)[1].max() < 0.1


def test_it_is_flagged_under_a_tether_too(truth, quick_fit):
    model = Model(5, priors=Priors(tether="always"))
    posterior = quick_fit(truth.corpus, model, chains=1, warmup=500, sweeps=500)
    assert posterior.tethered and posterior.redundancy().suggested_topics == 3
    partners = match(truth.topic_words.mean(axis=0), posterior.topic_words().mean(axis=0))[0]
    assert not posterior.topics()["extraneous"][partners].any()


def test_the_right_number_is_left_alone(settled):
    check = settled.redundancy()
    assert not check.topics[["extraneous", "duplicate"]].any(axis=None)
    assert (check.verdict.state, check.suggested_topics) == ("all used", 3)


@pytest.fixture(scope="module")
def with_a_rare_topic(simulate_topics):
    truth = simulate_topics(4, levels=[-4.7, 0, 0, 0], documents_per_period=120)
    assert 0.01 < truth.document_topics[:, 0].mean() < 0.03
    return truth


def keeps_the_four(truth, posterior):
    partners = match(truth.topic_words.mean(axis=0), posterior.topic_words().mean(axis=0))[0]
    kept = not posterior.topics()["extraneous"][partners].any()
    return kept and posterior.redundancy().suggested_topics == 4


@pytest.mark.parametrize("seed", range(2))
def test_a_rare_but_distinct_topic_that_the_start_has_is_kept(with_a_rare_topic, seed):
    truth, model = with_a_rare_topic, Model(4)
    tokens = truth.document_topics.mean(axis=0)[:, None] * truth.corpus.n_tokens
    options = Options(chains=1, warmup=500, sweeps=500, start="lda", seed=seed)
    chain = Chain(truth.corpus, model, options, 0, start=Start(tokens * truth.topic_words[0]))
    for _ in range(1000):
        chain.advance()
    assert keeps_the_four(
        truth, Posterior(truth.corpus, model, options, [chain.arrays()], finished=True)
    )


@pytest.mark.thorough
def test_most_runs_find_and_keep_a_rare_topic_that_the_start_lacks(with_a_rare_topic, quick_fit):
    """A spare topic has to grow into it, which in some runs takes longer than this."""
    corpus, length = with_a_rare_topic.corpus, {"chains": 1, "warmup": 800, "sweeps": 1200}
    fits = (quick_fit(corpus, Model(5), seed=seed, **length) for seed in range(10))
    assert sum(keeps_the_four(with_a_rare_topic, posterior) for posterior in fits) > 5


def test_a_short_chain_says_so_and_flags_nothing(truth, quick_fit):
    check = quick_fit(truth.corpus, Model(6), chains=1, warmup=200, sweeps=200).redundancy()
    assert (check.verdict.state, check.suggested_topics) == ("too short", None)
    assert check.sweeps_needed == 600
    assert not check.topics[["extraneous", "duplicate"]].any(axis=None)


def test_spread_is_the_ratio_of_distances_between_real_draws(simulate_topics, quick_fit):
    # With one period, the kept draws of the period-averaged topics are draws of φ itself.
    corpus = simulate_topics(n_periods=1, n_terms=300, documents_per_period=150).corpus
    model = Model(4, priors=Priors(word_variance=1.0, drift_variance=0, document_variance=4.0))
    posterior = quick_fit(corpus, model, chains=1, warmup=500, sweeps=3000)
    within = posterior.convergence().topics["within"]
    weights = (corpus.counts.sum(axis=0) + 0.5) * np.random.default_rng(0).lognormal(
        size=(2, 500, 300)
    )
    first, second = weights / weights.sum(axis=2, keepdims=True)
    prior = np.abs(first - second).sum(axis=1).mean() / 2
    np.testing.assert_allclose(posterior.topics()["spread"], within / prior, rtol=0.15)


def test_a_topic_split_in_two_is_a_duplicate_and_not_extraneous(settled):
    draws, columns = settled._draws, [0, 1, 2, 2]
    chain = dict(draws.chains[0])
    for name in ("word_mean", "log_word_mean", "log_word_variance", "topic_log_words"):
        chain[name] = chain[name][:, columns]
    chain["draw_ratios"] = chain["draw_ratios"][..., columns]
    chain["document_mean"] = chain["document_mean"][:, columns] * [1, 1, 0.5, 0.5]
    check = Posterior(settled.corpus, Model(4), draws.options, [chain], finished=True).redundancy()
    assert check.duplicates[["topic", "other"]].to_numpy().tolist() == [[2, 3]]
    assert check.topics["duplicate"].tolist() == [False, False, True, True]
    assert not check.topics["extraneous"].any()
    assert check.suggested_topics == 3
    assert "Near-duplicates: topics 2 and 3." in check.verdict.reason


def test_an_extraneous_topic_has_the_wider_word_intervals(crowded):
    check = crowded.redundancy()
    widths = []
    for topic in check.topics["topic"]:
        words = check.word_intervals(topic)
        assert words["mean"].between(words["lower"], words["upper"]).all()
        widths.append(np.log(words["upper"] / words["lower"]).mean())
    widths, flagged = np.array(widths), check.topics["extraneous"]
    assert widths[flagged].min() > 2 * widths[~flagged].max()
    with pytest.raises(InputError, match="topic is 5"):
        check.word_intervals(5)


def test_the_advice_gives_the_final_number_of_topics_at_once():
    """The town has three themes. Merging the near-duplicates alone would leave five or more."""
    corpus = read_corpus(Path(__file__).parents[3] / "data" / "town-news.csv")
    posterior = fit(corpus, Model(12), chains=1, warmup=600, sweeps=400, progress=False)
    reliability = posterior.reliability()
    assert reliability.step == ("refit", 3) and reliability.themes.empty
    assert reliability.verdict.reason.count("Parts of one theme") == 3
