"""Add new documents to a finished run, as a new run."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from dltm_core.corpus import Corpus, Reading
from dltm_core.corpus.growth import grow
from dltm_core.corpus.readers import Source, read_table
from dltm_core.corpus.readers.table import Table
from dltm_core.fitting.api import Run, create_run
from dltm_core.model import Design, Model
from dltm_core.posterior.diagnostics.convergence import FEWEST_SWEEPS
from dltm_core.posterior.like import forecast_rows, make_like
from dltm_core.runs.handle import RunHandle
from dltm_core.runs.like import Like
from dltm_core.runs.workspace import check_unused
from dltm_core.sampler import Options
from dltm_core.samples import load_table
from dltm_core.support.errors import InputError, RunError
from dltm_core.support.messages import IN_PYTHON, Progress, silent

# The topics and their variances start where they belong, so little warm-up is needed.
WARMUP = 150


class Planned(NamedTuple):
    """An update that has yet to be written to a folder."""

    corpus: Corpus
    model: Model
    options: Options
    like: Like


def update(
    run: Run | str | os.PathLike[str],
    source: Source,
    directory: str | os.PathLike[str],
    *,
    warmup: int | None = None,
    sweeps: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    name: str | None = None,
    meaning: Any = None,
    **reading: Any,
) -> Run:
    """Add new documents to a finished run, as a new run, and return at once.

    The text is prepared with the run's settings, and new words enter the vocabulary. Rows that the
    run already has are passed over, and an edited record replaces the one with its id. Topics keep
    their ids, names and merges, and hidden topics and events stay. The new posterior's `lineage()`
    says what was added, and how the earlier forecasts fared.

    Parameters
    ----------
    run : Run or path
        A finished run. It is not changed.
    source : path, list of paths, open file or DataFrame
        As in `read_corpus`, with the columns that the run used.
    directory : path
        A new or empty folder.
    warmup, sweeps : int, optional
        By default 150 and 1,000, or the run's own if those are fewer.
    workers, scheduler
        As in `fit`.
    name : str, optional
        What lists of runs call it; the folder's name by default.
    meaning : bool, str, path, callable or array, optional
        If the run was read for meaning, its own encoder reads the new texts. True lets that be
        downloaded, if it is not on this computer. If the run's vectors were your own, give the
        function again, or vectors with a row for each row of `source`.
    **reading
        Any of `since`, `until`, `date_order`, `sheet`, `file_column`, `encoding`, `separator` and
        `missing`, as in `read_corpus`. `period` may add cuts or waves to the run's own.

    Returns
    -------
    Run
        The new run, on the old documents and the new.

    Examples
    --------
    >>> later = corpus.documents.tail(30).assign(date="2024-06-01")
    >>> dltm.update(run, later, "updated").wait().corpus.periods.labels[-1]
    '2024'
    """
    check_unused(Path(directory).expanduser())
    plan = plan_update(run, source, warmup=warmup, sweeps=sweeps, meaning=meaning, **reading)
    place = directory, workers, scheduler
    new = create_run(plan.corpus, plan.model, plan.options, *place, name=name, like=plan.like)
    return new.resume(scheduler=scheduler)


def full_options(run: RunHandle) -> Options:
    """The sampler settings that the run was asked for, for a refit or a study of it.

    Those owe it no start, and they need the length that an update or a quick look went without.
    """
    options, usual = run.options.as_asked(), Options()
    if options.quick:
        return options.for_full_run()
    if not options.is_like:
        return options
    like = Like.if_readable(run.directory)
    if like is None or "added" in like.facts:
        # Where no length is on record, the update's own warm-up shows that it was cut short.
        unknown = (usual.warmup, usual.sweeps) if options.warmup == WARMUP else (0, 0)
        warmup, sweeps = unknown if like is None else like.facts.get("length", unknown)
        options = replace(
            options,
            warmup=max(options.warmup, warmup),
            sweeps=max(options.sweeps, sweeps),
            auto_extend=like is not None and like.facts.get("auto_extend") is True,
        )
    return replace(options, start=usual.start)


def plan_update(
    run: Run | str | os.PathLike[str],
    source: Source,
    *,
    warmup: int | None = None,
    sweeps: int | None = None,
    meaning: Any = None,
    progress: Progress = silent,
    **reading: Any,
) -> Planned:
    """Read the source, and work out all that `update` needs."""
    run = Run(run) if isinstance(run, str | os.PathLike) else run
    if not isinstance(run, Run):
        raise InputError("That is not a run. Get one from start or open_run, or give its folder.")
    if (status := run.status()).state != "finished":
        raise RunError(f"Only a finished run can be updated. {status} Let it finish first.")
    model, old = run.model, run.options.as_asked()
    if old.quick:
        raise RunError(
            "A quick look cannot be updated. Carry it on to a full run, and update that."
        )
    if model.F is not None and len(model.F) > 1:
        raise InputError(
            "This run's F has a row for each document, and the new ones have none. "
            f"{IN_PYTHON} make the whole corpus and its F, and fit that with like=run."
        )
    options = replace(
        old,
        start="like",
        auto_extend=False,
        warmup=min(old.warmup, WARMUP) if warmup is None else warmup,
        sweeps=min(old.sweeps, FEWEST_SWEEPS) if sweeps is None else sweeps,
    )

    def read(settings: Reading) -> Table:
        if isinstance(source, str):
            return load_table(source, settings)
        return read_table(source, settings)

    needed = (model.grouped_by,) if model.grouped_by else ()
    grown = grow(run.corpus, read, reading, needed, meaning, progress)
    Design.build(grown.corpus, model)
    posterior = run.posterior()
    model, like = make_like(posterior, run.name, grown.corpus, model, options.seed)
    forecast = forecast_rows(posterior, grown.corpus)
    like.facts.update(added=grown.added, repeated=grown.repeated, forecast=forecast)
    full = full_options(run)
    like.facts.update(length=[full.warmup, full.sweeps], auto_extend=full.auto_extend)
    return Planned(grown.corpus, model, options, like)
