"""Differences between groups, where the answer is known.

python -m benchmarks.groups CORPORA [gaps speakers countries]
"""

import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.corpora import Case, real_corpus, report, run_parts
from benchmarks.questions import found
from dltm_core import Corpus, InputError, Model, Priors, fit, read_corpus, simulate

SHORT = {"chains": 1, "warmup": 400, "sweeps": 400, "workers": 1, "progress": False}
# Topics, terms and a².
SIMULATED = (3, 300, 2.0), (5, 500, 4.0), (10, 2000, 16.0)
SEEDS, SIDES = range(10, 13), 20


def gaps(corpora: Path) -> None:
    """3,000 texts of 10 tokens, divided into sides that lean to one topic. No fit knows of them."""
    for n_topics, n_terms, variance in SIMULATED:
        tables = [_gaps(n_topics, n_terms, variance, seed) for seed in SEEDS]
        table = pd.concat([rows for own in tables for rows in own])
        figures = {name: table[name].sum() / table["gap"].sum() for name in ("estimate", "theta")}
        held = table["share"].between(table["lower"], table["upper"]).mean()
        report(f"{n_topics} topics, {n_terms} terms", figures | {"held": float(held)})


def _gaps(n_topics: int, n_terms: int, variance: float, seed: int) -> list[pd.DataFrame]:
    priors = Priors(document_variance=variance, word_variance=3.0, state_variance=0.01)
    truth = simulate(
        Model(n_topics, priors=priors, jumps=False),
        n_terms=n_terms,
        documents_per_period=300,
        document_length=10,
        initial_states=np.zeros((n_topics, 1)),
        seed=seed,
    )
    posterior, rng = fit(truth.corpus, Model(n_topics), **SHORT), np.random.default_rng(seed)
    order, tables = Case.of(truth).match(posterior.topic_words())[0], []
    for own in np.arange(SIDES) % n_topics:
        true, topic = truth.document_topics[:, own], order[own]
        side = np.log(true) + rng.normal(0, 2 * np.log(true).std(), len(true))
        side = side > np.median(side)
        table = posterior.shares(side).query(f"topic == {topic}")
        share, theta = (
            pd.Series(shares).groupby(side).mean().to_numpy()
            for shares in (true, posterior.document_topics()[:, topic])
        )
        signed = {"gap": share, "estimate": table["mean"], "theta": theta}
        tables.append(table.assign(share=share, **{k: v * [-1, 1] for k, v in signed.items()}))
    return tables


def speakers(corpora: Path) -> None:
    """A coin for each president of the README's example, with no group named."""
    corpus = read_corpus("sample:addresses", since=1945)
    tables: dict[str, list[pd.DataFrame]] = {}
    for seed in range(3):
        rng, posterior = np.random.default_rng(seed), fit(corpus, Model(6), seed=seed, **SHORT)
        for coin in (_coin(rng, corpus, "president", [8, 7]) for _ in range(50)):
            with suppress(InputError):
                for unit in (None, False):
                    own = posterior.trend_gap(coin, unit=unit)
                    tables.setdefault(f"trend gap, by {own.attrs['unit']}", []).append(own)
    for seed in range(8):
        _effects(tables, corpus, Model(6), "president", [8, 7], seed)
    report("addresses since 1945", {name: found(own) for name, own in tables.items()})


def countries(corpora: Path) -> None:
    """Four random countries against six, as two regions would be compared."""
    (corpus, model), tables = real_corpus(corpora, "UN speeches"), dict[str, list[pd.DataFrame]]()
    for seed in range(2):
        _effects(tables, corpus, replace(model, covariates=()), "country", [6, 4, 20], seed)
    report("UN speeches", {name: found(own) for name, own in tables.items()})


def _coin(rng: np.random.Generator, corpus: Corpus, unit: str, sizes: list[int]) -> np.ndarray:
    codes = pd.factorize(corpus.documents[unit])[0]
    return rng.permutation(np.repeat(list("abc")[: len(sizes)], sizes))[codes]


def _effects(
    tables: dict[str, list[pd.DataFrame]],
    corpus: Corpus,
    model: Model,
    unit: str,
    sizes: list[int],
    seed: int,
) -> None:
    """Fit with three coins as covariates, and add their effects to the `tables`."""
    rng = np.random.default_rng(seed)
    coins = {f"coin {n}": pd.Categorical(_coin(rng, corpus, unit, sizes)) for n in range(3)}
    corpus = replace(corpus, covariates=pd.DataFrame(coins))
    posterior = fit(corpus, replace(model, covariates=list(coins)), seed=seed, **SHORT)
    for coin in coins:
        for name, overall in (("overall", True), ("by period", False)):
            with suppress(InputError):
                table = posterior.effects(coin, value="b", baseline="a", overall=overall)
                tables.setdefault(name, []).append(table)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(gaps, speakers, countries)
