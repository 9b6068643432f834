"""The evidence of the checks: convergence, extraneous topics, codes, and models side by side."""

from collections.abc import Mapping

import altair as alt
import numpy as np
import pandas as pd

from dltm_core.posterior.diagnostics.extraneous import WIDE
from explorer.charts.layers import NAME_AXIS, SOLID_LEGEND, layered
from explorer.charts.theme import (
    ACCENT,
    CONTRAST,
    GREY,
    INK,
    TOPIC_COLOURS,
    named_colours,
    topic_colour,
    topic_names,
)
from explorer.charts.words import safe_words, with_bands, word_tooltips

# The evidence on convergence.

_MOST_POINTS = 400
_BETWEEN, _WITHIN = "Between the chains' averages", "Between two draws of one chain"
_SWEEP = alt.X("sweep:Q", title="Sweep", axis={"grid": False, "tickCount": 5})


def trace(
    table: pd.DataFrame, warmup: int, field: str = "log_likelihood", *, height: int = 320
) -> alt.LayerChart:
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
    colours = {name: TOPIC_COLOURS[i % 10] for i, name in enumerate(rows["chain"].unique())}
    lines = alt.Chart(rows).mark_line(strokeWidth=1.2, clip=True, aria=False)
    lines = lines.encode(
        _SWEEP,
        alt.Y("y:Q", title=title, scale=scale, axis={"tickCount": 5}),
        named_colours("chain", colours),
        tooltip=[
            alt.Tooltip("chain:N", title="Chain"),
            alt.Tooltip("sweep:Q", title="Sweep", format=","),
            alt.Tooltip("y:Q", title="Value", format=".5~g"),
        ],
    )
    return layered(_warmup(warmup, rows["sweep"].max()), lines, height=height)


def distances(table: pd.DataFrame, labels: Mapping[int, str]) -> alt.LayerChart:
    """For each row of `Convergence.topics`, the TV between chains beside that within one."""
    rows = table.assign(name=table["topic"].map(topic_names(labels)))
    points = rows.rename(columns={"between": _BETWEEN, "within": _WITHIN})
    points = points.melt("name", [_BETWEEN, _WITHIN], "kind", "distance").dropna()
    axis = NAME_AXIS | {"labelLimit": 230}
    y = alt.Y("name:N", title=None, scale={"domain": list(rows["name"])}, sort=None, axis=axis)
    title = "Share of the topic's words that differ (TV)"
    tooltip = [
        alt.Tooltip("name:N", title="Topic"),
        alt.Tooltip("kind:N", title="Distance"),
        alt.Tooltip("distance:Q", title="TV", format=".3f"),
    ]
    links = alt.Chart(rows[["name", "between", "within"]].dropna()).mark_rule(color=GREY)
    dots = alt.Chart(points).mark_circle(size=80, opacity=1)
    return layered(
        links.encode(alt.X("between:Q"), y, x2="within"),
        dots.encode(
            alt.X("distance:Q", title=title, axis={"format": ".0%", "tickCount": 5}),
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
    y = alt.Y("distance:Q", title=title, axis={"format": ".0%", "tickCount": 5})
    low, high = within["distance"].quantile([0.05, 0.95])
    band = alt.Chart(pd.DataFrame({"distance": [low], "high": [high], "kind": inside}))
    lines = alt.Chart(across.assign(kind=between)).mark_line(point=True, aria=False)
    tooltip = [
        alt.Tooltip("chain:N", title="Chain, against the best"),
        alt.Tooltip("sweep:Q", title="Sweep", format=","),
        alt.Tooltip("distance:Q", title="TV", format=".3f"),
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
    return (
        alt.Chart(rows, height=300, width="container")
        .mark_rect(color=ACCENT, x2Offset=-1)
        .encode(
            alt.X("low:Q", title=title, axis={"format": ".1~%", "grid": False, "tickCount": 5}),
            alt.Y("documents:Q", title="Documents", axis={"tickCount": 4}),
            alt.Y2Datum(0),
            x2="high",
            tooltip=[
                alt.Tooltip("low:Q", title="From", format=".1%"),
                alt.Tooltip("high:Q", title="To", format=".1%"),
                alt.Tooltip("documents:Q", title="Documents", format=","),
            ],
        )
    )


def _warmup(warmup: int, last: int) -> alt.Chart:
    rows = pd.DataFrame({"sweep": [0], "end": [min(warmup, last)]})
    return alt.Chart(rows).mark_rect(color=INK, opacity=0.12, aria=False).encode(_SWEEP, x2="end")


# The signs of a topic that the corpus has no use for.

_KINDS = {"Extraneous": CONTRAST, "Near-duplicate": TOPIC_COLOURS[4], "Not flagged": ACCENT}


def share_and_spread(table: pd.DataFrame, labels: Mapping[int, str]) -> alt.LayerChart:
    """A point for each row of `Redundancy.topics`, over the corner where extraneous ones lie."""
    extraneous, duplicate, neither = _KINDS
    rows = table.assign(
        name=table["topic"].map(topic_names(labels)),
        kind=np.select([table["extraneous"], table["duplicate"]], [extraneous, duplicate], neither),
    )
    top, even = max(1.1, 1.05 * rows["spread"].max()), 1 / len(rows)
    x = alt.X(
        "share:Q",
        title="Share of the corpus",
        scale={"domain": [0, 1.1 * rows["share"].max()], "nice": False},
        axis={"format": ".1~%", "grid": False, "tickCount": 6},
    )
    y = alt.Y(
        "spread:Q",
        title="Spread of its words (1 is the prior's)",
        scale={"domain": [0, top], "nice": False},
        axis={"tickCount": 5},
    )
    tooltip = [
        alt.Tooltip("name:N", title="Topic"),
        alt.Tooltip("share:Q", title="Share", format=".1%"),
        alt.Tooltip("spread:Q", title="Spread", format=".2f"),
        alt.Tooltip("marked_words:Q", title="Words of its own"),
        alt.Tooltip("reproduced:Q", title="Chains that found it"),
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


def word_intervals(
    table: pd.DataFrame, topic: int | None, reference: str, reference_title: str
) -> alt.LayerChart:
    """Words with mean, lower and upper, and a tick at the column `reference`."""
    colour = ACCENT if topic is None else topic_colour(topic)
    tooltip = [
        alt.Tooltip("word:N", title="Word"),
        *word_tooltips(table, "Frequency", ".2%"),
        alt.Tooltip(f"{reference}:Q", title=reference_title, format=".2%"),
    ]
    chart = alt.Chart(safe_words(table, "word")).encode(
        alt.Y("word:N", title=None, sort=None, axis=NAME_AXIS), tooltip=tooltip
    )

    def x(field: str) -> alt.X:
        return alt.X(f"{field}:Q", title="Frequency", axis={"format": ".2~%", "tickCount": 4})

    return with_bands(
        table,
        chart.mark_rule(color=colour, strokeWidth=5, opacity=0.4).encode(x("lower"), x2="upper"),
        chart.mark_circle(color=colour, size=60, opacity=1, aria=False).encode(x("mean")),
        chart.mark_tick(color=INK, thickness=2, size=14, aria=False).encode(x(reference)),
        height=22 * len(table) + 60,
    )


# Topics against a user's own codes.


def agreement(table: pd.DataFrame, labels: Mapping[int, str]) -> alt.LayerChart:
    """A cell for each code and topic of `Posterior.agreement`, darker where they agree."""
    names = topic_names(labels)
    rows = safe_words(table.assign(name=table["topic"].map(names)), "code")
    best = rows.drop_duplicates("code").sort_values("topic", kind="stable")
    turned = NAME_AXIS | {"labelAngle": -45, "labelLimit": 110}
    chart = alt.Chart(rows).encode(
        alt.X(
            "code:N",
            title="Your code",
            sort=None,
            scale={"domain": list(best["code"])},
            axis=turned,
        ),
        alt.Y(
            "name:N", title=None, sort=None, scale={"domain": list(names.values())}, axis=NAME_AXIS
        ),
    )
    shades = {"domain": [0.5, 1], "scheme": "blues", "clamp": True}
    tooltip = [
        alt.Tooltip("name:N", title="Topic"),
        alt.Tooltip("code:N", title="Code"),
        alt.Tooltip("auroc:Q", title="Agreement", format=".2f"),
        alt.Tooltip("share:Q", title="Share where it has the code", format=".1%"),
        alt.Tooltip("share_elsewhere:Q", title="Elsewhere", format=".1%"),
    ]
    cells = chart.mark_rect().encode(
        alt.Color("auroc:Q", title="Agreement", scale=shades), tooltip=tooltip
    )
    return layered(cells, height=22 * len(names) + 120)


# Models side by side.

# Each score's title, its format, and whether less is better.
_SCORES = {
    "stability": ("Mean stability", ".2f", False),
    "perplexity": ("Held-out perplexity", ",.1f", True),
    "coherence": ("Coherence", ".3f", False),
}


def scores(table: pd.DataFrame, recommended: str | None) -> alt.HConcatChart:
    """A row for each model of `Comparison.table`, and a panel for each score. Right is better."""
    colours = [CONTRAST if name == recommended else ACCENT for name in table["model"]]
    shown = {name: look for name, look in _SCORES.items() if table[name].notna().any()}
    rows = safe_words(table[["model", *shown]].assign(colour=colours), "model")
    dots = alt.Chart(rows, width=200, height=alt.Step(26)).mark_circle(size=110, opacity=1)
    panels = [
        dots.encode(
            alt.X(
                f"{name}:Q",
                title=f"{title} (better →)",
                scale={"zero": False, "padding": 16, "nice": False, "reverse": less},
                axis={"tickCount": 4},
            ),
            alt.Y(
                "model:N",
                title=None,
                scale={"domain": list(rows["model"])},
                axis={"labels": not place, "labelLimit": 260, "grid": True, "ticks": False},
            ),
            alt.Color("colour:N", scale=None),
            tooltip=[
                alt.Tooltip("model:N", title="Model"),
                alt.Tooltip(f"{name}:Q", title=title, format=form),
            ],
        )
        for place, (name, (title, form, less)) in enumerate(shown.items())
    ]
    return alt.hconcat(*panels)
