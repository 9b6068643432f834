"""Small multiples, a panel a topic, that fill the width they are given.

Vega-Lite's facets have a fixed width. So the panels are laid out here, in one plot whose units are
columns across and pixels down.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from explorer.charts.layers import (
    AS_SVG,
    MOST_TARGETS,
    band_tooltips,
    by_topic,
    picker,
    tinted,
    tip,
)
from explorer.charts.theme import BAND_OPACITY, GREY, INK, LETTER, fitting, in_halves, longest_line

_HEAD, _FOOT = 60, 26
_PLOTS = {1: 220, 2: 150, 3: 96, 4: 64}  # a plot's height, by the number of columns
# The part of a column's width that is left for the y-axis's labels, by the number of columns.
_MARGINS = {1: 0.06, 2: 0.11, 3: 0.16, 4: 0.2}
_GUTTER = 0.04


def panels(
    table: pd.DataFrame,
    titles: Mapping[int, str],
    notes: Mapping[int, str] | None,
    period_labels: Sequence[str],
    *,
    quantity: str,
    number_format: str,
    same_scale: bool = False,
    dividers: Sequence[float] = (),
    shaded: Sequence[tuple[float, float]] = (),
    from_zero: bool = True,
    cuts: Sequence[tuple[int, float]] = (),
    coloured: bool = True,
    steps: bool = False,
) -> alt.LayerChart:
    """A panel for each topic in `titles`, in that order, with its note under the title.

    notes: None for a figure that stands alone: it has axis titles instead.
    table: period, topic, mean and perhaps lower and upper, with a row for each of `period_labels`.
    number_format: one that both Python and d3 know, such as ".1%".
    dividers: places along the periods, by index, to mark with a dashed line.
    shaded: pairs of such places, between which to shade.
    cuts: topics, each with such a place to mark with a solid line in its panel alone.
    coloured: whether each topic has the colour of its id.
    steps: whether each period is a level step, as it must be beside events.
    """
    columns = min(math.ceil(math.sqrt(len(titles))), len(_PLOTS))
    plot, row = _PLOTS[columns], _HEAD + _PLOTS[columns] + _FOOT
    rows = table[table["topic"].isin(list(titles))]
    rows = rows.sort_values("period", kind="stable", ignore_index=True)
    rows = rows.assign(**{end: rows["mean"] for end in ("lower", "upper") if end not in rows})
    place = rows["topic"].map({topic: i for i, topic in enumerate(titles)})
    scales = rows.groupby(np.zeros(len(rows)) if same_scale else rows["topic"])
    high, low = scales["upper"].transform("max"), scales["lower"].transform("min")
    if from_zero:
        high, low = high.clip(lower=0.0), low.clip(upper=0.0)
    low, high = _round_ends(low, high)
    margin = _MARGINS[columns]
    left, top = place % columns, place // columns * row
    index, last = rows.groupby("topic").cumcount(), max(len(period_labels) - 1, 1)

    def across(position: pd.Series | float) -> pd.Series:
        return (left + margin + np.clip(position, 0, last) / last * (1 - _GUTTER - margin)).round(4)

    def down(value: pd.Series | float) -> pd.Series:
        return (top + _HEAD + plot * (high - value) / (high - low)).round(2)

    ends = {
        end: down(rows[name]) for end, name in (("y", "mean"), ("y1", "lower"), ("y2", "upper"))
    }
    paths = pd.DataFrame({"topic": rows["topic"], "x": across(index), **ends})
    paths = tinted(paths) if coloured else paths.assign(tint=INK)
    if len(period_labels) == 1:
        paths = pd.concat([paths, paths.assign(x=left + 1 - _GUTTER)])
    frames = pd.DataFrame(
        {
            "edge": left,
            "x": left + margin,
            "x2": left + 1 - _GUTTER,
            "top": top,
            "ceiling": down(high),
            "zero": down(low.clip(lower=0.0)),
            "title": rows["topic"].map(titles),
            "note": rows["topic"].map(notes or dict.fromkeys(titles, "")),
            "high": high,
            "floor": down(low),
            "low": low,
        }
    )[index == 0]
    frames["halves"] = frames["title"].map(in_halves)
    frames["letters"] = frames["halves"].map(longest_line)
    for end in ("low", "high"):
        frames[end] = [_tick(value, number_format) for value in frames[end]]
    heads = rows["topic"][index == 0]
    uprights = [frames.assign(x=across(place), solid=False) for place in dividers]
    uprights += [frames.assign(x=across(place), solid=True)[heads == k] for k, place in cuts]
    uprights += [frames.assign(x=across(a), until=across(b), solid=False) for a, b in shaded]
    marks = pd.concat(uprights or [frames.assign(solid=False)[:0]])
    marks = marks.reindex(columns=["x", "until", "ceiling", "floor", "solid"])
    stride = -(-len(period_labels) // MOST_TARGETS)
    strips = rows[["topic", "mean", "lower", "upper"]].assign(
        name=rows["topic"].map(titles),
        when=np.array(period_labels)[index],
        x=across(index - stride / 2).where(index > 0, left),
        x2=across(index + stride / 2 + stride * (index + stride > len(period_labels) - 1)),
        y=top,
        y2=top + row - 12,
    )[index % stride == 0]
    numbers = band_tooltips(quantity, number_format)[: 3 if "lower" in table else 1]
    tooltip = [tip("name", "Topic"), tip("when", "Period"), *numbers]
    height = -(-len(titles) // columns) * row
    axes = {"x": "Period", "y": quantity} if notes is None else {}
    layout = period_labels, columns, height, axes
    return _draw(paths, frames, marks, strips, tooltip, *layout, steps)


def _round_ends(low: pd.Series, high: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Round numbers just outside these, so that the ends read as an axis and not as data."""
    span = (high - low).fillna(0).clip(lower=1e-6)
    unit = 10 ** np.floor(np.log10(span))
    unit = unit.where(span / unit > 3, unit / 2)
    low = np.floor(low.fillna(0) / unit + 1e-9) * unit
    return low, np.maximum(np.ceil(high.fillna(0) / unit - 1e-9) * unit, low + unit)


def _tick(value: float, number_format: str) -> str:
    is_share = number_format.endswith("%")
    return f"{100 * value:z.3g}%" if is_share else f"{value:z,.6g}"


def _draw(
    paths: pd.DataFrame,
    frames: pd.DataFrame,
    marks: pd.DataFrame,
    strips: pd.DataFrame,
    tooltip: list[alt.Tooltip],
    period_labels: Sequence[str],
    columns: int,
    height: int,
    axis_titles: Mapping[str, str],
    steps: bool,
) -> alt.LayerChart:
    bare = {"labels": False, "ticks": False, "domain": False, "grid": False}
    axes: dict[str, Any] = {name: bare | {"title": title} for name, title in axis_titles.items()}

    def at(x: str, y: str) -> dict[str, alt.X | alt.Y]:
        across = {"domain": [0, columns - _GUTTER], "nice": False}
        return {
            "x": alt.X(f"{x}:Q", axis=axes.get("x"), scale=across),
            "y": alt.Y(f"{y}:Q", axis=axes.get("y"), scale={"domain": [height, 0], "nice": False}),
        }

    def layer(table: pd.DataFrame, kind: str, mark: dict, **encoding: object) -> alt.Chart:
        definition = alt.MarkDef(kind, **({"aria": False} | mark))  # type: ignore[arg-type]
        return alt.Chart(table, mark=definition).encode(**encoding)  # type: ignore[arg-type]

    room = f"width / {columns} * {1 - _GUTTER}"
    fits = f"length(datum.title) * 13 * {LETTER} <= {room}"
    title = {
        "align": "left",
        "baseline": "top",
        "text": {"expr": f"{fits} ? datum.title : datum.halves"},
        "dy": {"expr": f"({fits} ? 20 : 5) + (datum.note ? 0 : 14)"},
        "lineBreak": "\n",
        "lineHeight": 15,
        "fontSize": fitting(13, room, "datum.letters"),
        "fontWeight": 600,
        "color": "currentColor",
    }
    small = {"fontSize": 11, "color": INK}
    foot = small | {"baseline": "top", "dy": 6}
    note = foot | {"align": "left", "dy": 37, "fontSize": fitting(11, room, "length(datum.note)")}
    tick = small | {"align": "right", "baseline": "middle", "dx": -4}
    first, last = alt.TextValue(period_labels[0]), alt.TextValue(period_labels[-1])
    own = {"color": by_topic(), "detail": "topic:N"}
    dotted = {"color": GREY, "opacity": 0.6, "strokeDash": [1, 3]}
    dashed = {"color": INK, "strokeDash": {"expr": "datum.solid ? [1, 0] : [3, 3]"}}
    shade, spans = {"color": GREY, "opacity": 0.2}, marks["until"].notna()
    path: dict[str, Any] = {"interpolate": "step" if steps else "linear"}
    targets = layer(strips, "rect", {"opacity": 0, "cursor": "pointer"}, **at("x", "y"))
    layers = [
        layer(frames, "rule", {"color": GREY, "opacity": 0.6}, **at("x", "zero"), x2="x2"),
        layer(frames, "rule", dotted, **at("x", "ceiling"), x2="x2"),
        layer(marks[~spans], "rule", dashed, **at("x", "ceiling"), y2="floor"),
        layer(marks[spans], "rect", shade, **at("x", "ceiling"), x2="until", y2="floor"),
        layer(paths, "area", path | {"opacity": BAND_OPACITY}, **at("x", "y1"), y2="y2", **own),
        layer(paths, "line", path | {"strokeWidth": 1.6}, **at("x", "y"), **own),
        layer(frames, "text", title | {"aria": True}, **at("edge", "top")),
        layer(frames, "text", note, **at("edge", "top"), text="note:N"),
        layer(frames, "text", tick, **at("x", "ceiling"), text="high:N"),
        layer(frames, "text", tick, **at("x", "floor"), text="low:N"),
        layer(frames, "text", foot | {"align": "left"}, **at("x", "floor"), text=first),
        layer(frames, "text", foot | {"align": "right"}, **at("x2", "floor"), text=last),
        targets.encode(x2="x2", y2="y2", tooltip=tooltip).add_params(picker()),
    ]
    return alt.LayerChart(layer=layers, height=height, width="container", usermeta=AS_SVG)
