"""The Groups tab: who talks about a topic, whether their trends differ, and in which words."""

from typing import Any

import pandas as pd
import streamlit as st

from dltm_core.posterior.prevalence.effects import value_text
from dltm_core.posterior.questions.columns import common_values, useful_columns
from dltm_core.support.messages import counted, series
from explorer.charts import groups as charts
from explorer.statements import FEWEST_DOCUMENTS, group_name, leading_groups
from explorer.text import plain
from explorer.views.topics.findings import (
    answering,
    counting,
    every_topic,
    holds_zero,
    interval,
    other_meanings,
    pick_unit,
)
from explorer.views.topics.page import TopicPage, controls

_MOST_RANKED, _PANELS, _MOST_PANELS = 30, 8, 24
_NO_COLUMN = "The corpus has no column that puts its documents into groups, such as a speaker."


def who(page: TopicPage) -> None:
    if not _pick_topic(page):
        return
    with controls():
        by, kept = _pick_column(page), page.kept("groups_fewest", FEWEST_DOCUMENTS)
        fewest = st.number_input("Fewest documents", min_value=1, width=150, **kept)
        options: dict[str, Any] = {"level": page.level, "unit": pick_unit(page)}
    with st.spinner("Adding up the groups"):
        table = page.posterior.shares(by, **options)
    large = table[table["documents"] >= fewest]
    own = large[large["topic"] == page.topic].sort_values("mean", ascending=False)
    if own.empty:
        st.info(f"No {plain(by)} has {counted(fewest, 'document')}. Ask for fewer.")
        return
    overall = page.details.movement()["share"][page.topic]
    leaders = [
        f"**{plain(row.name)}** ({row.mean:.1%})"
        for row in leading_groups(large, by, page.topic, overall).itertuples()
    ]
    st.markdown(
        f"This topic's share is largest in the documents of {series(leaders)}. In the whole "
        f"corpus it is {overall:.1%}."
    )
    if note := page.details.chapters_note(page.topic):
        st.caption(f"{plain(note)} These shares are of all its chapters together.")
    caption = (
        f"The topic's mean share in each group's own documents, with {page.level:.0%} intervals. "
        "Groups that wrote at different times may differ for that reason alone." + counting(table)
    )
    if (left_out := table.iloc[:, 0].nunique() - min(len(own), _MOST_RANKED)) > 0:
        caption += f" The file has {left_out:,} more, with smaller shares or too few documents."
    chart = charts.ranking(large, page.topic, _MOST_RANKED)
    page.show(chart, caption, table, "shares", f"share by {by}")
    if len(page.periods) > 1:
        _panels(page, by, own.iloc[:, 0].tolist(), options)


def _panels(page: TopicPage, by: str, ranked: list[Any], options: dict[str, Any]) -> None:
    st.subheader("Over time", anchor=False)
    values = st.multiselect(
        "Groups to draw",
        format_func=value_text,
        max_selections=_MOST_PANELS,
        placeholder=f"The first {min(_PANELS, len(ranked))}",
        **page.kept_picks(f"groups_panels_{by}", [], common_values(page.posterior.corpus, by)),
    )
    panel = page.posterior.shares([by, "period"], **options)
    caption = (
        f"Each group's own share in each period, with {page.level:.0%} bands, on one scale. The "
        "file has a row for every group, period and topic, ready for a regression."
        + counting(panel)
    )
    chart = charts.group_panels(panel, page.topic, values or ranked[:_PANELS])
    page.show(chart, caption, panel, "panel", f"share by {by} over time", fixed=True)


def gap(page: TopicPage) -> None:
    if (chosen := _pick_two(page)) is None:
        return
    by, value, baseline, options = chosen
    with answering():
        table = page.posterior.trend_gap(by, value=value, baseline=baseline, **options)
        row, own, other = table.loc[page.topic], _named(by, value), _named(by, baseline)
        verdict = "The trends may be the same" if holds_zero(row) else "The trends differ"
        meaning = f"the share of {own} less that of {other}"
        st.markdown(
            f"**{verdict}.** The gap is {meaning}. From {page.label_of(row['start'])} to "
            f"{page.label_of(row['end'])} it changed by {row['mean']:+z.1f} percentage points "
            f"({interval(page, row)}).{counting(table)}"
        )
        ends = (page.periods.index(page.label_of(row[end])) for end in ("start", "end"))
        other_meanings(page, *ends)
        panel = page.posterior.shares([by, "period"], **options)
        panel = panel[panel.iloc[:, 0].isin([value, baseline])]
        caption = (
            f"The two groups' own shares, with {page.level:.0%} bands. The test fits a straight "
            "line to the gap between them, so it misses a gap that opens and closes again."
        )
        chart = charts.two_trends(panel, page.topic, value, baseline)
        page.show(chart, caption, panel, "two_trends", f"share by {by}")
        every_topic(page, table, f"The change in {meaning}", "trend_gap", "Gap")


def wording(page: TopicPage) -> None:
    if (chosen := _pick_two(page)) is None:
        return
    by, value, baseline, options = chosen
    options |= {"value": value, "baseline": baseline}
    with answering():
        with st.spinner("Comparing their words"):
            table = page.posterior.wording(page.topic, by, **options)
        marks = (value, table[table["lower"] > 0]), (baseline, table[table["upper"] < 0][::-1])
        st.markdown(" ".join(_marks(_named(by, side), rows) for side, rows in marks))
        caption = (
            "How many times as often one group uses a word in this topic as the other does in the "
            f"same periods, with {page.level:.0%} intervals. A pale word could be chance, since "
            f"{len(table):,} were tried.{counting(table)}"
        )
        title = f"words of {value_text(value)} and {value_text(baseline)}"
        page.show(charts.wording(table), caption, table, "wording", title)
        if len(page.details.word_steps()) > 1:
            st.subheader("Over time", anchor=False)
            words = table["word"].tolist()
            word = st.selectbox("Word", width=260, **page.kept_choice("marker", words[0], words))
            steps = page.posterior.wording(page.topic, by, over_time=True, **options)
            caption = "The same for one word, in each period that holds both groups."
            chart = charts.word_gap(steps[steps["word"] == word])
            page.show(chart, caption, steps, "wording_over_time", f"{word}, by {by}")


def _marks(side: str, rows: pd.DataFrame) -> str:
    """rows: the words whose intervals lie on this side, the surest first."""
    name, clear = f"**{side}**", rows[rows["clear"]]
    if rows.empty:
        return f"No word marks {name}."
    words = series(f"“{plain(word)}”" for word in (rows if clear.empty else clear)["word"][:5])
    if clear.empty:
        return f"{name} leans to {words}, though that could be chance."
    return f"{name} clearly says {words} more."


def _named(by: str, value: Any) -> str:
    return plain(group_name(by, value))


def _pick_topic(page: TopicPage) -> bool:
    """The first row of controls. Returns whether the corpus has any groups."""
    if not useful_columns(page.posterior.corpus):
        st.info(_NO_COLUMN)
        return False
    with controls():
        page.pick_topic()
        page.pick_level()
    return True


def _pick_column(page: TopicPage) -> str:
    names = useful_columns(page.posterior.corpus)
    return st.selectbox("By", width=220, **page.kept_choice("groups_by", names[0], names))


def _pick_two(page: TopicPage) -> tuple[str, Any, Any, dict[str, Any]] | None:
    if not _pick_topic(page):
        return None
    with controls():
        by = _pick_column(page)
        values = common_values(page.posterior.corpus, by)
        value, baseline = (
            st.selectbox(
                title,
                format_func=value_text,
                width=240,
                **page.kept_choice(f"groups_{title.lower()}_{by}", usual, values),
            )
            for title, usual in (("Compare", values[1]), ("With", values[0]))
        )
        options = {"level": page.level, "unit": pick_unit(page)}
    if value == baseline:
        st.info("Choose two different values.")
        return None
    return by, value, baseline, options
