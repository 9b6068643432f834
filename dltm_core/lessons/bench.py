"""What the lessons share: a small corpus with known truth, a quick fit, and a fit's marks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.corpus import Corpus
from dltm_core.elicitation.simplex import long_table
from dltm_core.model import Model, Priors, Simulation, simulate
from dltm_core.posterior import Posterior
from dltm_core.posterior.draws import distances, match
from dltm_core.sampler import Chain, Options

TRUE_TOPICS = 3

# It is called with the part of the work that is done, from 0 to 1.
Progress = Callable[[float], object]


@dataclass(frozen=True, eq=False)
class Side:
    """One of a lesson's two fits, with its scores and the tables behind its charts."""

    title: str
    scores: dict[str, float]
    tables: dict[str, pd.DataFrame] = field(repr=False)


def halves(progress: Progress) -> tuple[Progress, Progress]:
    """A progress report for each of two fits."""
    return (lambda done: progress(done / 2)), (lambda done: progress((1 + done) / 2))


def block_corpus(
    seed: int,
    *,
    n_terms: int = 60,
    n_periods: int = 4,
    documents_per_period: int = 50,
    document_length: int = 50,
    passages: int = 1,
    trend: str = "level",
    seasons: tuple[float, ...] = (),
    states: np.ndarray | None = None,
) -> Simulation:
    """Three topics that each favour their own third of the terms, as in the paper's simulations.

    Prevalence starts from `states` (topic, state), by default even, and has almost no noise.
    """
    variances: dict[str, Any] = {
        "document_variance": 2,
        "source_variance": 1,
        "state_variance": 1e-6,
    }
    priors = Priors(drift_variance=0, centre_words=False, **variances)
    own = np.arange(n_terms) * TRUE_TOPICS // n_terms == np.arange(TRUE_TOPICS)[:, None]
    noise = np.random.default_rng([seed, 1]).standard_normal(own.shape)
    return simulate(
        Model(TRUE_TOPICS, trend, seasons, priors=priors, harmonics=1, jumps=False),
        n_periods=n_periods,
        n_terms=n_terms,
        documents_per_period=documents_per_period,
        document_length=document_length,
        passages=passages,
        initial_words=2.5 * own + 0.4 * noise,
        initial_states=np.zeros((TRUE_TOPICS, 1)) if states is None else states,
        seed=seed,
    )


def sweeps(chain: Chain, progress: Progress) -> Iterator[int]:
    """Run `chain` to its end in this process. Yields the sweep, at the start and after each."""
    total = chain.options.warmup + chain.options.sweeps
    yield chain.sweep
    while chain.sweep < total:
        chain.advance()
        if chain.sweep % 50 == 0 or chain.sweep == total:
            progress(chain.sweep / total)
        yield chain.sweep


def quick_fit(corpus: Corpus, model: Model, options: Options, progress: Progress) -> Posterior:
    """The posterior of one such chain."""
    chain = Chain(corpus, model, options, 0)
    for _ in sweeps(chain, progress):
        pass
    return Posterior(corpus, model, options, [chain.arrays()], finished=True)


def line_up(truth: Simulation, topics: np.ndarray) -> tuple[np.ndarray, float]:
    """Order fitted `topics` (topic, term) like the true ones, any extra ones last.

    Also returns the topic error: the mean TV between a true topic and its partner.
    """
    partners, gaps = match(truth.topic_words.mean(axis=0), topics)
    return np.append(partners, np.setdiff1d(np.arange(len(topics)), partners)), float(gaps.mean())


def topic_side(title: str, truth: Simulation, topics: np.ndarray) -> Side:
    """Mark fitted `topics`. The table "topics" has columns topic, term, fitted and true."""
    order, error = line_up(truth, topics)
    true = np.full(topics.shape, np.nan)
    true[:TRUE_TOPICS] = truth.topic_words.mean(axis=0)
    axes = {"topic": np.arange(len(topics)), "term": np.arange(1, topics.shape[1] + 1)}
    table = long_table(topics[order], "fitted", **axes).assign(true=true.ravel())
    scores = {"error": error, "overlap": mean_overlap(topics)}
    return Side(
        title, scores | {"true overlap": mean_overlap(true[:TRUE_TOPICS])}, {"topics": table}
    )


def mean_overlap(topics: np.ndarray) -> float:
    """The mean of 1 − TV over all pairs of `topics`."""
    return float(1 - distances(topics, topics)[np.triu_indices(len(topics), 1)].mean())
