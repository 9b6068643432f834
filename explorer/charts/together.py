"""Which topics go together: their correlations, a tree and a map."""

from collections.abc import Mapping
from textwrap import wrap
from typing import Any

import altair as alt
import pandas as pd

from dltm_core.posterior.diagnostics.verdict import name_topics
from explorer.charts.layers import (
    band_tooltips,
    by_topic,
    layered,
    name_axis,
    named,
    picker,
    rows_height,
    tip,
)
from explorer.charts.theme import ACCENT, CONTRAST, GREY, INK, topic_names

BRANCH = "branch"  # the selection that a click on a fork makes
_MOST_LABELS = 30  # on the map, where the smaller topics have only their numbers


def correlations(table: pd.DataFrame, labels: Mapping[int, str]) -> alt.LayerChart:
    """Draw the topics' correlations as a grid. A dot marks an interval that leaves out zero.

    Parameters
    ----------
    table : DataFrame
        From `Posterior.correlations`.
    labels : dict of int to str
        The topics' names by id, in the order to draw them.

    Returns
    -------
    Chart
        An Altair chart.
    """
    names = topic_names(labels)
    rows = table[table["topic"].isin(list(names)) & table["other"].isin(list(names))]
    rows = rows.assign(name=rows["topic"].map(names), partner=rows["other"].map(names))
    reach = max(rows["mean"].abs().max(), 0.1)
    scale = {"domain": [-reach, 0, reach], "range": [ACCENT, "#EEEEEE", CONTRAST]}
    across = {"labelAngle": 0 if len(names) <= _MOST_LABELS else -90}
    chart = alt.Chart(rows).encode(
        alt.X("other:N", title=None, scale={"domain": list(names)}, axis=across),
        name_axis(names.values()),
        tooltip=[
            tip("name", "Topic"),
            tip("partner", "With"),
            *band_tooltips("Correlation", "+.2f"),
        ],
    )
    colour = alt.Color("mean:Q", title="Correlation", scale=scale | {"interpolate": "rgb"})
    dots = chart.mark_circle(size=10, color="#222222", opacity=1, aria=False)
    return layered(
        chart.mark_rect(aria=False).encode(colour),
        dots.transform_filter("datum.lower > 0 || datum.upper < 0"),
        height=22 * len(names) + 50,
    )


def tree(table: pd.DataFrame, labels: Mapping[int, str], chosen: int | None) -> alt.LayerChart:
    """The rows of `Posterior.tree`, with the `chosen` branch in colour."""
    names, leaves = topic_names(labels), table["topics"].iloc[-1]
    places = {(topic,): (0.0, float(row)) for row, topic in enumerate(leaves)}
    marked = set() if chosen is None else set(table["topics"][chosen])
    lines, forks = [], []
    for row in table.itertuples():
        (x1, y1), (x2, y2) = places[tuple(row.left)], places[tuple(row.right)]
        x = max(x1, x2) + 1
        places[tuple(row.topics)] = x, (y1 + y2) / 2
        ink = CONTRAST if set(row.topics) <= marked else INK
        lines += [(x1, y1, x, y1, ink), (x2, y2, x, y2, ink), (x, y1, x, y2, ink)]
        topics = name_topics(row.topics).removeprefix("topics ")
        forks.append((x, (y1 + y2) / 2, ink, row.branch, topics, row.correlation))
    across = alt.X("x:Q", axis=None, scale={"domain": [0, forks[-1][0] + 0.5], "nice": False})
    y = alt.Y("y:Q", axis=None, scale={"domain": [len(leaves) - 0.5, -0.5], "nice": False})
    colour = alt.Color("colour:N", scale=None)
    tips = pd.DataFrame({"x": 0, "y": range(len(leaves))})
    tips = alt.Chart(tips.assign(name=[names[topic] for topic in leaves]))
    rules = alt.Chart(pd.DataFrame(lines, columns=["x", "y", "x2", "y2", "colour"]))
    nodes = alt.Chart(pd.DataFrame(forks, columns=["x", "y", "colour", "branch", "topics", "r"]))
    tooltip = [tip("topics", "Topics"), tip("r", "Correlation of its two sides", "+.2f")]
    text = tips.mark_text(align="right", dx=-6, limit=260, fontSize=12, color="currentColor")
    return layered(
        rules.mark_rule(strokeWidth=1.6, aria=False).encode(across, y, colour, x2="x2", y2="y2"),
        text.encode(across, y, text="name:N"),
        nodes.mark_circle(size=130, opacity=1, cursor="pointer")
        .encode(across, y, colour, tooltip=tooltip)
        .add_params(alt.selection_point(BRANCH, fields=["branch"], toggle=False)),
        height=rows_height(leaves),
    )


def topic_map(table: pd.DataFrame, labels: Mapping[int, str]) -> alt.LayerChart:
    """Circles from topic, x, y, share, nearest and overlap, on one scale across and down."""
    names, places = topic_names(labels), table.set_index("topic")
    rows = named(table, labels).assign(
        label=["\n".join(wrap(labels[k], 16, break_long_words=False)) for k in table["topic"]],
        x2=table["nearest"].map(places["x"]),
        y2=table["nearest"].map(places["y"]),
        neighbour=table["nearest"].map(names),
        area=2400 * table["share"] / table["share"].max(),
    )
    rows["label"] = rows["label"].where(rows["share"].rank(ascending=False) <= _MOST_LABELS, "")
    reach = 1.3 * float(table[["x", "y"]].abs().max(axis=None)) or 1.0
    wide = f"{reach} * width / height"
    x = alt.X("x:Q", axis=None, scale={"domain": {"expr": f"[-{wide}, {wide}]"}, "nice": False})
    y = alt.Y("y:Q", axis=None, scale={"domain": [-reach, reach], "nice": False})
    tooltip = [
        tip("name", "Topic"),
        tip("share", "Share", ".1%"),
        tip("neighbour", "Most like"),
        tip("overlap", "Overlap with it", ".0%"),
    ]
    chart, size = alt.Chart(rows).encode(x, y), alt.Size("area:Q", scale=None, legend=None)
    below = {"expr": "sqrt(datum.area) / 2 + 8"}
    text: dict[str, Any] = {"color": "currentColor", "aria": False}
    targets = chart.mark_circle(opacity=0, cursor="pointer", size=1200).encode(tooltip=tooltip)
    return layered(
        chart.mark_rule(color=GREY, opacity=0.35, aria=False).encode(x2="x2", y2="y2"),
        chart.mark_circle(opacity=0.55, aria=False).encode(size, by_topic()),
        chart.mark_text(fontWeight=600, fontSize=12, **text).encode(text="topic:N"),
        chart.mark_text(dy=below, fontSize=11, lineBreak="\n", **text).encode(text="label:N"),
        targets.add_params(picker()),
        height=660,
    )
