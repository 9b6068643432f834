"""Whether the topics move with a series that the reader types or uploads."""

import pandas as pd
import streamlit as st

from dltm_core.corpus.series import series_table, typed_series
from dltm_core.support.validation import LONGEST_NAME
from explorer.views.topics.findings import answering, show_answer
from explorer.views.topics.page import TopicPage, controls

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
