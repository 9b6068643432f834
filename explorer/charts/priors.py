"""The figures of the prior laboratory."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from explorer.charts import theme
from explorer.charts.layers import banded, name_axis, percent_axis, safe_words, tip
from explorer.charts.theme import ACCENT, GREY, INK, TOPIC_COLOURS, Layers, base, named_colours

HEIGHT, TALL = 260, 300
_NARROW_LETTERS = 16
_POWERS_OF_TEN = [10.0**power for power in range(-12, 3)]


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
    x = alt.X("logit:Q", title=_lines(logit_title), scale={"nice": False})
    y = alt.Y("expected:Q", title=title, axis=percent_axis(format=number_format))
    tooltip = [tip("logit", logit_title, ".2f"), tip("expected", title, ".3~p")]
    line = base(table).mark_line(color=ACCENT).encode(x, y, tooltip=tooltip)
    return alt.layer(line, _dashed(y=alt.YDatum(even)), height=HEIGHT)


def overlap_curves(table: pd.DataFrame, variance: float, overlap: float) -> Layers:
    """Expected overlap against σ0² for each vocabulary. The last is the user's, and is marked."""
    names = list(table["vocabulary"].unique())
    colours = dict(zip(names, [*TOPIC_COLOURS[1:3], TOPIC_COLOURS[6], ACCENT], strict=True))
    x = _log_axis("variance", "How much topics differ (σ0²)", format="~g", values=_POWERS_OF_TEN)
    y = _percent("overlap", "Words that two topics share")
    tooltip = [tip("variance", "σ0²", ".3~g"), tip("overlap", "Overlap", ".0%")]
    lines = base(table).mark_line().encode(named_colours("vocabulary", colours))
    choice = base(pd.DataFrame({"variance": [variance], "overlap": [overlap]}))
    dot = choice.mark_circle(size=160, color=theme.CONTRAST, opacity=1)
    return alt.layer(lines, dot, height=TALL).encode(x, y, tooltip=tooltip)


def kept_over_time(table: pd.DataFrame) -> Layers:
    """The part of its first words that a topic keeps, with the range that the data may choose."""
    x, y = theme.period_axis(table), _percent("mean", "Words kept since the first period")
    tooltip = [theme.period_tooltip(table), tip("mean", "Kept", ".0%")]
    layers = banded(table.rename(columns={"kept": "mean"}), x, y, ACCENT, tooltip)
    return alt.layer(*layers, height=TALL)


def drifted_topic(table: pd.DataFrame) -> alt.Chart:
    """Each leading term's probability in the first period and in the last."""
    table = table.rename(columns={"first": "First period", "last": "Last period"})
    table = table.melt("term", var_name="kind", value_name="probability")
    bars = _term_bars(table, {"First period": GREY, "Last period": ACCENT})
    return bars.encode(alt.YOffset("kind:N"))


def seeded_topic(table: pd.DataFrame) -> alt.Chart:
    """Bars from term, probability and is_seed."""
    kinds = table["is_seed"].map({True: "Seed", False: "Other"})
    return _term_bars(table.assign(kind=kinds), {"Seed": ACCENT, "Other": GREY})


def triangle(table: pd.DataFrame) -> Layers:
    """Documents of three topics (document, topic, share) as points between three corners."""
    shares = table.pivot(index="document", columns="topic", values="share").to_numpy()
    corners = np.array([[0, 0], [1, 0], [0.5, np.sqrt(3) / 2]])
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
    bars = base(table, height=HEIGHT).mark_bar(aria=False)
    return bars.encode(
        alt.X("document:O", title="Documents", axis={"labels": False, "ticks": False}),
        _percent("share", "Share of the document"),
        alt.Color("topic:N", scale={"range": list(TOPIC_COLOURS)}, legend=None),
        alt.Order("topic:Q"),
        tooltip=[tip("topic", "Topic"), tip("share", "Share", ".0%")],
    )


def logit_paths(table: pd.DataFrame, band: pd.DataFrame) -> Layers:
    """Each topic's path of Fα, over the band that holds 95% of such paths."""
    title = "Prevalence on the logit scale (Fα)"
    area = base(band).mark_area(color=GREY, opacity=theme.BAND_OPACITY)
    area = area.encode(theme.period_axis(band), alt.Y("lower:Q", title=title), alt.Y2("upper"))
    return alt.layer(area, _paths(table, alt.Y("logit:Q", title=title), ".2f"), height=TALL)


def share_paths(table: pd.DataFrame) -> alt.Chart:
    """Each topic's expected share of the corpus over time."""
    y = alt.Y("share:Q", title="Share of the corpus", axis={"format": ".0%"})
    return _paths(table, y, ".1%").properties(height=TALL)


def prior_and_posterior(table: pd.DataFrame, title: str, number_format: str) -> alt.Chart:
    """Two histograms, told apart by the column source. Each is drawn to the height of its peak."""
    heights = table["fraction"] / table.groupby("source")["fraction"].transform("max")
    bars = _bins(table.assign(height=heights), title, number_format, opacity=0.7)
    colour = named_colours("source", {"Prior": GREY, "Posterior": ACCENT})
    return bars.encode(alt.Y("height:Q", axis=None), colour).properties(height=HEIGHT)


def _term_bars(table: pd.DataFrame, colours: dict[str, str]) -> alt.Chart:
    """A bar for each row of term, probability and kind. `colours` has one for each kind."""
    table = safe_words(table, "term")
    bars = base(table, height=TALL).mark_bar(aria=False)
    return bars.encode(
        alt.X("probability:Q", title="Probability in the topic", axis=percent_axis()),
        name_axis(table["term"], "term"),
        named_colours("kind", colours),
        tooltip=[tip("term", "Term"), tip("probability", "Probability", ".3~p")],
    )


def _paths(table: pd.DataFrame, y: alt.Y, number_format: str) -> alt.Chart:
    """A line a topic: the leading ones in colour, the rest in grey."""
    value = alt.Tooltip(y.shorthand, format=number_format)
    colours = dict(zip(table["topic"][table["leading"]].unique(), TOPIC_COLOURS, strict=False))
    table = table.assign(colour=table["topic"].map(colours).fillna(GREY))
    lines = base(table).mark_line(strokeWidth=1.5)
    return lines.encode(
        theme.period_axis(table),
        y,
        alt.Color("colour:N", scale=None),
        alt.Detail("topic:N"),
        opacity=alt.condition("datum.leading", alt.value(1), alt.value(0.3)),
        tooltip=[tip("topic", "Topic"), theme.period_tooltip(table), value],
    )


def _percent(field: str, title: str) -> alt.Y:
    return alt.Y(f"{field}:Q", title=title, scale={"domain": [0, 1]}, axis=percent_axis())


def _log_axis(field: str, title: str | list[str], **axis: Any) -> alt.X:
    return alt.X(f"{field}:Q", title=title, scale={"type": "log", "nice": False}, axis=axis)


def _dashed(**channel: alt.XDatum | alt.YDatum) -> alt.Chart:
    rule = base(pd.DataFrame({"one": [1]})).mark_rule(color=INK, strokeDash=[5, 4])
    return rule.encode(**channel)


def _lines(title: str) -> list[str]:
    """The title of an x-axis, for a chart that may stand in a third of a narrow page."""
    return theme.in_halves(title).split("\n") if len(title) > _NARROW_LETTERS else [title]


def _bin_axis(table: pd.DataFrame, title: str, number_format: str) -> alt.X:
    """An axis on which the bins are of equal width: linear or logarithmic."""
    widths = table["upper"] - table["lower"]
    scale, axis = {"nice": False, "zero": False}, {"format": number_format, "tickCount": 5}
    if np.allclose(widths, widths.iloc[0], rtol=1e-3, atol=0):
        return alt.X("lower:Q", title=_lines(title), scale=scale, axis=axis)
    if table["upper"].max() > 100 * table["lower"].min():
        axis |= {"values": _POWERS_OF_TEN, "labelOverlap": "parity"}
    return _log_axis("lower", _lines(title), **axis)


def _bins(table: pd.DataFrame, title: str, number_format: str, **mark: Any) -> alt.Chart:
    """A histogram's bars, which still need their height."""
    tooltip = [tip("lower", "From", number_format), tip("upper", "To", number_format)]
    tooltip.append(tip("fraction", "Share of draws", ".1%"))
    if "source" in table:
        tooltip.append(tip("source", "Under the"))
    x = _bin_axis(table, title, number_format)
    bars = base(table).mark_bar(orient="vertical", **mark)
    return bars.encode(x, alt.X2("upper"), alt.Y2Datum(0), tooltip=tooltip)
