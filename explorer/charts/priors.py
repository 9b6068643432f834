"""The figures of the prior laboratory."""

import math
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from explorer.charts.layers import safe_words
from explorer.charts.theme import (
    ACCENT,
    BAND_OPACITY,
    CONTRAST,
    GREY,
    INK,
    TOPIC_COLOURS,
    Layers,
    base,
    in_halves,
    named_colours,
    period_axis,
    period_tooltip,
)

HEIGHT = 260
_NARROW_LETTERS = 16
_POWERS_OF_TEN = [10.0**power for power in range(-12, 3)]
_HALF_ROOT_THREE = math.sqrt(3) / 2


def histogram(
    table: pd.DataFrame, title: str, number_format: str, *, even: float | None = None
) -> Layers:
    """Bars from lower, upper and fraction, with a dashed line at `even`."""
    y = alt.Y("fraction:Q", title="Share of draws", axis={"format": ".0%", "tickCount": 4})
    layers = [_bins(table, title, number_format, color=ACCENT, aria=False).encode(y)]
    if even is not None and table["lower"].min() <= even <= table["upper"].max():
        layers.append(_dashed(x=alt.XDatum(even)))
    return alt.layer(*layers, height=HEIGHT)


def expectation(
    table: pd.DataFrame, logit_title: str, title: str, even: float, number_format: str
) -> Layers:
    """The expected probability given its logit, against a dashed line at the even share."""
    line = base(table).mark_line(color=ACCENT)
    line = line.encode(
        alt.X("logit:Q", title=_lines(logit_title), scale={"nice": False}),
        alt.Y("expected:Q", title=title, axis={"format": number_format, "tickCount": 5}),
        tooltip=[
            alt.Tooltip("logit:Q", title=logit_title, format=".2f"),
            alt.Tooltip("expected:Q", title=title, format=".3~p"),
        ],
    )
    return alt.layer(line, _dashed(y=alt.YDatum(even)), height=HEIGHT)


def overlap_curves(table: pd.DataFrame, variance: float, overlap: float) -> Layers:
    """Expected overlap against σ0² for each vocabulary. The last is the user's, and is marked."""
    names = list(table["vocabulary"].unique())
    colours = dict(zip(names, [*TOPIC_COLOURS[1:3], TOPIC_COLOURS[6], ACCENT], strict=True))
    x = alt.X(
        "variance:Q",
        title="How much topics differ (σ0²)",
        scale={"type": "log", "nice": False},
        axis={"format": "~g", "values": _POWERS_OF_TEN},
    )
    y = _percent("overlap", "Words that two topics share")
    tooltip = [
        alt.Tooltip("variance:Q", title="σ0²", format=".3~g"),
        alt.Tooltip("overlap:Q", title="Overlap", format=".0%"),
    ]
    lines = (
        base(table).mark_line().encode(x, y, named_colours("vocabulary", colours), tooltip=tooltip)
    )
    choice = base(pd.DataFrame({"variance": [variance], "overlap": [overlap]}))
    dot = choice.mark_circle(size=160, color=CONTRAST, opacity=1).encode(x, y, tooltip=tooltip)
    return alt.layer(lines, dot, height=HEIGHT + 40)


def kept_over_time(table: pd.DataFrame) -> Layers:
    """The part of its first words that a topic keeps, with the range that the data may choose."""
    chart = base(table).encode(period_axis(table))
    title = "Words kept since the first period"
    band = chart.mark_area(color=ACCENT, opacity=BAND_OPACITY).encode(
        _percent("lower", title), alt.Y2("upper")
    )
    line = chart.mark_line(color=ACCENT).encode(
        _percent("kept", title),
        tooltip=[period_tooltip(table), alt.Tooltip("kept:Q", title="Kept", format=".0%")],
    )
    return alt.layer(band, line, height=HEIGHT + 40)


def drifted_topic(table: pd.DataFrame) -> alt.Chart:
    """Each leading term's probability in the first period and in the last."""
    names = {"first": "First period", "last": "Last period"}
    table = safe_words(table, "term").rename(columns=names)
    long = table.melt("term", var_name="when", value_name="probability")
    bars = base(long, height=HEIGHT + 40).mark_bar(aria=False)
    return bars.encode(
        alt.X("term:N", sort=None, title=None, axis={"labelAngle": -40, "labelOverlap": False}),
        alt.XOffset("when:N"),
        alt.Y("probability:Q", title="Probability in the topic", axis={"format": "~%"}),
        named_colours("when", {names["first"]: GREY, names["last"]: ACCENT}),
        tooltip=["term:N", "when:N", alt.Tooltip("probability:Q", format=".3~p")],
    )


def triangle(table: pd.DataFrame) -> Layers:
    """Documents of three topics (document, topic, share) as points between three corners."""
    shares = table.pivot(index="document", columns="topic", values="share").to_numpy()
    corners = np.array([[0, 0], [1, 0], [0.5, _HALF_ROOT_THREE]])
    points = pd.DataFrame(np.hstack([shares @ corners, shares]), columns=[*"xyABC"])
    frame = pd.DataFrame(corners[[0, 1, 2, 0]], columns=["x", "y"]).assign(
        order=range(4),
        name=["Topic A", "Topic B", "Topic C", ""],
        beside=corners[[0, 1, 2, 0], 1] + [-0.06, -0.06, 0.05, 0],
    )
    x = alt.X("x:Q", axis=None, scale={"domain": [-0.1, 1.1], "nice": False})
    y, beside = (
        alt.Y(f"{field}:Q", axis=None, scale={"domain": [-0.1, 0.95], "nice": False})
        for field in ("y", "beside")
    )
    return alt.layer(
        base(frame).mark_line(color=INK, strokeWidth=1).encode(x, y, alt.Order("order:Q")),
        base(frame).mark_text(color=INK).encode(x, beside, alt.Text("name:N")),
        base(points)
        .mark_circle(color=ACCENT, size=24, opacity=0.6, aria=False)
        .encode(x, y, tooltip=[alt.Tooltip(f"{name}:Q", format=".0%") for name in "ABC"]),
        width=int(1.14 * HEIGHT),
        height=HEIGHT,
    )


def stacked_documents(table: pd.DataFrame) -> alt.Chart:
    """A bar a document, divided among its topics."""
    return (
        base(table, height=HEIGHT)
        .mark_bar(aria=False)
        .encode(
            alt.X("document:O", title="Documents", axis={"labels": False, "ticks": False}),
            _percent("share", "Share of the document"),
            alt.Color("topic:N", scale={"range": list(TOPIC_COLOURS)}, legend=None),
            alt.Order("topic:Q"),
            tooltip=[alt.Tooltip("topic:N"), alt.Tooltip("share:Q", format=".0%")],
        )
    )


def logit_paths(table: pd.DataFrame, band: pd.DataFrame) -> Layers:
    """Each topic's path of Fα, over the band that holds 95% of such paths."""
    title = "Prevalence on the logit scale (Fα)"
    area = (
        base(band)
        .mark_area(color=GREY, opacity=BAND_OPACITY)
        .encode(period_axis(band), alt.Y("lower:Q", title=title), alt.Y2("upper"))
    )
    return alt.layer(area, _paths(table, alt.Y("logit:Q", title=title), ".2f"), height=HEIGHT + 40)


def share_paths(table: pd.DataFrame) -> alt.Chart:
    """Each topic's expected share of the corpus over time."""
    y = alt.Y("share:Q", title="Share of the corpus", axis={"format": ".0%"})
    return _paths(table, y, ".1%").properties(height=HEIGHT + 40)


def prior_and_posterior(table: pd.DataFrame, title: str, number_format: str) -> alt.Chart:
    """Two histograms, told apart by the column source. Each is drawn to the height of its peak."""
    heights = table["fraction"] / table.groupby("source")["fraction"].transform("max")
    bars = _bins(table.assign(height=heights), title, number_format, opacity=0.7)
    colour = named_colours("source", {"Prior": GREY, "Posterior": ACCENT})
    return bars.encode(alt.Y("height:Q", axis=None), colour).properties(height=HEIGHT)


def seeded_topic(table: pd.DataFrame) -> alt.Chart:
    """Bars from term, probability and is_seed."""
    kinds = table["is_seed"].map({True: "Seed", False: "Other"})
    rows = safe_words(table.assign(word=table["term"], kind=kinds))
    return (
        alt.Chart(rows, height=20 * len(rows) + 80, width="container")
        .mark_bar()
        .encode(
            alt.X("probability:Q", title="Probability in the topic", axis={"format": ".1~%"}),
            alt.Y("word:N", title=None, sort=None, axis={"labelOverlap": False}),
            named_colours("kind", {"Seed": ACCENT, "Other": GREY}),
            tooltip=[alt.Tooltip("probability:Q", title="Probability", format=".2%")],
        )
    )


def _paths(table: pd.DataFrame, y: alt.Y, number_format: str) -> alt.Chart:
    """A line a topic: the leading ones in colour, the rest in grey."""
    value = alt.Tooltip(y.shorthand, format=number_format)
    colours = dict(zip(table["topic"][table["leading"]].unique(), TOPIC_COLOURS, strict=False))
    table = table.assign(
        colour=table["topic"].map(colours).fillna(GREY), opacity=np.where(table["leading"], 1, 0.3)
    )
    return (
        base(table)
        .mark_line(strokeWidth=1.5)
        .encode(
            period_axis(table),
            y,
            alt.Color("colour:N", scale=None),
            alt.Opacity("opacity:Q", scale=None),
            alt.Detail("topic:N"),
            tooltip=[alt.Tooltip("topic:N"), period_tooltip(table), value],
        )
    )


def _percent(field: str, title: str) -> alt.Y:
    axis = {"format": ".0%", "tickCount": 5}
    return alt.Y(f"{field}:Q", title=title, scale={"domain": [0, 1]}, axis=axis)


def _dashed(**channel: alt.XDatum | alt.YDatum) -> alt.Chart:
    return (
        base(pd.DataFrame({"one": [1]})).mark_rule(color=INK, strokeDash=[5, 4]).encode(**channel)
    )


def _lines(title: str) -> list[str]:
    """The title of an x-axis, for a chart that may stand in a third of a narrow page."""
    return in_halves(title).split("\n") if len(title) > _NARROW_LETTERS else [title]


def _bin_axis(table: pd.DataFrame, title: str, number_format: str) -> alt.X:
    """An axis on which the bins are of equal width: linear or logarithmic."""
    widths = table["upper"] - table["lower"]
    scale, axis = {"nice": False, "zero": False}, {"format": number_format, "tickCount": 5}
    if np.allclose(widths, widths.iloc[0], rtol=1e-3, atol=0):
        return alt.X("lower:Q", title=_lines(title), scale=scale, axis=axis)
    if table["upper"].max() > 100 * table["lower"].min():
        axis |= {"values": _POWERS_OF_TEN, "labelOverlap": "parity"}
    return alt.X("lower:Q", title=_lines(title), scale={"type": "log", "nice": False}, axis=axis)


def _bins(table: pd.DataFrame, title: str, number_format: str, **mark: Any) -> alt.Chart:
    """A histogram's bars, which still need their height."""
    tooltip = [
        alt.Tooltip("lower:Q", title="From", format=number_format),
        alt.Tooltip("upper:Q", title="To", format=number_format),
        alt.Tooltip("fraction:Q", title="Share of draws", format=".1%"),
    ]
    x = _bin_axis(table, title, number_format)
    bars = base(table).mark_bar(orient="vertical", **mark)
    return bars.encode(x, alt.X2("upper"), alt.Y2Datum(0), tooltip=tooltip)
