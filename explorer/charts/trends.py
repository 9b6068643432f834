"""Topics over time: as lines with bands, all side by side, and stacked."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from dltm_core.posterior.provisional import Provisional
from explorer.charts.chapters import chapter_marks
from explorer.charts.layers import (
    MOST_TARGETS,
    PICK,
    band_tooltips,
    banded,
    layered,
    on,
    percent_axis,
    picker,
    safe_names,
    safe_words,
    span_ends,
    tip,
    with_events,
    zero_line,
)
from explorer.charts.panels import panels
from explorer.charts.theme import (
    GREY,
    INK,
    base,
    centred,
    half_period,
    in_halves,
    named_colours,
    period_axis,
    period_tooltip,
    topic_colour,
    topic_names,
)

# Charts that stand one above the other line up when their y axes are equally wide.
ALIGNED = {"minExtent": 52, "maxExtent": 52}
SHARE_TITLE = "Share of a document's words"
_KEY_LETTERS = 30  # A longer name takes two lines of a legend.
_HALF_LINE = 48  # Names of up to so many letters stand in two columns of a legend.
# Dashes and markers tell lines apart without colour.
_DASHES = ([1, 0], [7, 3], [2, 2], [9, 3, 2, 3], [12, 4], [4, 5])
_SHAPES = ("circle", "square", "triangle-up", "diamond", "cross", "triangle-down")
MOST_SERIES = len(_SHAPES)


def lines(
    table: pd.DataFrame,
    colours: Mapping[str, str],
    *,
    legend: str | None = None,
    from_zero: bool = True,
    others: pd.DataFrame | None = None,
    jumps: pd.DataFrame | None = None,
    events: pd.DataFrame | None = None,
    chapters: pd.DataFrame | None = None,
    height: int = 340,
) -> alt.LayerChart:
    """Shares over time with their bands, for the screen and for print.

    table: name, period, mean, lower and upper, which are missing in a gap. `observed` is a ring.
    colours: by name.
    legend: its title. With a legend, each line also has dashes and markers of its own.
    others: name, period and mean, to draw in grey.
    jumps, chapters: those of the one topic that is drawn.
    """
    table, names = centred(safe_words(table, "name")), safe_names(colours)
    periods, x = table["period"], period_axis(table)
    scale: dict[str, Any] = {"zero": False}
    if from_zero:  # The grey lines must not stretch the axis.
        ceiling = min(1.15 * table.filter(["upper", "observed"]).max(axis=None), 1.0)
        scale = {"domain": [0, float(ceiling)], "nice": False}
    y = alt.Y("mean:Q", title=SHARE_TITLE, scale=scale, axis=percent_axis(**ALIGNED))
    colour = named_colours("name", dict(zip(names, colours.values(), strict=True)), legend=None)
    layers, (faint, size) = [], (0.3, 36) if len(table) < 60 else (0.16, 18)
    if others is not None:
        grey = base(centred(others[["period", "name", "mean"]]))
        grey = grey.mark_line(color=GREY, opacity=faint, strokeWidth=1, clip=True, aria=False)
        layers.append(grey.encode(x, y, detail="name:N", tooltip=[tip("name", "Topic")]))
    if legend is None:
        layers += banded(table, x, y, colour, _tooltips(table))
    else:
        x = x.title("Date" if periods.dtype.kind == "M" else "Period")
        layers += _with_legend(table, x, y, colour, names, legend)
    if "observed" in table:
        rings = base(table.dropna()).mark_point(size=size, opacity=1, aria=False)
        layers.append(rings.encode(x, on(y, "observed"), colour, tooltip=_tooltips(table)))
    if jumps is not None and len(jumps):
        layers += _jump_marks(jumps.assign(middle=jumps["period"] + half_period(periods)), x)
    if chapters is not None:
        layers += chapter_marks(chapters, x, periods)
    return with_events(layered(*layers, height=height), events, x, periods)


def prevalence(
    table: pd.DataFrame,
    highlight: int = 0,
    labels: Mapping[int, str] | None = None,
    *,
    others: bool = True,
    height: int = 340,
    jumps: pd.DataFrame | None = None,
    events: pd.DataFrame | None = None,
    chapters: pd.DataFrame | None = None,
) -> alt.LayerChart:
    """Draw one topic's trend with its band, against the others in grey.

    Parameters
    ----------
    table : DataFrame
        From `Posterior.prevalence`, with or without the rows of `Posterior.forecast`.
    highlight : int, optional
        The topic's id.
    labels : dict of int to str, optional
        The topics' names by id, such as `posterior.labels`.
    others : bool, optional
        Whether to draw the other topics.
    height : int, optional
        In pixels.
    jumps : DataFrame, optional
        Rows of `Posterior.jumps` to mark.
    events : DataFrame, optional
        The columns period and event, to mark. A row with an until is a span, to shade.
    chapters : DataFrame, optional
        From `Posterior.chapters`. If the topic has several, each stands under its own label.

    Returns
    -------
    Chart
        An Altair chart.
    """
    names = _names(table, None) | _names(table, labels)
    table, own = table.assign(name=table["topic"].map(names)), table["topic"] == highlight
    return lines(
        table[own],
        dict.fromkeys(table["name"][own], topic_colour(highlight)),
        others=table[~own] if others else None,
        jumps=None if jumps is None else jumps[jumps["topic"] == highlight],
        events=events,
        chapters=None if chapters is None else chapters[chapters["topic"] == highlight],
        height=height,
    )


def with_period_picker(chart: alt.LayerChart, table: pd.DataFrame) -> alt.LayerChart:
    """`prevalence` with a selection `PICK`: a click anywhere gives the nearest period's index."""
    table, pick = centred(table), alt.selection_point(PICK, fields=["index"], toggle=False)
    width = {"expr": f"width / {max(len(table) - 1, 1)}"}
    targets = base(table.assign(index=range(len(table)))).mark_rule(
        strokeWidth=width, opacity=0, clip=True, cursor="pointer", aria=False
    )
    targets = targets.encode(period_axis(table), tooltip=_tooltips(table)).add_params(pick)
    return layered(*chart.layer, targets, height=chart.height, data=chart.data)


def document_counts(table: pd.DataFrame) -> alt.Chart:
    """A strip of bars from period and documents, to stand under `prevalence`."""
    table = centred(table)
    width = {"expr": f"clamp(0.6 * width / {len(table)}, 1, 12)"}
    axis = {"tickCount": 2, "format": ",d", **ALIGNED}
    bars = base(table, height=96, width="container").mark_rule(
        color=GREY, strokeWidth=width, aria=False
    )
    return bars.encode(
        period_axis(table, axis=None),
        alt.Y("documents:Q", title="Documents", axis=axis),
        alt.Y2Datum(0),
        tooltip=[period_tooltip(table), tip("documents", "Documents", ",")],
    )


def part(table: pd.DataFrame, topic: int, title: str, number_format: str) -> alt.LayerChart:
    """One topic's rows of a table of bands over time, with a line at zero."""
    own = centred(table[table["topic"] == topic])
    y = alt.Y("mean:Q", title=title, axis={"format": number_format, "tickCount": 4})
    tooltip = [period_tooltip(own), *band_tooltips(title, number_format)]
    layers = banded(own, period_axis(own), y, topic_colour(topic), tooltip)
    return layered(zero_line("y"), *layers, height=220)


def seasonal_profile(table: pd.DataFrame, topic: int) -> alt.LayerChart:
    """One topic's average cycle, from position, phase, mean, lower and upper."""
    own, title = table[table["topic"] == topic], "Points above the level"
    axis = {"labelAngle": 0, "labelOverlap": True, "labelSeparation": 4}
    x = alt.X("phase:O", title=None, scale={"domain": list(own["phase"])}, sort=None, axis=axis)
    y = alt.Y("mean:Q", title=title, axis={"tickCount": 4})
    tooltip = [tip("phase", "When"), *band_tooltips(title, "+.2f")]
    layers = banded(own, x, y, topic_colour(topic), tooltip)
    return layered(zero_line("y"), *layers, height=220)


def overview(
    table: pd.DataFrame,
    labels: Mapping[int, str] | None = None,
    *,
    notes: Mapping[int, str] | None = None,
    period_labels: Sequence[str] | None = None,
    same_scale: bool = False,
    from_zero: bool = True,
    events: pd.DataFrame | None = None,
    chapters: pd.DataFrame | None = None,
) -> alt.LayerChart:
    """Draw a small panel for each topic.

    Parameters
    ----------
    table : DataFrame
        From `Posterior.prevalence`.
    labels : dict of int to str, optional
        The topics to draw, in order, with their names.
    notes : dict of int to str, optional
        A line to put under each name.
    period_labels : list of str, optional
        What to call the periods, such as `corpus.periods.labels`.
    same_scale : bool, optional
        Give all the panels one y-axis.
    from_zero : bool, optional
        False lets each y-axis fit the data.
    events : DataFrame, optional
        The columns period and event, to mark. A row with an until is a span, to shade.
    chapters : DataFrame, optional
        From `Posterior.chapters`. A line then marks each change of meaning.

    Returns
    -------
    Chart
        An Altair chart.
    """
    names, periods = _names(table, labels), np.unique(table["period"].to_numpy())
    marks = pd.DataFrame({"period": periods[:0]}) if events is None else events
    when, ends = (own.to_numpy() for own in (marks["period"], span_ends(marks)))
    when, is_span = when.astype(periods.dtype), pd.notna(ends)
    firsts = np.searchsorted(periods, when, "right") - 1.5
    lasts = np.searchsorted(periods, ends[is_span].astype(periods.dtype)) - 0.5
    cuts = []
    if chapters is not None:
        later = chapters[chapters["start"].between(periods[0], periods[-1], inclusive="right")]
        places = np.searchsorted(periods, later["start"].to_numpy()) - 0.5
        cuts = list(zip(later["topic"], places, strict=True))
    return panels(
        table,
        names,
        notes or None,
        period_labels or _period_labels(table),
        quantity="Expected share",
        number_format=".1%",
        same_scale=same_scale,
        from_zero=from_zero,
        cuts=cuts,
        dividers=firsts[~is_span].tolist(),
        shaded=list(zip(firsts[is_span], lasts, strict=True)),
        steps=not is_span.all(),
    )


def rough_overview(topics: Provisional, period_labels: Sequence[str]) -> alt.LayerChart:
    """Provisional topics, which have no ids yet and so no colours."""
    notes = {place: f"about {share:.0%} overall" for place, share in enumerate(topics.shares)}
    return panels(
        topics.trends,
        topics.labels,
        notes,
        period_labels,
        quantity="Rough share",
        number_format=".0%",
        coloured=False,
    )


def stacked(table: pd.DataFrame, labels: Mapping[int, str] | None = None) -> alt.LayerChart:
    """Draw the topics' shares piled up.

    Parameters
    ----------
    table : DataFrame
        From `Posterior.prevalence`.
    labels : dict of int to str, optional
        The topics' names by id. The first is on top.

    Returns
    -------
    Chart
        An Altair chart.
    """
    names = _names(table, labels)
    shares = table.pivot(index="period", columns="topic", values="mean")[list(names)]
    tops = shares.iloc[:, ::-1].cumsum(axis=1).unstack()
    rows = pd.DataFrame({"mean": shares.unstack(), "top": tops}).reset_index()
    rows = rows.assign(foot=rows["top"] - rows["mean"], name=rows["topic"].map(names))
    keys = {k: in_halves(name) if len(name) > _KEY_LETTERS else name for k, name in names.items()}
    rows = centred(rows.assign(key=rows["topic"].map(keys)))
    x = period_axis(rows)
    ceiling = 1.0 if (top := float(rows["top"].max())) > 0.75 else top  # A few topics fill it too.
    axis = {"format": ".1~%", "grid": False}
    y = alt.Y("top:Q", title=SHARE_TITLE, scale={"domain": [0, ceiling]}, axis=axis)
    tooltip = [tip("name", "Topic"), period_tooltip(table), tip("mean", "Expected share", ".1%")]
    # Topics ten apart have one hue, and may be neighbours here.
    fills = {
        key: _paler(topic_colour(k), (0.25, 0.7, 0.48)[k // 10 % 3]) for k, key in keys.items()
    }
    look: dict[str, Any] = {
        "symbolType": "square",
        "symbolSize": 220,
        "labelLimit": 230,
        "labelExpr": "split(datum.label, '\\n')",
        "symbolLimit": 0,
    }
    colour = named_colours("key", fills, legend=alt.Legend(title="From the top down", **look))
    areas = base(rows).mark_area(aria=False).encode(x, y, colour, y2="foot")
    edges = base(rows).mark_line(color="white", strokeWidth=0.8, aria=False)
    edges = edges.encode(x, y, detail="topic:N")
    stride = -(-len(shares) // MOST_TARGETS)
    width = {"expr": f"{stride} * width / {max(len(shares) - 1, 1)}"}
    targets = base(rows[rows.groupby("topic").cumcount() % stride == 0])
    targets = targets.mark_rule(strokeWidth=width, opacity=0, clip=True, cursor="pointer")
    targets = targets.encode(x, y, y2="foot", tooltip=tooltip).add_params(picker())
    captions = base(_captions(rows, len(shares))).mark_text(
        color="black", fontSize=12, fontWeight=600, align={"expr": "datum.align"}, aria=False
    )
    captions = captions.encode(x, alt.Y("centre:Q"), text="topic:N")
    height = sum(20 + 14 * key.count("\n") for key in keys.values()) + 90
    return layered(areas, edges, captions, targets, height=max(520, height))


def _with_legend(
    table: pd.DataFrame, x: alt.X, y: alt.Y, colour: alt.Color, names: list[str], title: str
) -> list[alt.Chart]:
    """Lines with bands, which dashes and markers tell apart in grey."""
    key: Any = {
        "title": title,
        "orient": "bottom",
        "labelLimit": 0,
        "symbolOpacity": 1,
        "symbolStrokeWidth": 0,
    }
    key["columns"] = 2 if max(map(len, names)) <= _HALF_LINE else 1
    colour = colour.legend(key)
    dash = alt.StrokeDash("name:N", scale={"domain": names, "range": _DASHES}, legend=None)
    shape = alt.Shape("name:N", scale={"domain": names, "range": _SHAPES}, legend=key)
    return banded(table, x, y, colour, [tip("name", title), *_tooltips(table)], dash, shape)


def _tooltips(table: pd.DataFrame) -> list[alt.Tooltip]:
    title = "Expected share" if "topic" in table else "Share"  # A group's share is its own.
    tooltip = [period_tooltip(table), *band_tooltips(title, ".1%")]
    if "observed" in table:
        tooltip.append(tip("observed", "Observed share", ".1%"))
    if "documents" in table:
        tooltip.append(tip("documents", "Documents", ","))
    return tooltip


def _jump_marks(jumps: pd.DataFrame, x: alt.X) -> list[alt.Chart]:
    """A dotted line at each jump, under a triangle that points its way."""
    way = np.where(jumps["mean"] > 0, "triangle-up", "triangle-down")
    tooltip = [
        period_tooltip(jumps),
        tip("probability", "Probability of a jump", ".0%"),
        *band_tooltips("Its size, points", "+.1f"),
    ]
    chart = base(jumps.assign(way=way)).encode(x, tooltip=tooltip)
    heads = chart.mark_point(color=INK, filled=True, size=110, opacity=1, aria=False)
    return [
        chart.mark_rule(color=INK, strokeDash=[2, 3], aria=False),
        heads.encode(alt.Shape("way:N", scale=None), y=alt.value(7)),
    ]


def _paler(colour: str, white: float) -> str:
    parts = (round(part + white * (255 - part)) for part in bytes.fromhex(colour[1:]))
    return f"#{bytes(parts).hex()}"


def _captions(rows: pd.DataFrame, n_periods: int) -> pd.DataFrame:
    """Each topic's id, at the place where its band is thickest, if there is room there."""
    rows = rows.assign(along=rows.groupby("topic").cumcount() / max(n_periods - 1, 1))
    rows = rows.assign(centre=rows["top"] - rows["mean"] / 2)
    chosen = rows.loc[rows.groupby("topic")["mean"].idxmax()]
    chosen = chosen[chosen["mean"] > 0.02 * rows["top"].max()]
    sides = [chosen["along"] < 0.02, chosen["along"] > 0.98]
    return chosen.assign(align=np.select(sides, ["left", "right"], "center"))


def _names(table: pd.DataFrame, labels: Mapping[int, str] | None) -> dict[int, str]:
    if labels is None:
        return {int(topic): f"Topic {topic}" for topic in table["topic"].unique()}
    return topic_names(labels)


def _period_labels(table: pd.DataFrame) -> list[str]:
    periods = np.unique(table["period"].to_numpy())
    if periods.dtype.kind != "M":
        return [str(period) for period in periods]
    unit = next((u for u in "YM" if (periods.astype(f"M8[{u}]") == periods).all()), "D")
    return [str(period) for period in periods.astype(f"M8[{unit}]")]
