"""What back-tests and comparisons share: their place in a run, their cost and their progress."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import streamlit as st

from dltm_core.fitting.api import Run
from dltm_core.fitting.updating import full_options
from dltm_core.model import Model
from dltm_core.posterior.diagnostics.extraneous import FEWEST_SWEEPS
from dltm_core.runs.estimate import Estimate, amount
from dltm_core.runs.status import duration
from dltm_core.sampler import Options
from dltm_core.sampler.cost import Sizes
from dltm_core.studies.study import Study, delete_study, is_study
from dltm_core.support.errors import RunError
from dltm_core.support.machine import usable_cores
from dltm_core.support.messages import counted
from explorer.messages import in_app_words, show_failure
from explorer.widgets import live

S = TypeVar("S", bound=Study)
_QUICK_SWEEPS = FEWEST_SWEEPS  # The least that can still tell an extraneous topic.


def study_folder(run: Run, name: str) -> Path:
    """Inside the run, a study shares its queue, moves with it and is deleted with it."""
    return run.directory / "studies" / name


def open_study(kind: type[S], folder: Path, key: str) -> S | None:
    """The study in `folder` with its progress and buttons, or None if there is none to read."""
    if not is_study(folder):
        return None
    try:
        study = kind(folder)
        progress = study.progress()
    except RunError as error:
        show_failure(error)
        st.button("Discard it", key=f"{key}_discard", on_click=delete_study, args=(folder,))
        return None
    if progress.finished == progress.total:
        return study

    def draw() -> bool:
        try:
            now = study.progress()
        except RunError:  # Deleted meanwhile: the redrawn page deals with that.
            return False
        st.progress(now.fraction, text=str(now))
        return now.active and now.finished == progress.finished

    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        with st.container():
            live(draw, active=progress.active, every=1.5)
        label, icon = ("Pause", "pause") if progress.active else ("Resume", "play_arrow")
        if st.button(label, key=f"{key}_{label.lower()}", icon=f":material/{icon}:"):
            (study.pause if progress.active else study.resume)()
            st.rerun()
    if progress.trouble:
        st.error(in_app_words(progress.trouble))
    return study


def offer_discard(study: Study, key: str) -> None:
    with st.popover("Discard", icon=":material/delete:"):
        st.write("This deletes these fits and their scores. The run itself is kept.")
        st.button("Discard them", key=f"{key}_discard", type="primary", on_click=study.delete)


def pick_length(run: Run, chains: int, key: str) -> Options:
    """The run's own sampler settings, or a shorter version of them."""
    # A study's fits owe nothing to an earlier run, which has seen the text that they are tested on.
    full = replace(full_options(run), chains=chains, auto_extend=False)
    warmup = min(full.warmup, _QUICK_SWEEPS // 2)
    quick = replace(full, warmup=warmup, sweeps=min(full.sweeps, _QUICK_SWEEPS - warmup))
    choices = {"Quick": quick, f"As long as {'a full' if run.options.quick else 'the'} run": full}
    if quick == full:
        return full
    about = f"{quick.warmup + quick.sweeps:,} or {full.warmup + full.sweeps:,} sweeps a chain."
    chosen = st.segmented_control(
        "Each fit", list(choices), default="Quick", required=True, key=f"{key}_length", help=about
    )
    return choices[chosen]


def cost(run: Run, models: Iterable[Model], options: Options) -> str:
    """What fitting each of `models` to the run's corpus would take, in a sentence."""
    estimates = [Estimate(Sizes.of(run.corpus, model), options, workers=1) for model in models]
    cores = min(usable_cores(), len(estimates) * options.chains)
    seconds = sum(estimate.seconds for estimate in estimates) / cores
    return (
        f"{counted(len(estimates), 'fit')}: {duration(seconds)} and "
        f"{amount(sum(estimate.disk for estimate in estimates))} of disk. "
        "The work goes on if you close the browser."
    )
