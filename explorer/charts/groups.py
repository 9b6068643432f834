"""Groups of documents side by side: their shares of a topic, and their words in it."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from dltm_core.posterior.prevalence.effects import value_text
from dltm_core.support.errors import InputError
from explorer.charts.layers import NAME_AXIS, SOLID_LEGEND, band_tooltips, layered, zero_line
from explorer.charts.panels import AS_SVG
from explorer.charts.theme import (
    ACCENT,
    BAND_OPACITY,
    CONTRAST,
    base,
    centred,
    named_colours,
    period_axis,
    period_tooltip,
    topic_colour,
)
from explorer.charts.words import safe_words

_SHARE = "Share of a document"
_DOCUMENTS = alt.Tooltip("documents:Q", title="Documents", format=",")
_DOUBLINGS = "pow(2, abs(datum.value)) + '×'"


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
    rows, colour = rows.nlargest(n, "mean"), topic_colour(topic)
    axis = NAME_AXIS | {"labelLimit": 260, "maxExtent": 280, "grid": True}
    chart = alt.Chart(rows).encode(
        alt.Y("name:N", title=None, sort=None, axis=axis),
        tooltip=[alt.Tooltip("name:N", title="Of"), *band_tooltips("Share", ".1%"), _DOCUMENTS],
    )

    def x(field: str) -> alt.X:
        return alt.X(f"{field}:Q", title=_SHARE, axis={"format": ".1~%", "tickCount": 7})

    return layered(
        chart.mark_rule(strokeWidth=2, color=colour, aria=False).encode(x("lower"), x2="upper"),
        chart.mark_circle(size=70, opacity=1, color=colour).encode(x("mean")),
        height=20 * len(rows) + 60,
    )


def group_panels(table: pd.DataFrame, topic: int, values: Sequence[Any]) -> alt.FacetChart:
    """A panel for each of the `values`, from shares by a column and by period, on one scale."""
    rows, colour = _paths(table, topic, values), topic_colour(topic)
    layers = _path_layers(alt.Chart(), rows, {"color": alt.value(colour)}, None, ticks=3)
    header = {"labelColor": "currentColor", "labelFontSize": 12, "labelFontWeight": 600}
    facet = alt.Facet(
        "name:N", title=None, sort=_names(values), header=header | {"labelLimit": 190}
    )
    panels = alt.layer(*layers, data=base(rows).data, width=190, height=100)
    return panels.facet(facet, columns=3).properties(usermeta=AS_SVG)


def two_trends(table: pd.DataFrame, topic: int, value: Any, baseline: Any) -> alt.LayerChart:
    """Two groups' shares over time, from shares by a column and by period."""
    rows = _paths(table, topic, [value, baseline])
    colour = {"color": _side_colours(value, baseline)}
    return layered(*_path_layers(base(rows), rows, colour, _SHARE), height=320)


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
    value, baseline = table[["value", "baseline"]].iloc[0]
    ranked = table.sort_values("score", ascending=False)
    rows = pd.concat([ranked[ranked["mean"] > 0].head(n), ranked[ranked["mean"] <= 0].tail(n)])
    rows = _in_doublings(rows.sort_values("mean", ascending=False))
    own, other = _names([value, baseline])
    rows = rows.assign(name=np.where(rows["mean"] > 0, own, other))
    chart = alt.Chart(rows).encode(
        alt.Y("word:N", title=None, sort=None, axis=NAME_AXIS | {"grid": True}),
        _side_colours(value, baseline),
        opacity=alt.condition("datum.clear", alt.value(1), alt.value(0.4)),
        tooltip=_word_tooltips(),
    )

    def x(field: str) -> alt.X:
        axis = {"labelExpr": _DOUBLINGS, "tickMinStep": 1}
        return alt.X(f"{field}:Q", title="Times as often as the other group", axis=axis)

    return layered(
        chart.mark_rule(strokeWidth=2, aria=False).encode(x("lower"), x2="upper"),
        chart.mark_circle(size=70).encode(x("mean")),
        zero_line(x=alt.XDatum(0)),
        height=20 * len(rows) + 90,
    )


def word_gap(table: pd.DataFrame) -> alt.LayerChart:
    """One word's rows of `wording` over time."""
    own, other = _names(table[["value", "baseline"]].iloc[0])
    colour = _side_colours(*table[["value", "baseline"]].iloc[0])
    rows = _in_doublings(table).assign(name=np.where(table["mean"] > 0, own, other))
    tooltip = [period_tooltip(rows), *_word_tooltips()]
    chart = base(rows).encode(period_axis(rows), colour, tooltip=tooltip)

    def y(field: str) -> alt.Y:
        axis = {"labelExpr": _DOUBLINGS, "tickMinStep": 1}
        return alt.Y(f"{field}:Q", title="Times as often as the other group", axis=axis)

    return layered(
        zero_line(y=alt.YDatum(0)),
        chart.mark_rule(strokeWidth=2, opacity=0.5, aria=False).encode(y("lower"), y2="upper"),
        chart.mark_circle(size=60, opacity=1).encode(y("mean")),
        height=300,
    )


def _names(values: Any) -> list[str]:
    names = pd.DataFrame({"word": [value_text(value) for value in values]}, dtype=str)
    return list(safe_words(names)["word"])


def _of_topic(table: pd.DataFrame, topic: int) -> pd.DataFrame:
    """The topic's rows, with the first column's values as `name`."""
    rows = table[table["topic"] == topic]
    kept = [name for name in ("period", "documents", "mean", "lower", "upper") if name in rows]
    return rows[kept].assign(name=_names(rows.iloc[:, 0]))


def _paths(table: pd.DataFrame, topic: int, values: Sequence[Any]) -> pd.DataFrame:
    """`run` changes where a group skips a period, so that no line is drawn across the gap."""
    rows = centred(_of_topic(table, topic))
    rows = rows.assign(run=rows["period"].rank(method="dense") - rows.groupby("name").cumcount())
    return rows[rows["name"].isin(_names(values))]


def _path_layers(
    chart: alt.Chart,
    rows: pd.DataFrame,
    colour: dict[str, Any],
    title: str | None,
    ticks: int | None = None,
) -> list[alt.Chart]:
    def y(field: str) -> alt.Y:
        return alt.Y(f"{field}:Q", title=title, axis={"format": ".1~%", "tickCount": ticks or 5})

    chart = chart.encode(period_axis(rows, ticks=ticks), **colour)
    tooltip = [
        alt.Tooltip("name:N", title="Of"),
        period_tooltip(rows),
        *band_tooltips("Share", ".1%"),
        _DOCUMENTS,
    ]
    band, runs = chart.mark_area(opacity=BAND_OPACITY, aria=False), {"detail": "run:N"}
    return [
        band.encode(y("lower"), y2="upper", **runs),
        chart.mark_line(strokeWidth=1.6, aria=False).encode(y("mean"), **runs),
        chart.mark_circle(size=14, opacity=1, aria=False).encode(y("mean"), tooltip=tooltip),
    ]


def _side_colours(value: Any, baseline: Any) -> alt.Color:
    colours = dict(zip(_names([value, baseline]), (CONTRAST, ACCENT), strict=True))
    return named_colours("name", colours, legend=SOLID_LEGEND | {"labelLimit": 300})


def _in_doublings(table: pd.DataFrame) -> pd.DataFrame:
    ends = {name: table[name] / np.log(2) for name in ("mean", "lower", "upper")}
    rows = safe_words(table.drop(columns=["value", "baseline"]))
    return rows.assign(**ends, times=np.exp(table["mean"].abs()))


def _word_tooltips() -> list[alt.Tooltip]:
    return [
        alt.Tooltip("word:N", title="Word"),
        alt.Tooltip("name:N", title="Used more by"),
        alt.Tooltip("times:Q", title="Times as often", format=".2f"),
        alt.Tooltip("uses:Q", title="Uses, first group", format=",.0f"),
        alt.Tooltip("baseline_uses:Q", title="Uses, second group", format=",.0f"),
    ]
