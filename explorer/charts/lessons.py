"""A lesson's fit against the truth, which is always grey or dashed.

Each chart draws one fit's `table`, on a scale that holds the tables of `both` fits.
"""

import altair as alt
import pandas as pd

from explorer.charts import theme
from explorer.charts.layers import on, tip
from explorer.charts.questions import placebo_intervals
from explorer.charts.theme import ACCENT, GREY, INK, Layers, base, period_axis

_TIGHT = {"nice": False, "zero": False}


def topics(table: pd.DataFrame, both: pd.DataFrame) -> alt.FacetChart:
    """A panel a topic: its fitted word probabilities over the true ones."""
    table, colour = _named(table)
    chart = base(table).encode(alt.X("term:Q", title="Term", scale=_TIGHT))
    y = _y(both, "fitted", None, format="~%", tickCount=2)
    true = chart.mark_area(color=GREY, opacity=0.45, interpolate="step").encode(on(y, "true"))
    fitted = chart.mark_line(interpolate="step", strokeWidth=1.5)
    fitted = fitted.encode(y, colour, tooltip=["term:Q", *_tips("fitted", ".2%")])
    height = 70 if table["topic"].nunique() <= 3 else 44
    header = alt.Header(title=None, labelAngle=0, labelAlign="left", labelColor=INK)
    panel = alt.layer(true, fitted, height=height, width=340)
    return panel.facet(row=alt.Row("label:N", header=header), spacing=10)


def shares(table: pd.DataFrame, both: pd.DataFrame) -> Layers:
    """Each fitted topic's share of the corpus, beside a tick at its true share."""
    table, colour = _named(table)
    chart = base(table).encode(alt.Y("label:N", title=None, axis={"labelOverlap": False}))
    scale = {"domain": [0, _reach(both, "share", "true")]}
    x = alt.X("share:Q", title="Share of the corpus", scale=scale, axis={"format": ".0%"})
    bars = chart.mark_bar().encode(x, colour, tooltip=_tips("share", ".1%"))
    ticks = chart.mark_tick(color=INK, thickness=3, opacity=1).encode(on(x, "true"))
    return alt.layer(bars, ticks, height=220)


def placed(table: pd.DataFrame, both: pd.DataFrame) -> alt.Chart:
    """Each true topic's texts, by whether the fit put them in the right topic or a wrong one."""
    right, wrong = "In the right topic", "In a wrong topic"
    table = _named(table)[0]
    table["kind"] = (table["fitted"] == table["topic"]).map({True: right, False: wrong})
    chart = base(table.groupby(["label", "kind"], as_index=False)["texts"].sum(), height=220)
    return chart.mark_bar().encode(
        alt.Y("label:N", title="True topic", axis={"labelOverlap": False}),
        alt.X("texts:Q", title="Texts"),
        theme.named_colours("kind", {right: ACCENT, wrong: GREY}),
        alt.Order("kind:N", sort="descending"),
        tooltip=["label:N", "kind:N", "texts:Q"],
    )


def prevalence(table: pd.DataFrame, both: pd.DataFrame) -> Layers:
    """Fitted and forecast shares with their bands, and the true shares dashed."""
    table, colour = _named(table)
    chart = base(table).encode(period_axis(table), colour)
    y = _y(both, "upper", "Share of the corpus", format=".0%")
    today = table[~table["forecast"]].nlargest(1, "period")
    return alt.layer(
        chart.mark_area(opacity=theme.BAND_OPACITY).encode(y, alt.Y2("lower")),
        chart.mark_line().encode(on(y, "mean"), tooltip=["period:Q", *_tips("mean", ".1%")]),
        chart.mark_line(strokeDash=[4, 3], strokeWidth=1.5).encode(on(y, "true")),
        base(today).mark_rule(color=INK).encode(period_axis(today)),
        height=340,
    )


def placebo(table: pd.DataFrame, both: pd.DataFrame) -> Layers:
    return placebo_intervals(table, _reach(both, "lower", "upper"))


def histogram(title: str, table: pd.DataFrame, both: pd.DataFrame) -> Layers:
    """Bars from lower, upper and fraction, and a dashed line through the true fractions."""
    chart = base(table.assign(middle=(table["lower"] + table["upper"]) / 2))
    x = alt.X("lower:Q", title=title, scale=_TIGHT, axis={"tickCount": 6})
    y = _y(both, "fraction", "Share of draws", format=".0%")
    bars = chart.mark_bar(color=ACCENT, opacity=0.6, orient="vertical")
    bars = bars.encode(x, alt.X2("upper"), y, alt.Y2Datum(0), tooltip=_tips("fraction", ".1%"))
    line = chart.mark_line(color=INK, strokeDash=[4, 3]).encode(on(x, "middle"), on(y, "true"))
    return alt.layer(bars, line, height=210)


def trace(field: str, title: str, style: str, table: pd.DataFrame, both: pd.DataFrame) -> Layers:
    """`field` in each sweep's draw, with its true value dashed if the table has one."""
    chart = base(table).encode(alt.X("sweep:Q", title="Sweep", scale={"zero": False}))
    y, tooltip = _y(both, field, title, format=style), ["sweep:Q", tip(field, title, style)]
    lines = [chart.mark_line(color=ACCENT, strokeWidth=1).encode(y, tooltip=tooltip)]
    if "true" in table:
        lines.append(chart.mark_line(color=INK, strokeDash=[4, 3]).encode(on(y, "true")))
    return alt.layer(*lines, height=210)


def _named(table: pd.DataFrame) -> tuple[pd.DataFrame, alt.Color]:
    labels = {int(k): f"Topic {k}" for k in sorted(table["topic"].unique())}
    return table.assign(label=table["topic"].map(labels)), theme.topic_colours(labels, legend=None)


def _reach(both: pd.DataFrame, *fields: str) -> float:
    return 1.05 * float(both.filter(fields).abs().max().max())


def _y(both: pd.DataFrame, field: str, title: str | None, **axis: object) -> alt.Y:
    """An axis from zero that holds `field` and the truth."""
    scale = {"domain": [0, _reach(both, field, "true")]}
    return alt.Y(f"{field}:Q", title=title, scale=scale, axis=axis)


def _tips(field: str, number_format: str) -> list[alt.Tooltip]:
    return [tip(field, "Fitted", number_format), tip("true", "True", number_format)]
