"""The Refine tab: merge or hide topics, refit with a change, or add documents."""

from functools import partial

import streamlit as st

from dltm_core.api import Run
from dltm_core.corpus.revision import without_words
from dltm_core.errors import InputError
from dltm_core.model.seeds import seed_problems
from dltm_core.posterior.details import Details
from dltm_core.posterior.editing import Editor
from dltm_core.support.messages import listed, series
from dltm_core.support.validation import LONGEST_NAME
from explorer import state
from explorer.charts.theme import topic_names
from explorer.messages import in_app_words
from explorer.text import plain
from explorer.views.steering.changes import what_changed
from explorer.views.steering.refit import refit, split_topic, with_seeds
from explorer.views.steering.update import add_documents
from explorer.views.topics.page import TopicPage, controls

_NEW = -1
_SHOWN_ONLY = (
    "This changes only what is shown, and can be undone. Other topics keep their numbers, colours "
    "and shares."
)
_NEW_RUN = (
    "This starts a new run from these topics, with their numbers and your names, merges, hidden "
    "topics and events. This run is kept."
)


def refine(page: TopicPage) -> None:
    if page.posterior.finished:
        forms = {
            "Merge": _merge,
            "Hide": _hide,
            "Exclude words": _exclude,
            "Seed": _seed,
            "Split": _split,
            "Add documents": lambda _, run: add_documents(run),
        }
        form = page.choose("What to do", "refine", {name: name for name in forms})
        with st.container(border=True, width=760):
            st.caption(_SHOWN_ONLY if form in ("Merge", "Hide") else _NEW_RUN)
            try:
                forms[form](page, state.require_run())
            except InputError as error:
                st.warning(in_app_words(error))
    else:
        st.info("Once the run has finished you can merge its topics here, refit it or add to it.")
    _undoing(page)
    what_changed(page)


def _pick_topics(page: TopicPage, label: str) -> list[int]:
    # The key changes with the topics on show, which empties the box once it has been used.
    key = f"topics_{label}_{page.posterior.directory}_{list(page.names)}"
    return st.multiselect(label, page.names, format_func=page.names.__getitem__, key=key)


def _merge(page: TopicPage, _: Run) -> None:
    with st.form(f"topics_merge_{list(page.names)}", border=False):
        chosen = _pick_topics(page, "Topics to merge")
        with controls():
            key = f"topics_merged_{page.posterior.directory}_{list(page.names)}"
            name = st.text_input("Their name", max_chars=LONGEST_NAME, key=key)
            pressed = st.form_submit_button("Merge them", type="primary")
    if pressed:
        Editor(page.posterior).merge(name, chosen)
        st.rerun()


def _hide(page: TopicPage, _: Run) -> None:
    with st.form(f"topics_hide_{list(page.names)}", border=False), controls():
        chosen = _pick_topics(page, "Topics to hide")
        pressed = st.form_submit_button("Hide them", type="primary")
    if pressed:
        Editor(page.posterior).hide(chosen)
        st.rerun()


def _undoing(page: TopicPage) -> None:
    """The merges and the hidden topics, each with its Undo."""
    editor, names = Editor(page.posterior), topic_names(page.every_label)
    fitted, rows = topic_names(page.details.fitted.labels), {}
    for name, ids in editor.edits.merges.items():
        parts = series(f"“{plain(fitted[member])}”" for member in ids)
        rows[f"**{ids[0]} · {plain(name)}** is {parts}."] = partial(editor.separate, name)
    for topic in page.details.hidden:
        rows[f"**{plain(names[topic])}** is hidden."] = partial(editor.show, [topic])
    for sentence, undo in rows.items():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, width=760):
            st.markdown(sentence, width="stretch")
            # A callback would answer a double click twice, and undo a merge within this one too.
            if st.button("Undo", key=f"topics_undo_{sentence}"):
                undo()
                st.rerun()


def _exclude(page: TopicPage, run: Run) -> None:
    with controls():
        words = _typed_words("Words to exclude", "topics_exclude")
        pressed = st.button("Exclude and refit", type="primary")
    if pressed and words:
        refit(run, f"without {listed(words, 2)}", corpus=without_words(run.corpus, words))


def _seed(page: TopicPage, run: Run) -> None:
    labels = page.details.fitted.labels
    choices = {_NEW: "A new topic"} | topic_names(page.details.checked.labels)
    with controls():
        topic = st.selectbox(
            "Topic to seed", choices, format_func=choices.__getitem__, key="topics_seeded"
        )
        name = run.model.seeded.get(topic) or labels.get(topic)
        name = name or st.text_input("Its name", max_chars=LONGEST_NAME, key="topics_seed_name")
    with controls():
        words = _typed_words("Seed words", "topics_seeds")
        pressed = st.button("Seed and refit", type="primary")
    if words:
        name = name.strip() or words[0][:LONGEST_NAME]
        if topic == _NEW and name in (
            *labels.values(),
            *page.posterior.labels.values(),
            *run.model.seed_words,
        ):
            raise InputError(f"A topic is called “{name}” already. Choose it, or another name.")
        model = with_seeds(run.model, name, words, new=topic == _NEW)
        for message in seed_problems(run.corpus, model, run.model):
            st.warning(in_app_words(message))
        if pressed:
            refit(run, f"with {name}", model=model)


def _split(page: TopicPage, run: Run) -> None:
    names = topic_names(page.details.checked.labels)
    with controls():
        topic = st.selectbox(
            "Topic to split", names, format_func=names.__getitem__, key="topics_split"
        )
        pressed = st.button("Split and refit", type="primary")
    parts = len(Details(page.details.fitted).chapters(topic))
    if parts > 1:
        st.caption(f"This topic has {parts} chapters, and each will start as a topic of its own.")
    if pressed:
        split_topic(run, topic, parts)


def _typed_words(label: str, key: str) -> list[str]:
    text = st.text_input(label, placeholder="word, word", key=key)
    return [word.strip() for word in text.split(",") if word.strip()]
