"""Small experiments on simulated corpora, each with two fits side by side on the same scales."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dltm_core.lessons import LESSONS, Lesson
from dltm_core.lessons.experiments import Side
from explorer.charts import lessons as charts
from explorer.widgets import show_chart

# For each score: its label, its format and its meaning.
SCORES = {
    "error": (
        "Topic error",
        ".2f",
        "The total variation distance from a true topic to its fitted one. 0 is perfect.",
    ),
    "overlap": ("Overlap of the topics", ".0%", "The words that two fitted topics share: 1 − TV."),
    "extra share": ("Share of the extra topics", ".1%", "All of them together."),
    "forecast error": (
        "Forecast error",
        ".3f",
        "The total variation distance from the true shares to the forecast ones. 0 is perfect.",
    ),
    "band width": ("Width of the forecast band", ".0%", "The mean width of the 95% band."),
    "effective draws": (
        "Effective draws",
        ".0f",
        "How many independent draws the sweeps after warm-up are worth, for a typical word.",
    ),
    "false effects": (
        "False effects",
        ".0%",
        "The share of 95% intervals that leave out zero. By chance alone 5% should.",
    ),
    "interval width": ("Width of an interval", ".1f", "The mean width, in percentage points."),
    "misplaced": (
        "Texts in the wrong topic",
        ".0%",
        "The share of texts whose largest topic is not the true one. A guess gives 67%.",
    ),
    "gap": (
        "Error in the shape of ω",
        ".3f",
        "The largest gap between the distribution functions of these draws and of exact ones.",
    ),
    "bias": (
        "Error of the fit",
        ".2f",
        "From the true posterior mean of α to this fit's, in posterior standard deviations.",
    ),
}
# For each table: its chart and its caption.
CHARTS: dict[str, tuple[Callable[..., Any], str]] = {
    "topics": (charts.topics, "Each line is a topic's word probabilities; the truth is in grey."),
    "shares": (charts.shares, "Each bar is a fitted topic's share, and the tick is the true one."),
    "placed": (charts.placed, "Each bar holds one true topic's texts, by where the fit put them."),
    "placebo": (charts.placebo, "Each line is the 95% interval of a coin's effect, truly zero."),
    "prevalence": (
        charts.prevalence,
        "The fit with its 95% band, a forecast after the upright line; the truth is dashed.",
    ),
    "omega": (
        partial(charts.histogram, "A document's ω"),
        "The draws that this fit uses for PG(b, 1), against exact ones (dashed).",
    ),
    "logit": (
        partial(charts.histogram, "Prevalence as a logit, α"),
        "The fit of a two-topic corpus, against the true posterior (dashed).",
    ),
    "word": (
        partial(charts.trace, "fitted", "A word's probability", ".3~%"),
        "One word's probability in each of the later sweeps; the truth is dashed.",
    ),
    "trace": (
        partial(charts.trace, "error", "Topic error (TV)", ".3~f"),
        "How far each sweep's draw is from the true topics.",
    ),
}


def show_sides(lesson: Lesson, sides: list[Side]) -> None:
    for number, (column, side) in enumerate(zip(st.columns(2, gap="large"), sides, strict=True), 1):
        with column:
            st.subheader(side.title, anchor=False)
            with st.container(horizontal=True):
                for name in lesson.scores:
                    label, style, meaning = SCORES[name]
                    if name == "overlap":
                        label += f" (truly {side.scores['true overlap']:.0%})"
                    st.metric(label, format(side.scores[name], style), help=meaning)
            for name in sorted(side.tables, key=lambda name: name == "topics"):
                both = pd.concat([other.tables[name] for other in sides])
                table, (draw, caption) = side.tables[name], CHARTS[name]
                show_chart(draw(table, both), caption, table, f"{name}_{number}", title=side.title)


st.title("Lessons")
st.markdown(
    "Each lesson simulates a small corpus, fits it twice while you wait, and sets both fits "
    "against the truth. Your own corpus and runs are not touched."
)
titles = {name: f"{n}. {lesson.title}" for n, (name, lesson) in enumerate(LESSONS.items(), 1)}
name = st.selectbox(
    "Lesson",
    list(LESSONS),
    format_func=titles.__getitem__,
    key="lessons_choice",
    persist_state="session",
    width=520,
)
lesson = LESSONS[name]
st.markdown(lesson.notice)

control, corpus, button = st.columns([4, 2, 2], gap="large", vertical_alignment="bottom")
options: dict[str, Any] = {"key": f"lessons_setting_{name}", "persist_state": "session"}
if isinstance(lesson.default, str):
    setting = control.radio(lesson.control, lesson.settings, horizontal=True, **options)
else:
    setting = control.select_slider(lesson.control, lesson.settings, lesson.default, **options)
seed = corpus.number_input(
    "Corpus number",
    1,
    9999,
    help="The seed. Each number gives another simulated corpus.",
    key="lessons_seed",
    persist_state="session",
)

# Once a lesson has been started, its fits follow its controls.
started = st.session_state.setdefault("lessons_started", set())
results = st.session_state.setdefault("lessons_results", {})
button.button(
    "Run the lesson",
    type="primary",
    icon=":material/play_arrow:",
    disabled=name in started,
    on_click=started.add,
    args=(name,),
)
if name in started:
    bar = st.empty()
    if (name, setting, seed) not in results:
        bar.progress(0.0, "Starting. The very first fit also compiles the sampler.")
        results[name, setting, seed] = lesson.run(
            setting, seed, lambda done: bar.progress(done, "Fitting")
        )
        bar.empty()
    show_sides(lesson, results[name, setting, seed])
