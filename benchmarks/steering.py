"""Seeded topics against the codes of people, and an update beside a fresh fit.

Run from the checkout: python -m benchmarks.steering CORPORA [seeds updates]
"""

import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from scipy.stats import rankdata

from benchmarks.corpora import report, run_parts
from dltm_core import Model, fit, open_run, read_corpus, update
from dltm_core.corpus.word_sets import embed
from dltm_core.model.word_prior import seed_terms

# By the Policy Agendas code. The seeds were chosen from the codes' titles, before any fit.
THEMES = {
    "3": ("Health", "health, drug, cancer, hospital, doctors, medicare"),
    "6": ("Education", "school, students, education, college, teachers"),
    "12": ("Crime", "police, trial, murder, prison, crime, guilty"),
    "15": ("Business", "stocks, market, company, bank, investors, merger"),
    "16": ("Defence", "military, troops, war, army, pentagon, iraq"),
    "20": ("Elections", "campaign, election, voters, senate, democrats, republicans"),
    "29": ("Sport", "baseball, yankees, olympics, game, football"),
}


def auroc(scores: np.ndarray, truth: np.ndarray) -> float:
    ranks = rankdata(scores)
    return float((ranks[truth].mean() - (truth.sum() + 1) / 2) / (~truth).sum())


def seeds(corpora: Path) -> None:
    corpus = read_corpus(corpora / "nytimes_headlines.csv.gz")
    model = Model(20, seed_words=dict(THEMES.values()))
    counted = corpus.counts @ np.asarray(seed_terms(corpus, model)).T.astype(float)
    for seed in range(2):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            seeded, plain = (fit(corpus, m, seed=seed, progress=False) for m in (model, Model(20)))
        rows = []
        for topic, code in enumerate(THEMES):
            truth = (corpus.documents["Topic.Code"] == code).to_numpy()
            rows.append(
                {
                    "seeded": auroc(seeded.document_topics()[:, topic], truth),
                    "best unseeded": max(auroc(own, truth) for own in plain.document_topics().T),
                    "count of seeds": auroc(counted[:, topic], truth),
                }
            )
            words = " ".join(seeded.keywords(topic, n=10, by="relevance")["word"])
            report(seeded.labels[topic], rows[-1] | {"words": words})
        report(f"mean, seed {seed}", {name: np.mean([r[name] for r in rows]) for name in rows[0]})


def updates(corpora: Path) -> None:
    """The titles up to 2019, and then all of them."""
    file = corpora / "nber_papers.csv"
    with tempfile.TemporaryDirectory() as folder:
        old, new = Path(folder, "old"), Path(folder, "new")
        fit(read_corpus(file, until=2019), Model(12), directory=old, progress=False)
        began = time.monotonic()
        quick = update(old, file, new).wait().posterior()
        between = time.monotonic()
        fit(read_corpus(file), Model(12), progress=False)
        times = {"update": between - began, "fresh fit": time.monotonic() - between}
        report("seconds", times | {"ratio": times["update"] / times["fresh fit"]})
        long = fit(quick.corpus, Model(12), like=open_run(old), seed=1, progress=False)
    words = (embed(p.topic_words().mean(axis=0), quick.corpus.counts) for p in (quick, long))
    cosines = np.prod(list(words), axis=0).sum(axis=1)
    one, other = quick.prevalence(), long.prevalence()
    figures = {
        "least cosine": float(cosines.min()),
        "mean gap in points": float(100 * (one["mean"] - other["mean"]).abs().mean()),
        "in the update's band": float(other["mean"].between(one["lower"], one["upper"]).mean()),
    }
    report("against a long fit from the same topics", figures)


if __name__ == "__main__":
    run_parts(seeds, updates)
