"""Ask a run to go on until it converges, more sweeps are of no use, or the time is up."""

import time

from dltm_core.fitting.run import BaseRun
from dltm_core.posterior.diagnostics.verdict import Verdict
from dltm_core.runs.control import Attempt, Control
from dltm_core.support.errors import InputError
from dltm_core.support.validation import number

MOST_MINUTES = 7 * 24 * 60


def extend_until_converged(run: BaseRun, minutes: float, *, progress: bool = False) -> Verdict:
    """Carry a run on until its convergence is no longer "too short".

    It also ends if somebody pauses the run, or when the time is up. The run is then finished at the
    length that it has reached, or paused if it has yet to reach the length that it had.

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
    start_attempt(run, minutes)
    if not run.wait(progress=progress).status().has_draws:
        return Verdict("too short", "The run is too short", "No chain has started yet.")
    return run.posterior().convergence().verdict


def start_attempt(run: BaseRun, minutes: float) -> None:
    """Begin what `extend_until_converged` does, and return at once."""
    if not isinstance(run, BaseRun):
        raise InputError("That is not a run. Get one from start or open_run.")
    if run.options.chains < 2:
        raise InputError("One chain cannot show convergence. Fit again with two chains or more.")
    deadline = time.time() + 60 * number("The time limit in minutes", minutes, 0.01, MOST_MINUTES)
    with Control(run.directory).guard():
        run._carry_on(Attempt(deadline, run.options.warmup + run.options.sweeps))


def read_attempt(run: BaseRun) -> Attempt | None:
    """The attempt that is under way, or else the last one if the run is still as it left it."""
    # In this order: a supervisor that is seen to have gone has already recorded the outcome.
    status, attempt = run.status(), Control(run.directory).attempt()
    if attempt is not None and attempt.outcome:
        return attempt if attempt.total == status.total else None
    return attempt if status.active else None
