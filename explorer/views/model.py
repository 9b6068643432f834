"""The controls for the next run's model: topics, seeds, trend, covariates, group and word grid.

The session's model is the only record. Each control is set from it before it is drawn, and writes
back to it when it is moved, so what is shown is what a run uses.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from dltm_core.corpus import Corpus
from dltm_core.corpus.dates.periods import months_in
from dltm_core.corpus.grouping import group_columns
from dltm_core.model import Model
from dltm_core.model.covariates import covariate_doubts, with_found_group
from dltm_core.model.design import word_step
from dltm_core.model.model import MOST_TOPICS
from dltm_core.model.word_prior import read_seed_lines, seed_problems
from dltm_core.support.errors import InputError
from explorer import state
from explorer.messages import in_app_words
from explorer.views.cut import fitting, known_cut
from explorer.widgets import Changed, bound, bound_names, bound_picks

_TRENDS = {"level": "Random walk (a level alone)", "linear": "Linear", "quadratic": "Quadratic"}
_COMMON_CYCLES = (4.0, 7.0, 12.0)


def into_model(change: Callable[[Model, Any], Model]) -> Changed:
    """What a control does with its new value: `change` puts it in the session's model."""

    def write_back(value: Any) -> None:
        try:
            state.set_model(change(state.current_model(), value))
        except InputError as error:
            st.toast(in_app_words(error), icon=":material/error:", duration="long")

    return write_back


def into_field(name: str) -> Changed:
    """The same for a control whose value is one field of the model, as it stands."""
    return into_model(lambda model, value: replace(model, **{name: value}))


set_topics = into_model(lambda m, n: replace(m, n_topics=n, seed_ids=(), from_themes=False))


def show_seed_problems(corpus: Corpus) -> None:
    """Name the seeds that the corpus lacks. They stay in the model until the user changes them."""
    try:
        problems = seed_problems(corpus, state.current_model())
    except InputError as error:
        problems = [str(error)]
    for message in problems:
        st.warning(in_app_words(message))


def seeds(corpus: Corpus) -> None:
    def change(m: Model, text: str) -> Model:
        words = read_seed_lines(text.splitlines())
        if m.from_themes and (cut := known_cut(corpus)) is not None:
            m = replace(m, n_topics=MOST_TOPICS, seed_words=words, seed_ids=())
            return fitting(m, cut.themes)
        return replace(m, seed_words=words, seed_ids=())

    model = state.current_model()
    lines = (f"{name}: {', '.join(words)}" for name, words in model.seed_words.items())
    st.text_area(
        "Topics that you have in mind, one on each line",
        placeholder="Energy: oil, carbon, electricity",
        height=180,
        help="Every use of a seed counts for its topic, so choose words with one meaning. The "
        "topic learns its other words. Seeded topics are among a number that you set, but are "
        "added to the topics of the map.",
        **bound("priors_seeds", "\n".join(lines), into_model(change)),
    )
    show_seed_problems(corpus)


def trend() -> None:
    model = state.current_model()
    change = into_model(lambda m, name: replace(m, trend=name or "level", F=None, G=None))
    st.selectbox(
        "Trend",
        placeholder="Your own F and G",
        help="A random walk follows any course, but foresees no direction. A linear or "
        "quadratic trend carries its direction into the forecast.",
        **bound_names("priors_trend", model.trend if model.G is None else None, change, _TRENDS),
    )


def cycles(corpus: Corpus | None, n_periods: int, key: str = "priors_cycles") -> None:
    model = state.current_model()
    calendar = {} if corpus is None else corpus.periods.cycles()
    names = {
        f"{name.capitalize()} ({_span(corpus, length)})": float(length)
        for name, length in calendar.items()
        if length <= n_periods
    }
    numbered = corpus is None or corpus.periods.unit == "number"
    usual = [length for length in _COMMON_CYCLES if numbered and 2 * length <= n_periods]
    for length in (*usual, *model.seasons):
        if length not in names.values():
            names[f"Every {_span(corpus, length)}"] = length

    def change(m: Model, chosen: list[str]) -> Model:
        seasons = [names[name] if name in names else _typed_length(name) for name in chosen]
        harmonics = m.harmonics if isinstance(m.harmonics, int) else max(m.harmonics, default=1)
        return replace(m, seasons=tuple(dict.fromkeys(seasons)), harmonics=harmonics)

    chosen = [name for name in names if names[name] in model.seasons]
    st.multiselect(
        "Cycles",
        accept_new_options=True,
        placeholder="None: choose one" if names else "None: type a length",
        help="Prevalence that comes round again, like a season. For another cycle, type its "
        "length in periods.",
        **bound_picks(key, chosen, into_model(change), names),
    )


def word_grid(corpus: Corpus | None, n_periods: int) -> None:
    model = state.current_model()
    calendar = [] if corpus is None else [round(n) for n in corpus.periods.cycles().values()]
    steps = {step for step in (1, 2, 3, 5, 10, *calendar) if step < n_periods}
    if model.word_step != "auto":
        steps.add(model.word_step)
    automatic = word_step(Model(), n_periods)
    names: dict[Any, str] = {"auto": f"Automatic: every {_span(corpus, automatic)}"}
    names |= {step: f"Every {_span(corpus, step)}" for step in sorted(steps)}
    st.selectbox(
        "Words may change",
        disabled=model.priors.drift_variance == 0,
        help="The grid for word drift. Prevalence still moves every period. A coarser grid runs "
        "faster and needs less memory.",
        **bound_names("priors_word_step", model.word_step, into_field("word_step"), names),
    )


def covariates(corpus: Corpus) -> None:
    model = state.current_model()
    names = list(dict.fromkeys([*corpus.covariates.columns, *model.covariates]))
    st.multiselect(
        "Covariates",
        disabled=not names,
        placeholder="None" if names else "The corpus has none",
        help="Facts about a document that may bear on its topics. The Corpus page offers "
        "every column of the file.",
        **bound_picks("priors_covariates", list(model.covariates), into_field("covariates"), names),
    )
    for doubt in covariate_doubts(corpus, model.covariates):
        st.warning(in_app_words(doubt))


def group(corpus: Corpus) -> None:
    model = state.current_model()
    names = {name: f"{name} ({size:,} values)" for name, size in group_columns(corpus).items()}
    found = with_found_group(corpus, replace(model, group=None)).found_group
    titles: dict[object, str] = {"": f"{found or 'None'} (found)"}
    titles |= [(False, "No column"), *names.items()]
    change = into_model(lambda m, name: replace(m, group=None if name == "" else name))
    st.selectbox(
        "Documents go together if they share",
        disabled=not (names or model.group),
        help="Such as the speaker, the journal or the country. Ten texts by one author are less "
        "evidence than ten by different authors, and the intervals then allow for that. The "
        "passages of one text always go together. A column within which a covariate is constant is "
        "found for you.",
        **bound_names("priors_group", "" if model.group is None else model.group, change, titles),
    )


def jumps() -> None:
    model = state.current_model()
    possible = model.G is None and model.priors.jump_probability != 0
    st.toggle(
        "Allow sudden changes",
        disabled=not possible,
        help="A topic may then jump, as at the start of a war. Otherwise a sudden rise is drawn as "
        "a slope that begins too early. The paper's priors allow no jumps.",
        **bound("priors_jumps", model.jumps and possible, into_field("jumps")),
    )


def _typed_length(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{text!r} is no length. Type a number of periods, such as 4.") from None


def _span(corpus: Corpus | None, length: float) -> str:
    """A number of periods in the corpus's own unit: "month", "12 months"."""
    unit = "number" if corpus is None else corpus.periods.unit
    if unit[0].isdigit():
        unit, length = "year", months_in(unit) // 12 * length
    noun = "period" if unit == "number" else unit
    return noun if length == 1 else f"{length:g} {noun}s"
