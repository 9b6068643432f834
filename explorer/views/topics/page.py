"""What the tabs of the Topics page share: the fit, the reader's choices and the layout."""

import threading
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Literal
from weakref import WeakSet

import pandas as pd
import streamlit as st

from dltm_core.model.covariates import is_of_the_period
from dltm_core.posterior import Posterior
from dltm_core.posterior.diagnostics.reliability import MARK_KEY
from dltm_core.posterior.editing import Editor
from dltm_core.posterior.notes import Caution
from dltm_core.posterior.prevalence.effects import usual_values
from dltm_core.posterior.prevalence.trends import time_parts
from dltm_core.posterior.view import labelled
from dltm_core.posterior.zoom import Zoom, fitted_ids
from dltm_core.support.errors import DLTMError, InputError
from dltm_core.support.validation import LONGEST_NAME
from explorer import state
from explorer.charts.layers import PICK
from explorer.messages import in_app_words
from explorer.results import Figure, Results
from explorer.views.topics.zoom import as_text, go
from explorer.widgets import (
    bound,
    bound_choice,
    bound_picks,
    bound_without_default,
    download_table,
    show_chart,
)

LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)
_CHOICES_KEY = "topics_choices"
_PRIVATE = ("text", "documents_words")
# The choices last made on each run. A reloaded browser tab has a new session, and starts from them.
_latest: dict[Path | None, dict[str, Any]] = {}
_begun: WeakSet[Posterior] = WeakSet()

# The captions say what these would, so the server's log need not.
warnings.filterwarnings("ignore", category=Caution)


class Notice(Exception):
    """Why a part of a page has nothing to show. `notices` says it, as Markdown."""


class TopicPage(Results):
    """One drawing of the page.

    Streamlit forgets a widget that is not on show. So each choice is kept here, for each run, and
    handed back to its widget by `kept` and its kin.
    """

    def __init__(self, zoom: Zoom) -> None:
        self.zoom, posterior = zoom, zoom.posterior
        run, state.session().shown = posterior.directory, posterior
        runs = st.session_state.setdefault(_CHOICES_KEY, {})
        if run not in runs:
            runs[run] = {k: v for k, v in _latest.get(run, {}).items() if k not in _PRIVATE}
        self._choices = _latest[run] = runs[run]
        with st.spinner("Checking the topics"):
            super().__init__(posterior, self._choices.get("level", 0.95))
        self.every_label = posterior.labels | self.labels  # With those of hidden topics.
        self._choices["topic"] = self.topic

    @property
    def topic(self) -> int:
        """The open topic; at first, the largest."""
        session = state.session()
        if session.topic not in self.labels:
            largest = int(self.shares[list(self.labels)].idxmax())
            earlier = self._choices.get("topic") if session.topic is None else session.topic
            session.topic = largest if (home := self._home(earlier)) is None else home
        assert session.topic is not None
        return session.topic

    @property
    def identity(self) -> str:
        """The open topic, for keys. A branch has the id of one of its topics, so that won't do."""
        return "+".join(map(str, self.posterior.branches.get(self.topic, [self.topic])))

    def standing(self) -> str:
        """What the page rests on, and whether that may still change."""
        chains = self._chains_used()
        if not self.posterior.finished:
            return f":orange-badge[Provisional] {self.progress()} {chains}"
        reliability = self.posterior.reliability()
        colour = "green" if reliability.verdict.state == "all" else "orange"
        badge = f":{colour}-badge[{reliability.verdict.headline}]"
        if self.posterior.options.quick:  # It has its headline in the notice above.
            badge = ""
        key = f" {MARK_KEY}" if reliability.topics["doubt"].any() else ""
        summed = "" if self.zoom.path else self.branches_note()
        return f"{badge}{key} {self.edits_note()}{summed}{chains}"

    def first(self, name: str, value: Any) -> Any:
        """The first `value` given under this name: a default that holds still as the chains run."""
        return self._choices.setdefault(name, value)

    def kept(self, name: str, default: Any) -> dict[str, Any]:
        """Options for a toggle, or a box for a text or a number, that holds the choice `name`."""
        return bound(f"topics_{name}", self._choices.get(name, default), self._keeper(name))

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

    def select(
        self, label: str, name: str, default: Any, options: Collection[Any], **look: Any
    ) -> Any:
        """A select box that holds the choice `name`. A dict of `options` gives each its title."""
        if isinstance(options, dict):
            look.setdefault("format_func", options.__getitem__)
        value = self.chosen(name, default, options)
        kept = bound_choice(f"topics_{name}", value, self._keeper(name), options)
        return st.selectbox(label, **look, **kept)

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
        index = self.select("Period", name, -1, options, width=190)
        return None if index not in options or index == -1 else index

    def period_label(self, index: int | None) -> str | None:
        """What the posterior's methods call the period that `pick_period` gave."""
        return None if index is None else self.periods[index]

    def pick_two(
        self,
        name: str,
        default: tuple[int, int],
        options: dict[int, str] | None = None,
        titles: tuple[str, str] = ("From", "To"),
    ) -> tuple[int, int]:
        """An earlier and a later one of `options`, which by default are the periods."""
        options = options or dict(enumerate(self.periods))
        first = self.select(titles[0], f"{name}_from", default[0], options, width=190)
        last = self.select(titles[1], f"{name}_to", default[1], options, width=190)
        return min(first, last), max(first, last)

    def picked_two(self, name: str, default: tuple[int, int]) -> tuple[int, int]:
        """The periods that `pick_two` gives, for a part of the page that comes before it."""
        first = self.chosen(f"{name}_from", default[0], range(len(self.periods)))
        last = self.chosen(f"{name}_to", default[1], range(len(self.periods)))
        return min(first, last), max(first, last)

    def pick_level(self) -> None:
        about = "The probability that a band or an interval holds the true value."
        self.select("Bands", "level", 0.95, {p: f"{p:.0%}" for p in LEVELS}, help=about, width=110)

    def pick_topic(self) -> None:
        """The topic's select box, with a way to rename it."""
        kept = bound_choice("topics_topic", self.topic, self.open, self.names)
        st.selectbox("Topic", format_func=self.names.__getitem__, width=330, **kept)
        with st.popover("Rename", icon=":material/edit:"), st.form("topics_rename", border=False):
            name = Editor(self.posterior).names(self.topic)[0]
            field = f"topics_name_{self.posterior.directory}_{self.identity}_{name}"
            kind = "branch" if self.topic in self.posterior.branches else "topic"
            st.text_input(
                f"A name for {kind} {self.topic}",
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

    def show(self, figure: Figure, **options: Any) -> None:
        """A figure of the open topic, under its name. The `options` go to `show_chart`."""
        table = figure.table if "topic" in figure.table else figure.table.assign(topic=self.topic)
        title = f"{self.names[self.topic]}: {figure.title}"
        self._show(figure._replace(table=table, title=title), options)

    def show_topics(self, figure: Figure, click: str, opens: str | None = "Trend") -> None:
        """A figure of all the topics. A click opens one, here or in the place `opens`."""
        self.show_clickable(figure, click, partial(self.open, tab=opens))

    def show_clickable(
        self, figure: Figure, click: str, act: Callable[[Any], None], of: Posterior | None = None
    ) -> None:
        """A figure that calls `act` with the topic that is clicked. It may be `of` other topics."""
        # A chart reports only a change of its selection, and a part may have its branch's id.
        options = on_click(f"{figure.name}_{as_text(self.zoom)}", lambda at: act(at.get("topic")))
        self._show(figure.with_note(f" {click}"), options, of)

    def descend(self, topic: Any) -> None:
        """Show a branch's parts, or a topic's trend."""
        if topic in self.posterior.branches:
            go(self.zoom.into(topic))
        else:
            self.open(topic, "Trend")

    def labelled(
        self, table: pd.DataFrame, of: Posterior | None = None
    ) -> Callable[[], pd.DataFrame]:
        """`table` with the topics' labels, for a download."""
        posterior = of or self.posterior
        return partial(labelled, table, posterior.labels, posterior.chapters())

    def _chains_used(self) -> str:
        chains = self.posterior.convergence().chains
        used, saved = int(chains["pooled"].sum()), len(chains)
        if saved == 1:
            return "The figures come from one chain."
        if used == saved:
            return f"The figures pool {used} chains."
        if chains["sweeps"].min() <= self.posterior.options.warmup:
            return f"The figures come from {used} of {saved} chains."
        source = f"the best of {saved}" if used == 1 else f"{used} of {saved}"
        return (
            f"The figures come from {source} chains: averaging chains that differ would blur the "
            "topics."
        )

    def _show(self, figure: Figure, options: dict[str, Any], of: Posterior | None = None) -> None:
        options = {"title": figure.title, "in_place": True, "width": "stretch", **options}
        table = self.labelled(figure.table, of)
        show_chart(figure.chart, figure.caption, table, figure.name, **options)

    def _keeper(self, name: str) -> Callable[[Any], None]:
        return partial(self._choices.__setitem__, name)

    def _home(self, topic: int | None) -> int | None:
        """The topic on show that this fitted one is, or has been merged into."""
        return next((k for k in self.labels if topic in fitted_ids(self.posterior, k)), None)

    def _rename(self, topic: int, field: str, before: str) -> None:
        if st.session_state[field] == before:  # Another tab may have named it meanwhile.
            return
        try:
            Editor(self.posterior).rename(topic, st.session_state[field])
        except DLTMError as error:
            st.session_state["topics_refusal"] = str(error)


def head_start(posterior: Posterior) -> None:
    """Work out the other tabs' slow results in the background, once. The posterior keeps them."""

    def work() -> None:
        model, corpus = posterior.model, posterior.corpus
        posterior.prevalence(observed=True)
        if model.covariates or len(time_parts(model, corpus.n_periods)) > 1:
            posterior.trend_parts()
        for name in [own for own in model.covariates if not is_of_the_period(corpus, own)][:1]:
            posterior.effects(name, value=usual_values(corpus, name)[1])

    if posterior not in _begun:
        _begun.add(posterior)
        threading.Thread(target=work, daemon=True).start()


def controls() -> Any:
    """A row of controls."""
    return st.container(horizontal=True, vertical_alignment="bottom")


def beside(align: Literal["top", "center"] = "center", **look: Any) -> Any:
    """A row for a sentence and its buttons, which does not wrap."""
    return st.container(horizontal=True, vertical_alignment=align, wrap=False, **look)


def pick(label: str, titles: Mapping[Any, str], **options: Any) -> Any:
    """A select box of the keys of `titles`."""
    return st.selectbox(label, titles, format_func=titles.__getitem__, **options)


def table_caption(caption: str, table: Any, name: str) -> None:
    """The line under a table, beside its download."""
    with beside("top"):
        st.caption(caption)
        download_table(table, name)


def show_figure(figure: Figure, **options: Any) -> None:
    """A figure with its caption and downloads. The `options` go to `show_chart`."""
    chart, caption, table, name, title = figure
    show_chart(chart, caption, table, name, title=title, **options)


def on_click(name: str, act: Callable[[Any], None], selection: str = PICK) -> dict[str, Any]:
    """Options for the chart of this `name`, which `act` on the point that is clicked."""

    def clicked() -> None:
        for point in st.session_state[f"figure_{name}"].selection.get(selection) or ():
            act(point)

    return {"key": f"figure_{name}", "on_select": clicked, "selection_mode": selection}


@contextmanager
def notices() -> Iterator[None]:
    """Show a `Notice` in place of the rest of the block."""
    try:
        yield
    except Notice as notice:
        st.info(str(notice))


@contextmanager
def refusals() -> Iterator[None]:
    """Say why something cannot be answered or done, in place of the rest of the block."""
    try:
        yield
    except InputError as error:
        st.warning(in_app_words(error))
