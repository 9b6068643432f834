"""The Priors page's controls for the variances: presets, plain statements and exact numbers."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from dltm_core import Laboratory
from dltm_core.elicitation.implications import HORIZON
from dltm_core.elicitation.simplex import Curve, tidy
from dltm_core.model import Model, Priors
from dltm_core.model.priors import LARGEST_VARIANCE
from dltm_core.model.variances import TIED_LIMIT, TIED_RATIO, drift_range
from explorer import state
from explorer.messages import LABELS, plain
from explorer.views.model import into_field, into_model
from explorer.widgets import Changed, bound, bound_names, bound_picks

PRESETS = {"Recommended": Priors(), "Paper": Priors.paper()}
_SHARED = {"learn": "Learned", "fixed": "Fixed"}
_BY_TOPIC = {"by topic": "Learned by topic"} | _SHARED
_MODES = {"document_variance": _BY_TOPIC | {"tied": "Tied to σ0²"}, "state_variance": _BY_TOPIC}
_TIED = f" Tied, a² stays at {TIED_RATIO:g} × σ0², up to {TIED_LIMIT:g}."
_FACTORS = (1.05, 1.1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5, 7, 10, 20, 50, 100)
_TETHERS = {"auto": "If the text calls for it", "always": "Always", "never": "Never"}


def choose_preset(lab: Laboratory) -> None:
    priors = lab.design.priors
    name = next((name for name, preset in PRESETS.items() if preset == priors), "Custom")
    if name == "Custom":
        st.session_state["priors_custom"] = priors
    elif st.session_state.get("priors_opened_custom") == priors:
        name = "Custom"  # chosen, though nothing has been changed yet

    def change(model: Model, chosen: str) -> Model:
        new = PRESETS.get(chosen) or st.session_state.get("priors_custom", priors)
        st.session_state["priors_opened_custom"] = new if chosen == "Custom" else None
        return replace(model, priors=new)

    st.segmented_control(
        "Priors",
        required=True,
        label_visibility="collapsed",
        **bound_picks("priors_preset", name, into_model(change), [*PRESETS, "Custom"]),
    )


def show_concerns(lab: Laboratory) -> None:
    for concern in lab.concerns():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.warning(f"{concern.message} **{concern.cure}**", icon=":material/warning:")
            st.button(
                "Put it right",
                key=f"priors_cure_{concern.kind}",
                on_click=state.set_model,
                args=(replace(state.current_model(), priors=concern.cured),),
            )


def overlap_control(lab: Laboratory) -> None:
    with _row(lab, "word_variance", lab.typical.word):
        label = "The prior expects two topics to share this much of their words"
        _percent_slider("word_variance", label, lab.words.overlap, lab.typical.word)


def drift_control(lab: Laboratory) -> None:
    words, priors = lab.words, lab.design.priors
    with _row(lab, "drift_variance", lab.typical.drift):
        if words.n_steps == 0:
            why = "σ² is zero" if priors.drift_variance == 0 else "the grid has one step"
            st.caption(f"Words cannot drift: {why}.")
        elif priors.drift_variance == "learn":
            label = "With the most drift allowed, the prior expects a topic to keep this much"
            most = drift_range(lab.design)[1] ** 2 * words.n_steps
            _percent_slider("drift_limit", label, words.kept, most)
        else:
            label = "The prior expects a topic to keep this much of its words over the span"
            total = lab.typical.drift * words.n_steps
            _percent_slider("drift_variance", label, words.kept, total, words.drift_variance_for)


def main_share_control(lab: Laboratory) -> None:
    with _row(lab, "document_variance", lab.typical.document):
        label = "The prior expects a document's main topic to take this much of it"
        _percent_slider("document_variance", label, lab.documents.main_share, lab.typical.document)


def change_control(lab: Laboratory) -> None:
    documents = lab.documents
    factor = tidy(documents.change(lab.typical.state))
    factor = next((f for f in _FACTORS if math.isclose(f, factor, rel_tol=0.01)), factor)
    with _row(lab, "state_variance", _one_state_variance(lab)):
        st.select_slider(
            f"In {HORIZON} periods, a small share may grow or shrink by this factor",
            sorted({*_FACTORS, factor}),
            format_func="×{:g}".format,
            help="Through its own random steps, apart from jumps and any trend or cycle. "
            f"One topic in twenty changes by more. {_help('state_variance')}",
            **_bound_prior("state_variance", "plain", factor, documents.state_variance_for),
        )


def expert_settings(lab: Laboratory) -> None:
    """The rest of `Priors` and `Model`, and the table of what a run will use."""
    priors, model = lab.design.priors, state.current_model()
    left, right = st.columns(2, gap="large")
    left.checkbox(
        "Let the topics share a centre",
        help="Common words are common in every topic. The centre starts at the corpus's word "
        "frequencies, where these figures hold it, and is then learned. The paper's is zero.",
        **_bound_prior("centre_words", "on", priors.centre_words),
    )
    left.checkbox(
        "Pin the last topic and the last term at zero",
        help="The paper does. The last topic then has no trend of its own.",
        **_bound_prior("reference", "on", priors.reference),
    )
    tether = "never" if priors.tether_variance == "none" else priors.tether
    left.selectbox(
        "Tether the topics to their start",
        help="On most real text, free chains keep regrouping the themes. With a tether more topics "
        "settle and come back in another run, and the bands are for those topics alone. A pinned "
        "topic or no centre means no tether. The paper has none.",
        **bound_names("priors_tether_choice", tether, into_model(_with_tether), _TETHERS),
    )
    shared, scaled = priors.source_variance != 0, priors.initial_state_variance == "scaled"
    first = float(lab.design.initial_variance[0])
    left.checkbox(
        "Let the passages of one text share an effect",
        help="Without it, each passage counts as fresh evidence, as in the paper, and the "
        "intervals are too narrow. One of the lessons shows why.",
        **_bound_prior("source_variance", "on", shared, {True: "learn", False: 0}.get),
    )
    left.checkbox(
        "Scale the first state's variance (C0) to the span",
        help="A slope that is modest for one period is steep over a hundred.",
        **_bound_prior("initial_state_variance", "on", scaled, {True: "scaled", False: first}.get),
    )
    if not scaled:
        with right:
            _exact_number("initial_state_variance", "C0", first)
    if model.seasons and isinstance(model.harmonics, int):
        right.number_input(
            "Harmonics of each cycle, at most",
            1,
            50,
            help="One gives a smooth wave. More allow sharp peaks.",
            **bound("priors_harmonics", model.harmonics, into_field("harmonics")),
        )
    rows = []
    for row in lab.variances().itertuples():
        prior = f"prior median {row.value:.3g}, mostly from {row.lower:.2g} to {row.upper:.2g}"
        value = f"{row.value:g}" if row.status == "fixed" else prior
        rows.append((row.symbol, plain(row.governs), row.status.capitalize(), value))
    columns = ["Variance", "What it governs", "In the run", "Value"]
    st.table(pd.DataFrame(rows, columns=columns), hide_index=True)


def summary(lab: Laboratory) -> str:
    """Which variances are fixed and which are learned, as Markdown."""
    groups: dict[str, list[str]] = {"learned": [], "tied": [], "fixed": []}
    for row in lab.variances().drop_duplicates("symbol").itertuples():
        symbol = f"{row.symbol} = {row.value:g}" if row.status == "fixed" else row.symbol
        governs = row.governs.partition(":")[0]
        governs = governs.removeprefix("how much ") if groups[row.status] else governs
        groups[row.status].append(f"{governs} ({symbol})")
    titles = {"learned": "Learned from the data", "tied": "Tied to σ0²", "fixed": "Fixed"}
    return " ".join(
        f"**{titles[status]}:** {', '.join(entries)}."
        for status, entries in groups.items()
        if entries
    )


def _row(lab: Laboratory, field: str, typical: float) -> Any:
    """Draw whether `field` is learned, and its number. Returns the place for its plain slider."""
    setting = getattr(lab.design.priors, field)
    mode = setting if isinstance(setting, str) else "fixed"
    symbol = LABELS[field]
    change = _into_priors(field, lambda new: tidy(typical) if new == "fixed" else new)
    slider = st.container()
    choice, number = st.columns([1.1, 1], gap="xsmall")
    choice.selectbox(
        f"{symbol} is",
        help="A learned variance is drawn with everything else, so the data decide it."
        + (_TIED if field == "document_variance" else ""),
        **bound_names(f"priors_{field}_mode", mode, change, _MODES.get(field, _SHARED)),
    )
    with number:
        if mode == "fixed":
            _exact_number(field, symbol, setting)
        elif field == "state_variance" and len(lab.design.components) > 1:
            st.caption("Each part of the trend has its own δ²: see the expert settings.")
        else:
            _exact_number(field, f"{symbol}, prior median", tidy(typical))
    return slider


def _exact_number(field: str, label: str, value: float) -> None:
    st.number_input(
        label,
        0.0,
        LARGEST_VARIANCE,
        step=10.0 ** math.floor(math.log10(value or 0.01)),
        format="%g",
        help=f"Type a number to fix it. The paper's is {getattr(Priors.paper(), field):g}.",
        **_bound_prior(field, "exact", float(value)),
    )


def _percent_slider(
    field: str, label: str, curve: Curve, variance: float, solve: Callable | None = None
) -> None:
    """A share on the `curve`. `solve` turns a new share into the field's value."""
    solve = solve or curve.solve
    highest = 98 if field == "drift_limit" else 99
    now = round(100 * float(curve(variance)))
    least, most = curve.reach
    st.slider(
        label,
        min(math.floor(100 * least) + 1, now),
        max(min(math.ceil(100 * most) - 1, highest), now + (now < 100)),
        format="%d%%",
        help=_help(field),
        **_bound_prior(field, "plain", now, lambda percent: solve(percent / 100)),
    )


def _help(field: str) -> str:
    if field == "drift_limit":
        return (
            "The bound on the learned σ². Higher gives steadier topics, lower gives freer ones. It "
            "is no floor: the text can move common words further, and a fitted topic often keeps "
            "less."
        )
    return f"Moving this fixes {LABELS[field]} at the value that makes it true."


def _with_tether(model: Model, choice: Any) -> Model:
    spread = model.priors.tether_variance
    spread = Priors().tether_variance if spread == "none" else spread
    return replace(model, priors=replace(model.priors, tether=choice, tether_variance=spread))


def _bound_prior(
    field: str, widget: str, value: Any, convert: Callable[[Any], Any] = lambda new: new
) -> dict[str, Any]:
    return bound(f"priors_{field}_{widget}", value, _into_priors(field, convert))


def _into_priors(field: str, convert: Callable[[Any], Any]) -> Changed:
    return into_model(
        lambda model, new: replace(model, priors=replace(model.priors, **{field: convert(new)}))
    )


def _one_state_variance(lab: Laboratory) -> float:
    """The single δ² that moves prevalence as much as the components' own do together."""
    if len(set(lab.typical.state)) == 1:
        return float(lab.typical.state[0])
    return lab.documents.state_variance_for(lab.documents.change(lab.typical.state))
