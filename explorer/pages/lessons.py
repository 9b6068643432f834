"""Small experiments on simulated corpora, each with two fits side by side on the same scales."""

from typing import Any

import pandas as pd
import streamlit as st

from dltm_core.lessons import LESSONS, Lesson
from dltm_core.lessons.experiments import Side
from explorer.charts import lessons as charts
from explorer.charts.questions import placebo_intervals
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
                table = side.tables[name]
                show_chart(*draw(name, table, both), table, f"{name}_{number}", title=side.title)


def draw(name: str, table: pd.DataFrame, both: pd.DataFrame) -> tuple[Any, str]:
    """The chart of a fit's table and its caption. `both` fits' tables together set the scale."""

    def top(*columns: str) -> float:
        return 1.05 * float(both[list(columns)].abs().max().max())

    match name:
        case "topics":
            caption = "Each line is a fitted topic's word probabilities, and the truth is in grey."
            return charts.topics(table, top("fitted", "true")), caption
        case "shares":
            caption = "Each bar is a fitted topic's share, and the tick is the true share."
            return charts.shares(table, top("share", "true")), caption
        case "placed":
            caption = "Each bar holds the texts of one true topic, by where the fit put them."
            return charts.placed(table), caption
        case "prevalence":
            caption = "The fit with its 95% band, forecast after the upright line; truth is dashed."
            return charts.prevalence(table), caption
        case "placebo":
            caption = "Each line is the 95% interval of a coin's effect on a topic, truly zero."
            return placebo_intervals(table, top("lower", "upper")), caption
        case "omega":
            caption = "The draws that this fit uses for PG(b, 1), against exact ones (dashed)."
            return charts.against_truth(table, "A document's ω", top("fraction", "true")), caption
        case "logit":
            caption = "The fit of a two-topic corpus, against the true posterior (dashed)."
            title = "Prevalence as a logit, α"
            return charts.against_truth(table, title, top("fraction", "true")), caption
        case "word":
            caption = "One word's probability in each of the later sweeps; the truth is dashed."
            return charts.word_trace(table, top("fitted", "true")), caption
    return charts.trace(table, top("error")), "How far each sweep's draw is from the true topics."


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
