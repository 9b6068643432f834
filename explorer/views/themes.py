"""The map of themes, the controls above it, and the panel on the selected theme."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted, shortened
from dltm_core.themes.themes import MOST_AUTOMATIC, STABLE, Themes
from explorer.charts import themes as charts
from explorer.charts.layers import PICK
from explorer.charts.theme import ACCENT, TOPIC_COLOURS
from explorer.messages import in_app_words, plain
from explorer.views.cut import Cut, fitting
from explorer.views.model import into_model
from explorer.views.run.meaning import can_read_new_text
from explorer.widgets import bound, download_table, show_in_place

_MOST_HITS, _DOCUMENTS, _EXCERPT = 40, 5, 220
_KEY = (
    "A tile is a theme, with its trend, and its area stands for its documents. A frame is a topic. "
    "Dotted themes are unstable."
)


def search_and_grain(cut: Cut) -> None:
    def search(text: str) -> None:
        cut.query, cut.selected, cut.within = text.strip(), None, None

    st.text_input(
        "Search the themes",
        placeholder="Search the themes",
        icon=":material/search:",
        label_visibility="collapsed",
        width=230,
        **bound("themes_search", cut.query, search),
    )
    grain, n_leaves = len(cut.themes.chosen), (len(cut.themes.table()) + 1) // 2
    st.slider(
        "Grain: from broad topics to fine ones",
        1,
        max(min(n_leaves, MOST_AUTOMATIC), grain),
        help="Cuts the tree afresh to so many topics, without the branches that you have opened.",
        **bound("themes_grain", grain, lambda n: _choose(cut, cut.themes.coarsen(n))),
    )


def show_map(cut: Cut, notices: DeltaGenerator) -> None:
    """What goes in `notices` comes and goes without the map being drawn afresh."""
    themes, table = cut.themes, cut.themes.table()
    paths, root = charts.paths_of(table), len(table) - 1
    with notices:
        hits = _hits(cut)
    if cut.selected is None:
        cut.selected = hits[0] if hits else int(table["documents"][themes.chosen].idxmax())
        cut.turn += 1
    within = root if cut.within is None else cut.within
    broad, trends = themes.coarsen(len(TOPIC_COLOURS)).chosen, themes.trends()
    tiles = charts.tiles(table, themes.chosen, broad, within).assign(turn=cut.turn)
    inside = tiles[[cut.selected in paths[theme] for theme in tiles["theme"]]]
    outlined = [own for own in inside["theme"] if not set(paths[own][:-1]) & set(inside["theme"])]

    def clicked() -> None:
        for point in st.session_state["figure_themes"].selection.get(PICK) or ():
            _select(cut, int(point["theme"]))

    left, right = st.columns([2.3, 1], gap="small")
    with left, st.container(key="chart_themes", gap=None):
        chart = charts.theme_map(tiles, trends, outlined, hits)
        options = {"key": "figure_themes", "on_select": clicked, "selection_mode": PICK}
        show_in_place(chart, alt=_KEY, width="stretch", **options)
    with right, st.container(height=charts.HEIGHT, border=False, gap="xsmall"):
        _describe(cut, table, paths[cut.selected])
        _offer_cuts(cut, table, paths[cut.selected])
        own = trends[trends["theme"] == cut.selected]
        colour = inside["tint"].iloc[0] if len(inside) else ACCENT
        st.altair_chart(charts.theme_trend(own, colour), key="figure_theme_trend")
        st.caption("Its share of documents: raw counts, not a fit.")
        _typical_documents(themes, cut.selected)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        stops = {root, *broad, *themes.chosen, cut.selected} & set(table["parent"].dropna())
        _offer_zoom(cut, stops, paths[within], paths[cut.selected])
        st.caption(_KEY)
        download_table(table.assign(topic=table["theme"].isin(themes.chosen)), "themes")


def _hits(cut: Cut) -> list[int]:
    """The themes that fit the search at least half as well as the best, which comes first."""
    corpus = cut.themes.corpus
    needs_model = corpus.encoder is not None and corpus.encoder.kind == "model"
    if not cut.query or (needs_model and not can_read_new_text(corpus, "themes")):
        return []
    try:
        found = cut.themes.search(cut.query, _MOST_HITS)
    except InputError as error:
        st.info(in_app_words(error), icon=":material/search_off:")
        return []
    if found.empty:
        st.info("No theme has more of that than the corpus as a whole.")
    return found["theme"][found["score"] >= found["score"].max() / 2].tolist()


def _describe(cut: Cut, table: pd.DataFrame, path: tuple[int, ...]) -> None:
    row, chosen = table.iloc[path[-1]], cut.themes.chosen
    if row["theme"] in chosen:
        standing = ":green-badge[A topic]"
    elif homes := [theme for theme in path if theme in chosen]:
        standing = f"Part of the topic “{plain(table['label'][homes[0]])}”."
    else:
        standing = "A branch of several topics."
    share = row["documents"] / table["documents"].iloc[-1]
    doubt = " :orange-badge[Unstable]" * int(row["stability"] < STABLE)
    st.markdown(
        f"**{plain(row['label'])}**  \n:small[{counted(row['documents'], 'document')} "
        f"({share:.1%}), stability {row['stability']:.2f}.] {doubt} :small[{standing}]"
    )
    st.caption(plain(", ".join(cut.themes.keywords(path[-1]))))


def _offer_cuts(cut: Cut, table: pd.DataFrame, path: tuple[int, ...]) -> None:
    theme, children = path[-1], table["theme"][table["parent"] == path[-1]].tolist()

    def button(label: str, about: str, topic: int, selected: int, **look: Any) -> None:
        def act() -> None:
            _choose(cut, cut.themes.including(topic))
            _select(cut, selected)

        st.button(label, key=f"themes_{label.split()[0].lower()}", help=about, on_click=act, **look)

    with st.container(horizontal=True, gap="xsmall"):
        if theme not in cut.themes.chosen:
            about = "Opens the branches above it, and closes any below it."
            button("Make it a topic", about, theme, theme, icon=":material/add:")
            return
        if children:
            about = "Divides this topic into its two parts."
            button("Open it", about, children[0], theme, icon=":material/call_split:")
        if len(path) > 1:
            about = f"Joins it to the rest of “{plain(table['label'][path[-2]])}”."
            button("Close its branch", about, path[-2], path[-2], icon=":material/merge:")


def _offer_zoom(cut: Cut, stops: set[int], within: tuple[int, ...], path: tuple[int, ...]) -> None:
    """Zoom to the next of the `stops` on the `path` to the selected theme, or to the last above."""
    targets = {
        "in": [theme for theme in path if theme in stops and theme not in within][:1],
        "out": [theme for theme in within[:-1] if theme in stops][-1:],
    }
    for way, target in targets.items():
        st.button(
            f"Zoom {way}",
            key=f"themes_zoom_{way}",
            type="tertiary",
            icon=f":material/zoom_{way}:",
            disabled=not target,
            on_click=partial(setattr, cut, "within", *target),
        )


def _typical_documents(themes: Themes, theme: int) -> None:
    corpus = themes.corpus
    st.markdown(":small[**Typical documents**]")
    for row in themes.documents(theme).head(_DOCUMENTS).to_dict("records"):
        when = plain(corpus.periods.labels[corpus.slices[row["document"]]])
        text = shortened(row["text"], _EXCERPT) if corpus.has_text else f"Row {row['source_row']:,}"
        st.caption(f"**{when}** {plain(text)}")


def _select(cut: Cut, theme: int) -> None:
    cut.selected, cut.turn = theme, cut.turn + 1


def _choose(cut: Cut, themes: Themes) -> None:
    cut.was_reset = False
    into_model(fitting)(themes)
