"""Topics against what a person knows: their codes, their seed words, and intrusion tests.

The word- and topic-intrusion tests are those of Chang, Boyd-Graber, Gerrish, Wang and Blei (2009).
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from dltm_core.corpus.grouping import spelt_alike
from dltm_core.posterior.diagnostics.stability import found_by_others
from dltm_core.posterior.draws import TINY, Draws, in_use, remembered
from dltm_core.posterior.questions.columns import given_column
from dltm_core.posterior.topics.chapters import WORDS, Stretch, lost_periods, relevant_terms
from dltm_core.posterior.topics.terms import document_uses, ranked_terms
from dltm_core.posterior.view import View
from dltm_core.runs.storage import write_json
from dltm_core.support import migration
from dltm_core.support.errors import InputError, RunError
from dltm_core.support.messages import counted
from dltm_core.support.validation import one_of, whole_number
from dltm_core.themes.themes import STABLE

FEWEST_DOCUMENTS, MOST_CODES = 5, 100
_TOP = 10
# The topic's other top words must be this many times as common beside its seeds as elsewhere. They
# must not all be this many times as common as the seeds together.
LEAST_LIFT, _MOSTLY = 1.5, 0.5
_COLUMNS = ["topic", "name", "seeds", "documents", "weight", "lift", "about", "supported", "reason"]
KINDS = ("word", "topic")
_FILE = "intrusion.json"
_WORDS, _TOPICS, _DOCUMENTS, _TOPIC_WORDS = 5, 3, 10, 8
# A topic is offered for a document only if it has this much of it, and the intruder has less.
_PRESENT, _ABSENT = 0.1, 0.02


class Judgement(View):
    """The tests that use a reader's own knowledge."""

    _scores: "Scores"

    def seeds(self) -> pd.DataFrame:
        """Whether the corpus bears out each seeded topic.

        Returns
        -------
        DataFrame
            A row for each: topic, name, seeds, documents, weight, lift, about, supported, reason.
            `seeds` are the terms that its words became, `documents` is how many hold one, and
            `weight` is their part of the topic. `lift` is how many times as common its other top
            words are beside them as elsewhere. `about` is the part of the topic that is on their
            theme, whether or not a text uses them.
        """
        return seed_support(self._draws).copy()

    def agreement(self, codes: Any) -> pd.DataFrame:
        """How well each topic picks out the documents that have each of your own codes.

        Parameters
        ----------
        codes : str or list
            The name of a column, or a code for each document. Those without one are left out.

        Returns
        -------
        DataFrame
            code, topic, documents, auroc, share, share_elsewhere, with a code's best topic first.
            `auroc` is the chance that a document with the code has more of the topic than one
            without: 0.5 is no agreement, and 1 is perfect.
        """
        draws = self._draws
        column = spelt_alike(given_column(draws.corpus, codes))
        coded, shares = column[column.notna()], draws.document_mean[column.notna().to_numpy()]
        sizes = coded.value_counts()
        sizes = sizes[(sizes >= FEWEST_DOCUMENTS) & (sizes < len(coded))].head(MOST_CODES)
        if sizes.empty:
            raise InputError(
                f"There is no code that {FEWEST_DOCUMENTS} documents or more share and others "
                "lack. Choose a column of categories."
            )
        ranks, tables = rankdata(shares, axis=0), []
        for code, size in sizes.items():
            own = (coded == code).to_numpy()
            figures = {
                "code": code,
                "topic": np.arange(shares.shape[1]),
                "documents": size,
                "auroc": (ranks[own].mean(axis=0) - (size + 1) / 2) / (len(coded) - size),
                "share": shares[own].mean(axis=0),
                "share_elsewhere": shares[~own].mean(axis=0),
            }
            tables.append(pd.DataFrame(figures).sort_values("auroc", ascending=False))
        return in_use(draws, pd.concat(tables, ignore_index=True))

    def intrusion(self, kind: str = "word", *, seed: int = 0) -> "Intrusion":
        """Make an intrusion test (Chang and others, 2009) for a reader to take.

        Parameters
        ----------
        kind : {"word", "topic"}, optional
            Whether to spot the odd word in a topic, or the odd topic in a document.
        seed : int, optional
            The seed of the random numbers.

        Returns
        -------
        Intrusion
            The questions, and a way to score the answers.
        """
        one_of("kind", kind, KINDS)
        return Intrusion(self._checked, kind, whole_number("seed", seed, 0), self._scores)


@remembered
def seed_support(draws: Draws) -> pd.DataFrame:
    """The table of `Posterior.seeds`."""
    seeded = draws.model.seeded.items()
    rows = [(draws.homes[topic], name, *_judged(draws.fitted, topic)) for topic, name in seeded]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"topic": int, "supported": bool})


def _judged(draws: Draws, topic: int) -> tuple[str, int, float, float, float, bool, str]:
    corpus, seeds = draws.corpus, draws.design.seeds
    own = np.zeros(corpus.n_terms, bool) if seeds is None else seeds[topic]
    beside = corpus.counts @ own > 0
    ranked = ranked_terms(draws, topic, None, "relevance", _TOP + int(own.sum()))
    learned = np.isin(np.arange(corpus.n_terms), ranked[~own[ranked]][:_TOP])
    uses, lengths = corpus.counts @ learned.astype(float), corpus.counts @ (~own).astype(float)
    inside, outside = (uses[rows].sum() / max(lengths[rows].sum(), 1) for rows in (beside, ~beside))
    lift = float(inside / outside) if outside else np.inf
    weight, reason = float(draws.overall_words[topic, own].sum()), ""
    about = _about_the_seeds(draws, topic, own, beside)
    if beside.sum() < FEWEST_DOCUMENTS:
        reason = "Hardly any document uses its seeds."
    elif lift < LEAST_LIFT:
        reason = "The words that it learned do not go with its seeds."
    elif weight < draws.overall_words[topic, learned].min(initial=1.0) / LEAST_LIFT:
        # A rank would not do: many words of a topic may be nearly equally likely.
        reason = "It is mostly about something else: its seeds are rarer than all its top words."
    elif about < _MOSTLY:
        reason = f"It is mostly about something else: only {about:.0%} of it is on their theme."
    elif elsewhere := _without_seeds(draws, topic, own):
        reason = elsewhere
    elif not draws.model.from_themes and found_by_others(draws)[topic] < STABLE:
        reason = (
            "Fits with the same seeds learn other words each time, so the seeds share no theme."
        )
    words = ", ".join(draws.words(np.flatnonzero(own)))
    return words, int(beside.sum()), weight, lift, about, not reason, reason


def _about_the_seeds(draws: Draws, topic: int, seeds: np.ndarray, beside: np.ndarray) -> float:
    """The part of the topic's tokens in documents `beside` a seed, or in documents like those.

    A term's score is the share of its other documents that have a seed. The topic's tokens in
    documents with no seed count as far as their mean score goes from the corpus's towards that of
    its tokens in documents with one.
    """
    uses, present = document_uses(draws, topic), (draws.corpus.counts > 0).astype(np.float32)
    near, others = beside @ present, np.maximum(present.sum(axis=0) - 1, 1)

    def score(tokens: np.ndarray, is_beside: bool) -> float:
        return np.average((near - is_beside) / others, weights=tokens * ~seeds + TINY)

    inside, outside = beside @ uses, ~beside @ uses
    usual = score(~beside @ draws.corpus.counts, False)
    alike = (score(outside, False) - usual) / max(score(inside, True) - usual, TINY)
    return float((inside.sum() + np.clip(alike, 0, 1) * outside.sum()) / (uses.sum() + TINY))


def _without_seeds(draws: Draws, topic: int, seeds: np.ndarray) -> str:
    """A sentence on the periods in which the topic is in use but has lost its seeds; or nothing."""
    corpus = draws.corpus
    whole = Stretch(0, corpus.n_periods - 1, tuple(np.flatnonzero(seeds).tolist()))
    if not (lost := lost_periods(draws, topic, whole)).size:
        return ""
    first, last = (corpus.periods.labels[period] for period in lost[[0, -1]])
    when = first if first == last else f"{counted(len(lost), 'period')} from {first} to {last}"
    terms = relevant_terms(draws, topic, lost[0], lost[0], WORDS)
    return (
        f"In {when} it is in use but has lost its seeds. In {first} its words are "
        f"“{', '.join(draws.words(terms))}”."
    )


class Score(NamedTuple):
    """How many intruders were found, in how many questions, and how many chance would find.

    A question that was skipped counts as a miss.
    """

    kind: str
    right: int
    asked: int
    chance: float
    skipped: int
    tested_topics: int
    topics: int
    seed: int
    attempt: int = 1

    def __str__(self) -> str:
        sentences = [
            f"In a {self.kind}-intrusion test (Chang and others, 2009) a reader found {self.right} "
            f"of {counted(self.asked, 'intruder')}, where guessing would find {self.chance:.1f}."
        ]
        if self.skipped:
            sentences.append(f"The misses include {counted(self.skipped, 'skipped question')}.")
        if self.tested_topics < self.topics:
            sentences.append(f"The test covered {self.tested_topics} of the {self.topics} topics.")
        if self.attempt > 1:
            sentences.append(f"This was attempt {self.attempt} at the test.")
        return " ".join(sentences)


class Scores:
    """The latest score of each kind. Those of a run are in its folder."""

    def __init__(self, directory: Path | None) -> None:
        self._path = None if directory is None else directory / _FILE
        self._unsaved: dict[str, Score] = {}

    def read(self) -> dict[str, Score]:
        if self._path is None or not self._path.exists():
            return dict(self._unsaved)
        try:
            rows = [Score(*row) for row in migration.scores(json.loads(self._path.read_bytes()))]
            return {row.kind: row for row in rows if str(row)}
        except (OSError, ValueError, TypeError) as error:
            raise RunError(f"{self._path} cannot be read. Mend it, or delete it.") from error

    def keep(self, score: Score) -> None:
        scores = self.read()
        if last := scores.get(score.kind):  # The highest seed tells which questions are spent.
            score = score._replace(attempt=last.attempt + 1, seed=max(score.seed, last.seed))
        scores[score.kind] = score
        if self._path is None:
            self._unsaved = scores
        else:
            write_json(self._path, list(scores.values()))


@dataclass(frozen=True, eq=False, repr=False)
class Intrusion:
    """Questions in which one option does not belong. If a reader can tell which, topics make sense.

    For "word", each topic's top five words are mixed with a top word of another topic. For "topic",
    a document's main topics are mixed with one that it lacks.
    """

    _draws: Draws
    kind: str
    _seed: int
    _scores: Scores

    @property
    def questions(self) -> pd.DataFrame:
        """A row a question: topic (or document and text), and options, a list to choose from."""
        return self._table.drop(columns=["intruder", "tested"])

    def score(self, answers: Sequence[str | None]) -> pd.DataFrame:
        """Mark a reader's answers. The score goes into the methods text and the report.

        Parameters
        ----------
        answers : list
            One of the options for each question, or None to pass, which counts as a miss.

        Returns
        -------
        DataFrame
            The questions, with the columns answer, intruder and right.
        """
        table, answers = self._table, [answers] if isinstance(answers, str) else list(answers)
        given = [answer is not None for answer in answers]
        if len(answers) != len(table) or not any(given):
            raise InputError(
                f"Give {counted(len(table), 'answer')}, in order, with None for a pass."
            )
        for answer, options in zip(answers, table["options"], strict=True):
            if answer is not None and answer not in options:
                raise InputError(f"{answer!r} is not among its question's options: {options}.")
        table = table.assign(answer=answers, right=table["intruder"] == pd.Series(answers))
        score = Score(
            self.kind,
            right=int(table["right"].sum()),
            asked=len(table),
            chance=float((1 / table["options"].map(len)).sum()),
            skipped=given.count(False),
            tested_topics=len(set().union(*table["tested"])),
            topics=self._draws.n_topics,
            seed=self._seed,
            attempt=1,
        )
        self._scores.keep(score)
        return table.drop(columns="tested")

    @property
    def last_score(self) -> Score | None:
        """The run's latest score in this kind of test, if any. It prints as sentences."""
        return self._scores.read().get(self.kind)

    def __repr__(self) -> str:
        return f"<{self.kind.capitalize()} intrusion: {counted(len(self._table), 'question')}>"

    @cached_property
    def _table(self) -> pd.DataFrame:
        rng = np.random.default_rng(self._seed)
        rows = (_word_questions if self.kind == "word" else _topic_questions)(rng, self._draws)
        if not rows:
            raise InputError(
                f"This fit allows no {self.kind}-intrusion test. It takes several distinct topics"
                f"{' and the documents’ text' * (self.kind == 'topic')}."
            )
        for row in rows:
            options = [*row["options"], row["intruder"]]
            row["options"] = [options[place] for place in rng.permutation(len(options))]
        return pd.DataFrame([rows[place] for place in rng.permutation(len(rows))])


def _word_questions(rng: np.random.Generator, draws: Draws) -> list[dict[str, Any]]:
    words, vocabulary, rows = draws.overall_words, draws.corpus.vocabulary, []
    tops = [ranked_terms(draws, topic, None, "probability", 10) for topic in range(len(words))]
    for topic, own, top in zip(draws.ids, words, tops, strict=True):
        rare = own < np.minimum(words.max(axis=0) / 20, own[top[:_WORDS]].min())
        if len(strangers := np.intersect1d(np.concatenate(tops), np.flatnonzero(rare))):
            options = draws.words(top[:_WORDS])
            question = {"options": options, "intruder": vocabulary[rng.choice(strangers)]}
            rows.append({"topic": topic, **question, "tested": [topic]})
    return rows


def _topic_questions(rng: np.random.Generator, draws: Draws) -> list[dict[str, Any]]:
    corpus, shares = draws.corpus, draws.document_mean
    if not corpus.has_text or shares.shape[1] < 2:
        return []
    tops = (ranked_terms(draws, k, None, "relevance", _TOPIC_WORDS) for k in range(draws.n_topics))
    shown = [", ".join(draws.words(top)) for top in tops]
    # The more topics a document has, the less there is to gain by guessing.
    present = np.minimum((shares >= _PRESENT).sum(axis=1), _TOPICS) * (shares.min(axis=1) < _ABSENT)
    rows = []
    for document in np.lexsort([rng.random(len(shares)), -present])[:_DOCUMENTS].tolist():
        if present[document]:
            own = np.argsort(-shares[document])[: present[document]]
            stranger = rng.choice(np.flatnonzero(shares[document] < _ABSENT))
            question = {"document": document, "text": corpus.documents["text"].iloc[document]}
            options = {"options": [shown[k] for k in own], "intruder": shown[stranger]}
            rows.append(question | options | {"tested": own.tolist()})
    return rows
