"""Topics against a user's own codes."""

from collections.abc import Mapping

import altair as alt
import pandas as pd

from explorer.charts.layers import NAME_AXIS, layered
from explorer.charts.theme import topic_names
from explorer.charts.words import safe_words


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
