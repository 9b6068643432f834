"""The answers to the Topics page's questions, which the page and the report share."""

from collections.abc import Callable
from typing import Any, Literal, get_type_hints

import pandas as pd

from dltm_core.corpus.series import by_period
from dltm_core.posterior.editing import Editor
from dltm_core.posterior.lookup import onset, period_index
from dltm_core.posterior.notes import crossings
from dltm_core.posterior.prevalence.effects import value_text
from dltm_core.posterior.zoom import fitted_ids, showing
from dltm_core.runs.edits import Question
from dltm_core.support.errors import InputError
from dltm_core.support.messages import chance, counted, series, signed_range
from explorer.charts import questions as charts
from explorer.charts.layers import events_note
from explorer.charts.notes import chapters_note
from explorer.charts.theme import topic_names
from explorer.messages import plain
from explorer.referee import change_survives, effect_survives, explained
from explorer.results import (
    Answer,
    Figure,
    Results,
    counting,
    group_name,
    leading_groups,
    of_topics,
    span_text,
)

_MOST_RANKED = 30
Unit = str | Literal[False] | None


def about(results: Results, question: Question) -> Results:
    """These results, at a grain that shows the very topic or branch that was asked about."""
    shown = showing(results.posterior, question.topics, as_branch=question.branch)
    return results if shown is results.posterior else Results(shown, results.level)


def answers(results: Results, question: Question) -> dict[int, Answer]:
    """By topic. If a merged topic has been parted since, each part has an answer."""
    if not _is_known(question):
        raise InputError("It cannot be answered. Upgrade dltm-explorer, or remove it.")
    answer, results = KINDS[question.kind][0], about(results, question)
    if not (topics := [k for k in _topics(results, question) if k in results.labels]):
        raise InputError("Its topic is hidden or cannot be found, so it has no answer here.")
    return {k: answer(results, k, **question.choices) for k in topics}


def heading(results: Results, question: Question) -> str:
    """The question as plain text, after the present names of its topics."""
    try:
        results = about(results, question) if question.branch else Results(results.whole, 0.95)
        found = _topics(results, question)
    except InputError:
        found = []
    names = topic_names(results.posterior.labels | results.labels)
    asked = "A question that this version does not know"
    if _is_known(question):
        words = {
            name: span_text(own) if isinstance(own, list) else own
            for name, own in question.choices.items()
        }
        asked = KINDS[question.kind][1].format_map(words)
    topics = " and ".join(names[topic] for topic in found)
    return f"{topics}: {asked}" if topics else asked


def who(results: Results, topic: int, by: str, fewest: int, unit: Unit) -> Answer:
    table = results.posterior.shares(by, level=results.level, unit=unit)
    large = table[table["documents"] >= fewest]
    if large.empty:
        raise InputError(f"No {by} has {counted(fewest, 'document')}. Ask for fewer.")
    overall = results.shares[topic]
    leaders = [
        f"**{plain(row.name)}** ({row.mean:.1%})"
        for row in leading_groups(large, by, topic, overall).itertuples()
    ]
    sentence = (
        f"This topic's share is largest in the documents of {series(leaders)}. In the whole "
        f"corpus it is {overall:.1%}."
    )
    if note := chapters_note(results.posterior, topic):
        note = f"{plain(note)} These shares are of all its chapters together."
    caption = (
        f"The topic's mean share in each group's own documents, with {results.band} intervals. "
        "Groups that wrote at different times may differ for that reason alone." + counting(table)
    )
    drawn = min(large.iloc[:, 0].nunique(), _MOST_RANKED)
    if left_out := table.iloc[:, 0].nunique() - drawn:
        caption += f" Not drawn: {left_out:,} more, with smaller shares or too few documents."
    chart = charts.ranking(large, topic, _MOST_RANKED)
    return Answer([sentence], note, [Figure(chart, caption, table, "shares", f"share by {by}")])


def gap(results: Results, topic: int, by: str, value: str, baseline: str, unit: Unit) -> Answer:
    table = results.posterior.trend_gap(
        by, value=value, baseline=baseline, level=results.level, unit=unit
    )
    row, periods = table.loc[topic], results.posterior.corpus.periods
    sides = row["value"], row["baseline"]
    own, other = (group_name(by, side) for side in sides)
    first, last = (period_index(periods, row[end]) for end in ("start", "end"))
    verdict = "The trends may be the same" if _holds_zero(row) else "The trends differ"
    meaning = f"the share of {plain(own)} less that of {plain(other)}"
    sentence = (
        f"**{verdict}.** The gap is {meaning}. From {results.periods[first]} to "
        f"{results.periods[last]} it changed by {row['mean']:+z.1f} percentage points "
        f"({results.interval(row)}).{counting(table)}"
    )
    panel = results.posterior.shares([by, "period"], level=results.level, unit=unit)
    panel = panel[panel.iloc[:, 0].isin(sides)]
    caption = (
        f"The two groups' own shares, with {results.band} bands. The test fits a straight line to "
        "the gap between them, so it misses a gap that opens and closes again."
    )
    chart = charts.two_trends(panel, topic, *sides)
    title = f"The change in the gap between {own} and {other}"
    return Answer(
        [sentence],
        crossings(results.posterior, [topic], first, last),
        [Figure(chart, caption, panel, "two_trends", f"share by {by}")],
        results.every_topic(table, f"The change in {meaning}", "trend_gap", title),
    )


def wording(results: Results, topic: int, by: str, value: str, baseline: str, unit: Unit) -> Answer:
    table = results.posterior.wording(
        topic, by, value=value, baseline=baseline, level=results.level, unit=unit
    )
    chart = charts.wording(table)
    own, other = (group_name(by, table[side].iloc[0]) for side in ("value", "baseline"))
    marks = _marks(own, table[table["lower"] > 0]), _marks(other, table[table["upper"] < 0][::-1])
    caption = (
        "How many times as often one group uses a word in this topic as the other does in the "
        f"same periods, with {results.band} intervals. A pale word could be chance, since "
        f"{len(table):,} were tried.{counting(table)}"
    )
    figure = Figure(chart, caption, table, "wording", f"words of {own} and {other}")
    return Answer([" ".join(marks)], "", [figure])


def effect(
    results: Results, topic: int, by: str, value: str | float, baseline: str | float, unit: Unit
) -> Answer:
    table = results.posterior.effects(
        by, value=value, baseline=baseline, level=results.level, unit=unit
    )
    sides = table["value"].iloc[0], table["baseline"].iloc[0]
    own, other = (plain(value_text(side)) for side in sides)
    condition = f"when {plain(by)} is {own} than when it is {other}"
    title = f"{by} {value_text(sides[0])} against {value_text(sides[1])}"
    caption = (
        f"Above zero, the topic takes more of a document {condition}, with a {results.band} band. "
        "The line is the model's, smoothed over time, and not the groups' own shares. It is dashed "
        "where a period lacks one of the two, and the difference is carried over from others."
    )
    figures = [Figure(charts.effect(table, topic), caption, table, "effect", title)]
    if not table[["documents", "baseline_documents"]].all(axis=1).any():
        sentence = (
            f"**Too few periods hold both {own} and {other}**, so the difference between "
            "them cannot be told from change over time."
        )
        return Answer([sentence], "", figures)
    overall = results.posterior.effects(
        by, results.level, value=value, baseline=baseline, overall=True, unit=unit
    )
    row = overall.loc[topic]
    way = "more" if row["mean"] >= 0 else "less"
    sure = row["probability"] if way == "more" else 1 - row["probability"]
    sentence = (
        f"On average this topic takes **{abs(row['mean']):.1f} percentage points {way}** of a "
        f"document {condition} ({results.band} interval of the difference: "
        f"{signed_range(row['lower'], row['upper'])}). The probability that it takes {way} is "
        f"{chance(sure)}."
    )
    if _holds_zero(row):
        sentence += " There may be no difference."
    every = results.overall_effect(overall.assign(covariate=by), title)
    return Answer([sentence], plain(overall.attrs["note"]) + counting(overall), figures, every)


def event(results: Results, topic: int, when: str, until: str, name: str) -> Answer:
    """name: what the reader calls the date."""
    level, labels, periods = results.level, results.periods, results.posterior.corpus.periods
    table = results.posterior.event(when, until=until, level=level)
    start, last = onset(periods, when), period_index(periods, until)
    row, shown = table.loc[topic], results.shown(table)
    span = span_text([labels[start.first], labels[last]])
    sentence = (
        f"{'In' if start.first == last else 'From'} {span} this topic took {row['observed']:.1%} "
        f"of a document, where earlier periods foretold {row['expected']:.1%}. That is "
        f"**{row['mean']:+z.1f} percentage points** ({results.interval(row)}), which is "
        f"{'within' if _holds_zero(row) else 'beyond'} its usual movement."
    )
    beyond = shown[(shown["lower"] > 0) | (shown["upper"] < 0)].sort_values("mean", key=abs)
    named = [
        f"{plain(results.names[own.topic])} ({own.mean:+z.1f})" for own in beyond[::-1].itertuples()
    ]
    others = (
        f"Beyond their usual movement: {series(named)}. That is {len(named)} of "
        f"{counted(len(shown), 'topic')}, where chance alone would give "
        f"{len(shown) * (1 - level):.1f} on average."
        if named
        else "Every topic is within its usual movement."
    )
    paths = results.posterior.event(when, until=until, level=level, over_time=True)
    events = results.posterior.marked_events()
    caption = (
        "The line is the share that each period's own words show. Grey bars are what the earlier "
        f"periods alone foretold, with {results.band} probability. A departure may be due to "
        f"anything that happened then.{events_note(events)}"
    )
    chart = charts.foretold(paths, topic, events)
    return Answer(
        [sentence, others],
        crossings(results.posterior, [topic], start.stop - 1, last),
        [Figure(chart, caption, paths, "foretold", f"before and after {name}")],
        results.after_event(table, span, name),
    )


def spans(results: Results, topic: int, earlier: list, later: list) -> Answer:
    """Each span is the labels of its first and its last period."""
    table = results.posterior.change(earlier, later, level=results.level)
    row, before, after = table.loc[topic], span_text(earlier), span_text(later)
    sentence = (
        f"This topic's expected share in {after} differs from that in {before} by "
        f"**{row['mean']:+z.1f} percentage points** ({results.interval(row)}). The "
        f"probability that it rose is {chance(row['probability'])}."
    )
    places = [period_index(results.posterior.corpus.periods, end) for end in (*earlier, *later)]
    every = results.every_topic(
        table.assign(start=before, end=after),
        f"The share in {after} less that in {before}",
        "change_of_spans",
        f"The topics in {after}, against {before}",
    )
    note = crossings(results.posterior, [topic], min(places), max(places))
    return Answer([sentence], note, [], every)


def related(
    results: Results, topic: int, name: str, dates: list, numbers: list, lag: int
) -> Answer:
    rows = pd.DataFrame(zip(dates, numbers, strict=False), columns=["date", "number"])
    given, called = rows.set_index("date")["number"], plain(name)
    table = results.posterior.relate(given, lag=lag, level=results.level)
    row = table.loc[topic]
    verdict = (
        f"There is no clear sign that this topic moves with {called}"
        if _holds_zero(row)
        else f"This topic moves {'with' if row['mean'] > 0 else 'against'} {called}"
    )
    sentence = (
        f"**{verdict}.** Over {counted(int(row['periods']), 'period')}, their changes have a "
        f"correlation of {row['mean']:+z.2f} ({results.interval(row, 2)}). Their levels "
        f"have {row['levels']:+z.2f}, which is no evidence: any two trends correlate."
    )
    paths = _beside(results, topic, given, lag)
    way = "later" if lag > 0 else "earlier"
    moved = f", moved {counted(abs(lag), 'period')} {way}" if lag else ""
    beside = f"The topic's observed share and {called}{moved}."
    slope = "Each point is one period's changes. If the two move together, the points slope."
    changes = charts.both_changes(paths, topic, name)
    figures = [
        Figure(charts.both_paths(paths, topic, name), beside, paths, "series", f"beside {name}"),
        Figure(changes, slope, paths, "changes", f"changes with {name}{moved}"),
    ]
    what = f"The correlation of each topic's changes with those of {called}{moved}"
    every = results.every_topic(
        table, what, "correlation_with_series", f"The topics and {name}", correlation=True
    )
    return Answer([sentence], "", figures, every)


# By their names in a run's questions.json. A function takes the results, a topic, and then the
# question's choices. These also fill in the heading.
KINDS: dict[str, tuple[Callable[..., Answer], str]] = {
    "who": (who, "Who talks about it, by {by}?"),
    "gap": (gap, "By {by}, do the trends of {value} and {baseline} differ?"),
    "wording": (wording, "By {by}, do {value} and {baseline} word it differently?"),
    "effect": (effect, "What is the effect of {by} {value} against {baseline}?"),
    "event": (event, "Did {name} change things, until {until}?"),
    "spans": (spans, "Does {later} differ from {earlier}?"),
    "series": (related, "Does it move with {name}, at a lag of {lag}?"),
    "regression": (explained, "What explains it?"),
    "change survives": (change_survives, "Does the gap of {later} from {earlier} survive?"),
    "effect survives": (
        effect_survives,
        "Does the effect of {by} {value} against {baseline} survive?",
    ),
}


def _topics(results: Results, question: Question) -> list[int]:
    asked = set(question.topics if Editor(results.posterior).usual_ids else ())
    shown = results.posterior
    return [topic for topic in shown.members if asked & set(fitted_ids(shown, topic))]


def _beside(results: Results, topic: int, given: pd.Series, lag: int) -> pd.DataFrame:
    """What `relate` compares: period, topic, series, share, and each one's change."""
    table = of_topics(results.posterior.prevalence(results.level, observed=True), [topic])
    values = by_period(given, results.posterior.corpus.periods)
    values = values.reindex(range(-lag, len(table) - lag))
    table = table[["period", "topic"]].assign(series=values.to_numpy(), share=table["observed"])
    table = table.dropna(ignore_index=True)
    return table.assign(
        series_change=table["series"].diff(), share_change=100 * table["share"].diff()
    )


def _is_known(question: Question) -> bool:
    """Whether the choices are those of its kind's function, since anyone may have written them."""
    if question.kind not in KINDS:
        return False
    types = get_type_hints(KINDS[question.kind][0])
    del types["results"], types["topic"], types["return"]
    if "unit" in types:
        types["unit"] = str | bool | None  # isinstance takes no Literal.
    return types.keys() == question.choices.keys() and all(
        isinstance(own, types[name]) for name, own in question.choices.items()
    )


def _marks(side: str, rows: pd.DataFrame) -> str:
    """rows: the words whose intervals lie on this side, the surest first."""
    name, clear = f"**{plain(side)}**", rows[rows["clear"]]
    if rows.empty:
        return f"No word marks {name}."
    words = series(f"“{plain(word)}”" for word in (rows if clear.empty else clear)["word"][:5])
    if clear.empty:
        return f"{name} leans to {words}, though that could be chance."
    return f"{name} clearly says {words} more."


def _holds_zero(row: Any) -> bool:
    return bool(row["lower"] <= 0 <= row["upper"])
