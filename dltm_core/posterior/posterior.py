"""The public face of a fit.

Each subpackage's `asking.py` has the methods that its modules answer. Here are the others: the
arrays and tables of the whole fit, names, merges and exports.
"""

import copy
import html
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.corpus import Corpus
from dltm_core.model import Model
from dltm_core.posterior.bands import tails
from dltm_core.posterior.diagnostics.convergence import Convergence
from dltm_core.posterior.diagnostics.extraneous import Redundancy
from dltm_core.posterior.diagnostics.judgement import Scores
from dltm_core.posterior.diagnostics.methods import Checks
from dltm_core.posterior.diagnostics.reliability import Reliability
from dltm_core.posterior.diagnostics.stability import stability
from dltm_core.posterior.diagnostics.verdict import Studied
from dltm_core.posterior.draws import Arrays, Draws
from dltm_core.posterior.export.files import Results, write_folder
from dltm_core.posterior.export.methods_text import Evidence, Steering, methods
from dltm_core.posterior.merging import MergedDraws, checked_groups, with_the_rest
from dltm_core.posterior.prevalence import trends
from dltm_core.posterior.prevalence.methods import Trends
from dltm_core.posterior.questions.methods import Questions
from dltm_core.posterior.topics import chapters
from dltm_core.posterior.topics.chapters import summary
from dltm_core.posterior.topics.labels import Names, labelled, merged_names
from dltm_core.posterior.topics.lineage import LIKE_LOST, Lineage
from dltm_core.posterior.topics.methods import Contents
from dltm_core.runs.edits import Edits, EditStore
from dltm_core.runs.like import Like
from dltm_core.sampler import Options
from dltm_core.starts.recipe import Start
from dltm_core.support.messages import counted
from dltm_core.support.validation import whole_number


class Posterior(Contents, Trends, Questions, Checks):
    """What the chains have found so far. Get one from `fit` or from `Run.posterior`.

    A topic has one id, from 0, in every array and table. Name a period by its label ("1990s"), by a
    value from a `period` column, by an ISO date within it or, if periods are a year or longer, by a
    year. In a table, `mean` is the posterior mean, and `lower` and `upper` are the ends of its
    band.

    Attributes
    ----------
    corpus : Corpus
        The documents that were fitted.
    model : Model
        The model that was fitted.
    finished : bool
        Whether the chains have ended.
    directory : Path or None
        The run's folder, if it has one.
    """

    def __init__(
        self,
        corpus: Corpus,
        model: Model,
        options: Options,
        chains: Sequence[Arrays],
        *,
        finished: bool,
        directory: Path | None = None,
        usual_ids: bool = True,
        start: Start | None = None,
        like: Like | None = None,
        studied: Callable[[], Studied] = Studied,
    ) -> None:
        self.corpus, self.model = corpus, model
        self.finished, self.directory = finished, directory
        draws = Draws(corpus, model, options, chains, start)
        self._edits = EditStore(
            directory,
            model.n_topics,
            corpus.periods,
            usual_ids=usual_ids,
            unsaved=None if like is None else like.edits,
        )
        names = Names(self._edits, model.seeded.copy)
        self._show(draws, names)
        self._unmerged: Posterior | None = None
        self._hidden: tuple[int, ...] = ()
        self._edited: tuple[Edits, Posterior] | None = None
        self._like, self._scores, self._studied = like, Scores(directory), studied
        self._lineage = None if like is None else Lineage(draws, like, partial(names.labels, draws))

    def topic_words(self) -> np.ndarray:
        """The mean probability of each word in each topic.

        Returns
        -------
        array
            (period, topic, term).
        """
        words = self._draws.word_mean.astype(np.float64)
        words /= words.sum(axis=2, keepdims=True)
        return words[self._draws.design.word_periods]

    def document_topics(self) -> np.ndarray:
        """The mean share of each topic in each document.

        Returns
        -------
        array
            (document, topic), with the documents in the order given.
        """
        return self._draws.document_mean.copy()

    def topics(self) -> pd.DataFrame:
        """The topics, and how far each can be trusted.

        Returns
        -------
        DataFrame
            A row for each topic: topic, label, share, spread, reproduced, extraneous, stability.
            `spread` is the width of its words' posterior as a share of the prior's. `reproduced` is
            how many chains found it. `stability` is the share of independent fits that found it,
            and is missing if there were none. For `extraneous`, see `redundancy`.

        Examples
        --------
        >>> list(posterior.topics()["topic"])
        [0, 1, 2]
        """
        checks = self._redundancy.topics[["topic", "share", "spread", "reproduced", "extraneous"]]
        return labelled(checks.assign(stability=self._stability()), self.labels)

    def summary(
        self, start: Any = None, end: Any = None, *, n: int = 8, level: float = 0.95
    ) -> pd.DataFrame:
        """One table for a paper.

        Parameters
        ----------
        start, end : period, optional
            The two periods of the change. By default the first, and the last whole one at the same
            point of any cycle.
        n : int, optional
            How many of each topic's most relevant words to give.
        level : float, optional
            The probability that a band or an interval holds the true value.

        Returns
        -------
        DataFrame
            A row for each topic: topic, label, words, share, start, end, change, lower, upper,
            stability, quotable, doubt. The last two come from `reliability`. The change is in
            percentage points. If it crosses from one of a topic's `chapters` to another, a warning
            says so, and `words` has those of each.
        """
        usual, given = trends.usual_span(self._draws), (self._period(start), self._period(end))
        first, last = (own if one is None else one for own, one in zip(usual, given, strict=True))
        labels = {k: label for k, label in self.labels.items() if k not in self._hidden_topics}
        table = summary(self._draws, labels, (first, last), whole_number("n", n, 1), level)
        chapters.warn(chapters.crossings(self._draws, labels, first, last))
        return self._judged(table.assign(stability=self._stability()[list(labels)]))

    @property
    def tethered(self) -> bool:
        """Whether the topics were held near their start. `Priors(tether=...)` chooses that."""
        return self._draws.tethered

    def rename(self, names: Mapping[Any, str | None]) -> None:
        """Give topics or their chapters names, which a run's folder keeps.

        Parameters
        ----------
        names : dict
            Names by id, as in {3: "War"}. For a chapter, give the id and any of its periods, as in
            {(3, 2005): "Sanctions"}. None restores the automatic label.
        """
        self._names.update(self._draws, names)

    def merge(self, groups: Mapping[str, Sequence[int]]) -> "Posterior":
        """Make some topics one. This posterior and its run stay as they are.

        Shares are summed draw by draw, so the bands are right.

        Parameters
        ----------
        groups : dict of str to list of int
            The ids in each merged topic, by its name.

        Returns
        -------
        Posterior
            A merged topic stands where its lowest id stood, and the ids close up from 0. Its
            `model` is still the one that was fitted.

        Examples
        --------
        >>> posterior.merge({"Economy": [0, 2]}).labels[0]
        'Economy'
        """
        before, names = self._draws, self._names
        chosen = checked_groups(groups, before.design.n_topics)
        parts = with_the_rest(
            [tuple(map(self._topic, ids)) for ids in chosen.values()], self.labels
        )
        members = [tuple(sorted(k for part in ids for k in before.members[part])) for ids in parts]
        first = partial(merged_names, names, parts, chosen)
        merged = copy.copy(self._fitted)
        draws = before if tuple(members) == before.members else MergedDraws(before.fitted, members)
        merged._show(draws, names.in_memory(first, len(members)))
        merged._unmerged, merged._edited, merged._hidden = self._fitted, None, self._hidden
        return merged

    def lineage(self) -> Lineage | None:
        """What changed since the run that this one was made `like`, or updates.

        Returns
        -------
        Lineage or None
            None if there is no such run. It speaks of the fitted topics, whatever has been merged.
        """
        if self._lineage is None and self._draws.options.start == "like":
            warnings.warn(LIKE_LOST, stacklevel=2)
        return self._lineage

    def export(
        self,
        directory: str | os.PathLike[str],
        level: float = 0.95,
        *,
        texts: bool = False,
        overwrite: bool = False,
    ) -> list[Path]:
        """Write tidy CSV tables, and a NetCDF file for ArviZ.

        Parameters
        ----------
        directory : path
            A folder. It is made if need be.
        level : float, optional
            The probability that a band or an interval holds the true value.
        texts : bool, optional
            Give `documents.csv` the texts and every column of the source. By default it has only
            `source_row` and the columns that the model uses.
        overwrite : bool, optional
            Also replace a file that DLTM Explorer did not write, or that someone has changed.

        Returns
        -------
        list of Path
            The files.
        """
        return write_folder(
            self._results(texts=texts), Path(directory).expanduser(), level, overwrite
        )

    def methods(self, *, level: float = 0.95) -> str:
        """Describe the corpus, the model, the sampler and the verdict, for a paper.

        Parameters
        ----------
        level : float, optional
            The probability that a band or an interval holds the true value.

        Returns
        -------
        str
            One paragraph. An export's `setup.toml` has the priors and the preparation.
        """
        tails(level)
        labels, fitted = self.labels, self._fitted.labels
        merges = {
            labels[topic]: [fitted[member] for member in members]
            for topic, members in enumerate(self._draws.members)
            if len(members) > 1
        }
        hidden = [labels[topic] for topic in self._hidden_topics]
        steering = Steering(self._like, merges, hidden)
        evidence = Evidence(self.reliability().verdict, self.convergence().topics, self.finished)
        text = methods(self._draws.fitted, level, steering, evidence, self.directory)
        studies = filter(None, (finding.account for finding in self._studied().findings))
        text += chapters.account(self._draws)
        return " ".join([text, *studies, *map(str, self._scores.read().values())])

    @property
    def _fitted(self) -> "Posterior":
        """The posterior of the model's own topics."""
        return self._unmerged or self

    def _stability(self) -> np.ndarray:
        return stability(self._draws)

    def _show(self, draws: Draws, names: Names) -> None:
        self._names = names
        if draws is not getattr(self, "_draws", None):
            self._draws = draws
            self._convergence, self._redundancy = Convergence(draws), Redundancy(draws)
            self._reliability = Reliability(draws, self._convergence, self._redundancy)

    def _judged(self, table: pd.DataFrame) -> pd.DataFrame:
        """With `quotable` and `doubt`. The members of a run's merge are judged one by one."""
        checks, members = self.reliability(), self._draws.members
        apart = checks._draws is not self._draws
        rows = [checks.topics.iloc[list(members[k]) if apart else [k]] for k in table["topic"]]
        return table.assign(
            quotable=[own["quotable"].all() for own in rows],
            doubt=["; ".join(filter(None, own["doubt"].unique())) for own in rows],
        )

    def _results(self, *, texts: bool = False) -> Results:
        topics, verdict = self._judged(self.topics()), self.reliability().verdict
        tables = self.labels, topics, self.chapters()
        return Results(self._draws, *tables, verdict, self.finished, texts, self._like)

    def _caption(self) -> str:
        draws = self._draws
        return (
            f"{counted(len(self.labels), 'topic')} over "
            f"{counted(self.corpus.n_periods, 'period')}, from {len(draws.pooled)} of "
            f"{counted(draws.options.chains, 'chain')}{'' if self.finished else ', provisional'}"
            + "; a quick look, with no bands fit to quote"
            * draws.options.quick
        )

    def __repr__(self) -> str:
        return f"<Posterior: {self._caption()}>"

    def _repr_html_(self) -> str:
        moves, periods = trends.movement(self._draws), self.corpus.periods.labels
        rows = "".join(
            f'<tr><th>{topic}</th><td style="text-align:left">{html.escape(label)}</td>'
            f"<td>{moves['share'][topic]:.1%}</td><td>{periods[moves['peak'][topic]]}</td></tr>"
            for topic, label in self.labels.items()
        )
        head = '<tr><th>topic</th><th style="text-align:left">label</th><th>share</th><th>peak</th>'
        caption = f"<caption>Posterior: {self._caption()}</caption>"
        return f'<table class="tex2jax_ignore mathjax_ignore">{caption}{head}</tr>{rows}</table>'
