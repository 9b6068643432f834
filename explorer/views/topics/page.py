"""What the tabs of the Topics page share: the fit, the reader's choices and the answers."""

import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import streamlit as st

from dltm_core.posterior import Posterior
from dltm_core.posterior.details import Details
from dltm_core.posterior.diagnostics.reliability import MARK_KEY
from dltm_core.posterior.editing import Editor
from dltm_core.posterior.questions.columns import FoundUnit, useful_columns
from dltm_core.posterior.topics.labels import labelled
from dltm_core.runs.edits import Question, add_question, saved_questions
from dltm_core.support.errors import DLTMError, InputError, RunError
from dltm_core.support.validation import LONGEST_NAME
from explorer import state
from explorer.answers.answer import Answer, Subject
from explorer.answers.kinds import KINDS
from explorer.charts.panels import PICK
from explorer.charts.theme import topic_names
from explorer.messages import in_app_words
from explorer.widgets import bound, bound_choice, bound_picks, bound_without_default, show_chart

# What the tabs of the Topics page share: the fit, the reader's choices and the topic picker.

LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)
_CHOICES_KEY = "topics_choices"
_PRIVATE = ("text", "documents_words")

# The choices last made on each run. A reloaded browser tab has a new session, and starts from them.
_latest: dict[Path | None, dict[str, Any]] = {}


class TopicPage:
    """One drawing of the page.

    Streamlit forgets a widget that is not on show. So each choice is kept here, for each run, and
    handed back to its widget by `kept` and its kin.
    """

    def __init__(self, posterior: Posterior) -> None:
        self.posterior, self.details = posterior, Details(posterior)
        with st.spinner("Checking the topics"):
            self.labels = self.details.marked_labels()
        self.every_label = posterior.labels | self.labels  # With those of hidden topics.
        self.names = topic_names(self.labels)
        self.periods = posterior.corpus.periods.labels
        run = posterior.directory
        runs = st.session_state.setdefault(_CHOICES_KEY, {})
        if run not in runs:
            runs[run] = {k: v for k, v in _latest.get(run, {}).items() if k not in _PRIVATE}
        self._choices = _latest[run] = runs[run]
        self._choices["topic"] = self.topic

    @property
    def topic(self) -> int:
        """The open topic; at first, the largest."""
        session = state.session()
        if session.topic not in self.labels:
            largest = int(self.details.movement()["share"][list(self.labels)].idxmax())
            earlier = self._choices.get("topic") if session.topic is None else session.topic
            session.topic = largest if (home := self._home(earlier)) is None else home
        assert session.topic is not None
        return session.topic

    @property
    def level(self) -> float:
        return self._choices.get("level", 0.95)

    def standing(self) -> str:
        """What the page rests on, and whether that may still change."""
        if self.posterior.finished:
            return f"{self._verdict()}{self.details.chains_used()}"
        return f":orange-badge[Provisional] {self.details.progress()} {self.details.chains_used()}"

    def _verdict(self) -> str:
        """The verdict's headline as a badge, and what the mark on a label means."""
        reliability = self.posterior.reliability()
        colour = "green" if reliability.verdict.state == "all" else "orange"
        key = f" {MARK_KEY}" if reliability.topics["doubt"].any() else ""
        # A quick look has its headline in the notice above.
        badge = f":{colour}-badge[{reliability.verdict.headline}]" * (
            not self.details.options.quick
        )
        return f"{badge}{key} {self.details.edits_note()}"

    def first(self, name: str, value: Any) -> Any:
        """The first `value` given under this name: a default that holds still as the chains run."""
        return self._choices.setdefault(name, value)

    def kept(self, name: str, default: Any) -> dict[str, Any]:
        """Options for a toggle, or a box for a text or a number, that holds the choice `name`."""
        return bound(f"topics_{name}", self._choices.get(name, default), self._keeper(name))

    def kept_choice(self, name: str, default: Any, options: Collection[Any]) -> dict[str, Any]:
        """The same for a select box."""
        value = self.chosen(name, default, options)
        return bound_choice(f"topics_{name}", value, self._keeper(name), options)

    def kept_picks(self, name: str, default: list[Any], options: Iterable[Any]) -> dict[str, Any]:
        """The same for a multiselect. What the reader has typed in joins the `options`."""
        value = self._choices.get(name, default)
        options = dict.fromkeys([*options, *value])
        return bound_picks(f"topics_{name}", value, self._keeper(name), options)

    def kept_topics(self, name: str, default: list[int]) -> dict[str, Any]:
        """The same for a multiselect of topics, which follows them into a merge."""
        homes = (self._home(topic) for topic in self._choices.get(name, default))
        value = [k for k in dict.fromkeys(homes) if k is not None]
        return bound_picks(f"topics_{name}", value, self._keeper(name), self.names)

    def kept_tab(self, tabs: dict[str, str]) -> tuple[str, dict[str, Any]]:
        """The open place, and options for the places' `tabs`. A tab opens where it was left."""
        place = self.chosen("tab", "Overview", tabs)
        self._choices[f"place_{tabs[place]}"] = place

        def opened(tab: str) -> None:
            self._choices["tab"] = self._choices.get(f"place_{tab}", tab)

        return place, bound_without_default("topics_tab", tabs[place], opened)

    def pick_question(self, questions: dict[str, str]) -> None:
        """Buttons for the open tab's places."""
        key = f"topics_question_{next(iter(questions))}"
        st.pills(
            "Question",
            format_func=questions.__getitem__,
            required=True,
            label_visibility="collapsed",
            **bound_picks(key, self._choices["tab"], self._keeper("tab"), questions),
        )

    def chosen(self, name: str, default: Any, options: Collection[Any]) -> Any:
        """The choice `name`, unless it is no longer among the `options`."""
        value = self._choices.get(name, default)
        return value if value in options else default

    def choose(self, label: str, name: str, options: dict[Any, str], **more: Any) -> Any:
        """One of a few `options`, as a row of buttons. The first is the default."""
        value = self.chosen(name, more.pop("default", next(iter(options))), options)
        kept = bound_picks(f"topics_{name}", value, self._keeper(name), options)
        return st.segmented_control(
            label, format_func=options.__getitem__, required=True, **kept, **more
        )

    def pick_period(self, name: str, periods: dict[int, str] | None = None) -> int | None:
        """A period's index, or None for them all."""
        options = {-1: "All periods"} | (periods or dict(enumerate(self.periods)))
        kept = self.kept_choice(name, -1, options)
        index = st.selectbox("Period", format_func=options.__getitem__, width=190, **kept)
        return None if index not in options or index == -1 else index

    def period_label(self, index: int | None) -> str | None:
        """What the posterior's methods call the period that `pick_period` gave."""
        return None if index is None else self.periods[index]

    def pick_two(
        self,
        name: str,
        options: dict[int, str],
        default: tuple[int, int],
        titles: tuple[str, str] = ("From", "To"),
    ) -> tuple[int, int]:
        """An earlier and a later one of `options`."""
        first, last = (
            st.selectbox(
                title,
                format_func=options.__getitem__,
                width=190,
                **self.kept_choice(f"{name}_{end}", usual, options),
            )
            for end, title, usual in zip(("from", "to"), titles, default, strict=True)
        )
        return min(first, last), max(first, last)

    def picked_two(
        self, name: str, options: Collection[int], default: tuple[int, int]
    ) -> tuple[int, int]:
        """What `pick_two` gives, for a part of the page that comes before it."""
        first = self.chosen(f"{name}_from", default[0], options)
        last = self.chosen(f"{name}_to", default[1], options)
        return min(first, last), max(first, last)

    def pick_level(self) -> None:
        st.selectbox(
            "Bands",
            format_func="{:.0%}".format,
            help="The probability that a band or an interval holds the true value.",
            width=110,
            **self.kept_choice("level", 0.95, LEVELS),
        )

    def pick_topic(self) -> None:
        """The topic's select box, with a way to rename it."""
        kept = bound_choice("topics_topic", self.topic, self.open, self.names)
        st.selectbox("Topic", format_func=self.names.__getitem__, width=330, **kept)
        with st.popover("Rename", icon=":material/edit:"), st.form("topics_rename", border=False):
            name = self.details.given_name(self.topic)
            field = f"topics_name_{self.posterior.directory}_{self.topic}_{name}"
            st.text_input(
                f"A name for topic {self.topic}",
                name,
                key=field,
                max_chars=LONGEST_NAME,
                placeholder="Empty for its automatic label",
                width=320,
            )
            st.form_submit_button("Save", on_click=self._rename, args=(self.topic, field, name))
            if refusal := st.session_state.pop("topics_refusal", None):
                st.warning(in_app_words(refusal))

    def open(self, topic: Any, tab: str | None = None, **choices: Any) -> None:
        """Make `topic` the open one, from a widget's callback."""
        if topic in self.labels:
            state.session().topic = topic
            self._choices.update(choices)
            if tab is not None:
                self._choices["tab"] = tab

    def show(
        self,
        chart: Any,
        caption: str,
        data: pd.DataFrame,
        name: str,
        title: str,
        *,
        opens: str | None = None,
        printed: Any = None,
        fixed: bool = False,
    ) -> None:
        """A chart with its caption and downloads. A click on a topic `opens` it in that tab.

        A chart that opens none is of the open topic, whose name then goes before its `title`.
        fixed: the chart has a width of its own.
        """
        if opens is None:
            title = f"{self.names[self.topic]}: {title}"
            data = data if "topic" in data else data.assign(topic=self.topic)
        options: dict[str, Any] = {
            "in_place": not fixed,
            "width": "content" if fixed else "stretch",
            "title": title,
            "printed": printed,
        }
        if opens is not None:

            def clicked() -> None:
                for point in st.session_state[f"figure_{name}"].selection.get(PICK) or ():
                    self.open(point.get("topic"), opens)

            options |= {"on_select": clicked, "selection_mode": PICK}
        show_chart(chart, caption, self.labelled(data), name, **options)

    def shown(self, table: pd.DataFrame) -> pd.DataFrame:
        """The rows of the topics that are not hidden."""
        return table[table["topic"].isin(list(self.labels))]

    def labelled(self, table: pd.DataFrame) -> Callable[[], pd.DataFrame]:
        """`table` with the topics' labels, for a download."""
        return partial(labelled, table, self.posterior.labels, self.posterior.chapters())

    def _keeper(self, name: str) -> Callable[[Any], None]:
        return partial(self._choices.__setitem__, name)

    def _home(self, topic: int | None) -> int | None:
        """The topic on show that this fitted one is, or has been merged into."""
        return next((k for k in self.labels if topic in self.details.members[k]), None)

    def _rename(self, topic: int, field: str, before: str) -> None:
        if st.session_state[field] == before:  # Another tab may have named it meanwhile.
            return
        try:
            Editor(self.posterior).rename(topic, st.session_state[field])
        except DLTMError as error:
            st.session_state["topics_refusal"] = str(error)


def controls() -> Any:
    """A row of controls."""
    return st.container(horizontal=True, vertical_alignment="bottom")


# An answer on the Topics page, and its way into the report.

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
