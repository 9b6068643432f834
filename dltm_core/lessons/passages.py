"""The lesson on why the passages of one speech are not independent."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dltm_core.lessons.bench import TRUE_TOPICS, Progress, Side, block_corpus, halves, quick_fit
from dltm_core.lessons.priors import SOUND
from dltm_core.model import Model
from dltm_core.sampler import Options
from dltm_core.studies.placebos import with_coin_flips

SPEECHES = 60


def dependent_passages(passages: int, seed: int, progress: Progress) -> list[Side]:
    """Give each speech twelve coin flips, and fit its passages as separate texts and as one.

    The table "placebo" has a row for each coin and topic: name, mean, lower, upper and found.
    """
    each = SPEECHES // 2 * passages
    truth = block_corpus(
        seed, n_periods=2, documents_per_period=each, document_length=30, passages=passages
    )
    # One coin's effects on the topics go together, so six would be too few to count misses by.
    rng = np.random.default_rng([seed, 3])
    corpus = with_coin_flips(rng, with_coin_flips(rng, truth.corpus))
    coins = list(corpus.covariates)
    apart = corpus.documents.assign(source_row=np.arange(corpus.n_documents) + 1)
    fits = {
        "Passages taken as independent": replace(corpus, documents=apart),
        "Passages share their speech's effect": corpus,
    }
    model = Model(TRUE_TOPICS, covariates=coins, priors=SOUND)
    options, sides = Options(chains=1, seed=seed, warmup=200, sweeps=800), []
    for (title, own), report in zip(fits.items(), halves(progress), strict=True):
        posterior = quick_fit(own, model, options, report)
        table = pd.concat(posterior.effects(coin, overall=True) for coin in coins)
        names = [
            f"coin {n + 1}, topic {topic}"
            for n in range(len(coins))
            for topic in range(TRUE_TOPICS)
        ]
        table = table[["mean", "lower", "upper"]].assign(name=names).reset_index(drop=True)
        table["found"] = (table["lower"] > 0) | (table["upper"] < 0)
        scores = {
            "false effects": float(table["found"].mean()),
            "interval width": float((table["upper"] - table["lower"]).mean()),
        }
        sides.append(Side(title, scores, {"placebo": table}))
    return sides
