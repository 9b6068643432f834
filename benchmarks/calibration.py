"""How often the 95% bands hold the truth, on corpora simulated from the model.

Run from the checkout: python -m benchmarks.calibration [--corpora N] [--chains N]
Each corpus has a linear trend and a covariate. It is fitted without its last period, with the
default priors. A default run has two chains and extends itself, and a lone chain does not.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd

from benchmarks.corpora import Case, report
from dltm_core import Model, Priors, fit, simulate
from dltm_core.model import Design
from dltm_core.model.shares import prevalence
from dltm_core.model.variances import draw_variances
from dltm_core.posterior.assessment import Assessment

PERIODS, PER_PERIOD = 9, 80
MODEL = Model(4, "linear", covariates=("group",))


def coverage(true_priors: Priors, passages: int, chains: int, seed: int) -> dict[str, float]:
    rng, last = np.random.default_rng([seed, 1]), PERIODS - 1
    groups = pd.DataFrame(
        {"group": np.tile(["a", "b"], PERIODS * PER_PERIOD // 2 // passages).repeat(passages)}
    )
    slices = np.repeat(np.arange(PERIODS), PER_PERIOD)
    design = Design.outline(
        replace(MODEL, priors=true_priors),
        PERIODS,
        slices,
        groups,
        np.arange(len(slices)) // passages,
    )
    truth = simulate(
        replace(MODEL, priors=true_priors),
        n_periods=PERIODS,
        n_terms=300,
        documents_per_period=PER_PERIOD,
        passages=passages,
        covariates=groups,
        variances=draw_variances(rng, design),
        seed=seed,
    )
    corpus = truth.corpus.before(last)
    posterior = fit(corpus, MODEL, chains=chains, seed=seed, workers=1, progress=False)
    case = Case(corpus, None, truth.topic_words[:last], truth.document_topics[slices < last])
    order = case.match(posterior.topic_words())[0]

    def held(table: pd.DataFrame, values: np.ndarray) -> float:
        lower, upper = (
            table[end].to_numpy().reshape(-1, 4)[:, order] for end in ("lower", "upper")
        )
        return np.mean((lower <= values) & (values <= upper))

    def shares(group: str) -> np.ndarray:
        profile = design.rows_with({"group": group}, design.rows[:1]), np.ones(1)
        return prevalence(design, truth.states, truth.variances.topic_total, [profile] * PERIODS)

    lower, upper = Assessment(posterior).word_bands(0.95)[:, :, order]
    effect = 100 * (shares("b") - shares("a"))[:last]
    return {
        "prevalence": held(posterior.prevalence(), truth.prevalence[:last]),
        "words": np.mean((lower <= case.topic_words) & (case.topic_words <= upper)),
        "effects": held(posterior.effects("group", baseline="a"), effect),
        "forecasts": held(posterior.forecast(1), truth.prevalence[last]),
        **case.score_posterior(posterior),
    }


def study(label: str, true_priors: Priors, corpora: int, chains: int, passages: int = 1) -> None:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        rows = pool.map(partial(coverage, true_priors, passages, chains), range(corpora))
        table = pd.DataFrame(rows)
    report(label, {name: f"{table[name].mean():.3f} ± {table[name].sem():.3f}" for name in table})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpora", type=int, default=32)
    parser.add_argument("--chains", type=int, default=2)
    args = parser.parse_args()
    sizes = args.corpora, args.chains
    study("drawn from the default priors", Priors(), *sizes)
    study("the same, in texts of five passages", Priors(), *sizes, passages=5)
    for word, document in ((2.0, 0.5), (0.5, 3.0)):
        true_priors = Priors(word_variance=word, document_variance=document)
        study(f"σ0² = {word}, a² = {document}", true_priors, *sizes)


if __name__ == "__main__":
    main()
