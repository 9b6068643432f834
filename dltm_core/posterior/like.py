"""Carry a fit's topics over to another corpus or model, with their ids and the user's edits."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.corpus import Corpus
from dltm_core.model import Model
from dltm_core.model.word_prior import seed_terms
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.edited import in_own_ids, passed_on
from dltm_core.posterior.posterior import Posterior
from dltm_core.posterior.prevalence.forecasts import forecast_draws
from dltm_core.posterior.topics.chapters import stretches
from dltm_core.posterior.topics.lineage import compared_words
from dltm_core.posterior.topics.terms import term_counts
from dltm_core.runs.like import Like
from dltm_core.starts.like import first_topics, place_topics
from dltm_core.starts.recipe import LikeStart
from dltm_core.support.errors import InputError
from dltm_core.support.validation import whole_number

# Two corpora must have this part of the new one's tokens in terms that they share.
_LEAST_SHARED = 0.1
_MOST_FORECAST = 400


def make_like(
    old: Posterior, name: str, corpus: Corpus, model: Model, seed: int, split: int | None = None
) -> tuple[Model, Like]:
    """`model` with the ids that its seeded topics get, and all that its run takes over from `old`.

    name: the old run's. split: an old topic to start as its chapters or, if it has one, as two.
    The largest part keeps the id, and the others take new ones.
    """
    old = in_own_ids(old)
    draws, labels = old._draws, old.labels
    places = _old_terms(old.corpus, corpus)
    if corpus.counts[:, places >= 0].sum() < _LEAST_SHARED * corpus.n_tokens:
        raise InputError(
            f"This corpus shares hardly any words with that of the run “{name}”, so its topics "
            "cannot be carried over. Fit it afresh, without that run's topics."
        )
    words = np.where(places >= 0, draws.overall_words[:, places], 0.0)
    sizes = draws.topic_tokens.sum(axis=0)
    earlier = np.where(places >= 0, _passed_topics(draws)[:, places], 0.0) * corpus.n_tokens + 1e-9
    earlier, ids = earlier[draws.ids], draws.ids  # The old topic in each row of `earlier`.
    if split is not None:
        split = old._topic(whole_number("split", split, 0, draws.n_topics - 1))
        if model.n_topics <= len(labels):
            raise InputError(f"A split needs one more topic. Give n_topics={len(labels) + 1}.")
    parts = [] if split is None else _chapters(draws, split, model.n_topics - len(labels) + 1)
    if split is not None and parts:
        counts = np.array([own for _, own in parts])
        own = np.where(places >= 0, counts[:, places], 0.0) * corpus.n_tokens / sizes.sum() + 1e-9
        earlier[ids.index(split)] = own[0]
        earlier, ids = np.vstack([earlier, own[1:]]), ids + [split] * len(own[1:])
    rows = {label: ids.index(topic) for topic, label in labels.items()}
    rows |= {name: ids.index(draws.homes[topic]) for topic, name in old.model.seeded.items()}
    model = replace(model, seed_ids=())
    seeds = seed_terms(corpus, model) if model.seed_words else None
    wanted = [rows.get(name) for name in model.seed_words]
    halved = None if split is None or parts else ids.index(split)
    placed, seed_ids = place_topics(corpus.counts, earlier, model.n_topics, seeds, wanted, halved)
    model = replace(model, seed_ids=seed_ids)
    rng = np.random.default_rng([seed, 3])
    seeds = seed_terms(corpus, model) if model.seed_words else None
    topics = first_topics(rng, corpus.counts, earlier, placed, places >= 0, seeds)
    parents = [None if row is None else ids[row] for row in placed]
    spreads = draws.variances.by_topic("document").mean(axis=0)
    spreads = {topic: spreads[list(draws.members[topic])].mean() for topic in labels}
    documents = np.array([spreads.get(k, np.median([*spreads.values()])) for k in parents])
    drift = draws.variances.drift.mean() * (draws.design.n_word_periods - 1)
    facts = {  # An id that a merge has put out of use has an empty label.
        "run": name,
        "parents": parents,
        "labels": [labels.get(topic, "") for topic in range(draws.n_topics)],
        "shares": draws.mean_shares.tolist(),
        "top_words": [compared_words(draws, topic) for topic in range(draws.n_topics)],
    }
    start = LikeStart(topics, draws.variances.word.mean(), drift, documents)
    cut = {} if split is None or not parts else {split: [place for place, _ in parts]}
    edits = passed_on(old, corpus.periods, parents, model.seeded, cut)
    for sentence in edits.not_kept:
        warnings.warn(sentence, stacklevel=4)
    return model, Like(start, words.astype(np.float32), facts, edits)


def forecast_rows(old: Posterior, corpus: Corpus) -> list[list[Any]]:
    """What `old` expects of the later periods of `corpus`: period's index, topic, mean and band."""
    draws, periods = old._fitted._draws, old.corpus.periods
    first = periods.first + len(periods) - corpus.periods.first
    sizes = np.bincount(corpus.slices)[first : first + _MOST_FORECAST]
    if not sizes.any():
        return []
    # Periods of about one size share a set of forecasts.
    classes = np.round(2 * np.log2(np.maximum(sizes, 1)))
    rows: list[list[Any]] = []
    for kind in np.unique(classes[sizes > 0]):
        steps = np.flatnonzero((classes == kind) & (sizes > 0))
        shares = forecast_draws(draws, int(steps[-1]) + 1, None, round(sizes[steps].mean()))
        for step in steps.tolist():
            ends = np.quantile(shares[:, step], [0.025, 0.975], axis=0)
            figures = np.vstack([shares[:, step].mean(axis=0), ends]).T.tolist()
            rows += [[first + step, topic, *own] for topic, own in enumerate(figures)]
    return sorted(rows)


def _passed_topics(draws: Draws) -> np.ndarray:
    """The share of all the tokens that each (topic, term) has.

    A tethered quick look passes on the topics of its tether, so the full run has the same one.
    Those of its short chain can be fainter, and the full run might then get none.
    """
    if draws.options.quick and draws.tethered and draws.start and draws.start.topics is not None:
        counts = draws.start.topics[:, : draws.corpus.n_terms]
        return draws.summed(counts.T).T / draws.corpus.n_tokens
    sizes = draws.topic_tokens.sum(axis=0)
    return draws.overall_words * (sizes / sizes.sum())[:, None]


def _chapters(draws: Draws, topic: int, most: int) -> list[tuple[int, np.ndarray]]:
    """The largest chapters of a topic that has several: each one's place, and its terms' counts."""
    parts = [term_counts(draws, topic, one.first, one.last) for one in stretches(draws)[topic]]
    ranked = sorted(enumerate(parts), key=lambda part: -part[1].sum())
    return ranked[:most] if len(parts) > 1 else []


def _old_terms(old: Corpus, new: Corpus) -> np.ndarray:
    """For each new term, the old one with its stem or else its spelling; -1 if there is none."""

    def find(known: tuple[str, ...], wanted: tuple[str, ...]) -> np.ndarray:
        places = pd.Series(range(len(known)), index=list(known))
        return places[~places.index.duplicated()].reindex(list(wanted), fill_value=-1).to_numpy()

    spelt = find(old.vocabulary, new.vocabulary)
    if not (old.origin.stems and new.origin.stems):
        return spelt
    stemmed = find(old.origin.stems, new.origin.stems)
    return np.where(stemmed >= 0, stemmed, spelt)
