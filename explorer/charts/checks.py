"""The evidence of the checks: convergence, extraneous topics, codes, and models side by side."""

from collections.abc import Mapping

import altair as alt
import numpy as np
import pandas as pd

from dltm_core.posterior.diagnostics.extraneous import WIDE
from explorer.charts.layers import (
    SOLID_LEGEND,
    layered,
    name_axis,
    named,
    percent_axis,
    rows_height,
    safe_words,
    tip,
)
from explorer.charts.theme import (
    ACCENT,
    CONTRAST,
    GREY,
    INK,
    TOPIC_COLOURS,
    in_turn,
    named_colours,
    topic_names,
)

_MOST_POINTS = 400
_BETWEEN, _WITHIN = "Between the chains' averages", "Between two draws of one chain"
_SWEEP = alt.X("sweep:Q", title="Sweep", axis={"grid": False, "tickCount": 5})
_KINDS = {"Extraneous": CONTRAST, "Near-duplicate": TOPIC_COLOURS[4], "Not flagged": ACCENT}
# Each score's title, its format, and whether less is better.
_SCORES = {
    "stability": ("Mean stability", ".2f", False),
    "perplexity": ("Held-out perplexity", ",.1f", True),
    "coherence": ("Coherence", ".3f", False),
}


def trace(table: pd.DataFrame, warmup: int, field: str) -> alt.LayerChart:
    """A line a chain, of one column of `Convergence.trace`.

    The first sweeps would flatten the rest, so the scale leaves out the first tenth of the run.
    """
    stride = -(-table["sweep"].nunique() // _MOST_POINTS)
    rows = table[table.groupby("chain").cumcount() % stride == 0]
    rows = pd.DataFrame(
        {"sweep": rows["sweep"], "chain": "Chain " + rows["chain"].astype(str), "y": rows[field]}
    )
    later = rows.loc[rows["sweep"] >= rows["sweep"].max() / 10, "y"]
    margin = 0.1 * (later.max() - later.min()) or 0.01
    scale = {"domain": [later.min() - margin, later.max() + margin], "nice": False}
    title = "Log-likelihood per token" if field == "log_likelihood" else field
    lines = alt.Chart(rows).mark_line(strokeWidth=1.2, clip=True, aria=False)
    lines = lines.encode(
        _SWEEP,
        alt.Y("y:Q", title=title, scale=scale, axis={"tickCount": 5}),
        named_colours("chain", in_turn(rows["chain"])),
        tooltip=[tip("chain", "Chain"), tip("sweep", "Sweep", ","), tip("y", "Value", ".5~g")],
    )
    return layered(_warmup(warmup, rows["sweep"].max()), lines, height=320)


def distances(table: pd.DataFrame, labels: Mapping[int, str]) -> alt.LayerChart:
    """For each row of `Convergence.topics`, the TV between chains beside that within one."""
    rows = named(table, labels)
    points = rows.rename(columns={"between": _BETWEEN, "within": _WITHIN})
    points = points.melt("name", [_BETWEEN, _WITHIN], "kind", "distance").dropna()
    y = name_axis(rows["name"])
    title = "Share of the topic's words that differ (TV)"
    tooltip = [tip("name", "Topic"), tip("kind", "Distance"), tip("distance", "TV", ".3f")]
    links = alt.Chart(rows[["name", "between", "within"]].dropna()).mark_rule(color=GREY)
    dots = alt.Chart(points).mark_circle(size=80, opacity=1)
    return layered(
        links.encode(alt.X("between:Q"), y, x2="within"),
        dots.encode(
            alt.X("distance:Q", title=title, axis=percent_axis()),
            y,
            named_colours("kind", {_BETWEEN: CONTRAST, _WITHIN: ACCENT}),
            tooltip=tooltip,
        ),
        height=22 * len(rows) + 130,
    )


def over_the_run(across: pd.DataFrame, within: pd.DataFrame, warmup: int) -> alt.LayerChart:
    """One topic's rows of `Convergence.across_chains`, against the range of `within_chains`."""
    between, inside = "Between chains", "Within one chain"
    colour = named_colours("kind", {between: CONTRAST, inside: ACCENT}, legend=SOLID_LEGEND)
    title = "TV between two draws"
    y = alt.Y("distance:Q", title=title, axis=percent_axis())
    low, high = within["distance"].quantile([0.05, 0.95])
    band = alt.Chart(pd.DataFrame({"distance": [low], "high": [high], "kind": inside}))
    lines = alt.Chart(across.assign(kind=between)).mark_line(point=True, aria=False)
    tooltip = [
        tip("chain", "Chain, against the best"),
        tip("sweep", "Sweep", ","),
        tip("distance", "TV", ".3f"),
    ]
    return layered(
        _warmup(warmup, across["sweep"].max()),
        band.mark_rect(opacity=0.4, aria=False).encode(y, colour, y2="high"),
        lines.encode(_SWEEP, y, colour, detail="chain:N", tooltip=tooltip),
        height=300,
    )


def document_distances(values: np.ndarray) -> alt.Chart:
    """A histogram of `Convergence.documents`."""
    counts, edges = np.histogram(values, 30, (0, max(float(values.max()), 0.01)))
    rows = pd.DataFrame({"low": edges[:-1], "high": edges[1:], "documents": counts})
    title = ["Share of a document that the", "chains assign differently (TV)"]
    bars = alt.Chart(rows, height=300, width="container").mark_rect(color=ACCENT, x2Offset=-1)
    return bars.encode(
        alt.X("low:Q", title=title, axis=percent_axis(grid=False)),
        alt.Y("documents:Q", title="Documents", axis={"tickCount": 4}),
        alt.Y2Datum(0),
        x2="high",
        tooltip=[
            tip("low", "From", ".1%"),
            tip("high", "To", ".1%"),
            tip("documents", "Documents", ","),
        ],
    )


def share_and_spread(table: pd.DataFrame, labels: Mapping[int, str]) -> alt.LayerChart:
    """A point for each row of `Redundancy.topics`, over the corner where extraneous ones lie."""
    extraneous, duplicate, neither = _KINDS
    kinds = np.select([table["extraneous"], table["duplicate"]], [extraneous, duplicate], neither)
    rows = named(table, labels).assign(kind=kinds)
    top, even = max(1.1, 1.05 * rows["spread"].max()), 1 / len(rows)
    scale = {"domain": [0, 1.1 * rows["share"].max()], "nice": False}
    x = alt.X("share:Q", title="Share of the corpus", scale=scale, axis=percent_axis(grid=False))
    title, scale = "Spread of its words (1 is the prior's)", {"domain": [0, top], "nice": False}
    y = alt.Y("spread:Q", title=title, scale=scale, axis={"tickCount": 5})
    tooltip = [
        tip("name", "Topic"),
        tip("share", "Share", ".1%"),
        tip("spread", "Spread", ".2f"),
        tip("marked_words", "Words of its own", ","),
        tip("reproduced", "Chains that found it", ","),
    ]
    corner = alt.Chart(pd.DataFrame({"share": [0], "even": even, "spread": WIDE, "top": top}))
    points = alt.Chart(rows).encode(x, y, tooltip=tooltip)
    shapes = alt.Scale(domain=list(_KINDS), range=["triangle-up", "square", "circle"])
    return layered(
        corner.mark_rect(color=INK, opacity=0.12, aria=False).encode(x, y, x2="even", y2="top"),
        points.mark_point(filled=True, size=110, opacity=0.85).encode(
            named_colours("kind", _KINDS), alt.Shape("kind:N", scale=shapes, title=None)
        ),
        points.mark_text(align="left", dx=8, color="currentColor", aria=False).encode(
            text="topic:N"
        ),
        height=380,
    )


def agreement(table: pd.DataFrame, labels: Mapping[int, str]) -> alt.LayerChart:
    """A cell for each code and topic of `Posterior.agreement`, darker where they agree."""
    rows = safe_words(named(table, labels), "code")
    codes = rows.drop_duplicates("code").sort_values("topic", kind="stable")["code"]
    turned = {
        "labelAngle": -45,
        "labelLimit": 110,
        "labelColor": "currentColor",
        "labelOverlap": False,
    }
    shades = {"domain": [0.5, 1], "scheme": "blues", "clamp": True}
    cells = alt.Chart(rows).mark_rect()
    cells = cells.encode(
        alt.X("code:N", title="Your code", sort=None, scale={"domain": list(codes)}, axis=turned),
        name_axis(topic_names(labels).values()),
        alt.Color("auroc:Q", title="Agreement", scale=shades),
        tooltip=[
            tip("name", "Topic"),
            tip("code", "Code"),
            tip("auroc", "Agreement", ".2f"),
            tip("share", "Share where it has the code", ".1%"),
            tip("share_elsewhere", "Elsewhere", ".1%"),
        ],
    )
    return layered(cells, height=rows_height(labels) + 60)


def scores(table: pd.DataFrame, recommended: str | None) -> alt.HConcatChart:
    """A row for each model of `Comparison.table`, and a panel for each score. Right is better."""
    colours = [CONTRAST if name == recommended else ACCENT for name in table["model"]]
    shown = {name: look for name, look in _SCORES.items() if table[name].notna().any()}
    rows = safe_words(table[["model", *shown]].assign(colour=colours), "model")
    dots = alt.Chart(rows, width=200, height=alt.Step(26)).mark_circle(size=110, opacity=1)
    panels: list[alt.Chart] = []
    for name, (title, number_format, less) in shown.items():
        scale = {"zero": False, "padding": 16, "nice": False, "reverse": less}
        x = alt.X(f"{name}:Q", title=f"{title} (better →)", scale=scale, axis={"tickCount": 4})
        y = name_axis(rows["model"], "model", labels=not panels, grid=True)
        tooltip = [tip("model", "Model"), tip(name, title, number_format)]
        panels.append(dots.encode(x, y, alt.Color("colour:N", scale=None), tooltip=tooltip))
    return alt.hconcat(*panels)


def _warmup(warmup: int, last: int) -> alt.Chart:
    rows = pd.DataFrame({"sweep": [0], "end": [min(warmup, last)]})
    return alt.Chart(rows).mark_rect(color=INK, opacity=0.12, aria=False).encode(_SWEEP, x2="end")
