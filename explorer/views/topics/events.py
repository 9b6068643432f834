"""The Events tab: whether a known date changed the topics, and whether two spans differ."""

import streamlit as st

from dltm_core.posterior.lookup import onset
from dltm_core.posterior.questions.time_series import USUAL_WINDOW
from dltm_core.support.messages import chance, counted, series
from explorer.charts.outside import foretold
from explorer.text import plain
from explorer.views.topics.findings import (
    answering,
    every_topic,
    holds_zero,
    interval,
    other_meanings,
)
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
        with st.spinner("Foretelling from the earlier periods"):
            table = page.posterior.event(when, until=periods[last], level=page.level)
        row, shown = table.loc[page.topic], page.shown(table)
        span = (
            f"In {periods[first]}" if first == last else f"From {periods[first]} to {periods[last]}"
        )
        st.markdown(
            f"{span} this topic took {row['observed']:.1%} of a document, where earlier periods "
            f"foretold {row['expected']:.1%}. That is **{row['mean']:+z.1f} percentage points** "
            f"({interval(page, row)}), which is {'within' if holds_zero(row) else 'beyond'} its "
            "usual movement."
        )
        other_meanings(page, start.stop - 1, last)
        beyond = shown[(shown["lower"] > 0) | (shown["upper"] < 0)].sort_values("mean", key=abs)
        named = [
            f"{plain(page.names[own.topic])} ({own.mean:+z.1f})"
            for own in beyond[::-1].itertuples()
        ]
        st.markdown(
            f"Beyond their usual movement: {series(named)}. That is {len(named)} of "
            f"{counted(len(shown), 'topic')}, where chance alone would give "
            f"{len(shown) * (1 - page.level):.1f} on average."
            if named
            else "Every topic is within its usual movement."
        )
        paths = page.details.event_paths(start, last, page.level)
        caption = (
            "The line is the share that each period's own words show. Grey bars are what the "
            f"earlier periods alone foretold, with {page.level:.0%} probability. A departure may "
            "be due to anything that happened then."
        )
        chart = foretold(paths, page.topic, page.details.events())
        page.show(chart, caption, paths, "foretold", f"before and after {periods[first]}")
        every_topic(page, table, "The share observed less that foretold", "event", "Events")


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
            chosen.append((periods[ends[0]], periods[ends[1]]))
    if chosen[0] == chosen[1]:
        st.info("Choose two different spans.")
        return
    table = page.posterior.change(chosen[0], chosen[1], level=page.level)
    row, (before, after) = table.loc[page.topic], (" to ".join(dict.fromkeys(c)) for c in chosen)
    st.markdown(
        f"This topic's expected share in {after} differs from that in {before} by "
        f"**{row['mean']:+z.1f} percentage points** ({interval(page, row)}). The probability that "
        f"it rose is {chance(row['probability'])}."
    )
    places = [page.periods.index(end) for span in chosen for end in span]
    other_meanings(page, min(places), max(places))
    what = f"The share in {after} less that in {before}"
    every_topic(page, table.assign(start=before, end=after), what, "change_of_spans", "Spans")
