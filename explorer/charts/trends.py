"""Topics over time: one against the rest, all side by side, stacked, and as a map."""

from collections.abc import Mapping, Sequence
from textwrap import wrap
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from explorer.charts.layers import layered
from explorer.charts.panels import MOST_TARGETS, by_topic, panels, picker, tinted
from explorer.charts.theme import (
    BAND_OPACITY,
    GREY,
    INK,
    base,
    period_axis,
    period_tooltip,
    topic_colour,
)

# Charts that stand one above the other line up when their y axes are equally wide.
ALIGNED = {"minExtent": 52, "maxExtent": 52}
SHARE_TITLE = "Share of a document's words"


def topic_names(labels: Mapping[int, str]) -> dict[int, str]:
    """How a topic is shown everywhere: its id, then its label."""
    return {topic: f"{topic} · {label}" for topic, label in labels.items()}


def band_tooltips(title: str, number_format: str) -> list[alt.Tooltip]:
    """Tooltip lines for the columns mean, lower and upper."""
    titles = {"mean": title, "lower": "Band from", "upper": "Band to"}
    return [alt.Tooltip(f"{c}:Q", title=name, format=number_format) for c, name in titles.items()]


def prevalence(
    table: pd.DataFrame,
    highlight: int = 0,
    labels: Mapping[int, str] | None = None,
    *,
    others: bool = True,
    height: int = 340,
) -> alt.LayerChart:
    """One topic's trend with its band, against the others in grey.

    table: from `Posterior.prevalence`, with or without the rows of `Posterior.forecast`.
    """
    own, colour = table[table["topic"] == highlight], topic_colour(highlight)
    names, x = _names(table, labels), period_axis(table)
    ceiling = min(1.15 * own.filter(["upper", "observed"]).max(axis=None), 1.0)
    scale = alt.Scale(domain=[0, float(ceiling)], nice=False)
    axis = {"format": ".1~%", "tickCount": 5, **ALIGNED}

    def y(field: str) -> alt.Y:
        return alt.Y(f"{field}:Q", title=SHARE_TITLE, scale=scale, axis=axis)

    layers, (faint, size) = [], (0.3, 36) if len(own) < 60 else (0.16, 18)
    if others:
        rest = table.loc[table["topic"] != highlight, ["period", "topic", "mean"]]
        lines = base(rest.assign(name=rest["topic"].map(names)))
        grey = lines.mark_line(color=GREY, opacity=faint, strokeWidth=1, clip=True, aria=False)
        name = alt.Tooltip("name:N", title="Topic")
        layers.append(grey.encode(x, y("mean"), detail="topic:N", tooltip=[name]))
    tooltip = [period_tooltip(table), *band_tooltips("Expected share", ".1%")]
    if "observed" in table:
        tooltip.append(alt.Tooltip("observed:Q", title="Observed share", format=".1%"))
        tooltip.append(alt.Tooltip("documents:Q", title="Documents", format=","))
    layers += banded(own, x, y("mean"), colour, tooltip)
    if "observed" in table:
        points = base(own.dropna()).mark_point(color=colour, size=size, opacity=1, aria=False)
        layers.append(points.encode(x, y("observed"), tooltip=tooltip))
    return layered(*layers, height=height)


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


def document_counts(table: pd.DataFrame) -> alt.Chart:
    """A strip of bars from period and documents, to stand under `prevalence`."""
    width = {"expr": f"clamp(0.6 * width / {len(table)}, 1, 12)"}
    axis = {"tickCount": 2, "format": ",d", **ALIGNED}
    return (
        base(table, height=96, width="container")
        .mark_rule(color=GREY, strokeWidth=width, aria=False)
        .encode(
            period_axis(table, axis=None),
            alt.Y("documents:Q", title="Documents", axis=axis),
            alt.Y2Datum(0),
            tooltip=[period_tooltip(table), alt.Tooltip("documents:Q", title="Documents")],
        )
    )


def part(
    table: pd.DataFrame, topic: int, title: str, number_format: str, *, height: int = 220
) -> alt.LayerChart:
    """One topic's rows of a table of bands over time, with a line at zero."""
    own = table[table["topic"] == topic]
    y = alt.Y("mean:Q", title=title, axis={"format": number_format, "tickCount": 4})
    tooltip = [period_tooltip(own), *band_tooltips(title, number_format)]
    layers = banded(own, period_axis(own), y, topic_colour(topic), tooltip)
    return layered(zero_line(y=alt.YDatum(0)), *layers, height=height)


def seasonal_profile(table: pd.DataFrame, topic: int, *, height: int = 220) -> alt.LayerChart:
    """One topic's average cycle, from position, phase, mean, lower and upper."""
    own, title = table[table["topic"] == topic], "Points above the level"
    axis = {"labelAngle": 0, "labelOverlap": True, "labelSeparation": 4}
    x = alt.X("phase:O", title=None, scale={"domain": list(own["phase"])}, sort=None, axis=axis)
    y = alt.Y("mean:Q", title=title, axis={"tickCount": 4})
    tooltip = [alt.Tooltip("phase:N", title="When"), *band_tooltips(title, "+.2f")]
    layers = banded(own, x, y, topic_colour(topic), tooltip)
    return layered(zero_line(y=alt.YDatum(0)), *layers, height=height)


def zero_line(**place: Any) -> alt.Chart:
    return alt.Chart(pd.DataFrame({"zero": [0]})).mark_rule(color=INK, aria=False).encode(**place)


def overview(
    table: pd.DataFrame,
    labels: Mapping[int, str] | None = None,
    *,
    notes: Mapping[int, str] | None = None,
    period_labels: Sequence[str] | None = None,
    same_scale: bool = False,
) -> alt.LayerChart:
    """Small multiples of `Posterior.prevalence`, for the topics of `labels` and in their order."""
    names = _names(table, labels)
    return panels(
        table,
        names,
        notes or dict.fromkeys(names, ""),
        period_labels or _period_labels(table),
        quantity="Expected share",
        number_format=".1%",
        same_scale=same_scale,
    )


def stacked(table: pd.DataFrame, labels: Mapping[int, str] | None = None) -> alt.LayerChart:
    """The topics' shares piled up to 100%, the first of `labels` on top."""
    names = _names(table, labels)
    shares = table.pivot(index="period", columns="topic", values="mean")[list(names)]
    tops = shares.iloc[:, ::-1].cumsum(axis=1).unstack()
    rows = pd.DataFrame({"mean": shares.unstack(), "top": tops}).reset_index()
    rows = tinted(rows.assign(foot=rows["top"] - rows["mean"], name=rows["topic"].map(names)))
    x = period_axis(table)
    axis = {"format": ".0%", "grid": False}
    y = alt.Y("top:Q", title=SHARE_TITLE, scale={"domain": [0, 1]}, axis=axis)
    tooltip = [
        alt.Tooltip("name:N", title="Topic"),
        period_tooltip(table),
        alt.Tooltip("mean:Q", title="Expected share", format=".1%"),
    ]
    own = {"color": by_topic("tint"), "detail": "topic:N"}
    # Topics ten apart have one hue, and may be neighbours here.
    shade = {"expr": "floor(datum.topic / 10) % 2 ? 0.3 : 0.6"}
    areas = base(rows).mark_area(opacity=shade, aria=False).encode(x, y, y2="foot", **own)
    edges = base(rows).mark_line(strokeWidth=1, aria=False).encode(x, y, **own)
    stride = -(-len(shares) // MOST_TARGETS)
    width = {"expr": f"{stride} * width / {max(len(shares) - 1, 1)}"}
    targets = base(rows[rows.groupby("topic").cumcount() % stride == 0])
    targets = targets.mark_rule(strokeWidth=width, opacity=0, clip=True, cursor="pointer")
    targets = targets.encode(x, y, y2="foot", tooltip=tooltip).add_params(picker())
    captions = base(_captions(rows, len(shares))).mark_text(
        color="currentColor", fontSize=12, limit=190, align={"expr": "datum.align"}, aria=False
    )
    captions = captions.encode(x, alt.Y("middle:Q"), text="name:N")
    return layered(areas, edges, captions, targets, height=520)


def _captions(rows: pd.DataFrame, n_periods: int) -> pd.DataFrame:
    """A label for each topic where it is thickest, if there is room and no other label is there."""
    rows = rows.assign(along=rows.groupby("topic").cumcount() / max(n_periods - 1, 1))
    window = max(n_periods // 8, 1)
    room = rows.groupby("topic")["mean"].transform(
        lambda share: share.rolling(window, center=True, min_periods=1).min()
    )
    rows = rows.assign(room=room, middle=rows["top"] - rows["mean"] / 2)
    placed: list[Any] = []
    for row in rows[rows["room"] > 0.025].sort_values("room", ascending=False).itertuples():
        if not any(
            row.topic == other.topic
            or (abs(row.along - other.along) < 0.3 and abs(row.middle - other.middle) < 0.03)
            for other in placed
        ):
            placed.append(row)
    chosen = rows.loc[[row.Index for row in placed]]
    sides = [chosen["along"] < 0.1, chosen["along"] > 0.9]
    return chosen.assign(align=np.select(sides, ["left", "right"], "center"))


def topic_map(table: pd.DataFrame, labels: Mapping[int, str]) -> alt.LayerChart:
    """Circles from topic, x, y, share, nearest and overlap, on one scale across and down."""
    names = topic_names(labels)
    rows = tinted(table).assign(
        name=table["topic"].map(names),
        label=["\n".join(wrap(labels[k], 16)[:2]).rstrip(",") for k in table["topic"]],
        x2=table["x"].to_numpy()[table["nearest"]],
        y2=table["y"].to_numpy()[table["nearest"]],
        neighbour=table["nearest"].map(names),
        area=2400 * table["share"] / table["share"].max(),
    )
    reach = 1.15 * float(table[["x", "y"]].abs().max(axis=None)) or 1.0
    wide = f"{reach} * width / height"
    x = alt.X("x:Q", axis=None, scale={"domain": {"expr": f"[-{wide}, {wide}]"}, "nice": False})
    y = alt.Y("y:Q", axis=None, scale={"domain": [-reach, reach], "nice": False})
    tooltip = [
        alt.Tooltip("name:N", title="Topic"),
        alt.Tooltip("share:Q", title="Share", format=".1%"),
        alt.Tooltip("neighbour:N", title="Most like"),
        alt.Tooltip("overlap:Q", title="Overlap with it", format=".0%"),
    ]
    chart, size = alt.Chart(rows).encode(x, y), alt.Size("area:Q", scale=None, legend=None)
    below = {"expr": "sqrt(datum.area) / 2 + 8"}
    text: dict[str, Any] = {"color": "currentColor", "aria": False}
    targets = chart.mark_circle(opacity=0, cursor="pointer", size=1200).encode(tooltip=tooltip)
    return layered(
        chart.mark_rule(color=GREY, opacity=0.35, aria=False).encode(x2="x2", y2="y2"),
        chart.mark_circle(opacity=0.55, aria=False).encode(size, by_topic("tint")),
        chart.mark_text(fontWeight=600, fontSize=12, **text).encode(text="topic:N"),
        chart.mark_text(dy=below, fontSize=11, lineBreak="\n", **text).encode(text="label:N"),
        targets.add_params(picker()),
        height=660,
    )


def _names(table: pd.DataFrame, labels: Mapping[int, str] | None) -> dict[int, str]:
    if labels is None:
        return {int(topic): f"Topic {topic}" for topic in table["topic"].unique()}
    return topic_names(labels)


def _period_labels(table: pd.DataFrame) -> list[str]:
    periods = np.unique(table["period"].to_numpy())
    if periods.dtype.kind != "M":
        return [str(period) for period in periods]
    unit = next((u for u in "YM" if (periods.astype(f"M8[{u}]") == periods).all()), "D")
    return [str(period) for period in periods.astype(f"M8[{unit}]")]
