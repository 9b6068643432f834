"""The consensus start, and what its independent fits say about a run."""

import numpy as np
import pytest
from scipy import sparse
from threadpoolctl import threadpool_info, threadpool_limits

from dltm_core import Corpus, Model, fit, simulate, suggest_topics
from dltm_core.corpus.grouping import source_codes
from dltm_core.corpus.word_sets import embed, pair_off
from dltm_core.starts.agreement import _choose, agreed_topics
from dltm_core.starts.consensus import Consensus, random_documents
from dltm_core.starts.initialiser import Start, find_start
from dltm_core.starts.kinds import start_sample
from dltm_core.static import lda, support
from dltm_core.static.lda import learned_alpha
from dltm_core.static.support import supported_topics

SHORT = {"chains": 1, "warmup": 100, "sweeps": 100, "progress": False}


def themed(sizes, seed=0, length=40):
    """Each document keeps to one theme, and each theme has twenty words of its own."""
    rng, themes = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    words = np.kron(np.eye(len(sizes)), np.full(20, 0.045)) + 0.1 / (20 * len(sizes))
    counts = sparse.csr_array(rng.multinomial(length, words[themes]))
    vocabulary = [f"{'abcdefgh'[v // 20]}{v % 20}" for v in range(words.shape[1])]
    return Corpus.from_counts(counts, rng.integers(3, size=len(themes)), vocabulary), words


def test_a_static_fit_learns_the_dirichlet_prior_of_its_documents():
    rng, true, alpha = np.random.default_rng(0), np.array([1, 0.3, 0.05]), np.full(3, 0.3)
    documents = rng.multinomial(50, rng.dirichlet(true, 10_000))
    for _ in range(20):
        alpha = learned_alpha(documents, documents > 0, alpha)
    np.testing.assert_allclose(alpha, true, rtol=0.1)


def test_doubt_about_a_short_texts_tokens_is_not_taken_for_a_mixture(monkeypatch):
    """The true α is 0.05. CVB0 itself leans high, but expected counts alone give 0.7."""
    rng, learned = np.random.default_rng(0), []
    words = rng.dirichlet(np.full(300, 0.2), 8)
    counts = sparse.csr_array(rng.multinomial(5, rng.dirichlet(np.full(8, 0.05), 4000) @ words))

    def noted(*given):
        learned.append(learned_alpha(*given))
        return learned[-1]

    monkeypatch.setattr(lda, "learned_alpha", noted)
    lda.fit_lda(counts, words + 1e-9, 20)
    assert 0.05 < np.median(learned[-1]) < 0.2


def test_of_two_themes_that_tie_for_the_last_place_the_coherent_one_is_taken():
    (corpus, words), rng = themed([50] * 4), np.random.default_rng(0)
    scattered = np.where(np.arange(80) % 20 < 3, 0.075, 0.1 / 68)
    fits = np.array([[*words[:3], scattered if n % 9 < 5 else words[3]] for n in range(18)])
    found = agreed_topics(fits * rng.gamma(50, size=fits.shape), corpus.counts)
    assert (embed(words, corpus.counts) @ embed(found, corpus.counts).T).max(axis=1).min() > 0.95


def test_two_versions_of_one_large_theme_do_not_keep_a_small_theme_out():
    corpus, words = themed([50] * 4)
    tilt = np.where(np.arange(80) % 2, 1.35, 0.65)
    versions = words[0] * tilt, words[0] * tilt[::-1]
    fits = np.array([[*versions, words[1 + n % 3]] for n in range(18)])
    agreed = embed(agreed_topics(fits, corpus.counts), corpus.counts)
    cosines = embed(words, corpus.counts) @ agreed.T
    assert (cosines > 0.9).any(axis=1).sum() == 3


def test_the_average_recovers_topics_that_no_one_fit_has_in_full():
    (corpus, words), rng = themed([50] * 5), np.random.default_rng(0)
    fits = np.array([rng.permutation(words) * rng.gamma(1.5, size=words.shape) for _ in range(20)])
    fits[np.arange(20), rng.integers(5, size=20)] = rng.gamma(0.1, size=(20, 100))
    true = embed(words, corpus.counts)

    def worst(topics):
        return pair_off(true @ embed(topics, corpus.counts).T)[1].min()

    assert max(map(worst, fits)) < 0.8
    assert worst(agreed_topics(fits, corpus.counts)) > 0.98


def test_a_place_that_the_fits_fill_in_three_ways_goes_to_the_commonest_and_not_to_a_blend():
    corpus, words = themed([50] * 5)
    fits = np.array([words[[0, 1, last]] for last in [2, 3, 4, 3, 2, 3, 4] * 3])
    agreed = embed(agreed_topics(fits, corpus.counts), corpus.counts)
    assert (embed(words[[0, 1, 3]], corpus.counts) @ agreed.T).max(axis=1).min() > 0.999


@pytest.mark.parametrize(
    ("documents", "entries", "sample"),
    [
        (300, 6000, (0.8, 50_000)),
        (800, 400_000, (0.5, 200_000)),
        (10**4, 600_000, (0.3, 50_000)),
        (10**5, 10**7, (0.3, 625_000)),
    ],
)
def test_a_fit_reads_a_small_part_but_enough_for_each_topic(documents, entries, sample):
    assert start_sample(documents, entries, 10) == sample


def test_the_fits_that_measure_stability_take_no_part_in_the_consensus():
    initialiser = Consensus(themed([40] * 3)[0], Model(3), 0)
    plan = initialiser.plan()
    fits = [initialiser.fit(plan, index) for index in range(initialiser.n_fits)]
    found = initialiser.combine(plan, fits)
    assert (found.n_fits, len(found.fits)) == (46, 16)
    others = [{name: own[::-1, ::-1] for name, own in fit.items()} for fit in fits[:16]]
    spoilt = initialiser.combine(plan, others + fits[16:])
    assert not np.array_equal(spoilt.fits, found.fits)
    np.testing.assert_array_equal(spoilt.topics, found.topics)
    assert Start.of(found.arrays()).caveat == ""


def test_it_depends_on_the_seed_and_not_on_the_threads():
    corpus = themed([40] * 3)[0]
    one, many, other = (
        find_start(Consensus(corpus, Model(3), seed), threads)
        for seed, threads in [(0, 1), (0, 3), (1, 1)]
    )
    for first, second in zip(one, many, strict=True):
        np.testing.assert_array_equal(first, second)
    assert not np.array_equal(one.fits, other.fits)
    assert len(np.unique(one.fits, axis=0)) == len(one.fits)


def test_a_fit_in_this_process_keeps_blas_to_one_thread_and_then_restores_it(monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    plan, seen = Consensus.plan, []
    monkeypatch.setattr(Consensus, "plan", lambda self: seen.append(threads()) or plan(self))
    with threadpool_limits(2):
        before = threads()
        fit(themed([20] * 2)[0], Model(2), **SHORT)
        assert threads() == before
    assert seen == [{1} if before else set()]  # Apple's Accelerate has no such setting.


def test_a_fit_takes_whole_sources_unless_there_is_too_much_text():
    corpus = simulate(Model(2), n_periods=2, documents_per_period=50, passages=5).corpus
    rng, sources = np.random.default_rng(0), corpus.documents["source_row"]
    codes = source_codes(corpus)
    assert (
        sources[random_documents(rng, corpus.counts, codes, 0.8, 10**9)].value_counts().tolist()
        == [5] * 16
    )
    assert 500 <= corpus.counts[random_documents(rng, corpus.counts, codes, 0.8, 500)].nnz < 650


def test_spare_topics_start_nearly_empty_and_a_full_corpus_has_none():
    corpus, rng = themed([100] * 3)[0], np.random.default_rng(0)
    assert supported_topics(rng, corpus.counts, corpus.slices, 3) == 3
    assert supported_topics(rng, corpus.counts, corpus.slices, 7) == 3
    sizes = find_start(Consensus(corpus, Model(5), 0)).topics.sum(axis=1) / corpus.n_tokens
    assert sizes[:3].min() > 0.3 > 0.01 > sizes[3:].max()


def test_texts_too_short_to_count_topics_by_get_no_spares():
    def filled(length):
        corpus = themed([100] * 3, length=length)[0]
        return support.supported_topics(np.random.default_rng(0), corpus.counts, corpus.slices, 5)

    assert (filled(6), filled(60)) == (5, 3)


def test_the_held_out_score_of_short_texts_does_not_fall_with_the_mere_number_of_topics():
    corpus, words = themed([300] * 4, length=6)
    held, kept = support._split(np.random.default_rng(0), corpus.counts, 0.15)
    whole, halves = 1e6 * words, np.repeat(5e5 * words, 2, axis=0)
    scores = [support._fit_of(topics, kept, held) for topics in (whole, halves)]
    assert scores[1] == pytest.approx(scores[0], abs=1e-3)


def test_stability_tells_real_topics_from_spare_ones():
    table = fit(themed([100] * 3)[0], Model(5), **SHORT).topics().sort_values("share")
    assert table["stability"].tolist() == [0, 0, 1, 1, 1]


def test_chains_that_share_a_start_are_no_evidence_of_stability():
    corpus, options = themed([60] * 3)[0], SHORT | {"workers": 1}
    assert fit(corpus, Model(3), start="lda", **options).topics()["stability"].isna().all()
    apart = fit(corpus, Model(3), start="lda", **options | {"chains": 2})
    assert apart.topics()["stability"].tolist() == [1, 1, 1]
    shared = fit(corpus, Model(3), **options | {"chains": 2})
    shared._draws.start = None
    assert shared.topics()["stability"].isna().all()


@pytest.mark.parametrize("seed", [0, 1])
def test_too_few_topics_show_as_themes_without_one(seed):
    corpus = themed([150, 120, 100, 80, 60, 50], seed)[0]
    assert fit(corpus, Model(6), **SHORT).reliability().themes.empty
    themes = fit(corpus, Model(4), **SHORT).reliability().themes
    assert len(themes) - themes["topic"].nunique() == 2
    assert all(len({word[0] for word in words.split(", ")}) == 1 for words in themes["words"])


@pytest.mark.parametrize("true", [2, 5, 8])
def test_the_suggested_range_holds_the_true_number(true):
    low, high, _ = suggest_topics(themed([80] * true)[0])
    assert low <= true <= high <= low + 1


def test_a_corpus_with_many_themes_is_counted_by_its_tree():
    truth = simulate(
        Model(20), n_periods=1, documents_per_period=2500, initial_states=np.zeros((20, 1))
    )
    done = []
    low, high, reason = suggest_topics(truth.corpus, progress=done.append)
    assert 10 <= low <= 20 <= high <= 40
    assert f"found {low} of them again" in reason
    assert done == sorted(done) and done[-1] == 1


@pytest.mark.parametrize("seed", range(3))
def test_mending_the_gains_chooses_as_working_them_out_afresh_would(seed):
    rng, size = np.random.default_rng(seed), 6
    likeness, worth = rng.random((200, 40), np.float32) ** 8, rng.uniform(0.5, 1, 40)
    twins, chosen = rng.random((40, 40), np.float32) ** 4, []
    for turn in range(3 * size):
        others = chosen if turn < size else chosen[1:]
        matched, rivalled = (own[:, others].max(axis=1, initial=0) for own in (likeness, twins))
        scores = np.maximum(likeness - matched[:, None], 0).sum(axis=0) * worth * (1 - rivalled)
        scores[others] = -1
        chosen = [*others, scores.argmax()]
    assert _choose(likeness, twins, worth, size) == chosen
