"""The Run page's controls for the sampler. The session holds the only copy of each setting."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from dltm_core.starts.kinds import KINDS
from dltm_core.support.machine import usable_cores
from explorer import state
from explorer.binding import bound, bound_choice

KERNELS = {"poisson": "Fast (Poisson)", "polya-gamma": "The paper's (Pólya-Gamma)"}
STARTS = {name: kind.title for name, kind in KINDS.items() if kind.title}
_MOST_SWEEPS = 10_000_000


def sampler_settings() -> None:
    first, second, third = st.columns(3)
    with first:
        about = "Steps that are discarded while the topics settle. A sweep updates everything once."
        _number("Warm-up sweeps", "warmup", 0, _MOST_SWEEPS, 100, about)
        about = "The results average over these. You can add more when the run has ended."
        _number("Sweeps after warm-up", "sweeps", 1, _MOST_SWEEPS, 100, about)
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


def _number(label: str, name: str, low: int, high: int, step: int, about: str) -> None:
    value = getattr(state.current_options(), name)
    shown = bound(f"run_{name}", value, partial(_set, name))
    st.number_input(label, low, max(high, value), step=step, help=about, **shown)


def _choice(label: str, name: str, names: dict[str, str], about: str) -> None:
    value = getattr(state.current_options(), name)
    shown = bound_choice(f"run_{name}", value, partial(_set, name), names)
    st.radio(label, format_func=names.__getitem__, help=about, **shown)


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
