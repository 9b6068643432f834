"""Forecasts, and how earlier ones fared."""

from collections.abc import Mapping

import altair as alt
import pandas as pd

from explorer.charts.layers import (
    SOLID_LEGEND,
    band_tooltips,
    banded,
    by_topic,
    intervals,
    layered,
    named,
    on,
    percent_axis,
    tip,
)
from explorer.charts.theme import (
    ACCENT,
    CONTRAST,
    GREY,
    INK,
    base,
    centred,
    half_period,
    in_utc,
    named_colours,
    period_axis,
    period_tooltip,
    topic_colour,
)
from explorer.charts.trends import SHARE_TITLE

_METHODS = {"your model": ACCENT, "random walk": CONTRAST, "same as last period": GREY}


def fan(
    history: pd.DataFrame, forecasts: Mapping[float, pd.DataFrame], topic: int, *, height: int = 380
) -> alt.LayerChart:
    """Draw one topic's past, and then its future in nested bands.

    Parameters
    ----------
    history : DataFrame
        From `Posterior.prevalence`.
    forecasts : dict of float to DataFrame
        `Posterior.forecast` at each level.
    topic : int
        A topic's id.
    height : int, optional
        In pixels.

    Returns
    -------
    Chart
        An Altair chart.
    """
    past, colour = history[history["topic"] == topic], topic_colour(topic)
    futures = {level: table[table["topic"] == topic] for level, table in forecasts.items()}
    whole = centred(pd.concat([past, futures[max(futures)]]))
    half = half_period(whole["period"])
    past = past.assign(middle=past["period"] + half)
    futures = {level: own.assign(middle=own["period"] + half) for level, own in futures.items()}
    widest, now = futures[max(futures)], past.tail(1)
    x, y = period_axis(whole), alt.Y("mean:Q", title=SHARE_TITLE, axis=percent_axis())
    tooltip = [period_tooltip(whole), *band_tooltips("Expected share", ".1%")]
    layers = banded(past, x, y, colour, tooltip)
    for level, future in futures.items():
        start = now if level == max(futures) else now.assign(lower=now["mean"], upper=now["mean"])
        area = base(pd.concat([start, future])).mark_area(color=colour, opacity=0.18, aria=False)
        layers.append(area.encode(x, on(y, "lower"), y2="upper"))
    line = base(pd.concat([now, widest])).mark_line(color=colour, strokeDash=[5, 4], aria=False)
    targets = base(widest).mark_circle(size=160, opacity=0, aria=False)
    return layered(
        *layers,
        base(now).mark_rule(color=INK, strokeDash=[2, 3], aria=False).encode(x),
        line.encode(x, y),
        targets.encode(x, y, tooltip=tooltip),
        height=height,
    )


def outcomes(table: pd.DataFrame, labels: Mapping[int, str]) -> alt.FacetChart:
    """Rows of `Lineage.forecasts`: a panel a topic, with the forecast's band and what came."""
    rows = named(table, labels)
    chart = alt.Chart(width=160, height=70)
    chart = chart.encode(period_axis(rows, ticks=3), by_topic(), tooltip=_tooltips(rows))
    lower = alt.Y("lower:Q", title=None, axis=percent_axis(tickCount=3))
    layers = alt.layer(
        chart.mark_rule(strokeWidth=6, opacity=0.3).encode(lower, y2="upper"),
        chart.mark_line().encode(y="mean:Q"),
        chart.mark_point(size=24, opacity=1).encode(y="observed:Q"),
        data=in_utc(rows),
    )
    header = alt.Header(labelAnchor="start", labelLimit=190, labelFontWeight="bold")
    facet = alt.Facet("name:N", title=None, sort=list(rows["name"].unique()), header=header)
    return layers.facet(facet, columns=3).resolve_scale(y="independent")


def errors(table: pd.DataFrame) -> alt.Chart:
    """A line a method, from `Backtest.errors`."""
    methods = list(table["method"].unique())
    lines = base(table, height=340, width="container").mark_line(point={"size": 60})
    return lines.encode(
        period_axis(table),
        alt.Y("error:Q", title="Words misplaced (TV)", axis=percent_axis()),
        named_colours("method", {name: _METHODS[name] for name in methods}),
        alt.Shape("method:N", title=None, scale={"domain": methods}),
        tooltip=[
            period_tooltip(table),
            tip("method", "Forecast"),
            tip("error", "Error", ".1%"),
            tip("coverage", "Bands that held", ".0%"),
            tip("cosine", "Word cosine", ".3f"),
        ],
    )


def against_observed(table: pd.DataFrame) -> alt.LayerChart:
    """Rows of `Backtest.forecasts`: each forecast with its band, against what was observed."""
    held = table["observed"].between(table["lower"], table["upper"])
    rows = table.assign(band=held.map({True: "Band held", False: "Band missed"}))
    top = min(1.15 * float(table[["mean", "observed"]].max(axis=None)), 1.0)
    x = alt.X("observed:Q", title="Observed share", axis=percent_axis(), scale={"domain": [0, top]})
    y = alt.Y("mean:Q", title="Forecast share", axis=percent_axis(), scale={"domain": [0, top]})
    colours = {"Band held": ACCENT, "Band missed": CONTRAST}
    chart = base(rows).encode(
        x,
        named_colours("band", colours, legend=SOLID_LEGEND),
        tooltip=[tip("words", "Topic"), *_tooltips(table)],
    )
    diagonal = alt.Chart(pd.DataFrame({"observed": [0, top], "mean": [0, top]}))
    return layered(
        diagonal.mark_line(color=INK, strokeWidth=1, aria=False).encode(x, y),
        *intervals(chart, y, size=30, strokeWidth=1, opacity=0.5, clip=True),
        height=340,
    )


def _tooltips(table: pd.DataFrame) -> list[alt.Tooltip]:
    return [
        period_tooltip(table),
        *band_tooltips("Forecast", ".1%"),
        tip("observed", "Observed", ".1%"),
    ]
