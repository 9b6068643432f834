"""A topic's life: its chapters over its trend, the river of its words, and all the lifespans."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from explorer.charts.layers import by_topic, layered, name_axis, named, picker, safe_words, tip
from explorer.charts.theme import (
    GREY,
    INK,
    base,
    centred,
    fitting,
    half_period,
    in_turn,
    longest_line,
    named_colours,
    period_axis,
    period_tooltip,
    topic_names,
)

# A chapter with less than this part of the width has its label's words one under another.
_NARROW = 0.4
_LINE_PIXELS = 14
_SHAPES = {"rise": "triangle-up", "peak": "circle", "fall": "triangle-down"}
# A topic's three intervals may overlap, so each has a height of its own in the row, in pixels.
_OFFSET = {"expr": "datum.moment == 'rise' ? -6 : datum.moment == 'fall' ? 6 : 0"}


def chapter_marks(chapters: pd.DataFrame, x: alt.X, periods: pd.Series) -> list[alt.Chart]:
    """A topic's labels above its chapters, and a line between them, over these centred `periods`.

    chapters: one topic's rows of `Posterior.chapters`. If there is only one, it gets no mark.
    """
    first, last, half = periods.min(), periods.max(), half_period(periods)
    own = chapters[(chapters["end"] >= first) & (chapters["start"] <= last)]
    if len(chapters) < 2 or own.empty or first == last:
        return []
    starts = (own["start"] if half else own["start"] - 0.5).clip(lower=first)
    parts = np.diff([*((starts - first) / (last + 2 * half - first)), 1.0])
    labels = own["label"].where(parts >= _NARROW, own["label"].str.replace(", ", ",\n", n=2))
    rows = pd.DataFrame({"middle": starts, "text": labels, "label": own["label"], "part": parts})
    look: dict[str, Any] = {
        "align": "left",
        "baseline": "bottom",
        "color": "currentColor",
        "dx": 3,
        "dy": {"expr": f"-4 - {_LINE_PIXELS} * datum.more"},
        "fontSize": fitting(12, "datum.part * width - 6", "datum.letters"),
        "fontStyle": "italic",
        "lineBreak": "\n",
        "lineHeight": _LINE_PIXELS,
    }
    rows = rows.assign(more=labels.str.count("\n"), letters=labels.map(longest_line))
    text = base(rows).mark_text(**look)
    lines = base(rows[1:]).mark_rule(color=INK, strokeWidth=1.5, yOffset=-18, aria=False)
    return [
        lines.encode(x, y=alt.value(0), y2=alt.value("height")),
        text.encode(x, y=alt.value(0), text="text:N", tooltip=alt.Tooltip("label:N")),
    ]


def river(table: pd.DataFrame, chapters: pd.DataFrame) -> alt.LayerChart:
    """A stream for each word, as wide as its use. table: period, topic, word, per_10000."""
    rows = centred(safe_words(table))
    rates = rows.groupby("period")["per_10000"]
    top = rates.transform("sum") / 2 - rates.cumsum() + rows["per_10000"]
    rows = rows.assign(top=top, foot=top - rows["per_10000"])
    x, y = period_axis(rows), alt.Y("top:Q", axis=None)
    legend = alt.Legend(title="From the top down", symbolType="square", symbolLimit=0)
    colours = in_turn(rows["word"])
    tooltip = [
        tip("word", "Word"),
        period_tooltip(rows),
        tip("per_10000", "Uses in 10,000 words", ".1f"),
    ]
    streams = base(rows).mark_area(opacity=0.85, stroke="white", strokeWidth=0.4, aria=False)
    streams = streams.encode(x, y, named_colours("word", colours, legend=legend), y2="foot")
    width = {"expr": f"width / {rows['period'].nunique()}"}
    targets = base(rows).mark_rule(strokeWidth=width, opacity=0, clip=True, aria=False)
    return layered(
        streams,
        *chapter_marks(chapters[chapters["topic"] == table["topic"].iloc[0]], x, rows["period"]),
        targets.encode(x, y, y2="foot", tooltip=tooltip),
        height=420,
    )


def timeline(
    lifespans: pd.DataFrame, periods: pd.Series, labels: Mapping[int, str]
) -> alt.LayerChart:
    """A row for each topic of `labels`, in that order, from `Posterior.lifespans`."""
    names, half = topic_names(labels), half_period(periods)
    rows = named(lifespans[lifespans["topic"].isin(list(labels))], labels)
    when = rows.pivot(index="topic", columns="moment", values="mean")
    lives = rows[rows["moment"] == "peak"][["topic", "name", "tint"]]
    lives = lives.assign(
        middle=lives["topic"].map(when["rise"]).fillna(periods.min() - half) + half,
        until=lives["topic"].map(when["fall"]).fillna(periods.max() + half) + half,
        tint=lives["tint"].where(
            lives["topic"].map(when[["rise", "fall"]].notna().any(axis=1)), GREY
        ),
    )
    rows = rows.dropna(subset="mean")
    x = period_axis(centred(periods.to_frame("period")))
    y = name_axis(names.values(), labelLimit=330, maxExtent=350, domain=False)
    tooltip = [
        tip("name", "Topic"),
        tip("moment", "Moment"),
        period_tooltip(rows, "mean"),
        period_tooltip(rows, "lower", "Interval from"),
        period_tooltip(rows, "upper", "Interval to"),
    ]
    shapes = {"domain": list(_SHAPES), "range": list(_SHAPES.values())}
    shape = alt.Shape("moment:N", scale=shapes, legend=alt.Legend(title=None, orient="top"))
    bar: dict[str, Any] = {"strokeWidth": 20, "cursor": "pointer", "aria": False}
    bars = base(lives).mark_rule(opacity=0.4, **bar).encode(x, y, by_topic(), x2="until")
    intervals = base(rows.assign(middle=rows["lower"] + half, until=rows["upper"] + half))
    points = base(rows.assign(middle=rows["mean"] + half))
    look: dict[str, Any] = {"color": INK, "yOffset": _OFFSET, "aria": False}
    return layered(
        bars.encode(tooltip=tooltip[:1], detail="topic:N").add_params(picker()),
        intervals.mark_rule(strokeWidth=1.5, **look).encode(x, y, x2="until"),
        points.mark_point(filled=True, size=80, opacity=1, **look).encode(
            x, y, shape, tooltip=tooltip
        ),
        height=27 * len(names) + 80,
    )
