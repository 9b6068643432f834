"""The true state of a run, from its files and from who holds its lock, and its progress bar."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from dltm_core.runs.checkpoints import checkpoints_of
from dltm_core.runs.control import Control, Progress, Record
from dltm_core.runs.manifest import Manifest
from dltm_core.runs.shared_start import fits_done
from dltm_core.sampler.options import Options
from dltm_core.starts.kinds import count_fits
from dltm_core.support.errors import RunError

_ACTIVE = ("starting", "queued", "running", "pausing")
_LOG_SECONDS = 10.0


@dataclass(frozen=True)
class Status:
    """Where a run stands. `str(status)` says it in a sentence.

    state: starting, queued, running, pausing, paused, interrupted, failed or finished.
    message: why it waits or stopped, if there is more to say.
    sweeps: how far each chain is, warm-up included. saved: the same, at its last save.
    """

    state: str
    message: str
    sweeps: tuple[int, ...]
    saved: tuple[int | None, ...]
    warmup: int
    total: int
    seconds_left: float | None

    @property
    def active(self) -> bool:
        """Whether a process is at work on the run, or waiting to be."""
        return self.state in _ACTIVE

    @property
    def has_draws(self) -> bool:
        """Whether any chain has saved, so that there is a posterior to look at."""
        return any(sweep is not None for sweep in self.saved)

    @property
    def fraction(self) -> float:
        """The share of all the sweeps that is done, from 0 to 1."""
        return min(1.0, sum(self.sweeps) / max(1, self.total * len(self.sweeps)))

    @property
    def headline(self) -> str:
        """The state and the progress in a few words."""
        done = f"{math.floor(100 * self.fraction)}%"
        if self.state == "running":
            phase = "Warming up" if max(self.sweeps) < self.warmup else "Sampling"
            left = self.seconds_left
            return f"{phase}: {done} done" + (f", {duration(left)} left" if left else "")
        if self.state == "finished":
            chains = "1 chain" if len(self.sweeps) == 1 else f"{len(self.sweeps)} chains"
            return f"Finished: {chains} of {self.total:,} sweeps"
        return self.state.capitalize() + ("" if self.active else f" at {done}")

    def __str__(self) -> str:
        return f"{self.headline}. {self.message}".rstrip()


def read_status(directory: Path, *, verify: bool = False) -> Status:
    """The run's status now. Only with `verify` are the chains' files read in full, and checked."""
    control = Control(directory)
    # In this order: a supervisor that is seen to have gone has already made its last save.
    record, supervised = control.observe()
    manifest = Manifest.read(directory)
    options = manifest.options
    reports = [control.progress(index) if supervised else None for index in range(options.chains)]
    saved: list[int | None] = []
    damage = []
    for checkpoint in checkpoints_of(directory):
        try:
            if verify:
                checkpoint.load()
            saved.append(checkpoint.sweep())
        except RunError as error:
            saved.append(None)
            damage.append(str(error))
    sweeps = tuple(
        max(at or 0, report.sweep if report else 0)
        for at, report in zip(saved, reports, strict=True)
    )
    if supervised:
        state, message = _while_supervised(record, control.pause_requested, any(reports), sweeps)
        if state == "starting" and (done := fits_done(directory)) is not None:
            message = _finding_topics(done, manifest)
        elif state != "pausing" and control.is_compiling:
            message = "Compiling the sampler, which takes a minute or so, once after installing."
        elif state == "running" and options.open_ended:
            message = _may_add(options, sweeps, reports)
    elif damage:
        state, message = "failed", " ".join(damage)
    elif all(at is not None and at >= manifest.total for at in saved) and not options.open_ended:
        state, message = "finished", ""
    else:
        state, message = _once_stopped(record)
    left = _seconds_left(sweeps, reports, manifest.total) if state == "running" else None
    return Status(state, message, sweeps, tuple(saved), options.warmup, manifest.total, left)


def duration(seconds: float) -> str:
    """A length of time, no more exact than an estimate deserves."""
    if seconds < 5:
        return "a few seconds"
    if seconds < 90:
        return f"about {5 * round(seconds / 5)} seconds"
    if seconds < 90 * 60:
        return f"about {round(seconds / 60)} minutes"
    if seconds < 48 * 3600:
        return f"about {round(seconds / 3600, 1):g} hours"
    return f"about {round(seconds / 86400):,} days"


def _while_supervised(
    record: Record, pausing: bool, sampling: bool, sweeps: tuple[int, ...]
) -> tuple[str, str]:
    if pausing:
        return "pausing", "The chains are saving."
    if record.state == "queued":
        return "queued", record.message
    if sampling or (record.state == "running" and any(sweeps)):
        return "running", ""
    return "starting", record.message or "The chains are getting ready."


def _finding_topics(done: int, manifest: Manifest) -> str:
    if "from_themes" in manifest.model:
        return "Reading the documents with their themes."
    fits = count_fits(manifest.options.start, manifest.model["n_topics"], False)
    if manifest.options.is_like:
        return f"Checking the earlier run's topics against {fits} quick fits: {done} done."
    return f"Finding the topics that {fits} quick fits agree on: {done} done."


def _may_add(options: Options, sweeps: tuple[int, ...], reports: list[Progress | None]) -> str:
    """How much longer than its time left an open-ended run could be."""
    if options.longest == options.sweeps:
        return ""
    most = _seconds_left(sweeps, reports, options.warmup + options.longest)
    within = f", and end in {duration(most)} at most" if most else ""
    return f"If a topic could still settle, it will then add sweeps{within}."


def _once_stopped(record: Record) -> tuple[str, str]:
    if record.state in ("paused", "failed", "interrupted"):
        return record.state, record.message
    if record.state in _ACTIVE:
        return "interrupted", "Its process was killed, or the machine was shut down."
    return "interrupted", "Some of its sweeps are not in the folder."


def _seconds_left(
    sweeps: tuple[int, ...], reports: list[Progress | None], total: int
) -> float | None:
    """Deal the chains that wait to whichever working chain ends first."""
    paces = [report.sweep_seconds for report in reports if report and report.sweep_seconds]
    if not paces:
        return None
    pace = sum(paces) / len(paces)
    lanes, waiting = [], []
    for sweep, report in zip(sweeps, reports, strict=True):
        if report is None:
            waiting.append(max(0, total - sweep) * pace)
        else:
            lanes.append(max(0, total - sweep) * (report.sweep_seconds or pace))
    for seconds in waiting:
        lanes[lanes.index(min(lanes))] += seconds
    return max(lanes)


@contextmanager
def sweep_bar(*, shown: bool) -> Iterator[Callable[[Status], None]]:
    """Yield a function that shows a status. Output that goes to a log is redrawn seldom."""
    if not shown or sys.stderr is None:
        yield lambda status: None
        return
    is_watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    with tqdm(
        total=1000,
        desc="Starting.",
        bar_format="|{bar:24}| {elapsed} {desc}",
        mininterval=0.2 if is_watched else _LOG_SECONDS,
        maxinterval=2 * _LOG_SECONDS,
        miniters=0,
    ) as bar:

        def show(status: Status) -> None:
            # The reason for a stop is left to the error that follows.
            bar.set_description_str(str(status) if status.active else status.headline, False)
            bar.update(round(1000 * status.fraction) - bar.n)

        yield show
