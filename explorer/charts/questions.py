"""A topic against a covariate, a known date or another series."""

from collections.abc import Mapping

import altair as alt
import pandas as pd

from dltm_core.support.errors import InputError
from explorer.charts.layers import SOLID_LEGEND, band_tooltips, layered, with_events, zero_line
from explorer.charts.panels import by_topic, picker, tinted
from explorer.charts.theme import (
    BAND_OPACITY,
    GREY,
    INK,
    base,
    centred,
    named_colours,
    period_axis,
    period_tooltip,
    topic_colour,
    topic_names,
)
from explorer.charts.words import safe_words

# Covariates' effects, in percentage points.

_TITLE = "Difference in share (percentage points)"


def effect(table: pd.DataFrame, topic: int) -> alt.LayerChart:
    """Draw one topic's effect over time.

    Periods that hold documents on both sides have a point. Across the others the line is dashed.

    Parameters
    ----------
    table : DataFrame
        The rows of `Posterior.effects` for one comparison.
    topic : int
        A topic's id.

    Returns
    -------
    Chart
        An Altair chart.
    """
    own, colour = centred(table[table["topic"] == topic]), topic_colour(topic)
    if own["period"].duplicated().any():
        raise InputError("This chart draws one comparison. Give it the rows of one `value`.")
    both = (own["documents"] > 0) & (own["baseline_documents"] > 0)
    own = own.drop(columns=["value", "baseline"]).assign(both=both, run=(~both).cumsum())
    x, y = period_axis(own), alt.Y("mean:Q", title=_TITLE, axis={"format": "~f", "tickCount": 5})
    tooltip = [
        period_tooltip(own),
        *band_tooltips("Difference, points", "+.2f"),
        alt.Tooltip("documents:Q", title="Documents with the value", format=","),
        alt.Tooltip("baseline_documents:Q", title="With the baseline", format=","),
    ]
    everywhere, seen = base(own), base(own[both])
    band = alt.Y("lower:Q", title=_TITLE), alt.Y2("upper")
    faint = BAND_OPACITY / 2
    return layered(
        zero_line(y=alt.YDatum(0)),
        everywhere.mark_line(color=colour, strokeDash=[3, 3], strokeWidth=1.2).encode(x, y),
        everywhere.mark_area(color=colour, opacity=faint, aria=False).encode(x, *band),
        seen.mark_area(color=colour, opacity=faint, aria=False).encode(x, *band, detail="run:N"),
        seen.mark_line(color=colour, strokeWidth=2.5, aria=False).encode(x, y, detail="run:N"),
        seen.mark_circle(color=colour, opacity=1, size=40, aria=False).encode(x, y),
        everywhere.mark_circle(opacity=0, size=160, aria=False).encode(x, y, tooltip=tooltip),
        height=320,
    )


def differences(
    table: pd.DataFrame, labels: Mapping[int, str], *, correlation: bool = False
) -> alt.LayerChart:
    """Draw a point and an interval for each topic, the largest first.

    Parameters
    ----------
    table : DataFrame
        From `Posterior.change`, `event`, `trend_gap` or `relate`, or `effects` with `overall`.
    labels : dict of int to str
        The topics' names by id, such as `posterior.labels`.
    correlation : bool, optional
        The figures are correlations, as those of `relate` are, and not percentage points.

    Returns
    -------
    Chart
        An Altair chart.
    """
    rows = tinted(table.sort_values("mean", ascending=False))
    rows = rows.assign(name=rows["topic"].map(topic_names(labels)))
    axis = {"labelLimit": 260, "labelOverlap": False, "labelColor": "currentColor", "grid": True}
    axis |= {"labelFlush": False, "maxExtent": 280}
    tooltip = [
        alt.Tooltip("name:N", title="Topic"),
        *band_tooltips("Correlation" if correlation else "Difference, points", "+.2f"),
        alt.Tooltip("probability:Q", title="Probability above zero", format=".0%"),
    ]
    order = {"domain": list(rows["name"])}
    chart = alt.Chart(rows).encode(alt.Y("name:N", title=None, sort=None, scale=order, axis=axis))

    def x(field: str) -> alt.X:
        title = "Correlation of the changes" if correlation else _TITLE
        return alt.X(f"{field}:Q", title=title, axis={"format": "~f", "tickCount": 7})

    colour = by_topic("tint")
    return layered(
        chart.mark_rule(strokeWidth=2, aria=False).encode(x("lower"), colour, x2="upper"),
        chart.mark_circle(size=70, opacity=1, aria=False).encode(x("mean"), colour),
        chart.mark_bar(opacity=0, cursor="pointer").encode(tooltip=tooltip).add_params(picker()),
        zero_line(x=alt.XDatum(0)),
        height=22 * len(rows) + 60,
    )


def placebo_intervals(table: pd.DataFrame, reach: float | None = None) -> alt.LayerChart:
    """Intervals that should hold zero, in order of their means.

    table: name, mean, lower, upper, and found, which is true of those that do not.
    reach: how far the axis runs on either side.
    """
    kinds = ["Holds zero", "Leaves out zero"]
    rows = table.sort_values("mean")[["name", "mean", "lower", "upper", "found"]]
    rows = rows.assign(place=range(len(rows)), kind=[kinds[found] for found in rows["found"]])
    colours = {"domain": kinds, "range": [GREY, topic_colour(1)]}
    scale = alt.Undefined if reach is None else alt.Scale(domain=[-reach, reach])
    chart = alt.Chart(rows).encode(
        alt.X("place:Q", axis=None, scale={"domain": [-1, len(rows)], "nice": False}),
        alt.Color("kind:N", title=None, scale=colours, legend=SOLID_LEGEND),
        tooltip=[alt.Tooltip("name:N", title="Of"), *band_tooltips("Points", "+.2f")],
    )

    def y(field: str) -> alt.Y:
        return alt.Y(f"{field}:Q", title="Percentage points", scale=scale, axis={"tickCount": 5})

    return layered(
        zero_line(y=alt.YDatum(0)),
        chart.mark_rule(strokeWidth=2, aria=False).encode(y("lower"), y2="upper"),
        chart.mark_circle(size=24, opacity=1, aria=False).encode(y("mean")),
        height=280,
    )


# A topic beside what lies outside the corpus: a known date, or another series.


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
