"""Extend a run again and again, until it converges, more is of no use, or time is up."""

import json
import sys
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from dltm_core.fitting.api import Run
from dltm_core.posterior.diagnostics.verdict import Verdict
from dltm_core.runs.control import CONTROL, Control
from dltm_core.runs.launch import start_detached
from dltm_core.runs.storage import real_lock, write_json, writing_to
from dltm_core.sampler.cost import Sizes, sweep_seconds
from dltm_core.support.errors import DLTMError, InputError, RunError
from dltm_core.support.machine import usable_cores
from dltm_core.support.validation import number

MOST_MINUTES = 7 * 24 * 60
_FEWEST_SWEEPS = 100
_STARTING_SECONDS = 60.0
_MODULE = "dltm_core.fitting.until_converged"


def extend_until_converged(run: Run, minutes: float, *, progress: bool = False) -> Verdict:
    """Carry a run on until its convergence is no longer "too short".

    It also ends if somebody pauses the run, or when the time is up. An extension that overruns is
    paused, and can be resumed.

    Parameters
    ----------
    run : Run
        The run to extend.
    minutes : float
        The most time to spend.
    progress : bool, optional
        Show a progress bar.

    Returns
    -------
    Verdict
        That of `Posterior.convergence` at the end.
    """
    deadline = time.monotonic() + 60 * _checked(run, minutes)
    chains = run.options.chains
    pace = sweep_seconds(Sizes.of(run.corpus, run.model), run.options.kernel)
    pace *= -(-chains // usable_cores())
    more = 0
    run.resume()
    while True:
        began = time.monotonic()
        try:
            run.wait(max(deadline - began, 0), progress=progress)
        except TimeoutError:
            run.pause()
        if more:
            pace = (time.monotonic() - began) / more
        if not run.status().has_draws:
            return Verdict("too short", "The run is too short", "No chain has started yet.")
        convergence = run.posterior().convergence()
        affordable = int(0.9 * (deadline - time.monotonic()) / pace)
        more = min(convergence.sweeps_needed, affordable)
        if run.status().state != "finished" or not more or affordable < _FEWEST_SWEEPS:
            return convergence.verdict
        run.extend(more)


@dataclass(frozen=True)
class Attempt:
    """A background `extend_until_converged`. Times are seconds since the epoch.

    outcome: how it ended, in a sentence; empty until then. total: the run's length at that time.
    """

    began: float
    deadline: float
    outcome: str = ""
    total: int = 0


def start_attempt(run: Run, minutes: float) -> None:
    """Do `extend_until_converged` in a process that outlives this one, and return at once."""
    minutes, control = _checked(run, minutes), Control(run.directory)
    with control.guard():
        if (last := read_attempt(run)) is not None and not last.outcome:
            return
        now = time.time()
        write_json(_record(run), asdict(Attempt(now, now + 60 * minutes)))
        start_detached(_MODULE, [str(run.directory), str(minutes)], control.log)


def read_attempt(run: Run) -> Attempt | None:
    """The attempt that is under way, or else the last one if the run is still as it left it."""
    try:
        attempt = Attempt(**json.loads(_record(run).read_bytes()))
        if attempt.outcome:
            return attempt if attempt.total == run.status().total else None
        with _lock(run).acquire(timeout=0):
            return attempt if time.time() - attempt.began < _STARTING_SECONDS else None
    except Timeout:
        return attempt
    except (OSError, ValueError, TypeError, RunError):
        return None


def _checked(run: Run, minutes: float) -> float:
    if not isinstance(run, Run):
        raise InputError("That is not a run. Get one from start or open_run.")
    if run.options.chains < 2:
        raise InputError("One chain cannot show convergence. Fit again with two chains or more.")
    return number("The time limit in minutes", minutes, 0.01, MOST_MINUTES)


def _record(run: Run) -> Path:
    return run.directory / CONTROL / "until-converged.json"


def _lock(run: Run) -> FileLock:
    return real_lock(_record(run).with_suffix(".lock"))


def _attend(run: Run, minutes: float) -> None:
    with writing_to(run.directory), _lock(run):
        began = time.time()
        try:
            outcome = _outcome(run, extend_until_converged(run, minutes), began + 60 * minutes)
        except DLTMError as error:
            outcome = f"Extending ended early. {error}"
        ended = Attempt(began, began + 60 * minutes, outcome, run.status().total)
        write_json(_record(run), asdict(ended))


def _outcome(run: Run, verdict: Verdict, deadline: float) -> str:
    if verdict.state == "converged":
        return "The run was extended until the chains converged."
    if verdict.state != "too short":
        return "Extending ended, since more sweeps are unlikely to help."
    if run.status().state == "paused" and time.time() < deadline:
        return "The run was stopped before the chains converged."
    return "The time ran out before the chains converged."


def main() -> None:
    directory, minutes = sys.argv[1:]
    with suppress(RunError):  # The run was deleted meanwhile.
        _attend(Run(directory), float(minutes))


if __name__ == "__main__":
    main()
