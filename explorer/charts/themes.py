"""The map of a tree of themes, from the tables of `Themes`."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

import altair as alt
import numpy as np
import pandas as pd

from dltm_core.themes.themes import STABLE
from explorer.charts.layers import PICK, layered, percent_axis, tip
from explorer.charts.theme import base, period_axis, period_tooltip, topic_colour

# Tiles are laid out in these pixels, and then stretched to the width of the page.
_WIDTH, HEIGHT = 680, 456
_HEAD, _LEAST_TREND = 18, 10  # the heights of a topic's name and of a trend
_LETTER, _LINE = 0.5, 1.15  # over the size of the font
_TREND_POINTS = 12
_PADDING = dict.fromkeys(("left", "right", "top", "bottom"), 1)
_PALE = {topic_colour(place) for place in (1, 5, 7)}  # White letters cannot be read on these.


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    def inset(self, gap: float, top: float = 0) -> "Box":
        gap = min(gap, self.width / 4, self.height / 4)
        return Box(
            self.x + gap, self.y + gap + top, self.width - 2 * gap, self.height - 2 * gap - top
        )


def paths_of(table: pd.DataFrame) -> dict[int, tuple[int, ...]]:
    """For each theme, the ids from the whole corpus down to itself."""
    paths: dict[int, tuple[int, ...]] = {}
    for theme, parent in zip(table["theme"][::-1], table["parent"][::-1], strict=True):
        paths[theme] = (*paths.get(parent, ()), theme)
    return paths


def squarified(sizes: np.ndarray, box: Box) -> Iterator[Box]:
    """A box for each of these falling sizes, in rows that keep the boxes nearly square."""
    areas = sizes * (box.width * box.height / sizes.sum())
    while len(areas):
        x, y, width, height = box
        depths = np.cumsum(areas) / min(width, height)
        worst = np.maximum(areas[0] / depths**2, depths**2 / areas)
        n = int(worst.argmin()) + 1
        depth, along, upright = depths[n - 1], 0.0, width >= height
        for length in areas[:n] / depth:
            yield Box(x, y + along, depth, length) if upright else Box(x + along, y, length, depth)
            along += length
        box = Box(x + depth, y, width - depth, height)
        box, areas = box if upright else Box(x, y + depth, width, height - depth), areas[n:]


def tiles(
    table: pd.DataFrame, chosen: Sequence[int], broad: Sequence[int], within: int
) -> pd.DataFrame:
    """The `chosen` topics and the leaves `within` a branch: rows of `table`, each with its box.

    The `broad` branches give the colours, and keep their places when topics inside them change.
    """
    paths, rows = paths_of(table), []
    sizes = table["documents"].clip(lower=1).to_numpy()
    children = table.groupby("parent")["theme"].agg(list).to_dict()

    def parts(theme: int) -> Iterator[int]:
        for child in children[theme]:
            stops = child in chosen or child in broad or child not in children
            yield from [child] if stops else parts(child)

    def place(theme: int, box: Box) -> None:
        is_topic, is_leaf = theme in chosen, theme not in children
        box = box.inset(1.5 if is_topic else 0.5 * is_leaf)
        head = _HEAD * (box.height > 2 * _HEAD)
        if is_topic or is_leaf:
            largest = theme
            while not (own := [k for k, top in enumerate(broad) if top in paths[largest]]):
                largest = max(children[largest], key=sizes.__getitem__)
            look = {"topic": is_topic, "leaf": is_leaf, "tint": topic_colour(own[0]), "head": head}
            rows.append({"theme": theme, **box._asdict(), **look})
        if not is_leaf:
            inner = sorted(parts(theme), key=lambda part: -sizes[part])
            room = box.inset(1, head) if is_topic else box
            for part, own_box in zip(inner, squarified(sizes[inner], room), strict=True):
                place(part, own_box)

    place(within, Box(0, 0, _WIDTH, HEIGHT))
    return pd.DataFrame(rows).merge(table.drop(columns="parent"), on="theme")


def theme_map(
    placed: pd.DataFrame, trends: pd.DataFrame, selected: Sequence[int], hits: Sequence[int]
) -> alt.LayerChart:
    """The `tiles`, with the `selected` ones outlined. If there are `hits`, the others fade.

    A click gives a tile's `theme`, and the `turn` that tells it from an earlier click on that tile.
    """
    lit = placed["theme"].isin(hits) | (not len(hits))
    placed = placed.assign(
        x2=placed["x"] + placed["width"],
        y2=placed["y"] + placed["height"],
        top=placed["y"] + placed["head"],
        opacity=np.where(placed["topic"], 1, 0.55 if len(hits) else 0.3) * np.where(lit, 1, 0.25),
        fade=np.where(lit, 1, 0.6),
        ink=np.where(placed["tint"].isin(_PALE), "black", "white"),
        unstable=placed["stability"] < STABLE,
        selected=placed["theme"].isin(selected),
        kind=np.where(placed["topic"], "Topic", "Theme"),
    )
    placed["ink"] = placed["ink"].where(placed["topic"] & lit, "currentColor")
    placed[["text", "font", "turned"]] = pd.DataFrame(map(_lettering, placed.itertuples()))
    x = alt.X("x:Q", scale=alt.Scale(domain=[0, _WIDTH], nice=False), axis=None)
    y = alt.Y("y:Q", scale=alt.Scale(domain=[HEIGHT, 0], nice=False), axis=None)
    tint, ink = alt.Color("tint:N", scale=None), alt.Color("ink:N", scale=None)
    corners = alt.Chart(placed).encode(x, y)
    boxes = corners.encode(x2="x2", y2="y2")

    room = f"datum.turned ? datum.height : datum.width * width / {_WIDTH}"
    lettering = {
        "limit": f"max(({room}) - 4, 1)",
        "fontSize": "datum.font",
        "fontWeight": "datum.leaf ? 400 : 600",
        "lineHeight": f"datum.font * {_LINE}",
        "angle": "datum.turned ? 90 : 0",
        "dy": f"datum.turned ? -datum.font * {_LINE} * length(split(datum.text, '\\n')) - 2 : 3",
    }
    look: dict[str, Any] = {name: {"expr": formula} for name, formula in lettering.items()}
    names = corners.mark_text(
        align="left", baseline="top", dx=3, lineBreak="\n", aria=False, **look
    )
    fills = boxes.transform_calculate(bottom="datum.leaf ? datum.y2 : datum.top")
    fills = fills.mark_rect(cornerRadius=2, aria=False)
    lines = alt.Chart(_trend_lines(placed, trends)).mark_line(strokeWidth=1.2, aria=False)
    faded = alt.Opacity("fade:Q", scale=None)

    def frames(column: str, **stroke: Any) -> alt.Chart:
        marks = boxes.mark_rect(filled=False, cornerRadius=2, aria=False, **stroke)
        return marks.transform_filter(f"datum.{column}")

    targets = boxes.mark_rect(opacity=0, cursor="pointer").encode(
        description="label:N",
        tooltip=[
            tip("label", "Words"),
            tip("kind", "Kind"),
            tip("documents", "Documents", ","),
            tip("stability", "Stability", ".2f"),
        ],
    )
    pick = alt.selection_point(PICK, fields=["theme", "turn"], toggle=False)
    return layered(
        fills.encode(tint, y2="bottom", opacity=alt.Opacity("opacity:Q", scale=None)),
        frames("topic", strokeWidth=1.2).encode(tint),
        lines.encode(x, y, tint, faded, detail="theme:N"),
        names.encode(ink, faded, text="text:N"),
        frames("unstable", color="currentColor", strokeDash=[1.5, 2], strokeWidth=0.8),
        frames("selected", color="currentColor", strokeWidth=2.5),
        targets.add_params(pick),
        height=HEIGHT,
    ).properties(padding=_PADDING)


def theme_trend(trend: pd.DataFrame, colour: str) -> alt.LayerChart:
    """One theme's rows of `Themes.trends`."""
    chart = base(trend.assign(tint=colour)).encode(
        period_axis(trend, ticks=4),
        alt.Y("share:Q", title=None, axis=percent_axis(tickCount=2)),
        alt.Color("tint:N", scale=None),
    )
    tips = [period_tooltip(trend), tip("share", "Share", ".1%"), tip("documents", "Documents", ",")]
    targets = chart.mark_point(size=120, opacity=0, aria=False).encode(tooltip=tips)
    area = chart.mark_area(opacity=0.8, interpolate="step")
    return layered(area, targets, height=90).properties(padding=_PADDING)


def _lettering(tile: Any) -> tuple[str, float, bool]:
    """As much of the label as its tile has room for, its font's size, and whether it is turned."""
    if not tile.leaf:
        return tile.label if tile.head else "", 12, False
    first = _LETTER * (len(tile.label.split()[0].rstrip(",")) + 0.8)
    turned = tile.width - 5 < 8.5 * first and tile.height > 1.2 * tile.width
    along, across = (tile.height, tile.width) if turned else (tile.width, tile.height)
    font = float(np.clip(min((along - 5) / first, (along * across) ** 0.5 / 7 + 4), 8.5, 14))
    letters, rows = round((along - 5) / (_LETTER * font)), int((across - 3) / (_LINE * font))
    lines = [
        line
        for term in tile.label.split(", ")
        for line in textwrap.wrap(term, max(letters, 1), break_long_words=False)
    ]
    whole = [lines[0], *takewhile(lambda line: len(line) <= letters, lines[1:])]
    kept = max(min(rows - 1, 3), min(rows, 1)) if letters > 2 else 0
    return "\n".join(whole[:kept]), font, turned


def _trend_lines(placed: pd.DataFrame, trends: pd.DataFrame) -> pd.DataFrame:
    """Points of a line under each leaf's label, where there is room. Each has its own scale."""
    counts = trends.pivot(index="period", columns="theme", values="documents").to_numpy()
    counts = np.array(
        [own.sum(axis=0) for own in np.array_split(counts, _TREND_POINTS) if len(own)]
    )
    shares, along, rows = counts / counts[:, -1:], np.linspace(0, 1, len(counts)), []
    for tile in placed[placed["leaf"] & ~placed["turned"] & (placed["text"] != "")].itertuples():
        room = tile.height - _LINE * tile.font * (tile.text.count("\n") + 1) - 8
        if room >= _LEAST_TREND and (own := shares[:, tile.theme]).any():
            colour = tile.tint if tile.ink == "currentColor" else tile.ink
            xs = tile.x + 4 + (tile.width - 8) * along
            ys = tile.y2 - 4 - min(room, 0.4 * tile.height) * own / own.max()
            rows += [(tile.theme, x, y, colour, tile.fade) for x, y in zip(xs, ys, strict=True)]
    return pd.DataFrame(rows, columns=["theme", "x", "y", "tint", "fade"])
