"""The one way in which a run grows by itself.

Whenever its chains are done, the supervisor calls `settle_length`. That adds sweeps while the
checks advise more, until a limit is reached. A run of the default length has a limit of sweeps,
and its aim is topics that are fit to quote. `extend_until_converged` sets a limit of time instead,
which the supervisor enforces, and its aim is convergence.
"""

import time
from pathlib import Path

from dltm_core.corpus import Corpus
from dltm_core.fitting.run import BaseRun
from dltm_core.posterior import Posterior
from dltm_core.posterior.diagnostics.convergence import FEWEST_SWEEPS
from dltm_core.posterior.diagnostics.verdict import Verdict
from dltm_core.runs.checkpoints import checkpoints_of, load_readable
from dltm_core.runs.control import Attempt, Control
from dltm_core.runs.folder import load_corpus, load_model
from dltm_core.runs.like import Like
from dltm_core.runs.manifest import Manifest, set_length
from dltm_core.runs.shared_start import load_start
from dltm_core.runs.themes import load_themes
from dltm_core.sampler import Options
from dltm_core.support.errors import InputError
from dltm_core.support.validation import number

MOST_MINUTES = 7 * 24 * 60


def settle_length(directory: Path) -> None:
    """Either add sweeps to the run in a folder, or record that it grows no more."""
    options, control = Manifest.read(directory).options, Control(directory)
    corpus = load_corpus(directory, text=bool(load_model(directory).grouped_by))
    posterior = final_posterior(directory, corpus)
    more = sweeps_to_add(posterior, options)
    with control.guard():
        if Manifest.read(directory).options != options:  # The user has extended it meanwhile.
            return
        if options.open_ended:
            set_length(directory, options.sweeps + more, "" if more else "rule")
        elif more:
            set_length(directory, options.sweeps + more, "user")
        elif attempt := control.open_attempt():
            outcome = "Extending ended, since more sweeps are unlikely to help."
            if posterior.convergence().verdict.state == "converged":
                outcome = "The run was extended until the chains converged."
            control.set_attempt(Attempt(attempt.deadline, options.warmup + options.sweeps, outcome))


def sweeps_to_add(posterior: Posterior, options: Options) -> int:
    """How many more sweeps a run should make, once its chains have made those of `options`."""
    if not options.open_ended:
        return posterior.convergence().sweeps_needed
    room = options.longest - options.sweeps
    return min(FEWEST_SWEEPS, room) if room and posterior.reliability()._is_worth_extending else 0


def final_posterior(directory: Path, corpus: Corpus, like: Like | None = None) -> Posterior:
    """The results of a run whose chains are done. They do not refer to its folder."""
    chains = list(load_readable(checkpoints_of(directory)).values())
    given = corpus, load_model(directory), Manifest.read(directory).options, chains
    start, themes = load_start(directory), load_themes(directory, corpus)
    return Posterior(*given, finished=True, start=start, like=like, themes=themes)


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
    _check_request(run, minutes)
    # A run that needs no more sweeps is left alone, so it may be one that could take none.
    if run.status().state != "finished" or run.posterior().convergence().sweeps_needed:
        start_attempt(run, minutes)
    if not run.wait(progress=progress).status().has_draws:
        return Verdict("too short", "The run is too short", "No chain has started yet.")
    return run.posterior().convergence().verdict


def start_attempt(run: BaseRun, minutes: float) -> None:
    """Begin what `extend_until_converged` does, and return at once."""
    _check_request(run, minutes)
    deadline = time.time() + 60 * float(minutes)
    with Control(run.directory).guard():
        run._carry_on(Attempt(deadline, run.options.warmup + run.options.sweeps))


def read_attempt(run: BaseRun) -> Attempt | None:
    """The attempt that is under way, or else the last one if the run is still as it left it."""
    # In this order: a supervisor that is seen to have gone has already recorded the outcome.
    status, attempt = run.status(), Control(run.directory).attempt()
    if attempt is not None and attempt.outcome:
        return attempt if attempt.total == status.total else None
    return attempt if status.active else None


def _check_request(run: BaseRun, minutes: float) -> None:
    if not isinstance(run, BaseRun):
        raise InputError("That is not a run. Get one from start or open_run.")
    if run.options.chains < 2:
        raise InputError("One chain cannot show convergence. Fit again with two chains or more.")
    number("The time limit in minutes", minutes, 0.01, MOST_MINUTES)
