"""A lesson's fit against the truth, which is always grey or dashed."""

from typing import Any

import altair as alt
import pandas as pd

from explorer.charts.theme import (
    ACCENT,
    BAND_OPACITY,
    GREY,
    INK,
    Layers,
    base,
    period_axis,
    topic_colours,
)


def topics(table: pd.DataFrame, top: float) -> alt.FacetChart:
    """A panel a topic: its fitted word probabilities over the true ones, on a scale up to `top`."""
    table, colour = _named(table)
    chart = base(table).encode(alt.X("term:Q", title="Term", scale={"nice": False, "zero": False}))
    shared = {
        "title": None,
        "scale": {"domain": [0, top]},
        "axis": {"format": "~%", "tickCount": 2},
    }
    true = chart.mark_area(color=GREY, opacity=0.45, interpolate="step").encode(_y("true", shared))
    fitted = chart.mark_line(interpolate="step", strokeWidth=1.5).encode(
        _y("fitted", shared),
        colour,
        tooltip=["term:Q", *(alt.Tooltip(f"{f}:Q", format=".2%") for f in ("fitted", "true"))],
    )
    height = 70 if table["topic"].nunique() <= 3 else 44
    header = alt.Header(title=None, labelAngle=0, labelAlign="left", labelColor=INK)
    return alt.layer(true, fitted, height=height, width=340).facet(
        row=alt.Row("label:N", header=header), spacing=10
    )


def shares(table: pd.DataFrame, top: float) -> Layers:
    """Each fitted topic's share of the corpus, beside a tick at its true share."""
    table, colour = _named(table)
    chart = base(table).encode(alt.Y("label:N", title=None, axis={"labelOverlap": False}))
    x = {"title": "Share of the corpus", "scale": {"domain": [0, top]}, "axis": {"format": ".0%"}}
    tooltip = [alt.Tooltip(f"{field}:Q", format=".1%") for field in ("share", "true")]
    bars = chart.mark_bar().encode(_x("share", x), colour, tooltip=tooltip)
    ticks = chart.mark_tick(color=INK, thickness=3, opacity=1).encode(_x("true", x))
    return alt.layer(bars, ticks, height=220)


def placed(table: pd.DataFrame) -> alt.Chart:
    """Each true topic's texts, by whether the fit put them in the right topic or a wrong one."""
    kinds = ["In the right topic", "In a wrong topic"]
    table = _named(table)[0]
    table["kind"] = [kinds[wrong] for wrong in (table["fitted"] != table["topic"]).tolist()]
    colour = {"domain": kinds, "range": [ACCENT, GREY]}
    return (
        base(table.groupby(["label", "kind"], as_index=False)["texts"].sum(), height=220)
        .mark_bar()
        .encode(
            alt.Y("label:N", title="True topic", axis={"labelOverlap": False}),
            alt.X("texts:Q", title="Texts"),
            alt.Color("kind:N", title=None, scale=colour, legend={"orient": "top"}),
            alt.Order("kind:N", sort="descending"),
            tooltip=["label:N", "kind:N", "texts:Q"],
        )
    )


def prevalence(table: pd.DataFrame) -> Layers:
    """Fitted and forecast shares with their bands, and the true shares dashed."""
    table, colour = _named(table)
    chart = base(table).encode(period_axis(table), colour)
    y = {"title": "Share of the corpus", "scale": {"domain": [0, 1]}, "axis": {"format": ".0%"}}
    tooltip = [alt.Tooltip(f"{field}:Q", format=".1%") for field in ("mean", "true")]
    today = table[~table["forecast"]].nlargest(1, "period")
    return alt.layer(
        chart.mark_area(opacity=BAND_OPACITY).encode(_y("lower", y), alt.Y2("upper")),
        chart.mark_line().encode(_y("mean", y), tooltip=["label:N", "period:Q", *tooltip]),
        chart.mark_line(strokeDash=[4, 3], strokeWidth=1.5).encode(_y("true", y)),
        base(today).mark_rule(color=INK).encode(period_axis(today)),
        height=340,
    )


def against_truth(table: pd.DataFrame, title: str, top: float) -> Layers:
    """A histogram (lower, upper, fraction), and a dashed line through the true fractions."""
    chart = base(table.assign(middle=(table["lower"] + table["upper"]) / 2))
    x = {"title": title, "scale": {"nice": False, "zero": False}, "axis": {"tickCount": 6}}
    y = {"title": "Share of draws", "scale": {"domain": [0, top]}, "axis": {"format": ".0%"}}
    tooltip = [alt.Tooltip(f"{field}:Q", format=".1%") for field in ("fraction", "true")]
    return alt.layer(
        chart.mark_bar(color=ACCENT, opacity=0.6, orient="vertical").encode(
            _x("lower", x), alt.X2("upper"), _y("fraction", y), alt.Y2Datum(0), tooltip=tooltip
        ),
        chart.mark_line(color=INK, strokeDash=[4, 3]).encode(_x("middle", x), _y("true", y)),
        height=210,
    )


def trace(table: pd.DataFrame, top: float) -> alt.Chart:
    """The topic error of each sweep's draw."""
    return (
        base(table, height=210)
        .mark_line(color=ACCENT)
        .encode(
            alt.X("sweep:Q", title="Sweep"),
            alt.Y("error:Q", title="Topic error (TV)", scale={"domain": [0, top]}),
            tooltip=["sweep:Q", alt.Tooltip("error:Q", format=".3f")],
        )
    )


def word_trace(table: pd.DataFrame, top: float) -> Layers:
    """One word's probability in each sweep's draw, and its true value dashed."""
    chart = base(table).encode(alt.X("sweep:Q", title="Sweep", scale={"zero": False}))
    y = {"title": "A word's probability", "scale": {"domain": [0, top]}, "axis": {"format": "~%"}}
    tooltip = ["sweep:Q", alt.Tooltip("fitted:Q", format=".3%")]
    return alt.layer(
        chart.mark_line(color=ACCENT, strokeWidth=1).encode(_y("fitted", y), tooltip=tooltip),
        chart.mark_line(color=INK, strokeDash=[4, 3]).encode(_y("true", y)),
        height=210,
    )


def _named(table: pd.DataFrame) -> tuple[pd.DataFrame, alt.Color]:
    labels = {int(k): f"Topic {k}" for k in sorted(table["topic"].unique())}
    return table.assign(label=table["topic"].map(labels)), topic_colours(labels, legend=None)


def _x(field: str, options: dict[str, Any]) -> alt.X:
    return alt.X(f"{field}:Q", **options)


def _y(field: str, options: dict[str, Any]) -> alt.Y:
    return alt.Y(f"{field}:Q", **options)
