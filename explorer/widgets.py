"""What several pages share: charts with their downloads, timers, and widgets bound to a value.

A bound widget shows a value that is kept elsewhere, and reports each change that the user makes.
Each `bound` function returns such a widget's keyword arguments. With every message the browser
sends the values of all its widgets, even of those that have just left the page, and Streamlit takes
each one that differs from its own record for a change. So a value is never set in a widget that is
on show, where the browser's next message could set it back. A new widget takes that one's place,
and a widget reports only what differs from its own last value.
"""

from __future__ import annotations

import contextlib
import random
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import streamlit as st

from dltm_core.runs.manifest import Manifest
from dltm_core.support.errors import RunError
from dltm_core.support.messages import counted
from explorer import state
from explorer.messages import plain, unescaped
from explorer.state import STEPS

if TYPE_CHECKING:
    import pandas as pd
    from streamlit.delta_generator import DeltaGenerator

Changed = Callable[[Any], None]
_SHRINK = "<style>[class*=st-key-chart_] svg.marks {max-width: 100%; height: auto}</style>"


@dataclass
class _Widget:
    key: str
    value: Any
    labels: Mapping[Any, Any]


def bound(key: str, value: Any, changed: Changed) -> dict[str, Any]:
    """For a slider, a tick box, or a box for a number or a text."""
    return _following(key, value, changed) | {"value": value}


def bound_choice(key: str, value: Any, changed: Changed, options: Iterable[Any]) -> dict[str, Any]:
    """For a select box or radio buttons. If labels can change, give `options` as a dict of them."""
    listed = list(options)
    index = listed.index(value) if value in listed else None
    return _following(key, value, changed, options) | {"options": listed, "index": index}


def bound_picks(key: str, value: Any, changed: Changed, options: Iterable[Any]) -> dict[str, Any]:
    """The same for a multiselect or a segmented control."""
    return _following(key, value, changed, options) | {"options": list(options), "default": value}


def bound_without_default(key: str, value: Any, changed: Changed) -> dict[str, Any]:
    """For tabs, which a default would draw afresh, and for a number box that may be emptied."""
    options = _following(key, value, changed)
    st.session_state.setdefault(options["key"], value)
    return options


def bound_names(key: str, value: Any, changed: Changed, names: Mapping[Any, str]) -> dict[str, Any]:
    """For a choice that is shown by its name. A `value` that has none is its own name."""
    if value is not None and value not in names:
        names = {**names, value: str(value)}
    return bound_choice(key, value, changed, names) | {"format_func": lambda v: names.get(v, v)}


def replaced_widgets_css() -> str:
    """The browser keeps a replaced widget beside the new one until the page is drawn. Hide it."""
    names = (re.sub(r"[^\w-]", "-", key, flags=re.A) for key in st.session_state.get("widgets", ()))
    return "".join(f".st-key-{name} + .st-key-{name} {{display: none}}" for name in names)


def next_link(step: str, *, disabled: bool = False, primary: bool = True) -> None:
    """The button at the foot of a page that leads to `step`: "Next: Priors"."""
    if st.button(
        f"Next: {STEPS[step].title}",
        key=f"next_{step}",
        type="primary" if primary else "secondary",
        icon=":material/arrow_forward:",
        icon_position="right",
        disabled=disabled,
    ):
        st.switch_page(STEPS[step].script)


def show_chart(
    chart: Any,
    caption: str,
    data: pd.DataFrame | Callable[[], pd.DataFrame],
    name: str,
    *,
    in_place: bool = False,
    narrow: bool = False,
    title: str | None = None,
    printed: Any = None,
    **options: Any,
) -> Any:
    """Show `chart`, one sentence on how to read it, and downloads of it and its `data`.

    `name` is unique on its page. `caption` is Markdown. `options` go to `st.altair_chart`, whose
    result is returned, so `on_select="rerun"` gives the selection. With `in_place`, a plain or
    layered chart whose data alone have changed is updated and not rebuilt, which is much quicker.
    The figure to download is `printed` or else `chart`, under its `title` and the caption. In a
    `narrow` column the downloads go under the caption.
    """
    with st.container(key=f"chart_{name}", gap="xsmall"):
        options = {"key": f"figure_{name}", "alt": caption} | options
        is_plain = hasattr(chart, "layer") or hasattr(chart, "mark")
        if not is_plain or options.get("width") == "content":
            chart = shrinking(chart)
        result = (show_in_place if in_place else st.altair_chart)(chart, **options)
        if narrow:
            st.caption(caption)
        with st.container(horizontal=True, vertical_alignment="top", wrap=False):
            if not narrow:
                st.caption(caption)
            download_table(data, name)
            title = name.replace("_", " ").capitalize() if title is None else title
            download_figure(chart if printed is None else printed, name, title, _for_paper(caption))
    return result


def shrinking(chart: Any) -> Any:
    """A chart that has a width of its own, and is scaled down where the page is narrower."""
    from explorer.charts.layers import AS_SVG

    st.html(_SHRINK)
    return chart.properties(usermeta=AS_SVG)


def show_in_place(chart: Any, **options: Any) -> Any:
    """Show a plain or layered chart, which is updated and not rebuilt if only its data change."""
    import altair as alt

    from explorer.charts.layers import with_data

    tables: dict[str, pd.DataFrame] = {}

    def by_position(table: pd.DataFrame) -> alt.NamedData:  # Altair would name it by its contents.
        tables[name := f"table_{len(tables)}"] = table
        return alt.NamedData(name)

    specification = with_data(chart, by_position).to_dict(validate=False)
    specification.pop("config", None)  # Altair's default sizes
    return st.vega_lite_chart(spec=specification | {"datasets": tables}, **options)


def download_figure(chart: Any, name: str, title: str = "", note: str = "") -> None:
    """A small menu that downloads `chart` for print. It is drawn only when a button is pressed."""
    with st.popover("Figure", type="tertiary", icon=":material/image:", key=f"figures_{name}"):
        figure_buttons(chart, name, title, note)


def figure_buttons(chart: Any, name: str, title: str = "", note: str = "") -> None:
    """A heading gains the verdict on the page's results. Without one, the chart keeps its own."""
    from explorer.charts.notes import with_verdict
    from explorer.charts.printing import FORMATS, font_warning, for_print, printed

    shown = state.session().shown

    def drawn(kind: str) -> bytes:
        whole = note if shown is None or not (title or note) else with_verdict(note, shown)
        return printed([for_print(chart, title, whole)], kind)[0]

    with st.container(horizontal=True):
        for kind, mime in FORMATS.items():
            st.download_button(
                kind.upper(),
                partial(drawn, kind),
                file_name(name, kind),
                mime,
                f"save_{kind}_{name}",
                on_click="ignore",
                icon=":material/download:",
            )
    # A download cannot show a warning, so the words that a figure may hold are checked beforehand.
    corpus = state.current_corpus()
    words = corpus.vocabulary[:300] if corpus else ()
    if warning := font_warning("".join([title, note, *words])):
        st.warning(warning, icon=":material/font_download_off:")


def file_name(name: str, kind: str) -> str:
    """A download's name. A table has no room for a note, so its name tells of a quick look."""
    quick = (shown := state.session().shown) is not None and shown.options.quick
    return f"quick-look-{name}.{kind}" if quick else f"{name}.{kind}"


def download_table(
    data: pd.DataFrame | Callable[[], pd.DataFrame], name: str, label: str = "CSV"
) -> None:
    """A small button that downloads `data` as `name`.csv, written only when it is pressed."""
    from dltm_core.support.tables import to_csv

    st.download_button(
        label,
        lambda: to_csv(data() if callable(data) else data),
        file_name=file_name(name, "csv"),
        mime="text/csv",
        key=f"download_{name}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def live(draw: Callable[[], bool], *, active: bool, every: float = 2.0) -> None:
    """Call `draw` now and, while `active`, again every few seconds without the rest of the page.

    `draw` returns whether there is more to come. Once it says no, the whole page is redrawn.
    """

    # A timer is dropped while another's fragment is drawn, so no two may keep in step.
    @st.fragment(run_every=every * random.uniform(0.8, 1.2) if active else None)
    def redraw() -> None:
        if not draw() and active:
            st.rerun()

    redraw()


def show_session(place: DeltaGenerator) -> None:
    """Say in the placeholder `place` which corpus and which run the pages are working on."""
    session, lines = state.session(), []
    if session.corpus is not None:
        documents = counted(session.corpus.n_documents, "document")
        lines.append(f"**Corpus**  \n{plain(session.corpus_name)}  \n{documents}")
    if session.run_directory is not None:
        with contextlib.suppress(RunError):
            lines.append(f"**Run**  \n{plain(Manifest.read(session.run_directory).name)}")
    place.caption("\n\n".join(lines))


def _following(key: str, value: Any, changed: Changed, options: object = None) -> dict[str, Any]:
    widgets, labels = st.session_state.setdefault("widgets", {}), {}
    widget = widgets.get(key) or _Widget(key, value, {})
    relabelled = False
    if isinstance(options, Mapping):  # The browser knows a choice by its label.
        labels, chosen = dict(options), value if isinstance(value, list) else [value]
        relabelled = any(
            widget.labels.get(one, labels.get(one)) != labels.get(one) for one in chosen
        )
    if widget.value != value or relabelled:
        widget = _Widget(f"{widget.key} ", value, {})  # A space leaves its CSS class as it was.
    widgets[key], widget.labels = widget, labels

    def report() -> None:
        if (new := st.session_state[widget.key]) != widget.value:
            widget.value = new
            changed(new)

    return {"key": widget.key, "on_change": report}


def _for_paper(caption: str) -> str:
    """A caption as plain text, without its sentences on the pointer and on the CSV file."""
    sentences = re.split(r"(?<=\.) (?=[A-Z†])", unescaped(caption))
    return " ".join(
        one for one in sentences if not one.startswith(("Click ", "Point at ", "The file "))
    )
