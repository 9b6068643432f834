"""A study is a folder of ordinary runs, each scored once it has finished."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

from dltm_core.corpus import Corpus
from dltm_core.corpus.corpus import write_corpus
from dltm_core.fitting.preparing import check_kinds, counted_themes, write_run
from dltm_core.fitting.run import BaseRun
from dltm_core.model import Design, Model
from dltm_core.model.covariates import with_found_group
from dltm_core.model.tether import tether_choice, with_tether
from dltm_core.posterior import Posterior
from dltm_core.runs.folder import CORPUS, load_corpus, without_text
from dltm_core.runs.handle import remove_with_runs
from dltm_core.runs.manifest import damaged
from dltm_core.runs.storage import write_json
from dltm_core.runs.workspace import claiming
from dltm_core.sampler import Options
from dltm_core.starts.consensus import Consensus
from dltm_core.starts.themes import FromThemes
from dltm_core.studies.past import Outcome
from dltm_core.support import migration
from dltm_core.support.errors import InputError, RunError
from dltm_core.support.machine import one_blas_thread
from dltm_core.themes.finding import themes_for

MOST_FITS = 60
STUDIES = "studies"  # The folder in a run that holds them.
_PLAN = "study.json"
_SCORE = "score.json"
_OUTCOMES = "outcomes"


@dataclass(frozen=True, eq=False)
class Fit:
    """One run of a study, before it exists. `note` is what scoring will need to know.

    seed: its own, if it is not to have the study's.
    """

    corpus: Corpus
    model: Model
    name: str
    note: Mapping[str, Any]
    seed: int | None = None


@dataclass(frozen=True)
class Progress:
    """Where a study's runs stand.

    trouble: the message of the first that failed, if one has.
    waiting: why no fit is sampling yet, if the study is active and none is.
    """

    finished: int
    total: int
    fraction: float
    active: bool
    trouble: str
    waiting: str = ""

    def __str__(self) -> str:
        done = f"{self.finished} of {self.total} fits done"
        if self.waiting:
            return f"{done}. {self.waiting}"
        return done if self.active or self.finished == self.total else f"Stopped with {done}"


class Study:
    """The study in a folder, whoever started it. Its runs go on whether or not this object does."""

    _kind: ClassVar[str]
    _scoring: ClassVar[int] = 1  # Raise it when `_score` changes, and kept scores are made again.

    def __init__(self, directory: str | os.PathLike[str]) -> None:
        self.directory = Path(directory).expanduser().resolve()
        path = self.directory / _PLAN
        try:
            self._plan = migration.study(json.loads(path.read_bytes()))
            if (kind := self._plan["kind"]) != self._kind:
                raise RunError(f"{self.directory} holds a {kind}, not a {self._kind}.")
            self._notes = list(self._plan["fits"])
        except (FileNotFoundError, NotADirectoryError):
            raise RunError(
                f"{self.directory} holds no {self._kind}. Give the folder that it was started in."
            ) from None
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise damaged(path, error) from error

    @property
    def runs(self) -> list[BaseRun]:
        """The study's fits, in the order of the queue."""
        return [BaseRun(self.directory / str(index)) for index in range(len(self._notes))]

    def progress(self) -> Progress:
        """How far the fits are. This never waits for one.

        Returns
        -------
        Progress
            Where the runs stand, with the `trouble` of the first that failed, if one has.
        """
        statuses = [run.status() for run in self.runs]
        active = [status for status in statuses if status.active]
        waiting = ""
        if active and not any(status.state == "running" for status in active):
            waiting = f"The next is {active[0].state}. {active[0].message}"
        return Progress(
            finished=sum(status.state == "finished" for status in statuses),
            total=len(statuses),
            fraction=sum(status.fraction for status in statuses) / len(statuses),
            active=bool(active),
            trouble=next((s.message for s in statuses if s.state == "failed"), ""),
            waiting=waiting,
        )

    def wait(self, *, progress: bool = False) -> Self:
        """Return this study once every fit has finished or is paused.

        Parameters
        ----------
        progress : bool, optional
            Show a progress bar.

        Raises
        ------
        RunError
            If a fit failed.
        """
        for run in self.runs:
            run.wait(progress=progress)
        return self

    def pause(self) -> Self:
        """Ask every fit to save and stop, and return this study."""
        # From the back of the queue, so that none starts as another ends.
        for run in reversed(self.runs):
            run.pause(wait=False)
        return self

    def resume(self) -> Self:
        """Carry on with the fits that have not finished, and return this study at once."""
        for run in self.runs:
            if run.status().state != "finished":
                run.resume()
        return self

    def delete(self) -> None:
        """Stop the fits and remove the folder."""
        delete_study(self.directory)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} in {self.directory}: {self.progress()}>"

    @classmethod
    def _check_size(cls, n_fits: int) -> None:
        """Refuse too many fits, before any text is prepared for them."""
        if n_fits > MOST_FITS:
            raise InputError(
                f"This {cls._kind} takes {n_fits} fits, and the most is {MOST_FITS}. Ask for fewer."
            )

    @classmethod
    def _create(
        cls,
        directory: str | os.PathLike[str],
        whole: Corpus,
        fits: Sequence[Fit],
        outcomes: Mapping[int, Corpus],
        options: Options,
        workers: int | None,
        **settings: Any,
    ) -> Self:
        """Write every run, and only then start them, so that a refusal leaves nothing behind.

        `outcomes` holds what the fits are judged on, by period.
        """
        for fit in fits:
            try:
                Design.build(fit.corpus, fit.model)
            except InputError as error:
                raise InputError(f"{fit.name}: {error}") from error
        folder = Path(directory).expanduser().resolve()
        with claiming(folder, CORPUS):
            write_corpus(without_text(whole), folder / CORPUS)
            for period, outcome in outcomes.items():
                write_corpus(without_text(outcome), folder / _OUTCOMES / str(period) / CORPUS)
            for index, fit in enumerate(fits):
                corpus, place = without_text(fit.corpus, fit.model.grouped_by), folder / str(index)
                own = options if fit.seed is None else replace(options, seed=fit.seed)
                write_run(corpus, fit.model, own, place, workers, name=fit.name)
            saved = {"kind": cls._kind, "fits": [fit.note for fit in fits], **settings}
            write_json(folder / _PLAN, migration.stamped("study", saved))
        return cls(folder).resume()

    @cached_property
    def _corpus(self) -> Corpus:
        return load_corpus(self.directory)

    def _outcome(self, period: int) -> Outcome:
        if not (folder := self.directory / _OUTCOMES).is_dir():
            return Outcome(migration.outcome(self._corpus, self._notes, self.runs, period), period)
        return Outcome(load_corpus(folder / str(period)), period)

    def _scores(self) -> list[dict[str, Any]]:
        """The note and the scores of each finished fit. Scores are worked out once, and kept."""
        scores = []
        for run, note in zip(self.runs, self._notes, strict=True):
            status = run.status()
            if status.state != "finished":
                continue
            score = None
            with suppress(OSError, ValueError, KeyError, TypeError):
                saved = json.loads((run.directory / _SCORE).read_bytes())
                if (saved["sweeps"], saved["scoring"]) == (status.total, self._scoring):
                    score = saved["score"]
            if score is None:
                score = self._score(run.posterior(), note)
                saved = {"sweeps": status.total, "scoring": self._scoring, "score": score}
                with suppress(RunError):  # A read-only study can still be read.
                    write_json(run.directory / _SCORE, saved)
            scores.append(note | score)
        return scores

    def _score(self, posterior: Posterior, note: Mapping[str, Any]) -> dict[str, Any]:
        raise NotImplementedError


def checked(corpus: Corpus, model: Model) -> Model:
    """The model, with the number of topics that "auto" stands for, if it suits the corpus.

    Each of a study's fits then finds a tree in its own text, and cuts it to that number.
    """
    check_kinds(corpus, model)
    if model.is_auto:
        model = counted_themes(
            corpus, model, themes_for(corpus, with_found_group(corpus, model), 0)
        )
    Design.build(corpus, model)
    return model


def with_one_tether(corpus: Corpus, models: Sequence[Model], options: Options) -> list[Model]:
    """The models, with each "auto" tether replaced by what the one with most topics would get.

    Fits that chose for themselves could differ in that, and not only in what is being studied.
    """
    undecided = [model for model in models if tether_choice(model) == "auto"]
    if not (undecided and options.shares_start):
        return list(models)
    largest = max(undecided, key=lambda model: model.n_topics)
    with one_blas_thread():
        kind = FromThemes if largest.from_themes else Consensus
        tethers = kind(corpus, largest, options.seed).would_tether()
    return [with_tether(model, tethers) for model in models]


def is_study(directory: Path) -> bool:
    """Whether the folder is laid out as a study, readable or not."""
    return (directory / _PLAN).is_file()


def list_studies(folder: Path) -> list[Path]:
    """The studies in a folder, newest first."""
    plans = sorted(folder.glob(f"*/{_PLAN}"), key=lambda plan: plan.stat().st_mtime, reverse=True)
    return [plan.parent for plan in plans]


def delete_study(directory: Path) -> None:
    """Stop the runs of a study, readable or not, and remove its folder if it is still there."""
    if not directory.exists():
        return
    if not is_study(directory):
        raise InputError(f"{directory} is not a study, so it was not deleted.")
    remove_with_runs(directory)
