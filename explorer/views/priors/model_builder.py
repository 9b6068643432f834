"""The Priors page's controls for the model's shape: topics, trend, covariates, group, word grid.

The session's model is the only record. Each control is set from it before it is drawn, and writes
back to it when it is moved, so what is shown is what a run uses.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import streamlit as st

import dltm_core
from dltm_core import Laboratory
from dltm_core.corpus import Corpus
from dltm_core.corpus.grouping import group_columns
from dltm_core.errors import InputError
from dltm_core.model import Model
from dltm_core.model.design import word_step
from dltm_core.model.seeds import read_seed_lines, seed_problems
from dltm_core.support.messages import counted
from explorer import state
from explorer.text import plain

_TRENDS = {"level": "Random walk (a level alone)", "linear": "Linear", "quadratic": "Quadratic"}
_VOCABULARIES = [100, 200, 500, 1_000, 2_000, 5_000, 10_000, 20_000, 50_000]
_SPANS = [2, 3, 5, 10, 15, 20, 30, 40, 60, 80, 120, 240, 365]
_COMMON_CYCLES = (4.0, 7.0, 12.0)
_suggestions: WeakKeyDictionary[Corpus, Any] = WeakKeyDictionary()


def bound(name: str, value: Any, change: Callable[[Model, Any], Model]) -> dict[str, Any]:
    """Arguments for a widget that shows `value`, and whose new value `change` puts in the model."""
    key = f"priors_{name}"
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value

    def write_back() -> None:
        try:
            state.set_model(change(state.current_model(), st.session_state[key]))
        except InputError as error:
            st.toast(plain(error), icon=":material/error:", duration="long")

    return {"key": key, "on_change": write_back}


def build_model(corpus: Corpus | None, model: Model) -> Laboratory:
    """Draw the controls, and return the laboratory for the model as it stands."""
    sizes = st.columns(3, gap="large")
    most = 60 if corpus is None else min(60, corpus.n_documents)
    sizes[0].slider(
        "Topics",
        min(2, model.n_topics),
        max(most, model.n_topics, 3),
        help="K. After a run, the Checks page points out both spare topics and missing ones.",
        **bound("topics", model.n_topics, lambda m, k: replace(m, n_topics=k, seed_ids=())),
    )
    if corpus is None:
        n_terms = sizes[1].select_slider(
            "Terms",
            _VOCABULARIES,
            1_000,
            format_func="{:,}".format,
            help="V. A corpus brings its own.",
            key="priors_terms",
            persist_state="session",
        )
        n_periods = sizes[2].select_slider(
            "Periods",
            _SPANS,
            30,
            help="T. A corpus brings its own.",
            key="priors_periods",
            persist_state="session",
        )
        choices = list(st.columns(3, gap="large"))
    else:
        n_terms, n_periods = corpus.n_terms, corpus.n_periods
        choices = [*sizes[1:], *st.columns(3, gap="large")]
    with choices[0]:
        _trend(model)
    with choices[1]:
        _cycles(corpus, model, n_periods)
    with choices[2]:
        _word_grid(corpus, model, n_periods)
    if corpus is None:
        _jumps(model)
        model = replace(model, covariates=(), group=None)
        return Laboratory.outline(model, n_terms=n_terms, n_periods=n_periods)
    with choices[3]:
        _covariates(corpus, model)
    with choices[4]:
        _group(corpus, model)
    with st.container(horizontal=True, vertical_alignment="center", gap="large"):
        _suggestion(corpus)
        _jumps(model)
        st.caption(
            f"From the corpus: {counted(n_terms, 'term')} and {counted(n_periods, 'period')}, "
            f"{corpus.periods.labels[0]} to {corpus.periods.labels[-1]}."
        )
    if (found := _suggestions.get(corpus)) is not None:
        span = f"{found.low} to {found.high}" if found.low < found.high else found.low
        st.info(f"**Try {span} topics.** {found.reason}", icon=":material/lightbulb:")
    _seeds(corpus, model)
    return Laboratory.of(corpus, model)


def _seeds(corpus: Corpus, model: Model) -> None:
    def change(m: Model, text: str) -> Model:
        return replace(m, seed_words=read_seed_lines(text.splitlines()), seed_ids=())

    lines = (f"{name}: {', '.join(words)}" for name, words in model.seed_words.items())
    with st.expander("Seed words", expanded=bool(model.seed_words), icon=":material/psychiatry:"):
        st.text_area(
            "Topics that you have in mind, one on each line",
            placeholder="Energy: oil, carbon, electricity",
            help="Every use of a seed counts for its topic, so choose words with one meaning. The "
            "topic learns its other words. Seeded topics are among the number chosen above.",
            **bound("seeds", "\n".join(lines), change),
        )
        try:
            problems = seed_problems(corpus, model)
        except InputError as error:
            problems = [str(error)]
        for message in problems:
            st.warning(plain(message))


def _suggestion(corpus: Corpus) -> None:
    about = "Counts the themes that keep coming back in quick fits. It takes some seconds."
    if st.button("How many topics?", key="priors_suggest", icon=":material/lightbulb:", help=about):
        bar = st.progress(0.0, "Counting themes", width=240)
        _suggestions[corpus] = dltm_core.suggest_topics(corpus, progress=bar.progress)
        bar.empty()


def _trend(model: Model) -> None:
    st.selectbox(
        "Trend",
        list(_TRENDS),
        format_func=_TRENDS.__getitem__,
        placeholder="Your own F and G",
        help="A random walk follows any course, but foresees no direction. A linear or "
        "quadratic trend carries its direction into the forecast.",
        **bound(
            "trend",
            model.trend if model.G is None else None,
            lambda m, trend: replace(m, trend=trend or "level", F=None, G=None),
        ),
    )


def _cycles(corpus: Corpus | None, model: Model, n_periods: int) -> None:
    calendar = {} if corpus is None else corpus.periods.cycles()
    names = {
        f"{name.capitalize()} ({_span(corpus, length)})": float(length)
        for name, length in calendar.items()
        if length <= n_periods
    }
    usual = [] if calendar else [length for length in _COMMON_CYCLES if 2 * length <= n_periods]
    if corpus is not None and corpus.periods.unit != "number":
        usual = []
    for length in (*usual, *model.seasons):
        if length not in names.values():
            names[f"Every {_span(corpus, length)}"] = length

    def change(m: Model, chosen: list[str]) -> Model:
        seasons = [names[name] if name in names else _typed_length(name) for name in chosen]
        harmonics = m.harmonics if isinstance(m.harmonics, int) else max(m.harmonics, default=1)
        return replace(m, seasons=tuple(dict.fromkeys(seasons)), harmonics=harmonics)

    st.multiselect(
        "Cycles",
        list(names),
        accept_new_options=True,
        placeholder="None: choose one" if names else "None: type a length",
        help="Prevalence that comes round again, like a season. For another cycle, type its "
        "length in periods.",
        **bound("cycles", [name for name in names if names[name] in model.seasons], change),
    )


def _typed_length(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{text!r} is no length. Type a number of periods, such as 4.") from None


def _word_grid(corpus: Corpus | None, model: Model, n_periods: int) -> None:
    calendar = [] if corpus is None else [round(n) for n in corpus.periods.cycles().values()]
    steps = {step for step in (1, 2, 3, 5, 10, *calendar) if step < n_periods}
    if model.word_step != "auto":
        steps.add(model.word_step)
    automatic = word_step(Model(), n_periods)
    names: dict[Any, str] = {"auto": f"Automatic: every {_span(corpus, automatic)}"}
    names |= {step: f"Every {_span(corpus, step)}" for step in sorted(steps)}
    st.selectbox(
        "Words may change",
        list(names),
        format_func=names.__getitem__,
        disabled=model.priors.drift_variance == 0,
        help="The grid for word drift. Prevalence still moves every period. A coarser grid runs "
        "faster and needs less memory.",
        **bound("word_step", model.word_step, lambda m, step: replace(m, word_step=step)),
    )


def _covariates(corpus: Corpus, model: Model) -> None:
    names = list(dict.fromkeys([*corpus.covariates.columns, *model.covariates]))
    st.multiselect(
        "Covariates",
        names,
        disabled=not names,
        placeholder="None" if names else "The corpus has none",
        help="Facts about a document that may bear on its topics. The Corpus page chooses which "
        "columns are offered.",
        **bound("covariates", list(model.covariates), lambda m, c: replace(m, covariates=c)),
    )


def _group(corpus: Corpus, model: Model) -> None:
    names = {name: f"{name} ({size:,} values)" for name, size in group_columns(corpus).items()}
    if model.group is not None:
        names.setdefault(model.group, model.group)
    st.selectbox(
        "Documents go together if they share",
        list(names),
        index=None,
        format_func=names.__getitem__,
        disabled=not names,
        placeholder="No column",
        help="Such as the speaker, the journal or the country. Ten texts by one author are less "
        "evidence than ten by different authors, and the intervals then allow for that. The "
        "passages of one text always go together.",
        **bound("group", model.group, lambda m, name: replace(m, group=name)),
    )


def _jumps(model: Model) -> None:
    possible = model.G is None and model.priors.jump_probability != 0
    st.toggle(
        "Allow sudden changes",
        disabled=not possible,
        help="A topic may then jump, as at the start of a war. Otherwise a sudden rise is drawn as "
        "a slope that begins too early. The paper's priors allow no jumps.",
        **bound("jumps", model.jumps and possible, lambda m, on: replace(m, jumps=on)),
    )


def _span(corpus: Corpus | None, length: float) -> str:
    """A number of periods in the corpus's own unit: "month", "12 months"."""
    unit = "number" if corpus is None else corpus.periods.unit
    if unit == "5-year":
        unit, length = "year", 5 * length
    noun = "period" if unit == "number" else unit
    return noun if length == 1 else f"{length:g} {noun}s"
