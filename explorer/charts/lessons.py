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
    y = _up_to(top, None, "~%", tickCount=2)
    true = chart.mark_area(color=GREY, opacity=0.45, interpolate="step").encode(
        alt.Y("true:Q", **y)
    )
    tooltip = ["term:Q", *(alt.Tooltip(f"{f}:Q", format=".2%") for f in ("fitted", "true"))]
    fitted = chart.mark_line(interpolate="step", strokeWidth=1.5)
    fitted = fitted.encode(alt.Y("fitted:Q", **y), colour, tooltip=tooltip)
    height = 70 if table["topic"].nunique() <= 3 else 44
    header = alt.Header(title=None, labelAngle=0, labelAlign="left", labelColor=INK)
    return alt.layer(true, fitted, height=height, width=340).facet(
        row=alt.Row("label:N", header=header), spacing=10
    )


def shares(table: pd.DataFrame, top: float) -> Layers:
    """Each fitted topic's share of the corpus, beside a tick at its true share."""
    table, colour = _named(table)
    chart = base(table).encode(alt.Y("label:N", title=None, axis={"labelOverlap": False}))
    x = _up_to(top, "Share of the corpus", ".0%")
    tooltip = [alt.Tooltip(f"{field}:Q", format=".1%") for field in ("share", "true")]
    bars = chart.mark_bar().encode(alt.X("share:Q", **x), colour, tooltip=tooltip)
    ticks = chart.mark_tick(color=INK, thickness=3, opacity=1).encode(alt.X("true:Q", **x))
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
    y = _up_to(1, "Share of the corpus", ".0%")
    tooltip = [alt.Tooltip(f"{field}:Q", format=".1%") for field in ("mean", "true")]
    today = table[~table["forecast"]].nlargest(1, "period")
    return alt.layer(
        chart.mark_area(opacity=BAND_OPACITY).encode(alt.Y("lower:Q", **y), alt.Y2("upper")),
        chart.mark_line().encode(alt.Y("mean:Q", **y), tooltip=["label:N", "period:Q", *tooltip]),
        chart.mark_line(strokeDash=[4, 3], strokeWidth=1.5).encode(alt.Y("true:Q", **y)),
        base(today).mark_rule(color=INK).encode(period_axis(today)),
        height=340,
    )


def against_truth(table: pd.DataFrame, title: str, top: float) -> Layers:
    """A histogram (lower, upper, fraction), and a dashed line through the true fractions."""
    chart = base(table.assign(middle=(table["lower"] + table["upper"]) / 2))
    scale = {"nice": False, "zero": False}
    x: dict[str, Any] = {"title": title, "scale": scale, "axis": {"tickCount": 6}}
    y = _up_to(top, "Share of draws", ".0%")
    tooltip = [alt.Tooltip(f"{field}:Q", format=".1%") for field in ("fraction", "true")]
    bars = chart.mark_bar(color=ACCENT, opacity=0.6, orient="vertical").encode(
        alt.X("lower:Q", **x), alt.X2("upper"), alt.Y("fraction:Q", **y), alt.Y2Datum(0)
    )
    line = chart.mark_line(color=INK, strokeDash=[4, 3])
    line = line.encode(alt.X("middle:Q", **x), alt.Y("true:Q", **y))
    return alt.layer(bars.encode(tooltip=tooltip), line, height=210)


def trace(table: pd.DataFrame, top: float) -> alt.Chart:
    """The topic error of each sweep's draw."""
    y = alt.Y("error:Q", title="Topic error (TV)", scale={"domain": [0, top]})
    tooltip = ["sweep:Q", alt.Tooltip("error:Q", format=".3f")]
    line = base(table, height=210).mark_line(color=ACCENT)
    return line.encode(alt.X("sweep:Q", title="Sweep"), y, tooltip=tooltip)


def word_trace(table: pd.DataFrame, top: float) -> Layers:
    """One word's probability in each sweep's draw, and its true value dashed."""
    chart = base(table).encode(alt.X("sweep:Q", title="Sweep", scale={"zero": False}))
    y = _up_to(top, "A word's probability", "~%")
    tooltip = ["sweep:Q", alt.Tooltip("fitted:Q", format=".3%")]
    return alt.layer(
        chart.mark_line(color=ACCENT, strokeWidth=1).encode(
            alt.Y("fitted:Q", **y), tooltip=tooltip
        ),
        chart.mark_line(color=INK, strokeDash=[4, 3]).encode(alt.Y("true:Q", **y)),
        height=210,
    )


def _named(table: pd.DataFrame) -> tuple[pd.DataFrame, alt.Color]:
    labels = {int(k): f"Topic {k}" for k in sorted(table["topic"].unique())}
    return table.assign(label=table["topic"].map(labels)), topic_colours(labels, legend=None)


def _up_to(top: float, title: str | None, number_format: str, **axis: int) -> dict[str, Any]:
    """The options of a scale from zero, which a chart's layers and a lesson's two fits share."""
    axis_options = {"format": number_format, **axis}
    return {"title": title, "scale": {"domain": [0, top]}, "axis": axis_options}
