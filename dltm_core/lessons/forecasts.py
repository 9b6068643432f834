"""The lesson on forecasting a trend or a season with a random walk."""

from typing import Any

import numpy as np
import pandas as pd

from dltm_core.lessons.bench import (
    TRUE_TOPICS,
    Progress,
    Side,
    block_corpus,
    halves,
    line_up,
    quick_fit,
)
from dltm_core.lessons.priors import SOUND
from dltm_core.model import Model
from dltm_core.posterior.details import Details
from dltm_core.sampler import Options

PAST, AHEAD = 12, 4
# For each truth: its DLM, the title of the right model, and its first state (topic, state).
TRUTHS: dict[str, tuple[dict[str, Any], str, list[list[float]]]] = {
    "A trend": ({"trend": "linear"}, "Linear trend", [[-2.4, 0.25], [0, 0], [1.2, -0.12]]),
    "A season": ({"seasons": (4,)}, "Cycle of 4 periods", [[0, 1, 0], [0, 0, 1], [0, -0.7, -0.7]]),
}


def lagging_forecast(kind: str, seed: int, progress: Progress) -> list[Side]:
    """Fit the past with a random walk and with the true DLM, and forecast what was held back.

    The table "prevalence" has columns period, topic, mean, lower, upper, true and forecast.
    """
    shape, title, states = TRUTHS[kind]
    truth = block_corpus(
        seed, n_periods=PAST + AHEAD, documents_per_period=150, states=np.array(states), **shape
    )
    models = {
        "Random walk": Model(TRUE_TOPICS, priors=SOUND),
        title: Model(TRUE_TOPICS, priors=SOUND, harmonics=1, **shape),
    }
    options = Options(chains=1, seed=seed, warmup=300, sweeps=600)
    sides = []
    for (name, model), report in zip(models.items(), halves(progress), strict=True):
        posterior = quick_fit(truth.corpus.before(PAST), model, options, report)
        order, _ = line_up(truth, posterior.topic_words().mean(axis=0))
        future = Details(posterior).forecast(AHEAD)  # The public method would warn of the lag.
        table = pd.concat([posterior.prevalence(), future], ignore_index=True)
        table["topic"] = np.argsort(order)[table["topic"]]
        table["true"] = truth.prevalence[table["period"], table["topic"]]
        table["forecast"] = table["period"] >= PAST
        table["period"] += 1
        ahead = table[table["forecast"]]
        scores = {
            "forecast error": float((ahead["mean"] - ahead["true"]).abs().sum() / 2 / AHEAD),
            "band width": float((ahead["upper"] - ahead["lower"]).mean()),
        }
        sides.append(Side(name, scores, {"prevalence": table}))
    return sides
