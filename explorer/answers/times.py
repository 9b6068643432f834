"""Whether a date changed a topic, whether two spans differ, and whether it moves with a series."""

from collections.abc import Sequence

import pandas as pd

from dltm_core.posterior.lookup import onset, period_index
from dltm_core.support.messages import chance, counted, series
from explorer.answers.answer import Answer, Figure, Subject, holds_zero
from explorer.charts.layers import events_note
from explorer.charts.questions import both_changes, both_paths, foretold
from explorer.messages import plain
from explorer.statements import interval


def event(subject: Subject, when: str, until: str, name: str) -> Answer:
    """name: what the reader calls the date."""
    level, labels = subject.level, subject.periods.labels
    table = subject.posterior.event(when, until=until, level=level)
    start, last = onset(subject.periods, when), period_index(subject.periods, until)
    row, shown = table.loc[subject.topic], subject.shown(table)
    span = span_text([labels[start.first], labels[last]])
    sentence = (
        f"{'In' if start.first == last else 'From'} {span} this topic took {row['observed']:.1%} "
        f"of a document, where earlier periods foretold {row['expected']:.1%}. That is "
        f"**{row['mean']:+z.1f} percentage points** ({interval(row, level)}), which is "
        f"{'within' if holds_zero(row) else 'beyond'} its usual movement."
    )
    beyond = shown[(shown["lower"] > 0) | (shown["upper"] < 0)].sort_values("mean", key=abs)
    named = [
        f"{plain(subject.names[own.topic])} ({own.mean:+z.1f})" for own in beyond[::-1].itertuples()
    ]
    others = (
        f"Beyond their usual movement: {series(named)}. That is {len(named)} of "
        f"{counted(len(shown), 'topic')}, where chance alone would give "
        f"{len(shown) * (1 - level):.1f} on average."
        if named
        else "Every topic is within its usual movement."
    )
    paths, events = subject.details.event_paths(start, last, level), subject.details.events()
    caption = (
        "The line is the share that each period's own words show. Grey bars are what the earlier "
        f"periods alone foretold, with {subject.band} probability. A departure may be due to "
        f"anything that happened then.{events_note(events)}"
    )
    chart = foretold(paths, subject.topic, events)
    what = f"The share observed in {span} less that foretold"
    return Answer(
        [sentence, others],
        subject.crossings(start.stop - 1, last),
        [Figure(chart, caption, paths, "foretold", f"before and after {name}")],
        subject.every_topic(table, what, "event", f"The topics after {name}"),
    )


def spans(subject: Subject, earlier: list, later: list) -> Answer:
    """Each span is the labels of its first and its last period."""
    table = subject.posterior.change(earlier, later, level=subject.level)
    row, before, after = table.loc[subject.topic], span_text(earlier), span_text(later)
    sentence = (
        f"This topic's expected share in {after} differs from that in {before} by "
        f"**{row['mean']:+z.1f} percentage points** ({interval(row, subject.level)}). The "
        f"probability that it rose is {chance(row['probability'])}."
    )
    places = [period_index(subject.periods, end) for end in (*earlier, *later)]
    every = subject.every_topic(
        table.assign(start=before, end=after),
        f"The share in {after} less that in {before}",
        "change_of_spans",
        f"The topics in {after}, against {before}",
    )
    return Answer([sentence], subject.crossings(min(places), max(places)), [], every)


def span_text(ends: Sequence[object]) -> str:
    return " to ".join(dict.fromkeys(map(str, ends)))


def related(subject: Subject, name: str, dates: list, numbers: list, lag: int) -> Answer:
    rows = pd.DataFrame(zip(dates, numbers, strict=False), columns=["date", "number"])
    given, called, topic = rows.set_index("date")["number"], plain(name), subject.topic
    table = subject.posterior.relate(given, lag=lag, level=subject.level)
    row = table.loc[topic]
    verdict = (
        f"There is no clear sign that this topic moves with {called}"
        if holds_zero(row)
        else f"This topic moves {'with' if row['mean'] > 0 else 'against'} {called}"
    )
    sentence = (
        f"**{verdict}.** Over {counted(int(row['periods']), 'period')}, their changes have a "
        f"correlation of {row['mean']:+z.2f} ({interval(row, subject.level, 2)}). Their levels "
        f"have {row['levels']:+z.2f}, which is no evidence: any two trends correlate."
    )
    paths = subject.details.related_paths(given, lag, topic)
    moved = f", moved {counted(abs(lag), 'period')} {'later' if lag > 0 else 'earlier'}" * bool(lag)
    beside = f"The topic's observed share and {called}{moved}."
    slope = "Each point is one period's changes. If the two move together, the points slope."
    figures = [
        Figure(both_paths(paths, topic, name), beside, paths, "series", f"beside {name}"),
        Figure(
            both_changes(paths, topic, name), slope, paths, "changes", f"changes with {name}{moved}"
        ),
    ]
    what = f"The correlation of each topic's changes with those of {called}{moved}"
    every = subject.every_topic(
        table, what, "correlation_with_series", f"The topics and {name}", correlation=True
    )
    return Answer([sentence], "", figures, every)
