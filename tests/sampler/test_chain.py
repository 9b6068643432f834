from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.special import softmax

from dltm_core import Corpus, InputError, Model, Posterior, Priors, RunError, fit, simulate
from dltm_core.posterior.matching import match
from dltm_core.sampler import Chain, Options, cost, problem, record
from dltm_core.starts.consensus import Consensus
from dltm_core.starts.initialiser import find_start

pytestmark = pytest.mark.filterwarnings("ignore:A .* trend fitted to")

MODEL = Model(3, "linear", priors=Priors(word_variance=2.0, initial_state_variance=0.01))


@pytest.fixture(scope="module")
def truth():
    return simulate(MODEL, n_periods=5, n_terms=150, documents_per_period=150, document_length=80)


def advanced(chain, sweeps):
    for _ in range(sweeps):
        chain.advance()
    return {name: np.array(array) for name, array in chain.arrays().items()}


def assert_same(first, second):
    assert first.keys() == second.keys()
    for name in first:
        np.testing.assert_array_equal(first[name], second[name], err_msg=name)


@pytest.fixture(scope="module")
def nineteen_topics(truth):
    return find_start(Consensus(truth.corpus, Model(19), 0))


# With nearly pure documents a sweep has the collapsed moves.
PURE = Priors(document_variance=40.0)
SWEEP_KINDS = [("poisson", Priors()), ("poisson", PURE), ("polya-gamma", Priors())]


@pytest.mark.parametrize(("kernel", "priors"), SWEEP_KINDS)
def test_draws_do_not_depend_on_threads_or_on_resuming(
    truth, nineteen_topics, kernel, priors, monkeypatch
):
    monkeypatch.setattr(problem, "WORTH_THREADS", 0)
    monkeypatch.setattr(record, "TOPIC_DRAWS", 3)
    monkeypatch.setattr(record, "draw_limit", lambda *sizes: 4)
    setup = truth.corpus, Model(19, "linear", priors=priors), Options(warmup=10, kernel=kernel), 1
    chain = partial(Chain, *setup, start=nineteen_topics)
    straight = advanced(chain(), 50)
    assert_same(straight, advanced(chain(threads=3), 50))
    saved = None
    for sweeps in (0, 7, 3, 1, 24, 15):
        saved = advanced(chain(saved=saved), sweeps)
    assert_same(straight, saved)


def test_a_seed_gives_the_same_draws_on_any_number_of_workers(truth):
    def shares(**options):
        short = {"chains": 3, "warmup": 20, "sweeps": 20, "progress": False}
        return fit(truth.corpus, MODEL, **short, **options).document_topics()

    alone = shares(workers=1, seed=4)
    np.testing.assert_array_equal(alone, shares(workers=2, seed=4))
    assert not np.array_equal(alone, shares(workers=1, seed=5))


def test_the_record_holds_the_moments_of_the_draws_after_warm_up(truth):
    chain, draws = Chain(truth.corpus, MODEL, Options(warmup=9), 0), []
    while chain.sweep < 90:
        chain.advance()
        if chain.sweep > 9 and chain.sweep % 4 == 2:
            draws.append(softmax(chain.state.word_logits[..., :150].astype(float), axis=2))
    saved = chain.arrays()
    assert saved["draw_sweeps"].tolist() == list(range(10, 91, 4))
    np.testing.assert_allclose(saved["word_mean"], np.mean(draws, axis=0), rtol=1e-5)
    np.testing.assert_allclose(saved["log_word_variance"], np.log(draws).var(axis=0), rtol=1e-3)


def test_only_the_scalar_trace_grows_with_the_run(monkeypatch):
    monkeypatch.setattr(record, "draw_limit", lambda *sizes: 10)
    corpus = simulate(Model(2), n_periods=2, n_terms=10, documents_per_period=5).corpus
    saved = advanced(Chain(corpus, Model(2), Options(warmup=0), 0), 1000)
    assert len(saved["trace"]) == 251
    assert len(saved["topic_log_words"]) <= cost.TOPIC_DRAWS
    assert 5 < len(saved["draw_states"]) <= 10
    assert len(set(np.diff(saved["draw_sweeps"]))) == 1


@pytest.mark.parametrize(
    "options", [{}, {"kernel": "polya-gamma"}, {"start": "dispersed", "warmup": 1000}]
)
def test_a_fit_finds_the_truth_with_documents_in_any_order(truth, options):
    order = np.random.default_rng(0).permutation(truth.corpus.n_documents)
    corpus = Corpus.from_counts(truth.corpus.counts[order], truth.corpus.slices[order])
    short = {"chains": 1, "warmup": 300, "sweeps": 300, "progress": False}
    posterior = fit(corpus, Model(3, "linear"), **{**short, **options})
    topics, gaps = match(truth.topic_words.mean(axis=0), posterior.topic_words().mean(axis=0))
    # Counting 20,000 tokens a topic over 150 terms, with z known, would be off by about 0.03.
    assert gaps.max() < 0.08
    shares = posterior.document_topics()[:, topics]
    assert np.abs(shares - truth.document_topics[order]).sum(axis=1).mean() / 2 < 0.08


def test_a_chain_that_reaches_nan_says_so(truth):
    chain = Chain(truth.corpus, MODEL, Options(), 0)
    chain.state.document_logits[3, 0] = np.nan
    with pytest.raises(RunError, match="not a number at sweep 1"):
        chain.advance()


def assert_sound(corpus, model, **options):
    chosen = Options(chains=1, warmup=6, sweeps=12, **options)
    chain = Chain(corpus, model, chosen, 0)
    saved = advanced(chain, 18)
    assert all(np.isfinite(array).all() for name, array in saved.items() if name != "moves")
    assert chain.counts.words.sum() == chain.counts.documents.sum() == corpus.n_tokens
    totals = np.exp(saved["word_logits"].astype(float)).sum(axis=2)
    np.testing.assert_allclose(saved["word_totals"], totals, rtol=1e-4)
    if model.priors.reference:
        assert not saved["word_logits"][..., -1].any()
        assert not saved["document_logits"][:, -1].any()
    posterior = Posterior(corpus, model, chosen, [saved], finished=True)
    for table in (posterior.prevalence(), posterior.forecast(2)):
        np.testing.assert_allclose(table.groupby("period")["mean"].sum(), 1, rtol=1e-5)
        assert (table["lower"] <= table["upper"]).all()
    assert posterior.topic_words().shape == (corpus.n_periods, model.n_topics, corpus.n_terms)
    assert len(posterior.topics()) == model.n_topics


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    seed=st.integers(0, 1000),
    n_topics=st.sampled_from([1, 2, 5, 16, 17]),
    n_terms=st.sampled_from([2, 15, 16, 33]),
    n_periods=st.sampled_from([1, 2, 9, 70]),
    density=st.sampled_from([0.03, 1, 40]),
    trend=st.sampled_from(["level", "linear", "quadratic"]),
    priors=st.sampled_from(
        [Priors(), Priors.paper(), Priors(drift_variance=0), Priors(reference=True), PURE]
    ),
    kernel=st.sampled_from(["poisson", "polya-gamma"]),
    start=st.sampled_from(["lda", "dispersed"]),
)
def test_invariants_hold_for_any_shape(
    seed, n_topics, n_terms, n_periods, density, trend, priors, kernel, start
):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(density, (20, n_terms))
    counts[0, 0] += 1
    corpus = Corpus.from_counts(sparse.csr_array(counts), rng.integers(n_periods, size=20))
    assert_sound(corpus, Model(n_topics, trend, priors=priors), kernel=kernel, start=start)


DEGENERATE = {
    "one period": ([[3, 1, 0], [0, 2, 5], [1, 1, 1]], [7, 7, 7]),
    "one-document periods": ([[3, 1, 0], [0, 2, 5], [1, 1, 1]], [0, 1, 5]),
    "empty first and last periods": ([[0, 0, 0], [0, 2, 5], [4, 1, 1], [0, 0, 0]], [0, 1, 2, 3]),
    "one-word documents": (np.eye(3, dtype=int), [0, 0, 1]),
    "a million words": ([[600_000, 399_999, 1], [0, 2, 5], [1, 1, 1]], [0, 1, 1]),
    "identical documents": ([[2, 1, 3]] * 30, [0, 1, 2] * 10),
}


@pytest.mark.parametrize(("kernel", "priors"), SWEEP_KINDS)
@pytest.mark.parametrize("name", DEGENERATE)
def test_degenerate_corpora_give_a_result(name, kernel, priors):
    counts, slices = DEGENERATE[name]
    corpus = Corpus.from_counts(sparse.csr_array(counts), slices)
    assert_sound(corpus, Model(2, "linear", priors=priors), kernel=kernel)


@pytest.mark.parametrize("variance", [1e-6, 100])
def test_the_most_extreme_priors_give_a_result(truth, variance):
    names = ("word_variance", "document_variance", "state_variance", "initial_state_variance")
    priors = Priors(**dict.fromkeys(names, variance), drift_variance=min(variance, 2))
    assert_sound(truth.corpus, Model(3, "quadratic", priors=priors))


def test_collinear_covariates_give_a_result(truth):
    x = np.arange(750.0) % 7
    table = pd.DataFrame({"x": x, "twice": 2 * x, "period": truth.corpus.slices.astype(float)})
    corpus = Corpus.from_counts(truth.corpus.counts, truth.corpus.slices, covariates=table)
    assert_sound(corpus, Model(3, "linear", covariates=tuple(table)))


@pytest.mark.parametrize(
    ("model", "message"),
    [(Model(751), "only 750 documents"), (Model(3, seasons=(12,)), "longer than the corpus")],
)
def test_a_model_too_large_for_the_corpus_is_refused(truth, model, message):
    with pytest.raises(InputError, match=message):
        fit(truth.corpus, model)
