"""What charts are built from: bands, intervals, axes, tooltips and the flags of events."""

import json
from collections.abc import Callable, Iterable, Mapping, Sized
from functools import wraps
from typing import Any, Literal, TypeVar

import altair as alt
import numpy as np
import pandas as pd

from explorer.charts.theme import (
    BAND_OPACITY,
    GREY,
    INK,
    base,
    half_period,
    topic_colour,
    topic_names,
)

PICK = "pick"  # the selection that a click on a topic makes
MOST_TARGETS = 60  # places along a topic's path that answer the pointer
# Streamlit would draw this many marks on a canvas, where text cannot follow the theme's colour.
AS_SVG = {"embedOptions": {"renderer": "svg"}}
# For a colour that faint marks share with solid ones.
SOLID_LEGEND = {"orient": "top", "symbolOpacity": 1}
# The height of an event's name, the width of a letter, and the narrowest plot with events.
_NAME_PIXELS, _LETTER_PIXELS, _NARROWEST_PIXELS = 15, 6.5, 500
_SHADE = "#E6C229"
# Vega groups rows in plain JavaScript objects, and fails on a key that every object already has.
_RESERVED = (
    r"^(constructor|valueOf|to(?:Locale)?String|hasOwnProperty|isPrototypeOf"
    r"|propertyIsEnumerable|__\w+__)$"
)
_MOST_MARKERS = 14  # along a line
_PARTS = ("layer", "hconcat", "vconcat", "concat")
_ROW_LIMIT = 5000  # Altair's own

Channel = TypeVar("Channel", alt.X, alt.Y)


def layered(*layers: Any, height: int, data: Any = alt.Undefined) -> alt.LayerChart:
    """Layers as one chart that fills the width it is given.

    Altair moves a table that all layers share up to the chart. So layers that are taken from
    another chart need that chart's `data` too.
    """
    return alt.LayerChart(
        data=data, layer=list(layers), height=height, width="container", usermeta=AS_SVG
    )


def banded(
    table: pd.DataFrame,
    x: alt.X,
    y: alt.Y,
    colour: str | alt.Color,
    tooltip: list[alt.Tooltip],
    dash: Any = alt.Undefined,
    shape: Any = alt.Undefined,
) -> list[alt.Chart]:
    """A line at mean in a band from lower to upper: one for each `name`, if there is that column.

    A missing mean is a gap in the line. A value between two gaps is a dot on a bar.
    dash, shape: channels that tell the lines apart in grey. A `shape` marks points along each.
    """
    means = table.groupby("name" if "name" in table else np.zeros(len(table)))["mean"]
    alone = table["mean"].notna() & means.shift(1).isna() & means.shift(-1).isna()
    marked, opacity = alone, BAND_OPACITY
    if shape is not alt.Undefined:
        stride = -(-table["period"].nunique() // _MOST_MARKERS)
        marked = alone | (means.cumcount() % stride == 0)
        opacity = 0.14 if means.ngroups > 1 else opacity  # The bands may overlap.
    chart = base(table.assign(alone=alone, marked=marked))
    chart = chart.encode(x, color=alt.value(colour) if isinstance(colour, str) else colour)
    layers = [
        chart.mark_area(opacity=opacity, aria=False).encode(on(y, "lower"), y2="upper"),
        chart.mark_line(strokeWidth=2.2, aria=False).encode(y, strokeDash=dash),
    ]
    if alone.any():  # Vega warns of a layer that has no rows.
        bars = chart.transform_filter("datum.alone").mark_rule(strokeWidth=8, opacity=opacity)
        layers.append(bars.encode(on(y, "lower"), y2="upper"))
    if marked.any():
        markers = chart.transform_filter("datum.marked").mark_point(filled=True, size=45, opacity=1)
        layers.append(markers.encode(y, shape=shape))
    targets = chart.mark_point(filled=True, size=160, opacity=0, aria=False)
    return [*layers, targets.encode(y, tooltip=tooltip)]


def intervals(chart: alt.Chart, mean: Channel, size: int = 70, **rule: Any) -> list[alt.Chart]:
    """A dot at `mean`, on a line from lower to upper. rule: the look of that line."""
    upper = alt.X2("upper") if isinstance(mean, alt.X) else alt.Y2("upper")
    rule.setdefault("strokeWidth", 2)
    return [
        chart.mark_rule(aria=False, **rule).encode(on(mean, "lower"), upper),
        chart.mark_circle(size=size, opacity=1).encode(mean),
    ]


def on(channel: Channel, field: str) -> Channel:
    """The same axis and scale, for another column of numbers."""
    channel = channel.copy()
    channel.shorthand = f"{field}:Q"
    return channel


def percent_axis(**axis: Any) -> dict[str, Any]:
    return {"format": ".2~%", "tickCount": 5, **axis}


def name_axis(names: Iterable[str], field: str = "name", **axis: Any) -> alt.Y:
    """A row for each of the `names`, in that order."""
    look = {"labelColor": "currentColor", "labelFlush": False, "labelOverlap": False}
    room = {"labelLimit": 260, "maxExtent": 280, "ticks": False}
    # An order taken from the rows would go stale when the chart is updated in place.
    scale = {"domain": list(dict.fromkeys(names))}
    return alt.Y(f"{field}:N", title=None, sort=None, scale=scale, axis=look | room | axis)


def rows_height(rows: Sized) -> int:
    """The height of a chart with a `name_axis`."""
    return 22 * len(rows) + 60


def zero_line(axis: Literal["x", "y"]) -> alt.Chart:
    rule = alt.Chart(pd.DataFrame({"zero": [0]})).mark_rule(color=INK, aria=False)
    return rule.encode(alt.XDatum(0) if axis == "x" else alt.YDatum(0))


def tip(field: str, title: str, number_format: str | None = None) -> alt.Tooltip:
    """A tooltip's line: a number if it has a format, and else text."""
    if number_format is None:
        return alt.Tooltip(f"{field}:N", title=title)
    return alt.Tooltip(f"{field}:Q", title=title, format=number_format)


def band_tooltips(title: str, number_format: str) -> list[alt.Tooltip]:
    """Tooltip lines for the columns mean, lower and upper."""
    titles = {"mean": title, "lower": "Band from", "upper": "Band to"}
    return [tip(column, name, number_format) for column, name in titles.items()]


def by_topic() -> alt.Color:
    """Each row in the colour of its `topic`, with no legend. The table must be `tinted`."""
    return alt.Color("tint:N", scale=None, legend=None)


def tinted(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(tint=table["topic"].map(topic_colour))


def named(table: pd.DataFrame, labels: Mapping[int, str]) -> pd.DataFrame:
    """`table` with each topic's `name`, and `tinted`."""
    return tinted(table).assign(name=table["topic"].map(topic_names(labels)))


def picker() -> alt.Parameter:
    return alt.selection_point(PICK, fields=["topic"], toggle=False)


def safe_words(table: pd.DataFrame, column: str = "word") -> pd.DataFrame:
    """`table` with an invisible character after any reserved word, such as "constructor"."""
    return table.assign(**{column: table[column].str.replace(_RESERVED, "\\1\u2060", regex=True)})


def safe_names(names: Iterable[str]) -> list[str]:
    return list(safe_words(pd.DataFrame({"word": list(names)}, dtype=str))["word"])


def with_events(
    chart: alt.LayerChart, events: pd.DataFrame | None, x: alt.X, periods: pd.Series
) -> alt.LayerChart:
    """`chart`, whose axis `x` has these centred `periods`, with a flag at each of `events`.

    A share is of a whole period. So an event shades the period that holds it, and lines run in
    steps. A slope from the period before would begin to rise ahead of the event that caused it.
    A span, which has an `until`, is shaded in grey between its own dates.
    """
    if events is None or events.empty:
        return chart
    marks = _flags(events.sort_values("period", kind="stable"), periods)
    flags = base(marks)
    top = alt.Y("top:Q", scale=None, axis=None)
    down = {"y": top, "y2": alt.value("height")}
    look: dict[str, Any] = {
        "align": {"expr": "datum.leftwards ? 'right' : 'left'"},
        "dx": {"expr": "datum.leftwards ? -3 : 3"},
        "baseline": "top",
        "color": "currentColor",
        "fontSize": 12,
    }
    shade: dict[str, Any] = {"color": {"expr": f"datum.span ? '{GREY}' : '{_SHADE}'"}}
    edge: dict[str, Any] = {"opacity": {"expr": "datum.span ? 0 : 1"}}
    return layered(
        flags.mark_rect(opacity=0.2, aria=False, **shade).encode(x, x2="until", **down),
        *(chart.layer if marks["span"].all() else map(_in_steps, chart.layer)),
        flags.mark_rule(color=INK, strokeDash=[5, 3], aria=False, **edge).encode(x, **down),
        flags.mark_text(**look).encode(x, top, text="event:N"),
        height=chart.height,
        data=chart.data,
    )


def events_note(events: pd.DataFrame) -> str:
    """For the caption of a chart `with_events`: a sentence after a space, or nothing."""
    spans = span_ends(events).notna()
    steps = " Each step is one period, and the period of an event is shaded." * int((~spans).any())
    return steps + " A grey area is a marked span of time." * int(spans.any())


def span_ends(events: pd.DataFrame) -> pd.Series:
    """Where each span ends. A single date has no end, and a user's table may lack the column."""
    return events.get("until", events["period"].mask(events["period"].notna()))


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
    half, names, ends = half_period(periods), events["event"], span_ends(events)
    if half:
        starts = pd.Series(periods.unique()).sort_values()
        start = starts.iloc[(starts.searchsorted(events["period"], "right") - 1).clip(0)].array
        # An event may lie in a period that is not drawn. Months differ in length by a ninth.
        start = events["period"].mask((events["period"] - start).abs() < 2.25 * half, start)
        start = start.mask(ends.notna(), events["period"].clip(lower=periods.min()))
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
    ends = ends if periods.dtype.kind == "M" else ends - 0.5
    until = ends.clip(upper=periods.max() + step).where(ends.notna(), start + step)
    places = {"middle": start, "until": until, "span": ends.notna()}
    return pd.DataFrame(places | {"event": names, "leftwards": leftwards, "top": top})


def _date(day: pd.Timestamp) -> str:
    """The date in brackets, without a day or a month that is only the first."""
    if day.day > 1:
        return f" ({day.day} {day:%b %Y})"
    return f" ({day:%b %Y})" if day.month > 1 else f" ({day.year})"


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


def inline(table: pd.DataFrame) -> alt.InlineData:
    """The table as JSON text, which Altair neither checks row by row nor limits in size."""
    text = table.to_json(orient="records", date_format="iso", double_precision=8)
    return alt.InlineData(values=text, format=alt.DataFormat(type="json"))


def with_records(specification: dict[str, Any]) -> dict[str, Any]:
    """A specification whose `inline` tables are lists of records, as a web page takes them."""
    tables = specification["datasets"]
    return specification | {"datasets": {name: json.loads(tables[name]) for name in tables}}


def unlimited(draw: Callable[..., Any]) -> Callable[..., Any]:
    """Make a chart work in a notebook at any size, and leave Altair's settings alone."""

    @wraps(draw)
    def drawn(*args: Any, **options: Any) -> Any:
        return with_data(draw(*args, **options), lambda t: inline(t) if len(t) > _ROW_LIMIT else t)

    return drawn
