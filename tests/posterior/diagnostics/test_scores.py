import math

import numpy as np
import pytest
from scipy import sparse

from dltm_core import Model
from dltm_core.corpus.word_sets import coherence
from dltm_core.posterior import assessment
from dltm_core.posterior.fold_in import period_shares
from dltm_core.posterior.matching import match
from dltm_core.support.errors import InputError


def test_perplexity_matches_a_dense_sum():
    rng = np.random.default_rng(0)
    counts, slices = rng.poisson(0.7, (400, 300)), rng.integers(3, size=400)
    shares, words = rng.dirichlet(np.ones(4), 400), rng.dirichlet(np.ones(300), (3, 4))
    chances = np.einsum("dk,dkv->dv", shares, words[slices])
    expected = np.exp(-(counts * np.log(chances)).sum() / counts.sum())
    assert assessment.perplexity(sparse.csr_array(counts), slices, shares, words) == pytest.approx(
        expected
    )


def test_perplexity_of_nothing_is_refused():
    with pytest.raises(InputError, match="No token"):
        assessment.perplexity(
            sparse.csr_array((1, 2)), np.zeros(1, int), np.ones((1, 1)), np.ones((1, 1, 2))
        )


def test_holding_out_splits_the_tokens_and_leaves_the_corpus_alone(truth):
    counts = truth.corpus.counts
    before = counts.toarray()
    kept, held = assessment.hold_out(counts, 0.1)
    assert np.array_equal((kept + held).toarray(), before)
    assert np.array_equal(counts.toarray(), before)
    assert kept.data.min() > 0
    assert held.sum() == pytest.approx(0.1 * before.sum(), abs=4 * math.sqrt(0.09 * before.sum()))


def test_npmi_by_hand():
    # Terms 0 and 1 always meet, 0 and 2 never, and 0 and 3 are independent. 4 and 5 are everywhere.
    counts = sparse.csr_array(
        [[2, 1, 0, 1, 1, 1], [1, 5, 0, 0, 1, 1], [0, 0, 1, 1, 1, 1], [0, 0, 3, 0, 1, 1]]
    )
    pairs = np.array([[0, 1], [0, 2], [0, 3], [4, 5]])
    assert coherence(counts, pairs) == pytest.approx([1, -1, 0, 0])
    assert coherence(counts, np.array([[0, 1, 2]])) == pytest.approx([-1 / 3])
    assert assessment.diversity(pairs) == 6 / 8


def test_top_terms_average_over_the_periods():
    words = np.array([[[0.6, 0.4, 0.0]], [[0.0, 0.5, 0.5]]])
    assert assessment.top_terms(words, 2).tolist() == [[1, 0]]


def test_cosine_of_large_integer_counts():
    assert assessment.cosine(np.array([3, 4]) * 10**9, np.array([4, 3]) * 10**9) == pytest.approx(
        0.96
    )


@pytest.mark.parametrize("at_once", [2**23, 2500])
def test_new_periods_shares_are_not_drawn_towards_the_past(
    simulate_topics, quick_fit, monkeypatch, at_once
):
    monkeypatch.setattr("dltm_core.posterior.fold_in._LOGITS_AT_ONCE", at_once)
    # Short documents say little each, so a fixed prior would pull the mean far towards it.
    truth = simulate_topics(levels=[3, 0, -1], documents_per_period=400, document_length=10)
    past = simulate_topics(documents_per_period=200, document_length=200)  # The same topics.
    posterior, corpus = (
        quick_fit(past.corpus, Model(3), chains=1, warmup=200, sweeps=200),
        truth.corpus,
    )
    order = match(truth.topic_words.mean(axis=0), posterior.topic_words().mean(axis=0))[0]
    text = corpus.counts, None, corpus.slices
    found = period_shares(posterior._draws, *text, np.arange(5))[:, order]
    true = truth.document_topics.reshape(5, 400, 3).mean(axis=1)
    assert true[:, 0].min() > 0.65
    # 4,000 tokens a period give a standard error of about 0.012.
    assert np.abs(found - true).max() < 0.045
    assert np.abs((found - true).mean(axis=0)).max() < 0.02


def test_topics_are_scored_by_their_ten_likeliest_terms():
    words = np.tile(np.arange(30.0), (2, 1, 1))
    assert assessment.top_terms(words).tolist() == [list(range(29, 19, -1))]
