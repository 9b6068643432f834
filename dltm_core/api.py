"""Fit a model: `fit` waits for the answer, `start` returns a run at once, `open_run` finds one."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

from dltm_core.corpus import Corpus
from dltm_core.errors import DLTMError, InputError, RunError
from dltm_core.model import Model
from dltm_core.posterior import Posterior
from dltm_core.runs.checkpoints import Checkpoint, load_readable
from dltm_core.runs.engines import check_scheduler
from dltm_core.runs.estimate import Estimate
from dltm_core.runs.folder import create_folder
from dltm_core.runs.handle import RunHandle
from dltm_core.runs.in_process import sample_in_process
from dltm_core.runs.queue import usable_cores
from dltm_core.runs.shared_start import load_start
from dltm_core.sampler import Options
from dltm_core.sampler.cost import Sizes
from dltm_core.sampler.start.consensus import Consensus
from dltm_core.support.messages import shortened
from dltm_core.support.validation import whole_number

_DEFAULTS = Options()


class Run(RunHandle):
    """A fit that lives in a folder, and goes on whether or not this object does."""

    _cached: tuple[object, Posterior] | None = None

    def posterior(self) -> Posterior:
        """The posterior as of the chains' last saves, whether or not the run has finished.

        It is the same object until a chain saves again. A damaged chain is left out with a warning.
        """
        status, options = self.status(), self.options
        checkpoints = [Checkpoint(self.directory, index) for index in range(options.chains)]
        finished = status.state == "finished"
        version = [checkpoint.stamp() for checkpoint in checkpoints], options, finished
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
            consensus=_consensus(self.directory),
        )
        self._cached = version, posterior
        return posterior


def open_run(directory: str | os.PathLike[str]) -> Run:
    """The run in a folder, whoever started it and whatever its state."""
    return Run(directory)


def start(
    corpus: Corpus,
    model: Model,
    directory: str | os.PathLike[str],
    *,
    chains: int = _DEFAULTS.chains,
    seed: int = _DEFAULTS.seed,
    warmup: int = _DEFAULTS.warmup,
    sweeps: int = _DEFAULTS.sweeps,
    kernel: str = _DEFAULTS.kernel,
    start: str = _DEFAULTS.start,
    workers: int | None = None,
    scheduler: str | None = None,
    name: str | None = None,
) -> Run:
    """Start a fit in the background, in a new or empty folder, and return at once.

    warmup: sweeps that are discarded. sweeps: those that follow, in each chain.
    kernel: "poisson", or the paper's "polya-gamma".
    start: "consensus", the topics that many static fits agree on; "lda", a static fit for each
        chain; or the paper's "dispersed".
    workers: the most cores to use; all of them by default. The draws do not depend on it.
    scheduler: the address or scheduler file of a Dask cluster, whose workers see `directory`.
    name: what lists of runs call it; the folder's name by default.
    """
    options = Options(
        chains=chains, seed=seed, warmup=warmup, sweeps=sweeps, kernel=kernel, start=start
    )
    run = create_run(corpus, model, options, directory, workers, scheduler, name=name)
    return run.resume(scheduler=scheduler)


def fit(
    corpus: Corpus,
    model: Model,
    *,
    chains: int = _DEFAULTS.chains,
    seed: int = _DEFAULTS.seed,
    warmup: int = _DEFAULTS.warmup,
    sweeps: int = _DEFAULTS.sweeps,
    kernel: str = _DEFAULTS.kernel,
    start: str = _DEFAULTS.start,
    workers: int | None = None,
    scheduler: str | None = None,
    directory: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> Posterior:
    """Fit a model and wait for its posterior. The options and the draws are those of `start`.

    directory: keep the run there, so that it can be resumed, extended or opened in the app.
        Without it, nothing is left on disk.
    """
    options = Options(
        chains=chains, seed=seed, warmup=warmup, sweeps=sweeps, kernel=kernel, start=start
    )
    if directory is not None:
        run = create_run(corpus, model, options, directory, workers, scheduler, tied=True)
        return _finish(run, scheduler, progress).posterior()
    workers = _checked(corpus, model, workers, scheduler)
    cores = usable_cores(workers)
    if scheduler is None and min(cores, options.chains) == 1:
        Estimate(Sizes.of(corpus, model), options, workers).refuse_if_too_large()
        arrays, consensus = sample_in_process(
            corpus, model, options, threads=cores, progress=progress
        )
    else:
        with tempfile.TemporaryDirectory(prefix="dltm-", ignore_cleanup_errors=True) as temporary:
            folder = Path(temporary, "run")
            run = create_run(corpus, model, options, folder, workers, scheduler, tied=True)
            _finish(run, scheduler, progress)
            saved = load_readable([Checkpoint(folder, i) for i in range(options.chains)])
            arrays, consensus = list(saved.values()), _consensus(folder)
    return Posterior(corpus, model, options, arrays, finished=True, consensus=consensus)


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
) -> Run:
    """Check that a fit can work, and write its folder. `Run.resume` sets it going."""
    workers = _checked(corpus, model, workers, scheduler)
    folder = Path(directory).expanduser().resolve()
    cost = Estimate(Sizes.of(corpus, model), options, workers, cluster=scheduler is not None)
    cost.refuse_if_too_large(folder)
    create_folder(folder, corpus, model, options, name=name, workers=workers)
    return Run(folder, tied=tied)


def check_kinds(corpus: Corpus, model: Model) -> None:
    """Refuse a corpus or a model that is something else."""
    if not isinstance(corpus, Corpus):
        raise InputError(
            f"A {type(corpus).__name__} is not a corpus. "
            "Make one with read_corpus or Corpus.from_counts."
        )
    if not isinstance(model, Model):
        raise InputError(f"{shortened(repr(model))} is not a model. Give Model(n_topics=...).")


def _consensus(directory: Path) -> Consensus | None:
    return None if (saved := load_start(directory)) is None else Consensus.of(saved)


def _checked(
    corpus: Corpus, model: Model, workers: int | None, scheduler: str | None
) -> int | None:
    """Refuse arguments of the wrong kind, and return `workers` as a plain number."""
    check_kinds(corpus, model)
    if scheduler is not None:
        check_scheduler(scheduler)
    return None if workers is None else whole_number("workers", workers, 1)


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
