"""A run `like` an earlier one: the topics and edits that it takes over, and what became of them."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.corpus import Corpus
from dltm_core.corpus.dates.periods import Periods, event_table
from dltm_core.corpus.word_sets import embed
from dltm_core.model import Model
from dltm_core.model.word_prior import seed_terms
from dltm_core.posterior.diagnostics.stability import from_a_tree
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.fold_in import observed_shares
from dltm_core.posterior.prevalence.forecasts import forecast_draws
from dltm_core.posterior.topics.chapters import stretches
from dltm_core.posterior.topics.terms import ranked_terms, term_counts
from dltm_core.posterior.view import View
from dltm_core.runs.edits import Edits
from dltm_core.runs.like import Like
from dltm_core.starts.initialiser import LikeStart
from dltm_core.starts.like import first_topics, parts_of, place_topics
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted, series, shortened
from dltm_core.support.validation import LONGEST_NAME, whole_number
from dltm_core.themes.finding import text_of

# Two corpora must have this part of the new one's tokens in terms that they share.
_LEAST_SHARED = 0.1
_MOST_FORECAST = 400
# A word is gained if it is among so many top words now, and was not among twice as many before.
TOP = 10
LIKE_LOST = (
    "This run cannot be compared with the one that it started from, since the file like.npz in its "
    "folder is missing or damaged. Its own results are whole."
)


def make_like(
    old: View, name: str, corpus: Corpus, model: Model, seed: int, split: int | None = None
) -> tuple[Model, Like]:
    """`model` with the ids that its seeded topics get, and all that its run takes over from `old`.

    name: the old run's. split: an old topic to divide, into its chapters if it has enough, or else
    by its own themes. The largest part keeps the id, and the others take new ones.
    """
    old = old.fitted  # A run's merges pass on as edits, and those of `merge` as topics.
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
    rows = {label: ids.index(topic) for topic, label in labels.items()}
    rows |= {name: ids.index(draws.homes[topic]) for topic, name in old.model.seeded.items()}
    wanted = [rows.get(name) for name in model.seed_words]
    rng, text = np.random.default_rng([seed, 3]), text_of(corpus, model.grouped_by, seed)
    cut: dict[int, list[int]] = {}
    in_parts = [topic for topic in ids if from_a_tree(draws)[topic]]
    if split is not None:
        split = draws.place(whole_number("split", split, 0, draws.n_topics - 1))
        if (spare := model.n_topics - len(labels)) < 1:
            raise InputError(f"A split needs one more topic. Give n_topics={len(labels) + 1}.")
        n_parts = 1 + max(spare - wanted.count(None), 1)  # New seeds take the other ids.
        if chapters := _chapters(draws, split, n_parts):
            cut[split], counts = (
                [place for place, _ in chapters],
                np.array([c for _, c in chapters]),
            )
            parts = np.where(places >= 0, counts[:, places], 0.0) * corpus.n_tokens / sizes.sum()
        else:
            parts = parts_of(rng, text, earlier, ids.index(split), n_parts)
            in_parts.append(split)
        earlier[ids.index(split)] = parts[0] + 1e-9
        earlier, ids = np.vstack([earlier, parts[1:] + 1e-9]), ids + [split] * (n_parts - 1)
    model = replace(model, seed_ids=(), from_themes=old.model.from_themes)
    seeds = seed_terms(corpus, model) if model.seed_words else None
    placed, seed_ids = place_topics(text.counts, earlier, model.n_topics, seeds, wanted)
    model = replace(model, seed_ids=seed_ids)
    seeds = seed_terms(corpus, model) if model.seed_words else None
    topics = first_topics(rng, text.counts, earlier, placed, places >= 0, seeds)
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
        "top_words": [_compared_words(draws, topic) for topic in range(draws.n_topics)],
    }
    start = LikeStart(
        topics,
        draws.variances.word.mean(),
        drift,
        documents,
        np.array([k in in_parts for k in parents]),
    )
    edits = passed_on(old, corpus.periods, parents, model.seeded, cut)
    for sentence in edits.not_kept:
        warnings.warn(sentence, stacklevel=4)
    return model, Like(start, words.astype(np.float32), facts, edits)


@dataclass(frozen=True, eq=False, repr=False)
class Lineage:
    """A run beside the one that it was made `like`, or that it updates."""

    _posterior: View
    _like: Like

    @property
    def summary(self) -> str:
        """Where the topics came from and, for an update, how many documents were new."""
        facts = self._like.facts
        sentence = f"The topics started from those of the run “{facts['run']}”."
        if "added" not in facts:
            return sentence
        return (
            f"{sentence} The update added {counted(facts['added'], 'document')}, and passed over "
            f"{counted(facts['repeated'], 'row')} that the run already had."
        )

    @property
    def topics(self) -> pd.DataFrame:
        """A row a topic: topic, label, earlier_topic, earlier_label, share, earlier_share,
        similarity, gained, lost.

        similarity: the cosine with its earlier self; from 0.8 on it is much the same topic.
        gained, lost: words that came into its top ten, and that left. A new topic has no earlier
        values, and one that was left out has only those.
        """
        draws, facts, labels = self._posterior._draws, self._like.facts, self._posterior.labels
        counts = draws.corpus.counts
        cosines = embed(draws.overall_words, counts) @ embed(self._like.old_words, counts).T
        shares, rows = draws.mean_shares, []
        earlier = [old for old, label in enumerate(facts["labels"]) if label]
        gone = [(None, old) for old in earlier if old not in facts["parents"]]
        for new, old in [*enumerate(facts["parents"]), *gone]:
            now = [] if new is None else _compared_words(draws, new)
            before = [] if old is None else facts["top_words"][old]
            row = {
                "topic": new,
                "label": np.nan if new is None else labels[new],
                "earlier_topic": old,
                "earlier_label": None if old is None else facts["labels"][old],
                "share": np.nan if new is None else shares[new],
                "earlier_share": np.nan if old is None else facts["shares"][old],
                "similarity": np.nan if None in (new, old) else float(cosines[new, old]),
                "gained": ", ".join(word for word in now[:TOP] if word not in before),
                "lost": ", ".join(word for word in before[:TOP] if word not in now),
            }
            rows.append(row)
        return pd.DataFrame(rows).astype({"topic": "Int64", "earlier_topic": "Int64"})

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """An update's new periods beside the earlier run's forecast of them; otherwise empty.

        Columns: period, topic, mean, lower, upper (the forecast, with a 95% band for as many
        documents as came), observed (the share that their words show), documents and held.
        """
        draws, facts = self._posterior._draws, self._like.facts
        columns = ["period", "topic", "mean", "lower", "upper"]
        table = pd.DataFrame(facts.get("forecast", []), columns=columns)
        places, topics = table["period"].to_numpy(int), table["topic"].to_numpy(int)
        observed = observed_shares(draws)[places, topics] if len(table) else np.empty(0)
        return table.assign(
            period=draws.corpus.periods.values[places],
            observed=observed,
            documents=np.bincount(draws.design.slices)[places],
            held=(table["lower"] <= observed) & (observed <= table["upper"]),
        )

    def __repr__(self) -> str:
        return self.summary


def forecast_rows(old: View, corpus: Corpus) -> list[list[Any]]:
    """What `old` expects of the later periods of `corpus`: period's index, topic, mean and band."""
    draws, periods = old._draws.fitted, old.corpus.periods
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


def passed_on(
    old: View,
    periods: Periods,
    parents: Sequence[int | None] = (),
    seeded: Mapping[int, str] | None = None,
    cut: Mapping[int, Sequence[int]] | None = None,
) -> Edits:
    """The edits of `old` for a later run, with a sentence on each kind that it cannot keep.

    parents: for each of the later run's topics, the old one that it continues, if any. A run that
    finds its topics afresh has none. seeded: the names of its seeded topics, by id.
    cut: for an old topic that is split into its chapters, the chapter that each child is.
    """
    old = old.fitted
    edits, labels = old._edits.saved(), old.labels
    if old._unmerged is not None:  # Its merged topics and its branches are topics now.
        apart = {key: ids for key, ids in edits.merges.items() if set(ids) <= set(old._draws.ids)}
        edits = Edits(merges=apart, events=edits.events)
    parents = list(parents) if (old._unmerged or old)._edits.usual_ids else []

    def children(ids: Iterable[int]) -> list[int]:
        """The parts of a split topic stay in its merge, or stay hidden."""
        return [topic for topic, parent in enumerate(parents) if parent in list(ids)]

    # The first part keeps the name, and a topic that gains seeds under another name takes that.
    renamed = {k for k, name in (seeded or {}).items() if name not in old.model.seed_words}
    named = old._names()[0] | edits.names
    names = {
        k: name for was, name in named.items() for k in children([was])[:1] if k not in renamed
    }
    cut, chapters = cut or {}, dict[int, dict[str, str]]()
    for was, places in cut.items():
        for k, place in zip(children([was]), places, strict=False):
            if (name := old._names()[1][was][place]) and name not in names.values():
                names.setdefault(k, shortened(name, LONGEST_NAME))
    for was, by_period in edits.chapters.items():
        within = {period: name for period, name in by_period.items() if period in periods.labels}
        chapters |= {k: within for k in children([was])[:1] if within and was not in cut}
    merges = {name: own for name, ids in edits.merges.items() if len(own := children(ids)) > 1}
    inner = [(name, own) for name, ids in edits.inner_merges if len(own := children(ids)) > 1]
    hidden = own if len(own := children(edits.hidden)) < len(parents) else []
    events = [line for line in edits.events if _within(periods, line)]
    branches = [(name, own) for name, ids in edits.branches if len(own := children(ids)) > 1]
    kept = Edits(names, merges, hidden, events, [], chapters, inner, branches)

    in_use = {"", *names.values(), *(seeded or {}).values()}
    gone = "Their topics have gone" if parents else "The topics were found afresh"
    losses = {
        f"{gone}, so these names were not kept": [
            name
            for was, name in named.items()
            if name not in in_use and not children([was]) and name not in old.model.seed_words
        ],
        "Their topics have new seeds, so these names were not kept": [
            name for was, name in named.items() if name not in in_use and children([was])
        ],
        f"{gone}, so these merges were not kept": [
            name for name, ids in edits.every_merge if len(children(ids)) < 2
        ],
        f"{gone}, so these names of branches were not kept": [
            name for name, ids in edits.branches if len(children(ids)) < 2
        ],
        "These names of chapters were not kept": [
            name
            for by_period in edits.chapters.values()
            for name in by_period.values()
            if name not in in_use and not any(name in own.values() for own in chapters.values())
        ],
        "These merges have lost a topic": [
            name for name in merges if not set(edits.merges[name]) <= set(parents)
        ],
        "These topics are no longer hidden": [
            labels[was] for was in edits.hidden if not hidden and (children([was]) or not parents)
        ],
        "These events lie outside the new periods": [
            line for line in edits.events if line not in kept.events
        ],
    }
    sentences = [
        f"{loss}: {series(f'“{item}”' for item in items)}."
        for loss, items in losses.items()
        if items
    ]
    return replace(kept, not_kept=sentences)


def _within(periods: Periods, event: str) -> bool:
    try:
        event_table(periods, [event])
    except InputError:
        return False
    return True


def _passed_topics(draws: Draws) -> np.ndarray:
    """The share of all the tokens that each (topic, term) has.

    A tethered quick look passes on the topics of its tether, so the full run has the same one.
    Those of its short chain can be fainter, and the full run might then get none. A run from themes
    does so too, which keeps its tree.
    """
    keeps = draws.options.quick or draws.model.from_themes
    if keeps and draws.tethered and draws.start and draws.start.topics is not None:
        counts = draws.start.topics[:, : draws.corpus.n_terms]
        return draws.summed(counts.T).T / draws.corpus.n_tokens
    sizes = draws.topic_tokens.sum(axis=0)
    return draws.overall_words * (sizes / sizes.sum())[:, None]


def _chapters(draws: Draws, topic: int, n: int) -> list[tuple[int, np.ndarray]]:
    """A topic's `n` largest chapters, if it has so many: each one's place and terms' counts."""
    parts = [term_counts(draws, topic, one.first, one.last) for one in stretches(draws)[topic]]
    ranked = sorted(enumerate(parts), key=lambda part: -part[1].sum())
    return ranked[:n] if len(parts) >= n else []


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


def _compared_words(draws: Draws, topic: int) -> list[str]:
    """The words by which two runs' topics are compared."""
    return draws.words(ranked_terms(draws, topic, None, "relevance", 2 * TOP))
