"""No topic of noise is fit to quote, and no real one is lost by the same test."""

from functools import cache

import numpy as np
import pytest
from scipy import sparse

from dltm_core import Corpus, Model, fit
from dltm_core.posterior.diagnostics import convergence, stability
from dltm_core.posterior.diagnostics.stability import (
    found_by_others,
    incoherent,
    pair_scores,
    shuffled_words,
)
from dltm_core.themes.themes import STABLE

THEMES, TERMS, TEXTS = 4, 240, 600
SHORT = {"chains": 1, "warmup": 60, "sweeps": 60, "progress": False}


@cache
def texts(seed, noise):
    """Six words each, mostly of one theme or else dealt out again. A vector sums its words'."""
    rng, own = np.random.default_rng(seed), np.repeat(np.eye(THEMES), TERMS // THEMES, axis=1)
    chances = (own + 0.15) * rng.lognormal(size=TERMS)
    chances /= chances.sum(axis=1, keepdims=True)
    counts = sparse.csr_array(rng.multinomial(6, chances[rng.integers(THEMES, size=TEXTS)]))
    counts = shuffled_words(rng, counts) if noise else counts
    encoder = own.T @ rng.normal(size=(THEMES, 24)) + rng.normal(size=(TERMS, 24))
    return Corpus.from_counts(counts, np.arange(TEXTS) * 3 // TEXTS).with_meaning(counts @ encoder)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("meaning", [True, False])
@pytest.mark.parametrize("noise", [True, False])
def test_the_topics_are_incoherent_if_and_only_if_the_tokens_were_dealt_out(noise, meaning, seed):
    corpus = texts(seed, noise) if meaning else texts(seed, noise).with_meaning(None)
    posterior = fit(corpus, Model(THEMES), seed=seed, **SHORT)
    assert incoherent(posterior._draws).tolist() == [noise] * THEMES


def test_noise_that_every_fit_finds_is_not_stable_nor_quotable_nor_worth_more_sweeps(monkeypatch):
    monkeypatch.setattr(convergence, "FEWEST_SWEEPS", 100)
    monkeypatch.setattr(convergence, "MOST_ERROR", 0.04)
    posterior = fit(texts(0, True), Model(THEMES), warmup=60, sweeps=100, workers=1, progress=False)
    check = posterior.reliability()
    assert (posterior.convergence().topics["state"] == "unsettled").all()
    assert (found_by_others(posterior._draws) >= STABLE).all()
    assert check.topics["doubt"].tolist() == ["incoherent"] * THEMES
    assert (posterior.topics()["stability"] == 0).all() and check.themes.empty
    assert (check.verdict.state, check.step) == ("none", ("none", 0))
    assert not posterior.reliability().could_settle


@pytest.mark.parametrize("seed", range(2))
def test_vectors_out_of_order_are_exposed(seed):
    corpus = texts(seed, False)
    corpus = corpus.with_meaning(np.random.default_rng(seed).permutation(corpus.vectors))
    posterior = fit(corpus, Model(THEMES), seed=seed, **SHORT)
    assert incoherent(posterior._draws).all()
    assert "rows are not in the order" in posterior.reliability().verdict.advice


def test_a_score_is_standard_normal_if_the_shares_know_nothing_of_independent_words():
    rng, scores = np.random.default_rng(0), []
    for _ in range(20):
        counts = shuffled_words(rng, texts(0, False).counts)
        scores += [*np.divide(*pair_scores(counts, rng.random((TEXTS, 20))))]
    assert abs(np.mean(scores)) < 0.25 and 0.8 < np.std(scores) < 1.2


def test_a_sample_keeps_enough_of_a_rare_topic_and_cuts_long_documents(monkeypatch):
    monkeypatch.setattr(stability, "_TOKENS", 10_000)
    largest = (np.arange(5000) < 40).astype(int)
    counts = sparse.csr_array(np.full((5000, 10), 100))
    rows, part = stability._sample(np.random.default_rng(0), counts, np.eye(2)[largest])
    assert (len(rows), largest[rows].sum()) == (100, 40)
    assert part.sum() == pytest.approx(10_000, abs=400) and counts.min() == 100
