"""The Events tab: whether a known date changed the topics, and whether two spans differ."""

import streamlit as st

from dltm_core.posterior.lookup import onset
from dltm_core.posterior.questions.time_series import USUAL_WINDOW
from explorer.text import plain
from explorer.views.topics.findings import answering, show_answer
from explorer.views.topics.page import TopicPage, controls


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
