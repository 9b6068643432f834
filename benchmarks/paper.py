"""The studies of Glynn, Tokdar, Banks and Howard (2015), on their corpora and on our simulations.

Run from the checkout:
python -m benchmarks.paper CORPORA [PART ...]
Times are CPU seconds for all the chains of a fit together.
"""

import time
import timeit
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.corpora import MODELS, Case, report, run_parts
from benchmarks.forecasts import KINDS, TRUE_PRIORS, score
from dltm_core import Model, Posterior, Priors, fit, simulate
from dltm_core.numerics.polya_gamma import moments, polya_gamma
from dltm_core.posterior.assessment import Assessment
from dltm_core.posterior.matching import match


def cases(corpora: Path, kind: str) -> Iterator[tuple[str, Case]]:
    """The authors' corpus of this kind, where they published one, and ours to the same recipe."""
    if f"paper_{kind}" in MODELS:
        yield f"paper_{kind}", Case.read(corpora, f"paper_{kind}")
    true, _, n_periods = KINDS.get(kind, ({}, {}, 5))
    truth = simulate(
        Model(3, priors=TRUE_PRIORS, **true),
        n_periods=n_periods,
        n_terms=1000,
        documents_per_period=1000,
        document_length=150,
        initial_words=(np.arange(1000) * 3 // 1000 == np.arange(3)[:, None]) - 0.5,
    )
    yield f"simulated {kind}", Case.of(truth)


def fitted(label: str, case: Case, model: Model, **options: object) -> Posterior:
    began = time.process_time()
    posterior = fit(case.corpus, model, workers=1, progress=False, **options)
    report(label, case.score_posterior(posterior) | {"seconds": time.process_time() - began})
    return posterior


def recovery(corpora: Path) -> None:
    for name, case in cases(corpora, "rw"):
        fitted(name, case, Model(3))
        fitted(f"{name}, the paper's priors", case, Model(3, priors=Priors.paper()), chains=1)


def reproducibility(corpora: Path) -> None:
    for name, case in cases(corpora, "rw"):
        options = {"chains": 5, "start": "dispersed", "warmup": 2000, "sweeps": 2000}
        draws = Assessment(fitted(f"{name}, five dispersed chains", case, Model(3), **options))
        words = np.array([draws.of_chain("word_mean", chain) for chain in range(5)])
        shares = np.array([draws.of_chain("document_mean", chain) for chain in range(5)])
        topics, documents = (
            np.abs(each[1:] - each[0]).sum(axis=-1) / 2 for each in (words, shares)
        )
        gaps = {
            "largest topic TV to chain 1": float(topics.max()),
            "median document's": float(np.median(documents.max(axis=0))),
        }
        report("", gaps)


def too_many(corpora: Path) -> None:
    for name, case in cases(corpora, "rw"):
        posterior = fitted(f"{name}, K = 6", case, Model(6))
        table = posterior.topics().drop(columns="label")
        true = match(case.topic_words.mean(axis=0), posterior.topic_words().mean(axis=0))[0]
        print(table.assign(true=table["topic"].isin(true)).round(3).to_string(index=False))


def trends(corpora: Path) -> None:
    for kind, (_, settings, _) in KINDS.items():
        for name, case in cases(corpora, kind):
            models = {"right DLM": Model(3, **settings), "random walk": Model(3)}
            fitted(name, case, models["right DLM"], chains=1)
            errors = {key: float(score(case, model, chains=1)[0]) for key, model in models.items()}
            report("    one-step forecast error", errors)


def polya_gamma_timing(_: Path) -> None:
    from polyagamma import random_polyagamma

    # A large batch, since handing a generator to numba takes as long as thousands of draws.
    rng, size = np.random.default_rng(0), 50_000
    b, c = rng.poisson(150, size).astype(float), rng.normal(size=size)
    unit = np.array([moments(1.0, tilt)[0] for tilt in c])

    def chen() -> np.ndarray:
        """Chen and others (2013): an exact PG(5, c) draw, stretched to the moments of PG(b, c)."""
        return b * unit + np.sqrt(b / 5) * (polya_gamma(rng, np.full(size, 5.0), c) - 5 * unit)

    theirs = partial(random_polyagamma, b, c, random_state=rng)
    methods = {
        "Gaussian": partial(polya_gamma, rng, b, c),
        "Chen and others, m = 5": chen,
        "exact sum": partial(polya_gamma, rng, b, c, np.inf),
        "polyagamma, default": theirs,
        "polyagamma, exact sum": partial(theirs, method="devroye"),
    }
    times = {name: min(timeit.repeat(draw, number=1, repeat=7)) for name, draw in methods.items()}
    for name, seconds in times.items():
        report(
            name,
            {"ns a draw": round(seconds / size * 1e9), "relative": seconds / times["Gaussian"]},
        )


def pubmed(corpora: Path) -> None:
    case = Case.read(corpora, "paper_pubmed")
    posterior = fitted("paper_pubmed, K = 15, linear", case, MODELS["paper_pubmed"])
    ends = posterior.prevalence().groupby("topic")["mean"].agg(["first", "last"])
    print(posterior.topics().join(ends).round(3).to_string(index=False))


if __name__ == "__main__":
    run_parts(recovery, reproducibility, too_many, trends, polya_gamma_timing, pubmed)
