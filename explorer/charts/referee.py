"""The charts of the fit check, of a finding in other fits, and of a regression."""

import json
from collections.abc import Sequence

import altair as alt
import numpy as np
import pandas as pd

from dltm_core.posterior.diagnostics.fit_check import CHECKS
from dltm_core.studies.robustness import THE_RUN
from dltm_core.support.messages import shortened
from explorer.charts.layers import (
    SOLID_LEGEND,
    band_tooltips,
    banded,
    intervals,
    layered,
    name_axis,
    percent_axis,
    safe_names,
    safe_words,
    tip,
    zero_line,
)
from explorer.charts.theme import (
    ACCENT,
    CONTRAST,
    GREY,
    INK,
    base,
    centred,
    in_turn,
    named_colours,
    period_axis,
    period_tooltip,
    topic_colour,
)
from explorer.charts.trends import SHARE_TITLE

LANES = {
    "shares": "Shares: the largest gap between a period's text and the trend",
    "words": "Words: the part of a period's words that the topics do not give",
    "drift": "Drift: the same for words that last through a third of the span",
    "dispersion": "Dispersion: the strongest theme left, as a part of how documents differ",
    "season": "Season: the part of a topic's movement that is a cycle",
}
_LANE, _TITLE, _GAP = 96, 30, 10  # pixels
_MOST_LABELS, _TICKS = 3, 8
_KINDS = {"The text": ACCENT, "The text, flagged": CONTRAST, "Replicated text": GREY}


def fit_check(table: pd.DataFrame, periods: np.ndarray, labels: Sequence[str]) -> alt.LayerChart:
    """A lane for each check of `Posterior.fit_check`, on its own scale, along all the `periods`."""
    lanes = [check for check in LANES if check in set(table["check"])]
    by_check, end = table.groupby("check"), len(labels) - 0.5
    top = table["check"].map(lanes.index) * _LANE + _TITLE
    high = table[["observed", "upper"]].max(axis=1).groupby(table["check"]).transform("max")
    low = table[["observed", "lower"]].min(axis=1).groupby(table["check"]).transform("min")
    # A misfit that is too small to matter must not fill its lane.
    least = table["check"].map({name: 2 * check.matters for name, check in CHECKS.items()})
    high, low = high.clip(lower=least), low.clip(upper=0)

    def down(values: pd.Series | float) -> pd.Series:
        return top + (_LANE - _TITLE - _GAP) * (high - values) / (high - low)

    place = pd.Series(pd.Index(periods).get_indexer(table["period"]))
    whole, x = place < 0, place.clip(lower=0) - 0.5
    later = x.groupby(table["check"]).shift(-1).fillna(end)
    x2 = later.where(whole | (table["check"] == "drift"), x + 1)
    when = pd.Series(np.array(labels)[place]).mask(whole, "All periods")
    rows = table[["check", "observed", "lower", "upper", "about"]].assign(
        x=x, x2=x2, middle=(x + x2) / 2, y=down(table["observed"]), when=when,
        y1=down(table["lower"]), y2=down(table["upper"]),
        kind=np.where(table["flagged"], "The text, flagged", "The text"),
    )  # fmt: skip
    told = table["about"].str.split(", ").str[:3].str.join(", ").map(shortened)
    told = told.mask(table["check"] == "season", "every " + table["about"] + " periods")
    rows["note"] = told.mask(table["check"] == "shares", when)
    worst = table["flagged"] & (by_check["size"].rank(ascending=False) <= _MOST_LABELS)
    notes = rows[worst].sort_values("observed")[::-1]
    apart = [
        not ((own.check == notes["check"]) & ((notes["middle"] - own.middle).abs() < end / 4))[
            :i
        ].any()
        for i, own in enumerate(notes.itertuples())
    ]
    heads = pd.DataFrame(
        {"x": -0.5, "x2": end, "top": top, "zero": down(0.0), "title": table["check"].map(LANES)}
    ).assign(high=high.map("{:.0%}".format))[~table["check"].duplicated()]

    ticks = list(range(0, len(labels), -(-len(labels) // _TICKS)))
    named = {
        "values": ticks,
        "labelExpr": f"{json.dumps(list(labels))}[datum.value]",
        "grid": False,
    }
    scale = {"domain": [-0.5, end], "nice": False}
    height = len(lanes) * _LANE

    def at(table: pd.DataFrame, across: str, down: str) -> alt.Chart:
        return alt.Chart(table).encode(
            alt.X(f"{across}:Q", title=None, axis=named, scale=scale),
            alt.Y(f"{down}:Q", axis=None, scale={"domain": [height, 0], "nice": False}),
        )

    colour = named_colours("kind", _KINDS, legend=SOLID_LEGEND)
    tooltip = [tip("when", "Period"), tip("observed", "In the text", ".1%"), tip("about", "About")]
    tooltip += [tip("lower", "Replicated, from", ".1%"), tip("upper", "Replicated, to", ".1%")]
    leftwards = f"datum.middle > {0.7 * end}"
    side = {"expr": f"{leftwards} ? 'right' : 'left'"}, {"expr": f"{leftwards} ? -8 : 8"}
    bands = at(rows, "x", "y1").mark_rect(color=GREY, opacity=0.35, aria=False)
    titles = at(heads, "x", "top")
    return layered(
        at(heads, "x", "zero").mark_rule(color=GREY, opacity=0.6, aria=False).encode(x2="x2"),
        bands.encode(x2="x2", y2="y2"),
        at(rows, "middle", "y").mark_circle(size=44, opacity=1).encode(colour, tooltip=tooltip),
        at(notes[np.array(apart, bool)], "middle", "y")
        .mark_text(align=side[0], dx=side[1], color=CONTRAST, fontSize=11)
        .encode(text="note:N"),
        titles.mark_text(align="left", dy=-16, fontWeight=600, color="currentColor", fontSize=12)
        .encode(text="title:N"),
        titles.mark_text(align="right", dx=-4, color=INK, fontSize=11).encode(text="high:N"),
        height=height + 70,
    )  # fmt: skip


def variant_trends(table: pd.DataFrame) -> alt.LayerChart:
    """Draw a topic's line in its band, and a thin line for each variant that has the topic.

    Parameters
    ----------
    table : DataFrame
        From `Robustness.trends`.

    Returns
    -------
    Chart
        An Altair chart.
    """
    rows = centred(safe_words(table.rename(columns={"variant": "name"}), "name"))
    colours = {THE_RUN: INK} | in_turn(rows["name"][rows["name"] != THE_RUN])
    x, y = period_axis(rows), alt.Y("mean:Q", title=SHARE_TITLE, axis=percent_axis())
    colour = named_colours("name", colours, legend=SOLID_LEGEND | {"columns": 4, "labelLimit": 200})
    tooltip = [tip("name", "Fit"), period_tooltip(rows), tip("mean", "Expected share", ".1%")]
    others = base(rows[rows["name"] != THE_RUN]).mark_line(strokeWidth=1.3)
    own = banded(rows[rows["name"] == THE_RUN], x, y, colour, tooltip)
    return layered(*own, others.encode(x, y, colour, tooltip=tooltip), height=380)


def coefficients(table: pd.DataFrame, topic: int) -> alt.LayerChart:
    """Draw a point and an interval for each of a topic's terms, or for each of its variants.

    Parameters
    ----------
    table : DataFrame
        From `Posterior.regress` or `Robustness.table`.
    topic : int
        A topic's id.

    Returns
    -------
    Chart
        An Altair chart.
    """
    rows, column = table[table["topic"] == topic], "term" if "term" in table else "variant"
    rows = rows[["mean", "lower", "upper"]].assign(name=safe_names(rows[column]))
    chart = alt.Chart(rows).encode(
        name_axis(rows["name"], grid=True, labelLimit=420, maxExtent=440),
        color=alt.value(topic_colour(topic)),
        tooltip=[tip("name", "Of"), *band_tooltips("Points", "+.2f")],
    )
    x = alt.X("mean:Q", title="Percentage points", axis={"format": "~f", "tickCount": 6})
    return layered(*intervals(chart, x), zero_line("x"), height=26 * len(rows) + 70)
