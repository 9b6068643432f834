"""The Events tab: a known date, two spans, and another series."""

import pandas as pd
import streamlit as st

from dltm_core.corpus.series import series_table, typed_series
from dltm_core.posterior.lookup import onset
from dltm_core.posterior.questions.time_series import USUAL_WINDOW
from dltm_core.support.validation import LONGEST_NAME
from explorer.messages import plain
from explorer.views.topics.page import TopicPage, answering, controls, show_answer

# Whether the topics move with a series that the reader types or uploads.

_MOST_LAG = 24


def related(page: TopicPage) -> None:
    with answering():
        if (series := _read(page)) is not None:
            _answer(page, series)


def _read(page: TopicPage) -> pd.Series | None:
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
        dates, numbers = (
            st.selectbox(
                title, width=220, **page.kept_choice(f"series_{title}", usual, list(table))
            )
            for title, usual in (("Dates", table.columns[0]), ("Numbers", table.columns[-1]))
        )
    return pd.Series(table[numbers].to_numpy(), table[dates].to_numpy(), name=numbers)


def _answer(page: TopicPage, series: pd.Series) -> None:
    with controls():
        page.pick_topic()
        usual = str(series.name or "the series")
        name = st.text_input(
            "The series' name",
            placeholder=usual,
            max_chars=LONGEST_NAME,
            width=200,
            **page.kept("series_name", ""),
        )
        lag = st.number_input(
            "Periods by which it comes first",
            -_MOST_LAG,
            _MOST_LAG,
            help="Below zero, the topic comes first. Each lag that you try is one more chance of a "
            "false finding, so report them all.",
            width=240,
            **page.kept("lag", 0),
        )
        page.pick_level()
    series = series.dropna()
    numbers = (series if series.dtype.kind in "biuf" else series.astype(str)).tolist()
    rows = {"dates": [str(date) for date in series.index], "numbers": numbers}
    show_answer(page, "Series", "series", name=name.strip() or usual, lag=lag, **rows)


# The Events tab: whether a known date changed the topics, and whether two spans differ.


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


def _marked(page: TopicPage) -> dict[str, str]:
    """The names of the marked events, by their dates as `Posterior.event` takes them."""
    events = page.details.events()
    return dict(zip(events["period"].astype(str), events["event"], strict=True))


def event(page: TopicPage) -> None:
    periods = dict(enumerate(page.periods))
    with controls():
        page.pick_topic()
        dates = {label: label for label in page.periods}
        dates |= {when: f"{name} ({when})" for when, name in _marked(page).items()}
        when = st.selectbox(
            "First period of the event",
            format_func=dates.__getitem__,
            help="Choose the date before you look at the trend. A date that is picked because the "
            "line jumps there will pass any test.",
            width=210,
            **page.kept_choice("event_when", periods[len(periods) // 2], dates),
        )
        start = onset(page.posterior.corpus.periods, when)
        later = list(periods)[start.first :] or [start.stop]
        first = later[0]
        last = st.selectbox(
            "Until",
            format_func=periods.__getitem__,
            width=150,
            **page.kept_choice(f"event_until_{first}", later[:USUAL_WINDOW][-1], later),
        )
        page.pick_level()
    event_buttons(page)
    with answering():
        show_answer(page, "Events", "event", when=when, until=periods[last], name=dates[when])


def spans(page: TopicPage) -> None:
    periods, half = dict(enumerate(page.periods)), len(page.periods) // 2
    with controls():
        page.pick_topic()
        page.pick_level()
    chosen = []
    with controls():
        for name, usual in (
            ("earlier", (0, max(half - 1, 0))),
            ("later", (half, len(periods) - 1)),
        ):
            titles = f"The {name} span, from", f"The {name} span, to"
            ends = page.pick_two(f"span_{name}", periods, usual, titles)
            chosen.append([periods[end] for end in ends])
    if chosen[0] == chosen[1]:
        st.info("Choose two different spans.")
        return
    show_answer(page, "Spans", "spans", earlier=chosen[0], later=chosen[1])
