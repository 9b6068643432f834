"""The figures that a paper needs: the screen's charts, with a title and the verdict in a note."""

import os
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import altair as alt
import pandas as pd

from dltm_core.corpus.dates.periods import event_table
from dltm_core.posterior import Posterior, lookup
from dltm_core.posterior.prevalence.effects import value_text
from dltm_core.support.errors import InputError
from dltm_core.support.messages import listed
from dltm_core.support.outputs import writing
from dltm_core.support.validation import whole_number
from explorer.charts import trends
from explorer.charts.layers import events_note, named
from explorer.charts.notes import (
    chapters_note,
    cuts_note,
    hidden_note,
    marked_labels,
    topic_notes,
    with_verdict,
)
from explorer.charts.printing import for_print, heading, printed
from explorer.charts.theme import in_turn, topic_colour, topic_names
from explorer.charts.trends import MOST_SERIES

Events = Iterable[str] | Mapping[object, str] | None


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
        Events to mark, as in {"2008-09": "Lehman"}, and spans to shade, as in
        {("2007-12", "2009-06"): "Recession"}. By default those kept with the run.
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
    span = since, until
    return figure_and_table(posterior, topics, by, values, span, from_zero, events, level)[0]


def figure_and_table(
    posterior: Posterior,
    topics: int | Sequence[int] | None,
    by: str | None,
    values: Sequence[Any] | None,
    span: Sequence[Any],
    from_zero: bool,
    events: Events,
    level: float,
) -> tuple[alt.LayerChart, pd.DataFrame]:
    """`figure`, whose `span` is since and until, and the table that it shows."""
    periods, shown = posterior.corpus.periods, marked_labels(posterior)
    since, until = span
    first = 0 if since is None else lookup.period_index(periods, since)
    last = len(periods) - 1 if until is None else lookup.period_index(periods, until)
    if first > last:
        raise InputError(f"The figure would start after it ends. Swap {since!r} and {until!r}.")
    labels = shown if topics is None else _chosen(posterior.labels | shown, topics)
    table = posterior.prevalence(level) if by is None else posterior.prevalence_by(by, level)
    within = table["period"].between(periods.values[first], periods.values[last])
    table = table[within & table["topic"].isin(list(labels))]
    marks = posterior.marked_events() if events is None else event_table(periods, events)
    end = periods.head(last + 1).future(1).values[0]
    begins = periods.values[first]
    marks = marks[
        ((marks["period"] >= begins) | (marks["until"] > begins)) & (marks["period"] < end)
    ]
    marks = marks.assign(period=marks["period"].clip(lower=begins))
    names, chapters = topic_names(labels), posterior.chapters()
    only = next(iter(labels)) if len(labels) == 1 else None
    title = "The topics over time" if only is None else names[only]
    note = f"Lines are expected shares of a document's words, with {100 * level:g}% credible bands."
    own = None if only is None else chapters[chapters["topic"] == only]
    lines = partial(trends.lines, from_zero=from_zero, events=marks, chapters=own)
    if by is not None:
        if only is None:
            raise InputError(f"A figure by {by} shows one topic. Give its id.")
        held = table["value"].unique()
        table, title = _of_values(table, by, values), f"{title}, by {by}"
        note += f" They are the model's, with {by} set to each value, not the groups' own means."
        note += " A line is left out where no document has its value."
        if left_out := [value_text(value) for value in held if value not in set(table["value"])]:
            note += f" Not drawn: {listed(left_out)}."
        note += events_note(marks)
        rows = table.drop(columns="value").assign(name=table["value"].map(value_text))
        chart = lines(rows, in_turn(rows["name"]), legend=by)
    elif topics is None or len(labels) > MOST_SERIES:
        note += " Each panel has its own scale." + cuts_note(posterior, labels)
        for is_span, marked in marks.sort_values("period").groupby(marks["until"].notna()):
            what = "Grey areas are" if is_span else "Dashed lines begin the periods of"
            note += f" {what} these events: {', '.join(marked['event'])}."
        when = periods.labels[first : last + 1]
        chart = trends.overview(
            table, labels, period_labels=when, events=marks, chapters=chapters, from_zero=from_zero
        )
    else:
        note += events_note(marks)
        for topic in labels if only is None else ():
            if said := chapters_note(posterior, topic):
                note += f" Topic {topic}. {said}"
        colours = {name: topic_colour(topic) for topic, name in names.items()}
        chart = lines(named(table, labels), colours, legend="Topic")
    if only is not None:
        note += topic_notes(posterior, only)
    if labels.keys() == shown.keys():
        note += hidden_note(posterior)
    return chart.properties(title=heading(title, with_verdict(note, posterior))), table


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
        for topic in marked_labels(posterior)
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
    return table.assign(**bands)


def _slug(label: str) -> str:
    letters = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode().lower()
    return re.sub("[^a-z0-9]+", "-", letters)[:40].strip("-")
