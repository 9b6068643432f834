"""Start, on the Themes page and on the Run page: the sampler's settings, and the button."""

from __future__ import annotations

import threading
import time
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import streamlit as st

from dltm_core.corpus import Corpus
from dltm_core.model import Model, Priors
from dltm_core.model.covariates import with_found_group
from dltm_core.runs.manifest import describe_model
from dltm_core.runs.workspace import new_directory
from dltm_core.sampler import Options
from dltm_core.starts.kinds import KINDS
from dltm_core.support.errors import InputError
from dltm_core.support.machine import usable_cores
from dltm_core.support.messages import counted
from explorer import state
from explorer.messages import plain
from explorer.state import STEPS
from explorer.views.cut import find_cut, fitting, known_cut
from explorer.views.run.meaning import (
    chosen_encoder,
    meaning_in_words,
    offer_meaning,
    with_chosen_meaning,
)
from explorer.widgets import bound, bound_names

if TYPE_CHECKING:
    from dltm_core.fitting.api import Run
    from dltm_core.runs.edits import Edits
    from dltm_core.runs.like import Like
    from dltm_core.themes.themes import Themes

KERNELS = {"poisson": "Fast (Poisson)", "polya-gamma": "The paper's (Pólya-Gamma)"}
STARTS = {name: kind.title for name, kind in KINDS.items() if kind.title}
MOST_SWEEPS = 10_000_000
QUICK_NAME = "quick look"
_DOUBLE_CLICK_SECONDS = 3.0
_PRIORS = {Priors(): "the recommended priors", Priors.paper(): "the paper's priors"}


@dataclass
class _LastStart:
    lock: threading.Lock = field(default_factory=threading.Lock)
    request: object = None
    time: float = 0.0
    directory: Path | None = None


def show_setup(key: str) -> None:
    """Say what Start will use, with a way back to the defaults if that is something else."""
    model, options = state.current_model(), state.current_options()
    # The number of topics and the covariates are chosen for the texts, and have no default.
    usual = Model(model.n_topics, covariates=model.covariates, from_themes=model.from_themes)

    fitted = model
    if model.covariates and (corpus := state.current_corpus()) is not None:
        fitted = with_found_group(corpus, model)

    def reset() -> None:
        state.set_model(usual)
        state.session().options = state.usual_options()

    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(
            f"**Model**: {plain(_model_in_words(fitted))}.  \n"
            f"**Sampler**: {_options_in_words(options)}."
            + (f"  \n**Meaning**: {meaning}" if (meaning := meaning_in_words()) else ""),
            width="stretch",
        )
        if (model, options) != (usual, state.usual_options()):
            about = "Keeps the topics and the covariates."
            st.button("Use the defaults", key=f"{key}_defaults", help=about, on_click=reset)


def start_buttons(key: str, *, disabled: bool = False) -> tuple[bool, bool]:
    """Whether Start was pressed, and whether Quick look was. Follow either with `start`."""
    icon = ":material/play_arrow:"
    pressed = st.button("Start", key=key, type="primary", icon=icon, disabled=disabled)
    quick = st.button(
        "Quick look",
        key=f"{key}_quick",
        icon=":material/bolt:",
        disabled=disabled,
        help="A short fit for trying the number of topics, seeds and preparation. It has no bands "
        "fit to quote. One click carries it on to a full run with the same topics.",
    )
    offer_meaning(f"{key}_meaning")
    return pressed, quick


def whence() -> str:
    """Where Start will take its topics from, in a sentence."""
    model, corpus = state.current_model(), state.require_corpus()
    topics = counted(model.n_topics, "topic")
    if not model.from_themes:
        return f"Start finds {topics} afresh, and does not use the map of themes."
    if chosen_encoder() != corpus.encoder:
        return f"The meaning changes the themes, so Start resets them and fits {topics} of the new."
    if known_cut(corpus) is None:
        return f"Start cuts the tree of themes to {topics}."
    return f"Start fits the {topics} of the map{' and the seeds' * bool(model.seed_words)}."


def start(corpus: Corpus, name: str = "", like: Run | None = None, *, quick: bool = False) -> None:
    """Fit the corpus with what `show_setup` has shown, and go to watch the run."""
    from dltm_core.fitting.api import prepare_fit

    shown, corpus, themes = state.current_model(), with_chosen_meaning(corpus), None
    if shown.from_themes and like is None:
        cut = find_cut(corpus)
        themes, cut.was_reset = cut.themes, False
    if (model := state.current_model()) != shown:
        raise InputError(
            f"These texts cannot use all of that model, so it is now: {_model_in_words(model)}. "
            "Press Start again to fit it."
        )
    options, taken = state.current_options(), None
    if quick:
        options, name = options.for_quick_look(), name or f"{usual_name()}, {QUICK_NAME}"
    if like is not None:
        with st.spinner("Carrying the topics over"):
            model, options, taken, _ = prepare_fit(corpus, model, options, like)
        state.set_model(model)
        state.session().cut = None
    elif themes is not None:
        state.set_model(model := fitting(model, themes))
    name, workers = name or usual_name(), state.session().workers
    start_and_open(corpus, model, options, name, workers, taken, themes=themes)
    st.switch_page(STEPS["run"].script)


def usual_name() -> str:
    """What the next run is called, unless the user names it."""
    topics = counted(state.current_model().n_topics, "topic")
    return f"{state.session().corpus_name or 'untitled'}, {topics}"


def start_and_open(
    corpus: Corpus,
    model: Model,
    options: Options,
    name: str,
    workers: int | None = None,
    like: Like | None = None,
    edits: Edits | None = None,
    themes: Themes | None = None,
) -> None:
    """Start a run in the workspace, and make it this tab's. A double click starts only one.

    edits: what passes to a run that is `like` no other.
    """
    from dltm_core.fitting.api import create_run

    model = with_found_group(corpus, model)
    last, workspace = st.session_state.setdefault("run_last_start", _LastStart()), state.workspace()
    request = corpus, model, options, name, themes and themes.chosen
    with last.lock:
        if request != last.request or time.monotonic() - last.time > _DOUBLE_CLICK_SECONDS:
            directory = new_directory(workspace, name)
            run = create_run(
                corpus, model, options, directory, workers, name=name, like=like, themes=themes
            )
            if edits is not None:
                edits.write(run.directory)
            run.resume()
            last.request, last.time, last.directory = request, time.monotonic(), directory
    state.set_run(last.directory)


def sampler_settings() -> None:
    first, second, third = st.columns(3)
    with first:
        about = "Steps that are discarded while the topics settle. A sweep updates everything once."
        _number("Warm-up sweeps", "warmup", 0, MOST_SWEEPS, 100, about)
        about = "The results average over these. You can add more when the run has ended."
        _number("Sweeps after warm-up", "sweeps", 1, MOST_SWEEPS, 100, about)
        st.toggle(
            "Go on if topics have not settled",
            help="Adds sweeps, up to 8,000 in all, while more could settle another topic.",
            **bound("run_go_on", state.current_options().auto_extend, partial(_set, "auto_extend")),
        )
        about = "The same corpus, model and seed give exactly the same result."
        _number("Seed", "seed", 0, 2**31 - 1, 1, about)
    with second:
        about = "With two or more, the checks can tell whether they have settled."
        _number("Chains", "chains", 1, 32, 1, about)
        _cores()
    with third:
        about = "Both draw from the same posterior. The paper's needs many times the sweeps."
        _choice("Kernel", "kernel", KERNELS, about)
        about = (
            "The first is shared by all chains, and gives the most repeatable topics. With the "
            "others the chains are independent, and on real text seldom agree."
        )
        _choice("Each chain begins from", "start", STARTS, about)


def _set(name: str, value: Any) -> None:
    state.session().options = replace(state.current_options(), **{name: value})
    if not state.current_options().shares_start:  # Themes are a start of their own.
        state.set_model(replace(state.current_model(), from_themes=False))


def _number(label: str, name: str, low: int, high: int, step: int, about: str) -> None:
    value = getattr(state.current_options(), name)
    shown = bound(f"run_{name}", value, partial(_set, name))
    st.number_input(label, low, max(high, value), step=step, help=about, **shown)


def _choice(label: str, name: str, names: dict[str, str], about: str) -> None:
    value = getattr(state.current_options(), name)
    st.radio(label, help=about, **bound_names(f"run_{name}", value, partial(_set, name), names))


def _cores() -> None:
    session, cores = state.session(), usable_cores()

    def changed(workers: int) -> None:
        session.workers = workers if workers < cores else None

    st.number_input(
        "Cores to use",
        1,
        cores,
        help="Fewer leave room for other work. The result does not depend on it.",
        **bound("run_workers", min(session.workers or cores, cores), changed),
    )


def _model_in_words(model: Model) -> str:
    step = model.word_step
    parts = [
        describe_model(model.to_dict()),
        "" if model.jumps else "no sudden changes",
        "" if step == "auto" else f"words change every {counted(step, 'period')}",
        _PRIORS.get(model.priors, "your own priors"),
    ]
    return ", ".join(filter(None, parts))


def _options_in_words(options: Options) -> str:
    usual, more = state.usual_options(), " or more" if options.auto_extend else ""
    length = f"{options.warmup:,} warm-up + {counted(options.sweeps, 'sweep')}{more}"
    parts = [counted(options.chains, "chain"), length, f"seed {options.seed}"]
    if options.kernel != usual.kernel:
        parts.append(f"kernel “{KERNELS[options.kernel]}”")
    if options.start != usual.start:
        parts.append(f"start “{STARTS[options.start]}”")
    return ", ".join(parts)
