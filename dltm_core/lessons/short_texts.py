"""The lesson on why five words are too few."""

import numpy as np
import pandas as pd

from dltm_core.lessons.bench import TRUE_TOPICS, Progress, Side, block_corpus, halves, quick_fit
from dltm_core.model import Model
from dltm_core.posterior.alignment import match
from dltm_core.sampler import Options

TERMS, DIMENSIONS = 1500, 16


def few_words(length: int, seed: int, progress: Progress) -> list[Side]:
    """Fit short texts by their words, and then with vectors that are their mixtures plus noise.

    The table "placed" has a row for each true topic and fitted topic: topic, fitted and texts.
    """
    truth = block_corpus(seed, n_terms=TERMS, documents_per_period=75, document_length=length)
    rng, mixtures = np.random.default_rng([seed, 3]), truth.document_topics
    vectors = mixtures @ rng.standard_normal((TRUE_TOPICS, DIMENSIONS))
    vectors += 0.3 * rng.standard_normal(vectors.shape)
    corpora = {"Words alone": truth.corpus, "With meaning": truth.corpus.with_meaning(vectors)}
    options, sides = Options(chains=1, seed=seed, warmup=200, sweeps=200), []
    for (title, corpus), report in zip(corpora.items(), halves(progress), strict=True):
        fitted = quick_fit(corpus, Model(TRUE_TOPICS), options, report).document_topics()
        fitted = fitted[:, match(mixtures.T, fitted.T)[0]]
        true, placed = mixtures.argmax(axis=1), fitted.argmax(axis=1)
        table = pd.DataFrame({"topic": true, "fitted": placed}).value_counts(sort=False)
        scores = {"misplaced": float(np.mean(placed != true))}
        sides.append(Side(title, scores, {"placed": table.reset_index(name="texts")}))
    return sides
