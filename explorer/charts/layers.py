"""Layers and tooltips that several charts share."""

from typing import Any

import altair as alt
import pandas as pd

from explorer.charts.panels import AS_SVG
from explorer.charts.theme import BAND_OPACITY, INK, base

# For an axis with a word or a topic on each row.
NAME_AXIS = {
    "labelColor": "currentColor",
    "labelFlush": False,
    "labelLimit": 160,
    "labelOverlap": False,
    "ticks": False,
}
# For a colour that faint marks share with solid ones.
SOLID_LEGEND = {"orient": "top", "symbolOpacity": 1}


def layered(*layers: Any, height: int) -> alt.LayerChart:
    """Layers as one chart that fills the width it is given."""
    return alt.LayerChart(layer=list(layers), height=height, width="container", usermeta=AS_SVG)


def band_tooltips(title: str, number_format: str) -> list[alt.Tooltip]:
    """Tooltip lines for the columns mean, lower and upper."""
    titles = {"mean": title, "lower": "Band from", "upper": "Band to"}
    return [alt.Tooltip(f"{c}:Q", title=name, format=number_format) for c, name in titles.items()]


def banded(
    table: pd.DataFrame, x: alt.X, y: alt.Y, colour: str, tooltip: list[alt.Tooltip]
) -> list[alt.Chart]:
    """Layers for the columns mean, lower and upper. `y` is the channel of the mean."""
    chart, lower = base(table), y.copy()
    lower.shorthand = "lower:Q"
    alone = len(table) == 1
    look: dict[str, Any] = {"color": colour, "opacity": BAND_OPACITY, "aria": False}
    mark = chart.mark_rule(strokeWidth=12, **look) if alone else chart.mark_area(**look)
    targets = chart.mark_circle(color=colour, size=160, opacity=int(alone), aria=False)
    return [
        mark.encode(x, lower, y2="upper"),
        chart.mark_line(color=colour, strokeWidth=2.5, aria=False).encode(x, y),
        targets.encode(x, y, tooltip=tooltip),
    ]


def zero_line(**place: Any) -> alt.Chart:
    return alt.Chart(pd.DataFrame({"zero": [0]})).mark_rule(color=INK, aria=False).encode(**place)


def event_marks(events: pd.DataFrame | None, x: alt.X) -> list[alt.Chart]:
    """A dashed line at each period of `events`, with its event written down beside it."""
    if events is None or events.empty:
        return []
    chart = base(events).encode(x)
    name = chart.mark_text(
        angle=90, align="left", baseline="top", dx=4, dy=4, color="currentColor", fontSize=12
    )
    return [
        chart.mark_rule(color=INK, strokeDash=[5, 3], aria=False),
        name.encode(y=alt.value(0), text="event:N"),
    ]
