"""The tether: which runs get one, what it does, and that it is saved and reported."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from dltm_core import Corpus, InputError, Model, Priors, fit, simulate
from dltm_core.corpus.likeness import embed, pair_off
from dltm_core.sampler import Chain, Options
from dltm_core.sampler.start.consensus import Recipe, find_consensus

SHORT = {"chains": 1, "warmup": 100, "sweeps": 100, "progress": False}
COMMON, THEMES = 10, 30


@pytest.fixture(scope="module")
def crowded():
    """Thirty themes of six words each. Every text also uses ten common words, some far more."""
    rng, own = np.random.default_rng(0), np.kron(np.eye(THEMES), np.full(6, 1 / 6))
    general = rng.beta(3, 5, (450, 1))
    chances = np.hstack([general / COMMON * np.ones(COMMON), (1 - general) * own.repeat(15, 0)])
    counts = sparse.csr_array(rng.multinomial(40, chances))
    return Corpus.from_counts(counts, rng.integers(3, size=450))


def tethers(corpus, model):
    return bool(Recipe(corpus, model, 0).plan()["tethers"])


@pytest.mark.parametrize("n_topics", [3, 8])
def test_text_with_more_themes_than_topics_is_tethered(crowded, n_topics):
    assert tethers(crowded, Model(n_topics))


@pytest.mark.parametrize("length", [8, 100])
@pytest.mark.parametrize("word, document", [(1.0, 0.25), (4.0, 8.0), (4.0, 30.0)])
def test_text_that_the_model_fits_is_left_free(word, document, length):
    true = Model(6, priors=Priors(word_variance=word, document_variance=document))
    corpus = simulate(true, n_periods=6, documents_per_period=200, document_length=length).corpus
    assert not tethers(corpus, Model(6))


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


def test_seeded_topics_and_a_lone_one_get_none(crowded):
    assert not tethers(crowded, Model(1))
    assert not tethers(crowded, Model(3, seed_words={"first": [crowded.vocabulary[COMMON]]}))


@pytest.mark.parametrize("value", [0, 0.01, None, "learn"])
def test_a_tether_that_cannot_be_used_is_refused_by_name(value):
    with pytest.raises(InputError, match="tether_variance"):
        Priors(tether_variance=value)


def test_the_start_gives_the_common_words_a_topic_only_if_there_are_enough(crowded):
    found = find_consensus(Recipe(crowded, Model(8), 0))
    common = found.topics[:, :COMMON].sum(axis=1) / found.topics[:, :COMMON].sum()
    assert found.has_general and common.max() > 0.8
    assert not find_consensus(Recipe(crowded, Model(3), 0)).has_general


def test_a_tethered_chain_stays_nearer_to_its_start(crowded):
    found, options = find_consensus(Recipe(crowded, Model(8), 0)), Options(warmup=100, sweeps=100)

    def nearness(consensus):
        chain = Chain(crowded, Model(8), options, 0, consensus=consensus)
        for _ in range(200):
            chain.advance()
        topics = embed(chain.arrays()["word_mean"].mean(axis=0), crowded.counts)
        return pair_off(topics @ embed(found.topics, crowded.counts).T)[1].mean()

    assert nearness(found) > nearness(found._replace(tethers=np.array(False)))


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
    assert "tethered the topics to that consensus" in tethered.methods()
    assert "the words that all texts use" in tethered.methods()
    heir = fit(crowded, model, like=tethered, **SHORT)
    assert "tethered the topics to the inherited topics" in heir.methods()
    free = replace(model, priors=Priors(tether_variance="none"))
    for other in fit(crowded, free, **SHORT), fit(crowded, model, start="lda", **SHORT):
        assert "tether" not in other.methods() and "all texts use" not in other.methods()
