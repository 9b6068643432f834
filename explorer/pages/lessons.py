"""Small experiments on simulated corpora, for learning and teaching the model."""

from typing import Any

import streamlit as st

from dltm_core.lessons import LESSONS
from explorer.views.lessons import show_sides

st.title("Lessons")
st.markdown(
    "Each lesson simulates a small corpus, fits it twice while you wait, and sets both fits "
    "against the truth. Your own corpus and runs are not touched."
)
titles = {name: f"{n}. {lesson.title}" for n, (name, lesson) in enumerate(LESSONS.items(), 1)}
name = st.selectbox(
    "Lesson",
    list(LESSONS),
    format_func=titles.__getitem__,
    key="lessons_choice",
    persist_state="session",
    width=520,
)
lesson = LESSONS[name]
st.markdown(lesson.notice)

control, corpus, button = st.columns([4, 2, 2], gap="large", vertical_alignment="bottom")
options: dict[str, Any] = {"key": f"lessons_setting_{name}", "persist_state": "session"}
if isinstance(lesson.default, str):
    setting = control.radio(lesson.control, lesson.settings, horizontal=True, **options)
else:
    setting = control.select_slider(lesson.control, lesson.settings, lesson.default, **options)
seed = corpus.number_input(
    "Corpus number",
    1,
    9999,
    help="The seed. Each number gives another simulated corpus.",
    key="lessons_seed",
    persist_state="session",
)

# Once a lesson has been started, its fits follow its controls.
started = st.session_state.setdefault("lessons_started", set())
results = st.session_state.setdefault("lessons_results", {})
button.button(
    "Run the lesson",
    type="primary",
    icon=":material/play_arrow:",
    disabled=name in started,
    on_click=started.add,
    args=(name,),
)
if name in started:
    bar = st.empty()
    if (name, setting, seed) not in results:
        bar.progress(0.0, "Starting. The very first fit also compiles the sampler.")
        results[name, setting, seed] = lesson.run(
            setting, seed, lambda done: bar.progress(done, "Fitting")
        )
        bar.empty()
    show_sides(lesson, results[name, setting, seed])
