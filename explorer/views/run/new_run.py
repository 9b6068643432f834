"""The form that starts a run, or saves its set-up for the command line."""

from __future__ import annotations

import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import streamlit as st

from dltm_core.api import Run, create_run, prepare_fit
from dltm_core.corpus import Corpus
from dltm_core.corpus.paths import title_of
from dltm_core.errors import InputError, RunError
from dltm_core.model import Model
from dltm_core.model.seeds import seed_problems
from dltm_core.runs.estimate import Estimate, rows_left_out, sizes_with_all_rows
from dltm_core.runs.heritage import Heritage
from dltm_core.runs.manifest import describe_model
from dltm_core.runs.queue import usable_cores
from dltm_core.runs.workspace import new_directory
from dltm_core.sampler import Options
from dltm_core.sampler.cost import Sizes
from dltm_core.setup_file import Setup
from dltm_core.support.messages import counted
from explorer import state
from explorer.cli.command_line import command_line
from explorer.steps import STEPS
from explorer.text import plain

_KERNELS = {"poisson": "Fast (Poisson)", "polya-gamma": "The paper's (Pólya-Gamma)"}
_STARTS = {
    "consensus": "What many quick fits agree on",
    "lda": "A quick fit of its own",
    "dispersed": "The paper's (dispersed)",
}
_MOST_SWEEPS = 10_000_000
_DOUBLE_CLICK_SECONDS = 3.0
_SETUP_FILE = "setup.toml"


@dataclass
class _LastStart:
    lock: threading.Lock = field(default_factory=threading.Lock)
    request: object = None
    time: float = 0.0
    directory: Path | None = None


def start_and_open(
    corpus: Corpus,
    model: Model,
    options: Options,
    name: str,
    workers: int | None = None,
    heritage: Heritage | None = None,
) -> None:
    """Start a run in the workspace, and make it this tab's. A double click starts only one."""
    last, workspace = st.session_state.setdefault("run_last_start", _LastStart()), state.workspace()
    request = corpus, model, options, name
    with last.lock:
        if request != last.request or time.monotonic() - last.time > _DOUBLE_CLICK_SECONDS:
            directory = new_directory(workspace, name)
            create_run(
                corpus, model, options, directory, workers, name=name, heritage=heritage
            ).resume()
            last.request, last.time, last.directory = request, time.monotonic(), directory
    state.set_run(last.directory)


def new_run_form(corpus: Corpus, model: Model) -> None:
    name = state.session().corpus_name or "untitled"
    st.markdown(
        f"**{plain(name)}**: {counted(corpus.n_documents, 'document')}, "
        f"{counted(corpus.n_terms, 'term')}, {counted(corpus.n_periods, 'period')}.  \n"
        f"**Model**: {plain(describe_model(model.to_dict()))}."
    )
    try:
        sizes = Sizes.of(corpus, model)
        for message in seed_problems(corpus, model):
            st.warning(plain(message))
    except InputError as error:
        st.warning(plain(error))
        st.page_link(STEPS["priors"].script, label="Go to Priors", icon=STEPS["priors"].icon)
        return
    top = st.container()
    with st.expander("Sampler settings"):
        options, workers = _sampler_settings()
    with st.expander("Run it from the command line, or on another machine"):
        _offer_setup(corpus, model, options, workers)
    with top:
        usual = f"{name}, {counted(model.n_topics, 'topic')}"
        _offer_start(corpus, model, Estimate(sizes, options, workers), usual)


def _offer_start(corpus: Corpus, model: Model, cost: Estimate, usual_name: str) -> None:
    workspace, refusal = state.workspace(), None
    try:
        cost.refuse_if_too_large(workspace)
    except InputError as error:
        refusal = error
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("Name", placeholder=usual_name, key="run_name", width=420)
        pressed = st.button(
            "Start",
            key="run_go",
            type="primary",
            icon=":material/play_arrow:",
            disabled=refusal is not None,
        )
    if refusal is not None:
        st.warning(plain(refusal))
        return
    like = _offer_inheritance() if cost.options.shares_start else None
    st.caption(f"{cost} The run goes on if you close the browser.")
    if pressed:
        options, heritage = cost.options, None
        if like is not None:
            with st.spinner("Carrying the topics over"):
                model, options, heritage = prepare_fit(corpus, model, options, like)
            state.set_model(model)
        start_and_open(corpus, model, options, name.strip() or usual_name, cost.workers, heritage)
        st.rerun()


def _offer_inheritance() -> Run | None:
    """The open run, if the new one is to start from its topics."""
    with suppress(RunError):
        if (run := state.current_run()) is not None and run.status().state == "finished":
            about = "They keep their numbers, colours and names, though the words or K may differ."
            label = f"Start from the topics of **{plain(run.name)}**"
            return run if st.toggle(label, key="run_like", help=about) else None
    return None


def _sampler_settings() -> tuple[Options, int | None]:
    usual, cores = Options(), usable_cores()

    def number(label: str, name: str, low: int, high: int, step: int, about: str) -> int:
        value = getattr(usual, name, cores)
        return st.number_input(label, low, high, value, step, help=about, **_kept(name))

    def choice(label: str, name: str, names: dict[str, str], about: str) -> str:
        return st.radio(
            label, list(names), format_func=names.__getitem__, help=about, **_kept(name)
        )

    first, second, third = st.columns(3)
    with first:
        about = "Steps that are discarded while the topics settle. A sweep updates everything once."
        warmup = number("Warm-up sweeps", "warmup", 0, _MOST_SWEEPS, 100, about)
        about = "The results average over these. You can add more when the run has ended."
        sweeps = number("Sweeps after warm-up", "sweeps", 1, _MOST_SWEEPS, 100, about)
        about = "Doubles the sweeps while some topic is close to settling, for some minutes."
        more = st.toggle("Go on if topics have not settled", True, help=about, **_kept("go_on"))
        about = "The same corpus, model and seed give exactly the same result."
        seed = number("Seed", "seed", 0, 2**31 - 1, 1, about)
    with second:
        about = "With two or more, the checks can tell whether they have settled."
        chains = number("Chains", "chains", 1, 32, 1, about)
        about = "Fewer leave room for other work. The result does not depend on it."
        workers = number("Cores to use", "workers", 1, cores, 1, about)
    with third:
        about = "Both draw from the same posterior. The paper's needs many times the sweeps."
        kernel = choice("Kernel", "kernel", _KERNELS, about)
        about = (
            "The first is shared by all chains, and gives the most repeatable topics. With the "
            "others the chains are independent, and on real text seldom agree."
        )
        start = choice("Each chain begins from", "start", _STARTS, about)
    options = Options(
        chains=chains,
        seed=seed,
        warmup=warmup,
        sweeps=sweeps,
        kernel=kernel,
        start=start,
        auto_extend=more,
    )
    return options, workers if workers < cores else None


def _offer_setup(corpus: Corpus, model: Model, options: Options, workers: int | None) -> None:
    if not corpus.origin.source:
        st.write(
            "This corpus was made in Python, so no file and settings can remake it. "
            "Fit it with `dltm_core.start`, or open its texts on the Corpus page."
        )
        return
    all_rows = False
    if left_out := rows_left_out(corpus):
        rows = left_out + corpus.origin.preparation.sample
        all_rows = st.toggle(f"Fit all {rows:,} rows, not the sample", True, key="run_all_rows")
    setup = Setup.of(corpus, model, options, all_rows=all_rows)
    st.write(
        "The set-up file holds the reading, the preparation, the model, the priors and the "
        "sampler. " + ("" if all_rows else "This command gives exactly the result of Start.")
    )
    st.download_button(
        "Save the set-up",
        setup.to_toml(),
        file_name=_SETUP_FILE,
        mime="application/toml",
        key="run_setup",
        on_click="ignore",
        icon=":material/download:",
    )
    st.code(command_line("fit", "--config", _SETUP_FILE, "--out", "my-run"), language="bash")
    sizes = sizes_with_all_rows(corpus, model) if all_rows else Sizes.of(corpus, model)
    cost = Estimate(sizes, options, workers)
    notes = [f"{cost} That is on a machine like this one."]
    if all_rows:
        notes.append(f"All the rows should give about {round(sizes.documents, -1):,} documents.")
    if not setup.source.startswith("sample:"):
        file = plain(title_of(setup.source))
        notes.append(f"On another machine, copy {file} too, and name it after `dltm fit`.")
    st.caption(" ".join(notes))
    if all_rows:
        try:
            cost.refuse_if_too_large()
        except InputError as error:
            st.warning(plain(error))


def _kept(name: str) -> dict[str, Any]:
    return {"key": f"run_{name}", "persist_state": "session"}
