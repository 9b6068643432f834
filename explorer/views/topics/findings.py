"""An answer on the Topics page, and its way into the report."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import streamlit as st

from dltm_core.errors import DLTMError, InputError, RunError
from dltm_core.posterior.questions.columns import useful_columns
from dltm_core.posterior.questions.units import FoundUnit
from dltm_core.runs.questions import Question, add_question, saved_questions
from explorer.answers.answer import Answer, Subject
from explorer.answers.kinds import KINDS
from explorer.messages import in_app_words
from explorer.views.topics.page import TopicPage

warnings.filterwarnings("ignore", category=FoundUnit)  # The captions say it.


@contextmanager
def answering() -> Iterator[None]:
    """Say why a question cannot be answered, in place of the rest of its answer."""
    try:
        yield
    except InputError as error:
        st.warning(in_app_words(error))


def show_answer(page: TopicPage, place: str, kind: str, **choices: Any) -> Answer:
    """Answer a question about the open topic. A click on another topic stays in this `place`."""
    with st.spinner("Working out the answer"):
        answer = KINDS[kind][0](Subject(page.posterior, page.topic, page.level), **choices)
    with st.container(horizontal=True, vertical_alignment="top", wrap=False):
        st.markdown("\n\n".join(answer.sentences), width="stretch")
        report_button(page, kind, **choices)
    if answer.note:
        st.caption(answer.note)
    if answer.figures:
        for column, figure in zip(st.columns(len(answer.figures)), answer.figures, strict=True):
            with column:
                page.show(*figure)
    if (every := answer.every_topic) is not None:
        st.subheader("Every topic", anchor=False)
        caption = f"{every.caption} Click a row to see that topic above."
        page.show(*every._replace(caption=caption), opens=place)
    return answer


def report_button(page: TopicPage, kind: str, **choices: Any) -> None:
    question = Question(kind, list(page.details.members[page.topic]), choices)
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
        disabled=added or not page.details.usual_ids,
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
