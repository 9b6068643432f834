"""What the app, the report and the benchmarks read from a fit, beyond the public methods.

This is their only way to the draws. It is not public, and periods and terms are given by index.
"""

import copy
import io
import threading
import zipfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from dltm_core.corpus.dates.grid import event_table
from dltm_core.model.variances import VarianceDraws
from dltm_core.posterior.diagnostics.judgement import Score
from dltm_core.posterior.diagnostics.reliability import MARK
from dltm_core.posterior.diagnostics.standing import caveats, chains_used, limits_reached, progress
from dltm_core.posterior.diagnostics.verdict import Studied, name_topics
from dltm_core.posterior.draws import Draws, in_use, remembered
from dltm_core.posterior.export.files import forecast_steps
from dltm_core.posterior.fold_in import observed_shares
from dltm_core.posterior.posterior import Posterior
from dltm_core.posterior.prevalence.effects import (
    effects,
    is_numeric,
    overall_effect,
    shares_a_period,
    usual_values,
    with_an_effect,
)
from dltm_core.posterior.prevalence.forecasts import (
    forecast,
    forecast_draws,
    forecast_table,
    forecast_words,
    missed_trend,
    trend_warning,
    usual_steps,
)
from dltm_core.posterior.prevalence.moments import life_story, lifespan_rows, likely_jumps
from dltm_core.posterior.prevalence.trends import (
    change,
    cycles,
    movement,
    part_draws,
    time_parts,
    usual_span,
)
from dltm_core.posterior.questions.groups import contrast
from dltm_core.posterior.questions.time_series import event_paths, related_paths
from dltm_core.posterior.topics.chapters import (
    Chapter,
    chapter_words,
    crossings,
    forecast_note,
    jump_crossings,
    stretches,
)
from dltm_core.posterior.topics.documents import document_pieces, pieces, presence, representative
from dltm_core.posterior.topics.keywords import (
    band,
    busy_steps,
    has_little_text,
    ranks,
    river,
    word_topics,
)
from dltm_core.posterior.topics.speakers import speaker_notes, speakers
from dltm_core.posterior.topics.terms import word_steps
from dltm_core.posterior.topics.together import topic_map
from dltm_core.runs.edits import Edits, EditStore
from dltm_core.support.messages import counted

P = ParamSpec("P")
R = TypeVar("R")


class LatestDraw(NamedTuple):
    """β, (word period, topic, term), and η, (document, topic), at a chain's last sweep."""

    word_logits: np.ndarray
    document_logits: np.ndarray


def _method(summary: Callable[Concatenate[Draws, P], R]) -> Callable[Concatenate["Details", P], R]:
    def call(details: "Details", /, *args: P.args, **options: P.kwargs) -> R:
        result: Any = summary(details._draws, *args, **options)
        is_table = isinstance(result, pd.DataFrame) and "topic" in result
        return in_use(details._draws, result) if is_table else result

    return call


@remembered
def _futures(draws: Draws, steps: int, values: tuple, documents: int | None) -> np.ndarray:
    """`forecast_draws`, with the covariates' `values` as pairs so that it can be remembered."""
    return forecast_draws(draws, steps, dict(values), documents)


@remembered
def head_start(draws: Draws) -> None:
    """Begin on what the other tabs show in the background, once for these draws."""
    threading.Thread(target=_work, args=(draws,), daemon=True).start()


def _work(draws: Draws) -> None:
    observed_shares(draws)
    for part in time_parts(draws) if len(draws.design.components) > 1 else ():
        part_draws(draws, part.name)
    for name in with_an_effect(draws)[:1]:
        baseline, value, *_ = usual_values(draws, name)
        effects(draws, name, baseline, 0.95, value)


class Details:
    """Summaries of one posterior. Each is described where it is defined."""

    def __init__(self, posterior: Posterior) -> None:
        self._posterior, self._draws = posterior, posterior._draws
        self.options, self.design = self._draws.options, self._draws.design
        self.n_chains = len(self._draws.chains)

    progress = _method(progress)
    chains_used = _method(chains_used)
    limits_reached = _method(limits_reached)
    head_start = _method(head_start)

    movement = _method(movement)
    usual_span = _method(usual_span)
    likely_jumps = _method(likely_jumps)
    change = _method(change)
    lifespan_rows = _method(lifespan_rows)
    life_story = _method(life_story)
    time_parts = _method(time_parts)
    cycles = _method(cycles)

    usual_values = _method(usual_values)
    is_numeric = _method(is_numeric)
    shares_a_period = _method(shares_a_period)
    overall_effect = _method(overall_effect)

    contrast = _method(contrast)
    event_paths = _method(event_paths)
    related_paths = _method(related_paths)

    usual_steps = _method(usual_steps)
    exported_steps = _method(forecast_steps)
    trend_warning = _method(trend_warning)
    missed_trend = _method(missed_trend)
    futures = _method(_futures)
    forecast = _method(forecast)
    forecast_table = _method(forecast_table)
    forecast_words = _method(forecast_words)

    word_steps = _method(word_steps)
    busy_steps = _method(busy_steps)
    has_little_text = _method(has_little_text)
    word_band = _method(band)
    ranks = _method(ranks)
    word_topics = _method(word_topics)

    top_words = _method(chapter_words)
    river = _method(river)
    crossings = _method(crossings)
    jump_crossings = _method(jump_crossings)
    forecast_note = _method(forecast_note)
    speakers = _method(speakers)

    representative = _method(representative)
    presence = _method(presence)
    pieces = _method(pieces)
    document_pieces = _method(document_pieces)

    of_chain = _method(Draws.of_chain)

    @property
    def variances(self) -> VarianceDraws:
        return self._draws.variances

    @property
    def fitted(self) -> Posterior:
        """The posterior of the model's own topics, with no merge."""
        return self._posterior._fitted

    @property
    def checked(self) -> Posterior:
        """The posterior of the topics that the checks judge. A run's merges leave those apart."""
        posterior = self._posterior
        labels, checked = self.fitted.labels, copy.copy(self.fitted)
        names = {k: f"{name}: {labels[k]}" for name, ids in posterior._merges.items() for k in ids}
        if names:
            edits = replace(self.edits, names=labels | names)
            checked._edits = EditStore(None, len(labels), posterior.corpus.periods, unsaved=edits)
        return checked

    def checked_ids(self, topic: int) -> tuple[int, ...]:
        """The topics of `checked` that this one is made of."""
        return self.members[topic]

    def doubts(self) -> dict[int, list[str]]:
        """What the checks hold against each topic, or against any of its members."""
        doubts = self._posterior.reliability().topics["doubt"]
        return {
            topic: list(dict.fromkeys(doubts[k] for k in self.checked_ids(topic) if doubts[k]))
            for topic in self._posterior.labels
        }

    @property
    def edits(self) -> Edits:
        return self._posterior._edits.read()

    @property
    def usual_ids(self) -> bool:
        """Whether the topics have the numbers under which edits and questions are saved."""
        return self._posterior._edits.usual_ids

    def events(self) -> pd.DataFrame:
        """Columns period and event, for those that are kept with the run."""
        return event_table(self._posterior.corpus.periods, self.edits.events)

    def given_name(self, topic: int) -> str:
        """The topic's name; empty if it has only its automatic label."""
        return self._posterior._names()[0].get(topic, "")

    def chapters(self, topic: int) -> Sequence[Chapter]:
        return self._posterior._chapters()[topic]

    def chapters_note(self, topic: int) -> str:
        """A sentence on how the topic's meaning changes; or nothing, if it has one chapter."""
        own = self.chapters(topic)
        return f"Its meaning changes: {story(self._draws, own)}." * (len(own) > 1)

    def cuts_note(self, topics: Iterable[int]) -> str:
        """For a caption on panels of these topics: a sentence after a space, or nothing."""
        cut = any(len(stretches(self._draws)[topic]) > 1 for topic in topics)
        return " A solid upright line marks where a topic's meaning changes." * cut

    def speaker_note(self, topic: int) -> str:
        """Sentences on the few who supply most of the topic; or nothing."""
        return speaker_notes(self._draws).get(topic, "")

    def hidden_note(self, table: pd.DataFrame | None = None) -> str:
        """A sentence to follow a caption on shares, with a space before it; or nothing.

        table: every topic's `mean` in the periods on show, if those are not the whole corpus's.
        """
        if not (hidden := self.hidden):
            return ""
        share = self._draws.document_mean[:, hidden].sum(axis=1).mean()
        if table is not None:
            share = table["mean"][table["topic"].isin(hidden)].sum() / table["period"].nunique()
        return (
            f" The shares shown add up to less than 100%, since {share:.1%} is in "
            f"{counted(len(hidden), 'hidden topic')}."
        )

    def caveats(self) -> str:
        """Sentences to end a note with, if the run is a quick look or has not finished."""
        return caveats(self._draws, self._posterior.finished)

    def edits_note(self) -> str:
        """How the topics on show differ from those that the verdict counts, with a space after."""
        groups = [ids for k in self._posterior.labels if len(ids := self.checked_ids(k)) > 1]
        parts = [f"{name_topics(ids)} are merged as {ids[0]}" for ids in groups]
        if hidden := self.hidden:
            parts.append(f"{name_topics(hidden)} {'are' if len(hidden) > 1 else 'is'} hidden")
        return f"{'; '.join(parts).capitalize()}. " if parts else ""

    def topic_map(self) -> pd.DataFrame:
        """The map of the topics that are not hidden."""
        return topic_map(self._draws, tuple(self.marked_labels()))

    @property
    def members(self) -> tuple[tuple[int, ...], ...]:
        return self._draws.members

    @property
    def hidden(self) -> list[int]:
        return self._posterior._hidden_topics

    @property
    def studied(self) -> Studied:
        """What the run's placebo check and back-test have found."""
        return self._posterior._studied()

    def intrusion_scores(self) -> dict[str, Score]:
        """The latest score of each kind. It prints as sentences."""
        return self._posterior._scores.read()

    def marked_labels(self) -> dict[int, str]:
        """The labels of the topics that are not hidden.

        Once the run has finished, one in doubt begins with a mark.
        """
        labels = {k: label for k, label in self._posterior.labels.items() if k not in self.hidden}
        if not self._posterior.finished:
            return labels
        doubts = self.doubts()
        return {k: f"{MARK} {label}" if doubts[k] else label for k, label in labels.items()}

    def mixture(self, document: int) -> np.ndarray:
        """One document's mean shares: (topic,)."""
        return self._draws.document_mean[document]

    def could_settle(self) -> bool:
        """Whether more sweeps could make more topics fit to quote."""
        return self._posterior.reliability()._could_settle

    def latest_draw(self) -> LatestDraw:
        """Where the best chain stands, under its own topic order."""
        chain = self._draws.fitted.chains[self._draws.alignment.best]
        return LatestDraw(chain["word_logits"], chain["document_logits"])

    def zipped(self, level: float, *, texts: bool = False) -> bytes:
        """The files of `Posterior.export`, as a zip archive."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, content in self._posterior._files(level, texts):
                with archive.open(name, "w", force_zip64=True) as member:
                    member.writelines(content)
        return buffer.getvalue()


def story(draws: Draws, chapters: Sequence[Chapter]) -> str:
    """Such as: “war” (1970 to 1989) and then “trade” (1990 to 2020)."""
    labels = draws.corpus.periods.labels
    *earlier, last = (
        f"“{one.label}” ({' to '.join(dict.fromkeys((labels[one.first], labels[one.last])))})"
        for one in chapters
    )
    return f"{', '.join(earlier)} and then {last}" if earlier else last
