"""The intervals on real text, where the answer is known.

Run from the checkout: python -m benchmarks.real_text CORPORA [placebos sudden power forecasts]
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.corpora import REAL, real_corpus, report, run_parts
from dltm_core import Model, backtest, fit, placebo, read_corpus

SHORT = {"warmup": 500, "sweeps": 1000}
# The intervals of one fit miss together, so one shuffle's share is off by five points or so.
REPEATS = 3
# How many of the latest periods each back-test forecasts.
TESTED = {
    "captions": 12,
    "tweets": 8,
    "abstracts": 5,
    "Bundestag": 8,
    "addresses": 5,
    "NBER titles": 5,
}


def placebos(corpora: Path) -> None:
    """The users' own placebo check."""
    tables = []
    for name in REAL:
        with tempfile.TemporaryDirectory() as folder:
            given = *real_corpus(corpora, name), Path(folder, "study")
            study = placebo(*given, repeats=REPEATS, seed=1, **SHORT)
            tables.append(study.wait().summary())
        for row in tables[-1].to_dict("records"):
            report(name, row)
    totals = pd.concat(tables).groupby("check")[["found", "intervals"]].sum()
    report("all six", (totals["found"] / totals["intervals"]).to_dict())


def sudden(corpora: Path) -> None:
    """No title of 2019 mentions the pandemic, which arrives in March 2020."""
    corpus = read_corpus(corpora / "nber_papers.csv", since="2018", period="month")
    for seed in range(4):
        posterior = fit(corpus, Model(12), seed=seed, progress=False)
        uses = corpus.counts[:, [corpus.vocabulary.index("covid-19")]].toarray().ravel()
        topic = int((uses @ posterior.document_topics()).argmax())
        shares = posterior.prevalence().query("topic == @topic")["mean"].to_numpy()
        months = {
            m: 100 * shares[corpus.periods.labels.index(f"2020-{m}")] for m in ("02", "03", "05")
        }
        rise = posterior.change("2019-06", "2019-12")["probability"][topic]
        report(posterior.labels[topic], months | {"P(rise in 2019)": float(rise)})
        print(posterior.jumps().query("probability > 0.5").to_string(index=False))


def power(corpora: Path) -> None:
    """A real covariate, and a planted one: a coin that puts a meteor in a twentieth of captions."""
    corpus, model = real_corpus(corpora, "addresses")
    options = {"chains": 1, "progress": False, **SHORT}
    posterior = fit(corpus, replace(model, covariates="party"), **options)
    table = posterior.effects("party", overall=True)
    for row in table.query("lower > 0 or upper < 0").to_dict("records"):
        report(f"addresses: {posterior.labels[row['topic']]}", row)

    (corpus, model), rng = real_corpus(corpora, "captions"), np.random.default_rng(0)
    coin, rows = rng.random(corpus.n_documents) < 0.5, np.arange(corpus.n_documents)
    meteors = corpus.counts[:, [corpus.vocabulary.index("meteor")]].toarray().ravel()
    swapped = coin & (rng.random(len(coin)) < 0.05)
    rows[swapped] = rng.choice(np.flatnonzero(meteors >= 3), swapped.sum())
    planted = corpus.with_counts(sparse.csr_array(corpus.counts[rows]))
    planted = replace(planted, covariates=pd.DataFrame({"coin": coin}))
    posterior = fit(planted, replace(model, covariates="coin"), **options)
    table = posterior.effects("coin", overall=True, value=True)
    for row in table.query("lower > 0 or upper < 0").to_dict("records"):
        report(f"captions: {posterior.labels[row['topic']]}", row)


def forecasts(corpora: Path) -> None:
    for name, periods in TESTED.items():
        with tempfile.TemporaryDirectory() as folder:
            given = *real_corpus(corpora, name), Path(folder, "study")
            study = backtest(*given, periods=periods, warmup=500, sweeps=500)
            for row in study.wait().summary().to_dict("records"):
                report(name, row)


if __name__ == "__main__":
    run_parts(placebos, sudden, power, forecasts)
