"""The Events and Groups tabs: each question's controls, its answer, and its way into the report."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import streamlit as st

from dltm_core.corpus.series import series_table, typed_series
from dltm_core.posterior.editing import Editor
from dltm_core.posterior.lookup import onset
from dltm_core.posterior.prevalence.effects import is_numeric, usual_values, value_text
from dltm_core.posterior.questions.columns import common_values, useful_columns
from dltm_core.posterior.questions.time_series import USUAL_WINDOW
from dltm_core.posterior.zoom import fitted_ids
from dltm_core.runs.edits import Question, add_question, saved_questions
from dltm_core.support.errors import DLTMError, RunError
from dltm_core.support.validation import LONGEST_NAME
from explorer.answers import KINDS
from explorer.charts import questions as charts
from explorer.messages import in_app_words, plain
from explorer.results import FEWEST_DOCUMENTS, Answer, Figure, counting
from explorer.views.topics.page import Notice, TopicPage, beside, controls, notices, refusals
from explorer.views.topics.refine import offer_covariate

_MOST_LAG = 24
_PANELS, _MOST_PANELS = 9, 24
_SAME_VALUES = "Choose two different values."
_NO_COLUMN = "The corpus has no column that puts its documents into groups, such as a speaker."


def show_answer(page: TopicPage, kind: str, **choices: Any) -> Answer:
    """Answer a question about the open topic."""
    with st.spinner("Working out the answer"):
        answer = KINDS[kind][0](page, page.topic, **choices)
    with beside("top"):
        st.markdown("\n\n".join(answer.sentences), width="stretch")
        report_button(page, kind, **choices)
    if answer.note:
        st.caption(answer.note)
    if answer.figures:
        for column, figure in zip(st.columns(len(answer.figures)), answer.figures, strict=True):
            with column:
                page.show(figure)
    if answer.every_topic is not None:
        st.subheader("Every topic", anchor=False)
        page.show_topics(answer.every_topic, "Click a row to see that topic above.", opens=None)
    return answer


def report_button(page: TopicPage, kind: str, **choices: Any) -> None:
    ids, is_branch = fitted_ids(page.posterior, page.topic), page.topic in page.posterior.branches
    question = Question(kind, list(ids), choices, is_branch)
    try:
        added = question in saved_questions(page.posterior.directory)
    except RunError as error:
        st.warning(in_app_words(error))
        return
    st.button(
        "In the report" if added else "Add to the report",
        key="topics_add_answer",
        help="The Export tab has the report, and can take an answer out again.",
        icon=":material/check:" if added else ":material/add_notes:",
        disabled=added or not Editor(page.posterior).usual_ids,
        on_click=change_report,
        args=(add_question, page.posterior.directory, question),
    )


def change_report(
    change: Callable[[Path, Question], None], directory: Path, question: Question
) -> None:
    """For a button's callback, where an error would escape the page."""
    try:
        change(directory, question)
    except DLTMError as error:
        st.toast(in_app_words(error), icon=":material/error:", duration="infinite")


@refusals()
def event(page: TopicPage) -> None:
    with controls():
        page.pick_topic()
        dates = {label: label for label in page.periods}
        dates |= {when: f"{name} ({when})" for when, name in _marked(page).items()}
        about = (
            "Choose the date before you look at the trend. A date that is picked because the line "
            "jumps there will pass any test."
        )
        title, usual = "First period of the event", page.periods[len(page.periods) // 2]
        when = page.select(title, "event_when", usual, dates, help=about, width=210)
        start = onset(page.posterior.corpus.periods, when)
        later = list(range(start.first, len(page.periods))) or [start.stop]
        options, end = {index: page.periods[index] for index in later}, later[:USUAL_WINDOW][-1]
        until = options[page.select("Until", f"event_until_{later[0]}", end, options, width=150)]
        page.pick_level()
    event_buttons(page)
    show_answer(page, "event", when=when, until=until, name=dates[when])


def event_buttons(page: TopicPage) -> None:
    """A button for each marked event, which tests it."""
    with st.container(horizontal=True):
        for place, (when, name) in enumerate(_marked(page).items()):
            st.button(
                f"Test {plain(name)}",
                key=f"topics_test_event_{place}",
                icon=":material/experiment:",
                on_click=page.open,
                args=(page.topic, "Events"),
                kwargs={"event_when": when},
            )


def spans(page: TopicPage) -> None:
    with controls():
        page.pick_topic()
        page.pick_level()
    show_answer(page, "spans", **pick_spans(page))


def pick_spans(page: TopicPage) -> dict[str, list[str]]:
    """The first and the last period of an earlier and a later span."""
    last, half, chosen = len(page.periods) - 1, len(page.periods) // 2, {}
    with controls():
        for name, usual in {"earlier": (0, max(half - 1, 0)), "later": (half, last)}.items():
            titles = f"The {name} span, from", f"The {name} span, to"
            ends = page.pick_two(f"span_{name}", usual, titles=titles)
            chosen[name] = [page.periods[end] for end in ends]
    if chosen["earlier"] == chosen["later"]:
        raise Notice("Choose two different spans.")
    return chosen


@refusals()
def related(page: TopicPage) -> None:
    if (series := _read_series(page)) is None:
        return
    with controls():
        page.pick_topic()
        usual, kept = str(series.name or "the series"), page.kept("series_name", "")
        name = st.text_input(
            "The series' name", placeholder=usual, max_chars=LONGEST_NAME, width=200, **kept
        )
        about = (
            "Below zero, the topic comes first. Each lag that you try is one more chance of a "
            "false finding, so report them all."
        )
        title, kept = "Periods by which it comes first", page.kept("lag", 0)
        lag = st.number_input(title, -_MOST_LAG, _MOST_LAG, help=about, width=240, **kept)
        page.pick_level()
    series = series.dropna()
    numbers = (series if series.dtype.kind in "biuf" else series.astype(str)).tolist()
    rows = {"dates": [str(date) for date in series.index], "numbers": numbers}
    show_answer(page, "series", name=name.strip() or usual, lag=lag, **rows)


@refusals()
def who(page: TopicPage) -> None:
    with _group_controls(page) as by:
        kept = page.kept("groups_fewest", FEWEST_DOCUMENTS)
        fewest = st.number_input("Fewest documents", min_value=1, width=150, **kept)
        unit = _pick_unit(page)
    table = show_answer(page, "who", by=by, fewest=fewest, unit=unit).figures[0].table
    own = table[(table["topic"] == page.topic) & (table["documents"] >= fewest)]
    if len(page.periods) > 1:
        _panels(page, by, own.nlargest(_PANELS, "mean").iloc[:, 0].tolist(), unit)


@refusals()
def gap(page: TopicPage) -> None:
    show_answer(page, "gap", **_pick_groups(page))


@refusals()
def wording(page: TopicPage) -> None:
    choices = _pick_groups(page)
    words = show_answer(page, "wording", **choices).figures[0].table["word"].tolist()
    if len(page.posterior.word_steps()) > 1:
        st.subheader("Over time", anchor=False)
        word = page.select("Word", "marker", words[0], words, width=260)
        steps = page.posterior.wording(page.topic, over_time=True, level=page.level, **choices)
        caption = (
            "How many times as often one group uses the word in this topic as the other, in each "
            f"period that holds both, with {page.band} intervals."
        )
        chart = charts.word_gap(steps[steps["word"] == word])
        title = f"“{word}” over time, by {choices['by']}"
        page.show(Figure(chart, caption, steps, "wording_over_time", title))


def covariates(page: TopicPage) -> None:
    if names := list(page.posterior.model.covariates):
        with notices(), refusals():
            _effects(page, names)
    else:
        st.markdown(
            "This run has no covariate. The other questions here need none. With one, the model "
            "follows a difference over time and holds other covariates even."
        )
    offer_covariate(page)


def _marked(page: TopicPage) -> dict[str, str]:
    """The names of the marked events, by their dates as `Posterior.event` takes them."""
    events = page.posterior.marked_events()
    return dict(zip(events["period"].astype(str), events["event"], strict=True))


def _read_series(page: TopicPage) -> pd.Series | None:
    left, right = st.columns(2)
    text = left.text_area(
        "Your series: a date and a number on each line",
        placeholder="\n".join(f"{p}, {n}" for p, n in zip(page.periods, (24.4, 25), strict=False)),
        help="You can paste two columns of a spreadsheet. Values within a period are averaged.",
        **page.kept("series_lines", ""),
    )
    file = right.file_uploader("Or a table, such as a CSV or Excel file", key="topics_series_file")
    if file is None:
        if not text.strip():
            st.caption("Give a series such as a price or a poll, to see which topics move with it.")
        return typed_series(text) if text.strip() else None
    table = series_table(file)
    with controls():
        names = list(table)
        dates = page.select("Dates", "series_Dates", names[0], names, width=220)
        numbers = page.select("Numbers", "series_Numbers", names[-1], names, width=220)
    return pd.Series(table[numbers].to_numpy(), table[dates].to_numpy(), name=numbers)


def _panels(page: TopicPage, by: str, first: list[Any], unit: Any) -> None:
    st.subheader("Over time", anchor=False)
    values = st.multiselect(
        "Groups to draw",
        format_func=value_text,
        max_selections=_MOST_PANELS,
        placeholder=f"The first {len(first)}",
        **page.kept_picks(f"groups_panels_{by}", [], common_values(page.posterior.corpus, by)),
    )
    panel = page.posterior.shares([by, "period"], level=page.level, unit=unit)
    caption = (
        f"Each group's own share in each period, with {page.band} bands, on one scale. The "
        "file has a row for every group, period and topic, ready for a regression."
        + counting(panel)
    )
    chart = charts.group_panels(panel, page.topic, values or first)
    figure = Figure(chart, caption, panel, "panel", f"share by {by} over time")
    page.show(figure, in_place=False, width="content")


def _effects(page: TopicPage, names: list[str]) -> None:
    with controls():
        name = page.select("Covariate", "covariate", names[0], names, width=220)
        value, baseline = pick_values(page, name)
        page.pick_level()
    with controls():
        page.pick_topic()
        unit = _pick_unit(page)
    show_answer(page, "effect", by=name, value=value, baseline=baseline, unit=unit)


def pick_values(page: TopicPage, name: str) -> tuple[Any, Any]:
    """Two values of one of the model's covariates."""
    place = page.posterior.model.covariates.index(name)
    values, chosen = usual_values(page.posterior.corpus, name), list[str | float]()
    for title, usual in (("Compare", values[1]), ("With", values[0])):
        key = f"{title.lower()}_{place}"
        if is_numeric(page.posterior.corpus, name):
            kept = page.kept(f"{key}_number", float(usual))
            chosen.append(st.number_input(title, format="%g", width=220, **kept))
        else:
            chosen.append(str(page.select(title, key, usual, values, width=240)))
    if chosen[0] == chosen[1]:
        raise Notice(_SAME_VALUES)
    return chosen[0], chosen[1]


@contextmanager
def _group_controls(page: TopicPage) -> Iterator[str]:
    """Two rows of controls. Yields the chosen column, beside which the block adds its own."""
    if not (names := useful_columns(page.posterior.corpus)):
        raise Notice(_NO_COLUMN)
    with controls():
        page.pick_topic()
        page.pick_level()
    with controls():
        yield page.select("By", "groups_by", names[0], names, width=170)


def _pick_groups(page: TopicPage) -> dict[str, Any]:
    with _group_controls(page) as by:
        values = {value: value_text(value) for value in common_values(page.posterior.corpus, by)}
        first, second = list(values)[:2]
        value = page.select("Compare", f"groups_compare_{by}", second, values, width=160)
        baseline = page.select("With", f"groups_with_{by}", first, values, width=160)
        unit = _pick_unit(page)
    if value == baseline:
        raise Notice(_SAME_VALUES)
    return {"by": by, "value": str(value), "baseline": str(baseline), "unit": unit}


def _pick_unit(page: TopicPage) -> str | Literal[False] | None:
    """What counts as one observation, as the questions' `unit` takes it."""
    columns = {name: f"Each {name}" for name in useful_columns(page.posterior.corpus)}
    titles: dict[Any, str] = {"": "Find it", **columns, False: "Each source"}
    about = (
        "Ten texts by one speaker are less evidence than ten by different speakers. If the "
        "compared column is constant within another, such as a party within the speaker, that one "
        "is found and counted."
    )
    chosen = page.select("One observation", "unit", "", titles, help=about, width=180)
    return None if chosen == "" else chosen
