"""What the app, the report and the benchmarks read from a fit, beyond the public methods.

This is their only way to the draws. It is not public, and periods and terms are given by index.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Concatenate, NamedTuple, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from dltm_core.corpus.dates.grid import event_table
from dltm_core.model.variances import VarianceDraws
from dltm_core.posterior import head_start
from dltm_core.posterior.diagnostics import standing
from dltm_core.posterior.diagnostics.judgement import Score
from dltm_core.posterior.diagnostics.reliability import MARK
from dltm_core.posterior.diagnostics.standing import limits_reached
from dltm_core.posterior.diagnostics.verdict import Studied, name_topics
from dltm_core.posterior.draws import Draws, remembered
from dltm_core.posterior.edited import Edited, in_use
from dltm_core.posterior.export import files
from dltm_core.posterior.posterior import Posterior
from dltm_core.posterior.prevalence import effects, forecasts, moments, trends
from dltm_core.posterior.prevalence import trends as parts
from dltm_core.posterior.questions import groups as contrasts
from dltm_core.posterior.questions import time_series
from dltm_core.posterior.topics import chapters, documents, keywords, speakers, together
from dltm_core.posterior.topics import keywords as word_paths
from dltm_core.posterior.topics.chapters import Chapter, story
from dltm_core.posterior.topics.speakers import speaker_notes
from dltm_core.posterior.topics.stretches import stretches
from dltm_core.runs.edits import Edits
from dltm_core.support.messages import counted

P = ParamSpec("P")
R = TypeVar("R")


class LatestDraw(NamedTuple):
    """β, (word period, topic, term), and η, (document, topic), at a chain's last sweep."""

    word_logits: np.ndarray
    document_logits: np.ndarray


def _method(summary: Callable[Concatenate[Draws, P], R]) -> Callable[Concatenate["Details", P], R]:
    def call(details: "Details", /, *args: P.args, **options: P.kwargs) -> R:
        return in_use(details._draws, summary(details._draws, *args, **options))

    return call


@remembered
def _futures(draws: Draws, steps: int, values: tuple, documents: int | None) -> np.ndarray:
    """`forecast_draws`, with the covariates' `values` as pairs so that it can be remembered."""
    return forecasts.forecast_draws(draws, steps, dict(values), documents)


class Details:
    """Summaries of one posterior. Each is described where it is defined."""

    def __init__(self, posterior: Posterior) -> None:
        self._posterior, self._draws = posterior, posterior._draws
        self.options, self.design = self._draws.options, self._draws.design
        self.n_chains = len(self._draws.chains)

    progress = _method(standing.progress)
    chains_used = _method(standing.chains_used)
    limits_reached = _method(limits_reached)
    head_start = _method(head_start.head_start)

    movement = _method(trends.movement)
    usual_span = _method(trends.usual_span)
    likely_jumps = _method(moments.likely_jumps)
    change = _method(trends.change)
    lifespan_rows = _method(moments.lifespan_rows)
    life_story = _method(moments.life_story)
    time_parts = _method(parts.time_parts)
    cycles = _method(parts.cycles)

    usual_values = _method(effects.usual_values)
    is_numeric = _method(effects.is_numeric)
    shares_a_period = _method(effects.shares_a_period)
    overall_effect = _method(effects.overall)

    contrast = _method(contrasts.contrast)
    event_paths = _method(time_series.event_paths)
    related_paths = _method(time_series.related_paths)

    usual_steps = _method(forecasts.usual_steps)
    exported_steps = _method(files.forecast_steps)
    trend_warning = _method(forecasts.trend_warning)
    missed_trend = _method(forecasts.missed_trend)
    futures = _method(_futures)
    forecast = _method(forecasts.forecast)
    forecast_table = _method(forecasts.forecast_table)
    forecast_words = _method(forecasts.forecast_words)

    word_steps = _method(keywords.word_steps)
    busy_steps = _method(keywords.busy_steps)
    has_little_text = _method(keywords.has_little_text)
    word_band = _method(keywords.band)
    ranks = _method(keywords.ranks)
    word_topics = _method(word_paths.word_topics)

    top_words = _method(chapters.top_words)
    river = _method(chapters.river)
    crossings = _method(chapters.crossings)
    jump_crossings = _method(chapters.jump_crossings)
    forecast_note = _method(chapters.forecast_note)
    speakers = _method(speakers.speakers)

    representative = _method(documents.representative)
    presence = _method(documents.presence)
    pieces = _method(documents.pieces)
    document_pieces = _method(documents.document_pieces)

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
        return posterior._checked() if isinstance(posterior, Edited) else posterior

    def checked_ids(self, topic: int) -> tuple[int, ...]:
        """The topics of `checked` that this one is made of."""
        return self.members[topic] if isinstance(self._posterior, Edited) else (topic,)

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
        return self._posterior._names.given().get(topic, "")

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
        return standing.caveats(self._draws, self._posterior.finished)

    def edits_note(self) -> str:
        """How the topics on show differ from those that the verdict counts, with a space after."""
        groups = [ids for k in self._posterior.labels if len(ids := self.checked_ids(k)) > 1]
        parts = [f"{name_topics(ids)} are merged as {ids[0]}" for ids in groups]
        if hidden := self.hidden:
            parts.append(f"{name_topics(hidden)} {'are' if len(hidden) > 1 else 'is'} hidden")
        return f"{'; '.join(parts).capitalize()}. " if parts else ""

    def topic_map(self) -> pd.DataFrame:
        """The map of the topics that are not hidden."""
        return together.topic_map(self._draws, tuple(self.marked_labels()))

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
        return files.zipped(self._posterior._results(texts=texts), level)
