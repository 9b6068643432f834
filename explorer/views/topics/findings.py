"""What the answers to the Topics page's questions share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
import streamlit as st

from dltm_core.errors import InputError
from dltm_core.support.messages import signed_range
from explorer.charts.effects import differences
from explorer.messages import in_app_words
from explorer.views.topics.page import TopicPage


@contextmanager
def answering() -> Iterator[None]:
    """Say why a question cannot be answered, in place of the rest of its answer."""
    try:
        yield
    except InputError as error:
        st.warning(in_app_words(error))


def holds_zero(row: Any) -> bool:
    return bool(row["lower"] <= 0 <= row["upper"])


def interval(page: TopicPage, row: Any, digits: int = 1) -> str:
    return f"{page.level:.0%} interval {signed_range(row['lower'], row['upper'], digits)}"


def every_topic(
    page: TopicPage, table: pd.DataFrame, what: str, name: str, place: str, **chart: Any
) -> None:
    """Each topic's interval. `what` says what it is of, and `place` is where a click stays."""
    st.subheader("Every topic", anchor=False)
    rows = page.shown(table)[["topic", "mean", "lower", "upper", "probability"]]
    caption = (
        f"{what}, with {page.level:.0%} intervals. About {1 - page.level:.0%} of them would leave "
        "out zero by chance alone. Click a row to see that topic above."
    )
    title = name.replace("_", " ").capitalize()
    page.show(differences(rows, page.labels, **chart), caption, table, name, title, opens=place)


def other_meanings(page: TopicPage, first: int, last: int) -> None:
    """Say so if the open topic's meaning changes between these periods."""
    if crossing := page.details.crossings([page.topic], first, last):
        st.caption(crossing)
