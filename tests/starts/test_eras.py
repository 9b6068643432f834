"""What the start's static fits make of the dates."""

import numpy as np
from scipy import sparse

from dltm_core.static.lda import era_ratios, eras_of, fit_lda


def test_eras_are_runs_of_whole_periods_with_like_numbers_of_documents():
    slices = np.repeat(np.arange(48), [1] * 24 + [11] * 24)
    eras = eras_of(slices)
    assert (np.diff(eras) >= 0).all() and not np.diff(eras)[np.diff(slices) == 0].any()
    assert set(eras[:24]) == {0} and set(np.bincount(eras)) <= {22, 24, 33}
    assert len(set(eras_of(np.zeros(5, int)))) == 1


def test_a_real_change_is_followed_and_chance_is_mostly_not():
    rng, eras = np.random.default_rng(0), np.repeat(np.arange(12), 200)
    documents = np.eye(20)[rng.integers(20, size=len(eras))]
    plain = documents.reshape(12, 200, 20).mean(axis=1) / documents.mean(axis=0)
    assert era_ratios(documents, eras).std() < plain.std() / 3
    documents[:, 0] = eras >= 9
    ratios = era_ratios(documents, eras)[:, 0]
    np.testing.assert_allclose(ratios, np.where(np.arange(12) >= 9, 4, 0), atol=0.3)


def test_empty_eras_documents_and_topics_do_no_harm():
    documents = np.array([[0, 0, 0], [2, 0, 0], [0, 3, 0]], np.float32)
    for eras in [0, 5, 5], [6, 6, 6]:
        ratios = era_ratios(documents, np.array(eras))
        assert np.isfinite(ratios).all() and (ratios > 0).all()


def test_words_that_come_at_one_time_join_one_topic_though_no_title_has_two():
    """Terms 0 to 5 are early, and 6 to 11 late. The guess places only the first of each."""
    rng, slices = np.random.default_rng(0), np.repeat(np.arange(12), 250)
    words = np.kron(np.eye(5), np.full(20, 0.04)) + 0.002
    lasting = rng.multinomial(5, words[rng.integers(5, size=len(slices))])
    used, theme = rng.integers(2, size=len(slices)), [0.5] + [0.1] * 5
    dated = [rng.multinomial(used * when, theme) for when in (slices < 3, slices >= 9)]
    counts, guess = sparse.csr_array(np.hstack([*dated, lasting])), np.full((7, 112), 1e-4)
    guess[0, 0], guess[1, 6], guess[2:, 12:] = 1, 1, words

    def lead(eras):
        """The late topic's share of the other late words, less its share of the early ones."""
        topics = fit_lda(counts, guess, 30, eras=eras)
        shares = topics[1] / topics.sum(axis=0)
        return shares[7:12].mean() - shares[1:6].mean()

    assert lead(eras_of(slices)) > 0.8
    assert abs(lead(None)) < 0.3 and abs(lead(eras_of(rng.permutation(slices)))) < 0.3
