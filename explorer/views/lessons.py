"""A lesson's two fits, side by side on the same scales."""

import pandas as pd
import streamlit as st

from dltm_core.lessons import Lesson, Side
from explorer.charts import lessons as charts
from explorer.charts.questions import placebo_intervals
from explorer.widgets import show_chart

# For each score: its label, its format and its meaning.
_SCORES = {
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
                    label, style, meaning = _SCORES[name]
                    if name == "overlap":
                        label += f" (truly {side.scores['true overlap']:.0%})"
                    st.metric(label, format(side.scores[name], style), help=meaning)
            for name in sorted(side.tables, key=lambda name: name == "topics"):
                both = pd.concat([other.tables[name] for other in sides])
                _show_table(name, side.tables[name], both, f"{name}_{number}", side.title)


def _show_table(name: str, table: pd.DataFrame, both: pd.DataFrame, key: str, title: str) -> None:
    def top(*columns: str) -> float:
        return 1.05 * float(both[list(columns)].max().max())

    chart: object
    if name == "topics":
        chart = charts.topics(table, top("fitted", "true"))
        caption = "Each line is a fitted topic's word probabilities, and the truth is in grey."
    elif name == "shares":
        chart = charts.shares(table, top("share", "true"))
        caption = "Each bar is a fitted topic's share, and the tick is the true share."
    elif name == "placed":
        chart = charts.placed(table)
        caption = "Each bar holds the texts of one true topic, by where the fit put them."
    elif name == "prevalence":
        chart = charts.prevalence(table)
        caption = "The fit with its 95% band, a forecast after the upright line; truth is dashed."
    elif name == "placebo":
        chart = placebo_intervals(table, 1.05 * float(both[["lower", "upper"]].abs().max().max()))
        caption = (
            "Each line is a coin's effect on a topic, with its 95% interval. The truth is zero."
        )
    elif name == "omega":
        chart = charts.against_truth(table, "A document's ω", top("fraction", "true"))
        caption = "The draws that this fit uses for PG(b, 1), against exact ones (dashed)."
    elif name == "logit":
        chart = charts.against_truth(table, "Prevalence as a logit, α", top("fraction", "true"))
        caption = "The fit of a two-topic corpus, against the true posterior (dashed)."
    elif name == "word":
        chart = charts.word_trace(table, top("fitted", "true"))
        caption = "One word's probability in each of the later sweeps; the truth is dashed."
    else:
        chart = charts.trace(table, top("error"))
        caption = "How far each sweep's draw is from the true topics."
    show_chart(chart, caption, table, key, title=title)
