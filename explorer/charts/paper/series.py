"""A few lines with bands on one axis, which dashes and markers tell apart without colour."""

from collections.abc import Mapping

import altair as alt
import pandas as pd

from explorer.charts.chapters import chapter_marks
from explorer.charts.layers import band_tooltips, layered, with_events
from explorer.charts.theme import base, centred, period_axis, period_tooltip
from explorer.charts.trends import SHARE_TITLE
from explorer.charts.words import safe_words

_DASHES = ([1, 0], [7, 3], [2, 2], [9, 3, 2, 3], [12, 4], [4, 5])
_SHAPES = ("circle", "square", "triangle-up", "diamond", "cross", "triangle-down")
MOST_SERIES = len(_SHAPES)
_MOST_MARKERS = 14
_HALF_LINE = 48  # letters


def series(
    table: pd.DataFrame,
    colours: Mapping[str, str],
    events: pd.DataFrame,
    *,
    from_zero: bool,
    legend: str,
    chapters: pd.DataFrame | None = None,
) -> alt.LayerChart:
    """table: series, period, mean, lower and upper, with gaps missing. colours: by series.

    chapters: those of the one topic that is drawn.
    """
    table = centred(safe_words(table[["series", "period", "mean", "lower", "upper"]], "series"))
    names = list(safe_words(pd.DataFrame({"word": list(colours)}))["word"])
    x = period_axis(table, title="Date" if table["period"].dtype.kind == "M" else "Period")
    key = alt.Legend(
        title=legend,
        orient="bottom",
        columns=2 if max(map(len, names)) <= _HALF_LINE else 1,
        labelLimit=0,
        symbolOpacity=1,
        symbolStrokeWidth=0,
    )

    def y(field: str) -> alt.Y:
        scale, axis = {"zero": from_zero}, {"format": ".2~%", "tickCount": 6}
        return alt.Y(f"{field}:Q", title=SHARE_TITLE, scale=scale, axis=axis)

    def scale(values: object) -> dict[str, object]:
        return {"domain": names, "range": values}

    colour = alt.Color("series:N", scale=scale(list(colours.values())), legend=key)
    dash = alt.StrokeDash("series:N", scale=scale(_DASHES[: len(names)]), legend=None)
    shape = alt.Shape("series:N", scale=scale(_SHAPES[: len(names)]), legend=key)
    own = table.groupby("series", sort=False)["mean"]
    alone = table["mean"].notna() & own.shift(1).isna() & own.shift(-1).isna()
    stride = -(-table["period"].nunique() // _MOST_MARKERS)
    marked = table["mean"].notna() & (alone | (own.cumcount() % stride == 0))
    tooltip = [
        alt.Tooltip("series:N", title=legend),
        period_tooltip(table),
        *band_tooltips("Share", ".1%"),
    ]
    chart, faint = base(table), 0.25 if len(names) == 1 else 0.14
    points = base(table[marked]).mark_point(filled=True, size=45, opacity=1, aria=False)
    lines = layered(
        chart.mark_area(opacity=faint, aria=False).encode(x, y("lower"), colour, y2="upper"),
        base(table[alone])
        .mark_rule(strokeWidth=6, opacity=faint)
        .encode(x, y("lower"), colour, y2="upper"),
        chart.mark_line(strokeWidth=2, aria=False).encode(x, y("mean"), colour, dash),
        points.encode(x, y("mean"), colour, shape, tooltip=tooltip),
        *(
            []
            if chapters is None
            else chapter_marks(chapters, chapters["topic"].iloc[0], x, table["period"])
        ),
        height=340,
    )
    return with_events(lines, events, x, table["period"])
