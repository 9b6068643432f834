"""A handle on a run folder. Any number of handles, in any processes, may share one run."""

import html
import os
import shutil
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Self

from dltm_core.corpus import Corpus
from dltm_core.model import Model
from dltm_core.runs.checkpoints import checkpoints_of
from dltm_core.runs.control import Attempt, Control
from dltm_core.runs.engines import check_scheduler
from dltm_core.runs.folder import load_corpus, load_model
from dltm_core.runs.launch import launch_supervisor
from dltm_core.runs.manifest import MANIFEST, Manifest, set_length
from dltm_core.runs.shared_start import start_is_lost
from dltm_core.runs.status import Status, read_status, sweep_bar
from dltm_core.runs.storage import writing_to
from dltm_core.runs.workspace import distinct_name, is_run, releasing_uploads
from dltm_core.sampler import Options
from dltm_core.support import migration
from dltm_core.support.errors import InputError, RunError
from dltm_core.support.validation import whole_number

_POLL_SECONDS = 0.1
_STOP_PATIENCE_SECONDS = 90.0


class RunHandle:
    """Watch and steer the run in `directory`, without loading the sampler. `Run` adds the results.

    The methods that steer it return the handle, so that calls can be chained.
    With `tied`, chains that this handle sets going save and stop when this process ends.
    """

    def __init__(self, directory: str | os.PathLike[str], *, tied: bool = False) -> None:
        self.directory = Path(directory).expanduser().resolve()
        Manifest.read(self.directory)
        self._control = Control(self.directory)
        self._tied = tied
        self._scheduler: str | None = None

    @property
    def name(self) -> str:
        """What lists of runs call it."""
        return Manifest.read(self.directory).name

    @cached_property
    def corpus(self) -> Corpus:
        """The corpus that the run was started with."""
        return load_corpus(self.directory)

    @cached_property
    def model(self) -> Model:
        """The model that the run was started with."""
        return load_model(self.directory)

    @property
    def options(self) -> Options:
        """The sampler's settings. `sweeps` includes every extension, which `added` counts."""
        return Manifest.read(self.directory).options

    def status(self) -> Status:
        """Where the run stands now. This never waits for a chain.

        Returns
        -------
        Status
            It prints as a sentence, and has `state`, `message`, `active`, `fraction` (from 0 to 1)
            and `seconds_left`. Its `sweeps` and `saved` have a number for each chain.
        """
        return read_status(self.directory)

    def pause(self, *, wait: bool = True) -> Self:
        """Ask the chains to save and stop, and return this run.

        Parameters
        ----------
        wait : bool, optional
            Return only once they have.
        """
        if self.status().active:
            _stop(self._control, wait=wait)
        return self

    def resume(self, *, scheduler: str | None = None) -> Self:
        """Carry on from the last saves, and return this run at once. It is harmless at any time.

        The draws are those of a run that was never stopped. A damaged chain or start is made again.

        Parameters
        ----------
        scheduler : str, optional
            A Dask cluster. A run does not remember its own, so without this a newly opened run
            resumes on this machine.
        """
        if scheduler is not None:
            check_scheduler(scheduler)
            self._scheduler = scheduler
        with self._control.guard():
            self._carry_on()
        return self

    def extend(self, n: int, *, scheduler: str | None = None) -> Self:
        """Add sweeps to every chain and carry on, as if they had been asked for at first.

        Parameters
        ----------
        n : int
            How many sweeps to add.
        scheduler : str, optional
            The address or scheduler file of a Dask cluster whose workers can see the folder.
        """
        n = whole_number("The number of sweeps to add", n, 1)
        if scheduler is not None:
            check_scheduler(scheduler)
        with self._control.guard():
            self._check_resumable()
            set_length(self.directory, self.options.sweeps + n, "user")
        return self.resume(scheduler=scheduler)

    def finish(self) -> Self:
        """Stop the chains, and keep the run as a finished one at the length that it has.

        Its length becomes that of its shortest chain. The further draws of other chains are kept.

        Raises
        ------
        RunError
            If some chain has not come past its warm-up.
        """
        _kept_sweeps(self.status().sweeps, self.options.warmup)
        self.pause()
        with self._control.guard():
            if self._control.is_supervised():
                raise RunError("The run has just been resumed elsewhere, so it goes on.")
            options = self.options
            saved = [checkpoint.sweep() or 0 for checkpoint in checkpoints_of(self.directory)]
            kept = _kept_sweeps(saved, options.warmup)
            if kept != options.sweeps or options.open_ended:
                set_length(self.directory, kept, "user")
        return self

    def wait(self, timeout: float | None = None, *, progress: bool = False) -> Self:
        """Return this run once it has finished or is paused.

        Parameters
        ----------
        timeout : float, optional
            The most seconds to wait.
        progress : bool, optional
            Show a progress bar.

        Raises
        ------
        RunError
            If it failed or was interrupted.
        TimeoutError
            If it is still going after `timeout`.
        """
        began = time.monotonic()
        status = self.status()
        with sweep_bar(shown=progress and status.active) as show:
            while status.active:
                show(status)
                if timeout is not None and time.monotonic() - began >= timeout:
                    raise TimeoutError(f"The run is still going after {timeout:g} s. {status}")
                time.sleep(_POLL_SECONDS)
                status = self.status()
            show(status)
        if status.state in ("failed", "interrupted"):
            raise RunError(str(status))
        return self

    def rename(self, name: str) -> Self:
        """Change the name that lists show. The folder keeps its own.

        Parameters
        ----------
        name : str
            The new name. It gets a number if another run in the workspace has it.
        """
        name = distinct_name(self.directory, name)
        with self._control.guard():
            replace(Manifest.read(self.directory), name=name).write(self.directory)
        return self

    def delete(self) -> None:
        """Stop the run, and remove its folder with any studies in it.

        If it was the last run of a file that was uploaded to the app, the app's copy goes too.
        """
        delete_run(self.directory)

    def _check_resumable(self) -> None:
        for checkpoint in checkpoints_of(self.directory):
            if names := checkpoint.names():
                migration.check_resumable(names)

    def _carry_on(self, attempt: Attempt | None = None) -> None:
        """Under the guard: see that a supervisor is at work, if there is work to do."""
        manifest, control = Manifest.read(self.directory), self._control
        control.withdraw_pause()
        if control.is_supervised():
            if attempt is not None:
                control.set_attempt(attempt)
            return
        checkpoints = checkpoints_of(self.directory)
        for checkpoint in checkpoints:
            checkpoint.set_aside_if_damaged()
        behind = any((own.sweep() or 0) < manifest.total for own in checkpoints)
        if behind or attempt or manifest.options.open_ended or start_is_lost(self.directory):
            self._check_resumable()
            control.set_attempt(attempt)  # That of a supervisor which was killed ends here.
            launch_supervisor(control, self._scheduler, tied=self._tied)

    def __repr__(self) -> str:
        try:
            return f"<Run {self.name!r} in {self.directory}: {self.status()}>"
        except RunError as error:
            return f"<Run: {error}>"

    def _repr_html_(self) -> str:
        try:
            manifest, status = Manifest.read(self.directory), self.status()
        except RunError as error:
            return f"<p>{html.escape(str(error))}</p>"
        facts = {"status": str(status), **manifest.facts(), "folder": str(self.directory)}
        rows = "".join(
            f'<tr><th>{name}</th><td style="text-align:left">{html.escape(fact)}</td></tr>'
            for name, fact in facts.items()
        )
        bar = f'<progress value="{status.fraction:.3f}" style="width:100%"></progress>'
        caption = f"<caption>Run {html.escape(manifest.name)}{bar}</caption>"
        return f"<table>{caption}{rows}</table>"


def delete_run(directory: Path) -> None:
    """Stop a run, readable or not, and any runs inside it, and remove its folder.

    An upload goes with its last run. Of a link to a run, only the link is removed.
    """
    if not is_run(directory):
        raise InputError(f"{directory} is not a run, so it was not deleted.")
    if directory.is_symlink():
        with writing_to(directory.parent):
            directory.unlink()
        return
    with releasing_uploads(directory.resolve()):
        remove_with_runs(directory)


def remove_with_runs(directory: Path) -> None:
    """Stop every run in the folder, at any depth, and remove the folder."""
    directory = directory.resolve()
    runs = [Path(folder) for folder, _, files in os.walk(directory) if MANIFEST in files]
    for wait in (False, True):  # All are asked first, so that none starts as another ends.
        for control in map(Control, runs):
            if control.observe()[1]:
                _stop(control, wait=wait)
    with writing_to(directory):
        for run in runs:  # Without its manifest a run can no longer be resumed by anyone else.
            (run / MANIFEST).unlink()
        with suppress(OSError):  # Another tab's look at the status may put a lock file back.
            shutil.rmtree(directory)
        if directory.exists():
            shutil.rmtree(directory)


def _kept_sweeps(sweeps: Sequence[int], warmup: int) -> int:
    if min(sweeps) <= warmup:
        raise RunError(
            "Not every chain is past its warm-up, so the run cannot finish here. Let it go on."
        )
    return min(sweeps) - warmup


def _stop(control: Control, *, wait: bool) -> None:
    with control.guard():
        control.request_pause()
    deadline = time.monotonic() + _STOP_PATIENCE_SECONDS
    while wait and control.pause_requested and control.observe()[1]:
        if time.monotonic() > deadline:
            raise RunError(
                f"The run in {control.directory} has not stopped yet. Its supervisor is process "
                f"{control.read().pid}: ending that loses only the sweeps since the last save."
            )
        time.sleep(_POLL_SECONDS)
