"""Topics against what the user knows: a column of codes, and two intrusion tests."""

from dataclasses import dataclass

import pandas as pd
import streamlit as st

from dltm_core.corpus.grouping import group_columns
from dltm_core.posterior import Posterior
from dltm_core.posterior.view import labelled
from dltm_core.support.errors import InputError
from dltm_core.support.messages import shortened
from explorer.charts.checks import agreement
from explorer.charts.theme import topic_names
from explorer.messages import in_app_words, plain
from explorer.widgets import show_chart

_TESTS = {"codes": "Your codes", "word": "Word intrusion", "topic": "Topic intrusion"}
_TASKS = {
    "word": "In each row, choose the word that does not belong with the others.",
    "topic": "For each document, choose the list of words that it is least about.",
}
_MOST_CODES, _LONGEST_TEXT = 30, 900


@dataclass
class _Sitting:
    """The questions that a tab has been given, and its answers once they are marked."""

    seed: int
    marked: pd.DataFrame | None = None


def own_judgement(posterior: Posterior) -> None:
    kind = st.segmented_control(
        "Test",
        list(_TESTS),
        format_func=_TESTS.__getitem__,
        default="codes",
        required=True,
        key="checks_judgement",
    )
    try:
        if kind == "codes":
            _codes(posterior)
        else:
            _intrusion(posterior, kind)
    except InputError as error:
        st.info(in_app_words(error))


def _codes(posterior: Posterior) -> None:
    corpus = posterior.corpus
    columns = [
        name for name in group_columns(corpus) if name not in ("date", *corpus.origin.date_columns)
    ]
    if not columns:
        st.info("If your file has a column of your own codes, this shows which topics match them.")
        return
    name = st.selectbox(
        "A column of your own codes", columns, index=None, width=320, key="checks_codes"
    )
    if name is None:
        return
    table, names = posterior.agreement(name), topic_names(posterior.labels)
    best = table.drop_duplicates("code")
    rows = {
        "Code": best["code"],
        "Documents": best["documents"],
        "Best topic": best["topic"].map(names),
        "Agreement": best["auroc"].round(2),
        "Its share there": best["share"].map("{:.1%}".format),
        "Elsewhere": best["share_elsewhere"].map("{:.1%}".format),
    }
    st.dataframe(rows, hide_index=True)
    caption = (
        "Agreement (AUROC) is the chance that a document with the code has more of the topic than "
        "one without it: 0.5 is none, and 1 is perfect."
    )
    chart = agreement(table[table["code"].isin(best["code"].head(_MOST_CODES))], posterior.labels)
    data, title = labelled(table, posterior.labels), f"The topics against {name}"
    show_chart(chart, caption, data, "agreement", title=title, width="stretch")


def _intrusion(posterior: Posterior, kind: str) -> None:
    if not posterior.finished:
        st.info("The topics are still changing. Take the test once the run has finished.")
        return
    key = f"checks_{kind}_{posterior.directory}_{len(posterior.labels)}"
    # The saved score says which questions are spent, in this tab or in any other.
    score = posterior.intrusion(kind).last_score
    sitting = st.session_state.setdefault(key, _Sitting(0 if score is None else score.seed + 1))
    test, form = posterior.intrusion(kind, seed=sitting.seed), f"{key}_{sitting.seed}"

    def mark() -> None:
        answers = [st.session_state.get(f"{form}_{place}") for place in test.questions.index]
        if sitting.marked is None and any(answers):
            sitting.marked = test.score(answers)

    st.markdown(
        f"{_TASKS[kind]} A question that you skip counts as a miss. The report gives your latest "
        "score, and the number of attempts."
    )
    marked = sitting.marked
    with st.form(form):
        for place, question in enumerate(test.questions.itertuples()):
            if kind == "topic":
                st.text(shortened(question.text, _LONGEST_TEXT))
            answer = None if marked is None else marked["answer"][place]
            st.radio(
                f"Question {place + 1}",
                question.options,
                index=question.options.index(answer) if answer in question.options else None,
                format_func=plain,
                horizontal=kind == "word",
                disabled=marked is not None,
                key=f"{form}_{place}" if marked is None else f"{form}_{place}_marked",
            )
            if marked is not None and not marked["right"][place]:
                st.markdown(f"The intruder was **{plain(marked['intruder'][place])}**.")
        pressed = st.form_submit_button(
            "Mark my answers", type="primary", disabled=marked is not None, on_click=mark
        )
    if pressed and marked is None:
        raise InputError("Answer some of the questions first.")
    if score:
        st.success(str(score))
    if marked is not None:
        st.button("New questions", on_click=st.session_state.pop, args=(key, None))
