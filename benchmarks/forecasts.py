"""One-step forecasts beside the random walk's: on the paper's corpora, simulations and real text.

Run from the checkout: python -m benchmarks.forecasts CORPORA [paper simulated seasons]
"""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.corpora import Case, run_parts
from dltm_core import Model, Priors, fit, read_corpus
from dltm_core.model import simulate
from dltm_core.posterior.assessment import Assessment
from dltm_core.posterior.matching import match
from dltm_core.studies import backtest

SHORT = {"chains": 1, "warmup": 500, "sweeps": 500}
# The paper's simulation study, number for number.
TRUE_PRIORS = Priors(
    drift_variance=0.001,
    document_variance=0.5,
    state_variance=0.001,
    initial_state_variance=0.025,
    centre_words=False,
)
QUARTER_TURN = {"F": [[1, 0]], "G": [[0, 1], [-1, 0]]}
# For each kind: what generates it, what is fitted to it, and the number of periods.
KINDS: dict[str, tuple[dict[str, Any], dict[str, Any], int]] = {
    "linear": ({"trend": "linear"}, {"trend": "linear"}, 5),
    "quadratic": ({"trend": "quadratic"}, {"trend": "quadratic"}, 5),
    "harmonic": (QUARTER_TURN, {"seasons": (4,)}, 10),
}


def score(case: Case, model: Model, **options: Any) -> tuple[float, float]:
    """Fit without the last period: the TV to its true mean shares, and how many bands held."""
    corpus, words, shares = case.corpus, case.topic_words, case.document_topics
    last = corpus.n_periods - 1
    posterior = fit(corpus.before(last), model, workers=1, progress=False, **options)
    order = match(words[:last].mean(axis=0), posterior.topic_words().mean(axis=0))[0]
    documents = shares[corpus.slices == last]
    table = Assessment(posterior).forecast(0.95, documents=len(documents)).iloc[order]
    truth = documents.mean(axis=0)
    held = (table["lower"] <= truth) & (truth <= table["upper"])
    return np.abs(table["mean"] - truth).sum() / 2, held.mean()


def paper(corpora: Path) -> None:
    for kind in ("linear", "harmonic"):
        case = Case.read(corpora, f"paper_{kind}")
        right, walk = (score(case, m)[0] for m in (Model(3, **KINDS[kind][1]), Model(3)))
        print(f"paper_{kind}: error {right:.3f}, random walk {walk:.3f}")


def simulated(_: Path) -> None:
    blocks = np.kron(2 * np.eye(3) - 1, np.ones(100))
    # A period's mean share is noisy, which no forecast can help. The paper has 1,000 documents.
    for kind, documents in [("linear", 1000), *((kind, 400) for kind in KINDS)]:
        true, fitted, n_periods = KINDS[kind]
        results = []
        for seed in range(20):
            truth = simulate(
                Model(3, priors=TRUE_PRIORS, **true),
                n_periods=n_periods,
                n_terms=blocks.shape[1],
                documents_per_period=documents,
                document_length=60,
                initial_words=blocks,
                seed=seed,
            )
            models = Model(3, **fitted), Model(3)
            results.append([score(Case.of(truth), model, seed=seed, **SHORT) for model in models])
        (right, held), (walk, walk_held) = np.mean(results, axis=0)
        print(
            f"20 {kind} of {documents} documents a period: error {right:.3f}, "
            f"random walk {walk:.3f}, ratio {right / walk:.3f}; "
            f"95% bands held {held:.0%} and {walk_held:.0%}"
        )


def seasons(corpora: Path) -> None:
    corpus = read_corpus(corpora / "nasa_apod.json", period="month")
    with tempfile.TemporaryDirectory() as folder:
        model = Model(20, seasons=(12,), word_step=12)
        study = backtest(corpus, model, Path(folder, "study"), periods=12, workers=1, **SHORT)
        print(f"\nnasa_apod by month, with a yearly cycle: {corpus}")
        print(study.wait().summary().round(3).to_string(index=False))
        print(study.verdict())
        table = study.forecasts()
        meteors = table[table["words"].str.contains("meteor")]
        gaps = (meteors["mean"] - meteors["observed"]).abs().groupby(meteors["method"])
        print(f"Mean absolute error of the meteor topic's share:\n{gaps.agg(['mean', 'size'])}")


if __name__ == "__main__":
    run_parts(paper, simulated, seasons)
