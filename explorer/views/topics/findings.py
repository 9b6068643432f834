"""What the answers to the Topics page's questions share."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import pandas as pd
import streamlit as st

from dltm_core.errors import InputError
from dltm_core.posterior.questions.columns import useful_columns
from dltm_core.posterior.questions.units import FoundUnit
from dltm_core.support.messages import signed_range
from explorer.charts.effects import differences
from explorer.messages import in_app_words
from explorer.text import plain
from explorer.views.topics.page import TopicPage

warnings.filterwarnings("ignore", category=FoundUnit)  # The captions say it.


@contextmanager
def answering() -> Iterator[None]:
    """Say why a question cannot be answered, in place of the rest of its answer."""
    try:
        yield
    except InputError as error:
        st.warning(in_app_words(error))


def pick_unit(page: TopicPage) -> str | Literal[False] | None:
    """What counts as one observation, as the questions' `unit` takes it."""
    columns = {name: f"Each {name}" for name in useful_columns(page.posterior.corpus)}
    titles: dict[Any, str] = {"": "Find it", **columns, False: "Each source"}
    chosen = st.selectbox(
        "One observation",
        format_func=titles.__getitem__,
        help="Ten texts by one speaker are less evidence than ten by different speakers. If the "
        "compared column is constant within another, such as a party within the speaker, that one "
        "is found and counted.",
        width=180,
        **page.kept_choice("unit", "", titles),
    )
    return None if chosen == "" else chosen


def counting(table: pd.DataFrame) -> str:
    """A sentence, after a space, on what the table's intervals count."""
    return f" Each {plain(table.attrs['unit'])} counts as one observation."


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
