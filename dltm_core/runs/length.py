"""Make a run longer if it asks for that, and its chains have done their sweeps unsettled."""

from dataclasses import replace
from pathlib import Path

from dltm_core.runs.checkpoints import Checkpoint
from dltm_core.runs.control import Control
from dltm_core.runs.folder import load_corpus, load_settings
from dltm_core.runs.manifest import Manifest
from dltm_core.sampler.cost import Sizes
from dltm_core.sampler.settling import JUDGED, next_length


def settle_length(directory: Path) -> None:
    """Either add sweeps to the run, or turn its `auto_extend` off."""
    model, options = load_settings(directory)
    sizes = Sizes.of(load_corpus(directory, text=model.group is not None), model)
    saves = (Checkpoint(directory, index).load() or {} for index in range(options.chains))
    sweeps = next_length(
        [{name: saved[name] for name in JUDGED} for saved in saves], options, sizes
    )
    with Control(directory).guard():
        if load_settings(directory)[1] == options:  # Or else the user has extended it meanwhile.
            changed = replace(options, sweeps=sweeps, auto_extend=sweeps > options.sweeps)
            replace(Manifest.read(directory), options=changed.to_dict()).write(directory)
