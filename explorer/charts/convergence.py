"""The evidence on convergence."""

from collections.abc import Mapping

import altair as alt
import numpy as np
import pandas as pd

from explorer.charts.layers import NAME_AXIS, SOLID_LEGEND, layered
from explorer.charts.theme import (
    ACCENT,
    CONTRAST,
    GREY,
    INK,
    TOPIC_COLOURS,
    named_colours,
    topic_names,
)

_MOST_POINTS = 400
_BETWEEN, _WITHIN = "Between the chains' averages", "Between two draws of one chain"
_SWEEP = alt.X("sweep:Q", title="Sweep", axis={"grid": False, "tickCount": 5})


def trace(
    table: pd.DataFrame, warmup: int, field: str = "log_likelihood", *, height: int = 320
) -> alt.LayerChart:
    """A line a chain, of one column of `Convergence.trace`.

    The first sweeps would flatten the rest, so the scale leaves out the first tenth of the run.
    """
    stride = -(-table["sweep"].nunique() // _MOST_POINTS)
    rows = table[table.groupby("chain").cumcount() % stride == 0]
    rows = pd.DataFrame(
        {"sweep": rows["sweep"], "chain": "Chain " + rows["chain"].astype(str), "y": rows[field]}
    )
    later = rows.loc[rows["sweep"] >= rows["sweep"].max() / 10, "y"]
    margin = 0.1 * (later.max() - later.min()) or 0.01
    scale = {"domain": [later.min() - margin, later.max() + margin], "nice": False}
    title = "Log-likelihood per token" if field == "log_likelihood" else field
    colours = {name: TOPIC_COLOURS[i % 10] for i, name in enumerate(rows["chain"].unique())}
    lines = alt.Chart(rows).mark_line(strokeWidth=1.2, clip=True, aria=False)
    lines = lines.encode(
        _SWEEP,
        alt.Y("y:Q", title=title, scale=scale, axis={"tickCount": 5}),
        named_colours("chain", colours),
        tooltip=[
            alt.Tooltip("chain:N", title="Chain"),
            alt.Tooltip("sweep:Q", title="Sweep", format=","),
            alt.Tooltip("y:Q", title="Value", format=".5~g"),
        ],
    )
    return layered(_warmup(warmup, rows["sweep"].max()), lines, height=height)


def distances(table: pd.DataFrame, labels: Mapping[int, str]) -> alt.LayerChart:
    """For each row of `Convergence.topics`, the TV between chains beside that within one."""
    rows = table.assign(name=table["topic"].map(topic_names(labels)))
    points = rows.rename(columns={"between": _BETWEEN, "within": _WITHIN})
    points = points.melt("name", [_BETWEEN, _WITHIN], "kind", "distance").dropna()
    axis = NAME_AXIS | {"labelLimit": 230}
    y = alt.Y("name:N", title=None, scale={"domain": list(rows["name"])}, sort=None, axis=axis)
    title = "Share of the topic's words that differ (TV)"
    tooltip = [
        alt.Tooltip("name:N", title="Topic"),
        alt.Tooltip("kind:N", title="Distance"),
        alt.Tooltip("distance:Q", title="TV", format=".3f"),
    ]
    links = alt.Chart(rows[["name", "between", "within"]].dropna()).mark_rule(color=GREY)
    dots = alt.Chart(points).mark_circle(size=80, opacity=1)
    return layered(
        links.encode(alt.X("between:Q"), y, x2="within"),
        dots.encode(
            alt.X("distance:Q", title=title, axis={"format": ".0%", "tickCount": 5}),
            y,
            named_colours("kind", {_BETWEEN: CONTRAST, _WITHIN: ACCENT}),
            tooltip=tooltip,
        ),
        height=22 * len(rows) + 130,
    )


def over_the_run(across: pd.DataFrame, within: pd.DataFrame, warmup: int) -> alt.LayerChart:
    """One topic's rows of `Convergence.across_chains`, against the range of `within_chains`."""
    between, inside = "Between chains", "Within one chain"
    colour = named_colours("kind", {between: CONTRAST, inside: ACCENT}, legend=SOLID_LEGEND)
    title = "TV between two draws"
    y = alt.Y("distance:Q", title=title, axis={"format": ".0%", "tickCount": 5})
    low, high = within["distance"].quantile([0.05, 0.95])
    band = alt.Chart(pd.DataFrame({"distance": [low], "high": [high], "kind": inside}))
    lines = alt.Chart(across.assign(kind=between)).mark_line(point=True, aria=False)
    tooltip = [
        alt.Tooltip("chain:N", title="Chain, against the best"),
        alt.Tooltip("sweep:Q", title="Sweep", format=","),
        alt.Tooltip("distance:Q", title="TV", format=".3f"),
    ]
    return layered(
        _warmup(warmup, across["sweep"].max()),
        band.mark_rect(opacity=0.4, aria=False).encode(y, colour, y2="high"),
        lines.encode(_SWEEP, y, colour, detail="chain:N", tooltip=tooltip),
        height=300,
    )


def document_distances(values: np.ndarray) -> alt.Chart:
    """A histogram of `Convergence.documents`."""
    counts, edges = np.histogram(values, 30, (0, max(float(values.max()), 0.01)))
    rows = pd.DataFrame({"low": edges[:-1], "high": edges[1:], "documents": counts})
    title = ["Share of a document that the", "chains assign differently (TV)"]
    return (
        alt.Chart(rows, height=300, width="container")
        .mark_rect(color=ACCENT, x2Offset=-1)
        .encode(
            alt.X("low:Q", title=title, axis={"format": ".1~%", "grid": False, "tickCount": 5}),
            alt.Y("documents:Q", title="Documents", axis={"tickCount": 4}),
            alt.Y2Datum(0),
            x2="high",
            tooltip=[
                alt.Tooltip("low:Q", title="From", format=".1%"),
                alt.Tooltip("high:Q", title="To", format=".1%"),
                alt.Tooltip("documents:Q", title="Documents", format=","),
            ],
        )
    )


def _warmup(warmup: int, last: int) -> alt.Chart:
    rows = pd.DataFrame({"sweep": [0], "end": [min(warmup, last)]})
    return alt.Chart(rows).mark_rect(color=INK, opacity=0.12, aria=False).encode(_SWEEP, x2="end")
