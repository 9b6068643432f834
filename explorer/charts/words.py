"""A topic's words: their probabilities, ranks, changes and paths."""

import textwrap
from typing import Any

import altair as alt
import pandas as pd

from dltm_core.support.errors import InputError
from explorer.charts.layers import (
    band_tooltips,
    intervals,
    layered,
    name_axis,
    on,
    percent_axis,
    rows_height,
    safe_words,
    tip,
)
from explorer.charts.theme import (
    ACCENT,
    GREY,
    INK,
    base,
    centred,
    fitting,
    in_turn,
    named_colours,
    period_axis,
    period_tooltip,
    topic_colour,
)

_PROBABILITY = "Probability in the topic"
_FORMAT = ".3~p"
_WORD = tip("word", "Word")
_ALIGNED = {"minExtent": 96, "maxExtent": 96}
_ACROSS = alt.X("mean:Q", title=_PROBABILITY, axis={"format": _FORMAT, "tickCount": 4})
_COUNTS = [tip("uses", "Uses", ","), tip("topic_uses", "Of them in this topic", ",.1f")]


def keywords(table: pd.DataFrame) -> alt.LayerChart:
    """Draw a topic's top words as bars with intervals.

    Parameters
    ----------
    table : DataFrame
        One topic's rows of `Posterior.keywords`.

    Returns
    -------
    Chart
        An Altair chart.
    """
    table, colour = safe_words(table), topic_colour(_one_topic(table))
    tooltip = [
        _WORD,
        *_word_tooltips(table, "Probability", _FORMAT),
        tip("uses", "Uses, in any topic", ","),
    ]
    chart = alt.Chart(table).encode(_word_axis(table), tooltip=tooltip)
    faded = {"expr": "datum.uses > 0 ? 0.65 : 0.15"}
    bars = chart.mark_bar(color=colour, opacity=faded, aria=False, height={"band": 0.75})
    return _with_bands(
        table,
        bars.encode(_ACROSS),
        chart.mark_rule(color="currentColor", aria=False).encode(on(_ACROSS, "lower"), x2="upper"),
        band=1,
        height=rows_height(table),
    )


def word_intervals(
    table: pd.DataFrame, topic: int | None, reference: str, reference_title: str
) -> alt.LayerChart:
    """Words with mean, lower and upper, and a tick at the column `reference`."""
    table, colour = safe_words(table), ACCENT if topic is None else topic_colour(topic)
    tooltip = [
        _WORD,
        *_word_tooltips(table, "Frequency", ".2%"),
        tip(reference, reference_title, ".2%"),
    ]
    chart = alt.Chart(table).encode(_word_axis(table), tooltip=tooltip)
    x = alt.X("mean:Q", title="Frequency", axis=percent_axis(tickCount=4))
    return _with_bands(
        table,
        *intervals(chart.encode(color=alt.value(colour)), x, strokeWidth=5, opacity=0.4),
        chart.mark_tick(color=INK, thickness=2, size=14, aria=False).encode(on(x, reference)),
        height=rows_height(table),
    )


def movers(table: pd.DataFrame, start: str, end: str) -> alt.LayerChart:
    """Arrows from before to after, where `start` and `end` name the two periods."""
    table, colour = safe_words(table), topic_colour(_one_topic(table))
    tooltip = [
        _WORD,
        tip("before", f"Probability, {start}", _FORMAT),
        tip("after", f"Probability, {end}", _FORMAT),
        tip("uses_before", f"Uses, {start}", ","),
        tip("uses_after", f"Uses, {end}", ","),
    ]
    chart = alt.Chart(table).encode(_word_axis(table), tooltip=tooltip)
    shade = {"expr": f"datum.after > datum.before ? '{colour}' : '{GREY}'"}
    shape = {"expr": "datum.after > datum.before ? 'triangle-right' : 'triangle-left'"}
    look: dict[str, Any] = {"color": shade, "opacity": {"expr": "datum.clear ? 1 : 0.4"}}
    shafts = chart.mark_rule(strokeWidth=2.5, aria=False, **look)
    heads = chart.mark_point(shape=shape, filled=True, size=110, aria=False, **look)
    return layered(
        shafts.encode(on(_ACROSS, "before"), x2="after"),
        heads.encode(on(_ACROSS, "after")),
        height=rows_height(table),
    )


def bump(table: pd.DataFrame) -> alt.LayerChart:
    """Words at their ranks in each span, joined to their place in the next."""
    table = safe_words(table)
    spans = list(dict.fromkeys(table["span"]))
    staying = table["word"].map(table["word"].value_counts()) > 1
    colours = in_turn(table.loc[staying, "word"])
    rows = table[["span", "word", "rank", "mean", "uses"]].assign(
        column=table["span"].map(spans.index),
        colour=[colours.get(word, GREY) for word in table["word"]],
    )
    following = rows[["word", "column", "rank"]].assign(column=rows["column"] - 1)
    links = rows.merge(following, on=["word", "column"], suffixes=("", "_next"))
    depth, half = int(rows["rank"].max()), 0.34
    across = {"domain": [-half, len(spans) - 1 + half], "nice": False, "zero": False}
    x = alt.X("column:Q", scale=across, axis=None)
    axis = {"values": list(range(1, depth + 1)), "grid": False, "format": "d", "domain": False}
    y = alt.Y(
        "rank:Q", title="Rank", scale={"domain": [depth + 0.5, -0.4], "nice": False}, axis=axis
    )
    hover = alt.selection_point("hover", fields=["word"], on="pointerover", clear="pointerout")

    def lit(usual: float, dimmed: float) -> Any:
        return alt.OpacityValue(dimmed, condition={"param": hover.name, "value": usual})

    colour = alt.Color("colour:N", scale=None, legend=None)
    tooltip = [
        _WORD,
        tip("span", "Period"),
        tip("mean", "Probability", _FORMAT),
        tip("uses", "Uses, in any topic", ","),
    ]
    boxes = rows.assign(
        left=rows["column"] - half, right=rows["column"] + half, top=rows["rank"] - 0.38
    ).assign(foot=rows["rank"] + 0.38)
    links = links.assign(left=links["column"] + half, right=links["column"] + 1 - half)
    heads = pd.DataFrame({"column": range(len(spans)), "rank": 0, "span": spans})
    room = f"width / {len(spans) - 1 + 2 * half}"
    unused = {"expr": "datum.uses > 0 ? 'normal' : 'italic'"}
    lines = alt.Chart(links).mark_rule(strokeWidth=2, aria=False)
    cells = alt.Chart(boxes).mark_rect(cornerRadius=4, aria=False)
    cells = cells.encode(
        on(x, "left"), on(y, "top"), colour, x2="right", y2="foot", tooltip=tooltip
    )
    size = fitting(12, f"{room} * 0.9", "length(datum.word)")
    words = alt.Chart(boxes).mark_text(fontSize=size, fontStyle=unused, color="currentColor")
    size = fitting(12, room, "length(split(datum.span, ' to ')[0])")
    titles = alt.Chart(heads).mark_text(
        fontSize=size, fontWeight=600, lineBreak=" to ", dy=-6, color="currentColor", aria=False
    )
    return layered(
        lines.encode(on(x, "left"), y, colour, x2="right", y2="rank_next", opacity=lit(0.7, 0.1)),
        cells.encode(opacity=lit(0.3, 0.06)).add_params(hover),
        words.encode(x, y, text="word:N", tooltip=tooltip),
        titles.encode(x, y, text="span:N"),
        height=28 * depth + 50,
    )


def word_paths(table: pd.DataFrame) -> alt.LayerChart:
    """Draw words' probabilities as lines with bands, dashed where a word was not in use.

    Parameters
    ----------
    table : DataFrame
        From `Posterior.word_paths`.

    Returns
    -------
    Chart
        An Altair chart.
    """
    _one_topic(table)
    table = centred(safe_words(table)).reset_index(drop=True)
    legend = alt.Legend(orient="top", symbolOpacity=1, symbolType="stroke", symbolStrokeWidth=3)
    x, colour = period_axis(table), named_colours("word", in_turn(table["word"]), legend=legend)
    y = alt.Y("mean:Q", title=_PROBABILITY, axis={"format": _FORMAT, "tickCount": 5, **_ALIGNED})
    chart, tooltip = base(table), [_WORD, period_tooltip(table)]
    tooltip += [*_word_tooltips(table, "Probability", _FORMAT), *_COUNTS]
    dashed = chart.mark_line(strokeDash=[3, 3], strokeWidth=1.2, aria=False)
    solid = base(table[table["in_use"]]).mark_line(strokeWidth=2.5, aria=False)
    # Each word is named at its own peak too, for print in grey.
    peaks = table.loc[table.groupby("word")["mean"].idxmax()]
    late = peaks["period"] > table["period"].median()
    names = base(peaks.assign(align=late.map({True: "right", False: "left"}))).mark_text(
        align={"expr": "datum.align"}, baseline="bottom", dy=-4, fontWeight=600, aria=False
    )
    targets = chart.mark_circle(size=120, opacity=int(table["period"].nunique() == 1), aria=False)
    return _with_bands(
        table,
        chart.mark_area(opacity=0.18, aria=False).encode(x, on(y, "lower"), colour, y2="upper"),
        dashed.encode(x, y, colour),
        solid.encode(x, y, colour),
        names.encode(x, y, colour, text="word:N"),
        targets.encode(x, y, colour, tooltip=tooltip),
        height=320,
    )


def word_counts(table: pd.DataFrame) -> alt.LayerChart:
    """Draw the raw counts of some words as rows of circles, to stand under their paths.

    Parameters
    ----------
    table : DataFrame
        From `Posterior.word_paths`.

    Returns
    -------
    Chart
        An Altair chart.
    """
    table = centred(safe_words(table))
    widest = 420 if table["period"].nunique() <= 40 else 200
    scale = alt.Scale(domain=[0, max(int(table["uses"].max()), 1)], range=[0, widest])
    axis = _word_axis(table, labelLimit=84, grid=True, **_ALIGNED).title("Raw counts")
    chart = base(table).encode(
        period_axis(table, axis=None),
        axis,
        named_colours("word", in_turn(table["word"]), legend=None),
        tooltip=[_WORD, period_tooltip(table), *_COUNTS],
    )
    rings = chart.transform_filter("datum.uses > 0").mark_point(
        strokeWidth=1, opacity=1, aria=False
    )
    return layered(
        rings.encode(alt.Size("uses:Q", scale=scale, legend=None)),
        chart.mark_circle(opacity=0.7, aria=False).encode(alt.Size("topic_uses:Q", legend=None)),
        height=26 * table["word"].nunique() + 30,
    )


def paths_over_counts(table: pd.DataFrame) -> alt.VConcatChart:
    """`word_paths` and `word_counts` as one figure of a fixed width."""
    parts = (chart(table).properties(width=540) for chart in (word_paths, word_counts))
    return alt.vconcat(*parts).resolve_scale(color="independent", size="independent")


def _with_bands(table: pd.DataFrame, *layers: Any, band: int = 0, height: int) -> alt.LayerChart:
    """`layered`. If the table's bands are withheld, its note replaces layer number `band`."""
    if "note" not in table:
        return layered(*layers, height=height)
    note = textwrap.wrap(table["note"].iloc[0], 64)
    title = alt.Title(note, anchor="start", color="currentColor", fontSize=12, fontWeight="normal")
    rest = layers[:band] + layers[band + 1 :]
    return layered(*rest, height=height + 16 * len(note)).properties(title=title)


def _word_tooltips(table: pd.DataFrame, title: str, number_format: str) -> list[alt.Tooltip]:
    """`band_tooltips`, or only that of the mean if the table's bands are withheld."""
    return band_tooltips(title, number_format)[: 1 if "note" in table else None]


def _one_topic(table: pd.DataFrame) -> int:
    if table["topic"].nunique() != 1:
        raise InputError("This chart draws one topic's words. Give it the rows of one topic.")
    return int(table["topic"].iloc[0])


def _word_axis(table: pd.DataFrame, **axis: Any) -> alt.Y:
    return name_axis(table["word"], "word", **({"labelLimit": 160, "labelPadding": 10} | axis))
