"""A topic beside what lies outside the corpus: a known date, or another series."""

import altair as alt
import pandas as pd

from explorer.charts.layers import band_tooltips, layered, with_events, zero_line
from explorer.charts.theme import (
    BAND_OPACITY,
    INK,
    base,
    centred,
    named_colours,
    period_axis,
    period_tooltip,
    topic_colour,
)
from explorer.charts.words import safe_words


def foretold(table: pd.DataFrame, topic: int, events: pd.DataFrame) -> alt.LayerChart:
    """The observed shares, and from an event on the band that the earlier ones foretold."""
    rows = centred(table[table["topic"] == topic]).assign(kind="Observed")
    ahead = rows.dropna(subset="mean").assign(kind="Foretold")
    colour = named_colours("kind", {"Observed": topic_colour(topic), "Foretold": INK})
    x, when = period_axis(rows), period_tooltip(rows)

    def y(field: str) -> alt.Y:
        return alt.Y(f"{field}:Q", title="Share of a document", axis={"format": ".1~%"})

    seen = base(rows[["period", "middle", "observed", "kind"]]).encode(x, y("observed"), colour)
    told = base(ahead).encode(x, colour, tooltip=[when, *band_tooltips("Foretold", ".1%")])
    observed = alt.Tooltip("observed:Q", title="Observed", format=".1%")
    chart = layered(
        told.mark_rule(strokeWidth=8, opacity=1.6 * BAND_OPACITY).encode(y("lower"), y2="upper"),
        told.mark_point(shape="stroke", size=160, opacity=1, aria=False).encode(y("mean")),
        seen.mark_line(strokeWidth=1.6, aria=False),
        seen.mark_circle(size=36, opacity=1, aria=False).encode(tooltip=[when, observed]),
        height=320,
    )
    return with_events(chart, events, x, rows["period"])


def both_paths(table: pd.DataFrame, topic: int, name: str) -> alt.LayerChart:
    """The columns share and series over time, each in its own standard deviations."""
    parts = []
    for column, called in (("share", "The topic's share"), ("series", name)):
        own = table[column]
        scores = (own - own.mean()) / (own.std() or 1.0)
        parts.append(table[["period"]].assign(name=called, own=own, score=scores))
    rows = centred(safe_words(pd.concat(parts), "name"))
    colours = dict(zip(rows["name"].unique(), (topic_colour(topic), INK), strict=False))
    chart = base(rows).encode(
        period_axis(rows),
        alt.Y("score:Q", title="Standard deviations from the mean"),
        named_colours("name", colours),
    )
    tooltip = [period_tooltip(rows), alt.Tooltip("own:Q", title="Value", format=",.4~g")]
    points = chart.mark_circle(size=20, opacity=1, aria=False).encode(tooltip=tooltip)
    return layered(chart.mark_line(strokeWidth=2), points, height=300)


def both_changes(table: pd.DataFrame, topic: int, name: str) -> alt.LayerChart:
    """A point for each period: the change of the series, and that of the share."""
    rows = table.dropna()
    points = base(rows).mark_circle(size=50, opacity=0.8, color=topic_colour(topic))
    return layered(
        zero_line(x=alt.XDatum(0)),
        zero_line(y=alt.YDatum(0)),
        points.encode(
            alt.X("series_change:Q", title=f"Change of {name}"),
            alt.Y("share_change:Q", title="Change of the share (points)"),
            tooltip=[period_tooltip(rows)],
        ),
        height=300,
    )
