"""Layers, tooltips and tables that several charts share."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import altair as alt
import numpy as np
import pandas as pd

from explorer.charts.panels import AS_SVG
from explorer.charts.theme import BAND_OPACITY, INK, base, half_period

# Layers and tooltips that several charts share.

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
# The height of an event's name, the width of a letter, and the narrowest plot with events.
_NAME_PIXELS, _LETTER_PIXELS, _NARROWEST_PIXELS = 15, 6.5, 500
_SHADE = "#E6C229"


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


def with_events(
    chart: alt.LayerChart, events: pd.DataFrame | None, x: alt.X, periods: pd.Series
) -> alt.LayerChart:
    """`chart`, whose axis `x` has these centred `periods`, with a flag at each of `events`.

    A share is of a whole period. So an event shades the period that holds it, and lines run in
    steps. A slope from the period before would begin to rise ahead of the event that caused it.
    """
    if events is None or events.empty:
        return chart
    flags = base(_flags(events.sort_values("period", kind="stable"), periods))
    top = alt.Y("top:Q", scale=None, axis=None)
    down = {"y": top, "y2": alt.value("height")}
    look: dict[str, Any] = {
        "align": {"expr": "datum.leftwards ? 'right' : 'left'"},
        "dx": {"expr": "datum.leftwards ? -3 : 3"},
        "baseline": "top",
        "color": "currentColor",
        "fontSize": 12,
    }
    return layered(
        flags.mark_rect(color=_SHADE, opacity=0.2, aria=False).encode(x, x2="until", **down),
        *map(_in_steps, chart.layer),
        flags.mark_rule(color=INK, strokeDash=[5, 3], aria=False).encode(x, **down),
        flags.mark_text(**look).encode(x, top, text="event:N"),
        height=chart.height,
    )


def events_note(events: pd.DataFrame) -> str:
    """For the caption of a chart `with_events`: a sentence after a space, or nothing."""
    note = " Each step is one period, and the period of an event is shaded."
    return note * (not events.empty)


def _in_steps(layer: Any) -> Any:
    if layer.mark.type not in ("line", "area"):
        return layer
    layer = layer.copy(deep=False)
    layer.mark = layer.mark.copy()
    layer.mark.interpolate = "step"
    return layer


def _flags(events: pd.DataFrame, periods: pd.Series) -> pd.DataFrame:
    """Each event's period, from `middle` to `until`, and the side and the `top` of its name.

    A line ends at its own name, which passes above the line of any event that is near.
    """
    half, names = half_period(periods), events["event"]
    if half:
        starts = pd.Series(periods.unique()).sort_values()
        start = starts.iloc[(starts.searchsorted(events["period"], "right") - 1).clip(0)].array
        # An event may lie in a period that is not drawn. Months differ in length by a ninth.
        start = events["period"].mask((events["period"] - start).abs() < 2.25 * half, start)
        names = names + events["period"].map(_date).where(events["period"] != start, "")
        first, step = periods.min(), 2 * half
    elif periods.dtype.kind == "M":  # The only period
        start, first, step = events["period"], periods.min(), pd.Timedelta(days=1)
    else:
        start, first, step = events["period"] - 0.5, periods.min() - 0.5, 1
    along = ((start - first) / (periods.max() - periods.min() + step)).to_numpy()
    wide = names.str.len().to_numpy() * _LETTER_PIXELS / _NARROWEST_PIXELS
    # A name runs leftwards if it would pass the plot's edge, or if one that does covers its line.
    turn, edge = len(events), 1.0
    while turn and max(min(edge, 1 - wide[turn - 1]), wide[turn - 1]) < along[turn - 1]:
        turn -= 1
        edge = min(edge, along[turn] - wide[turn])
    leftwards, rows = np.arange(len(events)) >= turn, np.full(len(events), -1)
    left = along - wide * leftwards
    for i in (*range(turn), *reversed(range(turn, len(events)))):
        rows[i] = 1 + rows[(left <= left[i] + wide[i]) & (left[i] <= left + wide)].max()
    top = _NAME_PIXELS * (rows + 1)  # The first row is left to the marks of jumps.
    return pd.DataFrame(
        {"middle": start, "until": start + step, "event": names, "leftwards": leftwards, "top": top}
    )


def _date(day: pd.Timestamp) -> str:
    month = f"{day:%b} " * (day.day_of_year > 1)
    return f" ({f'{day.day} ' * (day.day > 1)}{month}{day.year})"


# A chart's tables, put where Altair's limit of 5,000 rows does not reach.

P = ParamSpec("P")
R = TypeVar("R")
_PARTS = ("layer", "hconcat", "vconcat", "concat")
_ROW_LIMIT = 5000


def with_data(chart: Any, change: Callable[[pd.DataFrame], Any]) -> Any:
    """A copy of the chart in which `change` has replaced each table, however deep it lies."""
    chart = chart.copy(deep=False)
    if isinstance(chart.data, pd.DataFrame):
        chart.data = change(chart.data)
    for key in _PARTS:
        if isinstance(parts := chart._get(key), list):
            chart[key] = [with_data(part, change) for part in parts]
    if chart._get("spec") is not alt.Undefined:
        chart.spec = with_data(chart.spec, change)
    return chart


def as_json(table: pd.DataFrame) -> str:
    return table.to_json(orient="records", date_format="iso", double_precision=8)


def inline(table: pd.DataFrame) -> alt.InlineData:
    return alt.InlineData(values=as_json(table), format=alt.DataFormat(type="json"))


def unlimited(draw: Callable[P, R]) -> Callable[P, R]:
    """Make a chart work in a notebook at any size, and leave Altair's settings alone."""

    @wraps(draw)
    def drawn(*args: P.args, **options: P.kwargs) -> R:
        return with_data(draw(*args, **options), lambda t: inline(t) if len(t) > _ROW_LIMIT else t)

    return drawn
