"""Lessons on priors that defeat a fit, and on asking for too many topics."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dltm_core.elicitation import Laboratory
from dltm_core.lessons.bench import (
    TRUE_TOPICS,
    Progress,
    Side,
    block_corpus,
    halves,
    line_up,
    quick_fit,
    topic_side,
)
from dltm_core.model import Model, Priors, Simulation
from dltm_core.sampler import Options

# The true words stand still. So do the fitted ones, or drift would make up for a tight σ0².
SOUND = Priors(drift_variance=0, document_variance="learn")


def alike_documents(variance: float, seed: int, progress: Progress) -> list[Side]:
    """Fit with a² fixed at `variance`, and with a² learned."""
    truth = block_corpus(seed)
    tight = replace(SOUND, document_variance=variance)
    titles = {f"a² fixed at {variance:g}": tight, "a² learned": SOUND}
    return _pair(truth, titles, 2500, seed, progress)


def overlapping_topics(percent: int, seed: int, progress: Progress) -> list[Side]:
    """Fit with σ0² fixed so that topics overlap by `percent` in the prior, and with it learned."""
    truth = block_corpus(seed)
    lab = Laboratory.of(truth.corpus, Model(TRUE_TOPICS, priors=SOUND))
    variance = lab.words.overlap.solve(percent / 100)
    tight = replace(SOUND, word_variance=variance)
    titles = {f"Prior overlap {percent}% (σ0² = {variance:g})": tight, "σ0² learned": SOUND}
    return _pair(truth, titles, 700, seed, progress)


def extra_topics(n_topics: int, seed: int, progress: Progress) -> list[Side]:
    """Fit `n_topics` topics, and the true number. The table "shares" has topic, share and true."""
    truth = block_corpus(seed, documents_per_period=100)
    options = Options(chains=1, seed=seed, warmup=2000, sweeps=2000)
    sides = []
    for count, report in zip((n_topics, TRUE_TOPICS), halves(progress), strict=True):
        posterior = quick_fit(truth.corpus, Model(count, priors=SOUND), options, report)
        words = posterior.topic_words().mean(axis=0)
        side = topic_side(f"{count} topics", truth, words)
        shares = posterior.document_topics().mean(axis=0)[line_up(truth, words)[0]]
        true = np.pad(truth.document_topics.mean(axis=0), (0, count - TRUE_TOPICS))
        side.tables["shares"] = pd.DataFrame({"topic": range(count), "share": shares, "true": true})
        side.scores["extra share"] = float(shares[TRUE_TOPICS:].sum())
        sides.append(side)
    return sides


def _pair(
    truth: Simulation, fits: dict[str, Priors], length: int, seed: int, progress: Progress
) -> list[Side]:
    # The usual start has already found the topics, and a bad prior takes long to undo that.
    options = Options(chains=1, seed=seed, warmup=length, sweeps=length, start="dispersed")
    sides = []
    for (title, priors), report in zip(fits.items(), halves(progress), strict=True):
        posterior = quick_fit(truth.corpus, Model(TRUE_TOPICS, priors=priors), options, report)
        sides.append(topic_side(title, truth, posterior.topic_words().mean(axis=0)))
    return sides
