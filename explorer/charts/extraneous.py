"""The signs of a topic that the corpus has no use for."""

from collections.abc import Mapping

import altair as alt
import numpy as np
import pandas as pd

from dltm_core.posterior.diagnostics.extraneous import WIDE
from explorer.charts.layers import NAME_AXIS, layered
from explorer.charts.theme import (
    ACCENT,
    CONTRAST,
    INK,
    TOPIC_COLOURS,
    named_colours,
    topic_colour,
    topic_names,
)
from explorer.charts.words import safe_words, with_bands, word_tooltips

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
