"""Make a run of the default length longer, for as long as its verdict would advise that."""

from dataclasses import replace
from pathlib import Path

from dltm_core.posterior import Posterior
from dltm_core.posterior.details import Details
from dltm_core.posterior.diagnostics.convergence import FEWEST_SWEEPS
from dltm_core.runs.checkpoints import Checkpoint, load_readable
from dltm_core.runs.control import Control
from dltm_core.runs.folder import load_corpus, load_settings
from dltm_core.runs.manifest import Manifest
from dltm_core.runs.shared_start import load_start
from dltm_core.sampler import Options


def next_options(posterior: Posterior, options: Options) -> Options:
    """Those of a run whose chains have done the sweeps of `options`: some more, or an end."""
    more = options.longest > options.sweeps and Details(posterior).could_settle()
    sweeps = min(options.sweeps + FEWEST_SWEEPS * more, options.longest)
    return options.with_length(sweeps, "" if more else "rule")


def settle_length(directory: Path) -> None:
    """Either add sweeps to the run in a folder, or mark it as ended."""
    model, options = load_settings(directory)
    corpus = load_corpus(directory, text=bool(model.grouped_by))
    chains = load_readable(Checkpoint(directory, index) for index in range(options.chains))
    given = corpus, model, options, list(chains.values())
    changed = next_options(Posterior(*given, finished=True, start=load_start(directory)), options)
    with Control(directory).guard():
        if load_settings(directory)[1] == options:  # Or else the user has extended it meanwhile.
            replace(Manifest.read(directory), options=changed.to_dict()).write(directory)
