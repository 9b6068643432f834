"""Pieces that several pages share."""

from __future__ import annotations

import contextlib
import random
import re
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import streamlit as st

from dltm_core.errors import RunError
from dltm_core.runs.manifest import Manifest
from dltm_core.support.messages import counted
from explorer import state
from explorer.steps import STEPS
from explorer.text import plain, unescaped

if TYPE_CHECKING:
    import pandas as pd
    from streamlit.delta_generator import DeltaGenerator

_SHRINK = "<style>[class*=st-key-chart_] svg.marks {max-width: 100%; height: auto}</style>"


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
    from explorer.charts.panels import AS_SVG

    st.html(_SHRINK)
    return chart.properties(usermeta=AS_SVG)


def show_in_place(chart: Any, **options: Any) -> Any:
    """Show a plain or layered chart, which is updated and not rebuilt if only its data change."""
    return st.vega_lite_chart(spec=_with_named_data(chart), **options)


def download_figure(chart: Any, name: str, title: str = "", note: str = "") -> None:
    """A small menu that downloads `chart` for print. It is drawn only when a button is pressed."""
    with st.popover("Figure", type="tertiary", icon=":material/image:", key=f"figures_{name}"):
        figure_buttons(chart, name, title, note)


def figure_buttons(chart: Any, name: str, title: str = "", note: str = "") -> None:
    """A heading gains the verdict on the page's results. Without one, the chart keeps its own."""
    from explorer.charts.paper.fonts import font_warning
    from explorer.charts.paper.printing import FORMATS, for_print, printed
    from explorer.charts.paper.verdict import with_verdict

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
    if warning := font_warning(
        "".join([title, note, *(corpus.vocabulary[:300] if corpus else ())])
    ):
        st.warning(warning, icon=":material/font_download_off:")


def file_name(name: str, kind: str) -> str:
    """A download's name. A table has no room for a note, so its name tells of a quick look."""
    quick = False
    if (shown := state.session().shown) is not None:
        from dltm_core.posterior.details import Details

        quick = Details(shown).options.quick
    return f"{'quick-look-' * quick}{name}.{kind}"


def _for_paper(caption: str) -> str:
    """A caption as plain text, without its sentences on the pointer and on the CSV file."""
    sentences = re.split(r"(?<=\.) (?=[A-Z†])", unescaped(caption))
    return " ".join(
        one for one in sentences if not one.startswith(("Click ", "Point at ", "The file "))
    )


def download_table(
    data: pd.DataFrame | Callable[[], pd.DataFrame], name: str, label: str = "CSV"
) -> None:
    """A small button that downloads `data` as `name`.csv, written only when it is pressed."""
    from dltm_core.support.spreadsheet import to_csv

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


def _with_named_data(chart: Any) -> dict[str, Any]:
    """The chart's specification, with its tables named by position and not by their contents."""
    import altair as alt

    chart = chart.copy(deep=False)
    if hasattr(chart, "layer"):
        chart.layer = [layer.copy(deep=False) for layer in chart.layer]
    tables: dict[str, pd.DataFrame] = {}
    for part in (chart, *getattr(chart, "layer", ())):
        if part.data is not alt.Undefined:
            name = f"table_{len(tables)}"
            tables[name], part.data = part.data, alt.NamedData(name)
    specification = chart.to_dict(validate=False)
    specification.pop("config", None)  # Altair's default sizes
    return specification | {"datasets": tables}
