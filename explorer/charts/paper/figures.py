"""The figures that a paper needs: some topics' trends, and an overview of all."""

import os
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import altair as alt
import pandas as pd

from dltm_core.corpus.dates.grid import event_table
from dltm_core.posterior import Posterior, lookup
from dltm_core.posterior.details import Details
from dltm_core.posterior.prevalence.effects import value_text
from dltm_core.support.errors import InputError
from dltm_core.support.messages import listed
from dltm_core.support.outputs import writing
from dltm_core.support.validation import whole_number
from explorer.charts import trends
from explorer.charts.chapters import chapter_marks
from explorer.charts.layers import band_tooltips, events_note, layered, with_events
from explorer.charts.paper.printing import for_print, heading, printed
from explorer.charts.paper.verdict import sources_note, with_verdict
from explorer.charts.theme import (
    base,
    centred,
    period_axis,
    period_tooltip,
    topic_colour,
    topic_names,
)
from explorer.charts.trends import SHARE_TITLE
from explorer.charts.words import safe_words

# A few lines with bands on one axis, which dashes and markers tell apart without colour.

_DASHES = ([1, 0], [7, 3], [2, 2], [9, 3, 2, 3], [12, 4], [4, 5])
_SHAPES = ("circle", "square", "triangle-up", "diamond", "cross", "triangle-down")
MOST_SERIES = len(_SHAPES)
_MOST_MARKERS = 14
_HALF_LINE = 48  # letters


def series(
    table: pd.DataFrame,
    colours: Mapping[str, str],
    events: pd.DataFrame,
    *,
    from_zero: bool,
    legend: str,
    chapters: pd.DataFrame | None = None,
) -> alt.LayerChart:
    """table: series, period, mean, lower and upper, with gaps missing. colours: by series.

    chapters: those of the one topic that is drawn.
    """
    table = centred(safe_words(table[["series", "period", "mean", "lower", "upper"]], "series"))
    names = list(safe_words(pd.DataFrame({"word": list(colours)}))["word"])
    x = period_axis(table, title="Date" if table["period"].dtype.kind == "M" else "Period")
    key = alt.Legend(
        title=legend,
        orient="bottom",
        columns=2 if max(map(len, names)) <= _HALF_LINE else 1,
        labelLimit=0,
        symbolOpacity=1,
        symbolStrokeWidth=0,
    )

    def y(field: str) -> alt.Y:
        scale, axis = {"zero": from_zero}, {"format": ".2~%", "tickCount": 6}
        return alt.Y(f"{field}:Q", title=SHARE_TITLE, scale=scale, axis=axis)

    def scale(values: object) -> dict[str, object]:
        return {"domain": names, "range": values}

    colour = alt.Color("series:N", scale=scale(list(colours.values())), legend=key)
    dash = alt.StrokeDash("series:N", scale=scale(_DASHES[: len(names)]), legend=None)
    shape = alt.Shape("series:N", scale=scale(_SHAPES[: len(names)]), legend=key)
    own = table.groupby("series", sort=False)["mean"]
    alone = table["mean"].notna() & own.shift(1).isna() & own.shift(-1).isna()
    stride = -(-table["period"].nunique() // _MOST_MARKERS)
    marked = table["mean"].notna() & (alone | (own.cumcount() % stride == 0))
    tooltip = [
        alt.Tooltip("series:N", title=legend),
        period_tooltip(table),
        *band_tooltips("Share", ".1%"),
    ]
    chart, faint = base(table), 0.25 if len(names) == 1 else 0.14
    points = base(table[marked]).mark_point(filled=True, size=45, opacity=1, aria=False)
    lines = layered(
        chart.mark_area(opacity=faint, aria=False).encode(x, y("lower"), colour, y2="upper"),
        base(table[alone])
        .mark_rule(strokeWidth=6, opacity=faint)
        .encode(x, y("lower"), colour, y2="upper"),
        chart.mark_line(strokeWidth=2, aria=False).encode(x, y("mean"), colour, dash),
        points.encode(x, y("mean"), colour, shape, tooltip=tooltip),
        *(
            []
            if chapters is None
            else chapter_marks(chapters, chapters["topic"].iloc[0], x, table["period"])
        ),
        height=340,
    )
    return with_events(lines, events, x, table["period"])


# The figures that a paper needs: some topics' trends, and an overview of all.

Events = Iterable[str] | Mapping[object, str] | None


class Figure(NamedTuple):
    """A chart with its title, and the table that it shows."""

    chart: Any
    table: pd.DataFrame


def figure(
    posterior: Posterior,
    topics: int | Sequence[int] | None = None,
    *,
    by: str | None = None,
    values: Sequence[Any] | None = None,
    since: Any = None,
    until: Any = None,
    from_zero: bool = True,
    events: Events = None,
    level: float = 0.95,
) -> alt.LayerChart:
    """Draw a figure for a paper, with its title, its legend, and a note with the verdict.

    Parameters
    ----------
    posterior : Posterior
        The fit.
    topics : int or list of int, optional
        One topic, or up to six to draw together. By default every topic gets a panel.
    by : str, optional
        A covariate. One topic is then drawn at each of its values.
    values : list, optional
        Which values to draw. By default the commonest.
    since, until : period, optional
        The first and the last period to show.
    from_zero : bool, optional
        False lets the y-axis fit the data.
    events : dict, optional
        Events to mark, as in {"2008-09": "Lehman"}. By default those kept with the run.
    level : float, optional
        The probability that a band or an interval holds the true value.

    Returns
    -------
    Chart
        An Altair chart, ready for `save`.

    Examples
    --------
    >>> chart = charts.figure(posterior, 0, by="district", events={"2018-05": "Flood"})
    >>> charts.save(chart, "figure.svg").name
    'figure.svg'
    """
    return figure_and_table(
        posterior,
        topics,
        by=by,
        values=values,
        since=since,
        until=until,
        from_zero=from_zero,
        events=events,
        level=level,
    ).chart


def figure_and_table(
    posterior: Posterior,
    topics: int | Sequence[int] | None = None,
    *,
    by: str | None = None,
    values: Sequence[Any] | None = None,
    since: Any = None,
    until: Any = None,
    from_zero: bool = True,
    events: Events = None,
    level: float = 0.95,
) -> Figure:
    details = Details(posterior)
    periods, shown = posterior.corpus.periods, details.marked_labels()
    first, last = (
        usual if one is None else lookup.period_index(periods, one)
        for one, usual in ((since, 0), (until, len(periods) - 1))
    )
    if first > last:
        raise InputError(f"The figure would start after it ends. Swap {since!r} and {until!r}.")
    labels = shown if topics is None else _chosen(posterior.labels | shown, topics)
    table = posterior.prevalence(level) if by is None else posterior.prevalence_by(by, level)
    within = table["period"].between(periods.values[first], periods.values[last])
    table = table[within & table["topic"].isin(list(labels))]
    marks = details.events() if events is None else event_table(periods, events)
    end = periods.head(last + 1).future(1).values[0]
    marks = marks[(marks["period"] >= periods.values[first]) & (marks["period"] < end)]
    names = topic_names(labels)
    note = f"Lines are expected shares of a document's words, with {100 * level:g}% credible bands."
    title = next(iter(names.values())) if len(names) == 1 else "The topics over time"
    chapters = posterior.chapters()
    own = chapters[chapters["topic"].isin(list(labels))] if len(labels) == 1 else None
    if by is not None:
        if len(labels) > 1:
            raise InputError(f"A figure by {by} shows one topic. Give its id.")
        held = table["value"].unique()
        table, title = _of_values(table, by, values), f"{title}, by {by}"
        colours = {name: topic_colour(i) for i, name in enumerate(table["series"].unique())}
        note += f" They are the model's, with {by} set to each value, not the groups' own means."
        note += " A line is left out where no document has its value."
        if left_out := [value_text(value) for value in held if value not in set(table["value"])]:
            note += f" Not drawn: {listed(left_out)}."
        note += events_note(marks)
        chart = series(table, colours, marks, from_zero=from_zero, legend=by, chapters=own)
    elif topics is None or len(labels) > MOST_SERIES:
        note += " Each panel has its own scale." + details.cuts_note(labels)
        if len(marks):
            named = ", ".join(marks.sort_values("period")["event"])
            note += f" Dashed lines begin the periods of these events: {named}."
        chart = trends.overview(
            table,
            labels,
            period_labels=periods.labels[first : last + 1],
            events=marks,
            chapters=chapters,
            from_zero=from_zero,
        )
    else:
        table = table.assign(series=table["topic"].map(names))
        colours = {name: topic_colour(topic) for topic, name in names.items()}
        note += events_note(marks)
        chart = series(table, colours, marks, from_zero=from_zero, legend="Topic", chapters=own)
        if own is None:
            note += "".join(
                f" Topic {k}. {said}" for k in labels if (said := details.chapters_note(k))
            )
    for topic in labels if own is not None else ():
        notes = details.chapters_note(topic), sources_note(posterior, topic)
        note += "".join(f" {said}" for said in notes if said)
    note += details.hidden_note() * (labels.keys() == shown.keys())
    note = with_verdict(note, posterior)
    return Figure(
        chart.properties(title=heading(title, note)), table.drop(columns="series", errors="ignore")
    )


def write_figures(
    posterior: Posterior,
    directory: str | os.PathLike[str],
    *,
    format: str = "svg",
    level: float = 0.95,
    overwrite: bool = False,
) -> list[Path]:
    """Write the overview and each topic's trend, a file each.

    Parameters
    ----------
    posterior : Posterior
        The fit.
    directory : path
        A folder. It is made if need be.
    format : {"svg", "pdf", "png"}, optional
        The kind of file.
    level : float, optional
        The probability that a band or an interval holds the true value.
    overwrite : bool, optional
        Also replace a file that DLTM Explorer did not write, or that someone has changed.

    Returns
    -------
    list of Path
        The files.
    """
    labels, folder = posterior.labels, Path(directory).expanduser()
    topics = {"overview": None} | {
        f"topic-{topic:02}-{_slug(labels[topic])}".rstrip("-"): topic
        for topic in Details(posterior).marked_labels()
    }
    charts = [for_print(figure(posterior, topic, level=level)) for topic in topics.values()]
    files = dict(zip((f"{name}.{format}" for name in topics), printed(charts, format), strict=True))
    with writing(folder, files, overwrite=overwrite) as new:
        for name, content in files.items():
            (new / name).write_bytes(content)
    return [folder / name for name in files]


def _chosen(labels: Mapping[int, str], topics: Any) -> dict[int, str]:
    ids = list(topics) if isinstance(topics, Iterable) and not isinstance(topics, str) else [topics]
    if not ids:
        raise InputError(
            "The figure has no topic. Give an id, a list of ids, or None for them all."
        )
    ids = [whole_number("topic", one, 0, max(labels)) for one in ids]
    if merged := [topic for topic in ids if topic not in labels]:
        raise InputError(f"Topic {merged[0]} has been merged into another. Ask for that.")
    return {topic: labels[topic] for topic in ids}


def _of_values(table: pd.DataFrame, by: str, values: Sequence[Any] | None) -> pd.DataFrame:
    held = list(table["value"].unique())
    chosen = held[:MOST_SERIES] if values is None else list(values)
    if not 0 < len(chosen) <= MOST_SERIES or any(value not in held for value in chosen):
        raise InputError(f"Give up to {MOST_SERIES} of the values of {by}: {listed(held, 20)}.")
    table = pd.concat(table[table["value"] == value] for value in chosen)
    seen = table["documents"] > 0
    bands = {name: table[name].where(seen) for name in ("mean", "lower", "upper")}
    return table.assign(series=table["value"].map(value_text), **bands)


def _slug(label: str) -> str:
    letters = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode().lower()
    return re.sub("[^a-z0-9]+", "-", letters)[:40].strip("-")
