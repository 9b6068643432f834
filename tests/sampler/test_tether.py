"""The tether: which runs get one, what it does, and that it is saved and reported."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from dltm_core import Corpus, InputError, Model, Posterior, Priors, fit, simulate
from dltm_core.corpus.word_sets import embed, pair_off
from dltm_core.model.tether import drift_multipliers_of, drift_ratios
from dltm_core.posterior.assessment import Assessment
from dltm_core.posterior.matching import match
from dltm_core.sampler import Chain, Options
from dltm_core.starts.consensus import Consensus
from dltm_core.starts.initialiser import find_start
from dltm_core.studies.study import with_one_tether

SHORT = {"chains": 1, "warmup": 100, "sweeps": 100, "progress": False}
ALWAYS = Priors(tether="always")
COMMON, THEMES = 10, 30


@pytest.fixture(scope="module")
def crowded():
    """Thirty themes of six words each. Every text also uses ten common words, some far more."""
    rng, own = np.random.default_rng(0), np.kron(np.eye(THEMES), np.full(6, 1 / 6))
    background = rng.beta(3, 5, (450, 1))
    chances = np.hstack(
        [background / COMMON * np.ones(COMMON), (1 - background) * own.repeat(15, 0)]
    )
    counts = sparse.csr_array(rng.multinomial(40, chances))
    return Corpus.from_counts(counts, rng.integers(3, size=450))


def tethers(corpus, model):
    return bool(Consensus(corpus, model, 0).plan()["tethers"])


@pytest.mark.parametrize("n_topics", [3, 8])
def test_text_with_more_themes_than_topics_is_tethered(crowded, n_topics):
    assert tethers(crowded, Model(n_topics))


def test_a_few_thousand_titles_are_enough_to_show_that():
    rng, own = np.random.default_rng(0), np.kron(np.eye(60), np.full(5, 1 / 5))
    counts = sparse.csr_array(rng.multinomial(4, (0.6 * own + 0.4 / 300).repeat(30, 0)))
    titles = Corpus.from_counts(counts, rng.integers(3, size=1800))
    assert all(Consensus(titles, Model(8), seed).plan()["tethers"] for seed in range(3))


@pytest.mark.parametrize("length", [8, 100])
@pytest.mark.parametrize("word, document", [(1.0, 0.25), (4.0, 8.0), (4.0, 30.0)])
def test_text_that_the_model_fits_is_left_free(word, document, length):
    true = Model(6, priors=Priors(word_variance=word, document_variance=document))
    corpus = simulate(true, n_periods=6, documents_per_period=200, document_length=length).corpus
    assert not tethers(corpus, Model(6))


def test_long_texts_show_it_by_repeating_their_words():
    """Each text favours some words of its own choosing, so no two terms go together."""
    rng = np.random.default_rng(0)
    topics = rng.dirichlet(np.full(300, 0.5), 3)[rng.integers(3, size=400)]
    for spread, expected in ((1e6, False), (100, True)):
        chances = np.array([rng.dirichlet(spread * topic + 1e-3) for topic in topics])
        texts = Corpus.from_counts(rng.multinomial(150, chances), rng.integers(3, size=400))
        assert tethers(texts, Model(3)) is expected


@pytest.mark.parametrize("seed", range(6))
def test_one_small_topic_that_the_fit_lacks_is_not_taken_for_crowding(seed):
    rng = np.random.default_rng(seed)
    topics = rng.lognormal(0, 2, (4, 300))
    topics /= topics.sum(axis=1, keepdims=True)
    mixed = np.hstack([rng.dirichlet(np.full(3, 0.3), 640), np.zeros((640, 1))])
    mixed[:8] = 0, 0, 0, 1
    texts = Corpus.from_counts(rng.multinomial(100, mixed @ topics), rng.integers(3, size=640))
    assert not tethers(texts, Model(3))


@pytest.mark.parametrize(
    "setting",
    [
        {"tether_variance": "none"},
        {"word_variance": 2},
        {"reference": True},
        {"centre_words": False},
    ],
)
def test_priors_that_a_tether_would_overrule_get_none(crowded, setting):
    assert not tethers(crowded, Model(3, priors=Priors(**setting)))


def test_a_lone_topic_gets_none(crowded):
    assert not tethers(crowded, Model(1))
    assert not tethers(crowded, Model(1, priors=ALWAYS))


def test_the_choice_overrules_the_text(crowded):
    plain = simulate(Model(3), n_periods=3, n_terms=60, documents_per_period=30).corpus
    assert not fit(plain, Model(3), **SHORT).tethered
    assert fit(plain, Model(3, priors=ALWAYS), **SHORT).tethered
    assert not tethers(crowded, Model(3, priors=Priors(tether="never")))
    assert tethers(crowded, Model(3, priors=Priors(tether="always", word_variance=2)))


@pytest.mark.parametrize(
    "setting", [{"tether_variance": "none"}, {"reference": True}, {"centre_words": False}]
)
def test_a_tether_that_is_asked_for_and_cannot_be_had_is_refused(setting):
    with pytest.raises(InputError, match=r"cannot go with (a variance|a reference|words)"):
        Priors(tether="always", **setting)


def test_nor_can_chains_with_starts_of_their_own_have_one(crowded):
    with pytest.raises(InputError, match="start that the chains share"):
        fit(crowded, Model(3, priors=ALWAYS), start="lda", **SHORT)


def test_seeds_and_a_tether_combine(crowded):
    theme = slice(COMMON + 6, COMMON + 12)
    seed = crowded.vocabulary[theme.start]
    posterior = fit(crowded, Model(9, seed_words={"first": [seed]}), **SHORT)
    words = posterior.topic_words().mean(axis=0)
    assert posterior.tethered and not posterior._draws.target.tether.log_lifts[:, theme.start].any()
    assert words[1:, theme.start].max() < 1e-6
    assert (words[:, theme].argmax(axis=0) == 0).all()


def test_a_study_makes_one_choice_for_all_its_fits():
    corpus = simulate(Model(6, priors=Priors(word_variance=4, document_variance=8))).corpus
    models = [Model(2), Model(6), Model(6, priors=Priors.paper())]
    assert [tethers(corpus, model) for model in models] == [True, False, False]
    chosen = with_one_tether(corpus, models, Options())
    assert [model.priors.tether for model in chosen[:2]] == ["never", "never"]
    assert chosen[2] == models[2]
    assert with_one_tether(corpus, models[:1], Options())[0].priors.tether == "always"


@pytest.mark.parametrize("value", [0, 0.01, None, "learn"])
def test_a_tether_that_cannot_be_used_is_refused_by_name(value):
    with pytest.raises(InputError, match="tether_variance"):
        Priors(tether_variance=value)


def test_the_start_gives_the_common_words_a_topic_only_if_there_are_enough(crowded):
    found = find_start(Consensus(crowded, Model(8), 0))
    common = found.topics[:, :COMMON].sum(axis=1) / found.topics[:, :COMMON].sum()
    assert found.background and common.max() > 0.8
    assert not find_start(Consensus(crowded, Model(3), 0)).background


def test_a_tethered_chain_stays_nearer_to_its_start(crowded):
    found, options = find_start(Consensus(crowded, Model(8), 0)), Options(warmup=100, sweeps=100)

    def nearness(consensus):
        chain = Chain(crowded, Model(8), options, 0, start=consensus)
        for _ in range(200):
            chain.advance()
        topics = embed(chain.arrays()["word_mean"].mean(axis=0), crowded.counts)
        return pair_off(topics @ embed(found.topics, crowded.counts).T)[1].mean()

    assert nearness(found) > nearness(found._replace(tethers=False))


def test_a_start_that_is_too_faint_to_hold_the_topics_apart_is_no_tether():
    rng, own = np.random.default_rng(0), np.kron(np.eye(60), np.full(5, 1 / 5))
    chances = np.hstack([0.6 * own, np.full((60, 900), 0.4 / 900)]).repeat(30, 0)
    titles = Corpus.from_counts(sparse.csr_array(rng.multinomial(4, chances)), np.arange(1800) % 3)
    initialiser = Consensus(titles, Model(30), 0)
    plan = initialiser.plan() | {"tethers": np.array(True)}
    assert not initialiser.combine(plan, [initialiser.fit(plan, 16 + i) for i in range(8)]).tethers


def test_nor_is_one_that_the_tethers_own_variance_would_drown(crowded):
    model = Model(3, priors=Priors(tether_variance=50))
    assert "leans" not in Chain(crowded, model, Options(), 0).arrays()


def test_common_words_drift_less_and_the_typical_token_as_much_as_before():
    uses = np.array([0, 5, 50, 500, 5000])
    ratios = drift_ratios(uses)
    assert (np.diff(ratios) < 0).all() and ratios[0] < 10
    assert uses @ np.log(ratios) == pytest.approx(0, abs=1e-6)


def test_a_topic_drifts_as_much_in_all_but_only_while_it_is_in_use():
    dead = [[500, 500]] * 6 + [[0, 1000]] * 6
    drift_multipliers = drift_multipliers_of(np.array(dead, float), np.arange(12) // 2)
    assert drift_multipliers.mean(axis=1) == pytest.approx(1)
    assert drift_multipliers[0] == pytest.approx([2.5, 2.5, 0, 0, 0], abs=0.01)
    with_a_gap = np.array([[900, 100], [0, 0], [900, 100]], float)
    assert drift_multipliers_of(with_a_gap, np.arange(3)) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("drift", "differs"), [("learn", True), (0.01, False)])
def test_a_drift_variance_that_is_given_holds_for_every_word(crowded, drift, differs):
    saved = Chain(crowded, Model(3, priors=Priors(drift_variance=drift)), Options(), 0).arrays()
    assert "leans" in saved and bool(np.ptp(saved["drift_ratios"])) == differs
    assert bool(np.ptp(saved["paces"])) == differs


def test_the_forecast_band_of_a_word_widens_by_the_drift_behind_its_band(crowded):
    chain = Chain(crowded, Model(3), options := Options(chains=1, warmup=20, sweeps=100), 0)
    for _ in range(120):
        chain.advance()

    def added_variance(ratio):
        saved = chain.arrays()
        saved["free_variances"] = saved["free_variances"] * [1, ratio, 1]
        posterior = Posterior(crowded, Model(3), options, [saved], finished=True)
        bands = posterior.forecast_words(3, topic=0).iloc[3:]
        return (np.log(bands["upper"] / bands["lower"]) ** 2).to_numpy()

    none, some, twice = map(added_variance, (0.0, 0.5, 1.0))
    assert (some > none).all()
    np.testing.assert_allclose(twice - none, 2 * (some - none), rtol=0.05)


def test_a_resumed_chain_keeps_its_tether_to_the_last_bit(crowded):
    given = crowded, Model(3), Options(warmup=400), 0
    chain = Chain(*given)
    for _ in range(50):
        chain.advance()
    resumed = Chain(*given, {name: np.array(own) for name, own in chain.arrays().items()})
    for _ in range(20):
        chain.advance(), resumed.advance()
    assert "leans" in resumed.arrays()
    for name, own in chain.arrays().items():
        np.testing.assert_array_equal(own, resumed.arrays()[name], err_msg=name)


def test_the_methods_tell_of_a_tether_only_where_there_was_one(crowded, tmp_path):
    model = Model(8)
    tethered = fit(crowded, model, directory=tmp_path / "run", **SHORT)
    assert "tethered to their start" in tethered.methods()
    assert "uses the text twice" in tethered.reliability().limits[0]
    assert "tethered" in tethered.merge({"Two": [0, 1]}).methods()
    later = fit(crowded, model, like=tethered, **SHORT)
    assert re.search("from an earlier fit's topics.*tethered", later.methods())
    free = replace(model, priors=Priors(tether_variance="none"))
    for other in fit(crowded, free, **SHORT), fit(crowded, model, start="lda", **SHORT):
        assert "tether" not in other.methods()


def coverage(tether, frees=True):
    true = Model(4, priors=Priors(word_variance=4, document_variance=8))
    truth = simulate(true, n_periods=4, n_terms=400, documents_per_period=120)
    corpus, model, options = (
        truth.corpus,
        Model(4, priors=Priors(tether=tether)),
        Options(warmup=400),
    )
    start = find_start(Consensus(corpus, model, 0))
    chain = Chain(corpus, model, options, 0, start=start)
    if not frees:
        chain._cut = None
    for _ in range(1000):
        chain.advance()
    posterior = Posterior(corpus, model, options, [chain.arrays()], finished=True)
    order = match(truth.topic_words.mean(axis=0), posterior.topic_words().mean(axis=0))[0]
    lower, upper = Assessment(posterior).word_bands(0.95)[:, :, order]
    mean = posterior._draws.word_mean[:, order]
    assert not frees or ((lower <= mean) & (mean <= upper)).all()
    return np.mean((lower <= truth.topic_words) & (truth.topic_words <= upper))


def test_word_bands_hold_under_a_tether_and_would_not_if_they_came_from_the_tethered_chain():
    assert coverage("always") > 0.88 > 0.8 > coverage("always", frees=False)
