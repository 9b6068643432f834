"""A fit with meaning: texts whose few words say little, and whose vectors say much."""

import numpy as np
import pytest
from scipy import sparse

from dltm_core import Corpus, InputError, Model, Priors, fit
from dltm_core.model import meaning
from dltm_core.posterior.assessment import Assessment
from dltm_core.posterior.fold_in import observed_shares
from dltm_core.sampler import Chain, Options
from dltm_core.studies.placebos import with_shuffled_dates

SHORT = {"chains": 1, "warmup": 100, "sweeps": 100, "progress": False}
THEMES, TERMS = 4, 400
DIRECTIONS = np.random.default_rng(1).normal(size=(THEMES, 24))


def texts(rng, themes):
    """Two words each, from a hundred of the theme's own. One text in ten has no word."""
    chances = np.kron(np.eye(THEMES), np.full(TERMS // THEMES, THEMES / TERMS))
    counts = rng.multinomial(2 * (rng.random(len(themes)) > 0.1), chances[themes])
    return sparse.csr_array(counts), DIRECTIONS[themes] + rng.normal(size=(len(themes), 24))


@pytest.fixture(scope="module")
def truth():
    """Theme 0 is rare in the first two periods, and common in the last two."""
    rng, slices = np.random.default_rng(0), np.repeat(np.arange(4), 120)
    first = rng.random(480) < np.where(slices < 2, 0.1, 0.5)
    themes = np.where(first, 0, rng.integers(1, THEMES, 480))
    counts, vectors = texts(rng, themes)
    return Corpus.from_counts(counts, slices).with_meaning(vectors), themes


@pytest.fixture(scope="module")
def fitted(truth):
    return fit(truth[0], Model(THEMES), **SHORT)


def ids(posterior, themes):
    return np.array([posterior.document_topics()[themes == k].mean(0).argmax() for k in range(4)])


def agreement(posterior, themes):
    return np.mean(posterior.document_topics().argmax(axis=1) == ids(posterior, themes)[themes])


def test_the_themes_are_found_with_meaning_and_not_without(truth, fitted):
    corpus, themes = truth
    assert agreement(fitted, themes) > 0.95
    assert agreement(fit(corpus.with_meaning(None), Model(THEMES), **SHORT), themes) < 0.75
    assert not fitted.tethered and "spherical k-means" in fitted.methods()


def test_every_figure_of_words_is_of_real_words(truth, fitted):
    words = fitted.topic_words()
    assert words.shape == (4, THEMES, TERMS) and fitted._draws.start.fits.shape[2] == TERMS
    np.testing.assert_allclose(fitted._draws.word_mean.sum(axis=2), 1, rtol=1e-4)
    own = words.mean(axis=0)[ids(fitted, truth[1])].reshape(THEMES, THEMES, -1).sum(axis=2)
    assert own.diagonal().min() > 0.6


def test_the_trend_and_the_observed_shares_follow_the_themes(truth, fitted):
    corpus, themes = truth
    true = np.bincount(corpus.slices, themes == 0) / 120
    topic = ids(fitted, themes)[0]
    band = fitted.prevalence().query("topic == @topic")
    assert ((band["lower"] < true) & (true < band["upper"])).all()
    np.testing.assert_allclose(observed_shares(fitted._draws)[:, topic], true, atol=0.04)
    counts, vectors = texts(np.random.default_rng(2), np.repeat([0, 1], [30, 10]))
    assert Assessment(fitted).observed(counts, vectors)[topic] == pytest.approx(0.75, abs=0.06)


def test_a_new_text_with_no_word_is_placed_by_its_vector(truth, fitted):
    blank = sparse.csr_array((THEMES, TERMS), dtype=int)
    shares = fitted.transform(blank, meaning=DIRECTIONS)
    assert shares.argmax(axis=1).tolist() == ids(fitted, truth[1]).tolist()
    np.testing.assert_array_equal(fitted.transform(blank[:1], meaning=DIRECTIONS[:1]), shares[:1])
    with pytest.warns(UserWarning, match="few of its words are among"):
        assert fitted.transform(blank).max() < 0.5
    with pytest.raises(InputError, match="cannot read counts"):
        fitted.transform(blank, meaning=True)


def test_a_fit_like_another_keeps_its_topics(truth, fitted):
    again = fit(truth[0], Model(THEMES), like=fitted, seed=1, **SHORT)
    assert ids(again, truth[1]).tolist() == ids(fitted, truth[1]).tolist()


def test_a_seed_takes_its_whole_theme(truth):
    corpus, themes = truth
    seeds = [corpus.vocabulary[200 + v] for v in np.argsort(-corpus.counts.sum(0)[200:300])[:4]]
    seeded = fit(corpus, Model(THEMES, seed_words={"Third": seeds}), **SHORT)
    assert ids(seeded, themes)[2] == 0 and agreement(seeded, themes) > 0.95


@pytest.mark.parametrize(
    ("tether", "options"),
    [("always", {}), ("auto", {"start": "lda"}), ("auto", {"start": "dispersed"})],
)
def test_a_resumed_chain_is_the_same_to_the_last_bit(truth, tether, options):
    given = truth[0], Model(THEMES, priors=Priors(tether=tether)), Options(warmup=8, **options)
    chain = Chain(*given, 0)
    for _ in range(12):
        chain.advance()
    resumed = Chain(*given, 0, {name: np.array(own) for name, own in chain.arrays().items()})
    for _ in range(12):
        chain.advance(), resumed.advance()
    for name, own in chain.arrays().items():
        np.testing.assert_array_equal(own, resumed.arrays()[name], err_msg=name)
    np.testing.assert_array_equal(Chain(*given, 1).arrays()["clusters"], chain.arrays()["clusters"])


def test_the_clusters_know_nothing_of_the_dates(truth, fitted):
    shuffled = with_shuffled_dates(np.random.default_rng(0), truth[0])
    clusters = Chain(shuffled, Model(THEMES), Options(start="dispersed"), 0).arrays()["clusters"]
    np.testing.assert_array_equal(clusters, fitted._draws.target.clusters)


def test_documents_beyond_those_compared_take_their_neighbours_clusters(truth, monkeypatch):
    monkeypatch.setattr(meaning, "_MOST_COMPARED", 160)
    clusters = meaning.cluster(np.random.default_rng(0), truth[0].vectors, THEMES)[:, 2]
    majorities = [np.bincount(truth[1][clusters == c]).max() for c in np.unique(clusters)]
    assert sum(majorities) > 0.95 * len(clusters)


def test_vectors_that_are_all_alike_do_no_harm(truth):
    alike = truth[0].with_meaning(np.ones((480, 3)))
    assert np.isfinite(fit(alike, Model(2), **SHORT).prevalence()["upper"]).all()
