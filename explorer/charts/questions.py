"""The charts of the answers: a topic against groups, a covariate, a date or another series."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from dltm_core.posterior.prevalence.effects import value_text
from dltm_core.support.errors import InputError
from explorer.charts.layers import (
    AS_SVG,
    SOLID_LEGEND,
    band_tooltips,
    banded,
    by_topic,
    intervals,
    layered,
    name_axis,
    named,
    on,
    percent_axis,
    picker,
    rows_height,
    safe_names,
    safe_words,
    tip,
    with_events,
    zero_line,
)
from explorer.charts.theme import (
    ACCENT,
    BAND_OPACITY,
    CONTRAST,
    GREY,
    INK,
    base,
    centred,
    named_colours,
    period_axis,
    period_tooltip,
    topic_colour,
)
from explorer.charts.trends import lines

_TITLE = "Difference in share (percentage points)"
_SHARE = "Share of a document"
_TIMES = "Times as often as the other group"
_DOUBLINGS = {"labelExpr": "pow(2, abs(datum.value)) + '×'", "tickMinStep": 1}
_DOCUMENTS = tip("documents", "Documents", ",")
_WORD_TOOLTIPS = [
    tip("word", "Word"),
    tip("name", "Used more by"),
    tip("times", "Times as often", ".2f"),
    tip("uses", "Uses, first group", ",.0f"),
    tip("baseline_uses", "Uses, second group", ",.0f"),
]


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
        tip("documents", "Documents with the value", ","),
        tip("baseline_documents", "With the baseline", ","),
    ]
    everywhere, seen = base(own), base(own[both])
    band = alt.Y("lower:Q", title=_TITLE), alt.Y2("upper")
    faint = BAND_OPACITY / 2
    return layered(
        zero_line("y"),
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
    rows = named(table.sort_values("mean", ascending=False), labels)
    tooltip = [
        tip("name", "Topic"),
        *band_tooltips("Correlation" if correlation else "Difference, points", "+.2f"),
        tip("probability", "Probability above zero", ".0%"),
    ]
    title = "Correlation of the changes" if correlation else _TITLE
    x = alt.X("mean:Q", title=title, axis={"format": "~f", "tickCount": 7})
    chart = alt.Chart(rows).encode(name_axis(rows["name"], grid=True))
    return layered(
        *intervals(chart.encode(by_topic()), x),
        chart.mark_bar(opacity=0, cursor="pointer").encode(tooltip=tooltip).add_params(picker()),
        zero_line("x"),
        height=rows_height(rows),
    )


def ranking(table: pd.DataFrame, topic: int, n: int = 30) -> alt.LayerChart:
    """Draw the groups that give one topic the largest share, with intervals.

    Parameters
    ----------
    table : DataFrame
        From `Posterior.shares`, by one column.
    topic : int
        A topic's id.
    n : int, optional
        The most groups to draw.

    Returns
    -------
    Chart
        An Altair chart.
    """
    rows = _of_topic(table, topic)
    if rows["name"].duplicated().any():
        raise InputError("This chart ranks the values of one column. Give it shares by that alone.")
    rows = rows.nlargest(n, "mean")
    chart = alt.Chart(rows).encode(
        name_axis(rows["name"], grid=True),
        color=alt.value(topic_colour(topic)),
        tooltip=[tip("name", "Of"), *band_tooltips("Share", ".1%"), _DOCUMENTS],
    )
    x = alt.X("mean:Q", title=_SHARE, axis=percent_axis(tickCount=7))
    return layered(*intervals(chart, x), height=rows_height(rows))


def group_panels(table: pd.DataFrame, topic: int, values: Sequence[Any]) -> alt.FacetChart:
    """A panel for each of the `values`, from shares by a column and by period, on one scale."""
    rows = centred(_paths(table, topic, values))
    x, y = period_axis(rows, ticks=3), alt.Y("mean:Q", title=None, axis=percent_axis(tickCount=3))
    tooltip = [tip("name", "Of"), period_tooltip(rows), *band_tooltips("Share", ".1%"), _DOCUMENTS]
    panel = alt.layer(*banded(rows, x, y, topic_colour(topic), tooltip), width=190, height=100)
    header = {"labelColor": "currentColor", "labelFontSize": 12, "labelFontWeight": 600}
    facet = alt.Facet(
        "name:N", title=None, sort=_names(values), header=header | {"labelLimit": 190}
    )
    return panel.facet(facet, columns=3).properties(usermeta=AS_SVG)


def two_trends(table: pd.DataFrame, topic: int, value: Any, baseline: Any) -> alt.LayerChart:
    """Two groups' shares over time, from shares by a column and by period."""
    rows = _paths(table, topic, [value, baseline])
    return lines(rows, _side_colours(value, baseline), legend=str(table.columns[0]), height=380)


def wording(table: pd.DataFrame, n: int = 12) -> alt.LayerChart:
    """Draw the words that most surely mark each of two groups, with intervals.

    Parameters
    ----------
    table : DataFrame
        From `Posterior.wording`, or its rows of one period.
    n : int, optional
        How many words for each group.

    Returns
    -------
    Chart
        An Altair chart.
    """
    if table.empty or table["word"].duplicated().any():
        raise InputError("This chart draws one comparison. Give it the rows of one period.")
    ranked = table.sort_values("score", ascending=False)
    rows = pd.concat([ranked[ranked["mean"] > 0].head(n), ranked[ranked["mean"] <= 0].tail(n)])
    rows, colour = _in_doublings(rows.sort_values("mean", ascending=False))
    chart = alt.Chart(rows).encode(
        name_axis(rows["word"], "word", grid=True),
        colour,
        opacity=alt.condition("datum.clear", alt.value(1), alt.value(0.4)),
        tooltip=_WORD_TOOLTIPS,
    )
    x = alt.X("mean:Q", title=_TIMES, axis=_DOUBLINGS)
    return layered(*intervals(chart, x), zero_line("x"), height=20 * len(rows) + 90)


def word_gap(table: pd.DataFrame) -> alt.LayerChart:
    """One word's rows of `wording` over time."""
    rows, colour = _in_doublings(table)
    tooltip = [period_tooltip(rows), *_WORD_TOOLTIPS]
    chart = base(rows).encode(period_axis(rows), colour, tooltip=tooltip)
    y = alt.Y("mean:Q", title=_TIMES, axis=_DOUBLINGS)
    return layered(zero_line("y"), *intervals(chart, y, opacity=0.5), height=300)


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
        tooltip=[tip("name", "Of"), *band_tooltips("Points", "+.2f")],
    )
    y = alt.Y("mean:Q", title="Percentage points", scale=scale, axis={"tickCount": 5})
    return layered(zero_line("y"), *intervals(chart, y, size=24), height=280)


def foretold(table: pd.DataFrame, topic: int, events: pd.DataFrame) -> alt.LayerChart:
    """The observed shares, and from an event on the band that the earlier ones foretold."""
    rows = centred(table[table["topic"] == topic]).assign(kind="Observed")
    ahead = rows.dropna(subset="mean").assign(kind="Foretold")
    colour = named_colours("kind", {"Observed": topic_colour(topic), "Foretold": INK})
    x, when = period_axis(rows), period_tooltip(rows)
    y = alt.Y("mean:Q", title=_SHARE, axis=percent_axis())
    seen = base(rows[["period", "middle", "observed", "kind"]]).encode(x, on(y, "observed"), colour)
    told = base(ahead).encode(x, colour, tooltip=[when, *band_tooltips("Foretold", ".1%")])
    observed = tip("observed", "Observed", ".1%")
    chart = layered(
        told.mark_rule(strokeWidth=8, opacity=1.6 * BAND_OPACITY).encode(
            on(y, "lower"), y2="upper"
        ),
        told.mark_point(shape="stroke", size=160, opacity=1, aria=False).encode(y),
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
    tooltip = [period_tooltip(rows), tip("own", "Value", ",.4~g")]
    points = chart.mark_circle(size=20, opacity=1, aria=False).encode(tooltip=tooltip)
    return layered(chart.mark_line(strokeWidth=2), points, height=300)


def both_changes(table: pd.DataFrame, topic: int, name: str) -> alt.LayerChart:
    """A point for each period: the change of the series, and that of the share."""
    rows = table.dropna()
    points = base(rows).mark_circle(size=50, opacity=0.8, color=topic_colour(topic))
    return layered(
        zero_line("x"),
        zero_line("y"),
        points.encode(
            alt.X("series_change:Q", title=f"Change of {name}"),
            alt.Y("share_change:Q", title="Change of the share (points)"),
            tooltip=[period_tooltip(rows)],
        ),
        height=300,
    )


def _names(values: Iterable[Any]) -> list[str]:
    return safe_names(map(value_text, values))


def _of_topic(table: pd.DataFrame, topic: int) -> pd.DataFrame:
    """The topic's rows, with the first column's values as `name`."""
    rows = table[table["topic"] == topic]
    kept = [name for name in ("period", "documents", "mean", "lower", "upper") if name in rows]
    return rows[kept].assign(name=_names(rows.iloc[:, 0]))


def _paths(table: pd.DataFrame, topic: int, values: Sequence[Any]) -> pd.DataFrame:
    """A row for each of the `values` in each period. It is empty if the group skips that period."""
    rows = _of_topic(table, topic)
    grid = pd.MultiIndex.from_product(
        [_names(values), rows["period"].drop_duplicates().sort_values()], names=["name", "period"]
    )
    return grid.to_frame(index=False).merge(rows, how="left")


def _side_colours(value: Any, baseline: Any) -> dict[str, str]:
    return dict(zip(_names([value, baseline]), (CONTRAST, ACCENT), strict=True))


def _in_doublings(table: pd.DataFrame) -> tuple[pd.DataFrame, alt.Color]:
    """Rows of `wording` on a scale of log₂, and the colour of the group that uses a word more."""
    colours = _side_colours(*table[["value", "baseline"]].iloc[0])
    ends = {name: table[name] / np.log(2) for name in ("mean", "lower", "upper")}
    rows = safe_words(table.drop(columns=["value", "baseline"]))
    rows = rows.assign(
        **ends, times=np.exp(table["mean"].abs()), name=np.where(table["mean"] > 0, *colours)
    )
    return rows, named_colours("name", colours, legend=SOLID_LEGEND | {"labelLimit": 300})
