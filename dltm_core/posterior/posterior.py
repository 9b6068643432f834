"""The public face of a fit.

Each group of its methods is a class in the module that works their answers out. Here are the arrays
and the summary of the whole fit, and merges.
"""

import copy
import html
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.corpus import Corpus
from dltm_core.model import Model
from dltm_core.posterior.diagnostics.judgement import Scores
from dltm_core.posterior.diagnostics.reliability import Reliability
from dltm_core.posterior.diagnostics.verdict import Studied
from dltm_core.posterior.draws import TINY, Arrays, Draws, Members, MergedDraws
from dltm_core.posterior.export import Exports
from dltm_core.posterior.fold_in import NewTexts
from dltm_core.posterior.like import LIKE_LOST, Lineage
from dltm_core.posterior.lookup import span_label, two_spans
from dltm_core.posterior.methods_text import MethodsText
from dltm_core.posterior.notes import crossings, warn
from dltm_core.posterior.pairing import Pairing
from dltm_core.posterior.prevalence.effects import Effects
from dltm_core.posterior.prevalence.forecasts import Forecasts
from dltm_core.posterior.prevalence.trends import change, peak_periods
from dltm_core.posterior.questions.groups import Groups
from dltm_core.posterior.questions.regression import Regressions
from dltm_core.posterior.questions.time_series import TimeSeries
from dltm_core.posterior.topics.branches import topic_tree
from dltm_core.posterior.topics.chapters import chapter_words
from dltm_core.posterior.topics.documents import Documents
from dltm_core.posterior.topics.emerging import Emerging
from dltm_core.runs.edits import Edits, EditStore
from dltm_core.runs.like import Like
from dltm_core.sampler import Options
from dltm_core.starts.initialiser import Start
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted, shortened
from dltm_core.support.validation import topic_name, whole_number
from dltm_core.themes.themes import Themes

_KEPT_GRAINS = 4


class Posterior(
    Documents,
    Emerging,
    NewTexts,
    Effects,
    Forecasts,
    Groups,
    Regressions,
    TimeSeries,
    Exports,
    MethodsText,
    Pairing,
):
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
    options : Options
        The sampler's settings.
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
        themes: Themes | None = None,
        studied: Callable[[], Studied] = Studied,
    ) -> None:
        self.corpus, self.model, self.options = corpus, model, options
        self.finished, self.directory = finished, directory
        draws = self._draws = Draws(corpus, model, options, chains, start, themes)
        unsaved = None if like is None else like.edits
        self._edits = EditStore(
            directory, model.n_topics, corpus.periods, usual_ids=usual_ids, unsaved=unsaved
        )
        self._merges, self._hidden, self._unmerged = {}, (), None
        self._fitted, self._branches, self._whole = None, (), None
        self._edited: Posterior | None = None
        self._grains: dict[Members, Posterior] = {}
        self._checked, self._reliability = draws, Reliability._of(draws)
        self._like, self._scores, self._studied = like, Scores(directory), studied
        self._lineage = None if like is None else Lineage(self, like)

    @property
    def tethered(self) -> bool:
        """Whether the topics were held near their start. `Priors(tether=...)` chooses that."""
        return self._draws.tethered

    def topic_words(self) -> np.ndarray:
        """The mean probability of each word in each topic.

        Returns
        -------
        array
            (period, topic, term).
        """
        words = self._draws.word_mean.astype(np.float64)
        words /= np.maximum(words.sum(axis=2, keepdims=True), TINY)
        return words[self._draws.design.word_periods]

    def document_topics(self, *, documents: Sequence[int] | None = None) -> np.ndarray:
        """The mean share of each topic in each document.

        Parameters
        ----------
        documents : list of int, optional
            The documents' numbers, as `search` gives them. By default all.

        Returns
        -------
        array
            (document, topic), with the documents in the order given.
        """
        if documents is None:
            return self._draws.document_mean.copy()
        last = self.corpus.n_documents - 1
        return self._draws.document_mean[[whole_number("document", d, 0, last) for d in documents]]

    def overall_shares(self) -> pd.Series:
        """Each topic's mean share of a document, over the whole corpus.

        Returns
        -------
        Series
            The shares, by id.
        """
        shares = pd.Series(self._draws.mean_shares, name="share")
        return shares.rename_axis("topic")[self._draws.ids]

    def summary(
        self, start: Any = None, end: Any = None, *, n: int = 8, level: float = 0.95
    ) -> pd.DataFrame:
        """One table for a paper.

        Parameters
        ----------
        start, end : period or pair of periods, optional
            The two periods or spans of the change, as in `change`. By default the first period, and
            the last whole one at the same point of any cycle.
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
        draws, labels, n = self._draws, self.labels, whole_number("n", n, 1)
        periods = self.corpus.periods
        before, after = two_spans(periods, self.model, start, end)
        shown = [topic for topic in labels if topic not in self.hidden]
        changes = change(draws, before, after, level).loc[shown]
        columns = {
            "topic": shown,
            "label": [labels[topic] for topic in shown],
            "words": [chapter_words(draws, topic, n) for topic in shown],
            "share": draws.mean_shares[shown],
            "start": span_label(periods, before),
            "end": span_label(periods, after),
            "change": changes["mean"],
            "lower": changes["lower"],
            "upper": changes["upper"],
            "stability": self.topics()["stability"][shown],
        }
        warn(crossings(self, shown, min(*before, *after), max(*before, *after)))
        return self._judged(pd.DataFrame(columns).reset_index(drop=True))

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
            A merged topic has the lowest id of its members, and every other topic keeps its own.
            The ids that fall out of use are in no table, and have a share of zero in arrays. Its
            checks are of the merged topics, and its `model` is still the one that was fitted.

        Examples
        --------
        >>> posterior.merge({"Economy": [0, 2]}).labels[0]
        'Economy'
        """
        edits, merges = self._edits.read(), dict[str, list[int]]()
        chosen = self._checked_groups(groups)
        taken = {topic for ids in chosen.values() for topic in ids}
        given, names = self._names()[0], dict(edits.names)
        summed = [ids[0] for ids in self._draws.members if len(ids) > 1 and ids[0] not in taken]
        kept = [(given.get(topic) or self.labels[topic], [topic]) for topic in summed]
        for name, topics in [*kept, *chosen.items()]:
            ids = sorted(member for topic in topics for member in self._draws.members[topic])
            if len(ids) == 1:
                names[ids[0]] = name
            elif merges.setdefault(name, ids) != ids:
                raise InputError(
                    f"Topic {merges[name][0]} is called “{name}”. Give a name of its own."
                )
        edits = replace(edits, names=names, merges=merges, hidden=[*self._hidden], inner_merges=[])
        merged = self._showing(edits)
        merged._edits = EditStore(None, self._draws.n_topics, self.corpus.periods, unsaved=edits)
        merged._fitted = None
        if merged._draws is self._draws and self._fitted is None:
            merged._checked, merged._reliability = self._checked, self._reliability
        elif merges:
            merged._checked = MergedDraws(
                self._draws.fitted, (*filter(None, merged._draws.members),)
            )
            merged._reliability = Reliability._of(merged._checked)
        return merged

    def coarsen(self, n: int) -> "Posterior":
        """Sum the topics along their `tree`, with no refit.

        Parameters
        ----------
        n : int
            How many topics to leave, besides any that are hidden.

        Returns
        -------
        Posterior
            Each of its `branches` has exact bands, a label and a verdict of its own, and the id of
            its lowest member. A name that `rename` gives a branch is kept with the run.

        Examples
        --------
        >>> len(posterior.coarsen(2).labels)
        2
        """
        tree, topics = topic_tree(self)
        nodes = tree.cut(whole_number("n", n, 1, tree.n_leaves))
        members = self._draws.members
        return self._at([k for topic in topics[node] for k in members[topic]] for node in nodes)

    def lineage(self) -> Lineage | None:
        """What changed since the run that this one was made `like`, or updates.

        Returns
        -------
        Lineage or None
            None if there is no such run. It speaks of the fitted topics, whatever has been merged.
        """
        if self._lineage is None and self.options.is_like:
            warnings.warn(LIKE_LOST, stacklevel=2)
        return self._lineage

    def _showing(self, edits: Edits) -> "Posterior":
        """The fitted topics with these merges and hidden topics."""
        fitted = self._unmerged or self
        shown = copy.copy(fitted)
        shown._merges, shown._hidden = edits.merges, edits.hidden
        shown._unmerged, shown._fitted, shown._edited, shown._grains = fitted, fitted, None, {}
        members = _joined(fitted._draws.members, edits.merges.values())
        if self._draws.members == members:
            shown._draws = self._draws  # With all that has been worked out from them.
        elif edits.merges:
            shown._draws = MergedDraws(fitted._draws, members)
        return shown

    def _at(self, sets: Iterable[Iterable[int]]) -> "Posterior":
        """With these sets of fitted ids as its only branches. The latest few are kept."""
        whole: Posterior = self._whole or self
        asked = {tuple(sorted(ids)) for ids in sets}
        if not (branches := tuple(sorted(asked - set(whole._draws.members)))):
            return whole
        grains = dict(whole._grains)  # Another thread may be reading these.
        grains[branches] = shown = grains.pop(branches, None) or whole._branched(branches)
        whole._grains = dict(list(grains.items())[-_KEPT_GRAINS:])
        return shown

    def _branched(self, branches: Members) -> "Posterior":
        shown, model = copy.copy(self), self._draws.fitted
        shown._branches, shown._whole, shown._unmerged = branches, self, self._unmerged or self
        shown._edited, shown._grains = None, {}
        members = _joined(self._draws.members, branches)
        if self._fitted is None:
            shown._draws = MergedDraws(model, members)
            shown._checked = MergedDraws(model, tuple(filter(None, members)))
            shown._reliability = Reliability._of(shown._checked, self._reliability)
        else:  # A saved merge is still judged by its members.
            judged = shown._fitted = self.fitted._branched(branches)
            same = judged._draws.members == members
            shown._draws = judged._draws if same else MergedDraws(model, members)
            shown._checked, shown._reliability = judged._checked, judged._reliability
        return shown

    def _checked_groups(self, groups: Any) -> dict[str, list[int]]:
        """What a user asks to merge, or an error that says what is wrong with it."""
        cure = "Give topics' ids by the new name, as in {'Economy': [3, 7]}."
        if not isinstance(groups, Mapping):
            raise InputError(f"The merges are {shortened(repr(groups))}. {cure}")
        checked: dict[str, list[int]] = {}
        for name, topics in groups.items():
            if isinstance(topics, str) or not isinstance(topics, Iterable):
                raise InputError(f"{name!r} is given as {shortened(repr(topics))}. {cure}")
            ids = [self._topic(topic) for topic in topics]
            if not ids or not topic_name(name) or topic_name(name) in checked:
                raise InputError(f"Each merge needs some topics and a name of its own. {cure}")
            checked[topic_name(name)] = ids
        uses = np.bincount([topic for ids in checked.values() for topic in ids], minlength=1)
        if uses.max() > 1:
            raise InputError(
                f"Topic {uses.argmax()} is named twice. It can go into one merge only."
            )
        return checked

    def _caption(self) -> str:
        draws = self._draws
        caption = (
            f"{counted(len(draws.ids), 'topic')} over {counted(self.corpus.n_periods, 'period')}, "
            f"from {len(draws.pooled)} of {counted(self.options.chains, 'chain')}"
        )
        caption += "" if self.finished else ", provisional"
        if self.options.quick:
            caption += "; a quick look, with no bands fit to quote"
        return caption

    def __repr__(self) -> str:
        return f"<Posterior: {self._caption()}>"

    def _repr_html_(self) -> str:
        shares, peaks = self.overall_shares(), peak_periods(self)
        periods = self.corpus.periods.labels
        rows = "".join(
            f'<tr><th>{topic}</th><td style="text-align:left">{html.escape(label)}</td>'
            f"<td>{shares[topic]:.1%}</td><td>{periods[peaks[topic]]}</td></tr>"
            for topic, label in self.labels.items()
        )
        head = '<tr><th>topic</th><th style="text-align:left">label</th><th>share</th><th>peak</th>'
        caption = f"<caption>Posterior: {self._caption()}</caption>"
        return f'<table class="tex2jax_ignore mathjax_ignore">{caption}{head}</tr>{rows}</table>'


def _joined(members: Members, sets: Iterable[Sequence[int]]) -> Members:
    """`members` with each of these sets of fitted ids as one topic."""
    joined = list(members)
    for ids in sets:
        for topic in ids:
            joined[topic] = tuple(ids) if topic == ids[0] else ()
    return tuple(joined)
