"""With the default priors, 95% intervals hold the truth, and still find what is there.

Each test pools a few corpora. Its tolerance is the standard error over them, and a control shows
that the same test fails a model that leaves the cause out.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import softmax

from dltm_core import Corpus, Model, Priors, fit, simulate
from dltm_core.model.shares import mean_shares
from dltm_core.posterior.matching import match
from dltm_core.studies.placebos import with_coin_flips

SHORT = {"chains": 1, "warmup": 300, "sweeps": 600, "workers": 1, "progress": False}
SIZES = {"n_periods": 6, "n_terms": 100, "documents_per_period": 60, "document_length": 60}
SEEDS = range(6)
# The ends of a band need many draws, and overlapping topics trade their shares slowly.
USUAL = {"chains": 1, "warmup": 500, "sweeps": 2000, "workers": 1, "progress": False}


def holds(shares):
    """Whether a coverage of 95% lies within three standard errors of these corpora's."""
    return np.mean(shares) + 3 * np.std(shares, ddof=1) / np.sqrt(len(shares)) >= 0.95


def held(posterior, words, prevalence):
    order = match(words, posterior.topic_words().mean(axis=0))[0]
    table = posterior.prevalence()
    lower, upper = (table[end].to_numpy().reshape(-1, 3)[:, order] for end in ("lower", "upper"))
    assert np.mean(upper - lower) < 0.3
    return np.mean((lower <= prevalence) & (prevalence <= upper))


TRUTHS = {
    "a²/σ0² is 0.25": ({"word_variance": 2.0, "document_variance": 0.5}, 1),
    "a²/σ0² is 6": ({"word_variance": 0.5, "document_variance": 3.0}, 1),
    "passages go together": ({"document_variance": 1.0, "source_variance": 1.0}, 6),
}


@pytest.mark.thorough
@pytest.mark.parametrize("name", TRUTHS)
def test_prevalence_bands_hold(name):
    variances, passages = TRUTHS[name]
    model, shares = Model(3, priors=Priors(initial_state_variance=0.3, **variances)), []
    for seed in SEEDS:
        truth = simulate(model, passages=passages, seed=seed, **SIZES)
        posterior = fit(truth.corpus, Model(3), seed=seed, **USUAL)
        shares.append(held(posterior, truth.topic_words.mean(axis=0), truth.prevalence))
    assert holds(shares)
    assert np.mean(shares) > 0.85


@pytest.mark.thorough
def test_prevalence_bands_hold_across_a_jump():
    slices, shares = np.arange(720) // 60, []
    levels = np.outer(np.arange(12) >= 7, [3.0, 0, 0]) - [2.5, 0, 0]
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        words = softmax(1.3 * rng.normal(size=(3, 100)), axis=1)
        mixtures = softmax(levels[slices] + 1.4 * rng.normal(size=(720, 3)), axis=1)
        corpus = Corpus.from_counts(sparse.csr_array(rng.multinomial(60, mixtures @ words)), slices)
        posterior = fit(corpus, Model(3), seed=seed, **SHORT)
        shares.append(held(posterior, words, mean_shares(levels, 1.4**2, reference=False)))
    assert holds(shares)
    assert np.mean(shares) > 0.85


def coins_that_hold_zero(posterior, unit):
    coins = posterior.model.covariates[-6:]
    table = pd.concat(posterior.effects(coin, overall=True, unit=unit) for coin in coins)
    return np.mean((table["lower"] <= 0) & (table["upper"] >= 0))


@pytest.mark.parametrize("kind", ["sources", pytest.param("groups", marks=pytest.mark.thorough)])
def test_coin_flips_have_no_effect_and_a_real_covariate_has(kind):
    """Sixty units of twelve documents: each a text in passages, or a speaker over all periods."""
    unit = np.arange(720) // 12 if kind == "sources" else np.arange(720) % 60
    columns = pd.DataFrame({"real": unit % 2 == 1, "speaker": [f"no. {n}" for n in unit]})
    columns["document"] = np.arange(720)
    group, passages = (None, 12) if kind == "sources" else ("speaker", 1)
    model = Model(3, covariates="real", group=group)
    priors = Priors(document_variance=1.0, source_variance=1.0, group_variance=1.0)
    sizes = SIZES | {"documents_per_period": 120, "passages": passages, "covariates": columns}
    right, wrong = [], []
    for seed in range(4):
        first = np.array([[0, 2.5], [0, 0], [0, 0]])
        truth = simulate(replace(model, priors=priors), initial_states=first, seed=seed, **sizes)
        corpus = with_coin_flips(np.random.default_rng(seed), truth.corpus, group)
        names = ["real", *corpus.covariates.columns[-6:]]
        posterior = fit(corpus, replace(model, covariates=names), **SHORT)
        right.append(coins_that_hold_zero(posterior, None))
        wrong.append(coins_that_hold_zero(posterior, "document"))
        topic = match(truth.topic_words.mean(axis=0), posterior.topic_words().mean(axis=0))[0][0]
        assert posterior.effects("real", overall=True, value=True)["lower"][topic] > 0
    assert holds(right)
    assert np.mean(right) > 0.85 > np.mean(wrong)
