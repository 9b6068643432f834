"""The form that chooses which models to compare, and queues them."""

from dataclasses import replace
from itertools import product
from typing import Any

import streamlit as st

from dltm_core.fitting.api import Run
from dltm_core.model import Model, Priors
from dltm_core.model.model import MOST_TOPICS, TRENDS
from dltm_core.runs.manifest import describe_trend
from dltm_core.runs.workspace import new_directory
from dltm_core.studies import compare
from dltm_core.studies.study import MOST_FITS
from dltm_core.support.errors import InputError
from explorer import state
from explorer.messages import in_app_words
from explorer.views.studies import cost, pick_length, study_folder

_KEY = "compare"
_OWN = "as in the run"


def comparison_form(run: Run) -> None:
    st.write(
        "Every combination is fitted to the run's corpus, without a tenth of its words and without "
        "its last finished period, and is then scored on what it did not see."
    )
    try:
        models = _pick_models(run)
    except InputError as error:
        st.warning(in_app_words(error))
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        options = pick_length(run, max(run.options.chains, 2), _KEY)
        allowed = 2 <= len(models) <= MOST_FITS
        pressed = st.button("Compare", key=f"{_KEY}_start", type="primary", disabled=not allowed)
    if not allowed:
        st.caption(f"That makes {len(models)} models. Choose from 2 to {MOST_FITS}.")
        return
    st.caption(cost(run, models.values(), options))
    if pressed:
        folder = new_directory(study_folder(run, "comparisons"), "comparison")
        with st.spinner("Queueing the fits"):
            compare(run.corpus, models, folder, **options.to_dict())
        st.rerun()


def _pick_models(run: Run) -> dict[str, Model]:
    """Each combination of the choices, named by those that vary."""
    model, n_topics = replace(run.model, seed_ids=()), run.model.n_topics
    most = min(MOST_TOPICS, run.corpus.n_documents)
    # One topic always passes every check, and says nothing.
    sizes = n_topics // 2, n_topics, max(-(-3 * n_topics // 2), 3)
    usual = sorted({min(max(k, 2), most) for k in sizes})
    offered = sorted({*usual, *(k for k in (*range(2, 11), 12, 15, 20, 30, 40, 60) if k <= most)})
    first, second, third = st.columns(3)
    typed = first.multiselect(
        "Numbers of topics",
        [str(k) for k in offered],
        [str(k) for k in usual],
        accept_new_options=True,
        key=f"{_KEY}_topics_{run.directory}",
    )
    for text in typed:
        if not (text.strip().isdecimal() and len(text) < 9 and 1 <= int(text) <= most):
            raise InputError(f"{text!r} is not a number of topics. Give one from 1 to {most:,}.")
    axes: list[dict[str, dict[str, Any]]] = [
        {f"K = {k}": {"n_topics": k} for k in sorted(map(int, typed))}
    ]
    for column, label, choices in (
        (second, "Trends", _trends(run)),
        (third, "Priors", _priors(model.priors)),
    ):
        own = next(name for name, change in choices.items() if replace(model, **change) == model)
        names = column.multiselect(label, choices, [own], key=f"{_KEY}_{label}_{run.directory}")
        axes.append({name: choices[name] for name in names})
    models = {}
    for names in map(list, product(*axes)):
        changes = [axis[name] for axis, name in zip(axes, names, strict=True)]
        varied = [name for axis, name in zip(axes, names, strict=True) if len(axis) > 1]
        models[", ".join(varied)] = replace(model, **(changes[0] | changes[1] | changes[2]))
    return models


def _trends(run: Run) -> dict[str, dict[str, Any]]:
    model, corpus = run.model, run.corpus
    bare = {"seasons": (), "harmonics": Model().harmonics, "F": None, "G": None}
    cycles: dict[str, dict[str, Any]] = {"": {}} | {
        f" + {name} cycle": {"seasons": (length,)}
        for name, length in corpus.periods.cycles().items()
        if length <= corpus.n_periods
    }
    choices = {
        f"{describe_trend(trend)}{name}": bare | {"trend": trend} | cycle
        for (name, cycle), trend in product(cycles.items(), TRENDS)
    }
    return _with_own(model, choices, f"trend {_OWN}")


def _priors(priors: Priors) -> dict[str, dict[str, Any]]:
    usual = Priors()
    presets = {
        "recommended priors": usual,
        "steadier words": replace(usual, drift_limit=usual.drift_limit / 4),
        "freer words": replace(usual, drift_limit=usual.drift_limit * 4),
        "frozen words": replace(usual, drift_variance=0),
        "the paper's priors": Priors.paper(),
    }
    if (on_page := state.current_model().priors) not in (priors, *presets.values()):
        presets["the Priors page's"] = on_page
    choices: dict[str, dict[str, Any]] = {name: {"priors": p} for name, p in presets.items()}
    return _with_own(Model(priors=priors), choices, f"priors {_OWN}")


def _with_own(model: Model, choices: dict[str, Any], name: str) -> dict[str, dict[str, Any]]:
    """`choices`, with one that changes nothing if none of them is the model's own."""
    listed = any(replace(model, **change) == model for change in choices.values())
    return choices if listed else {name: {}} | choices
