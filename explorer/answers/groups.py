"""Who talks about a topic, whether their trends or their words differ, and a covariate's effect."""

from typing import Any

import pandas as pd

from dltm_core.posterior.lookup import period_index
from dltm_core.posterior.prevalence.effects import value_text
from dltm_core.support.errors import InputError
from dltm_core.support.messages import chance, counted, series, signed_range
from explorer.answers.answer import Answer, Figure, Subject, holds_zero
from explorer.charts import groups as charts
from explorer.charts import questions as effect_charts
from explorer.messages import plain
from explorer.statements import counting, group_name, interval, leading_groups

_MOST_RANKED = 30
Unit = str | bool | None


def who(subject: Subject, by: str, fewest: int, unit: Unit) -> Answer:
    table, topic = subject.posterior.shares(by, **_options(subject, unit)), subject.topic
    large = table[table["documents"] >= fewest]
    if large.empty:
        raise InputError(f"No {by} has {counted(fewest, 'document')}. Ask for fewer.")
    overall = subject.details.movement()["share"][topic]
    leaders = [
        f"**{plain(row.name)}** ({row.mean:.1%})"
        for row in leading_groups(large, by, topic, overall).itertuples()
    ]
    sentence = (
        f"This topic's share is largest in the documents of {series(leaders)}. In the whole "
        f"corpus it is {overall:.1%}."
    )
    if note := subject.details.chapters_note(topic):
        note = f"{plain(note)} These shares are of all its chapters together."
    caption = (
        f"The topic's mean share in each group's own documents, with {subject.band} intervals. "
        "Groups that wrote at different times may differ for that reason alone." + counting(table)
    )
    drawn = min(large.iloc[:, 0].nunique(), _MOST_RANKED)
    if left_out := table.iloc[:, 0].nunique() - drawn:
        caption += f" Not drawn: {left_out:,} more, with smaller shares or too few documents."
    chart = charts.ranking(large, topic, _MOST_RANKED)
    return Answer([sentence], note, [Figure(chart, caption, table, "shares", f"share by {by}")])


def gap(subject: Subject, by: str, value: str, baseline: str, unit: Unit) -> Answer:
    options = _options(subject, unit)
    table = subject.posterior.trend_gap(by, value=value, baseline=baseline, **options)
    row = table.loc[subject.topic]
    sides = row["value"], row["baseline"]
    own, other = (group_name(by, side) for side in sides)
    first, last = (period_index(subject.periods, row[end]) for end in ("start", "end"))
    verdict = "The trends may be the same" if holds_zero(row) else "The trends differ"
    meaning = f"the share of {plain(own)} less that of {plain(other)}"
    sentence = (
        f"**{verdict}.** The gap is {meaning}. From {subject.periods.labels[first]} to "
        f"{subject.periods.labels[last]} it changed by {row['mean']:+z.1f} percentage points "
        f"({interval(row, subject.level)}).{counting(table)}"
    )
    panel = subject.posterior.shares([by, "period"], **options)
    panel = panel[panel.iloc[:, 0].isin(sides)]
    caption = (
        f"The two groups' own shares, with {subject.band} bands. The test fits a straight line to "
        "the gap between them, so it misses a gap that opens and closes again."
    )
    chart = charts.two_trends(panel, subject.topic, *sides)
    title = f"The change in the gap between {own} and {other}"
    return Answer(
        [sentence],
        subject.crossings(first, last),
        [Figure(chart, caption, panel, "two_trends", f"share by {by}")],
        subject.every_topic(table, f"The change in {meaning}", "trend_gap", title),
    )


def wording(subject: Subject, by: str, value: str, baseline: str, unit: Unit) -> Answer:
    options = _options(subject, unit)
    table = subject.posterior.wording(subject.topic, by, value=value, baseline=baseline, **options)
    chart = charts.wording(table)
    own, other = (group_name(by, table[side].iloc[0]) for side in ("value", "baseline"))
    marks = _marks(own, table[table["lower"] > 0]), _marks(other, table[table["upper"] < 0][::-1])
    caption = (
        "How many times as often one group uses a word in this topic as the other does in the "
        f"same periods, with {subject.band} intervals. A pale word could be chance, since "
        f"{len(table):,} were tried.{counting(table)}"
    )
    figure = Figure(chart, caption, table, "wording", f"words of {own} and {other}")
    return Answer([" ".join(marks)], "", [figure])


def _marks(side: str, rows: pd.DataFrame) -> str:
    """rows: the words whose intervals lie on this side, the surest first."""
    name, clear = f"**{plain(side)}**", rows[rows["clear"]]
    if rows.empty:
        return f"No word marks {name}."
    words = series(f"“{plain(word)}”" for word in (rows if clear.empty else clear)["word"][:5])
    if clear.empty:
        return f"{name} leans to {words}, though that could be chance."
    return f"{name} clearly says {words} more."


def effect(
    subject: Subject, by: str, value: str | float, baseline: str | float, unit: Unit
) -> Answer:
    details, options = subject.details, _options(subject, unit)
    table = subject.posterior.effects(by, value=value, baseline=baseline, **options)
    sides = table["value"].iloc[0], table["baseline"].iloc[0]
    own, other = (plain(value_text(side)) for side in sides)
    condition = f"when {plain(by)} is {own} than when it is {other}"
    title = f"{by} {value_text(sides[0])} against {value_text(sides[1])}"
    caption = (
        f"Above zero, the topic takes more of a document {condition}, with a {subject.band} band. "
        "The line is the model's, smoothed over time, and not the groups' own shares. It is dashed "
        "where a period lacks one of the two, and the difference is carried over from others."
    )
    figures = [Figure(effect_charts.effect(table, subject.topic), caption, table, "effect", title)]
    if not details.shares_a_period(by, *sides):
        sentence = (
            f"**Too few periods hold both {own} and {other}**, so the difference between "
            "them cannot be told from change over time."
        )
        return Answer([sentence], "", figures)
    overall = details.overall_effect(by, *sides, subject.level, options["unit"])
    row = overall.loc[subject.topic]
    way = "more" if row["mean"] >= 0 else "less"
    sure = row["probability"] if way == "more" else 1 - row["probability"]
    sentence = (
        f"On average this topic takes **{abs(row['mean']):.1f} percentage points {way}** of a "
        f"document {condition} ({subject.band} interval of the difference: "
        f"{signed_range(row['lower'], row['upper'])}). The probability that it takes {way} is "
        f"{chance(sure)}." + " There may be no difference." * holds_zero(row)
    )
    what = "The difference in share, averaged over the periods that hold both"
    every = subject.every_topic(
        overall.assign(covariate=by), what, "overall_effect", f"The effect of {title}"
    )
    every = every._replace(caption=f"{every.caption} It shows association and not cause.")
    return Answer([sentence], plain(overall.attrs["note"]) + counting(overall), figures, every)


def _options(subject: Subject, unit: Unit) -> dict[str, Any]:
    return {"level": subject.level, "unit": unit}
