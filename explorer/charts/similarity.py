"""How alike the topics are, as a map."""

from collections.abc import Mapping
from textwrap import wrap
from typing import Any

import altair as alt
import pandas as pd

from explorer.charts.layers import layered
from explorer.charts.panels import by_topic, picker, tinted
from explorer.charts.theme import GREY, topic_names


def topic_map(table: pd.DataFrame, labels: Mapping[int, str]) -> alt.LayerChart:
    """Circles from topic, x, y, share, nearest and overlap, on one scale across and down."""
    names, places = topic_names(labels), table.set_index("topic")
    rows = tinted(table).assign(
        name=table["topic"].map(names),
        label=["\n".join(wrap(labels[k], 16, break_long_words=False)) for k in table["topic"]],
        x2=table["nearest"].map(places["x"]),
        y2=table["nearest"].map(places["y"]),
        neighbour=table["nearest"].map(names),
        area=2400 * table["share"] / table["share"].max(),
    )
    reach = 1.3 * float(table[["x", "y"]].abs().max(axis=None)) or 1.0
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
