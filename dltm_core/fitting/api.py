"""Fit a model: `fit` waits for the answer, `start` returns a run at once, `open_run` finds one."""

import os
import warnings
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from dltm_core.corpus import Corpus
from dltm_core.fitting.arguments import (
    DEFAULTS,
    check_kinds,
    check_tether,
    checked_workers,
    options_from,
)
from dltm_core.fitting.lengthening import next_options
from dltm_core.model import Design, Model
from dltm_core.model.covariates import covariate_doubts, with_found_group
from dltm_core.model.word_prior import check_seeds
from dltm_core.posterior import Posterior
from dltm_core.posterior.diagnostics.verdict import Studied
from dltm_core.posterior.edited import with_edits
from dltm_core.posterior.like import make_like
from dltm_core.runs.checkpoints import Checkpoint, load_readable, stamp
from dltm_core.runs.estimate import Estimate
from dltm_core.runs.folder import create_folder
from dltm_core.runs.handle import RunHandle
from dltm_core.runs.in_process import Sampled, sample_in_process
from dltm_core.runs.launch import scratch_run
from dltm_core.runs.like import Like
from dltm_core.runs.shared_start import START, load_start
from dltm_core.runs.workspace import is_run
from dltm_core.sampler import Options
from dltm_core.sampler.cost import Sizes
from dltm_core.support.errors import DLTMError, InputError, RunError
from dltm_core.support.machine import usable_cores
from dltm_core.support.messages import IN_PYTHON, option, shortened

_LIKE_WHAT = (
    'The start is "like", which takes the topics of another run. Name that run with the like '
    "option (--like), or choose another start."
)


class Run(RunHandle):
    """A fit that lives in a folder, and goes on whether or not this object does.

    Get one from `start`, `update` or `open_run`. Any number of programs may steer one run at once.

    Attributes
    ----------
    directory : Path
        The run's folder.
    """

    _cached: tuple[object, Posterior] | None = None

    def posterior(self, *, edited: bool = False) -> Posterior:
        """The results as of the chains' last saves, whether or not the run has finished.

        A damaged chain is left out, with a warning.

        Parameters
        ----------
        edited : bool, optional
            Give what the app shows. A merged topic has the lowest id of its members, and their
            other ids are in no table and are zero in arrays. The checks stay those of the fitted
            topics. Hidden topics are left out of figures, and the methods text names both.

        Returns
        -------
        Posterior
            The same object until a chain saves again.

        Raises
        ------
        RunError
            If no chain has saved yet.
        """
        return with_edits(self._latest()) if edited else self._latest()

    def _latest(self) -> Posterior:
        status, options = self.status(), self.options
        checkpoints = [Checkpoint(self.directory, index) for index in range(options.chains)]
        finished = status.state == "finished"
        stamps = [checkpoint.stamp() for checkpoint in checkpoints], stamp(self.directory / START)
        version = stamps, options, finished
        if self._cached is not None and self._cached[0] == version:
            return self._cached[1]
        chains = load_readable(checkpoints)
        if not chains:
            raise RunError(f"No chain of this run has saved anything yet. {status}")
        posterior = Posterior(
            self.corpus,
            self.model,
            options,
            list(chains.values()),
            finished=finished and len(chains) == options.chains,
            directory=self.directory,
            usual_ids=0 in chains,
            start=load_start(self.directory),
            like=Like.if_readable(self.directory) if options.start == "like" else None,
            studied=partial(_studied, self.directory),
        )
        self._cached = version, posterior
        return posterior


Earlier = Run | Posterior | str | os.PathLike[str]


def open_run(directory: str | os.PathLike[str]) -> Run:
    """Open the run in a folder, whoever started it and whatever its state.

    Parameters
    ----------
    directory : path
        The run's folder.

    Returns
    -------
    Run
        A handle on it.
    """
    return Run(directory)


def start(
    corpus: Corpus,
    model: Model,
    directory: str | os.PathLike[str],
    *,
    chains: int = DEFAULTS.chains,
    seed: int = DEFAULTS.seed,
    warmup: int = DEFAULTS.warmup,
    sweeps: int | None = None,
    kernel: str = DEFAULTS.kernel,
    start: str = DEFAULTS.start,
    workers: int | None = None,
    scheduler: str | None = None,
    name: str | None = None,
    like: Earlier | None = None,
    split: int | None = None,
    quick: bool = False,
) -> Run:
    """Start a fit in the background, and return at once.

    Parameters
    ----------
    corpus : Corpus
        The documents.
    model : Model
        The model to fit.
    directory : path
        A new or empty folder.
    chains : int, optional
        How many chains to run. The checks need two.
    seed : int, optional
        The seed of the random numbers.
    warmup : int, optional
        The sweeps of each chain that are discarded.
    sweeps : int, optional
        The sweeps of each chain that count. By default 2,000, and then up to 8,000 while more
        could settle another topic.
    kernel : {"poisson", "polya-gamma"}, optional
        How words and documents are drawn. "polya-gamma" is the paper's way, and mixes far more
        slowly.
    start : {"consensus", "lda", "dispersed"}, optional
        Where the chains begin: at the topics that many static fits agree on, at a static fit of
        their own, or at the paper's random draw.
    workers : int, optional
        The most cores to use; all by default. The draws do not depend on it.
    scheduler : str, optional
        The address or scheduler file of a Dask cluster whose workers can see the folder.
    name : str, optional
        What lists of runs call it; the folder's name by default.
    like : Run, Posterior or path, optional
        Start from this fit's topics, which keep their ids and names. Merges, hidden topics and
        events pass on too, and a warning names any that cannot. A seeded topic that is new takes a
        new id or, if there is none, that of the topic most like it. With fewer topics the smallest
        go.
    split : int, optional
        The id of a topic of `like` to start as two, or as its chapters if it has several. The
        model needs one topic more for each further part.
    quick : bool, optional
        Take a quick look, to try the number of topics, seeds or preparation. It is one short chain
        from a few static fits, and has no bands fit to quote. Give it as `like` to carry it on to
        a full run with the same topics.

    Returns
    -------
    Run
        A handle to watch, pause, resume and extend it.

    Examples
    --------
    >>> run = dltm.start(corpus, dltm.Model(3), "first-run", chains=1, warmup=20, sweeps=40)
    >>> run.wait().status().state
    'finished'
    """
    options = options_from(chains, seed, warmup, sweeps, kernel, start, quick)
    model, options, taken = prepare_fit(corpus, model, options, like, split)
    place = directory, workers, scheduler
    run = create_run(corpus, model, options, *place, name=name, like=taken)
    return run.resume(scheduler=scheduler)


def fit(
    corpus: Corpus,
    model: Model,
    *,
    chains: int = DEFAULTS.chains,
    seed: int = DEFAULTS.seed,
    warmup: int = DEFAULTS.warmup,
    sweeps: int | None = None,
    kernel: str = DEFAULTS.kernel,
    start: str = DEFAULTS.start,
    workers: int | None = None,
    scheduler: str | None = None,
    directory: str | os.PathLike[str] | None = None,
    progress: bool = True,
    like: Earlier | None = None,
    split: int | None = None,
    quick: bool = False,
) -> Posterior:
    """Fit a model, and wait for the result. The draws are those of `start`.

    Parameters
    ----------
    corpus : Corpus
        The documents.
    model : Model
        The model to fit.
    chains : int, optional
        How many chains to run. The checks need two.
    seed : int, optional
        The seed of the random numbers.
    warmup : int, optional
        The sweeps of each chain that are discarded.
    sweeps : int, optional
        The sweeps of each chain that count. By default 2,000, and then up to 8,000 while more
        could settle another topic.
    kernel : {"poisson", "polya-gamma"}, optional
        How words and documents are drawn. "polya-gamma" is the paper's way, and mixes far more
        slowly.
    start : {"consensus", "lda", "dispersed"}, optional
        Where the chains begin: at the topics that many static fits agree on, at a static fit of
        their own, or at the paper's random draw.
    workers : int, optional
        The most cores to use; all by default. The draws do not depend on it.
    scheduler : str, optional
        The address or scheduler file of a Dask cluster whose workers can see the folder.
    directory : path, optional
        Keep the run in this new folder, so that it can be resumed, extended or opened in the app.
        Without it nothing is left on disk.
    progress : bool, optional
        Show a progress bar.
    like : Run, Posterior or path, optional
        Start from this fit's topics, which keep their ids and names. Merges, hidden topics and
        events pass on too, and a warning names any that cannot. A seeded topic that is new takes a
        new id or, if there is none, that of the topic most like it. With fewer topics the smallest
        go.
    split : int, optional
        The id of a topic of `like` to start as two, or as its chapters if it has several. The
        model needs one topic more for each further part.
    quick : bool, optional
        Take a quick look, to try the number of topics, seeds or preparation. It is one short chain
        from a few static fits, and has no bands fit to quote. Give it as `like` to carry it on to
        a full run with the same topics.

    Returns
    -------
    Posterior
        The results. Read its `reliability()` before you quote them.

    Raises
    ------
    InputError
        If the model does not suit the corpus, or the fit would not fit in memory.

    Examples
    --------
    >>> short = dltm.fit(corpus, dltm.Model(3), chains=1, warmup=20, sweeps=40, progress=False)
    >>> short.document_topics().shape
    (240, 3)
    """
    options = options_from(chains, seed, warmup, sweeps, kernel, start, quick)
    model, options, taken = prepare_fit(corpus, model, options, like, split)

    def finished_in(folder: str | os.PathLike[str], saved: Corpus) -> Run:
        run = create_run(saved, model, options, folder, workers, scheduler, tied=True, like=taken)
        return _finish(run, scheduler, progress)

    def results(done: Sampled) -> Posterior:
        given = corpus, model, done.options, done.chains
        return Posterior(*given, finished=True, start=done.start, like=taken)

    if directory is not None:
        return _with_warnings(finished_in(directory, corpus).posterior())
    workers = checked_workers(corpus, model, workers, scheduler)
    cores = usable_cores(workers)
    if scheduler is None and min(cores, options.chains) == 1:
        Estimate(Sizes.of(corpus, model), options, workers).refuse_if_too_large()
        done = sample_in_process(
            corpus,
            model,
            options,
            threads=cores,
            progress=progress,
            next_options=lambda done: next_options(results(done), done.options),
            like_start=None if taken is None else taken.start,
        )
    else:
        with scratch_run() as folder:
            run = finished_in(folder, _without_text(corpus, model))
            saved = load_readable([Checkpoint(run.directory, i) for i in range(options.chains)])
            done = Sampled(run.options, list(saved.values()), load_start(run.directory))
    return _with_warnings(results(done))


def prepare_fit(
    corpus: Corpus,
    model: Model,
    options: Options,
    like: Earlier | Like | None,
    split: int | None = None,
) -> tuple[Model, Options, Like | None]:
    """Find the group and check the seeds. With `like`, also work out what is taken over.

    A `Like` is what an earlier fit with these settings took over, and repeats that fit.
    """
    check_kinds(corpus, model)
    check_tether(model, options)
    for doubt in covariate_doubts(corpus, model.covariates):
        warnings.warn(doubt, stacklevel=3)
    if (model := with_found_group(corpus, model)).found_group:
        warnings.warn(
            f"Each {model.found_group!r} counts as one observation, since a covariate is "
            "constant within it. To count each source, turn the group off. "
            f"{IN_PYTHON} give group=False, or in the command --no-group.",
            stacklevel=3,
        )
    if like is None:
        check_seeds(corpus, model)
        if split is not None or options.start == "like":
            raise InputError(
                _LIKE_WHAT if split is None else "A split needs a run: give `like` too."
            )
        return model, options, None
    if options.quick:
        raise InputError(
            "A quick look finds topics of its own, so it cannot start from those of another run. "
            "Choose one or the other."
        )
    if not options.shares_start:
        raise InputError(
            f"A fit like another starts from its topics. Leave out start={options.start!r}."
        )
    if isinstance(like, Like):
        sizes = len(like.facts["parents"]), like.old_words.shape[1]
        if sizes != (model.n_topics, corpus.n_terms):
            raise InputError(
                "This set-up starts from the topics of an earlier fit, which have other terms or "
                f"are another number. Give the run's own folder as {option('config')}, name a run "
                f"with {option('like')}, or set {option('start')} to consensus."
            )
        return model, options, like
    if isinstance(like, str | os.PathLike):
        like = Run(like)
    if not isinstance(like, Run | Posterior):
        raise InputError(f"like is {shortened(repr(like))}. Give a run, its folder or a posterior.")
    check_seeds(corpus, model, like.model)
    Design.build(corpus, model)
    old = like.posterior() if isinstance(like, Run) else like
    name = Run(old.directory).name if old.directory and is_run(old.directory) else "an earlier fit"
    model, taken = make_like(old, name, corpus, model, options.seed, split)
    return model, replace(options, start="like"), taken


def create_run(
    corpus: Corpus,
    model: Model,
    options: Options,
    directory: str | os.PathLike[str],
    workers: int | None = None,
    scheduler: str | None = None,
    *,
    name: str | None = None,
    tied: bool = False,
    like: Like | None = None,
) -> Run:
    """Check that a fit can work, and write its folder. `Run.resume` sets it going."""
    if options.start == "like" and like is None:
        raise InputError(_LIKE_WHAT)
    check_tether(model, options)
    workers = checked_workers(corpus, model, workers, scheduler)
    folder = Path(directory).expanduser().resolve()
    cost = Estimate(Sizes.of(corpus, model), options, workers, cluster=scheduler is not None)
    cost.refuse_if_too_large(folder)
    create_folder(folder, corpus, model, options, name=name, workers=workers, like=like)
    return Run(folder, tied=tied)


def _without_text(corpus: Corpus, model: Model) -> Corpus:
    """Only what the chains need, so that no document lies in a temporary folder."""
    columns = [name for name in corpus.documents if name in ("source_row", model.grouped_by)]
    return replace(corpus, documents=corpus.documents[columns], dropped=corpus.dropped[:0])


def _with_warnings(posterior: Posterior) -> Posterior:
    for row in posterior.seeds().query("not supported").itertuples():
        message = f"The corpus does not support the seeded topic {row.name!r}. {row.reason}"
        warnings.warn(message, stacklevel=3)
    return posterior


def _studied(directory: Path) -> Studied:
    from dltm_core.studies.findings import studied  # A study is itself made of runs.

    return studied(directory)


def _finish(run: Run, scheduler: str | None, progress: bool) -> Run:
    try:
        run.resume(scheduler=scheduler).wait(progress=progress)
    except KeyboardInterrupt:
        with suppress(DLTMError):
            run.pause()
        raise
    if (status := run.status()).state != "finished":
        raise RunError(f"The run in {run.directory} was paused elsewhere. {status} Resume it.")
    return run
