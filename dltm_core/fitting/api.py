"""Fit a model: `fit` waits for the answer, `start` returns a run at once, `open_run` finds one.

Every fit takes the same way. preparing.py checks it and writes its folder. A supervisor
(supervise.py), or `_sample_here` for one chain at a time, then gives each chain to
`run_chain` (runs/worker.py), which finds the start and makes the sweeps.
"""

import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from dltm_core.corpus import Corpus
from dltm_core.fitting.lengthening import final_posterior, settle_length
from dltm_core.fitting.preparing import (
    DEFAULTS,
    Earlier,
    options_from,
    prepare_fit,
    write_run,
)
from dltm_core.fitting.run import BaseRun
from dltm_core.model import Model
from dltm_core.posterior import Posterior
from dltm_core.posterior.diagnostics.verdict import Studied
from dltm_core.runs.control import Control
from dltm_core.runs.folder import without_text
from dltm_core.runs.like import Like
from dltm_core.runs.status import sweep_bar
from dltm_core.runs.worker import run_chain
from dltm_core.runs.workspace import scratch_run
from dltm_core.sampler import Options
from dltm_core.studies.findings import studied
from dltm_core.support.errors import DLTMError, RunError
from dltm_core.support.machine import one_blas_thread, usable_cores
from dltm_core.themes.themes import Themes


class Run(BaseRun):
    """A fit that lives in a folder, and goes on whether or not this object does.

    Get one from `start`, `update` or `open_run`. Any number of programs may steer one run at once.
    The methods that steer it return the run itself, so that calls can be chained.

    Attributes
    ----------
    directory : Path
        The run's folder.
    """

    def _study_reader(self) -> Callable[[], Studied]:
        return partial(studied, self.directory)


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
    themes: Themes | None = None,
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
        The sweeps of each chain that count. By default 1,000, and then up to 8,000 while more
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
        Without it the fit works in a temporary folder, which never holds the documents' text.
    progress : bool, optional
        Show a progress bar.
    like : Run, Posterior or path, optional
        Start from this fit's topics, which keep their ids and names. Merges, hidden topics and
        events pass on too, and a warning names any that cannot. A seeded topic that is new takes a
        new id or, if there is none, that of the topic most like it. With fewer topics the smallest
        go.
    split : int, optional
        The id of a topic of `like` to divide. The model's further topics are its further parts:
        its chapters if it has so many, or else its own themes.
    themes : Themes, optional
        Take the topics from this tree. A cut from its `select` or `coarsen` sets their number, in
        place of the model's.
    quick : bool, optional
        Take a quick look, to try the number of topics, seeds, a preparation or a `split`. It is
        one short chain, and has no bands fit to quote. Give it as `like` to carry it on to a full
        run with the same topics.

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
    model, options, taken, themes = prepare_fit(corpus, model, options, like, split, themes)
    if directory is not None:
        run = create_run(
            corpus,
            model,
            options,
            directory,
            workers,
            scheduler,
            tied=True,
            like=taken,
            themes=themes,
        )
        _supervise(run, scheduler, progress)
        posterior = run.posterior()
    else:
        with scratch_run() as folder:
            counts = without_text(corpus, model.grouped_by)
            run = create_run(
                counts,
                model,
                options,
                folder,
                workers,
                scheduler,
                tied=True,
                like=taken,
                themes=themes,
            )
            cores = usable_cores(workers)
            if scheduler is None and min(cores, options.chains) == 1:
                _sample_here(run, cores, progress)
            else:
                _supervise(run, scheduler, progress)
            posterior = final_posterior(run.directory, corpus, taken)
    for row in posterior.seeds().query("not supported").itertuples():
        message = f"The corpus does not support the seeded topic {row.name!r}. {row.reason}"
        warnings.warn(message, stacklevel=2)
    return posterior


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
    themes: Themes | None = None,
    quick: bool = False,
) -> Run:
    """Start a fit in the background, and return at once.

    Parameters
    ----------
    corpus, model, chains, seed, warmup, sweeps, kernel, start, workers, scheduler
        As in `fit`.
    directory : path
        A new or empty folder.
    name : str, optional
        What lists of runs call it; the folder's name by default.
    like, split, themes, quick
        As in `fit`.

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
    model, options, taken, themes = prepare_fit(corpus, model, options, like, split, themes)
    run = create_run(
        corpus, model, options, directory, workers, scheduler, name=name, like=taken, themes=themes
    )
    return run.resume(scheduler=scheduler)


def open_run(directory: str | os.PathLike[str]) -> Run:
    """Open the run in a folder, whoever started it and whatever its state.

    Parameters
    ----------
    directory : path
        The run's folder.
    """
    return Run(directory)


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
    themes: Themes | None = None,
) -> Run:
    """Write a run's folder, as `write_run` does, and open it."""
    folder = write_run(
        corpus, model, options, directory, workers, scheduler, name=name, like=like, themes=themes
    )
    return Run(folder, tied=tied)


def _supervise(run: Run, scheduler: str | None, progress: bool) -> None:
    """Have a supervisor take the run to its end. Ctrl-C pauses it."""
    try:
        run.resume(scheduler=scheduler).wait(progress=progress)
    except KeyboardInterrupt:
        with suppress(DLTMError):
            run.pause()
        raise
    if (status := run.status()).state != "finished":
        raise RunError(f"The run in {run.directory} was paused elsewhere. {status} Resume it.")


@one_blas_thread()
def _sample_here(run: Run, threads: int, progress: bool) -> None:
    """Run the chains one after another in this process, which is quicker for a small fit."""
    with sweep_bar(shown=progress) as show:

        def going() -> bool:
            if progress:
                show(run.status())
            return True

        with Control(run.directory).supervising():
            while min(run.status().sweeps) < run.status().total:
                for index in range(run.options.chains):
                    run_chain(run.directory, index, threads, going)
                if run.options.open_ended:
                    settle_length(run.directory)
        show(run.status())
